//! Counts completed requests. Counting is the same for every scheme. It is a separate loop from
//! forwarding, so that each of the two loops keeps its own values in registers.
//!
//! Most requests are served on a stored route. Those are only tallied at the hop where they end, and
//! the nodes' hits, the bytes, the links' loads and the histogram are derived from the tallies later.

use super::routes::{RouteTable, StoredRoute};
use super::traffic::{Flows, Load};
use crate::counters::{HopCounts, RunCounts};
use crate::topology::TopologyView;
use crate::workload::Request;
use hopcache_core::NodeId;

/// How a request ended, if it is not tallied.
#[derive(Clone, Copy)]
pub(super) struct Completion {
    pub server: NodeId,
    /// Zero if the request was not served.
    pub hops: HopCounts,
    /// The time lost in asking neighbours that refused the request, and in reading the item.
    pub refusal_ms: f64,
    /// The round-trip time of a request whose links have already been counted one by one, because
    /// it left its route. For any other request it is [`ON_ROUTE`](Self::ON_ROUTE).
    pub off_route_ms: f64,
}

impl Completion {
    /// A negative time is used in place of an `Option`, to keep this type small.
    pub const ON_ROUTE: f64 = -1.0;
    pub const UNSERVED: Self = Self {
        server: NodeId(0),
        hops: HopCounts::each_way(0),
        refusal_ms: 0.0,
        off_route_ms: 0.0,
    };
}

/// The index in [`RouteTable::hops`] of the hop that led a request to its server, or [`UNTALLIED`].
pub(super) type LastHop = u32;
/// Stands for a request that has a [`Completion`].
pub(super) const UNTALLIED: LastHop = LastHop::MAX;

/// The round trips that end at one hop of a stored route, and what each of them adds to the counts.
struct Tally {
    load: Load,
    latency_ms: f64,
    stretch: f64,
    hops: u32,
    /// 1 if the hop leads to the origin, and otherwise 0.
    origin_hits: u32,
}

/// What has been counted, but is not yet in the [`RunCounts`].
pub(super) struct Counter<'a> {
    pub flows: Flows<'a>,
    /// One for each hop of the first `tallied_routes` stored routes.
    tallies: Vec<Tally>,
    tallied_routes: usize,
}

impl<'a> Counter<'a> {
    pub fn new(view: &TopologyView) -> Self {
        Self {
            flows: Flows::new(view),
            tallies: Vec::new(),
            tallied_routes: 0,
        }
    }

    /// Adds the tallies of the routes that have been stored since the last call.
    pub fn add_tallies(&mut self, routes: &RouteTable, view: &TopologyView<'a>) {
        for &StoredRoute {
            client,
            origin,
            route,
        } in &routes.stored()[self.tallied_routes..]
        {
            let flows = self.flows.to(origin, view);
            for (hop, hops) in routes.hops[route.range()].iter().zip(1..) {
                self.tallies.push(Tally {
                    load: Load::default(),
                    latency_ms: flows.add_round_trips(client, hop.next, Load::default()),
                    stretch: flows.stretch(client, 2 * hops),
                    hops,
                    origin_hits: (hop.next == origin).into(),
                });
            }
        }
        self.tallied_routes = routes.stored().len();
    }

    /// Counts a batch of requests. `completions` has an entry for each whose last hop is
    /// [`UNTALLIED`], and all the others must be of the first class.
    ///
    /// Latencies and stretches are added in the order of the requests, so their rounding does not
    /// depend on which requests are tallied.
    #[inline(never)]
    pub fn count(
        &mut self,
        requests: &[Request],
        last_hops: &[LastHop],
        completions: &[Completion],
        view: &TopologyView<'a>,
        counts: &mut RunCounts,
    ) {
        let mut completions = completions.iter();
        let mut rest = requests.iter().zip(last_hops);
        loop {
            let service = &mut counts.service[0];
            let mut latency_ms = service.latency_ms;
            let mut stretch = service.stretch;
            let mut served = 0;
            let mut hops = 0;
            let mut origin_hits = 0;
            let mut untallied = None;
            for (request, &last_hop) in &mut rest {
                let Some(tally) = self.tallies.get_mut(last_hop as usize) else {
                    untallied = completions.next().map(|completion| (request, completion));
                    break;
                };
                tally.load.add(Load::of(request));
                latency_ms += tally.latency_ms;
                stretch += tally.stretch;
                hops += u64::from(tally.hops);
                origin_hits += u64::from(tally.origin_hits);
                served += 1;
            }
            service.latency_ms = latency_ms;
            service.stretch = stretch;
            service.cache_hits += served - origin_hits;
            service.origin_hits += origin_hits;
            service.request_hops += hops;
            service.content_hops += hops;
            counts.requests[0] += served;

            let Some((request, completion)) = untallied else {
                return;
            };
            self.count_completion(request, completion, view, counts);
        }
    }

