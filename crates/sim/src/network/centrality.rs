//! Measures of a graph by hop count, ignoring weights and roles.

use super::Network;
use hopcache_core::NodeId;

/// A breadth-first search that counts fewest-hop paths.
struct Search {
    order: Vec<NodeId>,
    depth: Vec<u32>,
    paths: Vec<f64>,
}

impl Search {
    fn from(network: &Network, sources: &[NodeId]) -> Self {
        let count = network.nodes().len();
        let (mut order, mut depth, mut paths) =
            (sources.to_vec(), vec![u32::MAX; count], vec![0.0; count]);
        for source in sources {
            (depth[source.index()], paths[source.index()]) = (0, 1.0);
        }
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            done += 1;
            let further = depth[node.index()] + 1;
            for next in network.neighbours(node) {
                if depth[next.index()] == u32::MAX {
                    depth[next.index()] = further;
                    order.push(next);
                }
                if depth[next.index()] == further {
                    paths[next.index()] += paths[node.index()];
                }
            }
        }
        Self {
            order,
            depth,
            paths,
        }
    }
}

pub(super) fn depths(network: &Network, sources: &[NodeId]) -> Vec<u32> {
    Search::from(network, sources).depth
}

/// Brandes's algorithm, over unordered pairs. Equal paths share their pair.
pub(super) fn betweenness(network: &Network) -> Vec<f64> {
    let mut scores = vec![0.0; network.nodes().len()];
    for source in network.ids() {
        let Search {
            order,
            depth,
            paths,
        } = Search::from(network, &[source]);
        let mut beyond = vec![0.0; scores.len()];
        for node in order[1..].iter().rev() {
            let at = node.index();
            for before in network.neighbours(*node).map(NodeId::index) {
                if depth[before] + 1 == depth[at] {
                    beyond[before] += paths[before] / paths[at] * (1.0 + beyond[at]);
                }
            }
            scores[at] += beyond[at] / 2.0;
        }
    }
    scores
}

pub(super) fn diameter(network: &Network) -> u32 {
    let furthest = |source| {
        let search = Search::from(network, &[source]);
        search.order.last().map(|last| search.depth[last.index()])
    };
    network.ids().filter_map(furthest).max().unwrap_or(0)
}
