//! Segmented LRU, with segments of fixed size.

use super::prelude::*;
use super::queues::Queues;

pub(super) const ENTRY: Entry = Entry::new(
    Info::new(
        "slru",
        "New items are on probation in one LRU list; a hit moves them to a protected one.",
    )
    .params(&[
        Param::number("protected", 0.5, 0.0, 0.99).help("the protected list's share of the cache")
    ]),
    &|setup| {
        let protected = setup.share("protected");
        Box::new(Slru {
            queues: Queues::default(),
            limits: [setup.capacity.amount() - protected, protected],
        })
    },
);

const PROBATION: usize = 0;
const PROTECTED: usize = 1;

struct Slru {
    queues: Queues<2>,
    limits: [u64; 2],
}

impl Policy for Slru {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.queues
            .protect(slot, [PROBATION, PROTECTED], self.limits[PROTECTED]);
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

    fn surplus(&mut self) -> Option<Slot> {
        Some(
            self.queues
                .remove(self.queues.excess(PROBATION, self.limits[PROBATION])?),
        )
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.queues.demote(slot);
    }
}
