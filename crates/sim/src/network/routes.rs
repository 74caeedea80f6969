//! Least-weight routes, worked out for one destination at a time and only when wanted.
//!
//! Among routes of equal weight the one with the fewest links wins, and among those the one whose
//! next hop comes first in node order. Weights are rounded to millionths, so that equal sums are
//! equal whatever the order of adding. No route passes through a client or an origin.

use super::{Direction, Network, Role};
use hopcache_core::NodeId;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

/// The first link of a route.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(8))]
pub(crate) struct Hop {
    pub next: NodeId,
    pub direction: Direction,
}

impl Hop {
    /// The direction of a hop that cannot be made.
    pub const BLOCKED: Direction = Direction::MAX;
}

/// Every node's route to one destination. Where there is none, hops and distance are the maximum,
/// and the hops lead along the intact network's route until a blocked one, which ends the walk.
#[derive(Debug)]
pub(crate) struct Tree {
    pub first: Box<[Hop]>,
    pub hops: Box<[u32]>,
    pub distance: Box<[u64]>,
}

impl Tree {
    #[inline]
    pub fn reaches(&self, node: NodeId) -> bool {
        self.hops[node.index()] != u32::MAX
    }

    /// The nodes that have a route, other than the destination, nearest first.
    pub fn outward(&self) -> Vec<usize> {
        let mut nodes: Vec<_> = (0..self.hops.len())
            .filter(|&at| (1..u32::MAX).contains(&self.hops[at]))
            .collect();
        nodes.sort_by_key(|&at| self.hops[at]);
        nodes
    }
}

#[derive(Debug)]
pub(crate) struct Routes {
    trees: Vec<OnceLock<Tree>>,
    /// The links that are down, in order.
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

    #[inline]
    pub fn toward(&self, network: &Network, destination: NodeId) -> &Tree {
        self.trees[destination.index()].get_or_init(|| self.search(network, destination))
    }

    fn search(&self, network: &Network, destination: NodeId) -> Tree {
        let count = self.trees.len();
        let mut tree = Tree {
            first: vec![
                Hop {
                    next: destination,
                    direction: Hop::BLOCKED
                };
                count
            ]
            .into(),
            hops: vec![u32::MAX; count].into(),
            distance: vec![u64::MAX; count].into(),
        };
        (
            tree.distance[destination.index()],
            tree.hops[destination.index()],
        ) = (0, 0);
        let mut frontier = BinaryHeap::from([Reverse((0u64, 0u32, destination))]);
        while let Some(Reverse((distance, hops, node))) = frontier.pop() {
            let is_stale =
                (distance, hops) != (tree.distance[node.index()], tree.hops[node.index()]);
            if is_stale || (node != destination && network.role(node) != Role::Router) {
                continue;
            }
            for &(from, outward) in network
                .adjacent(node)
                .iter()
                .filter(|link| self.is_up(link.1))
            {
                let (link, at) = (network.link(outward), from.index());
                let weight = (link.weight * 1e6).round() as u64;
                let offer = (distance.saturating_add(weight).min(u64::MAX - 1), hops + 1);
                let known = (tree.distance[at], tree.hops[at]);
                if (offer, node) < (known, tree.first[at].next) {
                    (tree.distance[at], tree.hops[at]) = offer;
                    tree.first[at] = Hop {
                        next: node,
                        direction: outward ^ 1,
                    };
                }
                if offer < known {
                    frontier.push(Reverse((offer.0, offer.1, from)));
                }
            }
        }
        if !self.down.is_empty() {
            let intact = network.routes().toward(network, destination);
            for (at, &hop) in intact.first.iter().enumerate() {
                if tree.hops[at] == u32::MAX && self.is_up(hop.direction) {
                    tree.first[at] = hop;
                }
            }
        }
        tree
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Link, Node};
    use super::*;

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
        let tree = network.routes().toward(&network, NodeId(1));
        let next = |&at: &u32| (at != 1).then(|| tree.first[at as usize].next.0);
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
