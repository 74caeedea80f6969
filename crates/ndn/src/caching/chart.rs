//! The map as a live scheme sees it. There may be none, and a packet may name a node that is not on it.

use crate::{Config, Survey};
use hopcache_core::scheme::{Map, Site};
use hopcache_core::{Capacity, NodeId};

pub(crate) struct Chart<'a> {
    survey: Option<Survey<'a>>,
    pub here: NodeId,
    nowhere: Site,
}

impl<'a> Chart<'a> {
    pub fn new(config: &Config, survey: Option<Survey<'a>>) -> Self {
        let nowhere = Site::new(NodeId(u32::MAX), Capacity::Items(0), 1, Vec::new());
        let chart = Self {
            survey,
            here: nowhere.id,
            nowhere,
        };
        Self {
            here: chart.id_of(&config.name),
            ..chart
        }
    }

    /// A router's place on the map, or else a hash of its name below 2^30.
    pub fn id_of(&self, name: &str) -> NodeId {
        let place = self
            .survey
            .as_ref()
            .and_then(|survey| survey.names.iter().position(|&known| known == name));
        NodeId(place.map_or_else(
            || xxhash_rust::xxh3::xxh3_64(name.as_bytes()) as u32 >> 2,
            |place| place as u32,
        ))
    }

    /// The map, if all these nodes are on it.
    pub fn showing(&self, nodes: &[NodeId]) -> Option<&'a dyn Map> {
        let survey = self.survey.as_ref()?;
        nodes
            .iter()
            .all(|node| node.index() < survey.names.len())
            .then_some(survey.map)
    }
}

impl Map for Chart<'_> {
    fn caches(&self) -> &[NodeId] {
        self.showing(&[]).map_or(&[], Map::caches)
    }

    fn site(&self, node: NodeId) -> &Site {
        self.showing(&[node])
            .map_or(&self.nowhere, |map| map.site(node))
    }

    fn next_hop(&self, from: NodeId, to: NodeId) -> Option<NodeId> {
        self.showing(&[from, to])?.next_hop(from, to)
    }

    fn hops(&self, from: NodeId, to: NodeId) -> u32 {
        self.showing(&[from, to])
            .map_or(u32::MAX, |map| map.hops(from, to))
    }

    fn distance(&self, from: NodeId, to: NodeId) -> u64 {
        self.showing(&[from, to])
            .map_or(u64::MAX, |map| map.distance(from, to))
    }

    fn diameter(&self) -> u32 {
        self.showing(&[]).map_or(0, Map::diameter)
    }

    fn betweenness(&self, node: NodeId) -> f64 {
        self.showing(&[node])
            .map_or(0.0, |map| map.betweenness(node))
    }

    /// Applications are not on the map. They stand for this router's first client that has a cache.
    fn assigned_cache(&self, _: NodeId) -> Option<NodeId> {
        let map = self.showing(&[self.here])?;
        map.site(self.here)
            .neighbours
            .iter()
            .find_map(|client| map.assigned_cache(client.id))
    }

    fn cluster(&self, _: NodeId) -> u32 {
        0
    }

    fn cluster_caches(&self, _: u32) -> &[NodeId] {
        self.caches()
    }

    fn next_cluster(&self, _: u32, _: u32) -> Option<u32> {
        None
    }
}
