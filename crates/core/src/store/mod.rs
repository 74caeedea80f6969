//! A router's Content Store: the items that it caches.
//!
//! This file has the data structure and lookups. [`insertion`] and [`removal`] have the ways in
//! which items enter and leave.

mod activity;
mod ages;
mod expiry;
mod insertion;
mod levels;
mod metadata;
mod removal;

use crate::collections::{BySlot, MAX_ESTIMATED_ENTRIES, Slot, SlotTable};
use crate::policy::{EvictionOrder, Policy};
use crate::scheme::Lookahead;
use crate::{Capacity, Item, Key};
pub use activity::StoreActivity;
use ages::Ages;
pub(crate) use ages::{CopyTimes, DatedCopy};
use expiry::ExpiryQueue;
pub(crate) use levels::Level;
pub use levels::{LevelActivity, Levels};
use metadata::MetadataTable;

/// A router's Content Store, which holds items up to a [`Capacity`] in items or in bytes.
///
/// A scheme reads it through [`Router::cache`](crate::scheme::Router::cache), and changes it
/// through the other methods of [`Router`](crate::scheme::Router).
pub struct Store {
    /// The keys of the items, from the oldest to the newest.
    table: SlotTable<()>,
    metadata: MetadataTable,
    /// The eviction policy. It is `None` for LRU and FIFO, which evict the table's oldest item.
    policy: Option<Box<dyn Policy>>,
    /// Whether a hit makes an item the table's newest.
    is_lru: bool,
    /// Present if items have a time to live.
    expiry: Option<Box<ExpiryQueue>>,
    /// Whether a new item can simply overwrite one victim once the store is full. That requires a
    /// capacity in items, no time to live, and no record of departures or insertion times.
    can_replace_in_place: bool,
    /// Fast path: `can_replace_in_place` holds, and the store is full and uses LRU or FIFO, so an
    /// insertion overwrites the oldest slot.
    overwrites_oldest: bool,
    /// The number of in-place replacements. Each is one insertion and one eviction that `activity`
    /// does not include.
    in_place_replacements: u64,
    capacity: Capacity,
    /// The unused capacity, in the unit of `capacity`.
    free: u64,
    activity: StoreActivity,
    /// The slot of the item that last expired or was lost.
    last_lost: Slot,
    /// The keys of the items that have left, if the driver has asked for them to be recorded.
    departures: Option<Vec<Key>>,
    /// When each item was inserted, if the driver has asked for that to be recorded.
    insertion_times: Option<Box<BySlot<f64>>>,
    /// When each copy left its origin, if the driver has asked for that to be recorded.
    ages: Option<Box<Ages>>,
    /// Whether `policy` is a [`Levels`].
    has_levels: bool,
}

impl Store {
    /// Creates an empty store whose items expire `ttl` seconds after their insertion.
    pub(crate) fn new(
        capacity: Capacity,
        order: EvictionOrder<Box<dyn Policy>>,
        ttl: Option<f64>,
    ) -> Self {
        let is_lru = matches!(order, EvictionOrder::Lru);
        let policy = match order {
            EvictionOrder::Policy(policy) => Some(policy),
            EvictionOrder::Lru | EvictionOrder::Fifo => None,
        };
        Self {
            table: SlotTable::default(),
            metadata: MetadataTable::default(),
            policy,
            is_lru,
            expiry: ttl.map(|ttl| Box::new(ExpiryQueue::new(ttl))),
            can_replace_in_place: ttl.is_none() && matches!(capacity, Capacity::Items(1..)),
            overwrites_oldest: false,
            in_place_replacements: 0,
            capacity,
            free: capacity.amount(),
            activity: StoreActivity::default(),
            last_lost: 0,
            departures: None,
            insertion_times: None,
            ages: None,
            has_levels: false,
        }
    }

    /// Estimates the peak memory, in bytes, that `items` items take: either in a store, or in the
    /// list that is made of them when a run ends.
    #[doc(hidden)]
    pub fn bytes_for(items: u64) -> u64 {
        let items = items.min(MAX_ESTIMATED_ENTRIES) as usize;
        let in_store = SlotTable::<()>::bytes_for(items) + items * MetadataTable::BYTES_PER_ITEM;
        let in_list = items * size_of::<Item>();
        in_store.max(in_list) as u64
    }

    /// Returns the size of the store.
    #[inline]
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// Returns the unused capacity, in the unit of [`capacity`](Self::capacity): items or bytes.
    #[inline]
    pub fn free(&self) -> u64 {
        self.free
    }

    /// Returns whether `item` fits without an eviction.
    #[inline]
    pub fn has_room(&self, item: Item) -> bool {
        self.free > 0 && self.capacity.cost(item.size) <= self.free
    }

    /// Returns whether `item` would fit if the store were empty.
    #[inline]
    pub fn could_hold(&self, item: Item) -> bool {
        self.capacity.cost(item.size) <= self.capacity.amount()
    }

    /// Returns whether `key` is held. This has no effect on the eviction policy or on any counter.
    #[inline(always)]
    pub fn holds(&self, key: Key) -> bool {
        self.table.find(key).is_some()
    }

