//! What travels: requests, Data and control messages.

use super::{Reader, Wire, Writer};
use crate::{Item, Key, NodeId};

/// A request (an Interest) on its way up, or its Data on the way back.
///
/// The driver sets every field but the tag.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Packet<T> {
    /// The scheme's own.
    pub tag: T,
    /// What is asked for.
    pub item: Item,
    /// The name of the content that the item is a chunk of.
    pub content: Key,
    /// Which chunk it is, from 0.
    pub chunk: u32,
    /// The links that the request has crossed, the client's own included.
    pub hops: u32,
    /// The neighbour that the packet came from.
    pub from: NodeId,
    /// For a request, the neighbour that [`Step::Forward`] would send it to.
    pub next: NodeId,
    /// For a request, whether it is only passing on its way to a node that a scheme chose.
    pub passing: bool,
    /// For Data, how many requests were waiting for it at this router.
    pub aggregated: u32,
}

impl<T: Default> Packet<T> {
    /// A request as it leaves `client`.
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
    /// The same packet with another kind of tag.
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

/// What a router does with a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Answer from the store, which must hold the item.
    Serve,
    /// Send it on: to the node it is being steered to, or else toward the origin.
    Forward,
    /// Steer it to another router. From there it heads for the origin again.
    Toward(NodeId),
    /// Ask one neighbour. If that one does not serve, the request comes back.
    Ask(NodeId),
    /// Made by [`Router::nearest_copy`](super::Router::nearest_copy).
    #[non_exhaustive]
    Nearest,
}

/// A control message. Its bytes, and a packet header, count on every link that it crosses.
pub trait Message: Send + Wire {
    /// Its size beyond the header and one name. An item that it carries counts in full.
    fn bytes(&self) -> u64;

    /// The item that travels with it, for the receiver to store. The sender must hold it, or have
    /// held or received it in the same hook.
    fn carries(&self) -> Option<Item> {
        None
    }
}

/// The message type of a scheme that sends none.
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
