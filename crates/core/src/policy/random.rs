//! Random eviction: every stored item is equally likely to be the victim, whatever its size.

use super::pool::Pool;
use super::prelude::*;
use crate::Rng;

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "random",
        "Random eviction chooses the victim uniformly among the stored items.",
    ),
    &|setup| {
        Box::new(Random {
            held: Pool::default(),
            rng: Rng::new(setup.seed),
        })
    },
);

/// The slots of one store's items.
struct Random {
    held: Pool,
    rng: Rng,
}

impl Policy for Random {
    fn hit(&mut self, _: Slot, _: Key) {}

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.held.insert(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let victim = self.held.draw(&mut self.rng)?;
        self.remove(victim);
        Some(victim)
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.held.remove(slot);
    }
}
