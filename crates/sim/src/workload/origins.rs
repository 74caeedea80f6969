//! Assigns each content to its origins, without keeping a table.

use super::Workload;
use super::class::CLASS_KEYS;
use crate::topology::{Network, Role};
use hopcache_core::{Key, NodeId, mix, scale};

/// Which origins serve the contents of a class.
#[derive(Clone, Debug)]
pub struct Producers {
    /// The origins in node order, each with its weight above 0. If there are none, all origins have
    /// the same weight.
    pub weighted: Vec<(NodeId, f64)>,
    /// How many of them hold each content.
    pub replicas: usize,
}

impl Default for Producers {
    fn default() -> Self {
        Self {
            weighted: Vec::new(),
            replicas: 1,
        }
    }
}

impl Producers {
    /// The origins, each with the share of the contents whose first replica it holds.
    pub fn shares(&self, network: &Network) -> Vec<(NodeId, f64)> {
        let mut shares = self.weighted.clone();
        if shares.is_empty() {
            let origins = network.with_role(Role::Origin).into_iter();
            shares.extend(origins.map(|origin| (origin, 1.0)));
        }
        let total: f64 = shares.iter().map(|(_, weight)| weight).sum();
        for (_, share) in &mut shares {
            *share /= total;
        }
        shares
    }
}

/// Spreads contents over the origins at random, by their keys and the seed alone.
pub(super) struct OriginAssignment {
    pub nodes: Vec<NodeId>,
    /// Each origin's share, and the sum of the shares up to it. Both are empty if all are equal.
    shares: Vec<f64>,
    cumulative: Vec<f64>,
    replicas: usize,
    salt: u64,
}

/// A number above 0 and below 1, from the high bits of a hash.
fn unit_of(hash: u64) -> f64 {
    ((hash >> 12) as f64 + 0.5) / (1u64 << 52) as f64
}

impl OriginAssignment {
    pub fn new(producers: &Producers, network: &Network, seed: u64) -> Self {
        let (nodes, mut shares): (_, Vec<_>) = producers.shares(network).into_iter().unzip();
        if shares.iter().all(|&share| share == shares[0]) {
            shares.clear();
        }
        let sums = shares.iter().scan(0.0, |sum, share| {
            *sum += share;
            Some(*sum)
        });
        Self {
            nodes,
            cumulative: sums.collect(),
            shares,
            replicas: producers.replicas,
            salt: mix(seed, u64::MAX - 1),
        }
    }

    /// The origin of a content's first replica.
    #[inline]
    pub fn origin_of(&self, content: Key) -> NodeId {
        if !self.shares.is_empty() {
            return self.weighted_origin_of(content);
        }
        self.nodes[hash_below(self.salt, content, self.nodes.len() as u64) as usize]
    }

    #[inline(never)]
    fn weighted_origin_of(&self, content: Key) -> NodeId {
        let draw = unit_of(mix(self.salt, content));
        let index = self.cumulative.partition_point(|&sum| sum <= draw);
        self.nodes[index.min(self.nodes.len() - 1)]
    }

    /// Appends the origins of all of a content's replicas, in node order.
    ///
    /// Those after the first are drawn without replacement, in proportion to their weights, by the
    /// method of Efraimidis and Spirakis, "Weighted random sampling with a reservoir" (2006). Raising
    /// the number of replicas therefore moves none.
    fn add_origins_of(&self, content: Key, origins: &mut Vec<NodeId>) {
        if self.replicas >= self.nodes.len() {
            return origins.extend(&self.nodes);
        }
        let first = self.origin_of(content);
        origins.push(first);
        if self.replicas == 1 {
            return;
        }
        let content_salt = mix(self.salt, content);
        let waiting_time = |(index, &node): (usize, &NodeId)| {
            let share = self.shares.get(index).unwrap_or(&1.0);
            let time = -libm::log(unit_of(mix(content_salt, node.0.into()))) / share;
            (node != first).then_some((time, node))
        };
        let mut others: Vec<_> = self
            .nodes
            .iter()
            .enumerate()
            .filter_map(waiting_time)
            .collect();
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        origins.extend(others[..self.replicas - 1].iter().map(|&(_, node)| node));
        origins.sort_unstable();
    }
}

/// A pseudo-random number below `bound` that depends only on `salt` and `key`.
#[inline]
pub(super) fn hash_below(salt: u64, key: Key, bound: u64) -> u64 {
    match bound {
        1 => 0,
        _ => scale(mix(salt, key), bound),
    }
}

/// Finds all the origins of any item of a workload. A request names only the first.
pub struct ItemOrigins<'a> {
    workload: &'a Workload,
    /// One for each synthetic class, or one for a trace.
    assignments: Vec<OriginAssignment>,
    /// The item that was last asked about, and its origins.
    last_key: Option<Key>,
    origins: Vec<NodeId>,
}

impl<'a> ItemOrigins<'a> {
    /// The origins that `seed` gives.
    pub fn new(workload: &'a Workload, network: &Network, seed: u64) -> Self {
        let assign = |producers| OriginAssignment::new(producers, network, seed);
        Self {
            workload,
            assignments: workload.producers().into_iter().map(assign).collect(),
            last_key: None,
            origins: Vec::new(),
        }
    }

    /// The origins of an item, in node order. There are none if the workload has no such item.
    pub fn of(&mut self, key: Key) -> &[NodeId] {
        if self.last_key.replace(key) == Some(key) {
            return &self.origins;
        }
        self.origins.clear();
        match self.workload {
            Workload::Trace(replay) => match &replay.catalogue {
                Some(catalogue) => self.origins.extend(catalogue.origins_of(key)),
                None => self.assignments[0].add_origins_of(key, &mut self.origins),
            },
            Workload::Synthetic(classes) => {
                let number = key.wrapping_sub(1);
                let index = (number / CLASS_KEYS) as usize;
                if let Some(class) = classes.get(index) {
                    let first_chunk = key - number % CLASS_KEYS % u64::from(class.chunks);
                    self.assignments[index].add_origins_of(first_chunk, &mut self.origins);
                }
            }
        }
        &self.origins
    }
}
