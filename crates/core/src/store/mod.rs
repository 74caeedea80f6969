//! A router's content store.

mod labels;

use crate::collections::{BySlot, List, Slot, Slots};
use crate::policy::{Admission, Order, Policy};
use crate::{Capacity, Item, Key, NodeId, mix};
use labels::Labels;

/// What has happened in a store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Activity {
    /// Requests looked up.
    pub lookups: u64,
    /// Items that entered.
    pub insertions: u64,
    /// Items pushed out to make room.
    pub evictions: u64,
    /// The evictions whose victim the scheme chose, and not the policy.
    pub scheme_evictions: u64,
    /// Items that the scheme dropped.
    pub removals: u64,
    /// Items whose time ran out, or that were lost in a failure.
    pub expirations: u64,
}

impl std::iter::Sum for Activity {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            lookups: a.lookups + b.lookups,
            insertions: a.insertions + b.insertions,
            evictions: a.evictions + b.evictions,
            scheme_evictions: a.scheme_evictions + b.scheme_evictions,
            removals: a.removals + b.removals,
            expirations: a.expirations + b.expirations,
        })
    }
}

/// When each item's time is up. All live equally long, so the oldest is the first.
struct Expiry {
    ttl: f64,
    order: List,
    deadlines: BySlot<f64>,
}

/// Holds items up to a capacity in items or bytes.
pub struct Store {
    slots: Slots<()>,
    labels: Labels,
    /// `None` if the table's own order decides.
    policy: Option<Box<dyn Policy>>,
    /// Whether a use makes an item the table's newest.
    refreshes: bool,
    /// A name that is not held: mostly the last that was looked up, which is the next to be stored.
    absent: Key,
    expiry: Option<Box<Expiry>>,
    /// Whether it counts items that never expire, so that when full it can swap one for one.
    swaps: bool,
    /// Whether it also is full, and has no policy: a newcomer then takes the place of the oldest.
    turns: bool,
    /// The swaps of one for one since the activity was last taken.
    turned: u64,
    capacity: Capacity,
    free: u64,
    activity: Activity,
    /// The names that have left since the driver last asked, if it wants to know.
    departures: Option<Vec<Key>>,
}

impl Store {
    pub(crate) fn new(capacity: Capacity, order: Order<Box<dyn Policy>>, ttl: Option<f64>) -> Self {
        Self {
            slots: Slots::default(),
            labels: Labels::default(),
            swaps: ttl.is_none() && matches!(capacity, Capacity::Items(1..)),
            turns: false,
            turned: 0,
            refreshes: matches!(order, Order::Recency),
            policy: if let Order::Policy(policy) = order {
                Some(policy)
            } else {
                None
            },
            absent: 0,
            expiry: ttl.map(|ttl| {
                Box::new(Expiry {
                    ttl,
                    order: List::default(),
                    deadlines: BySlot::default(),
                })
            }),
            capacity,
            free: capacity.amount(),
            activity: Activity::default(),
            departures: None,
        }
    }

    /// About the most memory that so many items take: in a store, or listed when a run ends.
    #[doc(hidden)]
    pub fn bytes_for(items: u64) -> u64 {
        let items = items.min(1 << 40) as usize;
        (Slots::<()>::bytes_for(items) + items * Labels::BYTES_EACH).max(items * size_of::<Item>())
            as u64
    }

    /// How much it can hold.
    #[inline]
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// How much is free, in the capacity's unit.
    #[inline]
    pub fn free(&self) -> u64 {
        self.free
    }

    /// Whether `item` fits with no eviction.
    #[inline]
    pub fn has_room(&self, item: Item) -> bool {
        self.free > 0 && self.capacity.cost(item.size) <= self.free
    }

    /// Whether `item` would fit if the store were empty.
    #[inline]
    pub fn could_hold(&self, item: Item) -> bool {
        self.capacity.cost(item.size) <= self.capacity.amount()
    }

    /// Whether `key` is held. The policy does not learn of the question.
    #[inline(always)]
    pub fn holds(&self, key: Key) -> bool {
        self.slots.find(key).is_some()
    }

