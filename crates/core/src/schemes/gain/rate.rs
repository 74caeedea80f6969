//! Estimates the request rate of one item, in requests for each tick. A tick is one request, for
//! any item, at this router.
//!
//! The estimate is about the number of recent gaps between the item's requests, divided by the
//! ticks that those gaps span. Two tests detect a change of rate, and then discard most of the
//! history:
//! - A *drop* is a single gap that is far longer than the rate predicts.
//! - A *surge* is a run of short gaps. It is found by a cumulative sum (CUSUM) test: Page,
//!   "Continuous inspection schemes", 1954. For exponential gaps, the log-likelihood ratio of the
//!   rate 4λ against λ is `ln 4 − 3λg` for a gap `g`. The test adds up these ratios, and never lets
//!   the sum go below zero.

use wide::{f32x4, i32x4, u32x4};

/// The number of gaps beyond which older gaps fade exponentially.
const MAX_GAPS: u8 = 64;
/// The estimate is halved after a silence in which this many requests were expected, and falls
/// steeply after that.
const OVERDUE_REQUESTS: f32 = 4.5;
/// A gap in which more than this many requests were expected is a drop.
const DROP_THRESHOLD: f32 = 6.5;
/// The cumulative log-likelihood ratio, in nats, above which there is a surge.
const SURGE_THRESHOLD: f32 = 5.5;
/// How many of an item's gaps each double the time for which it stays a candidate.
const MAX_RETENTION_DOUBLINGS: u8 = 4;
/// The fixed-point scale of [`RateEstimator::surge_evidence`].
const STEPS_PER_NAT: f32 = 256.0;

/// The weight, in gaps, of an item that has been requested only once.
const MIN_GAP_WEIGHT: f32 = 0.08;

/// The request history of one item. It takes 12 bytes, so that four fit in a cache line together
/// with their fingerprints.
#[derive(Clone, Copy, Default)]
pub struct RateEstimator {
    /// The tick of the latest request.
    last_request: u32,
    /// The total length of the remembered gaps, in ticks.
    span: f32,
    /// The number of remembered gaps.
    gaps: u8,
    /// Whether the item's latest Data came from another cache, which suggests that it is popular.
    pub was_cached: bool,
    /// The cumulative sum of the test for a surge.
    surge_evidence: u16,
}

impl RateEstimator {
    /// Starts the history of an item that is first requested at the tick `now`.
    pub fn new(now: u32) -> Self {
        Self {
            last_request: now,
            ..Self::default()
        }
    }

    /// Starts the history of an item that has just been requested, after this many gaps in `span` ticks.
    pub fn with_history(now: u32, gaps: u8, span: f32) -> Self {
        Self {
            gaps,
            span,
            ..Self::new(now)
        }
    }

    /// Returns the ticks since the latest request.
    #[inline]
    fn silence(&self, now: u32) -> f32 {
        now.wrapping_sub(self.last_request) as f32
    }

    /// Records a request at the tick `now`.
    #[inline]
    pub fn count(&mut self, now: u32) {
        let gap = self.silence(now);
        let gaps = f32::from(self.gaps);
        self.last_request = now;

        // The requests that were expected during this gap: λg.
        let expected = gap * gaps / (self.span + gap + 1.0);
        let log_likelihood_ratio = 2.0 * std::f32::consts::LN_2 - 3.0 * expected;
        let sum = f32::from(self.surge_evidence) + STEPS_PER_NAT * log_likelihood_ratio;
        // The cast turns a negative sum into zero. The test starts once there are two gaps.
        self.surge_evidence = if self.gaps > 1 { sum as u16 } else { 0 };

        if expected > DROP_THRESHOLD {
            // A drop: only this gap and two of the old mean length are kept.
            self.span = gap + 2.0 * self.span / gaps;
            self.gaps = 3;
        } else if f32::from(self.surge_evidence) > STEPS_PER_NAT * SURGE_THRESHOLD {
            // A surge: the history restarts with four gaps in the time of one old one.
            self.span /= gaps;
            self.gaps = 4;
            self.surge_evidence = 0;
        } else if self.gaps < MAX_GAPS {
            self.span += gap;
            self.gaps += 1;
        } else {
            // The history is full, so the new gap replaces one of the mean length.
            self.span += gap - self.span / gaps;
        }
    }

    /// Returns how much the item is worth keeping as a candidate; higher is better. The priority
    /// falls with the item's silence, which is halved for each of its first
    /// [`MAX_RETENTION_DOUBLINGS`] gaps.
    #[inline]
    pub fn retention_priority(&self, now: u32) -> u32 {
        let silence = now.wrapping_sub(self.last_request);
        u32::MAX - (silence >> self.gaps.min(MAX_RETENTION_DOUBLINGS))
    }
}

/// The histories of four items at one tick, as vectors. The processor computes four rates in the
/// time of one. See [`RateEstimator`] for the fields.
#[derive(Clone, Copy)]
pub struct Histories {
    pub silence: f32x4,
    span: f32x4,
    pub gaps: f32x4,
    /// 1 or 0.
    pub was_cached: u32x4,
}

impl Histories {
    #[inline(always)]
    pub fn of(estimators: [&RateEstimator; 4], now: u32) -> Self {
        Self {
            silence: estimators.map(|estimator| estimator.silence(now)).into(),
            span: estimators.map(|estimator| estimator.span).into(),
            gaps: i32x4::from(estimators.map(|estimator| i32::from(estimator.gaps))).round_float(),
            was_cached: estimators
                .map(|estimator| u32::from(estimator.was_cached))
                .into(),
        }
    }

    /// Returns the estimated requests for each tick:
    ///
    /// ```text
    /// T    = span + silence + prior_ticks
    /// rate = (gaps − 1/2) / T / (1 + (silence × gaps / T / OVERDUE_REQUESTS)^8)
    /// ```
    ///
    /// Most items are rare, so a few closely spaced requests are more likely to be chance than
    /// popularity. Subtracting half a gap and adding `prior_ticks` shrinks the estimate for that
    /// reason. The last factor suppresses an item that has been silent for too long.
    #[inline(always)]
    pub fn rates(self, prior_ticks: f32) -> f32x4 {
        let Self {
            silence,
            span,
            gaps,
            ..
        } = self;
        let per_tick = 1.0 / (span + silence + prior_ticks);
        let square = |numbers: f32x4| numbers * numbers;
        let overdue = square(square(square(
            silence * gaps * per_tick * (1.0 / OVERDUE_REQUESTS),
        )));
        (gaps - 0.5).fast_max(MIN_GAP_WEIGHT.into()) * per_tick / (1.0 + overdue)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Feeds an estimator with runs of requests, each given as `(requests, gap)`, and returns the
    /// rate after each run. The clock wraps round on the way.
    fn rates<const N: usize>(runs: [(u32, u32); N]) -> [f32; N] {
        let mut now = u32::MAX - 5000;
        let mut estimator = RateEstimator::new(now);
        runs.map(|(requests, gap)| {
            for _ in 0..requests {
                now = now.wrapping_add(gap);
                estimator.count(now);
            }
            Histories::of([&estimator; 4], now).rates(1.0).to_array()[0]
        })
    }

    #[test]
    fn finds_a_steady_rate_and_follows_a_step_within_a_few_requests() {
        let [steady, risen, _, fallen] = rates([(200, 1000), (20, 10), (200, 10), (3, 1000)]);
        assert!((steady - 0.001).abs() < 2e-5, "{steady}");
        assert!(risen > 0.03 && fallen < 0.002, "{risen} {fallen}");
    }
}
