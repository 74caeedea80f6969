//! The values of the chunks in one PGBCS cache, with their minimum and their mean. Every value is a
//! base-2 logarithm.

use crate::Key;
use crate::collections::{KeyHeap, OrderedF64};

/// If a removal leaves less than this fraction of the sum, the sum is recomputed.
const CANCELLATION_LIMIT: f64 = 1e-6;

/// The order of eviction: the lowest value first, and then the earliest arrival.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct ChunkPriority {
    value: OrderedF64,
    arrival: u64,
}

impl ChunkPriority {
    #[inline]
    fn new(value: f64, arrival: u64) -> Self {
        Self {
            value: OrderedF64(value),
            arrival,
        }
    }

    #[inline]
    fn value(self) -> f64 {
        self.value.0
    }
}

/// The value of each stored chunk, and a running sum of the values.
#[derive(Default)]
pub struct ChunkValues {
    by_value: KeyHeap<ChunkPriority>,
    /// The number of chunks inserted so far.
    arrivals: u64,
    /// The sum of 2^value over all chunks is `sum` × 2^`scale`. Keeping the exponent apart prevents
    /// overflow, as in the usual log-sum-exp method.
    sum: f64,
    scale: f64,
}

impl ChunkValues {
    /// Returns the chunk with the lowest value, and that value.
    #[inline]
    pub fn lowest(&self) -> Option<(Key, f64)> {
        let (key, priority) = self.by_value.peek_min()?;
        Some((key, priority.value()))
    }

    /// Returns whether at least `count` values are below `bound`.
    #[inline]
    pub fn has_at_least_below(&self, bound: f64, count: usize) -> bool {
        match count {
            1 => self.lowest().is_some_and(|(_, value)| value < bound),
            _ => {
                self.by_value
                    .heap
                    .count_below(ChunkPriority::new(bound, 0), count)
                    == count
            }
        }
    }

    /// Returns log₂(`factor` × the mean of 2^value).
    #[inline]
    pub fn log_mean_times(&self, factor: u32) -> f64 {
        let count = self.by_value.len().max(1) as f64;
        self.scale + libm::log2(self.sum * f64::from(factor) / count)
    }

    pub fn insert(&mut self, key: Key, value: f64) {
        self.arrivals += 1;
        self.by_value
            .insert(key, ChunkPriority::new(value, self.arrivals));
        self.add_to_sum(value, 1.0);
    }

    /// Adds `growth` to the value of `key`. Returns the new value, or `None` if the chunk is not
    /// stored.
    #[inline]
    pub fn raise(&mut self, key: Key, growth: f64) -> Option<f64> {
        let raise = |old: ChunkPriority| ChunkPriority::new(old.value() + growth, old.arrival);
        let value = self.by_value.update(key, raise)?.value() + growth;
        // The sum grows by 2^value − 2^(value − growth).
        self.add_to_sum(value, 1.0 - libm::exp2(-growth));
        Some(value)
    }

    pub fn remove(&mut self, key: Key) {
        let Some(removed) = self.by_value.remove(key) else {
            return;
        };
        let before = self.sum;
        self.sum -= libm::exp2(removed.value() - self.scale);

        // If the removed value was nearly all of the sum, the remainder is mostly rounding error.
        // That never happens when the lowest value is evicted, unless it was the only one.
        if self.sum <= before * CANCELLATION_LIMIT {
            self.sum = 0.0;
            let remaining: Vec<_> = self.by_value.heap.priorities().collect();
            for priority in remaining {
                self.add_to_sum(priority.value(), 1.0);
            }
        }
    }

    /// Adds `share` × 2^`value` to the sum.
    #[inline]
    fn add_to_sum(&mut self, value: f64, share: f64) {
        if self.sum == 0.0 {
            self.sum = share;
            self.scale = value;
        } else if value > self.scale {
            self.sum = self.sum * libm::exp2(self.scale - value) + share;
            self.scale = value;
        } else {
            self.sum += share * libm::exp2(value - self.scale);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_survives_values_beyond_any_float() {
        let mut values = ChunkValues::default();
        values.insert(1, 1.0);
        values.insert(2, 1.0);
        values.insert(3, 3.0);
        assert!((values.log_mean_times(2) - 3.0).abs() < 1e-12);
        for _ in 0..5000 {
            values.raise(2, 1.0);
        }
        assert!((values.log_mean_times(3) - 5001.0).abs() < 1e-9);
        values.remove(2);
        assert!((values.log_mean_times(1) - 5f64.log2()).abs() < 1e-12);
    }

    #[test]
    fn equal_values_leave_oldest_first() {
        let mut values = ChunkValues::default();
        for key in [7, 3, 5] {
            values.insert(key, 0.0);
        }
        assert_eq!(values.lowest(), Some((7, 0.0)));
        assert!(values.has_at_least_below(0.5, 3) && !values.has_at_least_below(0.5, 4));
        assert!(!values.has_at_least_below(0.0, 1));
    }
}
