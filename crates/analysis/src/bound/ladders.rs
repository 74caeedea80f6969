//! For a client and an origin, the caches that could serve for less than the origin, cheapest first.

use super::{Costs, Routing};
use hopcache_core::scheme::Map;
use hopcache_core::{KeyMap, NodeId};
use hopcache_sim::network::Role;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

#[derive(Clone, Copy)]
pub(super) struct Rung {
    /// Its place among the map's caches.
    pub cache: usize,
    pub cost: f64,
}

#[derive(Clone)]
pub(super) struct Ladder {
    /// Those past `length` cost as much as the origin, or more.
    shared: Rc<[Rung]>,
    length: usize,
    /// What the origin costs.
    pub top: f64,
}

impl Ladder {
    fn new(shared: Rc<[Rung]>, top: f64) -> Self {
        Self {
            length: shared.partition_point(|rung| rung.cost < top),
            shared,
            top,
        }
    }

    #[inline]
    pub fn rungs(&self) -> &[Rung] {
        &self.shared[..self.length]
    }

    /// The two cheapest rungs that hold a copy. The origin stands in for those that are lacking.
    #[inline]
    pub fn best_two(&self, holds: &[bool]) -> (Option<Rung>, f64) {
        let mut held = self.rungs().iter().filter(|rung| holds[rung.cache]);
        (
            held.next().copied(),
            held.next().map_or(self.top, |rung| rung.cost),
        )
    }

    #[inline]
    pub fn below(&self, cost: f64) -> impl Iterator<Item = &Rung> {
        self.rungs().iter().take_while(move |rung| rung.cost < cost)
    }
}

/// The nodes of a route after its first, each with the cost so far.
pub(super) fn route(
    map: &dyn Map,
    cost_between: impl Fn(NodeId, NodeId) -> f64 + Copy,
    from: NodeId,
    to: NodeId,
) -> impl Iterator<Item = (NodeId, f64)> {
    let step = move |&(at, cost): &(NodeId, f64)| {
        map.next_hop(at, to)
            .map(|next| (next, cost + cost_between(at, next)))
    };
    std::iter::successors(step(&(from, 0.0)), step)
}

/// Each node's cost from one client, and the caches in that order.
type Surroundings = (Vec<f64>, Rc<[Rung]>);

pub(super) struct Ladders<'a> {
    pub map: &'a dyn Map,
    pub routing: Routing,
    pub costs: Costs<'a>,
    /// By client, origin and size.
    pub known: KeyMap<(NodeId, NodeId, u64), Ladder>,
    /// By client and size.
    pub around: KeyMap<(NodeId, u64), Surroundings>,
}

impl Ladders<'_> {
    pub fn between(&mut self, client: NodeId, origin: NodeId, size: u64) -> Ladder {
        let (map, costs) = (self.map, self.costs);
        let make = || match self.routing {
            Routing::OnPath => {
                let nodes: Vec<_> =
                    route(map, |a, b| costs.between(a, b, size), client, origin).collect();
                let rung = |&(node, cost)| {
                    Some(Rung {
                        cache: map.caches().binary_search(&node).ok()?,
                        cost,
                    })
                };
                Ladder::new(
                    nodes.iter().filter_map(rung).collect(),
                    nodes.last().map_or(0.0, |last| last.1),
                )
            }
            Routing::Nearest => {
                let (costs, rungs) = self
                    .around
                    .entry((client, size))
                    .or_insert_with(|| surroundings(map, costs, client, size));
                Ladder::new(rungs.clone(), costs[origin.index()])
            }
        };
        self.known
            .entry((client, origin, size))
            .or_insert_with(make)
            .clone()
    }
}

/// By the cheapest ways there are, and not by the routes: a scheme that steers can take any.
fn surroundings(map: &dyn Map, link_costs: Costs, client: NodeId, size: u64) -> Surroundings {
    let network = link_costs.network;
    let mut costs = vec![f64::INFINITY; network.nodes().len()];
    // The bits of floats that are not negative sort as the floats do.
    let mut frontier = BinaryHeap::from([Reverse((0f64.to_bits(), client))]);
    while let Some(Reverse((cost, node))) = frontier.pop() {
        let cost = f64::from_bits(cost);
        if cost < costs[node.index()] {
            costs[node.index()] = cost;
            if node == client || network.role(node) == Role::Router {
                let links = map.site(node).neighbours.iter();
                frontier.extend(links.map(|link| {
                    Reverse((
                        (cost + link_costs.between(node, link.id, size)).to_bits(),
                        link.id,
                    ))
                }));
            }
        }
    }
    let mut rungs: Vec<_> = map
        .caches()
        .iter()
        .enumerate()
        .map(|(cache, node)| Rung {
            cache,
            cost: costs[node.index()],
        })
        .collect();
    rungs.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    (costs, rungs.into())
}
