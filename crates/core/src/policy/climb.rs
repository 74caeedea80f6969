//! CLIMB, also known as the transposition rule: the items form one list, and each hit moves an item
//! up by one position.
//!
//! See Aven, Coffman and Kogan, *Stochastic Analysis of Computer Storage*, 1987.
//!
//! New items enter at the bottom, which is also where victims leave. That holds even while the
//! store is still filling.

use super::prelude::*;
use crate::collections::List;

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "climb",
        "CLIMB keeps the items in a list, and moves an item up one position on each hit. New \
         items enter at the bottom, and the bottom item is evicted.",
    ),
    &|_| Box::new(Climb::default()),
);

/// The top of the order is the front of the list.
#[derive(Default)]
struct Climb(List);

impl Policy for Climb {
    fn hit(&mut self, slot: Slot, _: Key) {
        if let Some(above) = self.0.newer(slot) {
            self.0.remove(above);
            self.0.insert_behind(slot, above);
        }
    }

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.0.push_back(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.0.pop_back()
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }
}
