//! A fast path for one cache between one client and one origin, which is how traces are replayed to
//! compare eviction policies. Every request takes the same path, so no route is walked. The
//! scheme's hooks are called as in any other network.

use super::InstantSimulator;
use super::traffic::Load;
use crate::counters::{HopCounts, RoundTrip, ServedBy};
use crate::scenario::Scenario;
use crate::topology::Role;
use crate::workload::Request;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Lookahead, Scheme, Step};

/// How many requests have their memory prefetched together.
const PREFETCH_GROUP: usize = 32;

/// The three nodes of the line from the client through the cache to the origin.
#[derive(Clone, Copy)]
pub(super) struct SingleCache {
    client: NodeId,
    cache: NodeId,
    origin: NodeId,
}

impl SingleCache {
    /// Returns the three nodes if the fast path applies. It does not apply to a scheme with needs,
    /// to a network with failures, or to a workload of several classes.
    pub fn find<S: Scheme>(scenario: &Scenario) -> Option<Self> {
        let network = &scenario.network;
        let only = |role| match network.with_role(role)[..] {
            [node] => Some(node),
            _ => None,
        };
        let nodes = Self {
            client: only(Role::Client)?,
            cache: only(Role::Router)?,
            origin: only(Role::Origin)?,
        };
        let is_line = network.links().len() == 2 && network.neighbours(nodes.cache).len() == 2;
        let has_cache = scenario.caches[nodes.cache.index()].capacity.amount() > 0;
        let is_plain = S::NEEDS.is_empty()
            && scenario.failures.is_empty()
            && scenario.workload.classes().len() == 1;
        (is_line && has_cache && is_plain).then_some(nodes)
    }
}

impl<S: Scheme> InstantSimulator<'_, S> {
    /// Serves requests from the start of `batch`, and stops early if a hook asks for an action.
    /// Returns how many requests it served.
    pub(super) fn serve_single_cache(&mut self, nodes: SingleCache, batch: &[Request]) -> usize {
        let SingleCache {
            client,
            cache,
            origin,
        } = nodes;
        let caching_router = self.state.routers[cache.index()]
            .as_mut()
            .expect("a cache runs the scheme");
        let mut served = 0;
        let mut hits = 0;
        let mut bytes = 0;
        let mut hit_bytes = 0;
        'batch: for requests in batch.chunks(PREFETCH_GROUP) {
            for request in requests {
                caching_router.prefetch(Lookahead::FirstRequest(request.item.key));
                caching_router.prefetch(Lookahead::Request(request.item.key));
            }
            for request @ &Request { time, item, .. } in requests {
                self.state.context.now = time;
                let (scheme, mut router) =
                    caching_router.hook_arguments(&mut self.state.context, self.state.view);
                let mut packet = request.packet();
                packet.hops = 1;
                packet.next = origin;
                // There is no other router to ask or to steer to, so any other step is a miss.
                if scheme.on_request(&mut router, &mut packet) == Step::Serve {
                    scheme.on_serve(&mut router, &mut packet);
                    hits += 1;
                    hit_bytes += item.size;
                } else {
                    packet.hops = 2;
                    packet.from = origin;
                    scheme.on_data(&mut router, &mut packet);
                }
                served += 1;
                bytes += item.size;
                if self.state.context.has_actions::<S>() {
                    break 'batch;
                }
            }
        }
        self.state.deliver_actions_instantly();

        let flows = self.counter.flows.to(origin, self.state.view);
        let counts = &mut self.state.counts;
        counts.requests[0] += served;
        let mut count_trips = |server: NodeId, served_by, hops, trips: u64, bytes: u64| {
            let load = Load {
                trips: trips as f64,
                bytes: bytes as f64,
            };
            let trip = RoundTrip {
                client,
                hops: HopCounts::each_way(hops),
                latency_ms: flows.add_round_trips(client, server, load),
                stretch: flows.stretch(client, 2 * hops),
            };
            counts.hits[server.index()] += trips;
            counts.add_round_trips(0, &trip, served_by, trips, load.bytes);
        };
        count_trips(cache, ServedBy::Cache, 1, hits, hit_bytes);
        count_trips(
            origin,
            ServedBy::Origin,
            2,
            served - hits,
            bytes - hit_bytes,
        );
        served as usize
    }
}
