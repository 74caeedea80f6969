//! The topology as a scheme on a live router sees it.
//!
//! Unlike in a simulation, the router may have no topology, and a packet may name a node that does
//! not exist. Queries about unknown nodes return "unreachable" and never panic.

use crate::config::DEFAULT_DELAY_MS;
use crate::{Config, NamedTopology, Via};
use hopcache_core::scheme::{Map, Neighbour, Site};
use hopcache_core::{Capacity, NodeId};

/// The id of the first next hop that is not a neighbour. The others follow it.
const FIRST_NEXT_HOP_ID: u32 = 1 << 30;

/// A [`Map`] that accepts any node id.
pub(crate) struct TopologyView {
    topology: Option<Box<dyn NamedTopology>>,
    /// This router's id.
    pub here: NodeId,
    /// The answer for a node that is not in the topology: no cache and no links.
    unknown_site: Site,
}

impl TopologyView {
    pub fn new(config: &Config, topology: Option<Box<dyn NamedTopology>>) -> Self {
        let unknown_site = Site::new(NodeId(u32::MAX), Capacity::Items(0), 1, Vec::new());
        let view = Self {
            topology,
            here: unknown_site.id,
            unknown_site,
        };
        Self {
            here: view.id_of(&config.name),
            ..view
        }
    }

    /// The id of the router with this name: its index in the topology, or else a 30-bit hash of the
    /// name. Ids from 2^30 up are left for peers that are not routers.
    pub fn id_of(&self, name: &str) -> NodeId {
        let index = self
            .topology
            .as_ref()
            .and_then(|topology| topology.names().iter().position(|known| known == name));
        match index {
            Some(index) => NodeId(index as u32),
            None => NodeId(xxhash_rust::xxh3::xxh3_64(name.as_bytes()) as u32 >> 2),
        }
    }

    /// See [`NamedTopology::digest`].
    pub fn digest(&self) -> Option<u64> {
        self.topology.as_ref().map(|topology| topology.digest())
    }

    /// Describes this router to its scheme: its id, cache and links.
    pub fn own_site(&self, config: &Config) -> Site {
        let mut links = match self.map_containing(&[self.here]) {
            Some(map) => map.site(self.here).neighbours.clone(),
            None => self.configured_links(config),
        };
        for neighbour in &config.neighbours {
            let id = self.id_of(&neighbour.name);
            if let Some(delay_ms) = neighbour.delay_ms
                && let Some(link) = links.iter_mut().find(|link| link.id == id)
            {
                link.delay_ms = delay_ms;
            }
        }

        let mut site = Site::new(self.here, config.cache.capacity, config.mean_size, links);
        site.other_delay_ms = config.origin_delay_ms;
        site
    }

    /// The links of a router without a topology: one to each neighbour, and one to each other next
    /// hop. A router without static routes also gets one link that stands for its producers.
    fn configured_links(&self, config: &Config) -> Vec<Neighbour> {
        let mut links: Vec<_> = config
            .neighbours
            .iter()
            .map(|neighbour| Neighbour::new(self.id_of(&neighbour.name), true, DEFAULT_DELAY_MS))
            .collect();
        links.sort_unstable_by_key(|link| link.id);

        let mut next_hops = Vec::new();
        for route in &config.routes {
            if let Via::Address(address) = &route.via
                && !next_hops.contains(&address)
            {
                next_hops.push(address);
            }
        }
        let other_links = if config.routes.is_empty() {
            1
        } else {
            next_hops.len() as u32
        };
        for index in 0..other_links {
            let id = NodeId(FIRST_NEXT_HOP_ID + index);
            links.push(Neighbour::new(id, false, config.origin_delay_ms));
        }
        links
    }

    /// The topology, if the router has one and all of `nodes` are in it.
    pub fn map_containing(&self, nodes: &[NodeId]) -> Option<&dyn Map> {
        let topology = self.topology.as_ref()?;
        nodes
            .iter()
            .all(|node| node.index() < topology.names().len())
            .then(|| topology.map())
    }
}

impl Map for TopologyView {
    fn caches(&self) -> &[NodeId] {
        self.map_containing(&[]).map_or(&[], Map::caches)
    }

    fn site(&self, node: NodeId) -> &Site {
        self.map_containing(&[node])
            .map_or(&self.unknown_site, |map| map.site(node))
    }

    fn next_hop(&self, from: NodeId, to: NodeId) -> Option<NodeId> {
        self.map_containing(&[from, to])?.next_hop(from, to)
    }

    fn hops(&self, from: NodeId, to: NodeId) -> u32 {
        self.map_containing(&[from, to])
            .map_or(u32::MAX, |map| map.hops(from, to))
    }

    fn distance(&self, from: NodeId, to: NodeId) -> u64 {
        self.map_containing(&[from, to])
            .map_or(u64::MAX, |map| map.distance(from, to))
    }

    fn diameter(&self) -> u32 {
        self.map_containing(&[]).map_or(0, Map::diameter)
    }

    fn betweenness(&self, node: NodeId) -> f64 {
        self.map_containing(&[node])
            .map_or(0.0, |map| map.betweenness(node))
    }

    /// Applications are not in the topology. They all use the cache assigned to the first client
    /// that is attached to this router and has one.
    fn assigned_cache(&self, _: NodeId) -> Option<NodeId> {
        let map = self.map_containing(&[self.here])?;
        map.site(self.here)
            .neighbours
            .iter()
            .find_map(|client| map.assigned_cache(client.id))
    }

    // Live routers do not support clusters, so all caches form cluster 0.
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
