//! CLOCK, or FIFO with a second chance.

use super::prelude::*;
use super::queues::Queues;

pub(super) const ENTRY: Entry = Entry::new(
    Info::new(
        "clock",
        "As fifo, but an item that has had a hit goes round again.",
    ),
    &|_| Box::new(Clock::default()),
);

#[derive(Default)]
struct Clock(Queues<1>);

impl Policy for Clock {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.0.members[slot].hits = 1;
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        self.0.push(0, slot, key, cost);
    }

    fn evict(&mut self) -> Option<Slot> {
        loop {
            let oldest = self.0.oldest(0)?;
            if self.0.members[oldest].hits == 0 {
                return Some(self.0.remove(oldest));
            }
            self.0.requeue(oldest, 0);
        }
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::plain_swap(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.0.demote(slot);
    }
}
