//! The lower bound, from a Lagrangian relaxation of the placement problem.
//!
//! The constraint that is relaxed is that each request is served exactly once, as in Cornuéjols,
//! Fisher and Nemhauser, "Location of bank accounts to optimize float: an analytic study of exact
//! and approximate algorithms" (1977). Its multiplier for client `u` and group `g` is a radius
//! `r(u,g)`: the cost at which the client expects to be served, at most that of the origin. With
//! request rates `w`, and costs `c` from a client to a cache `v`:
//!
//! ```text
//! bid(g,v) = Σ w(u,g) × max(0, r(u,g) − c(u,v))           over the clients u
//! L(r)     = Σ w(u,g) × r(u,g)  −  Σ knapsack(v)          over all u and g, and over the caches v
//! ```
//!
//! Here `knapsack(v)` is the greatest sum of bids that fits in `v`, if a group may be taken in
//! part. `L(r)` is a lower bound whatever the radii are, so stopping early loosens the bound but
//! cannot make it false.
//!
//! The radii and a fractional placement are improved in turn until their costs meet. The method is
//! that of Chambolle and Pock, "A first-order primal-dual algorithm for convex problems with
//! applications to imaging" (2011), with a step size for each variable. The rule for those sizes is
//! this project's own.

use super::price::{DemandCurve, clearing_price};
use super::problem::{Problem, Requester};

/// The solver stops when the bound is within this share of the fractional placement's cost.
const TIGHT_TOLERANCE: f64 = 1e-5;
/// It accepts this share instead once its work exceeds [`TIGHT_WORK_LIMIT`].
const LOOSE_TOLERANCE: f64 = 1e-3;
/// Work is measured roughly in candidates visited, so that the result does not depend on a clock.
const TIGHT_WORK_LIMIT: usize = 50_000_000;
/// After this much work the solver stops whatever the gap, if it has made [`MIN_STEPS`].
const MAX_WORK: usize = 1_200_000_000;
/// The work of one step for each client of a group, apart from its candidates.
const WORK_PER_CLIENT: usize = 4;
/// The work of one step for each pair of a group and a cache.
const WORK_PER_PAIR: usize = 8;
const MIN_STEPS: usize = 200;
const MAX_STEPS: usize = 4000;
/// The number of steps between two evaluations of the bound.
const STEPS_PER_CHECK: usize = 20;
/// The base step size of a radius, as a share of the mean cost with no caches.
const RELATIVE_STEP_SIZE: f64 = 0.6;
/// The floor on that step size, for a network in which nothing costs anything.
const MIN_STEP_SIZE: f64 = 1e-12;
/// A step is divided by a recent maximum of the terms that take part in it, which keeps the
/// iteration stable. Each step multiplies that maximum by this factor.
const DECAY: f32 = 0.9;
/// The floor on [`GroupAtCache::recent_bidders`], which is a divisor.
const MIN_BIDDERS: f32 = 1e-4;

/// The variables of one group at one cache.
#[derive(Clone, Copy, Default)]
struct GroupAtCache {
    group: u32,
    /// The fraction of the group that the cache holds.
    fraction: f64,
    /// The clients' bid, divided by the group's request rate.
    bid: f64,
    /// `2 × bid − previous bid`: the extrapolation of Chambolle and Pock.
    extrapolated_bid: f64,
    /// A decaying maximum of the share of the group's requests whose clients bid here.
    recent_bidders: f32,
}

/// The variables of one client of one group.
struct Radius {
    /// The multiplier `r(u,g)`.
    cost: f64,
    /// A decaying maximum of the number of candidates within the radius.
    recent_candidates: f32,
}

/// What the clients of the current group see of one cache, and what they bid for it.
#[derive(Clone, Copy, Default)]
struct BidTotals {
    fraction: f64,
    bid: f64,
    bidders: f64,
}

/// The solution of the relaxed problem.
pub(super) struct Relaxation {
    /// The greatest `L(r)` that was found.
    pub bound: f64,
    /// For each cache, the cost that one more unit of its capacity would save.
    pub prices: Vec<f64>,
    /// Group by group, one entry for each cache of the group's audience.
    pairs: Vec<GroupAtCache>,
    /// Where each group's entries in `pairs` begin, and then where the last group's end.
    group_starts: Vec<usize>,
}

impl Relaxation {
    /// The fraction of a group that is held by each cache of the group's audience.
    pub fn fractions(&self, group: u32) -> impl Iterator<Item = f64> {
        let start = self.group_starts[group as usize];
        let end = self.group_starts[group as usize + 1];
        self.pairs[start..end].iter().map(|pair| pair.fraction)
    }
}

