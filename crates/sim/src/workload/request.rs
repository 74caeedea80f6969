//! A request, and the trait of whatever produces requests.

use hopcache_core::scheme::Packet;
use hopcache_core::{Item, Key, NodeId};
use hopcache_diagnostics::Result;
use hopcache_formats::trace::TraceEvent;

/// The size of an item in bytes, when neither the study nor the trace gives one.
pub const DEFAULT_SIZE: u64 = 1024;

/// How many requests a source makes at a time: few enough to stay in the processor's L1 cache.
pub(crate) const BATCH_SIZE: usize = 256;

/// A client's request for one item.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// When the request is made, in seconds on the workload's clock.
    pub time: f64,
    /// The item requested. The chunks of a content have consecutive keys.
    pub item: Item,
    /// The bytes that the client receives. They differ from the item's size only in a log, as for
    /// a range or a 304.
    pub sent: u64,
    /// The client that makes the request.
    pub client: NodeId,
    /// Which chunk of its content the item is, from 0.
    pub chunk: u32,
    /// The index of the request's traffic class in the workload.
    pub class: u32,
}

impl Request {
    /// The size of the item.
    #[inline]
    pub(crate) fn bytes(&self) -> f64 {
        // Sizes are far below 2^63, and a signed number converts in one instruction.
        self.item.size as i64 as f64
    }

    /// Whether the client receives something other than the whole item.
    #[inline]
    pub fn is_partial(&self) -> bool {
        self.sent != self.item.size
    }

    /// The Interest that leaves the client.
    #[inline]
    pub(crate) fn packet<T: Default>(&self) -> Packet<T> {
        let first_chunk_key = self.item.key - u64::from(self.chunk);
        Packet::new(self.item, first_chunk_key, self.chunk, self.client)
    }
}

/// A producer of requests, in order of time.
pub(crate) trait RequestSource: Send {
    /// Adds the next few requests to an empty batch. The batch stays empty only when no request is
    /// left.
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()>;

    /// The events among the requests of the last batch, each with the index of the request that it
    /// precedes.
    fn events(&self) -> &[(usize, TraceEvent)] {
        &[]
    }

    /// The item with this key, as far as it is known before it is requested. `None` if the workload
    /// can never request it.
    fn item(&self, key: Key) -> Option<Item>;

    /// The contents that one client asks for, and their weights, if its class restricts them.
    fn contents_of_client(&self, _class: u32, _client: NodeId) -> Option<Vec<(u64, f64)>> {
        None
    }
}
