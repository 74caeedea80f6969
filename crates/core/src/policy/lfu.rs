//! Least Frequently Used (LFU), in the variant known as in-cache LFU: an item's count starts at 1
//! when it is stored, and is forgotten when it leaves.
//!
//! Breslau, Cao, Fan, Phillips and Shenker, "Web caching and Zipf-like distributions: evidence and
//! implications", 1999, distinguish this variant from [perfect LFU](super::perfect_lfu).

use super::prelude::*;
use crate::collections::Heap;

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "lfu",
        "Least Frequently Used (LFU) evicts the item with the fewest hits since it was stored.",
    )
    .params(&[
        Param::choice("ties", &["requested", "stored"]).help(
            "Among items with equal counts, the victim is the one that was requested, or stored, \
             longest ago.",
        ),
        super::BYPASS,
    ]),
    &|setup| {
        let ties_by_last_request = setup.params.choice("ties") == "requested";
        Box::new(Lfu {
            heap: Heap::default(),
            clock: 0,
            ties_by_last_request,
            admission: Admission::with_bypass(setup.params),
        })
    },
);

/// The order of eviction: the lowest count first, and then the earliest time.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct LfuPriority {
    count: u64,
    /// When the item was last requested, or when it was stored, as the parameter `ties` selects.
    time: u64,
}

/// The counts of one store's items.
struct Lfu {
    heap: Heap<LfuPriority>,
    /// A logical clock that advances on each hit and each insertion.
    clock: u64,
    ties_by_last_request: bool,
    admission: Admission,
}

impl Policy for Lfu {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.clock += 1;
        let mut priority = self.heap.priority(slot);
        priority.count += 1;
        if self.ties_by_last_request {
            priority.time = self.clock;
        }
        self.heap.update(slot, priority);
    }

    fn admit(&mut self, _: Key, _: u64) -> Admission {
        self.admission
    }

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.clock += 1;
        self.heap.insert(
            slot,
            LfuPriority {
                count: 1,
                time: self.clock,
            },
        );
    }

    fn evict(&mut self) -> Option<Slot> {
        self.heap.pop()
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}
