//! The state that both simulators share: the routers with their schemes, the current routes, the
//! timers and the counts.

mod control;
mod requests;
mod timers;

pub(super) use timers::{EpochView, Timers};

use super::build::SimulatorSetup;
use super::job::Placement;
use crate::counters::{CacheSummary, RunCounts, Snapshot};
use crate::scenario::Scenario;
use crate::topology::{Hop, Role, TopologyView};
use crate::workload::{CLASS_KEYS, RequestStream, Workload};
use hopcache_core::any_scheme::RequestFacts;
use hopcache_core::driver::{
    CacheConfig, CachingRouter, HookContext, LinkGauges, RouterState, SharedContext,
};
use hopcache_core::scheme::{Map, Need, Profile, Router, Scheme, Site};
use hopcache_core::{Item, Key, NodeId};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_formats::trace::Outdated;
use requests::RequestModel;

/// A steered request may make this many hops for each node of the network. One that makes more is
/// taken to be going in circles.
const MAX_HOPS_PER_NODE: usize = 16;

/// If the caches hold more items than this in all, they are assumed not to fit in the processor's
/// nearer caches.
const MAX_SLOTS_IN_CPU_CACHE: u64 = 20_000;

/// How the routers of the scheme `S` are made.
pub(super) struct RouterBuilder<'a, S: Scheme> {
    pub new: &'a dyn Fn(&Site, &CacheConfig) -> CachingRouter<S>,
    /// [`Scheme::join`].
    pub join: fn(S::Tag, S::Tag) -> S::Tag,
}

/// A network of routers that run the scheme `S`.
pub(super) struct SimState<'a, S: Scheme> {
    /// What the scheme declares about itself.
    pub profile: Profile,
    /// The topology with the routes that are in force now.
    pub view: &'a TopologyView<'a>,
    /// The topology while nothing is down.
    intact: &'a TopologyView<'a>,
    /// Indexed by node; `None` where the scheme does not run.
    pub routers: Vec<Option<CachingRouter<S>>>,
    /// What hooks read and write apart from their own router: the time, the scheme's counters, and
    /// the actions that wait to be carried out.
    pub context: HookContext<S::Message>,
    pub counts: RunCounts,
    pub timers: Timers<'a>,
    pub join: fn(S::Tag, S::Tag) -> S::Tag,
    /// It is used only if `S` is `AnyScheme`.
    pub requests: RequestModel<'a>,
}

impl<'a, S: Scheme> SimState<'a, S> {
    pub fn new(setup: &SimulatorSetup<'a, '_>, builder: RouterBuilder<S>) -> Self {
        let &SimulatorSetup {
            profile,
            scenario,
            view,
            epochs,
            ..
        } = setup;
        let network = view.network;
        let start = setup.stream.now();
        let dates_copies = scenario.measures_age() || profile.needs.contains(&Need::Contents);
        let build_router = |id: NodeId| {
            let site = view.site(id);
            let cache = cache_of(site, scenario, &profile)?;
            let mut router = (builder.new)(site, &cache);
            if dates_copies {
                router.state.record_ages();
            }
            Some(router)
        };
        let routers: Vec<_> = network.ids().map(build_router).collect();
        let mut context = HookContext::new(profile.counters.len());
        share_with_hooks(&mut context.shared, scenario, &profile);

        let period = routers
            .iter()
            .flatten()
            .find_map(|router| router.scheme.period());
        let classes = scenario.workload.classes().len();
        Self {
            profile,
            view,
            intact: view,
            routers,
            context,
            join: builder.join,
            requests: RequestModel::new(scenario, setup.job.seed),
            counts: RunCounts::new(classes, network.nodes().len(), network.links().len()),
            timers: Timers::new(start, epochs, period, &caches_with_ttl(scenario)),
        }
    }

    /// Whether the caches are so large that it pays to prefetch their memory.
    pub fn outgrows_cpu_cache(&self) -> bool {
        self.view.total_slots() > MAX_SLOTS_IN_CPU_CACHE
    }

    /// Puts the placement's copies in the caches.
    pub fn preload(&mut self, placement: &Placement, stream: &RequestStream) -> Result<()> {
        preload(placement, stream, self.view, &mut |node, item, class| {
            let Some(router) = &mut self.routers[node.index()] else {
                return false;
            };
            router.state.select_share(self.requests.share_of(class));
            router.state.preload(item, stream.now())
        })
    }

    /// The scheme at a node, and the router that its hooks are given. It is `None` at a node that
    /// does not run the scheme.
    #[inline]
    pub fn enter(&mut self, at: NodeId) -> Option<(&mut S, Router<'_, S>)> {
        let caching_router = self.routers[at.index()].as_mut()?;
        Some(caching_router.hook_arguments(&mut self.context, self.view))
    }

