//! The two curves of a run: its figures over time, and the distribution of its round trips.

use crate::output::tidy;
use hopcache_sim::{Tally, Timeline};
use serde::{Deserialize, Serialize};

/// The figures of one stretch of a run.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Step {
    /// When it ends, in seconds from the start of the workload.
    pub time: f64,
    pub warmup: bool,
    pub requests: u64,
    pub hit_ratio: f64,
    pub origin_ratio: f64,
    pub mean_hops: Option<f64>,
    pub latency_ms: Option<f64>,
    pub evictions_per_s: Option<f64>,
}

pub(crate) fn steps(timeline: &Timeline) -> Vec<Step> {
    let start = timeline.warmup.first().map_or(0.0, |first| first.time);
    let step = |pair: &[Tally], warmup| {
        let (tally, per) = (pair[1].since(&pair[0]), |sum: f64, count: f64| {
            (count > 0.0).then(|| tidy(sum / count))
        });
        // In the packet engine an answer may come a step later than its request.
        let share =
            |count: u64| per(count as f64, tally.requests.max(tally.served) as f64).unwrap_or(0.0);
        Step {
            time: tidy(tally.time - start),
            warmup,
            requests: tally.requests,
            hit_ratio: share(tally.cache_hits),
            origin_ratio: share(tally.origin_hits),
            mean_hops: per(tally.hops as f64, tally.served as f64),
            latency_ms: per(tally.latency_ms, tally.served as f64),
            evictions_per_s: per(tally.evictions as f64, tally.time - pair[0].time),
        }
    };
    let warmup = timeline.warmup.windows(2).map(|pair| step(pair, true));
    warmup
        .chain(timeline.measured.windows(2).map(|pair| step(pair, false)))
        .collect()
}

/// From round trips and their counts, a few of them, each with the share that took no longer.
/// Between two that are kept lies less than 0.5% of all, and less than a fifth of the tail.
pub(crate) fn distribution(mut latencies: Vec<(f64, u64)>) -> Vec<(f64, f64)> {
    latencies.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = latencies.iter().map(|band| band.1 as f64).sum();
    let (mut points, mut count) = (Vec::<(f64, f64)>::new(), 0.0);
    for equal in latencies.chunk_by(|a, b| a.0 == b.0) {
        count += equal.iter().map(|band| band.1 as f64).sum::<f64>();
        let share = count / total;
        if points
            .last()
            .is_none_or(|last| share - last.1 >= ((1.0 - last.1) / 5.0).min(0.005))
        {
            points.push((equal[0].0, tidy(share)));
        }
    }
    points
}
