//! Random eviction.

use super::prelude::*;
use crate::Rng;
use crate::collections::BySlot;

pub(super) const ENTRY: Entry = Entry::new(
    Info::new("random", "Evicts any item, with equal chance."),
    &|setup| {
        Box::new(Random {
            held: Vec::new(),
            positions: BySlot::default(),
            rng: Rng::new(setup.seed),
        })
    },
);

struct Random {
    held: Vec<Slot>,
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
        let victim = *self
            .held
            .get(self.rng.below(self.held.len() as u64) as usize)?;
        self.remove(victim);
        Some(victim)
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::plain_swap(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        let position = self.positions[slot];
        self.held.swap_remove(position as usize);
        if let Some(&moved) = self.held.get(position as usize) {
            self.positions[moved] = position;
        }
    }
}
