//! The quantities that Cache-Filter's paper reports, besides the distance.

use super::studies::{CACHE_FILTER, STATED_RATE};
use crate::judging::{Case, Measure, Run, Sample};

/// The share of the requests that reach a server, which is the paper's word for an origin.
pub(super) const SERVER_HITS: Measure = Measure {
    title: "Server hit ratio (%)",
    unit: "%",
    of: |run| Some(100.0 * run.get("origin_ratio")?),
};

/// The requests that reach a server, as a share of those that the stated rate on AT&T would make.
pub(super) const SERVER_HITS_OF_STATED_RATE: Measure = Measure {
    of: |run| Some(100.0 * run.get("origin_hits")? / (STATED_RATE as f64 * run.get("seconds")?)),
    ..SERVER_HITS
};

/// The evictions a second in all caches together.
pub(super) const EVICTIONS: Measure = Measure {
    title: "Evictions (1/s)",
    unit: " a second",
    of: |run| {
        // MCD also removes an item when it moves it. The paper's numbers match our insertions.
        let column = match run.scheme_name() {
            "mcd" => "insertions",
            _ => "evictions",
        };
        Some(run.get(column)? / run.get("seconds")?)
    },
};

/// The names a second that Cache-Filter drops from its filter lists.
pub(super) const LIST_EVICTIONS: Measure = Measure {
    of: |run| Some(run.get("list_evictions")? / run.get("seconds")?),
    ..EVICTIONS
};

/// How much the distance falls from the 1,000 s before 8,000 s to the run's last 1,000 s, in %.
pub(super) const LATE_FALL_IN_DISTANCE: Measure = Measure {
    title: "Fall in distance (%)",
    unit: "%",
    of: |run| {
        let at_end = distance_before(run, 11_000.0)?;
        let earlier = distance_before(run, 8000.0)?;
        Some(100.0 * (1.0 - at_end / earlier))
    },
};

/// The mean distance over the steps of the time series that end in the 1,000 s up to `seconds`.
fn distance_before(run: Run, seconds: f64) -> Option<f64> {
    let window = seconds - 1000.0..=seconds;
    let steps = run
        .row()?
        .time_series
        .iter()
        .filter(|step| window.contains(&step.time));
    Some(Sample::of(steps.map(|step| step.mean_hops))?.mean())
}

/// How much lower Cache-Filter's value is than LCE's, in % of LCE's.
pub(super) fn saving_over_lce(case: &Case, measure: Measure) -> Option<Sample> {
    let cache_filter = case.sample(CACHE_FILTER, measure)?;
    let lce = case.sample("LCE", measure)?;
    cache_filter.paired(&lce, |cache_filter, lce| 100.0 * (1.0 - cache_filter / lce))
}
