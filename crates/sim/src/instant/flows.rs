//! Counts round trips along the routes to one origin without visiting their links.
//!
//! A trip adds one at its client and takes one away at its server. What crosses a link is then
//! the sum over all the nodes whose routes use it, which is worked out once, at the end.

use crate::atlas::Atlas;
use crate::network::Tree;
use crate::workload::Request;
use crate::{Outcome, Traffic};
use hopcache_core::NodeId;

/// How a request ended.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub server: NodeId,
    /// Up, and down to the client.
    pub hops: [u32; 2],
    /// The time lost to neighbours that refused it.
    pub wasted_ms: f64,
    /// The time of a round trip whose links have been counted; or else `ON_ROUTE`.
    pub walked_ms: f64,
}

impl Ending {
    pub const ON_ROUTE: f64 = -1.0;
    pub const UNSERVED: Self = Self {
        server: NodeId(0),
        hops: [0; 2],
        wasted_ms: 0.0,
        walked_ms: 0.0,
    };
}

/// Trips and their bytes, which one instruction adds. A float counts exactly up to 9e15.
type Load = [f64; 2];

#[inline(always)]
fn add(sum: &mut Load, more: Load) {
    *sum = [sum[0] + more[0], sum[1] + more[1]];
}

#[derive(Clone, Copy, Default)]
struct Flow {
    load: Load,
    /// From this node to the origin.
    delay_ms: f64,
    /// One over the links of a round trip to the origin, while nothing is down.
    per_link: f64,
}

pub(super) struct Flows<'a> {
    tree: &'a Tree,
    nodes: Box<[Flow]>,
}

impl<'a> Flows<'a> {
    #[cold]
    pub fn new(atlas: &Atlas<'a>, origin: NodeId) -> Self {
        let (network, tree) = (atlas.network, atlas.toward(origin));
        let mut nodes: Box<[Flow]> = vec![Flow::default(); tree.hops.len()].into();
        for at in tree.outward() {
            let hop = tree.first[at];
            nodes[at].delay_ms =
                nodes[hop.next.index()].delay_ms + network.link(hop.direction).delay_ms;
        }
        for (flow, &hops) in nodes
            .iter_mut()
            .zip(&network.routes().toward(network, origin).hops)
        {
            flow.per_link = 0.5 / f64::from(hops);
        }
        Self { tree, nodes }
    }

    /// Counts round trips to a server on the client's route, and returns the time of one.
    #[inline(always)]
    pub fn add_trips(&mut self, client: NodeId, server: NodeId, load: Load) -> f64 {
        let start = &mut self.nodes[client.index()];
        add(&mut start.load, load);
        let delay_ms = start.delay_ms;
        let end = &mut self.nodes[server.index()];
        add(&mut end.load, [-load[0], -load[1]]);
        2.0 * (delay_ms - end.delay_ms)
    }

    /// A round trip of `links`, as a share of the client's round trip to the origin.
    #[inline(always)]
    pub fn stretch(&self, client: NodeId, links: u32) -> f64 {
        f64::from(links) * self.nodes[client.index()].per_link
    }

    pub fn add_to(mut self, traffic: &mut [Traffic]) {
        for at in self.tree.outward().into_iter().rev() {
            let (load @ [trips, bytes], hop) = (self.nodes[at].load, self.tree.first[at]);
            traffic[hop.direction as usize].requests += trips as u64;
            traffic[hop.direction as usize ^ 1].add_data(trips as u64, bytes);
            add(&mut self.nodes[hop.next.index()].load, load);
        }
    }
}

/// Counts some requests of one class. It is the same for every scheme, and apart from their walks
/// so that each loop keeps its own values in registers.
#[inline(never)]
pub(super) fn count(
    requests: &[Request],
    endings: &[Ending],
    flows: &mut [Option<Flows>],
    outcome: &mut Outcome,
) {
    let Some(class) = requests.first().map(|first| first.class as usize) else {
        return;
    };
    let (hits, latencies, service) = (
        outcome.hits.as_mut_slice(),
        &mut outcome.latencies,
        &mut outcome.service[class],
    );
    let (mut latency_ms, mut stretch, mut hops) = (service.latency_ms, service.stretch, [0, 0]);
    let (mut all, mut at_origins) = ([0; 2], [0; 2]);
    for (request, ending) in requests.iter().zip(endings) {
        let (Some(flows), 1..) = (&mut flows[request.item.origin.index()], ending.hops[0]) else {
            continue;
        };
        let (client, server, load) = (request.client, ending.server, [1.0, request.bytes()]);
        stretch += flows.stretch(client, ending.hops[0] + ending.hops[1]);
        let links_ms = if ending.walked_ms < 0.0 {
            flows.add_trips(client, server, load)
        } else {
            ending.walked_ms
        };
        latency_ms += ending.wasted_ms + links_ms;
        latencies.add(ending.wasted_ms + links_ms, 1);
        hops = [0, 1].map(|way| hops[way] + u64::from(ending.hops[way]));
        hits[server.index()] += 1;
        let mask = u64::from(server == request.item.origin).wrapping_neg();
        all = [all[0] + 1, all[1] + request.item.size];
        at_origins = [
            at_origins[0] + (1 & mask),
            at_origins[1] + (request.item.size & mask),
        ];
    }
    (service.latency_ms, service.stretch) = (latency_ms, stretch);
    service.cache_hits += all[0] - at_origins[0];
    service.cache_bytes += (all[1] - at_origins[1]) as f64;
    service.origin_hits += at_origins[0];
    service.origin_bytes += at_origins[1] as f64;
    service.request_hops += hops[0];
    service.content_hops += hops[1];
    outcome.requests[class] += requests.len() as u64;
}
