//! The driver's side of a router: it owns the state, calls hooks and carries out their actions.

use crate::param::Params;
use crate::policy::{self, Foresight, Order};
use crate::scheme::{Map, Need, Router, Scheme, Setup, Site};
pub use crate::store::Activity;
use crate::store::Store;
use crate::{Capacity, Item, Key, NodeId, Rng, mix};
use std::collections::VecDeque;

/// Something that a hook asked the driver to carry.
#[derive(Debug)]
pub enum Action<M> {
    /// See [`Router::send`].
    Send {
        /// Where it ends.
        to: NodeId,
        /// What it says.
        message: M,
    },
    /// See [`Router::send_upstream`].
    SendUpstream {
        /// Where it is heading.
        origin: NodeId,
        /// What it says.
        message: M,
    },
    /// See [`Router::fetch`].
    Fetch(Item),
}

/// What passes between a driver and the hooks that it calls.
pub struct Context<M> {
    /// The time, in seconds.
    pub now: f64,
    /// What hooks have asked for, and at which router, oldest first.
    pub actions: VecDeque<(NodeId, Action<M>)>,
    /// See [`returns_direct`](Self::returns_direct).
    pub direct: bool,
    /// The routers that want a copy of that answer.
    pub copies: Vec<NodeId>,
    /// The scheme's own counters.
    pub counters: Vec<u64>,
    pub(crate) victims: Vec<Item>,
}

impl<M> Context<M> {
    /// Whether a hook of `S` has asked for something. For most schemes the compiler can tell.
    #[inline(always)]
    pub fn has_actions<S: Scheme<Message = M>>(&self) -> bool {
        // An option takes no room only if what it may hold cannot exist.
        let may_act = const { size_of::<Option<M>>() > 0 || Need::Prefetch.declared_by::<S>() };
        may_act && !self.actions.is_empty()
    }

    /// Whether the request in hand is to be answered by the direct route.
    #[inline(always)]
    pub fn returns_direct<S: Scheme<Message = M>>(&self) -> bool {
        (const { Need::DirectReturn.declared_by::<S>() }) && self.direct
    }

    /// A context at time zero, for a scheme with so many counters.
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

/// One router's cache, as it is configured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cache {
    /// Its size; zero for no cache.
    pub capacity: Capacity,
    /// What it evicts.
    pub policy: policy::Choice,
    /// How many seconds after it entered an item expires.
    pub ttl: Option<f64>,
}

impl Default for Cache {
    fn default() -> Self {
        Self {
            capacity: Capacity::Items(0),
            policy: policy::Choice::default(),
            ttl: None,
        }
    }
}

/// What all the routers of one run share.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    /// The scheme's parameters.
    pub params: &'a Params,
    /// The network.
    pub map: &'a dyn Map,
    /// A router's random numbers follow from this and its id alone.
    pub seed: u64,
    /// For policies that look ahead.
    pub foresight: &'a Foresight,
}

/// The part of a router that is the same under every scheme.
pub struct Node {
    pub(crate) store: Store,
    /// See [`Scheme::local_share`].
    pub(crate) local: Option<Box<Store>>,
    pub(crate) rng: Rng,
    pub(crate) site: Site,
    /// See [`Router::pending`].
    pub pending: u32,
}

impl Node {
    fn stores(&self) -> impl Iterator<Item = &Store> {
        std::iter::once(&self.store).chain(self.local.as_deref())
    }

    fn stores_mut(&mut self) -> impl Iterator<Item = &mut Store> {
        std::iter::once(&mut self.store).chain(self.local.as_deref_mut())
    }

    /// Whether it holds `key`.
    #[inline(always)]
    pub fn holds(&self, key: Key) -> bool {
        self.store.holds(key) || self.local.as_ref().is_some_and(|local| local.holds(key))
    }

