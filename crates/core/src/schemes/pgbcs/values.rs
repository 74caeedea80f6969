//! The values of the chunks in one PGBCS cache, with their minimum and their mean. Every value is a
//! base-2 logarithm.

use crate::collections::{MinTree, Slot};

/// If a removal leaves less than this fraction of the sum, the sum is recomputed.
const CANCELLATION_LIMIT: f64 = 1e-6;

/// A chunk's position in the order of eviction: the lowest value first, and then the earliest
/// arrival.
#[derive(Clone, Copy)]
struct ChunkPriority {
    value: f64,
    arrival: u32,
    slot: Slot,
}

impl ChunkPriority {
    const SIGN: u64 = 1 << 63;

    /// Packs the fields into an integer that sorts in the order of eviction. The bits of a float
    /// sort as the float does once its sign is flipped, and its other bits too if it is negative.
    #[inline]
    fn pack(self) -> u128 {
        let bits = self.value.to_bits();
        let ordered = bits ^ ((bits as i64 >> 63) as u64 | Self::SIGN);
        u128::from(ordered) << 64 | u128::from(self.arrival) << 32 | u128::from(self.slot)
    }

    #[inline]
    fn unpack(packed: u128) -> Self {
        let ordered = (packed >> 64) as u64;
        Self {
            value: f64::from_bits(ordered ^ ((!ordered as i64 >> 63) as u64 | Self::SIGN)),
            arrival: (packed >> 32) as u32,
            slot: packed as Slot,
        }
    }
}

/// The value of the chunk in each slot of the store, and a running sum of the values.
pub struct ChunkValues {
    priorities: MinTree,
    len: usize,
    /// The number of the latest arrival.
    arrivals: u32,
    /// The sum of 2^value over all chunks is `sum` × 2^`scale`. Keeping the exponent apart prevents
    /// overflow, as in the usual log-sum-exp method.
    sum: f64,
    scale: f64,
    /// What a hit adds to a value.
    growth: f64,
    /// The part of a chunk's 2^value that its latest hit has added: 1 − 2^−`growth`.
    grown_share: f64,
}

impl ChunkValues {
    pub fn new(growth: f64) -> Self {
        Self {
            priorities: MinTree::default(),
            len: 0,
            arrivals: 0,
            sum: 0.0,
            scale: 0.0,
            growth,
            grown_share: 1.0 - libm::exp2(-growth),
        }
    }

    /// Returns the slot of the chunk with the lowest value, and that value.
    #[inline]
    pub fn lowest(&self) -> Option<(Slot, f64)> {
        let priority = ChunkPriority::unpack(self.priorities.min()?);
        Some((priority.slot, priority.value))
    }

    /// Prefetches into the CPU cache what replacing the chunk in `slot` will read.
    #[inline]
    pub fn prefetch(&self, slot: Slot) {
        self.priorities.prefetch(slot);
    }

    /// Returns whether at least `count` values are below `bound`.
    #[inline]
    pub fn has_at_least_below(&self, bound: f64, count: usize) -> bool {
        if count == 1 {
            return self.lowest().is_some_and(|(_, value)| value < bound);
        }
        let bound = ChunkPriority {
            value: bound,
            arrival: 0,
            slot: 0,
        };
        self.priorities.count_below(bound.pack(), count) == count
    }

    /// Returns log₂(`factor` × the mean of 2^value).
    #[inline]
    pub fn log_mean_times(&self, factor: u32) -> f64 {
        let count = self.len.max(1) as f64;
        self.scale + libm::log2(self.sum * f64::from(factor) / count)
    }

    #[inline]
    pub fn insert(&mut self, slot: Slot, value: f64) {
        self.len += 1;
        self.arrive(slot, value);
    }

    /// Does the same as [`remove`](Self::remove) and then [`insert`](Self::insert).
    #[inline]
    pub fn replace(&mut self, slot: Slot, value: f64) {
        self.subtract_from_sum(slot);
        self.arrive(slot, value);
    }

    pub fn remove(&mut self, slot: Slot) {
        self.subtract_from_sum(slot);
        self.priorities.remove(slot);
        self.len -= 1;
    }

    /// Adds the growth of one hit to a chunk's value, and returns the new value.
    #[inline]
    pub fn raise(&mut self, slot: Slot) -> f64 {
        let mut priority = ChunkPriority::unpack(self.priorities.get(slot));
        priority.value += self.growth;
        self.priorities.set(slot, priority.pack());
        self.add_to_sum(priority.value, self.grown_share);
        priority.value
    }

    /// Records the value of a chunk that has just arrived.
    #[inline]
    fn arrive(&mut self, slot: Slot, value: f64) {
        if self.arrivals == u32::MAX {
            self.renumber_arrivals();
        }
        self.arrivals += 1;
        let priority = ChunkPriority {
            value,
            arrival: self.arrivals,
            slot,
        };
        self.priorities.set(slot, priority.pack());
        self.add_to_sum(value, 1.0);
    }

    fn all_priorities(&self) -> Vec<ChunkPriority> {
        self.priorities.iter().map(ChunkPriority::unpack).collect()
    }

    /// Numbers the stored chunks from 1 in their order of arrival, so that the numbers never wrap.
    #[cold]
    fn renumber_arrivals(&mut self) {
        let mut priorities = self.all_priorities();
        priorities.sort_unstable_by_key(|priority| priority.arrival);
        self.arrivals = 0;
        for mut priority in priorities {
            self.arrivals += 1;
            priority.arrival = self.arrivals;
            self.priorities.set(priority.slot, priority.pack());
        }
    }

    #[inline]
    fn subtract_from_sum(&mut self, slot: Slot) {
        let removed = ChunkPriority::unpack(self.priorities.get(slot));
        let before = self.sum;
        self.sum -= libm::exp2(removed.value - self.scale);

        // If the removed value was nearly all of the sum, the remainder is mostly rounding error.
        // That never happens when the lowest value is evicted, unless it was the only one.
        if self.sum <= before * CANCELLATION_LIMIT {
            self.recompute_sum_without(slot);
        }
    }

    #[cold]
    fn recompute_sum_without(&mut self, slot: Slot) {
        self.sum = 0.0;
        for priority in self.all_priorities() {
            if priority.slot != slot {
                self.add_to_sum(priority.value, 1.0);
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
        let mut values = ChunkValues::new(1.0);
        values.insert(1, 1.0);
        values.insert(2, 1.0);
        values.insert(3, 3.0);
        assert!((values.log_mean_times(2) - 3.0).abs() < 1e-12);
        for _ in 0..5000 {
            values.raise(2);
        }
        assert!((values.log_mean_times(3) - 5001.0).abs() < 1e-9);
        values.remove(2);
        assert!((values.log_mean_times(1) - 5f64.log2()).abs() < 1e-12);
    }

    #[test]
    fn equal_values_leave_oldest_first() {
        let mut values = ChunkValues::new(1.0);
        // The numbers of the arrivals run out after the second chunk.
        values.arrivals = u32::MAX - 2;
        for slot in [7, 3, 5] {
            values.insert(slot, 0.0);
        }
        assert_eq!(values.lowest(), Some((7, 0.0)));
        assert!(values.has_at_least_below(0.5, 3) && !values.has_at_least_below(0.5, 4));
        assert!(!values.has_at_least_below(0.0, 1));
        values.replace(7, 0.0);
        assert_eq!(values.lowest(), Some((3, 0.0)));
        values.insert(1, -1.5);
        values.insert(2, -2.5);
        assert_eq!(values.lowest(), Some((2, -2.5)));
    }
}
