//! Greedy-Dual-Size-Frequency (GDSF): evicts the item with the fewest requests for its size, with
//! ageing.
//!
//! Cherkasova, "Improving WWW proxies performance with Greedy-Dual-Size-Frequency caching policy",
//! 1998.
//!
//! On each request, an item's priority becomes `L + requests / size`, where `L` is the priority of
//! the last victim. `L` grows over time, so items that are no longer requested fall behind. This is
//! the variant in which every miss has the same penalty, which aims at the hit ratio. A new item
//! competes with the stored ones, and may be the victim. Ties evict the item requested longest ago.

use super::prelude::*;
use crate::collections::{BySlot, Heap, OrderedF64};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "gdsf",
        "Greedy-Dual-Size-Frequency (GDSF) evicts the item with the fewest requests for its size. \
         Each eviction ages the remaining items, so that old popularity fades.",
    )
    .cite(
        "Cherkasova, Improving WWW proxies performance with Greedy-Dual-Size-Frequency caching \
         policy, 1998",
    ),
    &|_| Box::new(Gdsf::default()),
);

/// The penalty of every miss. Its value matters only to how priorities that should be equal are
/// rounded. It is libCacheSim's, so that both simulators break such ties alike.
const MISS_PENALTY: f64 = 1e6;

/// The order of eviction: the lowest value first, and then the earliest request.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct GdsfPriority {
    value: OrderedF64,
    last_request: u64,
}

/// The inputs of an item's priority.
#[derive(Clone, Copy, Default)]
struct Usage {
    /// The requests since the item was stored, including the one that brought it.
    requests: u64,
    cost: u64,
}

/// The priorities of one store's items.
#[derive(Default)]
struct Gdsf {
    heap: Heap<GdsfPriority>,
    usage: BySlot<Usage>,
    /// The priority value of the last victim: `L`.
    inflation: f64,
    /// A logical clock that advances on each hit and each insertion.
    clock: u64,
}

impl Gdsf {
    /// Advances the clock, and returns the priority of an item that has just been requested.
    fn priority(&mut self, slot: Slot) -> GdsfPriority {
        let Usage { requests, cost } = self.usage[slot];
        self.clock += 1;
        GdsfPriority {
            value: OrderedF64(self.inflation + requests as f64 * MISS_PENALTY / cost as f64),
            last_request: self.clock,
        }
    }
}

impl Policy for Gdsf {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.usage[slot].requests += 1;
        let priority = self.priority(slot);
        self.heap.update(slot, priority);
    }

    fn admit(&mut self, _: Key, _: u64) -> Admission {
        Admission::Compete
    }

    fn insert(&mut self, slot: Slot, _: Key, cost: u64) {
        self.usage.set(slot, Usage { requests: 1, cost });
        let priority = self.priority(slot);
        self.heap.insert(slot, priority);
    }

    fn evict(&mut self) -> Option<Slot> {
        let OrderedF64(lowest) = self.heap.peek_min()?.priority.value;
        self.inflation = lowest;
        self.heap.pop()
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}
