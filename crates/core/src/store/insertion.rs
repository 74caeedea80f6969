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
use crate::{Item, Key, NodeId};

impl Store {
    /// Inserts an item at time `now`, and calls `evicted` with each victim and the slot that it had.
    /// Returns the item's slot if it is held afterwards.
    #[inline(always)]
    pub(crate) fn insert(
        &mut self,
        item: Item,
        now: f64,
        mut evicted: impl FnMut(Item, Slot),
    ) -> Option<Slot> {
        let replaced = match self.overwrites_oldest {
            true => self.table.replace_oldest_unless_held(item.key, ()),
            false => None,
        };
        let Some((slot, victim_key)) = replaced else {
            std::hint::cold_path();
            return self.insert_slowly(item.key, item.size, item.origin, now, evicted);
        };
        evicted(self.metadata.item(slot, victim_key), slot);
        self.metadata.replace(slot, item);
        self.in_place_replacements += 1;
        Some(slot)
    }

    /// Returns whether an insertion takes the first path, and so has at most one victim.
    #[inline]
    pub(crate) fn overwrites_oldest(&self) -> bool {
        self.overwrites_oldest
    }

    /// Evicts the victim that the scheme has chosen, and inserts in its slot an item that is not
    /// held. The result is that of [`evict`](Self::evict) and [`insert`](Self::insert). It requires
    /// [`overwrites_oldest`](Self::overwrites_oldest).
    #[inline(always)]
    pub(crate) fn overwrite(&mut self, victim: Slot, item: Item) {
        debug_assert!(self.overwrites_oldest && !self.holds(item.key));
        self.table.replace(victim, item.key, ());
        self.table.make_newest(victim);
        self.metadata.replace(victim, item);
        self.in_place_replacements += 1;
        self.activity.scheme_evictions += 1;
    }

    /// Inserts an item by the second or the third path, unless it is held already.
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
        mut evicted: impl FnMut(Item, Slot),
    ) -> Option<Slot> {
        if let Some(slot) = self.table.find(key) {
            self.store_again(slot, key, now);
            return Some(slot);
        }

        let item = Item::new(key, size, origin);
        if self.can_replace_in_place
            && self.free == 0
            && let Some(policy) = &mut self.policy
            && let Some(slot) = policy.swap(item.key)
        {
            evicted(self.item(slot), slot);
            self.table.replace(slot, item.key, ());
            self.metadata.replace(slot, item);
            self.in_place_replacements += 1;
            return Some(slot);
        }

        self.insert_by_admission(item, now, &mut evicted)
    }

    /// Stores an item that is held. No policy but LRU treats that as a use.
    fn store_again(&mut self, slot: Slot, key: Key, now: f64) {
        if self.is_lru {
            self.table.make_newest(slot);
        }
        self.refresh_in_level(slot, key);
        if let Some(ages) = &mut self.ages {
            ages.renew(slot, key, now);
        }
    }

    /// The third path. It is not generic, so that it is compiled once, and not for every scheme.
    fn insert_by_admission(
        &mut self,
        item: Item,
        now: f64,
        evicted: &mut dyn FnMut(Item, Slot),
    ) -> Option<Slot> {
        if !self.could_hold(item) {
            return None;
        }
        if self.has_levels {
            return self.admit_to_levels(item, now, evicted);
        }
        let slot = self.admit(item, now, evicted);
        self.overwrites_oldest =
            self.can_replace_in_place && self.free == 0 && self.policy.is_none();
        slot
    }

    /// Offers an item to the policy, and evicts until the item fits. Returns its slot if it was
    /// admitted. A new item that is its own victim counts as neither an insertion nor an eviction.
    fn admit(&mut self, item: Item, now: f64, evicted: &mut dyn FnMut(Item, Slot)) -> Option<Slot> {
        let cost = self.capacity.cost(item.size);
        let admission = match &mut self.policy {
            Some(policy) => policy.admit(item.key, cost),
            None => Admission::MakeRoom,
        };
        if admission == Admission::Refuse {
            self.activity.refusals += 1;
            return None;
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
                return None;
            }
            self.activity.evictions += 1;
            evicted(self.release(victim), victim);
        }
        if admission == Admission::MakeRoomAndRefuse {
            self.activity.refusals += 1;
            return None;
        }
        if new_slot.is_none() {
            new_slot = Some(self.occupy_slot(item, now));
        }
        self.free -= cost;
        self.activity.insertions += 1;
        self.activity.written_bytes += item.size as i64 as f64;

        // A policy with segments of fixed size may evict although the store has room.
        while let Some(victim) = self.policy.as_mut().and_then(|policy| policy.surplus()) {
            debug_assert!(
                Some(victim) != new_slot,
                "a policy should refuse what it has no place for"
            );
            self.activity.evictions += 1;
            evicted(self.release(victim), victim);
        }
        new_slot
    }

    /// Adds an item to the table, the policy and the expiry queue. It does not change `free`.
    #[inline(always)]
    pub(super) fn occupy_slot(&mut self, item: Item, now: f64) -> Slot {
        if self.table.len() == 0 {
            // The bytes of in-place replacements are counted in terms of the common size.
            self.activity = self.take_activity();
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
        if let Some(ages) = &mut self.ages {
            self.activity.undated += u64::from(!ages.insert(slot, item.key, now));
        }
        slot
    }
}