    /// Whether a node's Content Store holds the item.
    #[inline(always)]
    pub fn holds(&self, node: NodeId, item: Item) -> bool {
        let caching_router = self.routers[node.index()].as_ref();
        caching_router.is_some_and(|router| router.state.holds(item.key))
    }

    /// Drops the outdated copies of an item from every cache, and returns how many there were. The
    /// caller must then carry out the actions that hooks asked for.
    ///
    /// A copy that is too old stays until a request finds it.
    pub fn drop_copies(&mut self, now: f64, key: Key, outdated: Outdated) -> u64 {
        if let Outdated::OlderThan(seconds) = outdated {
            self.requests.set_next_ttl(key, seconds);
            return 0;
        }
        let is_outdated = |copy: Item, stored_at| outdated.includes(copy.size, stored_at, now);
        let mut dropped = 0;
        for node in self.intact.caches() {
            if let Some(caching_router) = &mut self.routers[node.index()] {
                dropped += caching_router.lose_if(key, &is_outdated, &mut self.context, self.view);
            }
        }
        dropped
    }

    /// The hop between two nodes, unless no link joins them or the link is down.
    #[inline]
    pub fn live_link(&self, from: NodeId, to: NodeId) -> Option<Hop> {
        let direction = self.view.network.direction(from, to)?;
        self.view.routes.is_up(direction).then_some(Hop {
            next: to,
            direction,
        })
    }

    /// The hop that [`Step::Via`](hopcache_core::scheme::Step::Via) asks for, unless its link is down.
    #[inline]
    pub fn hop_via(&self, from: NodeId, to: NodeId) -> Result<Option<Hop>> {
        let network = self.view.network;
        let hop = self.live_link(from, to);
        if (hop.is_none() && network.link_between(from, to).is_none())
            || network.role(to) != Role::Router
        {
            return Err(Error::failure(
                "the scheme sends a request via a node that is not a neighbouring router",
            ));
        }
        Ok(hop)
    }

    /// The number of hops beyond which a request is no longer steered.
    #[inline]
    pub fn hop_limit(&self) -> usize {
        MAX_HOPS_PER_NODE * self.routers.len()
    }

    /// The nearest of an item's origins that a node can now reach.
    pub fn nearest_origin(&mut self, at: NodeId, item: Item) -> NodeId {
        let view = self.view;
        (self.requests).nearest_origin(at, item, |origin| view.routes_to(origin))
    }

    /// The same while nothing is down.
    pub fn nearest_intact_origin(&mut self, at: NodeId, item: Item) -> NodeId {
        let network = self.view.network;
        (self.requests).nearest_origin(at, item, |origin| network.routes_to(origin))
    }

    /// The nearest other cache that holds the item or is about to get it. If none is nearer than
    /// the item's origin, it is the origin.
    pub fn nearest_copy(&self, at: NodeId, item: Item, facts: Option<&RequestFacts>) -> NodeId {
        let origin_distance = self.view.routes_to(item.origin).distance[at.index()];
        let has_copy = |router: &CachingRouter<S>| match facts {
            Some(facts) if S::IS_ANY => {
                let is_placed = self.profile.needs.contains(&Need::Placement);
                router.is_listed_for(item.key, facts, self.context.now, is_placed)
            }
            _ => router.state.holds(item.key) || router.scheme.awaits_refill(item.key),
        };
        self.view
            .caches_around(at)
            .iter()
            .take_while(|other| other.distance < origin_distance)
            .find(|other| {
                self.routers[other.cache.index()]
                    .as_ref()
                    .is_some_and(has_copy)
            })
            .map_or(item.origin, |other| other.cache)
    }

    /// The counts so far.
    pub fn snapshot(&self, time: f64) -> Snapshot {
        let service = self.counts.all_service();
        let routers = || self.routers.iter().flatten();
        Snapshot {
            time,
            requests: self.counts.requests.iter().sum(),
            served: service.served(),
            cache_hits: service.cache_hits,
            origin_hits: service.origin_hits,
            hops: service.request_hops,
            latency_ms: service.latency_ms,
            evictions: routers()
                .map(|router| router.state.activity().evictions)
                .sum(),
            stored: routers()
                .map(|router| router.state.item_count() as u64)
                .sum(),
        }
    }

    /// Sets all counts to zero, at the end of the warm-up.
    pub fn reset_counts(&mut self) {
        let classes = self.counts.requests.len();
        let network = self.view.network;
        self.counts = RunCounts::new(classes, network.nodes().len(), network.links().len());
        self.context.counters.fill(0);
        self.context.shared.real_counters.fill(0.0);
        for caching_router in self.routers.iter_mut().flatten() {
            caching_router.state.take_activity();
            caching_router.state.take_level_activity();
        }
    }

    /// Calls a hook at every router, in node order. The caller must then carry out the actions that
    /// it asked for.
    pub fn call_everywhere(&mut self, hook: fn(&mut S, &mut Router<S>)) {
        for caching_router in self.routers.iter_mut().flatten() {
            let (scheme, mut router) = caching_router.hook_arguments(&mut self.context, self.view);
            hook(scheme, &mut router);
        }
    }

