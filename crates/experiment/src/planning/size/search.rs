//! Finds the smallest amount of cache that meets a target.
//!
//! The search assumes that a larger cache never performs worse. It multiplies or divides the study's
//! own amount by a constant until it has one amount that is enough and one that is not. Then it
//! bisects the interval between them.

use super::trial::{Sizer, Trial};
use hopcache_config::Target;
use hopcache_core::Capacity;
use hopcache_diagnostics::Result;
use hopcache_results::metrics;
use hopcache_sim::Span;

/// The search ends when it knows the amount exactly, or to one part in this many.
const PRECISION: u64 = 1000;
/// The factor between consecutive amounts, until the answer lies between two of them.
const STEP_FACTOR: u64 = 4;
/// The most requests of a warm-up that is tried, to learn whether the study's was too short.
const MAX_TRIAL_WARMUP: f64 = 1e7;
/// If unlimited caches still grow by more than this share after the longest warm-up, a longer one
/// might yet let them meet the target.
const MAX_GROWTH_WHEN_FULL: f64 = 0.05 / 100.0;

/// How a search ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Conclusion {
    Met,
    NoSizeIsEnough,
    /// Unlimited caches miss the target after the study's warm-up, and meet it after this one.
    MetAfterLongerWarmup {
        requests: u64,
    },
    /// Unlimited caches miss the target, and are still filling after the longest warm-up.
    WarmupTooShort,
}

impl Conclusion {
    /// The value of the column `outcome`.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Met => "met",
            Self::NoSizeIsEnough => "no size is enough",
            Self::MetAfterLongerWarmup { .. } | Self::WarmupTooShort => "warm-up too short to tell",
        }
    }
}

/// What unserved requests mean for a trial whose figures reach the target.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum UnservedRule {
    MissTarget,
    AreAllowed,
}

pub(super) struct SearchResult {
    /// The smallest caches that meet the target, or else caches that can hold everything.
    pub trial: Trial,
    pub conclusion: Conclusion,
    /// Whether some trial reached the target's figures, and left requests unserved.
    pub was_held_back_by_unserved: bool,
}

pub(super) struct Search<'a> {
    sizer: &'a Sizer<'a>,
    target: &'a Target,
    unserved_rule: UnservedRule,
    was_held_back_by_unserved: bool,
}

impl<'a> Search<'a> {
    pub fn new(sizer: &'a Sizer, target: &'a Target, unserved_rule: UnservedRule) -> Self {
        Self {
            sizer,
            target,
            unserved_rule,
            was_held_back_by_unserved: false,
        }
    }

    pub fn run(mut self) -> Result<SearchResult> {
        let (trial, conclusion) = self.find()?;
        Ok(SearchResult {
            trial,
            conclusion,
            was_held_back_by_unserved: self.was_held_back_by_unserved,
        })
    }

    fn find(&mut self) -> Result<(Trial, Conclusion)> {
        // Grow the caches until they are enough.
        let mut too_small = None;
        let mut best = self.sizer.try_amount(self.sizer.study_amount())?;
        while !self.is_enough(&best) {
            if self.holds_everything(&best) {
                let conclusion = self.try_longer_warmups(&best)?;
                return Ok((best, conclusion));
            }
            too_small = Some(best.amount);
            best = self.sizer.try_amount(STEP_FACTOR * best.amount)?;
        }

        // Shrink them until they are not, and then bisect.
        loop {
            let amount = match too_small {
                None if best.amount > 0 => best.amount / STEP_FACTOR,
                Some(low) if best.amount - low > (low / PRECISION).max(1) => {
                    low.midpoint(best.amount)
                }
                _ => return Ok((best, Conclusion::Met)),
            };
            let trial = self.sizer.try_amount(amount)?;
            if self.is_enough(&trial) {
                best = trial;
            } else {
                too_small = Some(amount);
            }
        }
    }

    fn is_enough(&mut self, trial: &Trial) -> bool {
        if !self.target.is_reached_by(&trial.attained()) {
            return false;
        }
        if trial.mean(metrics::UNSERVED) == Some(0.0) {
            return true;
        }
        self.was_held_back_by_unserved = true;
        self.unserved_rule == UnservedRule::AreAllowed
    }

