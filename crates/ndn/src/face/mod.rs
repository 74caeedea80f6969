//! Faces: the forwarder's view of its links to applications and other routers.
//!
//! A [`Face`] holds a link's state and send queue. The event loop owns the matching socket.

mod address;
pub(crate) mod reassembly;
pub(crate) mod socket;
mod table;

use crate::counters::TrafficCounters;
pub use address::Address;
use hopcache_core::NodeId;
pub(crate) use table::FaceTable;

/// Identifies a face. An id is never reused.
pub(crate) type FaceId = u64;

/// As in NFD, lower ids are reserved.
pub(crate) const FIRST_FACE_ID: FaceId = 256;

/// The downstream face of the Interests that the router itself sends to prefetch Data. It is not
/// in the face table.
pub(crate) const INTERNAL_FACE: FaceId = 1;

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
    pub is_datagram: bool,
    pub is_up: bool,
    /// For a connection that a neighbour opened: the neighbour's permanent face.
    pub carries: Option<FaceId>,
    /// For a neighbour that this router does not connect to: the connection that it opened.
    pub carrier: Option<FaceId>,
    /// In milliseconds on the forwarder's clock.
    pub last_received_at: u64,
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
            is_datagram,
            is_up: false,
            carries: None,
            carrier: None,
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
