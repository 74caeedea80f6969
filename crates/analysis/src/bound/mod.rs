//! A lower bound on the mean cost of every fixed placement, and a placement close to it.
//! `docs/optimum.md` has the proof.

mod costs;
mod demand;
mod groups;
mod ladders;
mod problem;
mod refill;
mod relaxation;
mod replay;
mod rounding;
mod tail;

use costs::Costs;
pub use demand::Demand;
use hopcache_core::scheme::Map;
use hopcache_core::{Item, NodeId};
use hopcache_diagnostics::Result;
use hopcache_sim::{Scenario, map_of};
use problem::Problem;

/// Where a request may be served.
#[derive(Clone, Copy, Debug, Hash, PartialEq, Eq)]
pub enum Routing {
    /// On its route to the origin.
    OnPath,
    /// Anywhere.
    Nearest,
}

/// What a request costs.
#[derive(Clone, Copy, Debug, Hash, PartialEq, Eq)]
pub enum Measure {
    /// The links to whatever serves it.
    Hops,
    /// Twice their delay, in ms. In the packet engine, also the time to send the request and its Data.
    Latency,
}

/// Mean costs of a request. The best fixed placement lies between `bound` and `placed`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimum {
    /// With empty caches.
    pub uncached: f64,
    /// No fixed placement does better.
    pub bound: f64,
    /// With `copies`, as the scheme `fixed` routes to them.
    pub placed: f64,
    /// What each cache holds, in node order and then by name.
    pub copies: Vec<(NodeId, Item)>,
    /// Whether the requests were counted, and most of the placed items had so few that chance chose them.
    pub rests_on_hindsight: bool,
    /// Whether the caches have room for more than the items that the placement could choose from.
    pub lacks_candidates: bool,
}

/// An item with fewer counted requests than this may owe its place to chance.
const FEW_REQUESTS: f64 = 10.0;

impl Demand {
    /// The bound and the placement, for the scenario that this demand was taken from.
    pub fn optimum(
        mut self,
        scenario: &Scenario,
        routing: Routing,
        measure: Measure,
    ) -> Result<Optimum> {
        let map = map_of(&scenario.network, &scenario.caches, scenario.mean_size);
        let costs = Costs::new(scenario, measure);
        if costs.counts_sending {
            self.split_patterns_by_size(map.caches().len());
        }
        let problem = Problem::new(&self, &map, routing, costs)?;
        let relaxed = relaxation::solve(&problem);
        let mut holders = rounding::round(&problem, &relaxed);
        refill::improve(&problem, &mut holders);

        let nodes = |caches: &Vec<u32>| {
            caches
                .iter()
                .map(|&cache| problem.caches[cache as usize].node)
                .collect()
        };
        let holders: Vec<Vec<_>> = holders.iter().map(nodes).collect();
        let mut copies: Vec<_> = (self.wanted.iter().zip(&holders))
            .flat_map(|(wanted, nodes)| nodes.iter().map(|&node| (node, wanted.item)))
            .collect();
        copies.sort_unstable_by_key(|(node, item)| (*node, item.key));
        let cost = |holders| replay::mean_cost(&self, &map, routing, costs, holders);
        let placed = || {
            self.wanted
                .iter()
                .zip(&holders)
                .filter(|item| !item.1.is_empty())
                .map(|item| item.0)
        };
        let rests_on_hindsight = self.counted.is_some_and(|requests| {
            2 * placed()
                .filter(|wanted| wanted.rate * requests < FEW_REQUESTS)
                .count()
                > placed().count()
        });
        let listed = self.wanted.iter().filter(|wanted| !wanted.is_lump);
        let capacity: f64 = problem.caches.iter().map(|cache| cache.room as f64).sum();
        let lacks_candidates = self.wanted.iter().any(|wanted| wanted.is_lump)
            && capacity > listed.map(|item| item.room as f64).sum();
        Ok(Optimum {
            uncached: cost(&[]),
            bound: relaxed.bound,
            placed: cost(&holders),
            copies,
            rests_on_hindsight,
            lacks_candidates,
        })
    }
}
