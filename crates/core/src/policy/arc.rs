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
//!
//! In a cache sized in bytes, two details follow libCacheSim 0.3.5:
//! - The target moves by the paper's step in bytes, whatever the size of the item that returned. It
//!   therefore adapts far more slowly than in a cache sized in items.
//! - A new item makes the ghost lists forget at most one key for each of its victims, so they can
//!   outgrow the paper's limits. Unlike libCacheSim, we bound them: see [`MAX_GHOST_KEYS`].

use super::prelude::*;
use super::queues::{GhostList, Queues};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "arc",
        "Adaptive Replacement Cache (ARC) keeps one LRU list of items used once and one of items \
         used again. A list grows when items that it evicted are needed again.",
    )
    .cite("Megiddo and Modha, ARC: a self-tuning, low overhead replacement cache, 2003")
    .params(&[super::sizes_param(
        "In a cache sized in bytes, `libcachesim` adapts the lists in steps of about a byte. \
         `scaled` multiplies each step by the item's size, and keeps the paper's limits on the \
         evicted items that are remembered.",
    )]),
    &|setup| {
        Box::new(AdaptiveReplacement {
            capacity: setup.capacity.amount(),
            follows_libcachesim: setup.follows_libcachesim_in_bytes(),
            ..AdaptiveReplacement::default()
        })
    },
);

/// The index of the lists for items used once: T1 and its ghost list B1 in the paper.
const RECENT: usize = 0;
/// The index of the lists for items used more than once: T2 and B2.
const FREQUENT: usize = 1;

/// Under libCacheSim's rules, B2 can grow without end. So that a live router's memory is bounded,
/// a ghost list that reaches this many keys is cut to a cost of [`MAX_GHOST_MULTIPLE`] times the
/// capacity.
const MAX_GHOST_KEYS: usize = 1_000_000;
const MAX_GHOST_MULTIPLE: u64 = 16;

/// The four lists of one store, and the adaptive target.
#[derive(Default)]
struct AdaptiveReplacement {
    queues: Queues<2>,
    ghosts: [GhostList; 2],
    capacity: u64,
    /// Whether libCacheSim's rules for sizes in bytes apply.
    follows_libcachesim: bool,
    /// The target for the total cost of T1: `p` in the paper.
    target: f64,
    /// The ghost list in which the item that is being admitted was found, if any.
    incoming_ghost_list: Option<usize>,
    /// The cost of the item that is being admitted.
    incoming_cost: u64,
}

impl AdaptiveReplacement {
    /// Case IV, before each eviction for a new item. Returns whether the victim must come from T1
    /// and not enter B1.
    #[inline]
    fn prepare_for_new_item(&mut self) -> bool {
        if self.follows_libcachesim {
            return self.forget_one_ghost();
        }
        self.queues.costs[RECENT] + self.incoming_cost > self.capacity
    }

    /// libCacheSim's form of case IV, in which a ghost list that is too long forgets one key.
    /// Returns whether B1 should have forgotten one, and had none.
    #[inline(never)]
    fn forget_one_ghost(&mut self) -> bool {
        let [recent, frequent] = self.queues.costs;
        let room = self.capacity.saturating_sub(self.incoming_cost);
        let first_lists = recent.saturating_add(self.ghosts[RECENT].cost);
        if first_lists > room {
            return !self.ghosts[RECENT].forget_oldest();
        }
        let all_lists = (first_lists + frequent).saturating_add(self.ghosts[FREQUENT].cost);
        if all_lists / 2 >= self.capacity {
            self.ghosts[FREQUENT].forget_oldest();
        }
        false
    }

    /// Adds a victim to the ghost list of its queue.
    #[inline]
    fn remember(&mut self, victim: Slot) {
        let ghost_list = &mut self.ghosts[self.queues.queue_of(victim)];
        let limit = if !self.follows_libcachesim {
            2 * self.capacity
        } else if ghost_list.len() < MAX_GHOST_KEYS {
            u64::MAX
        } else {
            self.capacity.saturating_mul(MAX_GHOST_MULTIPLE)
        };
        ghost_list.add(self.queues.items[victim], limit);
    }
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
            // After a hit in B1, p grows by max(|B2| / |B1|, 1). After a hit in B2, it shrinks by
            // max(|B1| / |B2|, 1).
            let weight = if self.follows_libcachesim { 1 } else { cost };
            let step = (ghost_costs[1 - list] / ghost_costs[list]).max(1.0) * weight as f64;
            let change = if list == RECENT { step } else { -step };
            self.target = (self.target + change).clamp(0.0, self.capacity as f64);
        } else if !self.follows_libcachesim {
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
        if self.incoming_ghost_list.is_none() && self.prepare_for_new_item() {
            return Some(self.queues.remove(self.queues.oldest(RECENT)?));
        }

        let recent_is_too_long = recent_cost as f64 > self.target
            || (self.incoming_ghost_list == Some(FREQUENT) && recent_cost as f64 == self.target);
        let preferred = if recent_is_too_long { RECENT } else { FREQUENT };
        let victim = self
            .queues
            .oldest(preferred)
            .or(self.queues.oldest(1 - preferred))?;
        self.remember(victim);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ghost_list_in_bytes_is_bounded() {
        let mut arc = AdaptiveReplacement {
            capacity: 10,
            follows_libcachesim: true,
            ..AdaptiveReplacement::default()
        };
        let mut evict = |key| {
            arc.queues.push(FREQUENT, 0, key, 1);
            arc.remember(0);
            arc.queues.remove(0);
            arc.ghosts[FREQUENT].len()
        };
        let longest = (0..1_000_000).map(&mut evict).max();
        assert_eq!((longest, evict(1_000_000)), (Some(1_000_000), 160));
    }
}
