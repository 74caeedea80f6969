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

/// Knows the delay that a hit on a stored item saves.
pub trait SavedDelay {
    fn saved_ms(&self, resident: &Resident) -> f32;

    /// Prefetches into the CPU cache the memory that the answer depends on.
    #[inline]
    fn prefetch_for(&self, _resident: &Resident) {}
}

/// It is the delay to wherever the item would come from if it were not stored.
impl SavedDelay for NeighbourDirectory {
    #[inline(always)]
    fn saved_ms(&self, resident: &Resident) -> f32 {
        self.nearest_delay_ms(resident.fingerprint, resident.delay_ms)
    }

    #[inline]
    fn prefetch_for(&self, resident: &Resident) {
        self.prefetch(resident.fingerprint);
    }
}

/// What the value of a copy depends on, besides the copy itself.
pub struct Valuer<'a, D> {
    forecast: &'a RateForecast,
    saved: &'a D,
}

impl<D> Clone for Valuer<'_, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<D> Copy for Valuer<'_, D> {}

impl<'a, D: SavedDelay> Valuer<'a, D> {
    #[inline]
    pub fn new(forecast: &'a RateForecast, saved: &'a D) -> Self {
        Self { forecast, saved }
    }

    #[inline(always)]
    fn saved_ms(self, resident: &Resident) -> f32 {
        self.saved.saved_ms(resident)
    }

    #[inline]
    pub fn value(self, resident: &Resident) -> f32 {
        let rate = self.forecast.rate(&resident.estimator);
        rate * (self.saved_ms(resident) + MIN_DELAY_MS) / cost_as_f32(resident.cost)
    }

    /// Prefetches into the CPU cache the memory that the value of a copy depends on.
    #[inline]
    pub fn prefetch(self, resident: &Resident) {
        self.saved.prefetch_for(resident);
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
