//! The figures that a sample cannot estimate, which are left empty.

use crate::figures::RunFigures;
use crate::metrics::{self, Metric};
use hopcache_sim::{Scenario, SchemeEntry};

/// The built-in schemes that send filters, digests or reports. These do not become fewer with the
/// contents, so a sample cannot tell how many there would be.
const SCHEMES_WITH_SUMMARIES: [&str; 3] = ["gain", "pbco", "cpul"];
const CONTROL_METRICS: [&Metric; 3] = [
    metrics::CONTROL_MESSAGES,
    metrics::CONTROL_BYTES,
    metrics::CONTROL_SHARE,
];
/// These include control traffic. They are kept if it is below [`NEGLIGIBLE_CONTROL`] of all bytes.
const LOAD_METRICS: [&Metric; 3] = [
    metrics::LINK_BYTES,
    metrics::LINK_LOAD,
    metrics::MAX_LINK_LOAD,
];
const NEGLIGIBLE_CONTROL: f64 = 0.001;
/// A sample of Gain replaces its items up to 80% more or less often than the whole run.
const UNLIKE_IN_GAIN: [&Metric; 4] = [
    metrics::INSERTIONS,
    metrics::EVICTIONS,
    metrics::DIVERSITY,
    metrics::WRITTEN_BYTES,
];
/// The most requested objects decide these, and a sample is corrected as if they were always new.
const AGE_METRICS: [&Metric; 3] = [
    metrics::MEAN_AGE,
    metrics::STALE_MISSES,
    metrics::node::STALE_LOOKUPS,
];

/// Empties those figures, and returns the names of their columns. The scheme's own counters are
/// emptied with them, and are not named.
pub(super) fn empty(
    figures: &mut RunFigures,
    scenario: &Scenario,
    scheme: &SchemeEntry,
    is_outside: bool,
) -> Vec<&'static str> {
    let total = |metric| figures.whole.get(metric).unwrap_or(0.0);
    let mut unknown = Vec::new();
    let may_summarise = is_outside || SCHEMES_WITH_SUMMARIES.contains(&scheme.info.name);
    if may_summarise && total(metrics::CONTROL_MESSAGES) > 0.0 {
        unknown.extend(CONTROL_METRICS);
        if total(metrics::CONTROL_BYTES) > NEGLIGIBLE_CONTROL * total(metrics::LINK_BYTES) {
            unknown.extend(LOAD_METRICS);
            if (scenario.model.prices).is_some_and(|prices| prices.link_per_gb > 0.0) {
                unknown.push(metrics::COST);
            }
        }
    }
    if scheme.info.name == "gain" {
        unknown.extend(UNLIKE_IN_GAIN);
        for step in &mut figures.time_series {
            step.evictions_per_s = None;
        }
    }
    let mut emptied: Vec<&str> = Vec::new();
    if !unknown.is_empty() {
        emptied.extend(scheme.counters);
        emptied.extend(scheme.ratios.iter().map(|[name, ..]| name));
    }
    let mut names: Vec<_> = unknown.iter().map(|metric| metric.name).collect();
    let of_age = AGE_METRICS.map(|metric| metric.name);
    let of_age = &of_age[..if scenario.measures_age() {
        of_age.len()
    } else {
        0
    }];
    names.extend(of_age);
    emptied.extend(&names);
    let parts = figures.nodes.iter_mut().chain(&mut figures.links);
    for of_part in parts.chain([&mut figures.whole]) {
        for figure in &mut of_part.0 {
            let (_, of_class) = figure.name.rsplit_once('.').unwrap_or_default();
            if emptied.contains(&&*figure.name) || of_age.contains(&of_class) {
                figure.value = None;
                figure.margin = None;
            }
        }
    }
    names
}