    /// Returns the items that are held, in an unspecified but reproducible order.
    pub fn items(&self) -> impl Iterator<Item = Item> + '_ {
        self.table.slots().map(|slot| self.item(slot))
    }

    /// Returns the slot of `key`, if it is held. A built-in scheme indexes what it knows about each
    /// stored item by the item's slot, and so needs no hash table of its own.
    #[inline(always)]
    pub(crate) fn slot_of(&self, key: Key) -> Option<Slot> {
        self.table.find(key)
    }

    /// Returns the slots in use, in the order of [`items`](Self::items).
    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        self.table.slots()
    }

    /// Returns the key of the item in a slot that is in use.
    #[inline]
    pub(crate) fn key_at(&self, slot: Slot) -> Key {
        self.table.key(slot)
    }

    #[inline]
    fn item(&self, slot: Slot) -> Item {
        self.metadata.item(slot, self.table.key(slot))
    }

    /// Prefetches into the CPU cache the entry of an item that will soon be evicted.
    #[inline]
    pub(crate) fn prefetch_slot(&self, slot: Slot) {
        self.table.prefetch_slot(slot);
        self.metadata.prefetch(slot);
    }

    /// Prefetches into the CPU cache the memory that a lookup will read.
    #[inline(always)]
    pub(crate) fn prefetch(&self, stage: Lookahead) {
        match stage {
            Lookahead::Request(key) => self.table.prefetch(key),
            Lookahead::FirstRequest(_) | Lookahead::Miss(_) => {}
            Lookahead::Hit(slot) => self.table.prefetch_slot(slot),
            Lookahead::HitSoon(slot) => self.table.prefetch_neighbours(slot),
        }
    }

    #[inline]
    pub(crate) fn likely_slot(&self, key: Key) -> Option<Slot> {
        self.table.likely_slot(key)
    }

    /// Prefetches all the entries into the CPU cache, for a pass that visits them in another order.
    pub(crate) fn prefetch_all(&self) {
        // A line of the CPU cache holds three entries.
        for slot in (0..=self.len() as Slot).step_by(3) {
            self.table.prefetch_slot(slot);
        }
    }

    /// Prefetches into the CPU cache the next victim of LRU or FIFO.
    #[inline]
    pub(crate) fn prefetch_oldest(&self) {
        self.prefetch_slot(self.table.oldest().unwrap_or(0));
    }

    /// Returns whether the store is full, uses LRU or FIFO, and has the table's small layout.
    #[inline]
    pub(crate) fn is_small_and_full(&self) -> bool {
        self.overwrites_oldest && self.table.is_small()
    }

    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn policy_has_overflowed(&self) -> bool {
        self.policy
            .as_ref()
            .is_some_and(|policy| policy.has_overflowed())
    }

    /// See [`Policy::untrained`](crate::policy::Policy::untrained).
    pub(crate) fn untrained(&self) -> Option<&'static str> {
        self.policy.as_ref()?.untrained()
    }

    /// Returns the counters since the last [`take_activity`](Self::take_activity).
    pub(crate) fn activity(&self) -> StoreActivity {
        let replaced_bytes = self.metadata.replaced_bytes(self.in_place_replacements);
        StoreActivity {
            written_bytes: self.activity.written_bytes + replaced_bytes,
            insertions: self.activity.insertions + self.in_place_replacements,
            evictions: self.activity.evictions + self.in_place_replacements,
            ..self.activity
        }
    }

    /// Returns the counters, and resets them to zero.
    pub(crate) fn take_activity(&mut self) -> StoreActivity {
        let activity = self.activity();
        self.activity = StoreActivity::default();
        self.in_place_replacements = 0;
        self.metadata.reset_replaced_bytes();
        activity
    }

    /// Counts a lookup, and tells the policy of the hit or miss. Returns the slot of `key` if it is
    /// held.
    #[inline(always)]
    pub(crate) fn lookup(&mut self, key: Key) -> Option<Slot> {
        self.activity.lookups += 1;
        let Some(slot) = self.table.find(key) else {
            // The first test implies that there is no policy. The insertion that may follow makes
            // it too, so the compiler can share it.
            if !self.overwrites_oldest
                && let Some(policy) = &mut self.policy
            {
                policy.miss(key);
            }
            return None;
        };
        if self.is_lru {
            self.table.make_newest(slot);
        } else if let Some(policy) = &mut self.policy {
            policy.hit(slot, key);
        }
        Some(slot)
    }

    /// Moves an item to the position from which the policy evicts first, if the policy has one.
    pub(crate) fn demote(&mut self, key: Key) {
        let Some(slot) = self.table.find(key) else {
            return;
        };
        match &mut self.policy {
            Some(policy) => policy.demote(slot),
            None => self.table.make_oldest(slot),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::NodeId;

    fn store(capacity: Capacity) -> Store {
        Store::new(capacity, EvictionOrder::Lru, None)
    }

    /// Inserts an item. Returns the keys of its victims, or `None` if it was not stored.
    fn put(store: &mut Store, key: Key, size: u64) -> Option<Vec<Key>> {
        let mut victims = Vec::new();
        let item = Item::new(key, size, NodeId(0));
        store
            .insert(item, 0.0, |victim, _| victims.push(victim.key))
            .map(|_| victims)
    }

    #[test]
    fn as_many_victims_go_as_the_item_needs() {
        let mut store = store(Capacity::Bytes(10));
        for key in 1..=3 {
            assert_eq!(put(&mut store, key, 3), Some(vec![]));
        }
        assert!(store.lookup(1).is_some());
        assert_eq!(put(&mut store, 4, 7), Some(vec![2, 3]));
        assert_eq!(store.free(), 0);
    }

    #[test]
    fn an_item_larger_than_the_store_evicts_nothing() {
        let mut store = store(Capacity::Bytes(10));
        put(&mut store, 1, 3);
        assert_eq!(put(&mut store, 2, 11), None);
        assert!(store.holds(1));
    }

    #[test]
    fn a_store_of_items_ignores_sizes_and_storing_again_refreshes() {
        let mut store = store(Capacity::Items(2));
        for key in [1, 2, 1] {
            assert_eq!(put(&mut store, key, 1 << 40), Some(vec![]));
        }
        assert_eq!(put(&mut store, 3, 1), Some(vec![2]));
    }
}
