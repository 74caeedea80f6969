//! The rate of an item in the whole network, which the router next to its origin measures.
//!
//! An item of which no cache has a copy sends all its requests to the origin. Each router counts time in
//! its own ticks, so the rate travels in requests a second.

use super::super::gain::forecast::RateForecast;
use super::super::gain::rate::RateEstimator;
use super::super::gain::table::{Fingerprint, FingerprintTable};

/// The ticks between two samples of the table, for the forecast.
const SAMPLE_INTERVAL: u32 = 16;
/// The forecast is that of a cache this many times as large, because it sees only the rarer items.
const FORECAST_SLOTS_FACTOR: u64 = 16;
const MIN_FORECAST_SLOTS: u64 = 16;

/// Measures how many ticks a second a router has.
#[derive(Default)]
pub struct TickRate {
    last_time: Option<f64>,
    /// Two sums that fade together.
    ticks: f64,
    seconds: f64,
}

impl TickRate {
    /// Records that this many ticks have passed since the last call.
    pub fn add(&mut self, ticks: u32, now: f64) {
        if let Some(last) = self.last_time.replace(now) {
            // A log whose times are whole seconds shows no time passing between most calls.
            let kept = if now > last { 1.0 - 1.0 / 64.0 } else { 1.0 };
            self.ticks = kept * self.ticks + f64::from(ticks);
            self.seconds = kept * self.seconds + (now - last).max(0.0);
        }
    }

    #[inline]
    pub fn per_second(&self) -> Option<f32> {
        (self.seconds > 0.0).then(|| (self.ticks / self.seconds) as f32)
    }
}

/// The rates of the items that this router fetches from origins. A tick is one such Data packet.
pub struct OriginCounts {
    forecast: RateForecast,
    estimators: FingerprintTable<RateEstimator>,
    tick_rate: TickRate,
}

impl OriginCounts {
    /// It tracks at most `max_items` items.
    pub fn new(slots: u64, max_items: u64) -> Self {
        Self {
            forecast: RateForecast::new(
                slots
                    .max(MIN_FORECAST_SLOTS)
                    .saturating_mul(FORECAST_SLOTS_FACTOR),
            ),
            estimators: FingerprintTable::new(max_items),
            tick_rate: TickRate::default(),
        }
    }

    #[inline]
    pub fn prefetch(&self, fingerprint: Fingerprint) {
        self.estimators.prefetch(fingerprint);
    }

    /// Counts a request that an origin has answered, and returns the item's requests a second.
    pub fn count(&mut self, fingerprint: Fingerprint, now: f64) -> Option<f32> {
        self.forecast.tick();
        let tick = self.forecast.now;
        if tick.is_multiple_of(SAMPLE_INTERVAL) {
            self.tick_rate.add(SAMPLE_INTERVAL, now);
            let weight = (SAMPLE_INTERVAL as usize * self.estimators.set_count()) as f32;
            for estimator in self.estimators.records_in_set(tick / SAMPLE_INTERVAL) {
                self.forecast.add_predicted(estimator, weight);
            }
        }

        let mut estimator = RateEstimator::new(tick);
        match self.estimators.get_mut(fingerprint) {
            Some(known) => {
                self.forecast.count(known);
                estimator = *known;
            }
            None => (self.estimators).insert(fingerprint, estimator, |_, old| {
                old.retention_priority(tick)
            }),
        }
        Some(self.forecast.rate(&estimator) * self.tick_rate.per_second()?)
    }
}
