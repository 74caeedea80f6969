//! Depth, betweenness and diameter. All three count hops, and ignore weights and roles.

use super::graph::Graph;
use hopcache_core::NodeId;

/// The result of a breadth-first search that also counts fewest-hop paths.
struct BreadthFirstSearch {
    /// The nodes that the search reached, nearest first.
    order: Vec<NodeId>,
    /// For each node, the hops from the nearest source; `u32::MAX` if the search did not reach it.
    depth: Vec<u32>,
    /// For each node, the number of fewest-hop paths from the sources.
    paths: Vec<f64>,
}

impl BreadthFirstSearch {
    fn run(graph: &Graph, sources: &[NodeId]) -> Self {
        let count = graph.nodes.len();
        let mut order = sources.to_vec();
        let mut depth = vec![u32::MAX; count];
        let mut paths = vec![0.0; count];
        for source in sources {
            depth[source.index()] = 0;
            paths[source.index()] = 1.0;
        }

        let mut visited = 0;
        while let Some(&node) = order.get(visited) {
            visited += 1;
            let next_depth = depth[node.index()] + 1;
            for next in graph.neighbours(node) {
                if depth[next.index()] == u32::MAX {
                    depth[next.index()] = next_depth;
                    order.push(next);
                }
                if depth[next.index()] == next_depth {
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

/// For each node, the hops from the nearest of `sources`.
pub(super) fn depths(graph: &Graph, sources: &[NodeId]) -> Vec<u32> {
    BreadthFirstSearch::run(graph, sources).depth
}

/// Each node's betweenness centrality, over unordered pairs of other nodes.
///
/// The method is from Brandes, "A faster algorithm for betweenness centrality" (2001). If `σ(v)`
/// fewest-hop paths lead from a source to `v`, the source's dependency on `v` is
///
/// ```text
/// δ(v) = Σ σ(v) / σ(w) × (1 + δ(w))    over the neighbours w that are one hop further than v
/// ```
///
/// The betweenness is half the sum of `δ(v)` over all sources, since each pair is seen twice.
pub(super) fn betweenness(graph: &Graph) -> Vec<f64> {
    let mut scores = vec![0.0; graph.nodes.len()];
    for source in graph.ids() {
        let BreadthFirstSearch {
            order,
            depth,
            paths,
        } = BreadthFirstSearch::run(graph, &[source]);
        let mut dependency = vec![0.0; scores.len()];
        for node in order[1..].iter().rev() {
            let at = node.index();
            for predecessor in graph.neighbours(*node).map(NodeId::index) {
                if depth[predecessor] + 1 == depth[at] {
                    dependency[predecessor] +=
                        paths[predecessor] / paths[at] * (1.0 + dependency[at]);
                }
            }
            scores[at] += dependency[at] / 2.0;
        }
    }
    scores
}

/// The greatest distance in hops between two connected nodes.
pub(super) fn diameter(graph: &Graph) -> u32 {
    let eccentricity = |source| {
        let search = BreadthFirstSearch::run(graph, &[source]);
        search.order.last().map(|last| search.depth[last.index()])
    };
    graph.ids().filter_map(eccentricity).max().unwrap_or(0)
}