    /// The items held, in no useful order.
    pub fn items(&self) -> impl Iterator<Item = Item> + '_ {
        self.slots.slots().map(|slot| self.item(slot))
    }

    #[inline(always)]
    fn item(&self, slot: Slot) -> Item {
        self.labels.item(slot, self.slots.get(slot).0)
    }

    #[inline(always)]
    pub(crate) fn expect(&self, key: Key) {
        self.slots.expect(key);
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn policy_has_overflowed(&self) -> bool {
        self.policy
            .as_ref()
            .is_some_and(|policy| policy.has_overflowed())
    }

    pub(crate) fn note_departures(&mut self) {
        (self.departures, self.swaps, self.turns) = (Some(Vec::new()), false, false);
    }

    pub(crate) fn pop_departure(&mut self) -> Option<Key> {
        self.departures.as_mut()?.pop()
    }

    pub(crate) fn activity(&self) -> Activity {
        let Activity {
            insertions,
            evictions,
            ..
        } = self.activity;
        Activity {
            insertions: insertions + self.turned,
            evictions: evictions + self.turned,
            ..self.activity
        }
    }

    pub(crate) fn take_activity(&mut self) -> Activity {
        let activity = self.activity();
        (self.activity, self.turned) = (Activity::default(), 0);
        activity
    }

    #[inline(always)]
    pub(crate) fn lookup(&mut self, key: Key) -> bool {
        self.activity.lookups += 1;
        let Some(slot) = self.slots.find(key) else {
            self.absent = key;
            if let Some(policy) = &mut self.policy {
                std::hint::cold_path();
                policy.miss(key);
            }
            return false;
        };
        if self.refreshes {
            self.slots.make_newest(slot);
        } else if let Some(policy) = &mut self.policy {
            policy.hit(slot, key);
        }
        true
    }

    /// Returns whether the item is held afterwards. Only LRU takes storing again for a use.
    #[inline(always)]
    pub(crate) fn insert(&mut self, item: Item, now: f64, mut evicted: impl FnMut(Item)) -> bool {
        if self.absent != item.key && self.refresh(item.key) {
            return true;
        }
        if !self.turns {
            std::hint::cold_path();
            return self.insert_slowly(item.key, item.size, item.origin, now, evicted);
        }
        let (slot, old) = self.slots.replace_oldest(item.key, ());
        evicted(self.labels.item(slot, old));
        self.labels.set(slot, item);
        (self.absent, self.turned) = (old, self.turned + 1);
        true
    }

    /// Whether the item is held already.
    #[cold]
    fn refresh(&mut self, key: Key) -> bool {
        let Some(slot) = self.slots.find(key) else {
            return false;
        };
        if self.refreshes {
            self.slots.make_newest(slot);
        }
        true
    }

    /// The item comes in parts, so that the caller need not write it to memory on the other path.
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
        if self.swaps
            && self.free == 0
            && let Some(victim) = self
                .policy
                .as_mut()
                .and_then(|policy| policy.swap(item.key))
        {
            let old = self.item(victim);
            evicted(old);
            self.slots.replace(victim, item.key, ());
            self.labels.set(victim, item);
            (self.absent, self.turned) = (old.key, self.turned + 1);
            return true;
        }
        let is_held = self.could_hold(item) && self.admit(item, now, evicted);
        if self.absent == item.key {
            let mut others = (1..).map(|salt| mix(item.key, salt));
            self.absent = others
                .find(|&key| !self.holds(key))
                .expect("a store lacks most names");
        }
        self.turns = self.swaps && self.free == 0 && self.policy.is_none();
        is_held
    }

    /// A newcomer that is its own victim counts as neither an insertion nor an eviction.
    #[inline(always)]
    fn admit(&mut self, item: Item, now: f64, mut evicted: impl FnMut(Item)) -> bool {
        let cost = self.capacity.cost(item.size);
        let admission = self
            .policy
            .as_mut()
            .map_or(Admission::MakeRoom, |policy| policy.admit(item.key, cost));
        if admission == Admission::Refuse {
            return false;
        }
        // The newcomer is paid for only at the end, so that what is free never goes below zero.
        let mut newcomer = (admission == Admission::Compete).then(|| self.place(item, now));
        while self.free < cost {
            let victim = self
                .policy
                .as_mut()
                .map_or(self.slots.oldest(), |policy| policy.evict());
            let victim = victim.expect("a store that lacks room holds something");
            if Some(victim) == newcomer {
                self.unplace(victim);
                return false;
            }
            self.activity.evictions += 1;
            evicted(self.take(victim));
        }
        newcomer.get_or_insert_with(|| self.place(item, now));
        self.free -= cost;
        self.activity.insertions += 1;
        while let Some(victim) = self.policy.as_mut().and_then(|policy| policy.surplus()) {
            debug_assert!(
                Some(victim) != newcomer,
                "a policy should refuse what it has no place for"
            );
            self.activity.evictions += 1;
            evicted(self.take(victim));
        }
        true
    }

    #[inline(always)]
    fn place(&mut self, item: Item, now: f64) -> Slot {
        if self.slots.len() == 0 {
            self.labels.start_with(item);
        }
        let slot = self.slots.insert(item.key, ());
        self.labels.set(slot, item);
        if let Some(policy) = &mut self.policy {
            policy.insert(slot, item.key, self.capacity.cost(item.size));
        }
        if let Some(expiry) = &mut self.expiry {
            expiry.deadlines.set(slot, now + expiry.ttl);
            expiry.order.push_front(slot);
        }
        slot
    }

    #[inline(always)]
    fn unplace(&mut self, slot: Slot) -> Item {
        if let Some(expiry) = &mut self.expiry {
            expiry.order.remove(slot);
        }
        let (key, ()) = self.slots.remove(slot);
        if let Some(departures) = &mut self.departures {
            departures.push(key);
        }
        self.labels.item(slot, key)
    }

    #[inline(always)]
    fn take(&mut self, slot: Slot) -> Item {
        let item = self.unplace(slot);
        self.free += self.capacity.cost(item.size);
        self.turns = false;
        item
    }

    /// Takes out an item that the policy did not choose.
    #[inline]
    fn withdraw(&mut self, slot: Slot) -> Item {
        if let Some(policy) = &mut self.policy {
            policy.remove(slot);
        }
        self.take(slot)
    }

    pub(crate) fn next_expiry(&self, now: f64) -> Option<f64> {
        let expiry = self.expiry.as_ref()?;
        Some(
            expiry
                .order
                .back()
                .map_or(now + expiry.ttl, |oldest| expiry.deadlines[oldest]),
        )
    }

    /// Drops one item whose time is up or, with `any`, one of any age.
    pub(crate) fn expire(&mut self, now: f64, any: bool) -> Option<Item> {
        let due = |expiry: &Expiry| {
            expiry
                .order
                .back()
                .filter(|&oldest| expiry.deadlines[oldest] <= now)
        };
        let slot = if any {
            self.slots.oldest()
        } else {
            self.expiry.as_deref().and_then(due)
        }?;
        self.activity.expirations += 1;
        Some(self.withdraw(slot))
    }

    pub(crate) fn lose(&mut self, key: Key) -> Option<Item> {
        let slot = self.slots.find(key)?;
        self.activity.expirations += 1;
        Some(self.withdraw(slot))
    }

    pub(crate) fn demote(&mut self, key: Key) {
        match (self.slots.find(key), &mut self.policy) {
            (Some(slot), Some(policy)) => policy.demote(slot),
            (Some(slot), None) => self.slots.make_oldest(slot),
            (None, _) => {}
        }
    }

    #[inline]
    pub(crate) fn remove(&mut self, key: Key, as_eviction: bool) -> Option<Item> {
        let slot = self.slots.find(key)?;
        self.activity.evictions += u64::from(as_eviction);
        self.activity.scheme_evictions += u64::from(as_eviction);
        self.activity.removals += u64::from(!as_eviction);
        Some(self.withdraw(slot))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn store(capacity: Capacity) -> Store {
        Store::new(capacity, Order::Recency, None)
    }

    fn put(store: &mut Store, key: Key, size: u64) -> Option<Vec<Key>> {
        let mut victims = Vec::new();
        let item = Item::new(key, size, NodeId(0));
        store
            .insert(item, 0.0, |v| victims.push(v.key))
            .then_some(victims)
    }

    #[test]
    fn as_many_victims_go_as_the_item_needs() {
        let mut store = store(Capacity::Bytes(10));
        for key in 1..=3 {
            assert_eq!(put(&mut store, key, 3), Some(vec![]));
        }
        assert!(store.lookup(1));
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
