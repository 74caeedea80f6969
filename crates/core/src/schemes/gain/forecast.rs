//! Corrects estimated request rates by how accurate such estimates have been at this router.
//!
//! Items are grouped into classes by their number of requests, the time since their latest request,
//! and whether another cache served them. Each class compares the requests that arrived with those
//! that its items' estimators predicted, and its rates are multiplied by
//!
//! ```text
//! correction = (observed + PRIOR_REQUESTS) / (predicted + PRIOR_REQUESTS)
//! ```
//!
//! Where contents are short-lived, for example, a router learns that a new item gets more requests
//! than its history suggests, and a silent item almost none.

use super::rate::{Histories, RateEstimator};
use wide::{f32x4, u32x4};

/// The number of buckets for an item's count of gaps. Their bounds are powers of two.
const COUNT_BUCKETS: usize = 5;
/// The number of buckets for the time since an item's latest request, also by powers of two. It is
/// itself a power of two.
const SILENCE_BUCKETS: usize = 16;
const CLASSES: usize = 2 * COUNT_BUCKETS * SILENCE_BUCKETS;
/// Each class starts as if this many requests had arrived exactly as predicted.
const PRIOR_REQUESTS: f32 = 5.0;
/// A class's two sums are halved when they add up to more than this, so that old evidence fades.
const MAX_CLASS_REQUESTS: f32 = 2000.0;
/// The `prior_ticks` of [`Histories::rates`], as a multiple of the cache's size in items.
const PRIOR_TICKS_PER_SLOT: f32 = 6.0;
/// The ticks between two updates of the corrections.
const REVISION_INTERVAL: u32 = 512;

/// The observed and the predicted requests of one class, and the correction that was last computed
/// from them.
#[derive(Clone, Copy)]
struct ClassStats {
    observed: f32,
    predicted: f32,
    correction: f32,
}

/// The router's clock, and the corrections for all classes.
pub struct RateForecast {
    /// The current tick: the number of requests that this router has seen, modulo 2³².
    pub now: u32,
    prior_ticks: f32,
    /// The inverse of the silence at which the first bucket ends, which is half the cache's size.
    silence_scale: f32,
    classes: [ClassStats; CLASSES],
}

/// Returns the number of bits in the whole part of each number, up to `buckets - 1`. It reads the
/// floats' exponents, which takes neither a conversion nor a branch.
#[inline(always)]
fn buckets_of(numbers: f32x4, buckets: usize) -> u32x4 {
    let lowest = f32x4::splat(0.5);
    let highest = f32x4::splat((1 << (buckets - 2)) as f32);
    let bounded = numbers.fast_max(lowest).fast_min(highest);
    (bounded.to_bits() - lowest.to_bits()) >> (f32::MANTISSA_DIGITS - 1)
}

impl RateForecast {
    /// Creates the forecast for a cache of `slots` items.
    pub fn new(slots: u64) -> Self {
        let slots = slots.max(1) as f32;
        let classes = [ClassStats {
            observed: 0.0,
            predicted: 0.0,
            correction: 1.0,
        }; _];
        Self {
            now: 0,
            prior_ticks: PRIOR_TICKS_PER_SLOT * slots,
            silence_scale: 2.0 / slots,
            classes,
        }
    }

    /// Returns the index of the class that each item is in.
    #[inline(always)]
    fn classes_of(&self, histories: Histories) -> [u32; 4] {
        let silence = buckets_of(histories.silence * self.silence_scale, SILENCE_BUCKETS);
        let count = buckets_of(histories.gaps, COUNT_BUCKETS);
        let group = count + count + histories.was_cached;
        ((group << SILENCE_BUCKETS.ilog2()) + silence).to_array()
    }

    #[inline(always)]
    fn class_of(&self, estimator: &RateEstimator) -> usize {
        self.classes_of(Histories::of([estimator; 4], self.now))[0] as usize
    }

    #[inline(always)]
    fn uncorrected_rate(&self, estimator: &RateEstimator) -> f32 {
        let histories = Histories::of([estimator; 4], self.now);
        histories.rates(self.prior_ticks).to_array()[0]
    }

    /// Returns the item's corrected rate: the probability that the next request is for this item.
    #[inline]
    pub fn rate(&self, estimator: &RateEstimator) -> f32 {
        self.uncorrected_rate(estimator) * self.classes[self.class_of(estimator)].correction
    }

    /// Returns a history of at least `min_gaps` gaps that ends now, and whose uncorrected rate is `rate`.
    pub fn history_for(&self, rate: f32, min_gaps: u8) -> RateEstimator {
        let gaps = ((2.0 * rate * self.prior_ticks) as u8).clamp(min_gaps, 64);
        let span = (f32::from(gaps) - 0.5) / rate - self.prior_ticks;
        RateEstimator::with_history(self.now, gaps, span.clamp(0.0, u32::MAX as f32))
    }

    /// Returns the [`rate`](Self::rate) of four items.
    #[inline(always)]
    pub fn rates(&self, estimators: [&RateEstimator; 4]) -> f32x4 {
        let histories = Histories::of(estimators, self.now);
        let corrections = self
            .classes_of(histories)
            .map(|class| self.classes[class as usize].correction);
        histories.rates(self.prior_ticks) * f32x4::from(corrections)
    }

    /// Records a request for a known item, in its class and in its estimator.
    #[inline]
    pub fn count(&mut self, estimator: &mut RateEstimator) {
        self.classes[self.class_of(estimator)].observed += 1.0;
        estimator.count(self.now);
    }

    /// Adds to a sampled item's class the requests that its estimator predicts in `weight` ticks.
    #[inline]
    pub fn add_predicted(&mut self, estimator: &RateEstimator, weight: f32) {
        self.classes[self.class_of(estimator)].predicted +=
            weight * self.uncorrected_rate(estimator);
    }

    /// Advances the clock, and updates the corrections if that is due.
    #[inline]
    pub fn tick(&mut self) {
        self.now = self.now.wrapping_add(1);
        if self.now.is_multiple_of(REVISION_INTERVAL) {
            for class in &mut self.classes {
                class.correction =
                    (class.observed + PRIOR_REQUESTS) / (class.predicted + PRIOR_REQUESTS);
                let is_full = class.observed + class.predicted > MAX_CLASS_REQUESTS;
                let kept = if is_full { 0.5 } else { 1.0 };
                class.observed *= kept;
                class.predicted *= kept;
            }
        }
    }
}
