//! For a client and an origin, the caches that could serve a request for less than the origin does.

use super::costs::{LinkCosts, Routing};
use super::demand::RequestPattern;
use hopcache_core::scheme::Map;
use hopcache_core::{KeyMap, NodeId};
use hopcache_sim::topology::Role;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

/// A cache, and what it would cost one client to be served there.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    /// The cache's index in the map's list of caches.
    pub cache: usize,
    pub cost: f64,
}

/// The caches that are cheaper for a client than one origin, cheapest first.
#[derive(Clone)]
pub(super) struct CandidateList {
    /// A list that other origins may share. Its entries past `length` cost at least `origin_cost`.
    shared: Rc<[Candidate]>,
    length: usize,
    pub origin_cost: f64,
}

impl CandidateList {
    fn new(shared: Rc<[Candidate]>, origin_cost: f64) -> Self {
        Self {
            length: shared.partition_point(|candidate| candidate.cost < origin_cost),
            shared,
            origin_cost,
        }
    }

    #[inline]
    pub fn as_slice(&self) -> &[Candidate] {
        &self.shared[..self.length]
    }

    /// Returns the cheapest candidate that holds a copy, and the cost of being served without that
    /// copy: at the second cheapest, or else at the origin. `holds` is indexed by cache.
    #[inline]
    pub fn best_and_fallback(&self, holds: &[bool]) -> (Option<Candidate>, f64) {
        let mut holders = self
            .as_slice()
            .iter()
            .filter(|candidate| holds[candidate.cache]);
        let best = holders.next().copied();
        let fallback_cost = holders
            .next()
            .map_or(self.origin_cost, |second| second.cost);
        (best, fallback_cost)
    }

    #[inline]
    pub fn cheaper_than(&self, cost: f64) -> impl Iterator<Item = &Candidate> {
        self.as_slice()
            .iter()
            .take_while(move |candidate| candidate.cost < cost)
    }
}

/// The nodes of a route after its first, each with the cost of reaching it.
pub(super) fn route_costs(
    map: &dyn Map,
    cost_between: impl Fn(NodeId, NodeId) -> f64 + Copy,
    from: NodeId,
    to: NodeId,
) -> impl Iterator<Item = (NodeId, f64)> {
    let step = move |&(at, cost): &(NodeId, f64)| {
        let next = map.next_hop(at, to)?;
        Some((next, cost + cost_between(at, next)))
    };
    std::iter::successors(step(&(from, 0.0)), step)
}

/// The costs of the cheapest paths from one client.
struct CheapestPaths {
    /// Indexed by node.
    costs: Vec<f64>,
    /// All caches, cheapest first.
    caches: Rc<[Candidate]>,
}

/// Makes candidate lists, and keeps them for reuse.
pub(super) struct CandidateFinder<'a> {
    map: &'a dyn Map,
    routing: Routing,
    costs: LinkCosts<'a>,
    /// By client, origin and item size.
    lists: KeyMap<(NodeId, NodeId, u64), CandidateList>,
    /// By client and item size.
    paths: KeyMap<(NodeId, u64), CheapestPaths>,
}

impl<'a> CandidateFinder<'a> {
    pub fn new(map: &'a dyn Map, routing: Routing, costs: LinkCosts<'a>) -> Self {
        Self {
            map,
            routing,
            costs,
            lists: KeyMap::default(),
            paths: KeyMap::default(),
        }
    }

    /// The candidates for a client's requests for the items of a pattern. A scheme that steers
    /// requests can reach whichever of their origins is cheapest.
    pub fn find(&mut self, client: NodeId, pattern: &RequestPattern) -> CandidateList {
        let size = pattern.min_size;
        if self.routing == Routing::OnPath {
            return self.find_toward(client, pattern.origin_for(client, self.map), size);
        }
        let lists = (pattern.origins.iter()).map(|&origin| self.find_toward(client, origin, size));
        let cheapest = lists.min_by(|a, b| a.origin_cost.total_cmp(&b.origin_cost));
        cheapest.expect("every item has an origin")
    }

    /// The candidates for a client's requests for items of `size` bytes at `origin`.
    fn find_toward(&mut self, client: NodeId, origin: NodeId, size: u64) -> CandidateList {
        let map = self.map;
        let costs = self.costs;
        let make_list = || match self.routing {
            Routing::OnPath => {
                let mut on_route = Vec::new();
                let mut origin_cost = 0.0;
                for (node, cost) in
                    route_costs(map, |a, b| costs.between(a, b, size), client, origin)
                {
                    if let Ok(cache) = map.caches().binary_search(&node) {
                        on_route.push(Candidate { cache, cost });
                    }
                    origin_cost = cost;
                }
                CandidateList::new(on_route.into(), origin_cost)
            }
            Routing::Nearest => {
                let paths = self
                    .paths
                    .entry((client, size))
                    .or_insert_with(|| cheapest_paths(map, costs, client, size));
                CandidateList::new(paths.caches.clone(), paths.costs[origin.index()])
            }
        };
        self.lists
            .entry((client, origin, size))
            .or_insert_with(make_list)
            .clone()
    }
}

/// Dijkstra's algorithm from one client. It ignores the network's routes, because a scheme that
/// steers requests can take any path.
fn cheapest_paths(
    map: &dyn Map,
    link_costs: LinkCosts,
    client: NodeId,
    size: u64,
) -> CheapestPaths {
    let network = link_costs.network;
    let mut costs = vec![f64::INFINITY; network.nodes().len()];
    // The bits of floats that are not negative sort as the floats do.
    let mut frontier = BinaryHeap::from([Reverse((0f64.to_bits(), client))]);
    while let Some(Reverse((cost_bits, node))) = frontier.pop() {
        let cost = f64::from_bits(cost_bits);
        if cost < costs[node.index()] {
            costs[node.index()] = cost;
            if node == client || network.role(node) == Role::Router {
                for neighbour in map.site(node).neighbours.iter() {
                    let onward = cost + link_costs.between(node, neighbour.id, size);
                    frontier.push(Reverse((onward.to_bits(), neighbour.id)));
                }
            }
        }
    }

    let mut caches: Vec<_> = map
        .caches()
        .iter()
        .enumerate()
        .map(|(cache, node)| Candidate {
            cache,
            cost: costs[node.index()],
        })
        .collect();
    caches.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    CheapestPaths {
        costs,
        caches: caches.into(),
    }
}
