//! Passes requests up the routes to each origin. The misses of one cache are the requests of the
//! next.

use super::bands::Band;
use super::cache::{self, Admission, Eviction, Inflow, RenewalStream, Retention};
use super::characteristic_time::CharacteristicTime;
use crate::popularity::ClientShare;
use hopcache_core::scheme::Map;
use hopcache_core::{KeyMap, NodeId};
use std::cmp::Reverse;

/// The estimated results. Each field has the name of the result column that it estimates.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct EstimatedMetrics {
    /// The share of the requests that caches serve.
    pub hit_ratio: f64,
    /// The share of the bytes that caches serve.
    pub byte_hit_ratio: f64,
    /// The mean number of links from a client to the node that serves it.
    pub mean_hops: f64,
    /// The mean round-trip time.
    pub latency_ms: f64,
}

/// The state of one cache during the iteration.
#[derive(Clone, Copy)]
pub(super) struct CacheModel {
    pub eviction: Eviction,
    /// How long the cache keeps an item.
    pub store: CharacteristicTime,
    /// Under [`Admission::NameList`], how long the cache's list keeps a name.
    pub name_list: CharacteristicTime,
}

/// A node on the routes from the clients to one origin.
struct RouteNode {
    node: NodeId,
    /// The index of the next node in the same list, or `None` if the origin is next.
    next: Option<usize>,
    /// The one-way delay to the next node.
    delay_ms: f64,
    /// For each class, the share of its requests that start at this node.
    class_shares: Vec<f64>,
}

/// All caches, and the routes that join them.
pub(super) struct NetworkModel<'a> {
    admission: Admission,
    bands: &'a [Band],
    /// For each origin, the nodes on the routes to it, farthest first.
    routes: KeyMap<NodeId, Vec<RouteNode>>,
    /// Indexed by node.
    caches: Vec<Option<CacheModel>>,
    /// For each band and route node, the probability that a miss there is served by the next cache
    /// or by the origin. Under Leave Copy Down, that is the probability of admission.
    upstream_hit: Vec<Vec<f64>>,
}

impl<'a> NetworkModel<'a> {
    pub fn new(
        map: &dyn Map,
        bands: &'a [Band],
        clients_by_class: &[Vec<ClientShare>],
        caches: Vec<Option<CacheModel>>,
        admission: Admission,
    ) -> Self {
        let mut routes = KeyMap::default();
        for band in bands {
            routes
                .entry(band.origin)
                .or_insert_with(|| route_nodes(band.origin, map, clients_by_class));
        }
        Self {
            admission,
            bands,
            routes,
            caches,
            upstream_hit: vec![Vec::new(); bands.len()],
        }
    }

    /// Sends each band's requests up to its origin under the current characteristic times. Adds up
    /// the caches' occupancies, and returns the results that these times give.
    pub fn propagate_requests(&mut self) -> EstimatedMetrics {
        let mut metrics = EstimatedMetrics::default();
        let mut requested_bytes = 0.0;
        let mut hit_bytes = 0.0;
        // For each route node, the streams that reach it. The lists are reused from band to band.
        let mut arriving = Vec::<Vec<Inflow>>::new();
        for (band, upstream_hit) in self.bands.iter().zip(&mut self.upstream_hit) {
            let route_nodes = &self.routes[&band.origin];
            arriving.resize(arriving.len().max(route_nodes.len()), Vec::new());
            upstream_hit.resize(route_nodes.len(), 1.0);
            requested_bytes += band.items * band.rate * band.size;

            for (index, route_node) in route_nodes.iter().enumerate() {
                let mut inflows = std::mem::take(&mut arriving[index]);
                let local_rate = band.rate * route_node.class_shares[band.class];
                if local_rate > 0.0 {
                    inflows.push(Inflow {
                        from: index,
                        stream: RenewalStream::poisson(local_rate),
                    });
                }

                if let Some(cache) = &mut self.caches[route_node.node.index()]
                    && !inflows.is_empty()
                {
                    let admission = match self.admission {
                        Admission::CopyDown => Admission::Probability(upstream_hit[index]),
                        other => other,
                    };
                    let retention = Retention {
                        item: cache.store.time,
                        name: cache.name_list.time,
                    };
                    let response = cache::respond(&inflows, cache.eviction, admission, retention);
                    cache.store.occupancy += band.items * band.space * response.stored_share;
                    cache.name_list.occupancy += band.items * response.listed_share;
                    for (inflow, hit) in inflows.iter().zip(response.hits) {
                        // Moving only half way to the new value damps oscillation.
                        upstream_hit[inflow.from] = upstream_hit[inflow.from].midpoint(hit);
                        metrics.hit_ratio += band.items * inflow.stream.rate * hit;
                        hit_bytes += band.items * inflow.stream.rate * hit * band.size;
                    }
                    inflows.clear();
                    if let Some(stream) = response.misses {
                        inflows.push(Inflow {
                            from: index,
                            stream,
                        });
                    }
                }

                let forwarded = band.items * cache::total_rate(&inflows);
                metrics.mean_hops += forwarded;
                metrics.latency_ms += forwarded * 2.0 * route_node.delay_ms;
                if let Some(next) = route_node.next {
                    arriving[next].append(&mut inflows);
                }
                inflows.clear();
                arriving[index] = inflows;
            }
        }
        metrics.byte_hit_ratio = hit_bytes / requested_bytes.max(f64::MIN_POSITIVE);
        metrics
    }

    /// Takes one step on every characteristic time, and returns whether all have converged.
    pub fn update_characteristic_times(&mut self) -> bool {
        let mut have_converged = true;
        for cache in self.caches.iter_mut().flatten() {
            have_converged &= cache.store.step();
            have_converged &= cache.name_list.step();
        }
        have_converged
    }
}

/// The nodes on the routes from all clients to `origin`, farthest first, so that each node comes
/// after those that send requests to it.
fn route_nodes(
    origin: NodeId,
    map: &dyn Map,
    clients_by_class: &[Vec<ClientShare>],
) -> Vec<RouteNode> {
    let route_from = |client| std::iter::successors(Some(client), |&at| map.next_hop(at, origin));
    let sort_key = |&node: &NodeId| (Reverse(map.hops(node, origin)), node);
    let mut nodes: Vec<_> = clients_by_class
        .iter()
        .flatten()
        .flat_map(|member| route_from(member.client))
        .filter(|&node| node != origin)
        .collect();
    nodes.sort_by_cached_key(sort_key);
    nodes.dedup();

    let index_of = |node| nodes.binary_search_by_key(&sort_key(&node), sort_key).ok();
    let route_node = |&node: &NodeId| {
        let next = map.next_hop(node, origin).unwrap_or(origin);
        RouteNode {
            node,
            next: index_of(next),
            delay_ms: map.site(node).delay_ms(next),
            class_shares: vec![0.0; clients_by_class.len()],
        }
    };
    let mut route_nodes: Vec<_> = nodes.iter().map(route_node).collect();
    for (class, clients) in clients_by_class.iter().enumerate() {
        for &ClientShare { client, share } in clients {
            if let Some(index) = index_of(client) {
                route_nodes[index].class_shares[class] += share;
            }
        }
    }
    route_nodes
}
