//! Requests, Data and control messages, and a router's decision about a request.

use super::{Reader, Wire, Writer};
use crate::{Item, Key, NodeId};

/// A request (an Interest) on its way upstream, or its Data on the way back. `T` is the scheme's
/// [`Tag`](super::Scheme::Tag).
///
/// A hook may change the tag. The driver sets all the other fields, and a hook must leave them as
/// they are.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Packet<T> {
    /// The scheme's own header field. It starts as the default value, and passes from the request
    /// to its Data.
    pub tag: T,
    /// The requested item.
    pub item: Item,
    /// The key of the content of which the item is a chunk. All chunks of a content share it.
    pub content: Key,
    /// The item's position among the chunks of its content, counted from 0.
    pub chunk: u32,
    /// The number of links that the request has crossed. The client's own link counts, so this is 1
    /// at the first router.
    pub hops: u32,
    /// The neighbour from which the packet has just arrived.
    pub from: NodeId,
    /// For a request, the neighbour to which [`Step::Forward`] would send it.
    pub next: NodeId,
    /// For a request, whether it is in transit to another router that [`Step::Toward`] or
    /// [`Step::Nearest`] selected. It is `false` again at that router.
    pub passing: bool,
    /// For Data, the number of requests that were waiting for it in this router's PIT, the first
    /// one included. It is always 1 in the instant simulator.
    pub aggregated: u32,
}

impl<T: Default> Packet<T> {
    /// Creates a request as it leaves `client`.
    #[doc(hidden)]
    #[inline]
    pub fn new(item: Item, content: Key, chunk: u32, client: NodeId) -> Self {
        Self {
            tag: T::default(),
            item,
            content,
            chunk,
            hops: 0,
            from: client,
            next: client,
            passing: false,
            aggregated: 1,
        }
    }
}

impl<T> Packet<T> {
    /// Returns the same packet with a tag of another type.
    #[doc(hidden)]
    #[inline]
    pub fn with_tag<U>(self, tag: U) -> Packet<U> {
        let Self {
            item,
            content,
            chunk,
            hops,
            from,
            next,
            passing,
            aggregated,
            ..
        } = self;
        Packet {
            tag,
            item,
            content,
            chunk,
            hops,
            from,
            next,
            passing,
            aggregated,
        }
    }
}

/// A router's decision about a request, which [`on_request`](super::Scheme::on_request) and
/// [`on_refusal`](super::Scheme::on_refusal) return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Answer the request from this router's store, which must hold the item.
    Serve,
    /// Send the request to the next hop: toward the router to which it is being steered if there is
    /// one, and otherwise toward the origin.
    Forward,
    /// Steer the request along the route to the given router. The routers on the way still see it,
    /// with [`Packet::passing`] set. From the given router it heads for the origin again.
    ///
    /// If the given router is this one or is unreachable, the request is simply forwarded.
    Toward(NodeId),
    /// Offer the request to one neighbour, which calls [`on_ask`](super::Scheme::on_ask). If the
    /// neighbour does not serve it, this router calls [`on_refusal`](super::Scheme::on_refusal).
    ///
    /// A simulation fails with an error if the given node is not a neighbour.
    Ask(NodeId),
    /// Send the request over the direct link to a neighbouring router, which calls
    /// [`on_request`](super::Scheme::on_request). If that link is down, this router calls
    /// [`on_refusal`](super::Scheme::on_refusal).
    ///
    /// Under a forwarding strategy it acts as [`Toward`](Self::Toward). A simulation fails with an
    /// error if the given node is not a neighbouring router.
    Via(NodeId),
    /// Steer the request to the nearest copy. Only
    /// [`Router::nearest_copy`](super::Router::nearest_copy) can create this step.
    #[non_exhaustive]
    Nearest,
}

/// A control message between routers. On every link that it crosses, its bytes and a packet header
/// count as control traffic.
pub trait Message: Send + Wire {
    /// Returns the size in bytes that the simulators charge, beyond the packet header and one name.
    /// Include the whole size of an item that the message [`carries`](Self::carries).
    fn bytes(&self) -> u64;

    /// Returns the item whose payload travels with the message, so that the receiver can store it.
    /// The sender must hold the item, or have held or received it during the same hook.
    fn carries(&self) -> Option<Item> {
        None
    }
}

/// The [`Message`](super::Scheme::Message) type of a scheme that sends no messages. It has no
/// values.
#[derive(Clone, Copy, Debug)]
pub enum NoMessage {}

impl Wire for NoMessage {
    fn put(&self, _: &mut Writer) {}

    fn take(_: &mut Reader) -> Option<Self> {
        None
    }
}

impl Message for NoMessage {
    fn bytes(&self) -> u64 {
        match *self {}
    }
}
