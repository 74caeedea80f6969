//! Random eviction: every stored item is equally likely to be the victim, whatever its size.

use super::prelude::*;
use crate::Rng;
use crate::collections::BySlot;

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "random",
        "Random eviction chooses the victim uniformly among the stored items.",
    ),
    &|setup| {
        Box::new(Random {
            held: Vec::new(),
            positions: BySlot::default(),
            rng: Rng::new(setup.seed),
        })
    },
);

/// An array of one store's slots, from which a victim is drawn in constant time.
struct Random {
    /// The slots of the stored items, in no particular order.
    held: Vec<Slot>,
    /// The index of each slot in `held`.
    positions: BySlot<u32>,
    rng: Rng,
}

impl Policy for Random {
    fn hit(&mut self, _: Slot, _: Key) {}

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.positions.set(slot, self.held.len() as u32);
        self.held.push(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let position = self.rng.below(self.held.len() as u64) as usize;
        let victim = *self.held.get(position)?;
        self.remove(victim);
        Some(victim)
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        let position = self.positions[slot];
        self.held.swap_remove(position as usize);
        if let Some(&moved) = self.held.get(position as usize) {
            self.positions[moved] = position;
        }
    }
}
