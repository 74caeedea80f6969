//! What is on a link.

use super::clients::Ticket;
use super::direct::Route;
use super::errands::Errand;
use super::pit::Lane;
use crate::network::Direction;
use crate::outcome::Source;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Packet, Scheme};

pub(super) enum Cargo<S: Scheme> {
    Flight(Box<Flight<S::Tag>>),
    Errand(Box<Errand<S::Message>>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Request,
    /// A request that goes to one neighbour, and no further.
    Ask,
    Refusal,
    Data,
}

/// A request, which turns into its Data.
#[derive(Clone)]
pub(super) struct Flight<T> {
    pub kind: Kind,
    pub packet: Packet<T>,
    /// The node that it is about to reach, and the way there.
    pub at: NodeId,
    pub direction: Direction,
    pub ticket: Ticket,
    /// The client that sent the request.
    pub client: NodeId,
    /// The PIT entry, at the end of the link that is nearer the client, that waits for the answer.
    pub lane: Lane,
    /// Where the request is heading.
    pub target: NodeId,
    /// For Data: who answered, the links from the client to there, and the links crossed since.
    pub server: NodeId,
    pub source: Source,
    pub hops_up: u32,
    pub hops_down: u32,
    /// Set if the Data is not to retrace the request.
    pub route: Option<Box<Route>>,
}
