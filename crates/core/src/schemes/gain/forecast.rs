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

use super::rate::RateEstimator;

/// The number of buckets for an item's count of gaps. Their bounds are powers of two.
const COUNT_BUCKETS: usize = 5;
/// The number of buckets for the time since an item's latest request, also by powers of two.
const SILENCE_BUCKETS: usize = 16;
const CLASSES: usize = 2 * COUNT_BUCKETS * SILENCE_BUCKETS;
/// Each class starts as if this many requests had arrived exactly as predicted.
const PRIOR_REQUESTS: f32 = 5.0;
/// A class's two sums are halved when they add up to more than this, so that old evidence fades.
const MAX_CLASS_REQUESTS: f32 = 2000.0;
/// The `prior_ticks` of [`RateEstimator::rate`], as a multiple of the cache's size in items.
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

    /// Returns the index of the class that an item is in at present.
    #[inline]
    fn class(&self, estimator: &RateEstimator) -> usize {
        let bit_length = |number: u32| (u32::BITS - number.leading_zeros()) as usize;
        let silence = bit_length((estimator.silence(self.now) * self.silence_scale) as u32);
        let count = bit_length(estimator.gaps.into()).min(COUNT_BUCKETS - 1);
        (2 * count + usize::from(estimator.was_cached)) * SILENCE_BUCKETS
            + silence.min(SILENCE_BUCKETS - 1)
    }

    /// Returns the item's corrected rate: the probability that the next request is for this item.
    #[inline]
    pub fn rate(&self, estimator: &RateEstimator) -> f32 {
        estimator.rate(self.now, self.prior_ticks) * self.classes[self.class(estimator)].correction
    }

    /// Records a request for a known item, in its class and in its estimator.
    #[inline]
    pub fn count(&mut self, estimator: &mut RateEstimator) {
        self.classes[self.class(estimator)].observed += 1.0;
        estimator.count(self.now);
    }

    /// Adds to a sampled item's class the requests that its estimator predicts in `weight` ticks.
    #[inline]
    pub fn add_predicted(&mut self, estimator: &RateEstimator, weight: f32) {
        self.classes[self.class(estimator)].predicted +=
            weight * estimator.rate(self.now, self.prior_ticks);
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
