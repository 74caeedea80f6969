//! Most Popular Content (MPC): a cache that serves a popular item offers it to its neighbours.
//!
//! Bernardini, Silverston and Festor, "MPC: popularity-based caching strategy for content centric
//! networks", 2013.
//!
//! Each cache counts the requests that reach it. When it serves an item whose count has reached the
//! threshold, it suggests the item to each neighbouring cache and resets the count.
//!
//! MPC was implemented from its abstract and from the behaviour of the first author's simulator,
//! SocialCCNSim, so the hooks cite no algorithm. As in that simulator, an item enters the network
//! at the cache next to its origin. It is our choice that a suggestion carries only the name, and
//! that the item follows if the neighbour lacks it.

use super::prelude::*;
use crate::collections::RequestCounts;

/// The state of MPC at one cache.
pub struct Mpc {
    /// The paper's popularity table.
    counts: RequestCounts,
    threshold: u32,
    reset: u32,
}

/// The three steps by which a popular item is copied to a neighbour.
pub enum MpcMessage {
    /// The sender holds this item and finds it popular.
    Suggest(Item),
    /// The sender lacks the suggested item and wants it.
    Accept(Item),
    /// The item itself.
    Copy(Item),
}
wire!(enum MpcMessage { 0 => Suggest(item), 1 => Accept(item), 2 => Copy(item) });

impl Message for MpcMessage {
    fn bytes(&self) -> u64 {
        match self {
            Self::Suggest(_) | Self::Accept(_) => 0,
            Self::Copy(item) => item.size,
        }
    }

    fn carries(&self) -> Option<Item> {
        if let Self::Copy(item) = *self {
            Some(item)
        } else {
            None
        }
    }
}

impl Scheme for Mpc {
    const INFO: Info = Info::new(
        "mpc",
        "Most Popular Content (MPC) counts the requests at each cache. When a cache serves an \
         item whose count has reached a threshold, it copies the item to its neighbours.",
    )
    .cite(
        "Bernardini, Silverston and Festor, MPC: popularity-based caching strategy for content \
         centric networks, 2013",
    )
    .params(&[
        Param::whole("threshold", 10, 1, 1 << 31)
            .help("The number of requests at which an item is offered to the neighbours."),
        Param::whole("reset", 0, 0, 1 << 31)
            .help("The value to which an item's count is reset after it has been offered."),
        TABLE_SIZE,
    ]);
    const TAG_BYTES: u64 = 1;
    /// Whether the Data comes from a cache or has passed one.
    type Tag = bool;
    type Message = MpcMessage;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        Self {
            counts: RequestCounts::new(params.whole("table_size") as usize),
            threshold: params.whole("threshold") as u32,
            reset: params.whole("reset") as u32,
        }
    }

    fn has_overflowed(&self) -> bool {
        self.counts.has_overflowed()
    }

    fn table_bytes(params: &Params, _: u64, names: u64) -> u64 {
        params.whole("table_size").min(names) * RequestCounts::BYTES_PER_KEY
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, _: &Store) {
        if let Lookahead::Request(key) = stage {
            self.counts.prefetch(key);
        }
    }

    /// Counts the request. On a hit for a popular item, suggests the item to the neighbours.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) -> Step {
        let count = self.counts.increment_within_limit(request.item.key);
        if !router.lookup(request.item.key) {
            return Step::Forward;
        }
        if *count >= self.threshold {
            *count = self.reset;

            // The loop uses an index because `send` borrows the router mutably.
            for index in 0..router.site().neighbours.len() {
                let neighbour = router.site().neighbours[index];
                if neighbour.has_cache {
                    router.send(neighbour.id, MpcMessage::Suggest(request.item));
                }
            }
        }
        request.tag = true;
        Step::Serve
    }

    /// Stores Data from the origin in the first cache that it reaches.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<bool>) {
        if !data.tag {
            data.tag = true;
            router.store(data.item);
        }
    }

    /// Data from the origin enters one cache, however many requests waited for it.
    fn join(_: bool, data: bool) -> bool {
        data
    }

    /// Takes the next step of the exchange, unless the state of the store has made it pointless.
    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, message: MpcMessage) {
        let cache = router.cache();
        match message {
            MpcMessage::Suggest(item) if !cache.holds(item.key) && cache.could_hold(item) => {
                router.send(from, MpcMessage::Accept(item));
            }
            MpcMessage::Accept(item) if cache.holds(item.key) => {
                router.send(from, MpcMessage::Copy(item))
            }
            MpcMessage::Copy(item) => {
                router.store(item);
            }
            MpcMessage::Suggest(_) | MpcMessage::Accept(_) => {}
        }
    }
}
