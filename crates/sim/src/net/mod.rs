//! What both drivers stand on: the routers with their schemes, the map of the moment, and the counts.

mod agenda;
mod control;

use crate::atlas::Atlas;
use crate::failures::Epoch;
use crate::network::Role;
use crate::workload::Feed;
use crate::{CacheOutcome, Outcome, Placement, Scenario, Tally};
use agenda::Agenda;
use hopcache_core::driver::{Context, Run, Station};
use hopcache_core::scheme::{Map, Need, Profile, Router, Scheme};
use hopcache_core::{Item, NodeId};
use hopcache_diagnostics::{Result, quote};

pub(crate) struct Net<'a, S: Scheme> {
    pub profile: Profile,
    /// The map of the moment.
    pub atlas: &'a Atlas<'a>,
    /// The map while nothing is down.
    intact: &'a Atlas<'a>,
    /// By node; `None` where the scheme does not run.
    pub stations: Vec<Option<Station<S>>>,
    pub context: Context<S::Message>,
    pub outcome: Outcome,
    pub agenda: Agenda<'a>,
}

impl<'a, S: Scheme> Net<'a, S> {
    pub fn new(
        profile: Profile,
        scenario: &Scenario,
        run: Run,
        atlas: &'a Atlas<'a>,
        epochs: &'a [(&'a Epoch, Atlas<'a>)],
        start: f64,
    ) -> Self {
        let network = atlas.network;
        let station = |id: NodeId| {
            let site = atlas.site(id);
            let runs =
                site.slots > 0 || (profile.at_every_router && network.role(id) == Role::Router);
            let mut cache = scenario.caches[id.index()].clone();
            if profile.needs.contains(&Need::Placement) {
                // Some policies would turn away what the placement lists.
                cache.policy = Default::default();
            }
            runs.then(|| Station::<S>::new(site.clone(), &cache, run))
        };
        let stations: Vec<_> = network.ids().map(station).collect();
        let period = stations
            .iter()
            .flatten()
            .find_map(|station| station.scheme.period());
        let expiring: Vec<_> = network
            .ids()
            .filter(|id| scenario.caches[id.index()].ttl.is_some())
            .collect();
        let classes = scenario.workload.classes().len();
        Self {
            profile,
            atlas,
            intact: atlas,
            stations,
            context: Context::new(profile.counters.len()),
            outcome: Outcome::new(classes, network.nodes().len(), network.links().len()),
            agenda: Agenda::new(start, epochs, period, &expiring),
        }
    }

    pub fn preload(&mut self, placement: &Placement, feed: &Feed) -> Result<()> {
        for copy in &placement.copies {
            let place = || placement.file.line(copy.line, "");
            let mut item = feed.item(copy.key).ok_or_else(|| {
                let help =
                    "use the ids of the table of origins; those of a Zipf workload count from 1";
                place().error("the workload has no such content").help(help)
            })?;
            item.size = copy.size.unwrap_or(item.size);
            let station = self.stations[copy.node.index()].as_mut();
            if !station.is_some_and(|station| station.node.preload(item, feed.now())) {
                let node = quote(self.atlas.network.name(copy.node));
                let error = place().error(format!("{node} has no room for this content"));
                return Err(error.help("list fewer contents there, or enlarge its cache"));
            }
        }
        Ok(())
    }

    /// What a hook is called on, at a node that runs the scheme.
    #[inline(always)]
    pub fn enter(&mut self, at: NodeId) -> Option<(&mut S, Router<'_, S>)> {
        Some(
            self.stations[at.index()]
                .as_mut()?
                .enter(&mut self.context, self.atlas),
        )
    }

    #[inline(always)]
    pub fn holds(&self, node: NodeId, item: Item) -> bool {
        let station = self.stations[node.index()].as_ref();
        station.is_some_and(|station| station.node.holds(item.key))
    }

    /// The nearest other cache that holds the item, or the origin if that is at least as near.
    pub fn nearest_copy(&self, at: NodeId, item: Item) -> NodeId {
        let to_origin = self.atlas.toward(item.origin).distance[at.index()];
        let mut nearer = self
            .atlas
            .caches_around(at)
            .iter()
            .take_while(|entry| entry.0 < to_origin);
        let lists =
            |station: &Station<S>| station.node.holds(item.key) || station.scheme.awaits(item.key);
        nearer
            .find(|entry| self.stations[entry.1.index()].as_ref().is_some_and(lists))
            .map_or(item.origin, |entry| entry.1)
    }

    /// The counts so far.
    pub fn tally(&self, time: f64) -> Tally {
        let (service, nodes) = (self.outcome.all_service(), || {
            self.stations.iter().flatten()
        });
        Tally {
            time,
            requests: self.outcome.requests.iter().sum(),
            served: service.served(),
            cache_hits: service.cache_hits,
            origin_hits: service.origin_hits,
            hops: service.request_hops,
            latency_ms: service.latency_ms,
            evictions: nodes()
                .map(|station| station.node.activity().evictions)
                .sum(),
            stored: nodes().map(|station| station.node.stored() as u64).sum(),
        }
    }

    pub fn forget_counts(&mut self) {
        let Outcome {
            requests,
            hits,
            traffic,
            ..
        } = &self.outcome;
        self.outcome = Outcome::new(requests.len(), hits.len(), traffic.len() / 2);
        self.context.counters.fill(0);
        for station in self.stations.iter_mut().flatten() {
            station.node.take_activity();
        }
    }

    pub fn finish(mut self) -> Outcome {
        let cache = |station: Option<Station<S>>| {
            station.map_or_else(CacheOutcome::default, |Station { node, .. }| {
                let mut items: Vec<_> = node.items().collect();
                items.sort_unstable_by_key(|item| item.key);
                CacheOutcome {
                    activity: node.activity(),
                    items,
                }
            })
        };
        for station in self.stations.iter().flatten() {
            self.outcome.limits.scheme_overflowed |= station.scheme.has_overflowed();
            self.outcome.limits.policy_overflowed |= station.node.policy_has_overflowed();
        }
        self.outcome.caches = std::mem::take(&mut self.stations)
            .into_iter()
            .map(cache)
            .collect();
        self.outcome.ended_at = self.context.now;
        self.atlas = self.intact;
        // A placement is known to every router beforehand.
        if self.profile.needs.contains(&Need::Directory)
            && !self.profile.needs.contains(&Need::Placement)
        {
            self.charge_for_directory();
        }
        Outcome {
            tag_bytes: self.profile.tag_bytes,
            counters: self.context.counters,
            ..self.outcome
        }
    }
}
