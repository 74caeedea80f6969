//! Improves a placement one cache at a time: each takes what saves most, given all the others.

use super::problem::Problem;
use hopcache_core::KeyMap;

const SWEEPS: usize = 8;
/// The items that are considered would fill all the caches this many times.
const DEPTH: f64 = 4.0;

/// One pattern's items that have the same copies.
struct Layout {
    holders: Vec<u32>,
    /// For each cache in reach, what its having a copy saves a request. Empty while no item has it.
    margins: Vec<f32>,
    items: usize,
}

struct Layouts<'a> {
    problem: &'a Problem<'a>,
    all: Vec<Layout>,
    known: KeyMap<(usize, Vec<u32>), usize>,
    /// By cache, and clear between uses.
    holds: Vec<bool>,
    margins: Vec<f64>,
}

impl Layouts<'_> {
    fn join(&mut self, pattern: usize, holders: Vec<u32>) -> usize {
        let index = *self
            .known
            .entry((pattern, holders))
            .or_insert_with_key(|(_, holders)| {
                self.all.push(Layout {
                    holders: holders.clone(),
                    margins: Vec::new(),
                    items: 0,
                });
                self.all.len() - 1
            });
        let (layout, audience) = (&mut self.all[index], &self.problem.audiences[pattern]);
        layout.items += 1;
        if layout.items == 1 {
            layout
                .holders
                .iter()
                .for_each(|&cache| self.holds[cache as usize] = true);
            for (ladder, share) in &audience.clients {
                let (best, second) = ladder.best_two(&self.holds);
                let cost = best.map_or(ladder.top, |rung| rung.cost);
                ladder
                    .below(cost)
                    .for_each(|rung| self.margins[rung.cache] += share * (cost - rung.cost));
                best.inspect(|best| self.margins[best.cache] += share * (second - cost));
            }
            layout
                .holders
                .iter()
                .for_each(|&cache| self.holds[cache as usize] = false);
            let take = |&cache: &u32| std::mem::take(&mut self.margins[cache as usize]) as f32;
            layout.margins = audience.reach.iter().map(take).collect();
        }
        index
    }

    /// Moves an item to the layout with, or without, a copy at `cache`.
    fn toggle(&mut self, index: usize, pattern: usize, cache: u32) -> usize {
        let layout = &mut self.all[index];
        let mut holders = layout.holders.clone();
        layout.items -= 1;
        if layout.items == 0 {
            layout.margins = Vec::new();
        }
        match holders.binary_search(&cache) {
            Ok(position) => _ = holders.remove(position),
            Err(position) => holders.insert(position, cache),
        }
        self.join(pattern, holders)
    }
}

pub(super) fn improve(problem: &Problem, holders: &mut [Vec<u32>]) {
    let (wanted, count) = (problem.wanted, problem.caches.len());
    let mut room = DEPTH
        * problem
            .caches
            .iter()
            .map(|cache| cache.room as f64)
            .sum::<f64>();
    let largest = problem
        .caches
        .iter()
        .map(|cache| cache.room)
        .max()
        .unwrap_or(0);
    let mut is_considered = |&item: &usize| {
        let has_room = room > 0.0 && wanted[item].room <= largest && !wanted[item].is_lump;
        room -= if has_room {
            wanted[item].room as f64
        } else {
            0.0
        };
        has_room || !holders[item].is_empty()
    };
    let items: Vec<_> = (0..wanted.len()).filter(&mut is_considered).collect();
    let mut layouts = Layouts {
        problem,
        all: Vec::new(),
        known: KeyMap::default(),
        holds: vec![false; count],
        margins: vec![0.0; count],
    };
    let mut items: Vec<_> = items
        .into_iter()
        .map(|item| {
            (
                item,
                layouts.join(wanted[item].pattern, holders[item].clone()),
            )
        })
        .collect();
    for _ in 0..SWEEPS {
        if (0..count as u32)
            .filter(|&cache| refill(&mut layouts, &mut items, cache))
            .count()
            == 0
        {
            break;
        }
    }
    items
        .iter()
        .for_each(|&(item, layout)| holders[item].clone_from(&layouts.all[layout].holders));
}

/// Fills a cache afresh, densest saving first, if that gains. Each item comes with its layout.
fn refill(layouts: &mut Layouts, items: &mut [(usize, usize)], cache: u32) -> bool {
    let problem = layouts.problem;
    let places: Vec<_> = problem
        .audiences
        .iter()
        .map(|audience| audience.reach.binary_search(&cache).ok())
        .collect();
    let offer = |(index, &(item, layout)): (usize, &(usize, usize))| {
        let (wanted, layout) = (&problem.wanted[item], &layouts.all[layout]);
        let saving = f64::from(layout.margins[places[wanted.pattern]?]) * wanted.density();
        Some((saving, layout.holders.binary_search(&cache).is_ok(), index))
    };
    let mut offers: Vec<_> = items.iter().enumerate().filter_map(offer).collect();
    let mut free = problem.caches[cache as usize].room;
    let held = offers.iter().filter(|offer| offer.1);
    let (used, least) = held.fold((0, f64::INFINITY), |(used, least), offer| {
        (
            used + problem.wanted[items[offer.2].0].room,
            offer.0.min(least),
        )
    });
    offers.retain(|offer| offer.1 || offer.0 > if used == free { least } else { 0.0 });
    offers.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)).then(a.2.cmp(&b.2)));
    let (mut changes, mut gain) = (Vec::new(), 0.0);
    for (saving, is_held, index) in offers {
        let room = problem.wanted[items[index].0].room;
        let is_taken = room <= free && saving > 0.0;
        free -= if is_taken { room } else { 0 };
        if is_taken != is_held {
            changes.push(index);
            gain += saving * room as f64 * if is_taken { 1.0 } else { -1.0 };
        }
    }
    for &index in changes.iter().filter(|_| gain > 0.0) {
        let (item, layout) = &mut items[index];
        *layout = layouts.toggle(*layout, problem.wanted[*item].pattern, cache);
    }
    gain > 0.0
}
