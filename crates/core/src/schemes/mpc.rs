//! Most Popular Content: a cache that serves a popular item offers it to its neighbours.
//!
//! Each cache counts the requests that reach it. When it serves an item whose count has reached
//! the threshold, it suggests the item to each neighbouring cache and resets the count. An item
//! enters the network at the cache next to its origin. `docs/schemes.md` says what this rests on.

use super::prelude::*;
use crate::collections::Counts;

pub struct Mpc {
    counts: Counts,
    threshold: u32,
    reset: u32,
}

pub enum Offer {
    Suggest(Item),
    Accept(Item),
    Copy(Item),
}
wire!(enum Offer { 0 => Suggest(item), 1 => Accept(item), 2 => Copy(item) });

impl Message for Offer {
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
        "A cache that serves an often requested item gives it to its neighbours.",
    )
    .cite(
        "Bernardini, Silverston and Festor, MPC: popularity-based caching strategy \
         for content centric networks, 2013",
    )
    .params(&[
        Param::whole("threshold", 10, 1, 1 << 31).help("the count at which an item is popular"),
        Param::whole("reset", 0, 0, 1 << 31).help("the count after a suggestion"),
        TABLE_SIZE,
    ]);
    const TAG_BYTES: u64 = 1;
    /// Whether the Data has been in a cache.
    type Tag = bool;
    type Message = Offer;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        Self {
            counts: Counts::new(params.whole("table_size") as usize),
            threshold: params.whole("threshold") as u32,
            reset: params.whole("reset") as u32,
        }
    }

    fn has_overflowed(&self) -> bool {
        self.counts.has_overflowed()
    }

    fn table_bytes(params: &Params, _: u64, names: u64) -> u64 {
        params.whole("table_size").min(names) * Counts::BYTES_EACH
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) -> Step {
        let count = self.counts.raise_within_limit(request.item.key);
        if !router.lookup(request.item.key) {
            return Step::Forward;
        }
        if *count >= self.threshold {
            *count = self.reset;
            for index in 0..router.site().neighbours.len() {
                let neighbour = router.site().neighbours[index];
                if neighbour.has_cache {
                    router.send(neighbour.id, Offer::Suggest(request.item));
                }
            }
        }
        request.tag = true;
        Step::Serve
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<bool>) {
        if !std::mem::replace(&mut data.tag, true) {
            router.store(data.item);
        }
    }

    fn join(_: bool, data: bool) -> bool {
        data
    }

    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, offer: Offer) {
        let cache = router.cache();
        match offer {
            Offer::Suggest(item) if !cache.holds(item.key) && cache.could_hold(item) => {
                router.send(from, Offer::Accept(item));
            }
            Offer::Accept(item) if cache.holds(item.key) => router.send(from, Offer::Copy(item)),
            Offer::Copy(item) => _ = router.store(item),
            Offer::Suggest(_) | Offer::Accept(_) => {}
        }
    }
}
