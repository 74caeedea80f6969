//! A short cut for one cache between one client and one origin, which is how traces are replayed to
//! compare policies. Every request takes the same path, so none is walked. The hooks are called as
//! they are anywhere else.

use super::{Driver, Flows};
use crate::Scenario;
use crate::network::Role;
use crate::outcome::{Source, Trip};
use crate::workload::Request;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Scheme, Step};

/// How many requests are looked ahead, so that the memory they need is fetched together.
const AHEAD: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Lone {
    client: NodeId,
    cache: NodeId,
    origin: NodeId,
}

impl Lone {
    /// A scheme with needs, or a network that changes, takes the long way.
    pub fn find<S: Scheme>(scenario: &Scenario) -> Option<Self> {
        let network = &scenario.network;
        let only = |role| {
            <[NodeId; 1]>::try_from(network.with_role(role))
                .ok()
                .map(|[node]| node)
        };
        let lone = Self {
            client: only(Role::Client)?,
            cache: only(Role::Router)?,
            origin: only(Role::Origin)?,
        };
        let is_line = network.links().len() == 2 && network.neighbours(lone.cache).len() == 2;
        let has_cache = scenario.caches[lone.cache.index()].capacity.amount() > 0;
        let is_plain = S::NEEDS.is_empty()
            && scenario.failures.is_empty()
            && scenario.workload.classes().len() == 1;
        (is_line && has_cache && is_plain).then_some(lone)
    }
}

impl<S: Scheme> Driver<'_, S> {
    /// Serves requests from the start of `batch`, until a hook has asked for an action. Returns how many.
    pub(super) fn serve_lone(
        &mut self,
        Lone {
            client,
            cache,
            origin,
        }: Lone,
        batch: &[Request],
    ) -> usize {
        let station = self.net.stations[cache.index()]
            .as_mut()
            .expect("a cache runs the scheme");
        let (mut served, mut hits, mut bytes, mut hit_bytes) = (0, 0, 0, 0);
        'batch: for requests in batch.chunks(AHEAD) {
            requests
                .iter()
                .for_each(|request| station.expect(request.item.key));
            for request @ &Request { time, item, .. } in requests {
                self.net.context.now = time;
                let (scheme, mut router) = station.enter(&mut self.net.context, self.net.atlas);
                let mut packet = request.packet();
                (packet.hops, packet.next) = (1, origin);
                // There is no other router to ask or to steer to.
                if scheme.on_request(&mut router, &mut packet) == Step::Serve {
                    scheme.on_serve(&mut router, &mut packet);
                    (hits, hit_bytes) = (hits + 1, hit_bytes + item.size);
                } else {
                    (packet.hops, packet.from) = (2, origin);
                    scheme.on_data(&mut router, &mut packet);
                }
                (served, bytes) = (served + 1, bytes + item.size);
                if self.net.context.has_actions::<S>() {
                    break 'batch;
                }
            }
        }
        self.net.carry_out_actions();

        let flows =
            self.flows[origin.index()].get_or_insert_with(|| Flows::new(self.net.atlas, origin));
        self.net.outcome.requests[0] += served;
        for (server, source, hops, trips, bytes) in [
            (cache, Source::Cache, 1, hits, hit_bytes),
            (origin, Source::Origin, 2, served - hits, bytes - hit_bytes),
        ] {
            let latency_ms = flows.add_trips(client, server, [trips as f64, bytes as f64]);
            let trip = Trip {
                hops: [hops; 2],
                latency_ms,
                stretch: flows.stretch(client, 2 * hops),
            };
            self.net.outcome.hits[server.index()] += trips;
            self.net
                .outcome
                .add_trips(0, &trip, source, trips, bytes as f64);
        }
        served as usize
    }
}
