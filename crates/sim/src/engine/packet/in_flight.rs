//! The packets that cross links: Interests and Data for clients, and a scheme's control packets.

use crate::counters::ServedBy;
use crate::topology::{Direction, Hop};
use hopcache_core::NodeId;
use hopcache_core::driver::Action;
use hopcache_core::scheme::{Packet, Scheme};
use hopcache_core::strategy::NackReason;

/// Anything that a link carries. The sender chooses the variant, so that the receiver needs only one
/// unpredictable branch to find its pipeline.
pub(super) enum Payload<S: Scheme> {
    Interest(Box<InFlight<S::Tag>>),
    /// An Interest on its last link, which the origin will answer.
    InterestToOrigin(Box<InFlight<S::Tag>>),
    Data(Box<InFlight<S::Tag>>),
    DataToClient(Box<InFlight<S::Tag>>),
    /// An Interest that goes to one neighbour, and no further.
    Ask(Box<InFlight<S::Tag>>),
    /// The negative answer to an ask, like an NDN Nack.
    Refusal(Box<InFlight<S::Tag>>),
    Control(Box<ControlPacket<S::Message>>),
    /// An Interest that a strategy has sent back. With one pointer in each variant, a payload is
    /// passed in two registers.
    Nack(Box<(InFlight<S::Tag>, NackReason)>),
    /// A hit that waits at its router until the cache has read the item. It crosses no link.
    Read(Box<InFlight<S::Tag>>),
}

/// Identifies one request of one client, through all its retransmissions.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct RequestId {
    /// The request's position in the run, from 1.
    pub serial: u64,
    /// The request's slot in the table of pending requests. Slots are reused, and serials are not.
    pub slot: u32,
}

/// What Interests must have in common, besides their name, to share a PIT entry.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct AggregationKey {
    /// The node that the Interest is heading for.
    pub target: NodeId,
    /// How often the Interest has been steered after its first router. A steered Interest may pass
    /// a router twice, and this count keeps it from waiting for itself, or for an Interest that
    /// waits for it.
    pub leg: u32,
    /// The serial number of a request that must share with no other; otherwise 0.
    pub exclusive: u64,
}

/// The packet of one request, with a tag of type `T`. It starts as an Interest, and the node that
/// answers turns the same value into Data.
#[derive(Clone)]
pub(super) struct InFlight<T> {
    /// The part that the scheme sees.
    pub packet: Packet<T>,
    /// The node that the packet is at, or is about to reach.
    pub at: NodeId,
    /// The link that leads to `at`.
    pub direction: Direction,
    pub request_id: RequestId,
    /// The client that made the request.
    pub client: NodeId,
    /// The key of the PIT entry that waits for the answer, at the end of the link nearer the
    /// client.
    pub aggregation_key: AggregationKey,
    /// The node that the Interest is heading for: the origin, unless the scheme has steered it.
    pub target: NodeId,
    /// For Data, the node that answered.
    pub server: NodeId,
    /// For Data, the kind of answer.
    pub served_by: ServedBy,
    /// For Data, the links from the client to the server.
    pub hops_up: u32,
    /// For Data, the links crossed since the server.
    pub hops_down: u32,
    /// Set if the Data is not to retrace the Interest's path.
    pub direct_route: Option<Box<DirectRoute>>,
}

impl<T> InFlight<T> {
    /// The hop that leads back over the link on which the packet has arrived.
    #[inline]
    pub fn hop_back(&self) -> Hop {
        Hop {
            next: self.packet.from,
            direction: self.direction ^ 1,
        }
    }
}

/// The source route of Data that does not retrace its Interest's path.
#[derive(Clone, Default)]
pub(super) struct DirectRoute {
    /// The routers that have asked for a copy.
    pub copies: Vec<NodeId>,
    /// Each node that the Data is to visit, with that node's hop toward the server.
    pub stops: Vec<(NodeId, Hop)>,
}

/// A scheme's message of type `M`, or its fetch of an item.
pub(super) struct ControlPacket<M> {
    /// The router whose scheme sent the packet.
    pub from: NodeId,
    /// The node that the packet is at, or is about to reach.
    pub at: NodeId,
    pub action: Action<M>,
    /// For a fetch, the hops that lead back to the sender. The next hop back is the last element.
    pub return_path: Vec<Hop>,
    /// For a fetch, when the origin answered, by the workload's clock.
    pub answered_at: Option<f64>,
}
