//! The interface between a scheme and the driver (a simulator or the live router) that runs it.
//!
//! The driver keeps a [`CachingRouter`] for each router that runs the scheme, and one
//! [`HookContext`]. To call a hook, it sets the time in the context and takes the hook's first two
//! arguments from [`CachingRouter::hook_arguments`]. Afterwards it carries out the [`Action`]s that
//! the hook has queued in the context.

use crate::collections::Slot;
use crate::param::Params;
use crate::policy::{self, EvictionOrder, LookupLogs};
use crate::scheme::{Lookahead, Map, Need, Router, Scheme, Setup, Site};
use crate::store::Store;
pub use crate::store::StoreActivity;
use crate::{Capacity, Item, Key, NodeId, Rng, mix};
use std::collections::VecDeque;

/// A transmission that a hook has requested, and that the driver carries out after the hook
/// returns.
#[derive(Debug)]
pub enum Action<M> {
    /// See [`Router::send`].
    Send {
        /// The destination.
        to: NodeId,
        /// The message to deliver.
        message: M,
    },
    /// See [`Router::send_upstream`].
    SendUpstream {
        /// The origin toward which the message travels.
        origin: NodeId,
        /// The message to deliver.
        message: M,
    },
    /// See [`Router::fetch`].
    Fetch(Item),
}

/// The inputs and outputs of hooks that are not specific to one router. `M` is the scheme's message
/// type.
pub struct HookContext<M> {
    /// The current time, in seconds.
    pub now: f64,
    /// The actions that hooks have queued, oldest first, each with the router that queued it.
    pub actions: VecDeque<(NodeId, Action<M>)>,
    /// Whether a hook has called [`Router::return_direct`] for the current request. Read it through
    /// [`returns_direct`](Self::returns_direct).
    pub direct: bool,
    /// The routers that have asked [`Router::return_direct`] for a copy of the current request's
    /// Data.
    pub copies: Vec<NodeId>,
    /// The values of [`Scheme::COUNTERS`], summed over the routers that share this context.
    pub counters: Vec<u64>,
    /// A buffer that [`Router::store_then`] reuses, to avoid an allocation for each call.
    pub(crate) victims: Vec<(Item, Slot)>,
}

impl<M> HookContext<M> {
    /// Returns whether any action is queued. For a scheme that can neither send nor fetch, this is
    /// `false` at compile time, which removes the driver's code for actions.
    #[inline]
    pub fn has_actions<S: Scheme<Message = M>>(&self) -> bool {
        // `Option<M>` has size zero only if `M` has no values, as with `NoMessage`.
        let may_act = const { size_of::<Option<M>>() > 0 || Need::Prefetch.declared_by::<S>() };
        may_act && !self.actions.is_empty()
    }

    /// Returns whether the current request's Data takes the direct route to the client. This is
    /// `false` at compile time unless `S` declares [`Need::DirectReturn`].
    #[inline]
    pub fn returns_direct<S: Scheme<Message = M>>(&self) -> bool {
        (const { Need::DirectReturn.declared_by::<S>() }) && self.direct
    }

    /// Creates a context at time zero, for a scheme that has `counters` counters.
    pub fn new(counters: usize) -> Self {
        Self {
            now: 0.0,
            actions: VecDeque::new(),
            direct: false,
            copies: Vec::new(),
            counters: vec![0; counters],
            victims: Vec::new(),
        }
    }
}

/// The configuration of one router's cache.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CacheConfig {
    /// The size of the cache, which is zero for a router that has no cache. The driver copies it
    /// into the router's [`Site`], from which [`CachingRouter::new`] reads it.
    pub capacity: Capacity,
    /// The eviction policy.
    pub policy: policy::PolicyConfig,
    /// The time to live: the seconds from an item's insertion to its expiry. With `None`, items
    /// never expire.
    pub ttl: Option<f64>,
}

