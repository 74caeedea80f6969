//! Segmented LRU (SLRU): new items enter a probationary LRU list, and a hit moves an item to a
//! protected LRU list. Items that overflow the protected list return to probation.
//!
//! Karedla, Love and Wherry, "Caching strategies to improve disk system performance", 1994.
//!
//! In this variant both segments have a fixed size. The probationary segment evicts even while the
//! protected one has room, and an item that is larger than the probationary segment is refused.

use super::prelude::*;
use super::queues::Queues;

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "slru",
        "Segmented LRU (SLRU) puts new items in a probationary LRU list, from which victims are \
         taken. A hit moves an item to a protected LRU list.",
    )
    .cite("Karedla, Love and Wherry, Caching strategies to improve disk system performance, 1994")
    .params(&[Param::number("protected", 0.5, 0.0, 0.99)
        .help("The fraction of the cache that the protected list takes.")]),
    &|setup| {
        let protected = setup.capacity_share("protected");
        Box::new(Slru {
            queues: Queues::default(),
            limits: [setup.capacity.amount() - protected, protected],
        })
    },
);

const PROBATION: usize = 0;
const PROTECTED: usize = 1;

/// The two segments of one store.
struct Slru {
    queues: Queues<2>,
    /// The maximum cost of each segment.
    limits: [u64; 2],
}

impl Policy for Slru {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.queues
            .protect(slot, PROBATION, PROTECTED, self.limits[PROTECTED]);
    }

    fn admit(&mut self, _: Key, cost: u64) -> Admission {
        if cost <= self.limits[PROBATION] {
            Admission::MakeRoom
        } else {
            Admission::Refuse
        }
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        self.queues.push(PROBATION, slot, key, cost);
    }

    fn evict(&mut self) -> Option<Slot> {
        let victim = self
            .queues
            .oldest(PROBATION)
            .or(self.queues.oldest(PROTECTED))?;
        Some(self.queues.remove(victim))
    }

    /// Keeps the probationary segment within its fixed size.
    fn surplus(&mut self) -> Option<Slot> {
        let victim = self.queues.excess(PROBATION, self.limits[PROBATION])?;
        Some(self.queues.remove(victim))
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.queues.demote(slot);
    }
}
