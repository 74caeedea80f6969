//! The counts of a run, as the formulas of the metrics see them.

use crate::statistics::quotient;
use hopcache_core::driver::LevelActivity;
use hopcache_core::{Capacity, Item, NodeId};
use hopcache_sim::topology::Role;
use hopcache_sim::{
    CacheSummary, LinkStats, PacketStats, RunCounts, Scenario, ServiceCounts, Traffic,
};
use std::ops::Range;

/// The counts of a whole run, or of one class of requests, one node or one direction of a link. The
/// same formula gives a metric for each of these.
#[derive(Clone)]
pub(crate) struct Counts<'a> {
    pub scenario: &'a Scenario,
    pub outcome: &'a RunCounts,
    /// How many requests were made.
    pub requests: u64,
    /// How those requests were served.
    pub service: ServiceCounts,
    /// The nodes that count.
    pub nodes: Range<usize>,
    /// The directions of links that count. Link `i` has the directions `2i` and `2i + 1`.
    pub directions: Range<usize>,
    /// The most levels that any cache has, and the one that counts.
    pub level_count: usize,
    level: usize,
}

/// A count as the value of a metric.
pub(super) fn count(count: u64) -> Option<f64> {
    Some(count as f64)
}

/// The ratio of two counts. It has no value if the second is 0.
pub(super) fn ratio(numerator: u64, denominator: u64) -> Option<f64> {
    quotient(numerator as f64, denominator as f64)
}

impl<'a> Counts<'a> {
    pub fn of_run(scenario: &'a Scenario, outcome: &'a RunCounts) -> Self {
        Self {
            scenario,
            outcome,
            requests: outcome.requests.iter().sum(),
            service: outcome.all_service(),
            nodes: 0..outcome.caches.len(),
            directions: 0..outcome.traffic.len(),
            level_count: (scenario.caches.iter().map(|cache| cache.levels.len()).max())
                .unwrap_or(0),
            level: 0,
        }
    }

    pub fn of_class(&self, class: usize) -> Self {
        Self {
            requests: self.outcome.requests[class],
            service: self.outcome.service[class],
            ..self.clone()
        }
    }

    pub fn of_node(&self, node: usize) -> Self {
        Self {
            nodes: node..node + 1,
            ..self.clone()
        }
    }

    pub fn of_direction(&self, direction: usize) -> Self {
        Self {
            directions: direction..direction + 1,
            ..self.clone()
        }
    }

    pub fn of_level(&self, level: usize) -> Self {
        Self {
            level,
            ..self.clone()
        }
    }

    /// What the level that counts did in each cache that has it.
    pub(super) fn level_activities(&self) -> impl Iterator<Item = &LevelActivity> {
        let nodes = self.nodes.clone();
        let with_levels = nodes.filter(|&node| !self.scenario.caches[node].levels.is_empty());
        with_levels.filter_map(|node| self.outcome.caches[node].levels.get(self.level))
    }

    /// The sum of a count that the run has for each node.
    pub(super) fn node_sum(&self, by_node: &[u64]) -> u64 {
        by_node[self.nodes.clone()].iter().sum()
    }

    /// The sum of a count of each cache.
    pub(super) fn cache_sum(&self, of: fn(&CacheSummary) -> u64) -> u64 {
        self.outcome.caches[self.nodes.clone()].iter().map(of).sum()
    }

    /// The requests that the nodes with some role answered.
    pub(super) fn answers_of(&self, role: Role) -> u64 {
        let nodes = self.scenario.network.with_role(role);
        let answers = |node: &NodeId| self.outcome.answers[node.index()];
        nodes.iter().map(answers).sum()
    }

    /// Whether the first of the nodes is a router.
    pub(super) fn is_router(&self) -> bool {
        self.scenario.network.role(NodeId(self.nodes.start as u32)) == Role::Router
    }

    /// The bytes of content in the Data that the nodes sent.
    pub(super) fn sent_bytes(&self) -> f64 {
        self.payload_bytes(|outward| outward)
    }

    /// The bytes of content in the Data that the nodes received.
    pub(super) fn received_bytes(&self) -> f64 {
        self.payload_bytes(|outward| outward ^ 1)
    }

