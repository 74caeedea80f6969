//! [`AnyScheme`], which runs any other scheme in a cache that has freshness, levels or shares.
//!
//! The simulators are compiled for each scheme, with none of the code for such features. A study that
//! uses one runs in the simulators that are compiled for `AnyScheme` instead. It calls the real scheme
//! through a trait object, and does around each hook what the features require. So those features
//! work with every scheme, and cost other studies nothing.

mod erased;
mod facts;

use crate::driver::{Action, CacheConfig, CachingRouter, RouterState, RunSetup};
use crate::param::Info;
use crate::scheme::{Need, Packet, Router, Scheme, Setup, Step};
use crate::store::{DatedCopy, Store};
use crate::{Item, Key, KeyMap, NodeId};
pub use erased::{AnyMessage, SchemeCode};
use erased::{Call, Erased, PacketHook};
pub use facts::{AnyTag, RequestFacts};

/// The state of some scheme at one router.
#[derive(Default)]
pub struct AnyScheme {
    /// One for each share of the cache. It is `None` where the scheme does not run.
    instances: Vec<Option<Box<dyn Erased>>>,
    /// The copy that the latest request found here, before the scheme could move or remove it.
    found: FoundCopy,
    /// If the cache has shares, the one that fetched each item that has yet to arrive.
    fetching: KeyMap<Key, usize>,
}

#[derive(Clone, Copy, Default)]
struct FoundCopy {
    left_origin_at: Option<f64>,
    read_time: f64,
}

impl AnyScheme {
    /// Creates a router that runs the scheme of `code`, with an empty cache of `shares` shares. The
    /// scheme runs in a share that has no room only if it runs `at_every_router`.
    pub fn router(
        code: SchemeCode,
        at_every_router: bool,
        node: NodeId,
        cache: &CacheConfig,
        shares: u8,
        run: RunSetup,
    ) -> CachingRouter<Self> {
        let mut scheme = Self::default();
        let mut states = Vec::new();
        for share in 0..shares {
            let map = run.map.of_share(share.into()).unwrap_or(run.map);
            let site = map.site(node).clone();
            let runs = site.slots > 0 || at_every_router;
            let instance = runs.then(|| (code.new)(run.params, &site, map));
            let local_share = instance.as_ref().map_or(0.0, |inner| inner.local_share());
            states.push(RouterState::new(site, cache, run, local_share, share));
            scheme.instances.push(instance);
        }
        let state = RouterState::of_shares(states);
        CachingRouter { scheme, state }
    }

    fn running(&self) -> impl Iterator<Item = &dyn Erased> {
        self.instances.iter().flatten().map(|inner| &**inner)
    }

    /// Calls a hook of the selected share's scheme. `arrived` is the copy that the hook may store.
    fn call(&mut self, router: &mut Router<Self>, call: Call, arrived: Option<DatedCopy>) -> Step {
        let share = router.state.share();
        let has_shares = self.instances.len() > 1;
        let Some(instance) = &mut self.instances[share] else {
            return Step::Forward;
        };
        for store in router.state.selected_stores_mut() {
            store.set_arrived(arrived);
        }
        router.context.shared.class = match &call {
            Call::Packet(_, packet) => Some(packet.tag.facts.class),
            _ => None,
        };
        router.context.shared.fresh_until = match &call {
            Call::Packet(PacketHook::Data, data) => {
                (data.tag.facts).fresh_until(&router.state.store, router.now())
            }
            _ => None,
        };
        let earlier_actions = router.context.actions.len();
        let step = instance.call(call, router);
        if has_shares {
            for (_, action) in router.context.actions.range(earlier_actions..) {
                if let Action::Fetch(item) = action {
                    self.fetching.insert(item.key, share);
                }
            }
        }
        step
    }

    fn call_in_each_share(&mut self, router: &mut Router<Self>, call: fn() -> Call<'static>) {
        for share in 0..self.instances.len() {
            router.state.select_share(share);
            self.call(router, call(), None);
        }
    }

    /// Takes items out of the stores with `pop` until it returns `None`, and tells the scheme of each.
    fn lose_each(&mut self, router: &mut Router<Self>, pop: impl Fn(&mut Store) -> Option<Item>) {
        loop {
            let Some(item) = router.state.selected_stores_mut().find_map(&pop) else {
                return;
            };
            self.call(router, Call::Lost(item), None);
        }
    }

    /// Calls a hook that may serve a request, once any stale copy of its item has been dropped.
    fn offer(
        &mut self,
        router: &mut Router<Self>,
        hook: PacketHook,
        request: &mut Packet<AnyTag>,
    ) -> Step {
        let key = request.item.key;
        let facts = request.tag.facts;
        let now = router.now();
        router.state.select_share(facts.share);
        if router.state.holds(key) {
            self.lose_each(router, |store| {
                let slot = store.slot_of(key)?;
                let is_stale = facts.finds_stale(store.times_at(slot)?, store, now);
                is_stale.then(|| store.lose_stale(slot))
            });
            let found = router.state.selected_stores_mut().find_map(|store| {
                let slot = store.slot_of(key)?;
                Some(FoundCopy {
                    left_origin_at: store.times_at(slot).map(|times| times.left_origin_at),
                    read_time: store.read_time(slot),
                })
            });
            request.tag.facts.found_stale |= found.is_none();
            self.found = found.unwrap_or_default();
        } else {
            self.found = FoundCopy::default();
        }
        self.call(router, Call::Packet(hook, request), None)
    }
}

