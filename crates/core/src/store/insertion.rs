//! How an item enters a store, and the evictions that make room for it.
//!
//! There are three paths, from the fastest to the most general:
//! 1. A full LRU or FIFO store that counts items overwrites its oldest slot.
//! 2. A full store that counts items overwrites the slot that [`Policy::swap`] chooses.
//! 3. Any store asks [`Policy::admit`], and evicts until the item fits.

use super::Store;
use crate::collections::Slot;
use crate::policy::Admission;
#[cfg(doc)]
use crate::policy::Policy;
use crate::{Item, Key, NodeId, mix};

impl Store {
    /// Inserts an item at time `now`, and calls `evicted` for each victim. Returns whether the item
    /// is held afterwards.
    #[inline(always)]
    pub(crate) fn insert(&mut self, item: Item, now: f64, mut evicted: impl FnMut(Item)) -> bool {
        if self.known_miss != item.key && self.refresh_if_held(item.key) {
            return true;
        }
        if !self.overwrites_oldest {
            std::hint::cold_path();
            return self.insert_slowly(item.key, item.size, item.origin, now, evicted);
        }

        let (slot, victim_key) = self.table.replace_oldest(item.key, ());
        evicted(self.metadata.item(slot, victim_key));
        self.metadata.set(slot, item);
        self.known_miss = victim_key;
        self.in_place_replacements += 1;
        true
    }

    /// Returns whether `key` is held. Under LRU, a held item also becomes the most recently used.
    /// No other policy treats storing an item again as a use.
    #[cold]
    fn refresh_if_held(&mut self, key: Key) -> bool {
        let Some(slot) = self.table.find(key) else {
            return false;
        };
        if self.is_lru {
            self.table.make_newest(slot);
        }
        true
    }

    /// Inserts an item that is not held, by the second or the third path.
    ///
    /// The item's fields are separate arguments so that they are passed in registers. An `Item`
    /// would be written to memory, even when the caller takes the first path.
    #[inline(never)]
    fn insert_slowly(
        &mut self,
        key: Key,
        size: u64,
        origin: NodeId,
        now: f64,
        mut evicted: impl FnMut(Item),
    ) -> bool {
        let item = Item::new(key, size, origin);
        if self.can_replace_in_place
            && self.free == 0
            && let Some(policy) = &mut self.policy
            && let Some(slot) = policy.swap(item.key)
        {
            let victim = self.item(slot);
            evicted(victim);
            self.table.replace(slot, item.key, ());
            self.metadata.set(slot, item);
            self.known_miss = victim.key;
            self.in_place_replacements += 1;
            return true;
        }

        self.insert_by_admission(item, now, &mut evicted)
    }

    /// The third path. It is not generic, so that it is compiled once, and not for every scheme.
    fn insert_by_admission(&mut self, item: Item, now: f64, evicted: &mut dyn FnMut(Item)) -> bool {
        let is_held = self.could_hold(item) && self.admit(item, now, evicted);
        if self.known_miss == item.key {
            // The item may be held now, so `known_miss` needs another key that is not.
            let mut other_keys = (1..).map(|salt| mix(item.key, salt));
            self.known_miss = other_keys
                .find(|&key| !self.holds(key))
                .expect("a store lacks most names");
        }
        self.overwrites_oldest =
            self.can_replace_in_place && self.free == 0 && self.policy.is_none();
        is_held
    }

    /// Offers an item to the policy, and evicts until the item fits. Returns whether it was
    /// admitted. A new item that is its own victim counts as neither an insertion nor an eviction.
    fn admit(&mut self, item: Item, now: f64, evicted: &mut dyn FnMut(Item)) -> bool {
        let cost = self.capacity.cost(item.size);
        let admission = match &mut self.policy {
            Some(policy) => policy.admit(item.key, cost),
            None => Admission::MakeRoom,
        };
        if admission == Admission::Refuse {
            self.activity.refusals += 1;
            return false;
        }

        // A competing item takes a slot before the evictions. Its cost is subtracted only after
        // them, so that `free` never goes below zero.
        let mut new_slot = None;
        if admission == Admission::Compete {
            new_slot = Some(self.occupy_slot(item, now));
        }
        while self.free < cost {
            let victim = match &mut self.policy {
                Some(policy) => policy.evict(),
                None => self.table.oldest(),
            };
            let victim = victim.expect("a store that lacks room holds something");
            if Some(victim) == new_slot {
                self.vacate_slot(victim);
                return false;
            }
            self.activity.evictions += 1;
            evicted(self.release(victim));
        }
        if admission == Admission::MakeRoomAndRefuse {
            self.activity.refusals += 1;
            return false;
        }
        if new_slot.is_none() {
            new_slot = Some(self.occupy_slot(item, now));
        }
        self.free -= cost;
        self.activity.insertions += 1;

        // A policy with segments of fixed size may evict although the store has room.
        while let Some(victim) = self.policy.as_mut().and_then(|policy| policy.surplus()) {
            debug_assert!(
                Some(victim) != new_slot,
                "a policy should refuse what it has no place for"
            );
            self.activity.evictions += 1;
            evicted(self.release(victim));
        }
        true
    }

    /// Adds an item to the table, the policy and the expiry queue. It does not change `free`.
    #[inline(always)]
    fn occupy_slot(&mut self, item: Item, now: f64) -> Slot {
        if self.table.len() == 0 {
            self.metadata.set_common(item);
        }
        let slot = self.table.insert(item.key, ());
        self.metadata.set(slot, item);
        if let Some(policy) = &mut self.policy {
            policy.insert(slot, item.key, self.capacity.cost(item.size));
        }
        if let Some(expiry) = &mut self.expiry {
            expiry.insert(slot, now);
        }
        if let Some(times) = &mut self.insertion_times {
            times.set(slot, now);
        }
        slot
    }
}
