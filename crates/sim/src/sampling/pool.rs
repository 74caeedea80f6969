//! From the counts of the samples to the counts of the whole run.

use super::head::Correction;
use super::replayed::TraceTotals;
use super::time_series::{self, Part, Totals};
use crate::counters::{CountVector, RunCounts, Timeline};
use crate::scenario::Scenario;
use crate::workload::Span;
use hopcache_core::{Item, mix};

/// One sample's estimate of the whole run.
pub(super) struct SampleEstimate {
    /// What the sample itself counted, without the items in its caches.
    counts: RunCounts,
    /// Those items, by node.
    items: Vec<Vec<Item>>,
    weight: f64,
    /// Its counts, scaled and corrected.
    vector: CountVector,
    /// The correction of its time series.
    correction: Totals,
    /// Its estimates of the measured requests, and of their bytes.
    requests: f64,
    bytes: f64,
}

impl SampleEstimate {
    pub fn new(mut counts: RunCounts, weight: f64, correction: Correction) -> Self {
        let mut vector = correction.counts;
        vector.add(&CountVector::of(&mut counts), weight);
        let mut sets = correction.service;
        let correction = time_series::weighted_totals(&sets);
        sets.push((counts.all_service(), weight));
        let caches = counts.caches.iter_mut();
        Self {
            items: caches
                .map(|cache| std::mem::take(&mut cache.items))
                .collect(),
            requests: time_series::weighted_totals(&sets)[0],
            bytes: sets.iter().map(|(set, by)| by * set.bytes()).sum(),
            counts,
            weight,
            vector,
            correction,
        }
    }

    /// The measured requests that the sample had.
    pub fn simulated(&self) -> u64 {
        self.counts.requests.iter().sum()
    }
}

/// Combines the estimates of one run.
pub(super) struct Pool<'a> {
    pub whole: &'a Scenario,
    pub totals: Option<&'a TraceTotals>,
    pub one_in: u64,
}

impl Pool<'_> {
    /// The estimate from all samples, and that from each, with their stored items.
    pub fn together_and_alone(
        &self,
        estimates: Vec<SampleEstimate>,
    ) -> (RunCounts, Vec<RunCounts>) {
        let mut pooled = self.mean(&estimates);
        let mut by_sample = Vec::new();
        for (estimate, index) in estimates.into_iter().zip(0..) {
            let mut alone = self.mean(std::slice::from_ref(&estimate));
            for (node, mut items) in estimate.items.into_iter().enumerate() {
                // An item that is in two samples stands for two different sets of items.
                for item in &mut items {
                    item.key = mix(index, item.key);
                }
                pooled.caches[node].items.extend(&items);
                alone.caches[node].items = items;
            }
            by_sample.push(alone);
        }
        (pooled, by_sample)
    }

    /// The mean of some estimates. A trace's is then scaled to the true numbers of requests and
    /// bytes, which makes it a ratio estimate.
    pub fn mean(&self, estimates: &[SampleEstimate]) -> RunCounts {
        let Self {
            whole,
            totals,
            one_in,
        } = *self;
        let count = estimates.len() as f64;
        let mean = |of: fn(&SampleEstimate) -> f64| estimates.iter().map(of).sum::<f64>() / count;
        let mut vector = CountVector::default();
        for estimate in estimates {
            vector.add(&estimate.vector, 1.0 / count);
        }

        let mut counts = estimates[0].counts.clone();
        let mut requests = mean(|one| one.requests);
        let mut warmup_requests = match whole.warmup {
            Some(Span::Requests(requests)) => requests,
            _ => (mean(|one| one.counts.timeline.warmup_requests() as f64) * one_in as f64) as u64,
        };
        counts.seconds = match whole.measured {
            Some(Span::Seconds(seconds)) => seconds,
            _ => mean(|one| one.counts.seconds),
        };
        if let Some(totals) = totals {
            let bytes = mean(|one| one.bytes);
            let byte_ratio = if bytes > 0.0 {
                totals.bytes / bytes
            } else {
                1.0
            };
            vector.scale(totals.requests as f64 / requests, byte_ratio);
            requests = totals.requests as f64;
            warmup_requests = totals.warmup_requests;
            counts.seconds = totals.seconds;
            counts.log.left_out = totals.left_out;
        }
        let requests = requests.round() as u64;
        vector.write_to(&mut counts);
        add_up_requests(&mut counts, requests);
        counts.timeline = pooled_timeline(estimates, warmup_requests, requests, one_in);

        counts.stored_item_weight = Some(one_in as f64 / count);
        for estimate in estimates {
            counts.ended_at = counts.ended_at.max(estimate.counts.ended_at);
            counts.limits.scheme_overflowed |= estimate.counts.limits.scheme_overflowed;
            counts.limits.policy_overflowed |= estimate.counts.limits.policy_overflowed;
        }
        counts
    }
}

/// Makes rounded counts add up again: the classes to `requests`, and the ways in which a class's
/// requests ended to those requests.
fn add_up_requests(counts: &mut RunCounts, requests: u64) {
    fn add_up(parts: &mut [&mut u64], total: u64) {
        let sum: u64 = parts.iter().map(|part| **part).sum();
        let mut left = total;
        parts.sort_by_key(|part| **part);
        let Some((largest, others)) = parts.split_last_mut() else {
            return;
        };
        for part in others {
            **part = (u128::from(**part) * u128::from(total) / u128::from(sum.max(1))) as u64;
            left -= **part;
        }
        **largest = left;
    }
    add_up(&mut Vec::from_iter(&mut counts.requests), requests);
    for (service, &requests) in counts.service.iter_mut().zip(&counts.requests) {
        let mut endings = [
            &mut service.cache_hits,
            &mut service.origin_hits,
            &mut service.delayed_hits,
            &mut service.unserved,
        ];
        add_up(&mut endings, requests);
    }
}

fn pooled_timeline(
    estimates: &[SampleEstimate],
    warmup_requests: u64,
    requests: u64,
    one_in: u64,
) -> Timeline {
    // The head is known only for the measured part, so the warm-up borrows its correction.
    let warmup_ratio = warmup_requests as f64 / requests.max(1) as f64;
    let mut warmups = Vec::new();
    let mut measured = Vec::new();
    for estimate in estimates {
        let timeline = &estimate.counts.timeline;
        warmups.push(Part {
            snapshots: &timeline.warmup,
            weight: one_in as f64,
            correction: estimate.correction.map(|total| total * warmup_ratio),
        });
        measured.push(Part {
            snapshots: &timeline.measured,
            weight: estimate.weight,
            correction: estimate.correction,
        });
    }
    Timeline {
        warmup: time_series::pool(&warmups, warmup_requests, one_in),
        measured: time_series::pool(&measured, requests, one_in),
    }
}
