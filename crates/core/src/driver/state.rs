//! A router's stores, and the rest of its state that does not depend on the scheme.

use super::{CacheConfig, RunSetup};
use crate::policy::EvictionOrder;
use crate::scheme::Site;
#[cfg(doc)]
use crate::scheme::{Router, Scheme};
use crate::store::{DatedCopy, LevelActivity, Store, StoreActivity};
use crate::{Capacity, Item, Key, Rng, mix};
use std::iter::once;
use std::mem::swap;

/// The state of a router that does not depend on the scheme: its stores, its random numbers and its
/// configuration.
pub struct RouterState {
    /// The main store.
    pub(crate) store: Store,
    /// The second store, if [`Scheme::local_share`] sets capacity aside for one.
    pub(crate) local: Option<Box<Store>>,
    pub(crate) rng: Rng,
    pub(crate) site: Site,
    /// The value of [`Router::pending`], which the driver keeps up to date.
    pub pending: u32,
    /// Present if the cache is divided among classes. The fields above are then those of the share
    /// that is selected.
    shares: Option<Box<Shares>>,
}

/// The shares of a cache, each of which is a router of its own to the scheme.
struct Shares {
    /// Indexed by share. That of the selected share has empty stores in place of its own.
    parked: Vec<RouterState>,
    selected: usize,
}

impl RouterState {
    /// Creates an empty cache, or one `share` of it, of which `local_share` is a second store.
    pub(crate) fn new(
        site: Site,
        cache: &CacheConfig,
        run: RunSetup,
        local_share: f64,
        share: u8,
    ) -> Self {
        let mut seed = mix(run.seed, site.id.0.into());
        if share > 0 {
            seed = mix(seed, u64::MAX - u64::from(share));
        }
        let new_store = |capacity, index| {
            cache.new_store(&site, capacity, 2 * share + index, seed, run.lookup_logs)
        };
        let local_capacity = site.capacity.part(local_share);
        let main_capacity = site
            .capacity
            .with_amount(site.capacity.amount() - local_capacity.amount());
        Self {
            store: new_store(main_capacity, 0),
            local: (local_capacity.amount() > 0).then(|| Box::new(new_store(local_capacity, 1))),
            rng: Rng::new(seed),
            site,
            pending: 0,
            shares: None,
        }
    }

    /// Joins the shares of one cache, of which there is at least one.
    pub(crate) fn of_shares(mut shares: Vec<Self>) -> Self {
        if shares.len() == 1 {
            return shares.remove(0);
        }
        let mut state = Self {
            store: Store::new(Capacity::Items(0), EvictionOrder::Lru, None),
            local: None,
            rng: Rng::new(0),
            site: shares[0].site.clone(),
            pending: 0,
            shares: None,
        };
        state.exchange(&mut shares[0]);
        state.shares = Some(Box::new(Shares {
            parked: shares,
            selected: 0,
        }));
        state
    }

    fn exchange(&mut self, other: &mut Self) {
        swap(&mut self.store, &mut other.store);
        swap(&mut self.local, &mut other.local);
        swap(&mut self.rng, &mut other.rng);
        swap(&mut self.site, &mut other.site);
    }

    /// Returns how many shares the cache has. One that is not divided has one.
    pub(crate) fn share_count(&self) -> usize {
        self.shares.as_ref().map_or(1, |shares| shares.parked.len())
    }

    /// Returns the share that is selected.
    pub(crate) fn share(&self) -> usize {
        self.shares.as_ref().map_or(0, |shares| shares.selected)
    }

    /// Makes one share the cache that hooks see.
    pub fn select_share(&mut self, share: usize) {
        if let Some(mut shares) = self.shares.take_if(|shares| shares.selected != share) {
            self.exchange(&mut shares.parked[shares.selected]);
            self.exchange(&mut shares.parked[share]);
            shares.selected = share;
            self.shares = Some(shares);
        }
    }

    /// Returns the state of one share, whether or not it is selected.
    pub(crate) fn of_share(&self, share: usize) -> &Self {
        match &self.shares {
            Some(shares) if shares.selected != share => &shares.parked[share],
            _ => self,
        }
    }

    /// Returns the stores of the selected share.
    pub(crate) fn selected_stores(&self) -> impl Iterator<Item = &Store> {
        once(&self.store).chain(self.local.as_deref())
    }

