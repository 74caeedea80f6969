//! How an item leaves a store: by the scheme's choice, by expiry, or in a failure.

use super::Store;
use crate::collections::Slot;
use crate::{Item, Key};

impl Store {
    /// Removes an item for the scheme, and counts a removal.
    #[inline]
    pub(crate) fn remove(&mut self, key: Key) -> Option<Item> {
        let slot = self.table.find(key)?;
        self.activity.removals += 1;
        Some(self.withdraw(slot))
    }

    /// Removes a victim that the scheme has chosen, and counts an eviction.
    #[inline]
    pub(crate) fn evict(&mut self, slot: Slot) -> Item {
        self.activity.evictions += 1;
        self.activity.scheme_evictions += 1;
        self.withdraw(slot)
    }

    /// Returns the slot that an item had, during the call of `on_lost` for that item.
    pub(crate) fn lost_slot(&self) -> Slot {
        self.last_lost
    }

    pub(crate) fn set_lost_slot(&mut self, slot: Slot) {
        self.last_lost = slot;
    }

    /// Returns the earliest time at which an item could expire, or `None` if items never expire.
    pub(crate) fn next_expiry(&self, now: f64) -> Option<f64> {
        Some(self.expiry.as_ref()?.next_deadline(now))
    }

    /// Removes one item that has expired by `now`, and counts an expiration.
    pub(crate) fn pop_expired(&mut self, now: f64) -> Option<Item> {
        let slot = self.expiry.as_ref()?.first_expired(now)?;
        Some(self.expire(slot))
    }

    /// Removes an item that the driver has lost, and counts an expiration.
    pub(crate) fn lose(&mut self, key: Key) -> Option<Item> {
        let slot = self.table.find(key)?;
        Some(self.expire(slot))
    }

    /// Removes a copy that a request has found stale, and counts an expiration.
    pub(crate) fn lose_stale(&mut self, slot: Slot) -> Item {
        self.activity.stale_lookups += 1;
        self.expire(slot)
    }

    /// Returns the time to live of the store's items, in seconds.
    pub(crate) fn ttl(&self) -> Option<f64> {
        Some(self.expiry.as_ref()?.ttl)
    }

    /// Does the same as [`lose`](Self::lose), if `is_outdated` is true of the item and the time of
    /// its insertion. That time is NaN unless it has been recorded.
    pub(crate) fn lose_if(
        &mut self,
        key: Key,
        is_outdated: &dyn Fn(Item, f64) -> bool,
    ) -> Option<Item> {
        let slot = self.table.find(key)?;
        let inserted_at = self
            .insertion_times
            .as_ref()
            .map_or(f64::NAN, |times| times[slot]);
        is_outdated(self.item(slot), inserted_at).then(|| self.expire(slot))
    }

    /// Starts to record when each item is inserted. The store must be empty. The in-place insertion
    /// paths do not record that, so this turns them off.
    pub(crate) fn record_insertion_times(&mut self) {
        self.insertion_times = Some(Box::default());
        self.can_replace_in_place = false;
    }

    /// Removes the table's oldest item, and counts an expiration.
    pub(crate) fn lose_oldest(&mut self) -> Option<Item> {
        let slot = self.table.oldest()?;
        Some(self.expire(slot))
    }

    /// Starts to record the key of every item that leaves. The in-place insertion paths do not
    /// record their victims, so this turns them off.
    pub(crate) fn record_departures(&mut self) {
        self.departures = Some(Vec::new());
        self.can_replace_in_place = false;
        self.overwrites_oldest = false;
    }

    /// Takes the most recently recorded departure.
    pub(crate) fn pop_departure(&mut self) -> Option<Key> {
        self.departures.as_mut()?.pop()
    }

    fn expire(&mut self, slot: Slot) -> Item {
        self.activity.expirations += 1;
        self.last_lost = slot;
        self.withdraw(slot)
    }

    /// Removes an item that the policy did not choose, and so tells the policy first.
    #[inline]
    fn withdraw(&mut self, slot: Slot) -> Item {
        if let Some(policy) = &mut self.policy {
            policy.remove(slot);
        }
        self.release(slot)
    }

    /// Removes an item that the policy has already forgotten, and frees the capacity that it took.
    #[inline]
    pub(super) fn release(&mut self, slot: Slot) -> Item {
        let item = self.vacate_slot(slot);
        self.free += self.capacity.cost(item.size);
        self.overwrites_oldest = false;
        item
    }

    /// Removes an item from the table and the expiry queue. It does not change `free`.
    #[inline(always)]
    pub(super) fn vacate_slot(&mut self, slot: Slot) -> Item {
        if let Some(expiry) = &mut self.expiry {
            expiry.remove(slot);
        }
        let (key, ()) = self.table.remove(slot);
        if let Some(departures) = &mut self.departures {
            departures.push(key);
        }
        if let Some(ages) = &mut self.ages {
            ages.remove(slot, key);
        }
        self.metadata.item(slot, key)
    }
}
