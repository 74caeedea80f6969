//! The value of a copy: the milliseconds that it saves for each tick and each unit of capacity.

use super::directory::NeighbourDirectory;
use super::forecast::RateForecast;
use super::residents::Resident;
use wide::f32x4;

/// Added to every delay, so that request rates still decide where links have no delay.
pub const MIN_DELAY_MS: f32 = 0.001;

/// Converts a cost by way of `i64`, for which x86-64 has an instruction that it lacks for `u64`.
#[inline]
pub fn cost_as_f32(cost: u64) -> f32 {
    cost as i64 as f32
}

/// What the value of a copy depends on, besides the copy itself.
#[derive(Clone, Copy)]
pub struct Valuer<'a> {
    forecast: &'a RateForecast,
    directory: &'a NeighbourDirectory,
}

impl<'a> Valuer<'a> {
    #[inline]
    pub fn new(forecast: &'a RateForecast, directory: &'a NeighbourDirectory) -> Self {
        Self {
            forecast,
            directory,
        }
    }

    /// Returns the delay to wherever the item would come from if it were not stored.
    #[inline(always)]
    fn saved_ms(self, resident: &Resident) -> f32 {
        self.directory
            .nearest_delay_ms(resident.fingerprint, resident.delay_ms)
    }

    #[inline]
    pub fn value(self, resident: &Resident) -> f32 {
        let rate = self.forecast.rate(&resident.estimator);
        rate * (self.saved_ms(resident) + MIN_DELAY_MS) / cost_as_f32(resident.cost)
    }

    /// Prefetches into the CPU cache the memory that the value of a copy depends on.
    #[inline]
    pub fn prefetch(self, resident: &Resident) {
        self.directory.prefetch(resident.fingerprint);
    }

    /// Returns the [`value`](Self::value) of four copies.
    #[inline(always)]
    pub fn values(self, [a, b, c, d]: [&Resident; 4]) -> [f32; 4] {
        let rates = self
            .forecast
            .rates([a, b, c, d].map(|resident| &resident.estimator));
        let saved_ms = f32x4::from([
            self.saved_ms(a),
            self.saved_ms(b),
            self.saved_ms(c),
            self.saved_ms(d),
        ]);
        let costs = f32x4::from([a, b, c, d].map(|resident| cost_as_f32(resident.cost)));
        (rates * (saved_ms + MIN_DELAY_MS) / costs).to_array()
    }
}
