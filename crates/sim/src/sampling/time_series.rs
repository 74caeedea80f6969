//! The snapshots of a whole run, from those of its samples.

use crate::counters::{ServiceCounts, Snapshot};

/// The most steps in a part of a run.
const STEPS: usize = 64;

/// The running totals of a snapshot: requests, served requests, cache hits, origin hits, hops,
/// latency and evictions.
pub(super) type Totals = [f64; 7];

fn totals_of(snapshot: &Snapshot) -> Totals {
    [
        snapshot.requests as f64,
        snapshot.served as f64,
        snapshot.cache_hits as f64,
        snapshot.origin_hits as f64,
        snapshot.hops as f64,
        snapshot.latency_ms,
        snapshot.evictions as f64,
    ]
}

/// The sum of the totals of some sets of requests, each times its factor.
pub(super) fn weighted_totals(sets: &[(ServiceCounts, f64)]) -> Totals {
    let mut sum = Totals::default();
    for (service, factor) in sets {
        let snapshot = Snapshot {
            requests: service.served() + service.unserved,
            served: service.served(),
            cache_hits: service.cache_hits,
            origin_hits: service.origin_hits,
            hops: service.request_hops,
            latency_ms: service.latency_ms,
            ..Snapshot::default()
        };
        add(&mut sum, totals_of(&snapshot), *factor);
    }
    sum
}

fn add(sum: &mut Totals, totals: Totals, factor: f64) {
    for (sum, total) in sum.iter_mut().zip(totals) {
        *sum += factor * total;
    }
}

/// The warm-up or the measured part of one sample.
pub(super) struct Part<'a> {
    pub snapshots: &'a [Snapshot],
    /// What its totals are multiplied by.
    pub weight: f64,
    /// What is then added to them. It is spread evenly over the part.
    pub correction: Totals,
}

impl Part<'_> {
    /// The two snapshots around the point at which a share of the requests had been made, each with
    /// its weight in a linear interpolation.
    fn around(&self, share: f64) -> [(&Snapshot, f64); 2] {
        let last = self.snapshots.len() - 1;
        let requests = share * self.snapshots[last].requests as f64;
        let is_before = |snapshot: &Snapshot| (snapshot.requests as f64) < requests;
        let next = self.snapshots.partition_point(is_before).min(last);
        let (before, after) = (&self.snapshots[next.max(1) - 1], &self.snapshots[next]);
        let step = (after.requests - before.requests).max(1) as f64;
        let fraction = (requests - before.requests as f64) / step;
        [(before, 1.0 - fraction), (after, fraction)]
    }
}

/// The snapshots of a part of the whole run that has this many requests. Each is the mean of the
/// samples, at the point at which each had made the same share of its own requests.
pub(super) fn pool(parts: &[Part], requests: u64, one_in: u64) -> Vec<Snapshot> {
    let steps = parts.iter().map(|part| part.snapshots.len() - 1).max();
    let steps = steps.unwrap_or(0).clamp(1, STEPS).min(requests as usize);
    let count = parts.len() as f64;
    let mut pooled: Vec<Snapshot> = Vec::new();
    for step in 0..=steps {
        let share = step as f64 / steps.max(1) as f64;
        let mut totals = Totals::default();
        let mut time = 0.0;
        let mut stored = 0.0;
        for part in parts {
            for (snapshot, weight) in part.around(share) {
                add(&mut totals, totals_of(snapshot), weight * part.weight);
                time += weight * snapshot.time / count;
                stored += weight * snapshot.stored as f64 * one_in as f64 / count;
            }
            add(&mut totals, part.correction, share);
        }
        let made = (share * requests as f64).round();
        let scale = if totals[0] > 0.0 {
            made / totals[0]
        } else {
            0.0
        };
        let [_, served, hits, origin_hits, hops, latency_ms, evictions] =
            totals.map(|total| total * scale);

        // A correction must not make a running total fall, or rise faster than the requests.
        let last = pooled.last().copied().unwrap_or_default();
        let rising = |total: f64, last: u64| (total.round() as u64).max(last);
        let served = rising(served, last.served);
        let newly_served = served - last.served;
        let of_served = |total: f64, last: u64| rising(total, last).min(last + newly_served);
        pooled.push(Snapshot {
            time,
            requests: made as u64,
            served,
            cache_hits: of_served(hits, last.cache_hits),
            origin_hits: of_served(origin_hits, last.origin_hits),
            hops: rising(hops, last.hops),
            latency_ms: latency_ms.max(last.latency_ms),
            evictions: rising(evictions, last.evictions),
            stored: stored.round() as u64,
        });
    }
    pooled
}
