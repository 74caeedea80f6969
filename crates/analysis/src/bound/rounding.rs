//! From the fractional placement to a whole one, an item at a time.
//!
//! An item starts at the caches that have fallen behind their fractions. Copies are then added,
//! dropped and moved while that lowers its cost with the price of its room. A cache that is ahead
//! of its fractions asks more, and one that is behind asks less.

use super::problem::{Audience, Problem};
use super::relaxation::Relaxed;

/// How strongly a cache's price answers its being behind, by the square root of its size.
const FEEDBACK: f64 = 0.3;

/// The caches that hold each item.
pub(super) fn round(problem: &Problem, relaxed: &Relaxed) -> Vec<Vec<u32>> {
    let count = problem.caches.len();
    let (mut owed, mut free) = (
        vec![0.0; count],
        Vec::from_iter(problem.caches.iter().map(|cache| cache.room)),
    );
    let mut search = Search {
        holds: vec![false; count],
        prices: vec![0.0; count],
        ..Search::default()
    };
    let place = |(wanted, &([upper, lower], share)): (&super::demand::Wanted, &([u32; 2], f64))| {
        let (audience, room) = (&problem.audiences[wanted.pattern], wanted.room as f64);
        let parts = || {
            relaxed
                .held(upper)
                .zip(relaxed.held(lower))
                .map(|(a, b)| share * a + (1.0 - share) * b)
        };
        if wanted.is_lump || parts().sum::<f64>() < 1e-3 {
            return Vec::new();
        }
        for (part, cache) in parts().zip(audience.reach.iter().map(|&cache| cache as usize)) {
            owed[cache] += part * room;
            let fits = wanted.room <= free[cache];
            let (behind, slots) = (
                owed[cache] / room - part,
                problem.caches[cache].room as f64 / room,
            );
            let price = relaxed.prices[cache] / wanted.density()
                * libm::exp((-FEEDBACK * behind / slots.sqrt()).clamp(-9.0, 9.0));
            search.prices[cache] = if fits { price } else { f64::INFINITY };
            search.holds[cache] = fits && part > 0.05 && (part > 0.95 || behind + part > 0.5);
        }
        let holders = search.run(audience);
        for &cache in &holders {
            owed[cache as usize] -= room;
            free[cache as usize] -= wanted.room;
        }
        holders
    };
    problem
        .wanted
        .iter()
        .zip(&problem.memberships)
        .map(place)
        .collect()
}

/// A local search over one item's copies. All its tables are by cache.
#[derive(Default)]
struct Search {
    holds: Vec<bool>,
    /// For each request.
    prices: Vec<f64>,
    /// What a new copy would save, or what the loss of a held one would cost.
    margins: Vec<f64>,
    /// For each held copy, how much of that loss a new copy at each cache would make good.
    amends: Vec<Vec<f64>>,
}

impl Search {
    fn run(&mut self, audience: &Audience) -> Vec<u32> {
        loop {
            let holders: Vec<_> = audience
                .reach
                .iter()
                .copied()
                .filter(|&cache| self.holds[cache as usize])
                .collect();
            self.weigh(audience, &holders);
            let Some(moves) = self.best_move(audience, &holders) else {
                return holders;
            };
            moves
                .into_iter()
                .flatten()
                .for_each(|cache| self.holds[cache] ^= true);
        }
    }

    fn weigh(&mut self, audience: &Audience, holders: &[u32]) {
        self.amends
            .resize(self.amends.len().max(holders.len()), Vec::new());
        for table in self.amends[..holders.len()]
            .iter_mut()
            .chain([&mut self.margins])
        {
            table.resize(self.holds.len(), 0.0);
            audience
                .reach
                .iter()
                .for_each(|&cache| table[cache as usize] = 0.0);
        }
        for (ladder, share) in &audience.clients {
            let (best, second) = ladder.best_two(&self.holds);
            let cost = best.map_or(ladder.top, |rung| rung.cost);
            ladder
                .below(cost)
                .for_each(|rung| self.margins[rung.cache] += share * (cost - rung.cost));
            if let Some(best) = best {
                self.margins[best.cache] += share * (second - cost);
                let amends = &mut self.amends
                    [holders.partition_point(|&cache| (cache as usize) < best.cache)];
                ladder
                    .below(second)
                    .for_each(|rung| amends[rung.cache] += share * (second - rung.cost.max(cost)));
            }
        }
    }

    /// The copy to drop and the copy to add, if some such change gains.
    fn best_move(&self, audience: &Audience, holders: &[u32]) -> Option<[Option<usize>; 2]> {
        let least = 1e-9
            * audience
                .clients
                .iter()
                .map(|(ladder, share)| share * ladder.top)
                .sum::<f64>();
        let (mut best, mut gain) = (None, least);
        let mut consider = |offer: f64, change| {
            if offer > gain {
                (best, gain) = (Some(change), offer);
            }
        };
        let profit = |cache: usize| self.margins[cache] - self.prices[cache];
        let others = || {
            audience
                .reach
                .iter()
                .map(|&cache| cache as usize)
                .filter(|&cache| !self.holds[cache])
        };
        others().for_each(|new| consider(profit(new), [None, Some(new)]));
        for (old, amends) in holders
            .iter()
            .map(|&cache| cache as usize)
            .zip(&self.amends)
        {
            consider(-profit(old), [Some(old), None]);
            others().for_each(|new| {
                consider(
                    profit(new) - profit(old) + amends[new],
                    [Some(old), Some(new)],
                )
            });
        }
        best
    }
}
