//! CLOCK: an approximation of LRU that keeps one reference bit for each item.
//!
//! Corbató, "A paging experiment with the Multics system", 1968.
//!
//! It is implemented in the equivalent form of FIFO with a second chance: an item whose bit is set
//! goes back to the start of the queue, with the bit cleared. A new item starts with its bit clear.

use super::prelude::*;
use super::queues::Queues;

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "clock",
        "CLOCK evicts in FIFO order, but gives a second chance: an item that has had a hit goes \
         back to the start of the queue.",
    )
    .cite("Corbató, A paging experiment with the Multics system, 1968"),
    &|_| Box::new(Clock::default()),
);

/// The index of the only queue.
const QUEUE: usize = 0;

/// An item's `hits` is its reference bit.
#[derive(Default)]
struct Clock(Queues<1>);

impl Policy for Clock {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.0.items[slot].hits = 1;
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        self.0.push(QUEUE, slot, key, cost);
    }

    fn evict(&mut self) -> Option<Slot> {
        loop {
            let oldest = self.0.oldest(QUEUE)?;
            if self.0.items[oldest].hits == 0 {
                return Some(self.0.remove(oldest));
            }
            self.0.requeue(oldest, QUEUE);
        }
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.0.demote(slot);
    }
}
