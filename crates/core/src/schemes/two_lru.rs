//! 2-LRU: each cache keeps an LRU list of the keys of recent requests, and stores an item only if
//! its key was already on that list when the request arrived.
//!
//! Martina, Garetto and Leonardi, "A unified approach to the performance analysis of caching
//! systems", 2014. This is the paper's k-LRU with k = 2.
//!
//! Every request refreshes the list, whether it hits or misses in the store.

use super::prelude::*;
use crate::collections::LruList;

/// The requests that a key must have had, since it was listed, for its item to be stored.
const REQUESTS_TO_STORE: u8 = 2;

/// The state of 2-LRU at one cache.
pub struct TwoLru {
    /// The recently requested keys, each with its number of requests up to [`REQUESTS_TO_STORE`].
    recent: LruList<u8>,
}

impl Scheme for TwoLru {
    const INFO: Info = Info::new(
        "2-lru",
        "2-LRU keeps a Least Recently Used list of requested names in front of each cache. An \
         item is stored only if its name was already on the list.",
    )
    .cite(
        "Martina, Garetto and Leonardi, A unified approach to the performance analysis of caching \
         systems, 2014",
    )
    .params(&[
        list_ratio(1.0).help("The length of the list of names, as a multiple of the cache size.")
    ]);
    const DECIDES_ALONE: bool = true;
    type Tag = ();
    type Message = NoMessage;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            recent: LruList::new(site.list_length(params.number("list_ratio"))),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        LruList::<u8>::bytes_for(list_entries(params, slots, names))
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, _: &Store) {
        self.recent.prefetch(stage);
    }

    /// Passes the request through the first LRU stage, which holds only keys.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<()>) -> Step {
        let requests = self.recent.touch(request.item.key);
        *requests = (*requests + 1).min(REQUESTS_TO_STORE);
        if router.lookup(request.item.key) {
            Step::Serve
        } else {
            Step::Forward
        }
    }

    /// Admits the item to the second stage, the store, if its request hit in the first.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        if let Some(&mut REQUESTS_TO_STORE) = self.recent.peek(data.item.key) {
            router.store(data.item);
        }
    }
}
