//! One point of a study's sweep.

use super::schemes::SchemeConfig;
use super::target::Target;
use crate::registry::{Plugin, PluginKind};
use hopcache_core::mix;
use hopcache_sim::workload::{TraceWorkload, Workload};
use hopcache_sim::{CacheConfig, Sampling, Scenario};
use serde_json::Value as Json;
use std::sync::Arc;

/// The study at one combination of its swept values.
pub struct Point {
    /// The value of each swept key.
    pub values: Vec<Json>,
    /// The study's seed.
    pub seed: u64,
    /// How many times each scheme is run.
    pub replications: u64,
    /// Whether the figures of each node and link may be kept.
    pub detail: bool,
    /// Whether the results list what each cache holds at the end.
    pub lists_contents: bool,
    /// Whether each scheme is compared with the bound.
    pub bound: bool,
    /// What `hopcache size` is to reach.
    pub target: Option<Target>,
    /// The network, the caches and the workload.
    pub scenario: Scenario,
    /// The schemes to compare. There is at least one.
    pub schemes: Vec<SchemeConfig>,
    /// How the contents are sampled, unless all are simulated.
    pub sampling: Option<Sampling>,
}

impl Point {
    /// How many runs it has: one for each replication of each scheme.
    pub fn run_count(&self) -> usize {
        self.replications as usize * self.schemes.len()
    }

    /// The seed of one replication, counted from 0. It is the same for every scheme.
    pub fn seed_of(&self, replication: u64) -> u64 {
        mix(self.seed, replication)
    }

    /// About how many requests one run simulates, if that is known beforehand.
    pub fn requests_per_run(&self) -> Option<f64> {
        let scenario = &self.scenario;
        let all =
            scenario.requests_in(scenario.warmup)? + scenario.requests_in(scenario.measured)?;
        let share = self.sampling.as_ref().map_or(1.0, |sampling| {
            sampling.sample_count(scenario) as f64 / sampling.one_in() as f64
        });
        Some(all * share)
    }

    /// Whether any run at this point uses a plugin.
    pub fn uses(&self, plugin: &Plugin) -> bool {
        let caches = &self.scenario.caches;
        self.schemes
            .iter()
            .any(|scheme| match (plugin.kind, &scheme.policy) {
                (PluginKind::Scheme, _) => scheme.entry.info.name == plugin.name,
                (PluginKind::Policy, Some(own)) => own.entry.info.name == plugin.name,
                (PluginKind::Policy, None) => caches
                    .iter()
                    .flat_map(CacheConfig::policies)
                    .any(|policy| policy.entry.info.name == plugin.name),
                (PluginKind::Strategy, _) => (self.scenario.model.forwarding.iter())
                    .any(|forwarding| forwarding.strategy.entry.info.name == plugin.name),
            })
    }

    /// A copy that has only one scheme, no bound and no detail, for callers that vary its scenario.
    pub fn with_only(&self, scheme: &SchemeConfig) -> Self {
        Self {
            values: self.values.clone(),
            detail: false,
            lists_contents: false,
            bound: false,
            scenario: scheme.scenario(&self.scenario).into_owned(),
            schemes: vec![scheme.clone()],
            sampling: self.sampling.clone(),
            ..*self
        }
    }
}

/// Makes the runs that replay the same trace share one parsed copy of it.
pub(super) fn share_parsed_traces(points: &mut [Point]) {
    /// Each shared trace keeps files open, so only the first few are shared.
    const MAX_SHARED_TRACES: usize = 16;

    struct TraceUsers<'a> {
        runs: usize,
        replays: Vec<&'a mut TraceWorkload>,
    }

    let mut traces: Vec<TraceUsers> = Vec::new();
    for point in points {
        // Sampling reads a trace twice.
        let runs = point.run_count() + usize::from(point.sampling.is_some());
        let Workload::Trace(replay) = &mut point.scenario.workload else {
            continue;
        };
        let is_same = |users: &TraceUsers| Arc::ptr_eq(&users.replays[0].trace, &replay.trace);
        match traces.iter().position(is_same) {
            Some(index) => {
                traces[index].runs += runs;
                traces[index].replays.push(replay);
            }
            None if traces.len() < MAX_SHARED_TRACES => traces.push(TraceUsers {
                runs,
                replays: vec![replay],
            }),
            None => {}
        }
    }

    for users in traces.into_iter().filter(|users| users.runs > 1) {
        let spool = Arc::default();
        for replay in users.replays {
            replay.spool = Some(Arc::clone(&spool));
        }
    }
}