    /// Fails if the scheme has made a mistake that its hook could not report.
    pub fn check_fault(&self) -> Result<()> {
        match self.context.shared.fault.get() {
            Some(fault) => Err(Error::new(fault.clone())),
            None => Ok(()),
        }
    }

    /// Adds the final state of the caches to the counts, and returns the counts.
    pub fn finish(mut self) -> Result<RunCounts> {
        self.call_everywhere(S::on_run_end);
        self.check_fault()?;
        for caching_router in self.routers.iter().flatten() {
            self.counts.limits.scheme_overflowed |= caching_router.scheme.has_overflowed();
            self.counts.limits.policy_overflowed |= caching_router.state.policy_has_overflowed();
        }
        // Each router is dropped as soon as it is summarised, to keep the peak of memory low.
        for mut caching_router in std::mem::take(&mut self.routers) {
            let state = caching_router.as_mut().map(|router| &mut router.state);
            add_summary(&mut self.counts, state);
        }
        self.counts.ended_at = self.context.now;

        // A placement is known to every router beforehand, so it needs no announcements. The
        // cost of a directory is counted on the routes of the intact network.
        if self.profile.needs.contains(&Need::Directory)
            && !self.profile.needs.contains(&Need::Placement)
        {
            control::count_directory_updates(self.intact, &mut self.counts);
        }
        self.counts.tag_bytes = self.profile.tag_bytes;
        self.counts.counters = self.context.counters;
        self.counts.real_counters = self.context.shared.real_counters;
        self.counts.handed_back = self.context.shared.handed_back.unwrap_or_default();
        Ok(self.counts)
    }
}

// The functions below do not depend on the scheme's type, so that each is compiled only once.

/// The cache of a node, unless the scheme does not run there.
fn cache_of(site: &Site, scenario: &Scenario, profile: &Profile) -> Option<CacheConfig> {
    let is_router = scenario.network.role(site.id) == Role::Router;
    if site.slots == 0 && !(profile.at_every_router && is_router) {
        return None;
    }
    let mut cache = scenario.caches[site.id.index()].clone();
    if profile.needs.contains(&Need::Placement) {
        // Some policies and rules would refuse items that the placement lists.
        cache.set_policy(&Default::default());
        cache.admission = None;
    }
    Some(cache)
}

/// Gives hooks what the scheme has declared that it needs.
fn share_with_hooks(shared: &mut SharedContext, scenario: &Scenario, profile: &Profile) {
    shared.handed_back = Some(Default::default());
    let classes = scenario.workload.classes().into_iter();
    shared.contents.classes = classes.map(String::from).collect();
    shared.contents.attributes = scenario.model.attributes.clone();
    if profile.needs.contains(&Need::Links) {
        let gauges = shared.links.insert(LinkGauges::default());
        for link in scenario.network.links() {
            gauges.add_link(link.ends, link.bandwidth);
        }
    }
}

fn caches_with_ttl(scenario: &Scenario) -> Vec<NodeId> {
    let nodes = scenario.network.ids();
    nodes
        .filter(|id| scenario.caches[id.index()].ttl.is_some())
        .collect()
}

/// Calls `store` with each copy of a placement, and with its class. It returns whether the node had
/// room. The class of a trace's content is not known before it is requested, and is given as 0.
fn preload(
    placement: &Placement,
    stream: &RequestStream,
    view: &TopologyView,
    store: &mut dyn FnMut(NodeId, Item, usize) -> bool,
) -> Result<()> {
    for copy in &placement.copies {
        let place = || placement.file.line(copy.line, "");
        let mut item = stream.item(copy.key).ok_or_else(|| {
            let help = "use the ids of the table of origins; those of a Zipf workload count from 1";
            place().error("the workload has no such content").help(help)
        })?;
        item.size = copy.size.unwrap_or(item.size);
        let class = match stream.workload() {
            Workload::Synthetic(_) => ((item.key - 1) / CLASS_KEYS) as usize,
            Workload::Trace(_) => 0,
        };
        if !store(copy.node, item, class) {
            let node = quote(view.network.name(copy.node));
            let error = place().error(format!("{node} has no room for this content"));
            return Err(error.help("list fewer contents there, or enlarge its cache"));
        }
    }
    Ok(())
}

/// Appends the final state of the next node's cache, if it has one.
fn add_summary(counts: &mut RunCounts, router: Option<&mut RouterState>) {
    let summary = counts.caches.push_mut(CacheSummary::default());
    if let Some(router) = router {
        summary.activity = router.activity();
        summary.levels = router.take_level_activity();
        if summary.activity.evictions > 0 {
            counts.limits.untrained = counts.limits.untrained.or(router.untrained());
        }
        summary.items = router.items().collect();
        summary.items.sort_unstable_by_key(|item| item.key);
    }
}
