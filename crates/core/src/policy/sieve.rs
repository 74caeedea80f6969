//! SIEVE: a hand sweeps a FIFO queue from old items to new ones, and evicts the first item that has
//! had no hit since the hand last passed it.
//!
//! Zhang, Yang, Yue, Vigfusson and Rashmi, "SIEVE is simpler than LRU", 2024, Algorithm 1.
//!
//! Unlike in CLOCK, an item that survives keeps its position in the queue.

use super::prelude::*;
use crate::collections::{BySlot, List};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "sieve",
        "SIEVE sweeps a pointer from old items to new ones, and evicts the first item that has \
         had no hit since the pointer last passed it.",
    )
    .cite("Zhang, Yang, Yue, Vigfusson and Rashmi, SIEVE is simpler than LRU, 2024"),
    &|_| Box::new(Sieve::default()),
);

/// The queue of one store, with the newest item at the front.
#[derive(Default)]
struct Sieve {
    list: List,
    /// Whether each item has had a hit since it was stored or the hand last passed it.
    visited: BySlot<bool>,
    /// The next item to examine. `None` means that the sweep starts again at the oldest item.
    hand: Option<Slot>,
}

impl Policy for Sieve {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.visited[slot] = true;
    }

    #[inline]
    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.visited.set(slot, false);
        self.list.push_front(slot);
    }

    #[inline]
    fn evict(&mut self) -> Option<Slot> {
        loop {
            let slot = self.hand.or_else(|| self.list.back())?;
            self.hand = self.list.newer(slot);
            let was_visited = std::mem::take(&mut self.visited[slot]);
            if !was_visited {
                self.list.remove(slot);
                return Some(slot);
            }
        }
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        if self.hand == Some(slot) {
            self.hand = self.list.newer(slot);
        }
        self.list.remove(slot);
    }
}
