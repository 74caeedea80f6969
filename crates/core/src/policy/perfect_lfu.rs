//! Perfect LFU (Least Frequently Used): counts every lookup of every item, whether or not the item
//! is stored, and keeps the items with the highest counts.
//!
//! The name is from Breslau, Cao, Fan, Phillips and Shenker, "Web caching and Zipf-like
//! distributions: evidence and implications", 1999.
//!
//! A new item competes with the stored ones, and may be the victim. Memory grows with the number of
//! distinct items looked up, unless `table_size` bounds it.

use super::prelude::*;
use crate::KeyMap;
use crate::collections::Heap;

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "perfect-lfu",
        "Perfect LFU keeps the items that have been requested most often. It also counts requests \
         for items that are not stored.",
    )
    .params(&[Param::table_size(
        "The maximum number of items that are counted but not stored. When it is reached, their \
         counts are forgotten.",
    )]),
    &|setup| {
        Box::new(PerfectLfu {
            table_size: setup.params.whole("table_size") as usize,
            ..PerfectLfu::default()
        })
    },
);

/// The order of eviction: the fewest lookups first, and then the item that was first seen earliest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Frequency {
    lookups: u64,
    /// The clock when the item was first counted. No two items have the same value.
    first_seen: usize,
}

/// The counts of all the items that one store has been asked for.
#[derive(Default)]
struct PerfectLfu {
    /// The counts of all items, stored or not.
    frequencies: KeyMap<Key, Frequency>,
    /// The stored items.
    heap: Heap<Frequency>,
    /// A logical clock that advances on each lookup and each insertion.
    clock: usize,
    table_size: usize,
    has_overflowed: bool,
}

impl PerfectLfu {
    /// Adds `lookups` to the count of `key`, and returns the result.
    fn add_lookups(&mut self, key: Key, lookups: u64) -> Frequency {
        let is_full = self.frequencies.len() >= self.table_size + self.heap.len();
        if is_full && !self.frequencies.contains_key(&key) {
            self.forget_items_not_stored();
        }
        self.clock += 1;
        let frequency = self.frequencies.entry(key).or_insert(Frequency {
            lookups: 0,
            first_seen: self.clock,
        });
        frequency.lookups += lookups;
        *frequency
    }

    fn forget_items_not_stored(&mut self) {
        self.has_overflowed = true;
        // The heap does not know keys, so `first_seen` identifies the stored items.
        let stored: KeyMap<_, _> = self
            .heap
            .priorities()
            .map(|frequency| (frequency.first_seen, ()))
            .collect();
        self.frequencies
            .retain(|_, frequency| stored.contains_key(&frequency.first_seen));
    }
}

impl Policy for PerfectLfu {
    fn hit(&mut self, slot: Slot, key: Key) {
        let frequency = self.add_lookups(key, 1);
        self.heap.update(slot, frequency);
    }

    fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }

    fn miss(&mut self, key: Key) {
        self.add_lookups(key, 1);
    }

    fn admit(&mut self, _: Key, _: u64) -> Admission {
        Admission::Compete
    }

    fn insert(&mut self, slot: Slot, key: Key, _: u64) {
        let frequency = self.add_lookups(key, 0);
        self.heap.insert(slot, frequency);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.heap.pop()
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}