impl<S: Scheme> CachingRouter<S> {
    /// Returns whether a directory of copies lists this router for a request. A placement's copy is
    /// listed even if it is stale, so that a request comes here and renews it.
    pub fn is_listed_for(&self, key: Key, facts: &RequestFacts, now: f64, is_placed: bool) -> bool {
        let is_usable = |store: &Store| {
            store.slot_of(key).is_some_and(|slot| {
                let is_stale = |times| facts.finds_stale(times, store, now);
                is_placed || !store.times_at(slot).is_some_and(is_stale)
            })
        };
        let mut stores = self.state.of_share(facts.share).selected_stores();
        stores.any(is_usable) || self.scheme.awaits_refill(key)
    }
}

impl Scheme for AnyScheme {
    const INFO: Info = Info::new("any", "Runs another scheme.");
    // These keep the simulators' code for them. The real scheme's own needs are in its profile.
    const NEEDS: &'static [Need] = &[Need::DirectReturn, Need::Prefetch];
    const IS_ANY: bool = true;
    type Tag = AnyTag;
    type Message = AnyMessage;

    /// Creates a value that runs no scheme. Drivers call [`AnyScheme::router`] instead.
    fn new(_: &Setup<Self>) -> Self {
        Self {
            instances: vec![None],
            ..Self::default()
        }
    }

    fn period(&self) -> Option<f64> {
        self.running().find_map(Erased::period)
    }

    fn retraces(&self) -> bool {
        self.running().all(Erased::retraces)
    }

    fn has_overflowed(&self) -> bool {
        self.running().any(Erased::has_overflowed)
    }

    fn awaits_refill(&self, key: Key) -> bool {
        self.running().any(|inner| inner.awaits_refill(key))
    }

    #[inline(always)]
    fn request_facts(tag: &mut AnyTag) -> Option<&mut RequestFacts> {
        Some(&mut tag.facts)
    }

    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<AnyTag>) -> Step {
        self.offer(router, PacketHook::Request, request)
    }

    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<AnyTag>) -> bool {
        self.offer(router, PacketHook::Ask, request) == Step::Serve
    }

    fn on_refusal(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<AnyTag>,
        neighbour: NodeId,
    ) -> Step {
        self.offer(router, PacketHook::Refusal(neighbour), request)
    }

    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<AnyTag>) {
        let key = request.item.key;
        let facts = &mut request.tag.facts;
        let left_origin_at = self.found.left_origin_at.unwrap_or(router.now());
        facts.left_origin_at = left_origin_at;
        facts.age = router.now() - left_origin_at;
        facts.read_time = self.found.read_time;
        router.state.select_share(facts.share);
        let served = DatedCopy {
            key,
            left_origin_at,
        };
        self.call(
            router,
            Call::Packet(PacketHook::Serve, request),
            Some(served),
        );

        // The scheme is told only after all have left, since it might otherwise store an item while
        // the levels are overfull.
        let mut displaced = Vec::new();
        for store in router.state.selected_stores_mut() {
            store.promote(key);
            displaced.extend(std::iter::from_fn(|| store.pop_displaced()));
        }
        for (item, slot) in displaced {
            router.state.store.set_lost_slot(slot);
            self.call(router, Call::Lost(item), None);
        }
    }

    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<AnyTag>) {
        let arrived = DatedCopy {
            key: data.item.key,
            left_origin_at: data.tag.facts.left_origin_at,
        };
        router.state.select_share(data.tag.facts.share);
        self.call(router, Call::Packet(PacketHook::Data, data), Some(arrived));
    }

    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, message: AnyMessage) {
        router.state.select_share(message.share);
        self.call(router, Call::Message(from, message.body), message.carried);
    }

    fn on_fetched(&mut self, router: &mut Router<Self>, item: Item) {
        if self.instances.len() > 1 {
            // If an item was fetched twice, the first answer has been given to its share.
            let Some(share) = self.fetching.remove(&item.key) else {
                return;
            };
            router.state.select_share(share);
        }
        let arrived = DatedCopy {
            key: item.key,
            left_origin_at: router.context.shared.fetched_at,
        };
        self.call(router, Call::Fetched(item), Some(arrived));
    }

    fn on_lost(&mut self, router: &mut Router<Self>, item: Item) {
        self.call(router, Call::Lost(item), None);
    }

    fn on_tick(&mut self, router: &mut Router<Self>) {
        self.call_in_each_share(router, || Call::Tick);
    }

    fn on_warmup_end(&mut self, router: &mut Router<Self>) {
        self.call_in_each_share(router, || Call::WarmupEnd);
    }

    fn on_run_end(&mut self, router: &mut Router<Self>) {
        self.call_in_each_share(router, || Call::RunEnd);
    }
}
