//! Turns the fractional placement into a placement of whole items, one item at a time, densest
//! first.
//!
//! With a price on each cache's space, choosing one item's copies is an uncapacitated facility
//! location problem, in which `S` is the set of caches that hold the item:
//!
//! ```text
//! minimise  Σ share(u) × cost(u, nearest of S and the origin)  +  Σ price(v)
//!           over the clients u                                    over the caches v in S
//! ```
//!
//! It is solved by adding, dropping and swapping copies while that lowers the cost: the local
//! search analysed by Arya et al., "Local search heuristics for k-median and facility location
//! problems" (2004).
//!
//! The prices are those of the relaxation, with a feedback rule that is this project's own. A
//! cache's deficit is the space that the fractional placement gave to the items so far, less the
//! space that they really got. With the deficit and the capacity both measured in copies of the
//! current item:
//!
//! ```text
//! price(v) = relaxed price(v) / density × exp(−FEEDBACK × deficit(v) / √capacity(v))
//! ```
//!
//! The result has no guarantee of its own. Its distance from the bound shows how good it is.

use super::problem::{Audience, Problem, Requester};
use super::relaxation::Relaxation;

/// How strongly a cache's deficit lowers its price.
const FEEDBACK: f64 = 0.3;
/// The feedback changes the logarithm of a price by at most this much.
const MAX_LOG_ADJUSTMENT: f64 = 9.0;
/// An item whose fractions add up to less than this gets no copy.
const MIN_TOTAL_FRACTION: f64 = 1e-3;
/// The search starts with no copy at a cache that holds at most this fraction of the item.
const ROUND_DOWN_BELOW: f64 = 0.05;
/// It starts with a copy at a cache that holds more than this fraction. Between the two limits, the
/// cache's deficit is added to the fraction before rounding.
const ROUND_UP_ABOVE: f64 = 0.95;
/// A move must gain this share of the item's cost with no caches, so that rounding errors cannot
/// make the search go in circles.
const MIN_RELATIVE_GAIN: f64 = 1e-9;

/// Returns, for each item, the sorted list of the caches that hold it.
pub(super) fn round(problem: &Problem, relaxation: &Relaxation) -> Vec<Vec<u32>> {
    let mut deficits = vec![0.0; problem.caches.len()];
    let mut free: Vec<_> = problem.caches.iter().map(|cache| cache.capacity).collect();
    let mut search = LocalSearch::new(problem.caches.len());
    let mut placement = Vec::with_capacity(problem.items.len());
    for (item, membership) in problem.items.iter().zip(&problem.memberships) {
        let audience = &problem.audiences[item.pattern];
        let space = item.space as f64;
        let fractions = || {
            let share = membership.upper_share;
            relaxation
                .fractions(membership.upper)
                .zip(relaxation.fractions(membership.lower))
                .map(move |(upper, lower)| share * upper + (1.0 - share) * lower)
        };
        if item.is_aggregate || fractions().sum::<f64>() < MIN_TOTAL_FRACTION {
            placement.push(Vec::new());
            continue;
        }

        for (fraction, &cache) in fractions().zip(&audience.caches) {
            let cache = cache as usize;
            deficits[cache] += fraction * space;
            let deficit_in_copies = deficits[cache] / space - fraction;
            let capacity_in_copies = problem.caches[cache].capacity as f64 / space;
            let log_adjustment = (-FEEDBACK * deficit_in_copies / capacity_in_copies.sqrt())
                .clamp(-MAX_LOG_ADJUSTMENT, MAX_LOG_ADJUSTMENT);
            let price = relaxation.prices[cache] / item.density() * libm::exp(log_adjustment);
            let rounds_up = fraction > ROUND_DOWN_BELOW
                && (fraction > ROUND_UP_ABOVE || deficit_in_copies + fraction > 0.5);
            let fits = item.space <= free[cache];
            search.prices[cache] = if fits { price } else { f64::INFINITY };
            search.holds[cache] = fits && rounds_up;
        }

        let holders = search.run(audience);
        for &cache in &holders {
            deficits[cache as usize] -= space;
            free[cache as usize] -= item.space;
        }
        placement.push(holders);
    }
    placement
}

/// One change to an item's copies.
enum Move {
    Add(usize),
    Drop(usize),
    Swap { from: usize, to: usize },
}

