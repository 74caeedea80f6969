//! A scenario's network, as the map that schemes and drivers consult.

use crate::Cache;
use crate::network::{Network, Routes, Tree};
use hopcache_core::NodeId;
use hopcache_core::scheme::{Map, Neighbour, Site};
use std::cell::OnceCell;
use std::rc::Rc;

/// What failures leave alone.
struct Sites {
    all: Vec<Site>,
    caches: Vec<NodeId>,
    caches_by_cluster: Vec<Vec<NodeId>>,
}

/// Other caches with their distances, nearest first and then in node order.
type Surroundings = Vec<(u64, NodeId)>;

pub(crate) struct Atlas<'a> {
    pub network: &'a Network,
    pub routes: &'a Routes,
    sites: Rc<Sites>,
    surroundings: OnceCell<Vec<OnceCell<Surroundings>>>,
}

/// A network with a cache for each node, as a scheme sees it.
pub fn map_of<'a>(network: &'a Network, caches: &[Cache], mean_size: u64) -> impl Map + use<'a> {
    Atlas::new(network, caches, mean_size)
}

impl<'a> Atlas<'a> {
    /// The map while nothing is down.
    pub fn new(network: &'a Network, caches: &[Cache], mean_size: u64) -> Self {
        let capacity = |node: NodeId| caches[node.index()].capacity;
        let has_cache = |node| capacity(node).amount() > 0;
        let site = |node| {
            let neighbour =
                |&(id, way)| Neighbour::new(id, has_cache(id), network.link(way).delay_ms);
            Site::new(
                node,
                capacity(node),
                mean_size,
                network.adjacent(node).iter().map(neighbour).collect(),
            )
        };
        let caches: Vec<_> = network.ids().filter(|&node| has_cache(node)).collect();
        let mut caches_by_cluster = vec![Vec::new(); network.clusters().count()];
        caches
            .iter()
            .for_each(|&cache| caches_by_cluster[network.cluster(cache) as usize].push(cache));
        let sites = Rc::new(Sites {
            all: network.ids().map(site).collect(),
            caches,
            caches_by_cluster,
        });
        Self {
            network,
            routes: network.routes(),
            sites,
            surroundings: OnceCell::new(),
        }
    }

    /// The same map with other routes.
    pub fn rerouted(&self, routes: Option<&'a Routes>) -> Self {
        let routes = routes.unwrap_or(self.routes);
        Self {
            network: self.network,
            routes,
            sites: self.sites.clone(),
            surroundings: OnceCell::new(),
        }
    }

    #[inline]
    pub fn toward(&self, destination: NodeId) -> &'a Tree {
        self.routes.toward(self.network, destination)
    }

    pub fn caches_around(&self, node: NodeId) -> &Surroundings {
        let all = self
            .surroundings
            .get_or_init(|| self.network.ids().map(|_| OnceCell::new()).collect());
        all[node.index()].get_or_init(|| {
            let distance = &self.toward(node).distance;
            let others = self.caches().iter().filter(|&&cache| cache != node);
            let mut around: Vec<_> = others
                .map(|&cache| (distance[cache.index()], cache))
                .collect();
            around.sort_unstable();
            around
        })
    }
}

impl Map for Atlas<'_> {
    fn caches(&self) -> &[NodeId] {
        &self.sites.caches
    }

    fn site(&self, node: NodeId) -> &Site {
        &self.sites.all[node.index()]
    }

    fn next_hop(&self, from: NodeId, to: NodeId) -> Option<NodeId> {
        let tree = self.toward(to);
        (from != to && tree.reaches(from)).then(|| tree.first[from.index()].next)
    }

    fn hops(&self, from: NodeId, to: NodeId) -> u32 {
        self.toward(to).hops[from.index()]
    }

    fn distance(&self, from: NodeId, to: NodeId) -> u64 {
        self.toward(to).distance[from.index()]
    }

    fn diameter(&self) -> u32 {
        self.network.diameter()
    }

    fn betweenness(&self, node: NodeId) -> f64 {
        self.network.betweenness()[node.index()]
    }

    fn assigned_cache(&self, client: NodeId) -> Option<NodeId> {
        self.network.nodes()[client.index()].assigned_cache
    }

    fn cluster(&self, node: NodeId) -> u32 {
        self.network.cluster(node)
    }

    fn cluster_caches(&self, cluster: u32) -> &[NodeId] {
        &self.sites.caches_by_cluster[cluster as usize]
    }

    fn next_cluster(&self, from: u32, to: u32) -> Option<u32> {
        self.network.clusters().next(from, to)
    }
}
