//! AdaptSize's Markov model: the hit ratio of an LRU cache that admits an item of `s` bytes with
//! probability `a = exp(−s / c)`.
//!
//! In the paper, an item that is requested at rate `r` is in the cache with probability
//!
//! `P = a (e^(rT) − 1) / (1 + a (e^(rT) − 1))`,
//!
//! where the characteristic time `T`, the paper's `1 / μ`, is such that `Σ s P` is the capacity.
//! The hit ratio is `Σ r P / Σ r`.
//!
//! That is a steady state, and its hit ratio is highest as `c` tends to 0: the cache then holds the
//! items with the most requests for their size, but takes for ever to admit them. We therefore also
//! let each item leave at the rate `1 / H`, as if it were replaced by a new one after a horizon
//! `H`. An infinite horizon gives the paper's equation:
//!
//! `P = a / (a + 1 / (e^(rT) − 1) + 1 / (rH))`.
//!
//! Items of similar rate and size are treated as one group, so that the search takes about the same
//! time for any number of items.

use std::collections::BTreeMap;

/// The number of values of `c` that are tried for each factor of two.
const SCALES_PER_DOUBLING: f64 = 2.0;
/// The search for `c` goes this factor beyond the smallest and the largest size.
const SCALE_MARGIN: f64 = 16.0;
/// `T` is found by bisection of its logarithm, between 2 to the minus and the plus of this power.
const MAX_LOG_TIME: f64 = 48.0;
const BISECTIONS: u32 = 22;

/// Returns the band of a positive number. There are four bands for each factor of two.
fn band(value: f64) -> u64 {
    value.to_bits() >> (f64::MANTISSA_DIGITS - 1 - 2)
}

/// The totals of the items in one band of rate and one band of size.
#[derive(Clone, Copy, Default)]
struct Group {
    items: f64,
    bytes: f64,
    rate: f64,
}

impl Group {
    fn mean_size(&self) -> f64 {
        self.bytes / self.items
    }
}

/// The groups in one band of rate.
struct RateClass {
    mean_rate: f64,
    groups: Vec<Group>,
}

/// What the cache holds, on average.
#[derive(Default)]
struct Contents {
    bytes: f64,
    /// The rate of hits.
    rate: f64,
}

/// A cache and the demand on it.
pub struct Model {
    classes: Vec<RateClass>,
    capacity: f64,
    horizon: f64,
}

impl Model {
    /// Builds a model from each item's rate and size, which are above zero. The horizon is in the
    /// rates' unit of time.
    pub fn new(items: impl Iterator<Item = (f64, u64)>, capacity: u64, horizon: f64) -> Self {
        let mut bands = BTreeMap::<u64, BTreeMap<u64, Group>>::new();
        for (rate, size) in items {
            let by_size = bands.entry(band(rate)).or_default();
            let group = by_size.entry(band(size as f64)).or_default();
            group.items += 1.0;
            group.bytes += size as f64;
            group.rate += rate;
        }
        let classes = bands.into_values().map(|by_size| {
            let groups: Vec<_> = by_size.into_values().collect();
            let rate: f64 = groups.iter().map(|group| group.rate).sum();
            let items: f64 = groups.iter().map(|group| group.items).sum();
            RateClass {
                mean_rate: rate / items,
                groups,
            }
        });
        Self {
            classes: classes.collect(),
            capacity: capacity as f64,
            horizon,
        }
    }

    fn groups(&self) -> impl Iterator<Item = &Group> {
        self.classes.iter().flat_map(|class| &class.groups)
    }

    /// Returns the contents for a characteristic time, given each group's probability of admission.
    fn contents(&self, admissions: &[f64], time: f64) -> Contents {
        let mut contents = Contents::default();
        let mut admissions = admissions.iter();
        for class in &self.classes {
            let rate = class.mean_rate;
            let departure = 1.0 / libm::expm1(rate * time) + 1.0 / (rate * self.horizon);
            for (group, &admission) in class.groups.iter().zip(&mut admissions) {
                let presence = admission / (admission + departure).max(f64::MIN_POSITIVE);
                contents.bytes += presence * group.bytes;
                contents.rate += presence * group.rate;
            }
        }
        contents
    }

    /// Returns the predicted hit ratio for `c` = `scale`.
    pub fn hit_ratio(&self, scale: f64) -> f64 {
        let admission = |group: &Group| libm::exp(-group.mean_size() / scale);
        let admissions: Vec<_> = self.groups().map(admission).collect();
        let (mut low, mut high) = (-MAX_LOG_TIME, MAX_LOG_TIME);
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            if self.contents(&admissions, libm::exp2(middle)).bytes > self.capacity {
                high = middle;
            } else {
                low = middle;
            }
        }
        let requests: f64 = self.groups().map(|group| group.rate).sum();
        self.contents(&admissions, libm::exp2(low)).rate / requests
    }

    /// Returns the `c` with the highest predicted hit ratio. It is infinite if admitting everything
    /// is best. The curve can have several peaks, so the search tries its whole range.
    pub fn best_scale(&self) -> f64 {
        if self.groups().map(|group| group.bytes).sum::<f64>() <= self.capacity {
            return f64::INFINITY;
        }
        let sizes = || self.groups().map(Group::mean_size);
        let lowest = sizes().fold(f64::INFINITY, f64::min) / SCALE_MARGIN;
        let highest = sizes().fold(0.0, f64::max) * SCALE_MARGIN;
        let step = libm::exp2(1.0 / SCALES_PER_DOUBLING);

        let mut best_scale = f64::INFINITY;
        let mut best_hit_ratio = self.hit_ratio(best_scale);
        let mut scale = highest;
        while scale >= lowest {
            let hit_ratio = self.hit_ratio(scale);
            if hit_ratio > best_hit_ratio {
                best_scale = scale;
                best_hit_ratio = hit_ratio;
            }
            scale /= step;
        }
        best_scale
    }
}