    pub(crate) fn selected_stores_mut(&mut self) -> impl Iterator<Item = &mut Store> {
        once(&mut self.store).chain(self.local.as_deref_mut())
    }

    /// Returns the stores of all shares.
    fn stores(&self) -> impl Iterator<Item = &Store> {
        let parked = self.shares.iter().flat_map(|shares| &shares.parked);
        (self.selected_stores()).chain(parked.flat_map(Self::selected_stores))
    }

    fn stores_mut(&mut self) -> impl Iterator<Item = &mut Store> {
        let parked = self.shares.iter_mut().flat_map(|shares| &mut shares.parked);
        let selected = once(&mut self.store).chain(self.local.as_deref_mut());
        selected.chain(parked.flat_map(Self::selected_stores_mut))
    }

    /// Starts to record when each copy left its origin. The stores must be empty.
    pub fn record_ages(&mut self) {
        self.stores_mut().for_each(Store::record_ages);
    }

    /// See [`Store::left_origin_at`].
    pub(crate) fn left_origin_at(&self, key: Key) -> Option<f64> {
        (self.selected_stores()).find_map(|store| store.left_origin_at(key))
    }

    /// Returns the counters of each level, and resets them to zero.
    pub fn take_level_activity(&mut self) -> Vec<LevelActivity> {
        let mut sums = Vec::new();
        for store in self.stores_mut() {
            store.take_level_activity(&mut sums);
        }
        sums
    }

    /// Returns whether either store holds `key`.
    #[inline(always)]
    pub fn holds(&self, key: Key) -> bool {
        self.store.holds(key) || self.local.as_ref().is_some_and(|local| local.holds(key))
    }

    /// Returns whether the main store is of the kind that is fastest. Where a driver has tested this
    /// before it calls a hook, the compiler leaves out the code for all other kinds.
    #[inline]
    pub fn has_small_full_store(&self) -> bool {
        self.store.is_small_and_full()
    }

    /// Returns the items in all stores.
    pub fn items(&self) -> impl Iterator<Item = Item> + '_ {
        self.stores().flat_map(Store::items)
    }

    /// Stores an item if it fits without an eviction. Returns whether the item is held afterwards.
    pub fn preload(&mut self, item: Item, now: f64) -> bool {
        self.store.set_arrived(Some(DatedCopy {
            key: item.key,
            left_origin_at: now,
        }));
        self.store.holds(item.key)
            || (self.store.has_room(item) && self.store.insert(item, now, |_, _| {}).is_some())
    }

    /// Starts to record the key of each item that leaves a store. The live router needs the keys to
    /// free the items' payloads.
    pub fn record_departures(&mut self) {
        for store in self.stores_mut() {
            store.record_departures();
        }
    }

    /// Starts to record when each item is inserted, for [`lose_if`](super::CachingRouter::lose_if).
    /// The stores must be empty.
    pub fn record_insertion_times(&mut self) {
        for store in self.stores_mut() {
            store.record_insertion_times();
        }
    }

    /// Takes one recorded departure. The item may have been stored again since it left.
    #[inline]
    pub fn pop_departure(&mut self) -> Option<Key> {
        self.selected_stores_mut().find_map(Store::pop_departure)
    }

    /// Returns the earliest time, in seconds, at which an item could expire, counting items that
    /// have yet to be stored. Returns `None` if items never expire.
    pub fn next_expiry(&self, now: f64) -> Option<f64> {
        self.stores()
            .filter_map(|store| store.next_expiry(now))
            .reduce(f64::min)
    }

    /// Returns the number of items in all stores.
    pub fn item_count(&self) -> usize {
        self.stores().map(Store::len).sum()
    }

    /// See [`Policy::has_overflowed`](crate::policy::Policy::has_overflowed).
    pub fn policy_has_overflowed(&self) -> bool {
        self.stores().any(Store::policy_has_overflowed)
    }

    /// See [`Policy::untrained`](crate::policy::Policy::untrained).
    pub fn untrained(&self) -> Option<&'static str> {
        self.stores().find_map(Store::untrained)
    }

    /// Returns the stores' counters since the last [`take_activity`](Self::take_activity).
    pub fn activity(&self) -> StoreActivity {
        self.stores().map(Store::activity).sum()
    }

    /// Returns the stores' counters, and resets them to zero.
    pub fn take_activity(&mut self) -> StoreActivity {
        self.stores_mut().map(Store::take_activity).sum()
    }
}
