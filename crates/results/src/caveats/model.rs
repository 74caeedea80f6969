//! Checks of freshness, of levels and of admission.

use super::{Caveat, FinishedRun, REFUSED_ITEMS};
use crate::text::approximate;
use hopcache_core::scheme::Need;
use hopcache_sim::Feature;

/// Most copies are stale by the time they are requested again.
pub(super) fn short_freshness(run: &FinishedRun) -> Option<Caveat> {
    let service = run.outcome.all_service();
    let text = format!(
        "copies are stale before they are requested again: the caches had {} hits, and {} requests \
         found a stale copy; check the unit of the freshness, and the `rate`",
        service.cache_hits, service.stale_misses
    );
    (100 * service.cache_hits < service.stale_misses).then(|| Caveat::new("short-freshness", text))
}

/// Caches that fill at the start of a run all become stale together, one freshness period later.
pub(super) fn long_freshness(run: &FinishedRun) -> Option<Caveat> {
    if !run.scenario.is_steady() {
        return None;
    }
    let longest = run.scenario.freshness_periods().reduce(f64::max)?;
    let warmup = run.since_start(run.outcome.timeline.measured.first()?.time);
    /// From this many periods on, the first matters little to the mean.
    const ENOUGH_PERIODS: f64 = 20.0;
    let text = format!(
        "the warm-up lasts {} s and the whole run {} s, and a `freshness` is {} s, so copies are \
         younger than they would be in the long run: lengthen the warm-up, or make it \"auto\"",
        approximate(warmup),
        approximate(run.duration()),
        approximate(longest)
    );
    (warmup < longest && run.duration() < ENOUGH_PERIODS * longest)
        .then(|| Caveat::new("long-freshness", text))
}

/// The default rule for age is NDN's, which those who model HTTP do not expect.
pub(super) fn unstated_age(run: &FinishedRun) -> Option<Caveat> {
    let has_no_rule = |class: usize| {
        let freshness = run.scenario.model.freshness.get(class);
        freshness.is_none_or(|freshness| freshness.age.is_none())
    };
    let classes = run.outcome.service.iter().enumerate();
    let of_class = classes.filter(|&(class, _)| has_no_rule(class));
    let count: u64 = of_class.map(|(_, service)| service.overage_hits).sum();
    let text = format!(
        "{count} requests were served a copy that had left the origin longer ago than its \
         freshness, because age restarts at each cache: under [workload], add age = \"origin\" to \
         count it as HTTP does, or age = \"cache\" if that is meant"
    );
    (count > 0).then(|| Caveat::new("unstated-age", text))
}

pub(super) fn undated_copies(run: &FinishedRun) -> Option<Caveat> {
    let count = run.activity.undated;
    let text = format!(
        "the scheme stored {count} items that had not just arrived as Data, as a fetch or in a \
         message that carries them, so they were taken to be new and their ages are too low"
    );
    (count > 0).then(|| Caveat::new("undated-copies", text))
}

pub(super) fn too_large_for_levels(run: &FinishedRun) -> Option<Caveat> {
    let text = "some items were not stored although they would fit in the cache, because they are \
                larger than each of its levels: to store them, enlarge a level";
    (run.activity.too_large_for_levels > 0).then(|| Caveat::new(REFUSED_ITEMS, text))
}

pub(super) fn unused_admission(run: &FinishedRun) -> Option<Caveat> {
    let text = "`admission` has no effect on this scheme, whose placement decides what caches hold";
    (run.scheme.needs.contains(&Need::Placement) && run.scenario.has(Feature::Admission))
        .then(|| Caveat::new("unused-admission", text))
}
