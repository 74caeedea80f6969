//! A doubly linked list of slots, whose links are held in one array.

use super::{BySlot, Slot};

/// The slot that joins the two ends of the list into a ring, so that no operation has a special
/// case for an end. No item ever has this slot.
const SENTINEL: Slot = 0;

/// A slot's neighbours: `newer` is toward the front, and `older` is toward the back.
#[derive(Clone, Copy, Default)]
struct Link {
    newer: Slot,
    older: Slot,
}

/// A list of slots, with the newest at the front and the oldest at the back. Every operation takes
/// constant time.
#[derive(Clone)]
pub(crate) struct List(BySlot<Link>);

impl Default for List {
    fn default() -> Self {
        let mut links = BySlot::default();
        links.set(SENTINEL, Link::default());
        Self(links)
    }
}

impl List {
    #[inline]
    pub fn back(&self) -> Option<Slot> {
        self.newer(SENTINEL)
    }

    /// Returns the neighbour of `slot` toward the front, or `None` if `slot` is at the front.
    #[inline]
    pub fn newer(&self, slot: Slot) -> Option<Slot> {
        Some(self.0[slot].newer).filter(|&newer| newer != SENTINEL)
    }

    /// Inserts `slot` next to `newer`, on the side toward the back.
    #[inline]
    pub fn insert_behind(&mut self, newer: Slot, slot: Slot) {
        let older = std::mem::replace(&mut self.0[newer].older, slot);
        self.0[older].newer = slot;
        self.0.set(slot, Link { newer, older });
    }

    #[inline]
    pub fn push_front(&mut self, slot: Slot) {
        self.insert_behind(SENTINEL, slot);
    }

    #[inline]
    pub fn push_back(&mut self, slot: Slot) {
        self.insert_behind(self.0[SENTINEL].newer, slot);
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let Link { newer, older } = self.0[slot];
        self.0[newer].older = older;
        self.0[older].newer = newer;
    }

    #[inline]
    pub fn pop_back(&mut self) -> Option<Slot> {
        let slot = self.back()?;
        self.remove(slot);
        Some(slot)
    }

    pub fn move_to_back(&mut self, slot: Slot) {
        self.remove(slot);
        self.push_back(slot);
    }
}
