//! Least frequently used, counting only while an item is held.

use super::prelude::*;
use crate::collections::Heap;

pub(super) const ENTRY: Entry = Entry::new(
    Info::new(
        "lfu",
        "Evicts the item with the fewest hits since it was stored.",
    )
    .params(&[
        Param::choice("ties", &["requested", "stored"])
            .help("among equals, the one requested or the one stored longest ago leaves"),
        super::BYPASS,
    ]),
    &|setup| {
        let by_request = setup.params.choice("ties") == "requested";
        Box::new(Lfu {
            heap: Heap::default(),
            clock: 0,
            by_request,
            admission: Admission::with_bypass(setup.params),
        })
    },
);

struct Lfu {
    /// Each item's count, and the moment that breaks ties.
    heap: Heap<(u64, u64)>,
    clock: u64,
    by_request: bool,
    admission: Admission,
}

impl Policy for Lfu {
    fn hit(&mut self, slot: Slot, _: Key) {
        let (count, moment) = self.heap.priority(slot);
        self.clock += 1;
        self.heap.update(
            slot,
            (count + 1, if self.by_request { self.clock } else { moment }),
        );
    }

    fn admit(&mut self, _: Key, _: u64) -> Admission {
        self.admission
    }

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.clock += 1;
        self.heap.insert(slot, (1, self.clock));
    }

    fn evict(&mut self) -> Option<Slot> {
        self.heap.pop()
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}