/// Computes the bound and a fractional placement.
pub(super) fn solve(problem: &Problem) -> Relaxation {
    let mut solver = Solver::new(problem);
    solver.update_radii();
    for steps in (STEPS_PER_CHECK..=MAX_STEPS).step_by(STEPS_PER_CHECK) {
        for _ in 0..STEPS_PER_CHECK {
            solver.update_fractions();
            solver.update_radii();
        }

        solver.solution.bound = solver.solution.bound.max(solver.lagrangian());
        let cost = solver.fractional_cost();
        let tolerance = if solver.work > TIGHT_WORK_LIMIT {
            LOOSE_TOLERANCE
        } else {
            TIGHT_TOLERANCE
        };
        let has_converged = cost - solver.solution.bound <= tolerance * cost;
        if has_converged || (steps >= MIN_STEPS && solver.work > MAX_WORK) {
            break;
        }
    }
    solver.solution
}

/// The state of the primal-dual iteration.
struct Solver<'a> {
    problem: &'a Problem<'a>,
    solution: Relaxation,
    /// Group by group, one entry for each client of the group's audience.
    radii: Vec<Radius>,
    /// For each cache, the indices of its entries in [`Relaxation::pairs`].
    pairs_by_cache: Vec<Vec<u32>>,
    /// How far a radius with one candidate moves if a whole copy is missing within it.
    step_size: f64,
    /// See [`TIGHT_WORK_LIMIT`].
    work: usize,
}

impl<'a> Solver<'a> {
    /// Starts with empty caches, and every radius at the cost of the origin.
    fn new(problem: &'a Problem) -> Self {
        let mut pairs = Vec::new();
        let mut group_starts = vec![0];
        let mut pairs_by_cache = vec![Vec::new(); problem.caches.len()];
        let mut radii = Vec::new();
        let mut uncached_cost = 0.0;
        for (group, index) in problem.groups.iter().zip(0..) {
            let audience = &problem.audiences[group.pattern];
            for &cache in &audience.caches {
                pairs_by_cache[cache as usize].push(pairs.len() as u32);
                pairs.push(GroupAtCache {
                    group: index,
                    ..GroupAtCache::default()
                });
            }
            group_starts.push(pairs.len());
            for Requester { candidates, share } in &audience.clients {
                radii.push(Radius {
                    cost: candidates.origin_cost,
                    recent_candidates: candidates.as_slice().len().max(1) as f32,
                });
                uncached_cost += group.space * group.density * share * candidates.origin_cost;
            }
        }

        let solution = Relaxation {
            bound: 0.0,
            prices: vec![0.0; problem.caches.len()],
            pairs,
            group_starts,
        };
        Self {
            problem,
            solution,
            radii,
            pairs_by_cache,
            step_size: (RELATIVE_STEP_SIZE * uncached_cost).max(MIN_STEP_SIZE),
            work: 0,
        }
    }

    /// The dual step, which also recomputes the bids. A radius grows while less than a whole copy
    /// lies within it, and shrinks while more does. The new radius `r′` solves
    ///
    /// ```text
    /// r′ = r + step × (1 − Σ fraction(v))        over the candidates v that cost less than r′
    /// ```
    fn update_radii(&mut self) {
        let mut radii = self.radii.iter_mut();
        let mut totals = vec![BidTotals::default(); self.problem.caches.len()];
        let ranges = self.solution.group_starts.array_windows();
        for (group, &[start, end]) in self.problem.groups.iter().zip(ranges) {
            let audience = &self.problem.audiences[group.pattern];
            let pairs = &mut self.solution.pairs[start..end];
            for (pair, &cache) in pairs.iter().zip(&audience.caches) {
                totals[cache as usize] = BidTotals {
                    fraction: pair.fraction,
                    bid: 0.0,
                    bidders: 0.0,
                };
            }

            for (Requester { candidates, share }, radius) in audience.clients.iter().zip(&mut radii)
            {
                let step = self.step_size / f64::from(radius.recent_candidates);
                let mut new_cost = radius.cost + step;
                let mut last_candidate_cost = 0.0;
                let mut within = 0;
                for candidate in candidates.as_slice() {
                    if new_cost <= candidate.cost {
                        break;
                    }
                    new_cost -= step * totals[candidate.cache].fraction;
                    last_candidate_cost = candidate.cost;
                    within += 1;
                }
                radius.cost = new_cost.clamp(last_candidate_cost, candidates.origin_cost);
                radius.recent_candidates = (DECAY * radius.recent_candidates)
                    .max(within as f32)
                    .max(1.0);

                for candidate in &candidates.as_slice()[..within] {
                    let total = &mut totals[candidate.cache];
                    total.bid += share * (radius.cost - candidate.cost);
                    total.bidders += share;
                }
                self.work += within + WORK_PER_CLIENT;
            }

            for (pair, &cache) in pairs.iter_mut().zip(&audience.caches) {
                let BidTotals { bid, bidders, .. } = totals[cache as usize];
                pair.extrapolated_bid = 2.0 * bid - pair.bid;
                pair.bid = bid;
                pair.recent_bidders = (DECAY * pair.recent_bidders)
                    .max(bidders as f32)
                    .max(MIN_BIDDERS);
            }
            self.work += WORK_PER_PAIR * pairs.len();
        }
    }

