//! Least-weight routes, worked out for one destination at a time and only when wanted.
//!
//! Among routes of equal weight the one with the fewest links wins, and among those the one whose
//! next hop comes first in node order. Weights are rounded to millionths, so that equal sums are
//! equal whatever the order of adding. No route passes through a client or an origin.

use super::graph::{Adjacency, Direction, Graph, Link, Role};
use hopcache_core::NodeId;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

/// Route weights are whole numbers, with this many units to a link weight of 1.
const UNITS_PER_WEIGHT: f64 = 1e6;

/// A link's weight in the units of routes.
pub(crate) fn weight_units(link: &Link) -> u64 {
    (link.weight * UNITS_PER_WEIGHT).round() as u64
}

/// The first link of a route.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(8))]
pub(crate) struct Hop {
    /// The node at the far end of the link.
    pub next: NodeId,
    pub direction: Direction,
}

impl Hop {
    /// The direction of a hop that cannot be made, because there is no route.
    pub const BLOCKED: Direction = Direction::MAX;
}

/// Every node's route to one destination. All three tables are indexed by node.
///
/// If a failure leaves a node with no route, its `hops` and `distance` have their maximum values.
/// Its next hops then follow the route of the intact network as far as the failed link, where the
/// hop is [`Hop::BLOCKED`] and leads straight to the destination, so that any walk ends.
#[derive(Debug)]
pub(crate) struct RouteTree {
    pub next_hops: Box<[Hop]>,
    /// The number of links on the route.
    pub hops: Box<[u32]>,
    /// The weight of the route, in millionths.
    pub distance: Box<[u64]>,
}

/// What routes are compared by: first their weight, then their number of links.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RouteLength {
    distance: u64,
    hops: u32,
}

impl RouteTree {
    fn length(&self, node: NodeId) -> RouteLength {
        RouteLength {
            distance: self.distance[node.index()],
            hops: self.hops[node.index()],
        }
    }

    /// Whether `node` has a route to the destination.
    #[inline]
    pub fn reaches(&self, node: NodeId) -> bool {
        self.hops[node.index()] != u32::MAX
    }

    /// The nodes that have a route, other than the destination, nearest first.
    pub fn nodes_nearest_first(&self) -> Vec<usize> {
        let mut nodes: Vec<_> = (0..self.hops.len())
            .filter(|&at| (1..u32::MAX).contains(&self.hops[at]))
            .collect();
        nodes.sort_by_key(|&at| self.hops[at]);
        nodes
    }
}

/// The routes to every destination while a given set of links is down.
#[derive(Debug)]
pub(crate) struct Routes {
    /// Indexed by destination, and computed on first use.
    trees: Vec<OnceLock<RouteTree>>,
    /// The indices of the links that are down, sorted.
    down: Vec<usize>,
}

impl Routes {
    pub fn new(nodes: usize, mut down: Vec<usize>) -> Self {
        down.sort_unstable();
        Self {
            trees: (0..nodes).map(|_| OnceLock::new()).collect(),
            down,
        }
    }

    #[inline]
    pub fn is_up(&self, direction: Direction) -> bool {
        self.down.binary_search(&(direction as usize / 2)).is_err()
    }

    /// The routes to `destination`. If links are down, `intact` must be the routes with none down.
    #[inline]
    pub fn tree(&self, graph: &Graph, destination: NodeId, intact: Option<&Self>) -> &RouteTree {
        match self.trees[destination.index()].get() {
            Some(tree) => tree,
            None => self.compute_tree(graph, destination, intact),
        }
    }

    #[cold]
    fn compute_tree(
        &self,
        graph: &Graph,
        destination: NodeId,
        intact: Option<&Self>,
    ) -> &RouteTree {
        self.trees[destination.index()].get_or_init(|| {
            let mut tree = self.shortest_paths(graph, destination);
            if let Some(intact) = intact
                && !self.down.is_empty()
            {
                self.route_up_to_failures(&mut tree, intact.tree(graph, destination, None));
            }
            tree
        })
    }

    /// The routes to `destination` that do not pass the node `avoided`.
    pub fn tree_avoiding(&self, graph: &Graph, avoided: NodeId, destination: NodeId) -> RouteTree {
        let links = graph.adjacent(avoided).iter();
        let mut down = self.down.clone();
        down.extend(links.map(|link| link.direction as usize / 2));
        Self::new(0, down).shortest_paths(graph, destination)
    }