impl Default for CacheConfig {
    fn default() -> Self {
        Self {
            capacity: Capacity::Items(0),
            policy: policy::PolicyConfig::default(),
            ttl: None,
        }
    }
}

/// What all the routers of one run are created from.
#[derive(Clone, Copy)]
pub struct RunSetup<'a> {
    /// The scheme's parameters.
    pub params: &'a Params,
    /// The topology and its routes.
    pub map: &'a dyn Map,
    /// The run's seed. A router's random numbers depend only on this seed and the router's id.
    pub seed: u64,
    /// The recorded lookups of each store, for policies that need to know future requests.
    pub lookup_logs: &'a LookupLogs,
}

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
}

impl RouterState {
    fn stores(&self) -> impl Iterator<Item = &Store> {
        std::iter::once(&self.store).chain(self.local.as_deref())
    }

    fn stores_mut(&mut self) -> impl Iterator<Item = &mut Store> {
        std::iter::once(&mut self.store).chain(self.local.as_deref_mut())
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

    /// Returns the items in both stores.
    pub fn items(&self) -> impl Iterator<Item = Item> + '_ {
        self.stores().flat_map(Store::items)
    }

    /// Stores an item if it fits without an eviction. Returns whether the item is held afterwards.
    pub fn preload(&mut self, item: Item, now: f64) -> bool {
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

    /// Starts to record when each item is inserted, for [`CachingRouter::lose_if`]. The stores must
    /// be empty.
    pub fn record_insertion_times(&mut self) {
        for store in self.stores_mut() {
            store.record_insertion_times();
        }
    }

    /// Takes one recorded departure. The item may have been stored again since it left.
    #[inline]
    pub fn pop_departure(&mut self) -> Option<Key> {
        self.stores_mut().find_map(Store::pop_departure)
    }

    /// Returns the earliest time, in seconds, at which an item could expire, counting items that
    /// have yet to be stored. Returns `None` if items never expire.
    pub fn next_expiry(&self, now: f64) -> Option<f64> {
        self.stores()
            .filter_map(|store| store.next_expiry(now))
            .reduce(f64::min)
    }

    /// Returns the number of items in both stores.
    pub fn item_count(&self) -> usize {
        self.stores().map(Store::len).sum()
    }

    /// See [`Policy::has_overflowed`](policy::Policy::has_overflowed).
    pub fn policy_has_overflowed(&self) -> bool {
        self.stores().any(Store::policy_has_overflowed)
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

/// The index of a router's main store. The index selects the store's seed and its lookup log.
const MAIN_STORE: u8 = 0;
/// The index of the store that [`Scheme::local_share`] sets aside.
const LOCAL_STORE: u8 = 1;

/// A router that runs the scheme `S`.
pub struct CachingRouter<S> {
    /// The scheme's state at this router.
    pub scheme: S,
    /// The state that every router has, whatever its scheme.
    pub state: RouterState,
}

impl<S: Scheme> CachingRouter<S> {
    /// Creates the scheme's state for the router at `site`, and an empty cache.
    pub fn new(site: Site, cache: &CacheConfig, run: RunSetup) -> Self {
        let scheme = S::new(&Setup::new(run.params, &site, run.map));
        let seed = mix(run.seed, site.id.0.into());

        let mean_item_size = site.capacity.amount() / site.slots.max(1);
        let new_store = |store_index: u8, capacity: Capacity| {
            let setup = policy::Setup {
                params: &cache.policy.params,
                capacity,
                slots: capacity.slots(mean_item_size),
                seed: mix(seed, store_index.into()),
                lookup_log: &|| run.lookup_logs.for_store(site.id, store_index),
            };
            let order = match cache.policy.entry.order {
                EvictionOrder::Policy(build) if capacity.amount() > 0 => {
                    EvictionOrder::Policy(build(&setup))
                }
                EvictionOrder::Fifo => EvictionOrder::Fifo,
                // A store of capacity zero never evicts, so no policy is built for it.
                EvictionOrder::Lru | EvictionOrder::Policy(_) => EvictionOrder::Lru,
            };
            Store::new(capacity, order, cache.ttl)
        };

        let local_capacity = site.capacity.part(scheme.local_share());
        let main_capacity = site
            .capacity
            .with_amount(site.capacity.amount() - local_capacity.amount());
        let state = RouterState {
            store: new_store(MAIN_STORE, main_capacity),
            local: (local_capacity.amount() > 0)
                .then(|| Box::new(new_store(LOCAL_STORE, local_capacity))),
            rng: Rng::new(seed),
            site,
            pending: 0,
        };
        Self { scheme, state }
    }

    /// Prefetches into the CPU cache the memory that a request will read.
    #[inline(always)]
    pub fn prefetch(&self, stage: Lookahead) {
        self.state.store.prefetch(stage);
        self.scheme.prefetch(stage, &self.state.store);
    }

    /// Prefetches only the memory that [`likely_slot`](Self::likely_slot) will read.
    #[inline]
    pub fn prefetch_store(&self, key: Key) {
        self.state.store.prefetch(Lookahead::Request(key));
    }

    /// Returns the slot in which a large store probably holds `key`. It reads only the memory that
    /// [`Lookahead::Request`] prefetches.
    #[inline]
    pub fn likely_slot(&self, key: Key) -> Option<Slot> {
        self.state.store.likely_slot(key)
    }

    /// Returns the two arguments that every hook starts with: the scheme's state, and its view of
    /// the router.
    #[inline]
    pub fn hook_arguments<'a>(
        &'a mut self,
        context: &'a mut HookContext<S::Message>,
        map: &'a dyn Map,
    ) -> (&'a mut S, Router<'a, S>) {
        let state = &mut self.state;
        (
            &mut self.scheme,
            Router {
                state,
                context,
                map,
            },
        )
    }

    /// Drops the item `key` if it is held, and calls [`Scheme::on_lost`] for it.
    pub fn lose(&mut self, key: Key, context: &mut HookContext<S::Message>, map: &dyn Map) {
        let lost = self.state.stores_mut().find_map(|store| store.lose(key));
        if let Some(item) = lost {
            let (scheme, mut router) = self.hook_arguments(context, map);
            scheme.on_lost(&mut router, item);
        }
    }

    /// Drops each copy of the item `key` for which `is_outdated` is true, given the copy and the
    /// time of its insertion, and calls [`Scheme::on_lost`] for it. Returns how many it dropped.
    pub fn lose_if(
        &mut self,
        key: Key,
        is_outdated: &dyn Fn(Item, f64) -> bool,
        context: &mut HookContext<S::Message>,
        map: &dyn Map,
    ) -> u64 {
        self.lose_each(&|store| store.lose_if(key, is_outdated), context, map)
    }

    /// Drops the items whose time to live has run out, and calls [`Scheme::on_lost`] for each.
    pub fn expire(&mut self, context: &mut HookContext<S::Message>, map: &dyn Map) {
        let now = context.now;
        self.lose_each(&|store| store.pop_expired(now), context, map);
    }

    /// Empties the cache, as when the router fails, and calls [`Scheme::on_lost`] for each item.
    pub fn lose_all(&mut self, context: &mut HookContext<S::Message>, map: &dyn Map) {
        self.lose_each(&Store::lose_oldest, context, map);
    }

    /// Takes items out of the stores with `pop` until it returns `None`, and calls
    /// [`Scheme::on_lost`] for each. Returns how many there were.
    fn lose_each(
        &mut self,
        pop: &dyn Fn(&mut Store) -> Option<Item>,
        context: &mut HookContext<S::Message>,
        map: &dyn Map,
    ) -> u64 {
        let mut count = 0;
        loop {
            let Some(item) = self.state.stores_mut().find_map(pop) else {
                return count;
            };
            let (scheme, mut router) = self.hook_arguments(context, map);
            scheme.on_lost(&mut router, item);
            count += 1;
        }
    }
}