    /// Whether every cache could hold all that is requested, so that larger ones would not help.
    fn holds_everything(&self, trial: &Trial) -> bool {
        /// A trace's mean size comes from its first requests, and may be far too low. So caches that
        /// count bytes and still evict or refuse items are enlarged further, up to this multiple of
        /// the room.
        const MAX_SIZE_ERROR: f64 = 1e6;

        if trial.amount > u64::MAX / STEP_FACTOR {
            return true;
        }
        let scenario = self.sizer.scenario();
        let mut distinct_items = trial.total_requests();
        if let Some(catalogue) = scenario.workload.items()
            && scenario.is_steady()
        {
            distinct_items = distinct_items.min(catalogue);
        }
        // Twice the mean size allows for unpopular items being larger than popular ones.
        let mut room = distinct_items * self.sizer.unit.cost(2 * scenario.mean_size) as f64;
        let counts_bytes = matches!(self.sizer.unit, Capacity::Bytes(_));
        if counts_bytes {
            // An item that is larger than a cache causes no eviction. But an origin has sent it, so
            // it is no larger than all that the origins sent.
            room = room.max(trial.mean(metrics::ORIGIN_BYTES).unwrap_or(0.0));
        }

        if let Some(shares) = &scenario.model.shares {
            let fractions = shares.fractions.iter().copied().filter(|&part| part > 0.0);
            room /= fractions.fold(1.0, f64::min);
        }

        // Latency goes on falling until the first level holds everything.
        let has_room = (trial.sizes.iter().zip(&scenario.caches))
            .filter(|(_, in_study)| in_study.capacity.amount() > 0)
            .all(|(&size, in_study)| size as f64 * in_study.first_level_share() >= room);
        let still_loses_items = counts_bytes
            && (trial.mean(metrics::EVICTIONS) > Some(0.0) || trial.has_refusals())
            && (trial.amount as f64) < MAX_SIZE_ERROR * room;
        has_room && !still_loses_items
    }

    /// Explains why caches that hold everything miss the target. Even they miss each item once, and
    /// under steady demand a longer warm-up takes those compulsory misses out of the measurement.
    fn try_longer_warmups(&mut self, unlimited: &Trial) -> Result<Conclusion> {
        /// Each warm-up is the next power of ten above this multiple of the last run's length.
        const MIN_WARMUP_FACTOR: f64 = 4.0;
        const MAX_AMOUNT: f64 = 1e18;

        let scenario = self.sizer.scenario();
        if !scenario.is_steady() {
            return Ok(Conclusion::NoSizeIsEnough);
        }
        let mut requests = unlimited.total_requests();
        let mut growth = unlimited.growth();
        while growth > Some(0.0) {
            let warmup = 10f64.powf((MIN_WARMUP_FACTOR * requests).log10().ceil());
            if warmup > MAX_TRIAL_WARMUP {
                // With a time to live, the number of stored items drifts however long the warm-up is.
                let has_ttl = scenario.caches.iter().any(|cache| cache.ttl.is_some())
                    || scenario.measures_age();
                return Ok(if growth > Some(MAX_GROWTH_WHEN_FULL) && !has_ttl {
                    Conclusion::WarmupTooShort
                } else {
                    Conclusion::NoSizeIsEnough
                });
            }

            // The new run is at most twice its warm-up, and the caches grow in proportion, so that
            // they still hold everything.
            let amount = unlimited.amount as f64 * 2.0 * warmup / unlimited.total_requests();
            let warmup = warmup as u64;
            let span = Some(Span::Requests(warmup));
            let trial = self
                .sizer
                .try_with_warmup(amount.min(MAX_AMOUNT) as u64, span)?;
            if self.is_enough(&trial) {
                return Ok(Conclusion::MetAfterLongerWarmup { requests: warmup });
            }
            requests = trial.total_requests();
            growth = trial.growth();
        }
        Ok(Conclusion::NoSizeIsEnough)
    }
}
