//! A lower bound on the mean cost of every fixed placement, and a placement close to that bound.
//!
//! Choosing which caches hold which items is the data placement problem of Baev, Rajaraman and
//! Swamy, "Approximation algorithms for data placement problems" (2008). Client `u` asks for item
//! `i` at rate `w(u,i)`, and the set `S(i)` of caches holds the item:
//!
//! ```text
//! minimise    Σ w(u,i) × min(cost from u to i's origin, cost from u to any cache in S(i))
//! subject to  the items in each cache fitting its capacity
//! ```
//!
//! The steps are:
//!
//! 1. `demand` finds the rates, and `costs` gives the cost of each link.
//! 2. `problem` reduces the network to lists of `candidates`, and the items to `groups`.
//! 3. `relaxation` computes the bound and a fractional placement, with a `price` at each cache.
//! 4. `rounding` turns that into a placement of whole items, and `refill` improves the placement.
//! 5. `evaluate` computes the placement's cost.
//!
//! `docs/optimum.md` has the proof of the bound.

mod candidates;
mod costs;
mod demand;
mod evaluate;
mod groups;
mod price;
mod problem;
mod refill;
mod relaxation;
mod rounding;

pub use costs::{CostMetric, Routing};
pub use demand::Demand;

use costs::LinkCosts;
use hopcache_core::scheme::Map;
use hopcache_core::{Item, NodeId};
use hopcache_diagnostics::Result;
use hopcache_sim::{Scenario, topology_view};
use problem::Problem;

/// An item with fewer counted requests than this may owe its place in a cache to chance.
const FEW_REQUESTS: f64 = 10.0;

/// Mean costs of a request. The cost of the best fixed placement lies between `bound` and `placed`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimum {
    /// The cost with empty caches.
    pub uncached: f64,
    /// No fixed placement has a lower cost than this.
    pub bound: f64,
    /// The cost with `copies` in the caches, when requests are routed as the scheme `fixed` does.
    pub placed: f64,
    /// What each cache holds, in node order and then by key.
    pub copies: Vec<(NodeId, Item)>,
    /// Whether the demand was counted from actual requests, and most of the placed items had so few
    /// requests that chance chose them. No online scheme can come near such a placement.
    pub rests_on_hindsight: bool,
    /// Whether the catalogue was too large to list in full, and the caches could hold more than all
    /// the items that were listed.
    pub lacks_candidates: bool,
}

impl Demand {
    /// Computes the bound and the placement. `scenario` must be the one that this demand came from.
    pub fn optimum(
        mut self,
        scenario: &Scenario,
        routing: Routing,
        metric: CostMetric,
    ) -> Result<Optimum> {
        let map = topology_view(&scenario.network, &scenario.caches, scenario.mean_size);
        let costs = LinkCosts::new(scenario, metric);
        if costs.depends_on_size {
            self.split_patterns_by_size(map.caches().len());
        }

        let problem = Problem::new(&self, &map, routing, costs)?;
        let relaxation = relaxation::solve(&problem);
        let mut holders = rounding::round(&problem, &relaxation);
        refill::improve(&problem, &mut holders);

        let to_nodes = |caches: &Vec<u32>| {
            caches
                .iter()
                .map(|&cache| problem.caches[cache as usize].node)
                .collect()
        };
        let holders: Vec<Vec<NodeId>> = holders.iter().map(to_nodes).collect();
        let mut copies = Vec::new();
        for (demand, nodes) in self.items.iter().zip(&holders) {
            copies.extend(nodes.iter().map(|&node| (node, demand.item)));
        }
        copies.sort_unstable_by_key(|(node, item)| (*node, item.key));

        let mean_cost = |holders| evaluate::mean_cost(&self, &map, routing, costs, holders);
        Ok(Optimum {
            uncached: mean_cost(&[]),
            bound: relaxation.bound,
            placed: mean_cost(&holders),
            copies,
            rests_on_hindsight: self.rests_on_hindsight(&holders),
            lacks_candidates: self.lacks_candidates(&problem),
        })
    }

    /// See [`Optimum::rests_on_hindsight`]. `holders` has the caches of each item.
    fn rests_on_hindsight(&self, holders: &[Vec<NodeId>]) -> bool {
        let Some(requests) = self.counted_requests else {
            return false;
        };
        let mut placed = 0_usize;
        let mut rarely_requested = 0;
        for (demand, nodes) in self.items.iter().zip(holders) {
            if !nodes.is_empty() {
                placed += 1;
                rarely_requested += usize::from(demand.rate * requests < FEW_REQUESTS);
            }
        }
        2 * rarely_requested > placed
    }

    /// See [`Optimum::lacks_candidates`].
    fn lacks_candidates(&self, problem: &Problem) -> bool {
        let has_tail = self.items.iter().any(|demand| demand.is_aggregate);
        let listed = self.items.iter().filter(|demand| !demand.is_aggregate);
        has_tail && problem.total_capacity() > listed.map(|demand| demand.space as f64).sum()
    }
}
