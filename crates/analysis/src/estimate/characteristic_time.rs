//! Solves for a cache's characteristic time by a damped fixed-point iteration.
//!
//! The equation is `occupancy(T) = capacity` (Che, Tung and Wang, 2002). In a network each cache's
//! occupancy depends on the times of the others, so all times take one step together:
//!
//! ```text
//! T ← T × (capacity / occupancy(T))^gain
//! ```
//!
//! The rule that adapts the gain is this project's own.

/// A time in which every item is requested again. A cache that can hold all items ends up here.
const MAX_TIME: f64 = 1e40;
/// The iteration has converged when the occupancy is within this share of the capacity.
const TOLERANCE: f64 = 1e-5;
const INITIAL_GAIN: f64 = 0.7;
/// The gain is multiplied by this while the error keeps its sign.
const GAIN_INCREASE: f64 = 1.2;
/// The gain is multiplied by this when the error changes its sign.
const GAIN_DECREASE: f64 = 0.6;
const MIN_GAIN: f64 = 0.05;
const MAX_GAIN: f64 = 1e3;
/// Stands in for a capacity or an occupancy of zero, so that their ratio has a logarithm.
const TINY: f64 = 1e-300;

/// How long a store keeps an item, or a list keeps a name.
#[derive(Clone, Copy)]
pub(super) struct CharacteristicTime {
    /// The current value. The unit of time is the mean gap between two requests of the workload.
    pub time: f64,
    /// The mean occupancy under `time`, in the unit of the capacity. The caller adds it up before
    /// each step.
    pub occupancy: f64,
    capacity: f64,
    gain: f64,
    /// `ln(capacity / occupancy)` at the previous step.
    last_error: f64,
}

impl CharacteristicTime {
    pub fn new(initial_time: f64, capacity: f64) -> Self {
        Self {
            time: initial_time,
            occupancy: 0.0,
            capacity,
            gain: INITIAL_GAIN,
            last_error: 0.0,
        }
    }

    /// Takes one step, which changes the time by at most a factor of e, and resets the occupancy.
    /// Returns whether the time has converged.
    pub fn step(&mut self) -> bool {
        let error = libm::log(self.capacity.max(TINY) / self.occupancy.max(TINY));
        let keeps_sign = error * self.last_error > 0.0;
        let factor = if keeps_sign {
            GAIN_INCREASE
        } else {
            GAIN_DECREASE
        };
        self.gain = (self.gain * factor).clamp(MIN_GAIN, MAX_GAIN);

        let log_change = (self.gain * error).clamp(-1.0, 1.0);
        self.time = (self.time * libm::exp(log_change)).min(MAX_TIME);
        self.last_error = error;
        self.occupancy = 0.0;
        error.abs() < TOLERANCE || self.time == MAX_TIME
    }
}