    /// Sums one direction of each of the nodes' links, which `choose` picks from the outward one.
    fn payload_bytes(&self, choose: fn(usize) -> usize) -> f64 {
        let network = &self.scenario.network;
        let outward = self
            .nodes
            .clone()
            .flat_map(|node| network.directions_from(NodeId(node as u32)));
        let bytes = outward.map(|direction| self.outcome.traffic[choose(direction)].payload_bytes);
        bytes.fold(0.0, |sum, bytes| sum + bytes)
    }

    /// The items that the caches hold at the end.
    pub(super) fn stored_items(&self) -> impl Iterator<Item = &'a Item> {
        let caches = &self.outcome.caches[self.nodes.clone()];
        caches.iter().flat_map(|cache| &cache.items)
    }

    /// The sum of something over those items.
    pub(crate) fn stored_sum(&self, of: fn(&Item) -> f64) -> f64 {
        (self.stored_item_weight() * self.stored_items().map(of).sum::<f64>()).round()
    }

    fn stored_item_weight(&self) -> f64 {
        self.outcome.stored_item_weight.unwrap_or(1.0)
    }

    /// The size of each cache.
    pub(super) fn capacities(&self) -> impl Iterator<Item = Capacity> {
        let caches = &self.scenario.caches[self.nodes.clone()];
        caches.iter().map(|cache| cache.capacity)
    }

    /// The room that items of these sizes take, divided by the capacity of the caches. Room is in
    /// items or in bytes, whichever the caches count.
    pub(super) fn share_of_capacity(&self, sizes: impl Iterator<Item = u64>) -> Option<f64> {
        let unit = self.capacities().find(|size| size.amount() > 0)?;
        let room: f64 = sizes.map(|size| unit.cost(size) as f64).sum();
        let capacity = self.capacities().map(|size| size.amount() as f64).sum();
        // A sample's caches may have been rounded up.
        quotient(self.stored_item_weight() * room, capacity).map(|share| share.min(1.0))
    }

    /// The sum of something that each direction of a link carried.
    pub(super) fn link_sum(&self, of: impl Fn(&Traffic) -> f64) -> f64 {
        let traffic = &self.outcome.traffic[self.directions.clone()];
        traffic.iter().map(of).sum()
    }

    pub(super) fn link_bytes(&self) -> f64 {
        self.link_sum(|link| link.bytes(self.outcome.tag_bytes))
    }

    /// The bytes that the scheme's tags add to Interests and Data.
    pub(super) fn tag_bytes(&self) -> f64 {
        self.link_sum(|link| link.tagged_packets() as f64) * self.outcome.tag_bytes as f64
    }

    /// The bytes a second of each direction. There are none if the requests span no time.
    ///
    /// A queue goes on sending after the last request. So if a link needs longer to send its bytes
    /// than the requests span, they are divided by that longer time.
    pub(super) fn link_loads(&self) -> impl Iterator<Item = f64> {
        let outcome = self.outcome;
        let load = |direction: usize| {
            let bytes = outcome.traffic[direction].bytes(outcome.tag_bytes);
            let sending_time = match &outcome.packet_stats {
                Some(packets) => bytes * packets.links[direction].seconds_per_byte,
                None => 0.0,
            };
            bytes / outcome.seconds.max(sending_time)
        };
        let directions = self.directions.clone();
        directions.filter(|_| outcome.seconds > 0.0).map(load)
    }

    /// The sum of something that each direction's queue counted.
    pub(super) fn queue_sum(&self, packets: &PacketStats, of: fn(&LinkStats) -> f64) -> f64 {
        packets.links[self.directions.clone()].iter().map(of).sum()
    }

    /// The share of the time that each direction with a bandwidth spent sending. As in
    /// [`link_loads`](Self::link_loads), sending after the last request lengthens the time.
    pub(super) fn link_utilisations(&self, packets: &PacketStats) -> impl Iterator<Item = f64> {
        let seconds = self.outcome.seconds;
        packets.links[self.directions.clone()]
            .iter()
            .filter(move |link| link.seconds_per_byte > 0.0 && seconds > 0.0)
            .map(move |link| link.busy / seconds.max(link.busy))
    }
}

/// The mean of some values. It has no value if there are none.
pub(super) fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let values: Vec<_> = values.collect();
    quotient(values.iter().sum(), values.len() as f64)
}
