//! Improves a placement by coordinate descent: each cache in turn is refilled with the items that
//! save most, given what all the other caches hold.
//!
//! An item's saving at a cache is its request rate, times the mean cost without a copy there less
//! the mean cost with one. The refill is the greedy rule for a knapsack, which takes items in order
//! of saving per unit of space (Dantzig, "Discrete-variable extremum problems", 1957). It is kept
//! only if it lowers the total cost.

use super::problem::{Problem, Requester};
use hopcache_core::KeyMap;

/// The maximum number of passes over all caches.
const MAX_SWEEPS: usize = 8;
/// Besides the items that have a copy, the densest items are considered: enough of them to fill all
/// the caches this many times.
const CONSIDERED_FILLS: f64 = 4.0;

/// A set of caches, shared by the items of one pattern that have their copies at exactly those
/// caches. Such items have the same savings per request, which are therefore computed once.
struct CopySet {
    /// The caches, sorted.
    holders: Vec<u32>,
    /// For each cache of the pattern's audience, what having a copy there saves a request. It is
    /// empty while no item uses this set.
    savings: Vec<f32>,
    /// How many items use this set.
    users: usize,
}

/// All the copy sets that have occurred.
struct CopySets<'a> {
    problem: &'a Problem<'a>,
    sets: Vec<CopySet>,
    /// The index in `sets` for each pattern and list of holders.
    indices: KeyMap<(usize, Vec<u32>), usize>,
    /// Scratch space, indexed by cache, and all false between uses.
    scratch_holds: Vec<bool>,
    /// Scratch space, indexed by cache, and all zero between uses.
    scratch_savings: Vec<f64>,
}

impl<'a> CopySets<'a> {
    fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            sets: Vec::new(),
            indices: KeyMap::default(),
            scratch_holds: vec![false; problem.caches.len()],
            scratch_savings: vec![0.0; problem.caches.len()],
        }
    }

    /// Adds one item to the users of a set, and returns the set's index.
    fn acquire(&mut self, pattern: usize, holders: Vec<u32>) -> usize {
        let index = *self
            .indices
            .entry((pattern, holders))
            .or_insert_with_key(|(_, holders)| {
                self.sets.push(CopySet {
                    holders: holders.clone(),
                    savings: Vec::new(),
                    users: 0,
                });
                self.sets.len() - 1
            });
        self.sets[index].users += 1;
        if self.sets[index].users == 1 {
            self.compute_savings(index, pattern);
        }
        index
    }

    fn compute_savings(&mut self, index: usize, pattern: usize) {
        let set = &mut self.sets[index];
        let audience = &self.problem.audiences[pattern];
        let holds = &mut self.scratch_holds;
        let savings = &mut self.scratch_savings;
        for &cache in &set.holders {
            holds[cache as usize] = true;
        }

        for Requester { candidates, share } in &audience.clients {
            let (best, fallback_cost) = candidates.best_and_fallback(holds);
            let cost = best.map_or(candidates.origin_cost, |best| best.cost);
            for candidate in candidates.cheaper_than(cost) {
                savings[candidate.cache] += share * (cost - candidate.cost);
            }
            if let Some(best) = best {
                savings[best.cache] += share * (fallback_cost - cost);
            }
        }

        for &cache in &set.holders {
            holds[cache as usize] = false;
        }
        set.savings = Vec::with_capacity(audience.caches.len());
        for &cache in &audience.caches {
            set.savings.push(savings[cache as usize] as f32);
            savings[cache as usize] = 0.0;
        }
    }

    /// Moves one item out of the set at `index`, by adding or removing its copy at `cache`. Returns
    /// the index of the item's new set.
    fn toggle_copy(&mut self, index: usize, pattern: usize, cache: u32) -> usize {
        let set = &mut self.sets[index];
        let mut holders = set.holders.clone();
        set.users -= 1;
        if set.users == 0 {
            set.savings = Vec::new();
        }
        match holders.binary_search(&cache) {
            Ok(position) => {
                holders.remove(position);
            }
            Err(position) => holders.insert(position, cache),
        }
        self.acquire(pattern, holders)
    }
}

/// An item whose copies may change.
struct MovableItem {
    /// An index into [`Problem::items`].
    item: usize,
    /// An index into [`CopySets::sets`].
    copy_set: usize,
}

