//! Caveats: the reasons why the figures of a run may mislead, such as a limit that it met or a
//! setting that kept the caches from working.
//!
//! Caveats are stored with the run, so a resumed study, a merge and a report all repeat them. Each
//! check is a function from a finished run to an optional caveat, and [`of_run`] lists them.

mod caching;
mod events;
mod logs;
mod model;
mod packets;
mod sampling;

pub use caching::of_refusals;
pub(crate) use sampling::{Sampled, of_sampling};

use hopcache_core::driver::StoreActivity;
use hopcache_sim::{RunCounts, Scenario, SchemeEntry};
use serde::{Deserialize, Serialize};

/// The kind of the caveat that a policy has refused items as too large.
pub const REFUSED_ITEMS: &str = "refused-items";

/// One warning about one run.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Caveat {
    /// Caveats that differ only in their figures have the same kind. Each kind is shown once.
    pub kind: String,
    /// The cause, and what would work.
    pub text: String,
}

impl Caveat {
    /// A caveat of some kind.
    pub fn new(kind: &str, text: impl Into<String>) -> Self {
        Self {
            kind: kind.into(),
            text: text.into(),
        }
    }

    /// Whether it says that nothing was stored, or nothing was hit.
    pub fn is_about_no_hits(&self) -> bool {
        [caching::NOTHING_STORED, caching::NO_HITS].contains(&self.kind.as_str())
    }

    /// Whether it is about the lines of a log, which are the same under every scheme.
    pub(crate) fn is_about_log(&self) -> bool {
        [logs::LEFT_OUT, logs::UNKNOWN_SIZES].contains(&self.kind.as_str())
    }
}

/// What the checks look at.
struct FinishedRun<'a> {
    scenario: &'a Scenario,
    scheme: &'a SchemeEntry,
    outcome: &'a RunCounts,
    /// The counts of all caches together.
    activity: StoreActivity,
}

impl FinishedRun<'_> {
    /// Turns a time of the workload's clock into seconds since its start.
    fn since_start(&self, time: f64) -> f64 {
        time - self.outcome.timeline.warmup[0].time
    }

    /// The simulated seconds of the whole run, warm-up included.
    fn duration(&self) -> f64 {
        self.since_start(self.outcome.ended_at)
    }

    fn requests(&self) -> u64 {
        self.outcome.requests.iter().sum()
    }
}

type Check = fn(&FinishedRun) -> Option<Caveat>;

/// Causes of few hits or none. They do not apply to the scheme `none`, which is meant to have none.
const CAUSES_OF_NO_HITS: [Check; 5] = [
    caching::no_room,
    caching::short_ttl,
    model::short_freshness,
    caching::long_period,
    packets::long_round_trip,
];

const OTHER_CHECKS: [Check; 26] = [
    logs::left_out,
    logs::unknown_sizes,
    logs::outgrown_copies,
    logs::written_copies,
    logs::whole_fetches,
    packets::unserved,
    caching::refused_items,
    caching::table_overflow,
    caching::untrained,
    caching::failed_detours,
    caching::warmup_limit,
    caching::unused_policy,
    caching::unused_sizes,
    model::long_freshness,
    model::unstated_age,
    model::undated_copies,
    model::too_large_for_levels,
    model::unused_admission,
    packets::overloaded_link,
    packets::ignored_loss,
    packets::coarse_times,
    packets::early_retransmissions,
    packets::retransmission_hits,
    events::late_change,
    events::late_failure,
    events::early_failure,
];

/// The caveats of a finished run.
pub fn of_run(scenario: &Scenario, scheme: &SchemeEntry, outcome: &RunCounts) -> Vec<Caveat> {
    let run = FinishedRun {
        scenario,
        scheme,
        outcome,
        activity: outcome.caches.iter().map(|cache| cache.activity).sum(),
    };
    let mut caveats = Vec::new();
    if scheme.info.name != "none" {
        caveats.extend(CAUSES_OF_NO_HITS.iter().filter_map(|check| check(&run)));
        if caveats.is_empty() {
            caveats.extend(caching::no_hits(&run));
        }
    }
    caveats.extend(OTHER_CHECKS.iter().filter_map(|check| check(&run)));
    caveats
}

/// From the caveats of each replication, the first of each kind. If only some replications have a
/// kind, its text says how many.
pub(crate) fn merge_replications(by_replication: &[&[Caveat]]) -> Vec<Caveat> {
    let has_kind = |caveats: &[Caveat], kind: &str| caveats.iter().any(|known| known.kind == kind);
    let total = by_replication.len();
    let mut merged = Vec::new();
    for Caveat { kind, text } in by_replication.iter().copied().flatten() {
        if has_kind(&merged, kind) {
            continue;
        }
        let affected = by_replication.iter().filter(|run| has_kind(run, kind));
        merged.push(match affected.count() {
            count if count == total => Caveat::new(kind, text),
            count => Caveat::new(kind, format!("in {count} of {total} replications, {text}")),
        });
    }
    merged
}
