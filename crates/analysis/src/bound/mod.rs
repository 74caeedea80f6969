//! A lower bound on the mean cost of every fixed placement, and a placement close to it.
//! `docs/optimum.md` has the proof.

mod demand;
mod groups;
mod ladders;
mod problem;
mod refill;
mod relaxation;
mod replay;
mod rounding;

pub use demand::Demand;
use hopcache_core::{Item, NodeId};
use hopcache_input::Result;
use hopcache_sim::{Scenario, map_of};
use problem::Problem;

/// Where a request may be served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routing {
    /// On its route to the origin.
    OnPath,
    /// Anywhere.
    Nearest,
}

/// What a request costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The links to whatever serves it.
    Hops,
    /// Twice their delay, in ms.
    Latency,
}

impl Measure {
    fn of_link(self, delay_ms: f64) -> f64 {
        match self {
            Self::Hops => 1.0,
            Self::Latency => 2.0 * delay_ms,
        }
    }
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
}

impl Demand {
    /// The bound and the placement, for the scenario that this demand was taken from.
    pub fn optimum(&self, scenario: &Scenario, routing: Routing, measure: Measure) -> Result<Optimum> {
        let map = map_of(&scenario.network, &scenario.caches, scenario.mean_size);
        let problem = Problem::new(self, &scenario.network, &map, routing, measure)?;
        let relaxed = relaxation::solve(&problem);
        let mut holders = rounding::round(&problem, &relaxed);
        refill::improve(&problem, &mut holders);

        let nodes =
            |caches: &Vec<u32>| caches.iter().map(|&cache| problem.caches[cache as usize].node).collect();
        let holders: Vec<Vec<_>> = holders.iter().map(nodes).collect();
        let mut copies: Vec<_> = (self.wanted.iter().zip(&holders))
            .flat_map(|(wanted, nodes)| nodes.iter().map(|&node| (node, wanted.item)))
            .collect();
        copies.sort_unstable_by_key(|(node, item)| (*node, item.key));
        let cost = |holders| replay::mean_cost(self, &map, routing, measure, holders);
        Ok(Optimum { uncached: cost(&[]), bound: relaxed.bound, placed: cost(&holders), copies })
    }
}
