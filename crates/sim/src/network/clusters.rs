//! Groups of nodes, and the shortest sequences of groups between them.

use super::Network;
use std::collections::{BTreeSet, VecDeque};
use std::sync::OnceLock;

/// Two clusters are adjacent if a link joins them.
#[derive(Debug)]
pub(crate) struct Clusters {
    adjacent: Vec<BTreeSet<u32>>,
    /// For each destination, every other cluster's next step.
    toward: Vec<OnceLock<Vec<Option<u32>>>>,
}

impl Clusters {
    pub fn new(network: &Network) -> Self {
        let count = network
            .ids()
            .map(|node| network.cluster(node) + 1)
            .max()
            .unwrap_or(0) as usize;
        let mut adjacent = vec![BTreeSet::new(); count];
        for link in network.links() {
            let [a, b] = link.ends.map(|end| network.cluster(end));
            adjacent[a as usize].insert(b);
            adjacent[b as usize].insert(a);
        }
        Self {
            adjacent,
            toward: (0..count).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.adjacent.len()
    }

    /// Among equal sequences, the one that a search from `to` in order of number finds first.
    pub fn next(&self, from: u32, to: u32) -> Option<u32> {
        let search = || {
            let (mut next, mut frontier) = (vec![None; self.count()], VecDeque::from([to]));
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
        self.toward[to as usize].get_or_init(search)[from as usize]
    }
}
