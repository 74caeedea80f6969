//! The expiry times of a store's items.

use crate::collections::{BySlot, List, Slot};

/// Tracks when each item expires. All items have the same time to live, so they expire in the order
/// of insertion, and a list serves in place of a priority queue.
pub(super) struct ExpiryQueue {
    /// The time to live, in seconds.
    pub ttl: f64,
    insertion_order: List,
    /// The time at which each item expires, in seconds.
    deadlines: BySlot<f64>,
}

impl ExpiryQueue {
    pub fn new(ttl: f64) -> Self {
        Self {
            ttl,
            insertion_order: List::default(),
            deadlines: BySlot::default(),
        }
    }

    /// Starts the time to live of the item in `slot`.
    #[inline]
    pub fn insert(&mut self, slot: Slot, now: f64) {
        self.deadlines.set(slot, now + self.ttl);
        self.insertion_order.push_front(slot);
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        self.insertion_order.remove(slot);
    }

    /// Returns the deadline of the oldest item. If there are no items, returns the deadline that an
    /// item inserted at `now` would have.
    pub fn next_deadline(&self, now: f64) -> f64 {
        match self.insertion_order.back() {
            Some(oldest) => self.deadlines[oldest],
            None => now + self.ttl,
        }
    }

    /// Returns the slot of the oldest item, if that item has expired by `now`.
    pub fn first_expired(&self, now: f64) -> Option<Slot> {
        let oldest = self.insertion_order.back()?;
        (self.deadlines[oldest] <= now).then_some(oldest)
    }
}
