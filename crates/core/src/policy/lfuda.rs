//! LFU with Dynamic Aging (LFUDA): LFU in which the counts of new requests start from the priority
//! of the last victim.
//!
//! Arlitt, Cherkasova, Dilley, Friedrich and Jin, "Evaluating content management techniques for Web
//! proxy caches", 2000.
//!
//! On each request, an item's priority becomes `L + requests`, where `L` is the priority of the
//! last victim. This is [GDSF](super::gdsf) without sizes, and so aims at the byte hit ratio. Ties
//! evict the item requested longest ago.
//!
//! libCacheSim 0.3.5 has another rule, under which a hit adds `L` to the item's old priority. We
//! follow the paper.

use super::prelude::*;
use crate::collections::{BySlot, Heap};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "lfuda",
        "LFU with Dynamic Aging (LFUDA) evicts the item with the fewest requests, whatever its \
         size. Each eviction ages the remaining items, so that old popularity fades.",
    )
    .cite(
        "Arlitt, Cherkasova, Dilley, Friedrich and Jin, Evaluating content management techniques \
         for Web proxy caches, 2000",
    )
    .params(&[super::BYPASS]),
    &|setup| {
        Box::new(Lfuda {
            heap: Heap::default(),
            requests: BySlot::default(),
            inflation: 0,
            clock: 0,
            admission: Admission::with_bypass(setup.params),
        })
    },
);

/// The order of eviction: the lowest value first, and then the earliest request.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct LfudaPriority {
    value: u64,
    last_request: u64,
}

/// The priorities of one store's items.
struct Lfuda {
    heap: Heap<LfudaPriority>,
    /// The requests since each item was stored, including the one that brought it.
    requests: BySlot<u64>,
    /// The priority value of the last victim: `L`.
    inflation: u64,
    /// A logical clock that advances on each hit and each insertion.
    clock: u64,
    admission: Admission,
}

impl Lfuda {
    /// Advances the clock, and returns the priority of an item that has just been requested.
    fn priority(&mut self, slot: Slot) -> LfudaPriority {
        self.clock += 1;
        LfudaPriority {
            value: self.inflation + self.requests[slot],
            last_request: self.clock,
        }
    }
}

impl Policy for Lfuda {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.requests[slot] += 1;
        let priority = self.priority(slot);
        self.heap.update(slot, priority);
    }

    fn admit(&mut self, _: Key, _: u64) -> Admission {
        self.admission
    }

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.requests.set(slot, 1);
        let priority = self.priority(slot);
        self.heap.insert(slot, priority);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.inflation = self.heap.peek_min()?.priority.value;
        self.heap.pop()
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}

#[cfg(test)]
mod tests {
    use crate::Capacity;
    use crate::param::Value;
    use crate::policy::testing::{TestCache, skewed_keys};

    #[test]
    fn a_once_popular_item_leaves_when_the_others_have_caught_up() {
        // Item 1 has priority 4. The newcomers get 1, 2, 3 and 4, and the tie evicts item 1.
        let mut cache = TestCache::new("lfuda", Capacity::Items(2), &[]);
        assert_eq!(cache.victims(&[1, 1, 1, 1, 2, 3, 4, 5, 6]), [2, 3, 4, 1]);
    }

    #[test]
    fn sizes_do_not_affect_the_order() {
        let mut cache = TestCache::new("lfuda", Capacity::Bytes(100), &[]);
        for (key, size) in [(1, 1), (2, 99), (3, 1)] {
            cache.request(key, size);
        }
        assert_eq!(cache.evicted, [1]);
    }

    #[test]
    fn with_bypass_and_equal_sizes_it_is_gdsf() {
        let (keys, capacity) = (skewed_keys(1, 20_000), Capacity::Items(50));
        let mut lfuda = TestCache::new("lfuda", capacity, &[("bypass", Value::Flag(true))]);
        let mut gdsf = TestCache::new("gdsf", capacity, &[]);
        assert_eq!(lfuda.victims(&keys), gdsf.victims(&keys));
    }
}