    /// The items that it holds.
    pub fn items(&self) -> impl Iterator<Item = Item> + '_ {
        self.stores().flat_map(Store::items)
    }

    /// Stores an item if that takes no eviction, and returns whether it is held.
    pub fn preload(&mut self, item: Item, now: f64) -> bool {
        self.store.holds(item.key)
            || (self.store.has_room(item) && self.store.insert(item, now, |_| {}))
    }

    /// Has it note each item that leaves, for a driver that keeps the items' bytes.
    pub fn note_departures(&mut self) {
        self.stores_mut().for_each(Store::note_departures);
    }

    /// One of the items so noted. It may have been stored again since.
    #[inline]
    pub fn pop_departure(&mut self) -> Option<Key> {
        self.stores_mut().find_map(Store::pop_departure)
    }

    /// The earliest time after `now` at which an item could expire.
    pub fn next_expiry(&self, now: f64) -> Option<f64> {
        self.stores()
            .filter_map(|store| store.next_expiry(now))
            .reduce(f64::min)
    }

    /// How many items it holds.
    pub fn stored(&self) -> usize {
        self.stores().map(Store::len).sum()
    }

    /// See [`Policy::has_overflowed`](policy::Policy::has_overflowed).
    pub fn policy_has_overflowed(&self) -> bool {
        self.stores().any(Store::policy_has_overflowed)
    }

    /// What it has done since its activity was last taken.
    pub fn activity(&self) -> Activity {
        self.stores().map(Store::activity).sum()
    }

    /// What it has done since the last call.
    pub fn take_activity(&mut self) -> Activity {
        self.stores_mut().map(Store::take_activity).sum()
    }
}

/// A router that runs the scheme `S`.
pub struct Station<S> {
    /// The scheme's state at this router.
    pub scheme: S,
    /// The rest.
    pub node: Node,
}

impl<S: Scheme> Station<S> {
    /// Starts the scheme at `site`, with an empty cache.
    pub fn new(site: Site, cache: &Cache, run: Run) -> Self {
        let scheme = S::new(&Setup::new(run.params, &site, run.map));
        let seed = mix(run.seed, site.id.0.into());
        let store = |part: u8, capacity: Capacity| {
            let setup = policy::Setup {
                params: &cache.policy.params,
                capacity,
                slots: capacity.slots(site.capacity.amount() / site.slots.max(1)),
                seed: mix(seed, part.into()),
                tape: &|| run.foresight.tape(site.id, part),
            };
            let order = match cache.policy.entry.order {
                Order::Policy(build) if capacity.amount() > 0 => Order::Policy(build(&setup)),
                Order::Arrival => Order::Arrival,
                _ => Order::Recency,
            };
            Store::new(capacity, order, cache.ttl)
        };
        let local = site.capacity.part(scheme.local_share());
        let node = Node {
            store: store(
                0,
                local.with_amount(site.capacity.amount() - local.amount()),
            ),
            local: (local.amount() > 0).then(|| Box::new(store(1, local))),
            rng: Rng::new(seed),
            site,
            pending: 0,
        };
        Self { scheme, node }
    }

    /// Starts to bring what a request for `key` will read into the processor's cache.
    #[inline(always)]
    pub fn expect(&self, key: Key) {
        self.node.store.expect(key);
        self.scheme.expect(key);
    }

    /// The two arguments that every hook starts with.
    #[inline(always)]
    pub fn enter<'a>(
        &'a mut self,
        context: &'a mut Context<S::Message>,
        map: &'a dyn Map,
    ) -> (&'a mut S, Router<'a, S>) {
        let node = &mut self.node;
        (&mut self.scheme, Router { node, context, map })
    }

    /// Drops one item, and tells the scheme.
    pub fn lose(&mut self, key: Key, context: &mut Context<S::Message>, map: &dyn Map) {
        let lost = self.node.stores_mut().find_map(|store| store.lose(key));
        if let Some(item) = lost {
            let (scheme, mut router) = self.enter(context, map);
            scheme.on_lost(&mut router, item);
        }
    }

    /// Drops the items whose time is up, or all of them, and tells the scheme of each.
    pub fn expire(&mut self, everything: bool, context: &mut Context<S::Message>, map: &dyn Map) {
        let now = context.now;
        loop {
            let Some(item) = self
                .node
                .stores_mut()
                .find_map(|store| store.expire(now, everything))
            else {
                return;
            };
            let (scheme, mut router) = self.enter(context, map);
            scheme.on_lost(&mut router, item);
        }
    }
}
