//! Counts round trips along the routes to one origin, without visiting their links.
//!
//! A round trip adds one at its client and subtracts one at its server. The traffic on a link is
//! then the sum over all the nodes whose routes use that link, which is computed once, at the end.

use crate::counters::{HopCounts, RunCounts, Traffic};
use crate::topology::{RouteTree, TopologyView};
use crate::workload::Request;
use hopcache_core::NodeId;

/// How a request ended.
#[derive(Clone, Copy)]
pub(super) struct Completion {
    pub server: NodeId,
    /// Zero if the request was not served.
    pub hops: HopCounts,
    /// The time lost in asking neighbours that refused the request.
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

/// Round trips and their bytes. Both are floats, which count exactly up to 9e15, so that one vector
/// instruction can add both.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    pub trips: f64,
    pub bytes: f64,
}

impl Load {
    #[inline]
    fn add(&mut self, other: Self) {
        *self = Self {
            trips: self.trips + other.trips,
            bytes: self.bytes + other.bytes,
        };
    }
}

/// What is kept for one node and one origin.
#[derive(Clone, Copy, Default)]
struct NodeFlow {
    /// The round trips that start at this node, less those that it serves.
    load: Load,
    /// The one-way delay from this node to the origin.
    delay_ms: f64,
    /// One over the number of links in a round trip to the origin, while nothing is down.
    stretch_per_link: f64,
}

/// The round trips on the routes to one origin.
pub(super) struct OriginFlows<'a> {
    tree: &'a RouteTree,
    nodes: Box<[NodeFlow]>,
}

impl<'a> OriginFlows<'a> {
    #[cold]
    pub fn new(view: &TopologyView<'a>, origin: NodeId) -> Self {
        let network = view.network;
        let tree = view.routes_to(origin);
        let mut nodes: Box<[NodeFlow]> = vec![NodeFlow::default(); tree.hops.len()].into();
        for at in tree.nodes_nearest_first() {
            let hop = tree.next_hops[at];
            nodes[at].delay_ms =
                nodes[hop.next.index()].delay_ms + network.link(hop.direction).delay_ms;
        }
        for (node, &hops) in nodes.iter_mut().zip(&network.routes_to(origin).hops) {
            node.stretch_per_link = 0.5 / f64::from(hops);
        }
        Self { tree, nodes }
    }

    /// Counts round trips to a server on the client's route, and returns the milliseconds of one.
    #[inline]
    pub fn add_round_trips(&mut self, client: NodeId, server: NodeId, load: Load) -> f64 {
        let start = &mut self.nodes[client.index()];
        start.load.add(load);
        let client_delay_ms = start.delay_ms;
        let end = &mut self.nodes[server.index()];
        end.load.add(Load {
            trips: -load.trips,
            bytes: -load.bytes,
        });
        2.0 * (client_delay_ms - end.delay_ms)
    }

    /// A round trip of `links`, as a multiple of the client's round trip to the origin.
    #[inline]
    pub fn stretch(&self, client: NodeId, links: u32) -> f64 {
        f64::from(links) * self.nodes[client.index()].stretch_per_link
    }

    /// Sums the round trips from the leaves toward the origin, and adds them to the links' counts.
    pub fn add_to(mut self, traffic: &mut [Traffic]) {
        for at in self.tree.nodes_nearest_first().into_iter().rev() {
            let load = self.nodes[at].load;
            let hop = self.tree.next_hops[at];
            traffic[hop.direction as usize].requests += load.trips as u64;
            traffic[hop.direction as usize ^ 1].add_data(load.trips as u64, load.bytes);
            self.nodes[hop.next.index()].load.add(load);
        }
    }
}

/// Adds the flows to the counts of the links that they cross, and discards them.
pub(super) fn flush(flows: &mut [Option<OriginFlows>], traffic: &mut [Traffic]) {
    for flows in flows.iter_mut().filter_map(Option::take) {
        flows.add_to(traffic);
    }
}

/// Counts completed requests, which must all be of one class. `flows` is indexed by origin.
///
/// Counting is the same for every scheme. It is a separate loop from forwarding, so that each of
/// the two loops keeps its own values in registers.
#[inline(never)]
pub(super) fn count_requests(
    requests: &[Request],
    completions: &[Completion],
    flows: &mut [Option<OriginFlows>],
    counts: &mut RunCounts,
) {
    let Some(class) = requests.first().map(|first| first.class as usize) else {
        return;
    };
    let hits = counts.hits.as_mut_slice();
    let latencies = &mut counts.latencies;
    let service = &mut counts.service[class];

    let mut latency_ms = service.latency_ms;
    let mut stretch = service.stretch;
    let mut hops_up = 0;
    let mut hops_down = 0;
    let mut served = 0;
    let mut served_bytes = 0;
    let mut origin_hits = 0;
    let mut origin_bytes = 0;
    for (request, completion) in requests.iter().zip(completions) {
        let Completion { server, hops, .. } = *completion;
        let Some(flows) = &mut flows[request.item.origin.index()] else {
            continue;
        };
        if hops.up == 0 {
            continue;
        }
        stretch += flows.stretch(request.client, hops.up + hops.down);
        let links_ms = if completion.off_route_ms < 0.0 {
            let load = Load {
                trips: 1.0,
                bytes: request.bytes(),
            };
            flows.add_round_trips(request.client, server, load)
        } else {
            completion.off_route_ms
        };
        latency_ms += completion.refusal_ms + links_ms;
        latencies.add(completion.refusal_ms + links_ms, 1);
        hops_up += u64::from(hops.up);
        hops_down += u64::from(hops.down);
        hits[server.index()] += 1;

        // Hits and misses are unpredictable, so a mask is faster here than a branch.
        let origin_mask = u64::from(server == request.item.origin).wrapping_neg();
        served += 1;
        served_bytes += request.item.size;
        origin_hits += 1 & origin_mask;
        origin_bytes += request.item.size & origin_mask;
    }

    service.latency_ms = latency_ms;
    service.stretch = stretch;
    service.cache_hits += served - origin_hits;
    service.cache_bytes += (served_bytes - origin_bytes) as f64;
    service.origin_hits += origin_hits;
    service.origin_bytes += origin_bytes as f64;
    service.request_hops += hops_up;
    service.content_hops += hops_down;
    counts.requests[class] += requests.len() as u64;
}

/// Corrects what [`count_requests`] has counted for the requests whose client received only a part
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
