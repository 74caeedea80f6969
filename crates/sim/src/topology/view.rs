//! The topology as a scheme sees it: the network, its caches, and the routes that are in force.

use super::Network;
use super::graph::Adjacency;
use super::routing::{RouteTree, Routes};
use hopcache_core::NodeId;
use hopcache_core::driver::CacheConfig;
use hopcache_core::scheme::{Map, Neighbour, Site};
use std::any::Any;
use std::cell::OnceCell;
use std::rc::Rc;

/// The part of a view that failures do not change, and that the views of all epochs share.
struct Sites {
    /// Indexed by node.
    all: Vec<Site>,
    /// The nodes that have a cache, in node order.
    caches: Vec<NodeId>,
    caches_by_cluster: Vec<Vec<NodeId>>,
}

/// A cache, and the weight of its route to some node. The order is by distance, then by node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CacheDistance {
    pub distance: u64,
    pub cache: NodeId,
}

/// The simulators' implementation of [`Map`]. A run has one for the intact network, and one for
/// each epoch of its failures.
pub(crate) struct TopologyView<'a> {
    pub network: &'a Network,
    pub routes: &'a Routes,
    sites: Rc<Sites>,
    /// For each node, the other caches, nearest first. Each list is computed on first use.
    caches_by_distance: OnceCell<Vec<OnceCell<Vec<CacheDistance>>>>,
    /// If caches are divided, the view of each share.
    shares: Vec<Self>,
    host: Option<Host<'a>>,
}

/// Receives the calls that a scheme makes to the program that runs its simulation.
pub type Host<'a> = &'a dyn Fn(&mut dyn Any);

/// The intact network as a scheme sees it. `caches` has an entry for each node, and `mean_size`
/// converts a capacity in bytes to a number of items.
pub fn topology_view<'a>(
    network: &'a Network,
    caches: &[CacheConfig],
    mean_size: u64,
) -> impl Map + use<'a> {
    TopologyView::new(network, caches, mean_size)
}

impl<'a> TopologyView<'a> {
    /// The view while nothing is down.
    pub fn new(network: &'a Network, caches: &[CacheConfig], mean_size: u64) -> Self {
        let capacity = |node: NodeId| caches[node.index()].capacity;
        let has_cache = |node| capacity(node).amount() > 0;
        let site = |node| {
            let neighbour = |entry: &Adjacency| {
                let delay_ms = network.link(entry.direction).one_way_ms();
                Neighbour::new(entry.neighbour, has_cache(entry.neighbour), delay_ms)
            };
            Site::new(
                node,
                capacity(node),
                mean_size,
                network.adjacent(node).iter().map(neighbour).collect(),
            )
        };
        let caches: Vec<_> = network.ids().filter(|&node| has_cache(node)).collect();
        let mut caches_by_cluster = vec![Vec::new(); network.clusters().count()];
        for &cache in &caches {
            caches_by_cluster[network.cluster(cache) as usize].push(cache);
        }
        let sites = Rc::new(Sites {
            all: network.ids().map(site).collect(),
            caches,
            caches_by_cluster,
        });
        Self {
            network,
            routes: network.routes(),
            sites,
            caches_by_distance: OnceCell::new(),
            shares: Vec::new(),
            host: None,
        }
    }

    /// The view of a run, in which each cache is divided into shares of these `fractions`, if any.
    pub fn of_run(
        network: &'a Network,
        caches: &[CacheConfig],
        mean_size: u64,
        fractions: &[f64],
        host: Option<Host<'a>>,
    ) -> Self {
        let with_host = |caches: &[CacheConfig]| Self {
            host,
            ..Self::new(network, caches, mean_size)
        };
        let of_share = |&fraction: &f64| {
            let mut caches = caches.to_vec();
            for cache in &mut caches {
                cache.capacity = cache.capacity.part(fraction);
            }
            with_host(&caches)
        };
        Self {
            shares: fractions.iter().map(of_share).collect(),
            ..with_host(caches)
        }
    }

    /// The same view with other routes, or with the same routes if `routes` is `None`.
    pub fn rerouted(&self, routes: Option<&'a Routes>) -> Self {
        let routes = routes.unwrap_or(self.routes);
        Self {
            network: self.network,
            routes,
            sites: self.sites.clone(),
            caches_by_distance: OnceCell::new(),
            shares: (self.shares.iter().map(|share| share.rerouted(Some(routes)))).collect(),
            host: self.host,
        }
    }

    /// The current routes to `destination` that do not pass the node `avoided`. They are not kept.
    pub fn routes_avoiding(&self, avoided: NodeId, destination: NodeId) -> RouteTree {
        (self.routes).tree_avoiding(self.network.graph(), avoided, destination)
    }

    /// Every node's current route to `destination`.
    #[inline]
    pub fn routes_to(&self, destination: NodeId) -> &'a RouteTree {
        self.routes.tree(
            self.network.graph(),
            destination,
            Some(self.network.routes()),
        )
    }

    /// How many items all the caches hold together.
    pub fn total_slots(&self) -> u64 {
        self.caches()
            .iter()
            .map(|&cache| self.site(cache).slots)
            .fold(0, u64::saturating_add)
    }

    /// Every cache other than `node`, nearest first and then in node order.
    pub fn caches_around(&self, node: NodeId) -> &[CacheDistance] {
        let all = self
            .caches_by_distance
            .get_or_init(|| self.network.ids().map(|_| OnceCell::new()).collect());
        all[node.index()].get_or_init(|| {
            let distance = &self.routes_to(node).distance;
            let others = self.caches().iter().filter(|&&cache| cache != node);
            let mut nearest_first: Vec<_> = others
                .map(|&cache| CacheDistance {
                    distance: distance[cache.index()],
                    cache,
                })
                .collect();
            nearest_first.sort_unstable();
            nearest_first
        })
    }
}

impl Map for TopologyView<'_> {
    fn caches(&self) -> &[NodeId] {
        &self.sites.caches
    }

    fn site(&self, node: NodeId) -> &Site {
        &self.sites.all[node.index()]
    }

    fn next_hop(&self, from: NodeId, to: NodeId) -> Option<NodeId> {
        let tree = self.routes_to(to);
        (from != to && tree.reaches(from)).then(|| tree.next_hops[from.index()].next)
    }

    fn hops(&self, from: NodeId, to: NodeId) -> u32 {
        self.routes_to(to).hops[from.index()]
    }

    fn distance(&self, from: NodeId, to: NodeId) -> u64 {
        self.routes_to(to).distance[from.index()]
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

    fn of_share(&self, share: usize) -> Option<&dyn Map> {
        Some(self.shares.get(share)?)
    }

    fn call_host(&self, value: &mut dyn Any) {
        if let Some(host) = self.host {
            host(value);
        }
    }
}
