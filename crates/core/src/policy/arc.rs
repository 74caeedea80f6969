//! The Adaptive Replacement Cache, with a real-valued target.
//!
//! The paper has items of one size. Here lengths are sums of costs, which is the same for those.

use super::prelude::*;
use super::queues::{Ghosts, Queues};

pub(super) const ENTRY: Entry = Entry::new(
    Info::new(
        "arc",
        "Balances a list of items seen once against one of items seen again, by what each has lost.",
    )
    .cite("Megiddo and Modha, ARC: a self-tuning, low overhead replacement cache, 2003"),
    &|setup| Box::new(Arc { capacity: setup.capacity.amount(), ..Arc::default() }),
);

/// T1 and B1 in the paper.
const ONCE: usize = 0;
/// T2 and B2.
const AGAIN: usize = 1;

#[derive(Default)]
struct Arc {
    queues: Queues<2>,
    ghosts: [Ghosts; 2],
    capacity: u64,
    /// How much of the cache `ONCE` should have.
    target: f64,
    /// The ghost list that the newcomer was in, and its cost.
    newcomer: (Option<usize>, u64),
}

impl Policy for Arc {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.queues.requeue(slot, AGAIN);
    }

    fn admit(&mut self, key: Key, cost: u64) -> Admission {
        let lost = [ONCE, AGAIN].map(|list| self.ghosts[list].cost as f64);
        let found = [ONCE, AGAIN]
            .into_iter()
            .find(|&list| self.ghosts[list].take(key));
        self.newcomer = (found, cost);
        if let Some(list) = found {
            let step = (lost[1 - list] / lost[list]).max(1.0) * cost as f64;
            self.target = (self.target + if list == ONCE { step } else { -step })
                .clamp(0.0, self.capacity as f64);
        } else {
            let [once, again] = self.queues.costs;
            self.ghosts[ONCE].trim(self.capacity.saturating_sub(once + cost));
            let others = once + again + self.ghosts[ONCE].cost + cost;
            self.ghosts[AGAIN].trim((2 * self.capacity).saturating_sub(others));
        }
        Admission::MakeRoom
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        self.queues.push(
            if self.newcomer.0.is_some() {
                AGAIN
            } else {
                ONCE
            },
            slot,
            key,
            cost,
        );
    }

    fn evict(&mut self) -> Option<Slot> {
        let ((found, cost), once) = (self.newcomer, self.queues.costs[ONCE]);
        if found.is_none() && once + cost > self.capacity {
            return Some(self.queues.remove(self.queues.oldest(ONCE)?));
        }
        let once_is_long =
            once as f64 > self.target || (found == Some(AGAIN) && once as f64 == self.target);
        let first = if once_is_long { ONCE } else { AGAIN };
        let victim = self
            .queues
            .oldest(first)
            .or(self.queues.oldest(1 - first))?;
        self.ghosts[self.queues.queue_of(victim)]
            .add(self.queues.members[victim], 2 * self.capacity);
        Some(self.queues.remove(victim))
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::plain_swap(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.queues.demote(slot);
    }
}
