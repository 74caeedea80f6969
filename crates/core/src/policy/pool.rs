//! A building block for policies that draw their victims, or candidates for them, at random.

use super::Slot;
use crate::Rng;
use crate::collections::BySlot;

/// A set of slots, from which one is drawn in constant time.
#[derive(Default)]
pub struct Pool {
    /// The slots, in no particular order.
    slots: Vec<Slot>,
    /// The index of each slot in `slots`.
    positions: BySlot<u32>,
}

impl Pool {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub fn insert(&mut self, slot: Slot) {
        self.positions.set(slot, self.slots.len() as u32);
        self.slots.push(slot);
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let position = self.positions[slot];
        self.slots.swap_remove(position as usize);
        if let Some(&moved) = self.slots.get(position as usize) {
            self.positions[moved] = position;
        }
    }

    /// Draws a slot uniformly, and leaves it in the pool. Returns `None` if the pool is empty.
    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> Option<Slot> {
        let position = rng.below(self.slots.len() as u64) as usize;
        self.slots.get(position).copied()
    }
}
