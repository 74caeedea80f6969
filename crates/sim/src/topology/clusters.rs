//! Routing between clusters of nodes, for the schemes that cache by cluster.

use super::graph::Graph;
use hopcache_core::NodeId;
use std::collections::{BTreeSet, VecDeque};
use std::sync::OnceLock;

/// The graph of clusters, in which two clusters are adjacent if a link joins them.
#[derive(Debug)]
pub(crate) struct Clusters {
    adjacent: Vec<BTreeSet<u32>>,
    /// For each destination cluster, the next cluster on the path from every other.
    next_clusters: Vec<OnceLock<Vec<Option<u32>>>>,
}

impl Clusters {
    pub fn new(graph: &Graph) -> Self {
        let cluster_of = |node: NodeId| graph.nodes[node.index()].cluster.unwrap_or(0);
        let count = graph
            .ids()
            .map(|node| cluster_of(node) + 1)
            .max()
            .unwrap_or(0) as usize;
        let mut adjacent = vec![BTreeSet::new(); count];
        for link in graph.links.iter() {
            let [a, b] = link.ends.map(cluster_of);
            adjacent[a as usize].insert(b);
            adjacent[b as usize].insert(a);
        }
        Self {
            adjacent,
            next_clusters: (0..count).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.adjacent.len()
    }

    /// The cluster after `from` on a shortest path to `to`. Among equal paths, the winner is the
    /// one that a breadth-first search from `to` finds first, visiting neighbours in order of
    /// number.
    pub fn next(&self, from: u32, to: u32) -> Option<u32> {
        let search = || {
            let mut next = vec![None; self.count()];
            let mut frontier = VecDeque::from([to]);
            while let Some(cluster) = frontier.pop_front() {
                for &other in &self.adjacent[cluster as usize] {
                    if other != to && next[other as usize].is_none() {
                        next[other as usize] = Some(cluster);
                        frontier.push_back(other);
                    }
                }
            }
            next
        };
        self.next_clusters[to as usize].get_or_init(search)[from as usize]
    }
}
