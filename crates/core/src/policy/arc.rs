//! The Adaptive Replacement Cache (ARC): two LRU lists, for items used once and for items used more
//! than once, whose sizes adapt to the workload.
//!
//! Megiddo and Modha, "ARC: a self-tuning, low overhead replacement cache", 2003.
//!
//! Each list has a ghost list of the keys that it has evicted. When an item returns that is in a
//! ghost list, the corresponding list was too short, and its target size grows.
//!
//! The target is a real number, and is not rounded. The paper's items all have one size. Here the
//! length of a list is the total cost of its items, which is the same in that case.

use super::prelude::*;
use super::queues::{GhostList, Queues};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "arc",
        "Adaptive Replacement Cache (ARC) keeps one LRU list of items used once and one of items \
         used again. A list grows when items that it evicted are needed again.",
    )
    .cite("Megiddo and Modha, ARC: a self-tuning, low overhead replacement cache, 2003"),
    &|setup| {
        Box::new(AdaptiveReplacement {
            capacity: setup.capacity.amount(),
            ..AdaptiveReplacement::default()
        })
    },
);

/// The index of the lists for items used once: T1 and its ghost list B1 in the paper.
const RECENT: usize = 0;
/// The index of the lists for items used more than once: T2 and B2.
const FREQUENT: usize = 1;

/// The four lists of one store, and the adaptive target.
#[derive(Default)]
struct AdaptiveReplacement {
    queues: Queues<2>,
    ghosts: [GhostList; 2],
    capacity: u64,
    /// The target for the total cost of T1: `p` in the paper.
    target: f64,
    /// The ghost list in which the item that is being admitted was found, if any.
    incoming_ghost_list: Option<usize>,
    /// The cost of the item that is being admitted.
    incoming_cost: u64,
}

impl Policy for AdaptiveReplacement {
    /// Case I of the paper's algorithm.
    fn hit(&mut self, slot: Slot, _: Key) {
        self.queues.requeue(slot, FREQUENT);
    }

    /// Adapts the target after a hit in a ghost list (cases II and III), or else trims the ghost
    /// lists (case IV).
    fn admit(&mut self, key: Key, cost: u64) -> Admission {
        let ghost_costs = [RECENT, FREQUENT].map(|list| self.ghosts[list].cost as f64);
        self.incoming_ghost_list = [RECENT, FREQUENT]
            .into_iter()
            .find(|&list| self.ghosts[list].take(key));
        self.incoming_cost = cost;

        if let Some(list) = self.incoming_ghost_list {
            // After a hit in B1, p grows by max(|B2| / |B1|, 1) for each unit of cost. After a hit
            // in B2, it shrinks by max(|B1| / |B2|, 1).
            let step = (ghost_costs[1 - list] / ghost_costs[list]).max(1.0) * cost as f64;
            let change = if list == RECENT { step } else { -step };
            self.target = (self.target + change).clamp(0.0, self.capacity as f64);
        } else {
            // Keeps |T1| + |B1| within the capacity, and all four lists within twice the capacity.
            let [recent, frequent] = self.queues.costs;
            self.ghosts[RECENT].trim(self.capacity.saturating_sub(recent + cost));
            let others = recent + frequent + self.ghosts[RECENT].cost + cost;
            self.ghosts[FREQUENT].trim((2 * self.capacity).saturating_sub(others));
        }
        Admission::MakeRoom
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        let queue = match self.incoming_ghost_list {
            Some(_) => FREQUENT,
            None => RECENT,
        };
        self.queues.push(queue, slot, key, cost);
    }

    /// The paper's subroutine REPLACE.
    fn evict(&mut self) -> Option<Slot> {
        let recent_cost = self.queues.costs[RECENT];
        if self.incoming_ghost_list.is_none() && recent_cost + self.incoming_cost > self.capacity {
            // Case IV: T1 alone fills the cache, so its victim does not enter B1.
            return Some(self.queues.remove(self.queues.oldest(RECENT)?));
        }

        let recent_is_too_long = recent_cost as f64 > self.target
            || (self.incoming_ghost_list == Some(FREQUENT) && recent_cost as f64 == self.target);
        let preferred = if recent_is_too_long { RECENT } else { FREQUENT };
        let victim = self
            .queues
            .oldest(preferred)
            .or(self.queues.oldest(1 - preferred))?;
        let ghost_list = &mut self.ghosts[self.queues.queue_of(victim)];
        ghost_list.add(self.queues.items[victim], 2 * self.capacity);
        Some(self.queues.remove(victim))
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.queues.demote(slot);
    }
}
