//! Cache-Filter: an item moves one cache toward the client only if it reaches that cache a second
//! time while its key is still on a short *filter list*.
//!
//! Feng, Zhou, Zhang and Zhang, "Cache-Filter: a cache permission policy for information-centric
//! networking", 2015, <https://doi.org/10.3837/tiis.2015.12.010>.
//!
//! Only the first cache below the server consults its filter list. When that cache admits the item,
//! it tells its upstream neighbour to remove the old copy, and the neighbour does so unless it has
//! other downstream links. Any cache that has free space may also store the item at random, as its
//! next victim.
//!
//! Departures from the paper, and choices that it leaves open:
//! - In the paper, the server sets CacheFlag. Our origins run no scheme, so the tag is the inverse
//!   of that flag, and starts clear.
//! - The paper's items all have one size. Where sizes differ, "full" means that the item does not
//!   fit, and the key of every victim goes on the list.
//! - The paper uses LRU. Under a policy that cannot make an item its next victim, an item that
//!   fills free space is inserted like any other.

use super::prelude::*;
use crate::collections::LruList;

/// The state of Cache-Filter at one cache.
pub struct CacheFilter {
    /// The filter list: the keys of items that have recently passed or been evicted.
    list: LruList,
    fill_probability: f64,
}

/// The paper's Remove message, which tells the upstream neighbour that the sender has stored this
/// item.
pub struct Remove(Key);
wire!(struct Remove(key));

impl Message for Remove {
    fn bytes(&self) -> u64 {
        0
    }
}

/// The index of the counter of keys that are dropped from a full filter list.
const LIST_EVICTIONS: usize = 0;

impl CacheFilter {
    /// Adds a key that is not on the filter list.
    #[inline(always)]
    fn add_to_list(&mut self, router: &mut Router<Self>, key: Key) {
        router.count(LIST_EVICTIONS, self.list.is_full().into());
        self.list.insert_new(key);
    }

    /// Table 2, lines 22–23 and 38–39: if the item fits in free space, stores it with
    /// `fill_probability` as the next victim. Returns whether it was stored.
    #[inline(always)]
    fn maybe_fill_free_space(&self, router: &mut Router<Self>, item: Item) -> bool {
        let stored = router.cache().has_room(item)
            && router.rng().chance(self.fill_probability)
            && router.store(item);
        if stored {
            router.demote(item.key);
        }
        stored
    }
}

impl Scheme for CacheFilter {
    const INFO: Info = Info::new(
        "cache-filter",
        "Cache-Filter stores the item in the first cache on the way back, but only if that cache \
         has recently seen it pass, as recorded in a short filter list.",
    )
    .cite(
        "Feng, Zhou, Zhang and Zhang, Cache-Filter: a cache permission policy for \
         information-centric networking, 2015",
    )
    .params(&[
        list_ratio(0.2).help("The length of the filter list, as a multiple of the cache size."),
        Param::share("fill_probability", 0.5).help(
            "The probability that a cache with free space stores an item regardless of the list.",
        ),
    ]);
    const TAG_BYTES: u64 = 1;
    const COUNTERS: &'static [&'static str] = &["list_evictions"];
    /// Whether the Data has already passed a cache: the inverse of the paper's CacheFlag.
    type Tag = bool;
    type Message = Remove;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            list: LruList::new(site.list_length(params.number("list_ratio"))),
            fill_probability: params.number("fill_probability"),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        LruList::<()>::bytes_for(list_entries(params, slots, names))
    }

    /// ReceiveData: Table 2, lines 18 to 43. ReceiveInterest is the default hook.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<bool>) {
        let item = data.item;
        let is_first_cache = !data.tag;
        data.tag = true;
        if !is_first_cache {
            self.maybe_fill_free_space(router, item);
        } else if self.list.remove(item.key).is_some() {
            // The key was on the list, so the item is admitted, and its victims are listed instead.
            let list_victim = |router: &mut Router<Self>, victim: Item| {
                self.list.remove(victim.key);
                self.add_to_list(router, victim.key);
            };
            if router.store_then(item, list_victim) {
                router.send(data.from, Remove(item.key));
            }
        } else {
            self.add_to_list(router, item.key);
            if self.maybe_fill_free_space(router, item) {
                self.list.remove(item.key);
            }
        }
    }

    /// Table 2, line 44: the Data goes to every face of the PIT entry with the same flag.
    fn join(_: bool, data: bool) -> bool {
        data
    }

    /// ReceiveRemoveMessage: Table 2, lines 46 to 49.
    fn on_message(&mut self, router: &mut Router<Self>, _: NodeId, Remove(key): Remove) {
        // A router with more than two links may have other branches that still need the copy.
        if router.site().neighbours.len() <= 2 {
            router.remove(key);
        }
    }
}
