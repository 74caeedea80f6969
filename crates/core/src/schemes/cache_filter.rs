//! Cache-Filter: an item moves one cache toward the client only after it has been seen twice
//! there within the memory of a short list of names.
//!
//! Feng, Zhou, Zhang and Zhang, 2015, <https://doi.org/10.3837/tiis.2015.12.010>.
//!
//! The first cache below the server is the only one that may list or admit the item. On admitting
//! it, that cache tells its upstream neighbour to remove its copy, which a neighbour with no
//! other branch does. Free room anywhere is filled by chance, with items that leave first.
//!
//! Where we depart from the paper, or choose for it:
//! - The paper's servers set CacheFlag. Our origins run no scheme, so the tag is the flag inverted, and
//!   starts clear.
//! - The paper's items all have one size. Where sizes differ, "full" means that the item does not fit, and
//!   every victim's name goes on the list.
//! - The paper uses LRU. Under a policy that cannot make an item its next victim, an item that fills free
//!   room is inserted as any other.

use super::prelude::*;
use crate::collections::Recent;

pub struct CacheFilter {
    list: Recent,
    fill_probability: f64,
}

pub struct Remove(Key);
wire!(struct Remove(key));

impl Message for Remove {
    fn bytes(&self) -> u64 {
        0
    }
}

const LIST_EVICTIONS: usize = 0;

impl CacheFilter {
    /// Lists a name that is not listed.
    #[inline(always)]
    fn list(&mut self, router: &mut Router<Self>, key: Key) {
        router.count(LIST_EVICTIONS, self.list.is_full().into());
        self.list.add(key);
    }

    /// Table 2, lines 22 and 23, and 38 and 39: free room takes an item by chance, as its next victim.
    #[inline(always)]
    fn fill(&self, router: &mut Router<Self>, item: Item) -> bool {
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
        "The first cache below the server stores an item only if its name is on a short list.",
    )
    .cite(
        "Feng, Zhou, Zhang and Zhang, Cache-Filter: a cache permission policy \
         for information-centric networking, 2015",
    )
    .params(&[
        list_ratio(0.2).help("the filter list's length, as a multiple of the cache"),
        Param::share("fill_probability", 0.5).help("the chance that free room takes an item"),
    ]);
    const TAG_BYTES: u64 = 1;
    const COUNTERS: &'static [&'static str] = &["list_evictions"];
    /// Whether a cache has had its turn: the paper's flag, inverted.
    type Tag = bool;
    type Message = Remove;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            list: Recent::new(site.list_length(params.number("list_ratio"))),
            fill_probability: params.number("fill_probability"),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        Recent::<()>::bytes_for(listed(params, slots, names))
    }

    /// ReceiveData: Table 2, lines 18 to 43. ReceiveInterest is the default hook.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<bool>) {
        let item = data.item;
        if std::mem::replace(&mut data.tag, true) {
            self.fill(router, item);
        } else if self.list.remove(item.key).is_some() {
            let list_victim = |router: &mut Router<Self>, victim: Item| {
                self.list.remove(victim.key);
                self.list(router, victim.key);
            };
            if router.store_then(item, list_victim) {
                router.send(data.from, Remove(item.key));
            }
        } else {
            self.list(router, item.key);
            if self.fill(router, item) {
                self.list.remove(item.key);
            }
        }
    }

    /// Table 2, line 44: Data goes to every face in the PIT entry with the same flag.
    fn join(_: bool, data: bool) -> bool {
        data
    }

    /// ReceiveRemoveMessage: Table 2, lines 46 to 49.
    fn on_message(&mut self, router: &mut Router<Self>, _: NodeId, Remove(key): Remove) {
        if router.site().neighbours.len() <= 2 {
            router.remove(key);
        }
    }
}
