//! The two curves of a run: its figures over time, and the distribution of its round trips.

use crate::statistics::quotient;
use crate::text::round_for_output;
use hopcache_sim::{Snapshot, Timeline};
use serde::{Deserialize, Serialize};

/// The figures of one interval of a run. Each is defined like the column of the same name.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct TimeStep {
    /// When the interval ends, in seconds from the start of the workload.
    pub time: f64,
    /// Whether the interval is part of the warm-up.
    pub warmup: bool,
    /// The requests that were made.
    pub requests: u64,
    /// The share of them that caches served.
    pub hit_ratio: f64,
    /// The share of them that origins served.
    pub origin_ratio: f64,
    /// The mean hops of those that were served.
    pub mean_hops: Option<f64>,
    /// The mean round trip of those that were served.
    pub latency_ms: Option<f64>,
    /// The evictions a second, in all caches together.
    pub evictions_per_s: Option<f64>,
}

/// The intervals between the snapshots of a run's running totals.
pub(crate) fn steps(timeline: &Timeline) -> Vec<TimeStep> {
    let start = timeline.warmup.first().map_or(0.0, |first| first.time);
    let mut steps = Vec::new();
    for (snapshots, is_warmup) in [(&timeline.warmup, true), (&timeline.measured, false)] {
        for [before, after] in snapshots.array_windows() {
            steps.push(step_between(before, after, start, is_warmup));
        }
    }
    steps
}

fn step_between(before: &Snapshot, after: &Snapshot, start: f64, is_warmup: bool) -> TimeStep {
    let counts = after.since(before);
    let divide = |sum: f64, by: f64| quotient(sum, by).map(round_for_output);
    // In the packet engine, Data may arrive one interval later than its request was made. Dividing
    // by the greater of the two counts keeps a share at or below 1.
    let requests = counts.requests.max(counts.served) as f64;
    let served = counts.served as f64;
    TimeStep {
        time: round_for_output(after.time - start),
        warmup: is_warmup,
        requests: counts.requests,
        hit_ratio: divide(counts.cache_hits as f64, requests).unwrap_or(0.0),
        origin_ratio: divide(counts.origin_hits as f64, requests).unwrap_or(0.0),
        mean_hops: divide(counts.hops as f64, served),
        latency_ms: divide(counts.latency_ms, served),
        evictions_per_s: divide(counts.evictions as f64, after.time - before.time),
    }
}

/// Turns a histogram of `(ms, requests)` into points `(ms, share of requests that took no longer)`.
///
/// A point is left out if it raises the share by less than 0.5%, and by less than a fifth of the
/// tail that remains. So there are few points, and the tail keeps its detail.
pub(crate) fn cumulative_distribution(mut histogram: Vec<(f64, u64)>) -> Vec<(f64, f64)> {
    histogram.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    let requests_in = |bins: &[(f64, u64)]| bins.iter().map(|&(_, n)| n as f64).sum::<f64>();
    let total = requests_in(&histogram);

    let mut points = Vec::new();
    let mut so_far = 0.0;
    for equal_bins in histogram.chunk_by(|(a, _), (b, _)| a == b) {
        so_far += requests_in(equal_bins);
        let share = so_far / total;
        let is_far_enough =
            |&(_, last): &(f64, f64)| share - last >= ((1.0 - last) / 5.0).min(0.005);
        if points.last().is_none_or(is_far_enough) {
            let (latency_ms, _) = equal_bins[0];
            points.push((latency_ms, round_for_output(share)));
        }
    }
    points
}