    /// Counts a batch in which no request is tallied.
    #[inline(never)]
    pub fn count_untallied(
        &mut self,
        requests: &[Request],
        completions: &[Completion],
        view: &TopologyView<'a>,
        counts: &mut RunCounts,
    ) {
        for (request, completion) in requests.iter().zip(completions) {
            self.count_completion(request, completion, view, counts);
        }
    }

    #[inline(always)]
    fn count_completion(
        &mut self,
        request: &Request,
        completion: &Completion,
        view: &TopologyView<'a>,
        counts: &mut RunCounts,
    ) {
        let Completion { server, hops, .. } = *completion;
        counts.requests[request.class as usize] += 1;
        if hops.up == 0 {
            return;
        }
        let flows = self.flows.to(request.item.origin, view);
        let links_ms = if completion.off_route_ms < 0.0 {
            flows.add_round_trips(request.client, server, Load::of(request))
        } else {
            completion.off_route_ms
        };
        counts.latencies.add(completion.refusal_ms + links_ms, 1);
        counts.hits[server.index()] += 1;
        counts.clients[request.client.index()].add(completion.refusal_ms + links_ms, 1);

        let service = &mut counts.service[request.class as usize];
        service.stretch += flows.stretch(request.client, hops.up + hops.down);
        service.latency_ms += completion.refusal_ms + links_ms;
        service.request_hops += u64::from(hops.up);
        service.content_hops += u64::from(hops.down);

        // Hits and misses are unpredictable, so a mask is faster here than a branch.
        let origin_mask = u64::from(server == request.item.origin).wrapping_neg();
        service.origin_hits += 1 & origin_mask;
        service.cache_hits += 1 & !origin_mask;
        service.origin_bytes += (request.item.size & origin_mask) as i64 as f64;
        service.cache_bytes += (request.item.size & !origin_mask) as i64 as f64;
    }

    /// Moves the tallies and the flows into `counts`, and discards them.
    pub fn flush(&mut self, routes: &RouteTable, view: &TopologyView<'a>, counts: &mut RunCounts) {
        for &StoredRoute {
            client,
            origin,
            route,
        } in &routes.stored()[..self.tallied_routes]
        {
            let flows = self.flows.to(origin, view);
            let hops = &routes.hops[route.range()];
            for (hop, tally) in hops.iter().zip(&self.tallies[route.range()]) {
                let trips = tally.load.trips as u64;
                flows.add_round_trips(client, hop.next, tally.load);
                counts.hits[hop.next.index()] += trips;
                counts.latencies.add(tally.latency_ms, trips);
                counts.clients[client.index()].add(tally.latency_ms, trips);
                let service = &mut counts.service[0];
                if hop.next == origin {
                    service.origin_bytes += tally.load.bytes;
                } else {
                    service.cache_bytes += tally.load.bytes;
                }
            }
        }
        self.tallies.clear();
        self.tallied_routes = 0;
        self.flows.flush(&mut counts.traffic);
    }
}

/// Corrects what [`Counter::count`] has counted for the requests whose client received only a part
/// of the item. An origin still sends the whole item, and so does every link but the client's.
pub(super) fn correct_for_parts(
    requests: &[Request],
    completions: &[Completion],
    view: &TopologyView,
    counts: &mut RunCounts,
) {
    for (request, completion) in requests.iter().zip(completions) {
        if !request.is_partial() || completion.hops.up == 0 {
            continue;
        }
        let unsent = request.bytes() - request.sent as f64;
        let service = &mut counts.service[request.class as usize];
        if completion.server == request.item.origin {
            service.origin_bytes -= unsent;
            // The simulator adds the bytes of the origin hits to the origins' bytes at the end.
            counts.origin_bytes += unsent;
        } else {
            service.cache_bytes -= unsent;
        }
        // Data that takes a direct route to a client with several links may arrive on any of them.
        if completion.off_route_ms < 0.0 || view.network.neighbours(request.client).len() == 1 {
            let first_hop = view.routes_to(request.item.origin).next_hops[request.client.index()];
            if let Some(link) = counts.traffic.get_mut(first_hop.direction as usize ^ 1) {
                link.add_data(0, -unsent);
            }
        }
    }
}