    /// The primal step. Each cache takes more of the groups that bid above its price, and less of
    /// the others. The price is the lowest that keeps the cache within its capacity.
    ///
    /// ```text
    /// fraction′ = clamp(fraction + step × (extrapolated bid − price / density), 0, 1)
    /// ```
    fn update_fractions(&mut self) {
        let Relaxation { pairs, prices, .. } = &mut self.solution;
        let mut curves = Vec::new();
        let caches = self.pairs_by_cache.iter().zip(&self.problem.caches);
        for ((indices, cache), price) in caches.zip(prices) {
            curves.clear();
            curves.extend(indices.iter().map(|&index| {
                let pair = &pairs[index as usize];
                let group = &self.problem.groups[pair.group as usize];
                let step = 1.0 / (self.step_size * f64::from(pair.recent_bidders));
                DemandCurve {
                    intercept: pair.fraction + step * pair.extrapolated_bid,
                    slope: step / group.density,
                    space: group.space,
                }
            }));
            *price = clearing_price(&curves, cache.capacity as f64, *price);
            for (curve, &index) in curves.iter().zip(indices) {
                pairs[index as usize].fraction = curve.at(*price).clamp(0.0, 1.0);
            }
        }
    }

    /// `L(r)` for the current radii. Each knapsack is solved exactly by taking the groups in order
    /// of bid per unit of space (Dantzig, "Discrete-variable extremum problems", 1957).
    fn lagrangian(&self) -> f64 {
        struct Offer {
            bid_per_space: f64,
            space: f64,
        }

        let groups = &self.problem.groups;
        let mut radii = self.radii.iter();
        let mut bound = 0.0;
        for group in groups {
            let clients = &self.problem.audiences[group.pattern].clients;
            let mean_radius: f64 = clients
                .iter()
                .zip(&mut radii)
                .map(|(client, radius)| client.share * radius.cost)
                .sum();
            bound += group.space * group.density * mean_radius;
        }

        for (indices, cache) in self.pairs_by_cache.iter().zip(&self.problem.caches) {
            let offer = |&index: &u32| {
                let pair = &self.solution.pairs[index as usize];
                let group = &groups[pair.group as usize];
                Offer {
                    bid_per_space: pair.bid * group.density,
                    space: group.space,
                }
            };
            let mut offers: Vec<_> = indices.iter().map(offer).collect();
            offers.sort_by(|a, b| b.bid_per_space.total_cmp(&a.bid_per_space));
            let mut free = cache.capacity as f64;
            for offer in offers {
                let taken = offer.space.min(free);
                bound -= offer.bid_per_space * taken;
                free -= taken;
            }
        }
        bound
    }

    /// The mean cost under the fractional placement. A client takes what fraction it can from each
    /// candidate, cheapest first, and the rest from the origin. No `L(r)` can exceed this cost.
    fn fractional_cost(&self) -> f64 {
        let mut fractions = vec![0.0; self.problem.caches.len()];
        let mut cost = 0.0;
        for (group, index) in self.problem.groups.iter().zip(0..) {
            let audience = &self.problem.audiences[group.pattern];
            for (fraction, &cache) in self.solution.fractions(index).zip(&audience.caches) {
                fractions[cache as usize] = fraction;
            }
            for Requester { candidates, share } in &audience.clients {
                let mut cost_at_caches = 0.0;
                let mut unserved = 1.0;
                for candidate in candidates.as_slice() {
                    let served = fractions[candidate.cache].min(unserved);
                    cost_at_caches += served * candidate.cost;
                    unserved -= served;
                }
                let client_cost = cost_at_caches + unserved * candidates.origin_cost;
                cost += group.space * group.density * share * client_cost;
            }
        }
        cost
    }
}
