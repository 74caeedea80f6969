//! The scenario of one sample: its requests, its caches and its part of a placement.

use super::{Requests, Sample, drawn};
use crate::engine::{Job, Placement, SchemeEntry};
use crate::scenario::Scenario;
use crate::workload::{Span, Workload};
use hopcache_core::{Key, Rng};
use hopcache_diagnostics::Result;
use std::sync::Arc;

/// How a sample differs from the whole run, for the parameters that depend on that.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Scale {
    /// How many contents there are for each one in the sample.
    pub one_in: u64,
    /// The request rate of the sample's most requested item, relative to that of the whole run's.
    pub top_rate: f64,
}

impl Sample {
    /// The whole scenario, with this sample's requests.
    pub(super) fn scenario(&self, whole: &Scenario) -> Scenario {
        let mut scenario = whole.clone();
        scenario.warmup = self.warmup;
        scenario.measured = self.measured;
        match &self.requests {
            Requests::Drawn(classes) => scenario.workload = Workload::Synthetic(classes.clone()),
            Requests::Replayed(sample) => scenario.replay = Some(Arc::new(sample.clone())),
        }
        scenario
    }

    /// Whether an item is in the sample.
    pub(super) fn has(&self, key: Key) -> bool {
        match &self.requests {
            Requests::Drawn(classes) => drawn::representative(classes, key) == Some(key),
            Requests::Replayed(sample) => sample.has(key),
        }
    }
}

/// Divides each cache's size by `one_in`. The result is rounded up with a probability that is its
/// fraction, so it is right on average. Samples whose `turn`s are spread evenly from 0 to 1 round up
/// in turn.
pub(super) fn scale_caches(scenario: &mut Scenario, one_in: u64, seed: u64, turn: f64) {
    let mut rng = Rng::new(seed);
    for cache in &mut scenario.caches {
        let amount = cache.capacity.amount();
        let fraction = (amount % one_in) as f64 / one_in as f64;
        let rounds_up = (rng.unit() + turn).fract() < fraction;
        let scaled = amount / one_in + u64::from(rounds_up);
        cache.capacity = cache.capacity.with_amount(scaled);
    }
}

/// Multiplies each scaled cache's size by `exp(sign × BLUR / √n)`, where `n` is its number of items.
///
/// In a sample, the number of other items between two requests for one item is random, with a
/// relative standard deviation of up to `1 / √n`. So a sample's figures are those of the whole run,
/// averaged over that range of sizes. That biases them where they bend with the size, as they do
/// near the length of a scan. A second difference over the range shows how much they bend.
pub(super) fn resize_caches(scenario: &mut Scenario, sign: f64) {
    const BLUR: f64 = 1.5;
    for cache in &mut scenario.caches {
        let amount = cache.capacity.amount();
        if amount > 0 {
            let slots = cache.capacity.slots(scenario.mean_size) as f64;
            let resized = amount as f64 * libm::exp(sign * BLUR / slots.sqrt());
            cache.capacity = cache.capacity.with_amount((resized.round() as u64).max(1));
        }
    }
}

impl Placement {
    /// The copies of some of the items. A placement evicts nothing, so they are simulated in caches
    /// of the full size.
    pub(super) fn only(&self, is_kept: impl Fn(Key) -> bool) -> Self {
        let copies = self.copies.iter().filter(|copy| is_kept(copy.key));
        Self {
            file: self.file.clone(),
            copies: copies.copied().collect(),
        }
    }
}

/// Fills the whole caches once, so that a fault in a row that no sample has is still reported.
pub(super) fn check_placement(scheme: &SchemeEntry, job: &Job) -> Result<()> {
    if job.placement.is_none() {
        return Ok(());
    }
    let mut scenario = job.scenario.clone();
    scenario.warmup = Some(Span::Requests(0));
    let first_request = Job {
        scenario: &scenario,
        is_warmup_only: true,
        ..*job
    };
    scheme.run(&first_request).map(drop)
}