/// What one item would save at the cache that is being refilled.
struct Offer {
    saving_per_space: f64,
    /// Whether the cache holds the item already.
    is_held: bool,
    /// An index into the list of movable items.
    movable: usize,
}

/// Improves a placement. `holders` has, for each item, the sorted list of the caches that hold it.
pub(super) fn improve(problem: &Problem, holders: &mut [Vec<u32>]) {
    let max_capacity = problem
        .caches
        .iter()
        .map(|cache| cache.capacity)
        .max()
        .unwrap_or(0);
    let mut space_to_consider = CONSIDERED_FILLS * problem.total_capacity();
    let mut copy_sets = CopySets::new(problem);
    let mut movable = Vec::new();
    for (item, demand) in problem.items.iter().enumerate() {
        let is_considered =
            space_to_consider > 0.0 && demand.space <= max_capacity && !demand.is_aggregate;
        if is_considered {
            space_to_consider -= demand.space as f64;
        }
        if is_considered || !holders[item].is_empty() {
            let copy_set = copy_sets.acquire(demand.pattern, holders[item].clone());
            movable.push(MovableItem { item, copy_set });
        }
    }

    for _ in 0..MAX_SWEEPS {
        let mut has_improved = false;
        for cache in 0..problem.caches.len() as u32 {
            has_improved |= refill(&mut copy_sets, &mut movable, cache);
        }
        if !has_improved {
            break;
        }
    }

    for MovableItem { item, copy_set } in movable {
        holders[item].clone_from(&copy_sets.sets[copy_set].holders);
    }
}

/// Refills one cache if that lowers the cost, and returns whether it did.
fn refill(copy_sets: &mut CopySets, movable: &mut [MovableItem], cache: u32) -> bool {
    let problem = copy_sets.problem;
    let mut free = problem.caches[cache as usize].capacity;
    let mut changes = Vec::new();
    let mut gain = 0.0;
    for offer in ranked_offers(copy_sets, movable, cache) {
        let space = problem.items[movable[offer.movable].item].space;
        let is_taken = space <= free && offer.saving_per_space > 0.0;
        if is_taken {
            free -= space;
        }
        if is_taken != offer.is_held {
            changes.push(offer.movable);
            let saving = offer.saving_per_space * space as f64;
            gain += if is_taken { saving } else { -saving };
        }
    }

    let has_gain = gain > 0.0;
    if has_gain {
        for index in changes {
            let MovableItem { item, copy_set } = &mut movable[index];
            *copy_set = copy_sets.toggle_copy(*copy_set, problem.items[*item].pattern, cache);
        }
    }
    has_gain
}

/// The items that a cache holds or might take, best first. At a tie an item that is held comes
/// first.
fn ranked_offers(copy_sets: &CopySets, movable: &[MovableItem], cache: u32) -> Vec<Offer> {
    let problem = copy_sets.problem;
    // For each pattern, the cache's position among those of the audience.
    let positions: Vec<_> = problem
        .audiences
        .iter()
        .map(|audience| audience.caches.binary_search(&cache).ok())
        .collect();
    let mut offers = Vec::new();
    let mut used_space = 0;
    let mut min_held_saving = f64::INFINITY;
    for (index, entry) in movable.iter().enumerate() {
        let demand = &problem.items[entry.item];
        let Some(position) = positions[demand.pattern] else {
            continue;
        };
        let set = &copy_sets.sets[entry.copy_set];
        let saving_per_space = f64::from(set.savings[position]) * demand.density();
        let is_held = set.holders.binary_search(&cache).is_ok();
        if is_held {
            used_space += demand.space;
            min_held_saving = saving_per_space.min(min_held_saving);
        }
        offers.push(Offer {
            saving_per_space,
            is_held,
            movable: index,
        });
    }

    // To enter a full cache, an item must beat the worst that the cache holds.
    let is_full = used_space == problem.caches[cache as usize].capacity;
    let threshold = if is_full { min_held_saving } else { 0.0 };
    offers.retain(|offer| offer.is_held || offer.saving_per_space > threshold);
    offers.sort_unstable_by(|a, b| {
        b.saving_per_space
            .total_cmp(&a.saving_per_space)
            .then(b.is_held.cmp(&a.is_held))
            .then(a.movable.cmp(&b.movable))
    });
    offers
}
