//! Faces: the forwarder's view of its links to applications and other routers.
//!
//! A [`Face`] holds a link's state and send queue. The event loop owns the matching socket.

mod address;
mod congestion;
mod datagrams;
pub(crate) mod reassembly;
mod reliability;
pub(crate) mod socket;
mod table;
pub(crate) mod websocket;

use crate::counters::TrafficCounters;
pub use address::Address;
use congestion::CongestionMarking;
use hopcache_core::NodeId;
use reliability::Reliability;
pub(crate) use table::FaceTable;

/// Identifies a face. An id is never reused.
pub(crate) type FaceId = u64;

/// As in NFD, lower ids are reserved.
pub(crate) const FIRST_FACE_ID: FaceId = 256;

/// The downstream face of the Interests that the router itself sends to prefetch Data. It is not
/// in the face table.
pub(crate) const INTERNAL_FACE: FaceId = 1;

/// The IncomingFaceId of Data from the Content Store, as in NFD.
pub(crate) const CONTENT_STORE_FACE: FaceId = 254;

/// The smallest MTU that leaves a fragment room for all link headers.
pub const MIN_MTU: usize = 500;

/// What happens to a face that fails or falls silent. The numbers are NFD's codes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Persistency {
    /// It closes if its connection fails.
    Persistent = 0,
    /// It also closes if it is a UDP face and stays silent.
    OnDemand = 1,
    /// It goes down, keeps its routes, and is connected again.
    Permanent = 2,
}

/// What is at the other end of a face, which decides how far it is trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Peer {
    /// An application or a router that is not in the configuration. The scheme never sees its tags.
    Untrusted,
    /// The next hop of a static route. It is sent tags, and its own tags are accepted.
    NextHop,
    /// A configured neighbour. It may also steer Interests and send scheme messages.
    Neighbour(NodeId),
}

/// One link.
///
/// A configured neighbour has a permanent face, so that its routes survive a lost connection. If
/// the neighbour opens the connection, that connection gets a face too, and `carries` and `carrier`
/// join the two.
pub(crate) struct Face {
    /// The peer's URI.
    pub uri: String,
    pub local_uri: String,
    pub peer: Peer,
    /// The peer's address, if this router opens the connection.
    pub connects_to: Option<Address>,
    /// The peer's address, if the peer opened the connection.
    pub accepted_from: Option<Address>,
    /// Whether the peer is on this machine, and so may use `/localhost` names and manage the
    /// router.
    pub is_local: bool,
    /// Whether the face belongs to a neighbour or a static route in the configuration.
    pub is_configured: bool,
    /// Whether a command has asked for the face, so that it outlasts the file's use.
    pub is_commanded: bool,
    /// Whether the peer has greeted this router, and is no neighbour.
    pub was_refused: bool,
    pub is_datagram: bool,
    pub is_up: bool,
    pub persistency: Persistency,
    /// Whether management lists the face. It does not before the face has first connected, unless the
    /// face is configured, nor if it only carries a neighbour's.
    pub is_listed: bool,
    /// Whether the peer gets IncomingFaceId, and may send NextHopFaceId.
    pub has_local_fields: bool,
    /// The largest datagram, if a command has set it for this face.
    pub mtu: Option<usize>,
    pub congestion: CongestionMarking,
    /// Whether a command has turned link reliability on or off. If not, it is on for a configured
    /// UDP face, and for a UDP peer that uses it.
    pub wants_reliability: Option<bool>,
    /// It is created when it is first needed.
    reliability: Option<Box<Reliability>>,
    /// A datagram of a reliable face that the socket has not taken yet.
    stalled: Option<Vec<u8>>,
    /// For a connection that a neighbour opened: the neighbour's permanent face.
    pub carries: Option<FaceId>,
    /// For a neighbour that this router does not connect to: the connection that it opened.
    pub carrier: Option<FaceId>,
    /// In milliseconds on the forwarder's clock.
    pub last_received_at: u64,
    /// When the scheme first chose this neighbour as a next hop, if nothing has come from it since.
    pub awaited_since: Option<u64>,
    /// Whether a warning about this face has been logged since it last came up.
    pub has_warned: bool,
    pub received: TrafficCounters,
    pub sent: TrafficCounters,
    /// Encoded frames, back to back.
    send_queue: Vec<u8>,
    /// How many bytes at the front of `send_queue` have already been written.
    sent_prefix: usize,
}

impl Face {
    /// Creates a face that is down and untrusted.
    pub fn new(uri: String, is_datagram: bool) -> Self {
        Self {
            uri,
            local_uri: String::new(),
            peer: Peer::Untrusted,
            connects_to: None,
            accepted_from: None,
            is_local: false,
            is_configured: false,
            is_commanded: false,
            was_refused: false,
            is_datagram,
            is_up: false,
            persistency: Persistency::OnDemand,
            is_listed: false,
            has_local_fields: false,
            mtu: None,
            congestion: CongestionMarking::default(),
            wants_reliability: None,
            reliability: None,
            stalled: None,
            carries: None,
            carrier: None,
            awaited_since: None,
            last_received_at: 0,
            has_warned: false,
            received: TrafficCounters::default(),
            sent: TrafficCounters::default(),
            send_queue: Vec::new(),
            sent_prefix: 0,
        }
    }

    #[inline]
    pub fn is_neighbour(&self) -> bool {
        matches!(self.peer, Peer::Neighbour(_))
    }

    /// Whether frames to the peer are numbered, so that they can be sent again.
    #[inline]
    pub fn is_reliable(&self) -> bool {
        let by_default = self.is_configured || self.reliability.is_some();
        self.is_datagram && self.wants_reliability.unwrap_or(by_default)
    }

    fn reliability(&mut self, queue_limit: usize) -> &mut Reliability {
        let is_requested = self.wants_reliability == Some(true);
        (self.reliability).get_or_insert_with(|| Reliability::new(is_requested, queue_limit).into())
    }

    /// Takes note of a packet that has arrived without the headers of link reliability.
    #[inline]
    pub fn on_unnumbered_packet(&mut self, now: u64) {
        if let Some(link) = &mut self.reliability {
            link.receive_unnumbered(now);
        }
    }

    /// The memory of the frames that have been sent, and may have to be sent again.
    #[inline]
    pub fn unacked_bytes(&self) -> usize {
        self.reliability
            .as_ref()
            .map_or(0, |link| link.retained_bytes())
    }

    /// The peer's address, whichever end has opened the connection.
    pub fn address(&self) -> Option<&Address> {
        self.connects_to.as_ref().or(self.accepted_from.as_ref())
    }

    /// The bytes that wait to be written to the socket.
    #[inline]
    pub fn unsent(&self) -> &[u8] {
        &self.send_queue[self.sent_prefix..]
    }

    /// The id by which a scheme knows the peer of face `id`. A peer that is not a neighbour gets
    /// one of 2^16 ids from 2^31 up, which bounds any state that a scheme keeps for each peer.
    #[inline]
    pub fn node_id(&self, id: FaceId) -> NodeId {
        match self.peer {
            Peer::Neighbour(node) => node,
            _ => NodeId(1 << 31 | u32::from(id as u16)),
        }
    }
}
