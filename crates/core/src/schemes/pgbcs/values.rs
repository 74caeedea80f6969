//! The values of one cache's chunks, as base-2 logarithms: their lowest and their mean.

use crate::Key;
use crate::collections::{Ranking, Real};

#[derive(Default)]
pub struct Values {
    /// Each chunk's value, and its place in the order of arrival.
    ranking: Ranking<(Real, u64)>,
    arrivals: u64,
    /// The values add up to `sum` × 2^`scale`.
    sum: f64,
    scale: f64,
}

impl Values {
    #[inline]
    pub fn lowest(&self) -> Option<(Key, f64)> {
        self.ranking.least().map(|(key, (value, _))| (key, value.0))
    }

    /// Whether at least `count` values lie below `bound`.
    #[inline]
    pub fn has_below(&self, bound: f64, count: usize) -> bool {
        match count {
            1 => self.lowest().is_some_and(|(_, value)| value < bound),
            _ => self.ranking.heap.count_below((Real(bound), 0), count) == count,
        }
    }

    /// The logarithm of the mean value times `factor`.
    #[inline]
    pub fn mean_times(&self, factor: u32) -> f64 {
        let count = self.ranking.len().max(1) as f64;
        self.scale + libm::log2(self.sum * f64::from(factor) / count)
    }

    pub fn insert(&mut self, key: Key, value: f64) {
        self.arrivals += 1;
        self.ranking.insert(key, (Real(value), self.arrivals));
        self.add(value, 1.0);
    }

    /// Adds `growth` to a value, and returns the result.
    #[inline]
    pub fn raise(&mut self, key: Key, growth: f64) -> Option<f64> {
        let raise = |(value, arrival): (Real, u64)| (Real(value.0 + growth), arrival);
        let value = self.ranking.update(key, raise)?.0.0 + growth;
        self.add(value, 1.0 - libm::exp2(-growth));
        Some(value)
    }

    pub fn remove(&mut self, key: Key) {
        let Some((value, _)) = self.ranking.remove(key) else {
            return;
        };
        let before = self.sum;
        self.sum -= libm::exp2(value.0 - self.scale);
        // If this value was nearly all of the sum, what is left is rounding error. The lowest
        // value never is, unless it was the only one.
        if self.sum <= before * 1e-6 {
            self.sum = 0.0;
            let values: Vec<_> = self.ranking.heap.priorities().collect();
            values.iter().for_each(|(value, _)| self.add(value.0, 1.0));
        }
    }

    /// Adds `share` × 2^`value` to the sum.
    #[inline]
    fn add(&mut self, value: f64, share: f64) {
        if self.sum == 0.0 {
            (self.sum, self.scale) = (share, value);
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
        let mut values = Values::default();
        values.insert(1, 1.0);
        values.insert(2, 1.0);
        values.insert(3, 3.0);
        assert!((values.mean_times(2) - 3.0).abs() < 1e-12);
        for _ in 0..5000 {
            values.raise(2, 1.0);
        }
        assert!((values.mean_times(3) - 5001.0).abs() < 1e-9);
        values.remove(2);
        assert!((values.mean_times(1) - 5f64.log2()).abs() < 1e-12);
    }

    #[test]
    fn equal_values_leave_oldest_first() {
        let mut values = Values::default();
        [7, 3, 5]
            .into_iter()
            .for_each(|key| values.insert(key, 0.0));
        assert_eq!(values.lowest(), Some((7, 0.0)));
        assert!(values.has_below(0.5, 3) && !values.has_below(0.5, 4));
        assert!(!values.has_below(0.0, 1));
    }
}