/// A local search over one item's copies. Its tables are indexed by cache, and its costs are per
/// request for the item.
///
/// One pass over the clients gives the gain of every possible move, as in Resende and Werneck, "A
/// fast swap-based local search procedure for location problems" (2007):
///
/// ```text
/// profit(v)          = marginal_values[v] − prices[v]
/// gain of an add     = profit(to)
/// gain of a drop     = −profit(from)
/// gain of a swap     = profit(to) − profit(from) + swap_corrections[from][to]
/// ```
struct LocalSearch {
    holds: Vec<bool>,
    prices: Vec<f64>,
    /// What a new copy would save, or what the loss of an existing copy would cost.
    marginal_values: Vec<f64>,
    /// For each existing copy in order, how much of its loss a new copy at each cache would
    /// recover.
    swap_corrections: Vec<Vec<f64>>,
}

impl LocalSearch {
    fn new(caches: usize) -> Self {
        Self {
            holds: vec![false; caches],
            prices: vec![0.0; caches],
            marginal_values: vec![0.0; caches],
            swap_corrections: Vec::new(),
        }
    }

    /// Makes the best move until none gains, and returns the caches that then hold a copy.
    fn run(&mut self, audience: &Audience) -> Vec<u32> {
        loop {
            let holders: Vec<_> = audience
                .caches
                .iter()
                .copied()
                .filter(|&cache| self.holds[cache as usize])
                .collect();
            self.fill_tables(audience, &holders);
            match self.best_move(audience, &holders) {
                None => return holders,
                Some(Move::Add(cache)) => self.holds[cache] = true,
                Some(Move::Drop(cache)) => self.holds[cache] = false,
                Some(Move::Swap { from, to }) => {
                    self.holds[from] = false;
                    self.holds[to] = true;
                }
            }
        }
    }

    /// Computes `marginal_values` and `swap_corrections` for the caches of the audience.
    fn fill_tables(&mut self, audience: &Audience, holders: &[u32]) {
        if self.swap_corrections.len() < holders.len() {
            self.swap_corrections
                .resize(holders.len(), vec![0.0; self.holds.len()]);
        }
        let tables = self.swap_corrections[..holders.len()]
            .iter_mut()
            .chain([&mut self.marginal_values]);
        for table in tables {
            for &cache in &audience.caches {
                table[cache as usize] = 0.0;
            }
        }

        for Requester { candidates, share } in &audience.clients {
            let (best, fallback_cost) = candidates.best_and_fallback(&self.holds);
            let cost = best.map_or(candidates.origin_cost, |best| best.cost);
            for candidate in candidates.cheaper_than(cost) {
                self.marginal_values[candidate.cache] += share * (cost - candidate.cost);
            }
            if let Some(best) = best {
                self.marginal_values[best.cache] += share * (fallback_cost - cost);
                let position = holders.partition_point(|&cache| (cache as usize) < best.cache);
                let corrections = &mut self.swap_corrections[position];
                for candidate in candidates.cheaper_than(fallback_cost) {
                    corrections[candidate.cache] +=
                        share * (fallback_cost - candidate.cost.max(cost));
                }
            }
        }
    }

    /// The move that gains most, if any gains. At a tie the first that is tried wins.
    fn best_move(&self, audience: &Audience, holders: &[u32]) -> Option<Move> {
        let uncached_cost: f64 = audience
            .clients
            .iter()
            .map(|client| client.share * client.candidates.origin_cost)
            .sum();
        let mut best_gain = MIN_RELATIVE_GAIN * uncached_cost;
        let mut best = None;
        let mut consider = |gain: f64, change| {
            if gain > best_gain {
                best_gain = gain;
                best = Some(change);
            }
        };
        let profit = |cache: usize| self.marginal_values[cache] - self.prices[cache];
        let without_copy = || {
            audience
                .caches
                .iter()
                .map(|&cache| cache as usize)
                .filter(|&cache| !self.holds[cache])
        };

        for to in without_copy() {
            consider(profit(to), Move::Add(to));
        }
        for (&from, corrections) in holders.iter().zip(&self.swap_corrections) {
            let from = from as usize;
            consider(-profit(from), Move::Drop(from));
            for to in without_copy() {
                let gain = profit(to) - profit(from) + corrections[to];
                consider(gain, Move::Swap { from, to });
            }
        }
        best
    }
}
