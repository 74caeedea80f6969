//! Counts round trips along the routes to one origin, without visiting their links.
//!
//! A round trip adds one at its client and subtracts one at its server. The traffic on a link is
//! then the sum over all the nodes whose routes use that link, which is computed once, at the end.

use crate::counters::Traffic;
use crate::topology::{RouteTree, TopologyView};
use crate::workload::Request;
use hopcache_core::NodeId;

/// Round trips and their bytes. Both are floats, which count exactly up to 9e15, so that one vector
/// instruction can add both.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    pub trips: f64,
    pub bytes: f64,
}

impl Load {
    /// The one round trip of a request.
    #[inline]
    pub fn of(request: &Request) -> Self {
        Self {
            trips: 1.0,
            bytes: request.bytes(),
        }
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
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
    fn new(view: &TopologyView<'a>, origin: NodeId) -> Self {
        let network = view.network;
        let tree = view.routes_to(origin);
        let mut nodes: Box<[NodeFlow]> = vec![NodeFlow::default(); tree.hops.len()].into();
        for at in tree.nodes_nearest_first() {
            let hop = tree.next_hops[at];
            nodes[at].delay_ms =
                nodes[hop.next.index()].delay_ms + network.link(hop.direction).one_way_ms();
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
    fn add_to(mut self, traffic: &mut [Traffic]) {
        for at in self.tree.nodes_nearest_first().into_iter().rev() {
            let load = self.nodes[at].load;
            let hop = self.tree.next_hops[at];
            traffic[hop.direction as usize].requests += load.trips as u64;
            traffic[hop.direction as usize ^ 1].add_data(load.trips as u64, load.bytes);
            self.nodes[hop.next.index()].load.add(load);
        }
    }
}

/// The flows to each origin that has had a request since the routes last changed.
pub(super) struct Flows<'a>(Vec<Option<OriginFlows<'a>>>);

impl<'a> Flows<'a> {
    pub fn new(view: &TopologyView) -> Self {
        Self(view.network.ids().map(|_| None).collect())
    }

    #[inline]
    pub fn to(&mut self, origin: NodeId, view: &TopologyView<'a>) -> &mut OriginFlows<'a> {
        self.0[origin.index()].get_or_insert_with(|| OriginFlows::new(view, origin))
    }

    /// Adds the flows to the counts of the links that they cross, and discards them.
    pub fn flush(&mut self, traffic: &mut [Traffic]) {
        for flows in self.0.iter_mut().filter_map(Option::take) {
            flows.add_to(traffic);
        }
    }
}