    /// Searches outward from the destination, by the method of Dijkstra, "A note on two problems in
    /// connexion with graphs" (1959). It solves `length(v) = min(length(w) + link(v, w))` over the
    /// neighbours `w` of `v` that can forward.
    fn shortest_paths(&self, graph: &Graph, destination: NodeId) -> RouteTree {
        let count = graph.nodes.len();
        let blocked = Hop {
            next: destination,
            direction: Hop::BLOCKED,
        };
        let mut tree = RouteTree {
            next_hops: vec![blocked; count].into(),
            hops: vec![u32::MAX; count].into(),
            distance: vec![u64::MAX; count].into(),
        };
        tree.distance[destination.index()] = 0;
        tree.hops[destination.index()] = 0;

        let mut frontier = BinaryHeap::from([Reverse((tree.length(destination), destination))]);
        while let Some(Reverse((length, node))) = frontier.pop() {
            let is_stale = length != tree.length(node);
            let can_forward = graph.nodes[node.index()].role == Role::Router;
            if is_stale || (node != destination && !can_forward) {
                continue;
            }
            for &Adjacency {
                neighbour,
                direction,
            } in graph.adjacent(node)
            {
                if !self.is_up(direction) {
                    continue;
                }
                let at = neighbour.index();
                let weight = weight_units(graph.link(direction));
                let candidate = RouteLength {
                    distance: length.distance.saturating_add(weight).min(u64::MAX - 1),
                    hops: length.hops + 1,
                };
                let known = tree.length(neighbour);
                if (candidate, node) < (known, tree.next_hops[at].next) {
                    tree.distance[at] = candidate.distance;
                    tree.hops[at] = candidate.hops;
                    tree.next_hops[at] = Hop {
                        next: node,
                        direction: direction ^ 1,
                    };
                }
                if candidate < known {
                    frontier.push(Reverse((candidate, neighbour)));
                }
            }
        }
        tree
    }

    /// Gives each node that has lost its route the next hop that it had before, if that link is up.
    fn route_up_to_failures(&self, tree: &mut RouteTree, intact: &RouteTree) {
        for (at, &hop) in intact.next_hops.iter().enumerate() {
            if tree.hops[at] == u32::MAX && self.is_up(hop.direction) {
                tree.next_hops[at] = hop;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::{Link, Network, Node};

    /// The route from node 0 to node 1, where the nodes in `clients` do not forward.
    fn route(links: &[(u32, u32, f64)], clients: &[u32]) -> Vec<u32> {
        let role = |n| {
            if clients.contains(&n) {
                Role::Client
            } else {
                Role::Router
            }
        };
        let nodes = (0..6).map(|n| Node::new(n.to_string(), role(n))).collect();
        let link = |&(a, b, weight): &(u32, u32, f64)| Link::new(NodeId(a), NodeId(b), 1.0, weight);
        let network = Network::new(nodes, links.iter().map(link).collect());
        let tree = network.routes_to(NodeId(1));
        let next = |&at: &u32| (at != 1).then(|| tree.next_hops[at as usize].next.0);
        std::iter::successors(Some(0), next).collect()
    }

    #[test]
    fn ties_go_to_fewer_links_and_then_to_node_order() {
        let long = [(0, 2, 0.1), (2, 3, 0.1), (3, 1, 0.1)];
        assert_eq!(
            route(&[&long[..], &[(0, 1, 0.31)]].concat(), &[]),
            [0, 2, 3, 1]
        );
        // As floats, 0.1 + 0.2 is more than 0.15 + 0.15.
        let short = [(0, 5, 0.15), (5, 1, 0.15), (0, 4, 0.1), (4, 1, 0.2)];
        assert_eq!(route(&[&long[..], &short].concat(), &[]), [0, 4, 1]);
    }

    #[test]
    fn clients_carry_no_traffic_for_others() {
        let links = [(0, 2, 1.0), (2, 1, 1.0), (0, 3, 5.0), (3, 1, 5.0)];
        assert_eq!(route(&links, &[2]), [0, 3, 1]);
    }
}
