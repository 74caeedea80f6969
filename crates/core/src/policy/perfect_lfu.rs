//! Least frequently used, counting every lookup for ever. Its memory follows the names looked up,
//! unless it is given a `table_size`.

use super::prelude::*;
use crate::KeyMap;
use crate::collections::Heap;

pub(super) const ENTRY: Entry = Entry::new(
    Info::new(
        "perfect-lfu",
        "Keeps the items looked up most often, misses included.",
    )
    .params(&[Param::table_size(
        "the most names counted besides those held; when full, they are forgotten",
    )]),
    &|setup| {
        Box::new(PerfectLfu {
            table_size: setup.params.whole("table_size") as usize,
            ..PerfectLfu::default()
        })
    },
);

/// A name's lookups, and its place in the order of first sight. Among equals the earliest leaves.
type Standing = (u64, usize);

#[derive(Default)]
struct PerfectLfu {
    standings: KeyMap<Key, Standing>,
    heap: Heap<Standing>,
    seen: usize,
    table_size: usize,
    has_overflowed: bool,
}

impl PerfectLfu {
    fn add(&mut self, key: Key, lookups: u64) -> Standing {
        if self.standings.len() >= self.table_size + self.heap.len()
            && !self.standings.contains_key(&key)
        {
            self.has_overflowed = true;
            let held: KeyMap<_, _> = self
                .heap
                .priorities()
                .map(|standing| (standing.1, ()))
                .collect();
            self.standings
                .retain(|_, standing| held.contains_key(&standing.1));
        }
        self.seen += 1;
        let standing = self.standings.entry(key).or_insert((0, self.seen));
        standing.0 += lookups;
        *standing
    }
}

impl Policy for PerfectLfu {
    fn hit(&mut self, slot: Slot, key: Key) {
        let standing = self.add(key, 1);
        self.heap.update(slot, standing);
    }

    fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }

    fn miss(&mut self, key: Key) {
        self.add(key, 1);
    }

    fn admit(&mut self, _: Key, _: u64) -> Admission {
        Admission::Compete
    }

    fn insert(&mut self, slot: Slot, key: Key, _: u64) {
        let standing = self.add(key, 0);
        self.heap.insert(slot, standing);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.heap.pop()
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}
