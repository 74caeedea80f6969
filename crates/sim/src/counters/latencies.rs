//! The distribution of round-trip times, in bounded memory.

/// A bin is named by a float's exponent and this many bits of its mantissa. It spans 1/128 of a
/// power of two, so its values differ by less than 0.8%.
const BIN_BITS: u32 = 7;
/// The bins run from about a nanosecond to 35 years. The outermost two take all that lies beyond.
const MIN_MS: f64 = 1.0 / (1u64 << 20) as f64;
const BINS: usize = 60 << BIN_BITS;

/// The bits in the mantissa of an `f64`.
const MANTISSA_BITS: u32 = 52;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Bin {
    count: u64,
    sum_ms: f64,
}

/// A histogram of round-trip times with logarithmic bins. Each bin also keeps its sum, so a value
/// that has a bin to itself, as sums of link delays mostly do, is reported exactly.
#[derive(Clone, Debug, PartialEq)]
pub struct LatencyHistogram(Box<[Bin; BINS]>);

impl Default for LatencyHistogram {
    fn default() -> Self {
        Self(Box::new([Bin::default(); BINS]))
    }
}

impl LatencyHistogram {
    /// Counts `times` round trips of the same length.
    #[inline]
    pub(crate) fn add(&mut self, latency_ms: f64, times: u64) {
        let bin_of = |ms: f64| ms.to_bits() as i64 >> (MANTISSA_BITS - BIN_BITS);
        let mut index = bin_of(latency_ms) - bin_of(MIN_MS);
        if index as usize >= BINS {
            std::hint::cold_path();
            index = index.clamp(0, BINS as i64 - 1);
        }
        let bin = &mut self.0[index as usize];
        bin.count += times;
        bin.sum_ms += times as f64 * latency_ms;
    }

    /// The mean in milliseconds and the count of each bin that is not empty, shortest first.
    pub fn bins(&self) -> impl Iterator<Item = (f64, u64)> + '_ {
        // Rounding to nine digits removes the floating-point error of a long sum.
        let mean_ms = |bin: &Bin| {
            let mean = bin.sum_ms / bin.count as f64;
            format!("{mean:.8e}").parse().unwrap_or(0.0)
        };
        self.0
            .iter()
            .filter(|bin| bin.count > 0)
            .map(move |bin| (mean_ms(bin), bin.count))
    }

    /// The shortest time that at least `share` of the round trips do not exceed.
    pub fn percentile(&self, share: f64) -> Option<f64> {
        let total: f64 = self.0.iter().map(|bin| bin.count as f64).sum();
        let mut remaining = share * total;
        for (mean_ms, count) in self.bins() {
            remaining -= count as f64;
            if remaining <= 0.0 {
                return Some(mean_ms);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lone_values_are_exact_and_crowded_ones_are_close() {
        let mut latencies = LatencyHistogram::default();
        assert_eq!(latencies.percentile(0.5), None);
        for (ms, times) in [(0.0, 10), (2.1, 40), (14.0, 49), (1e300, 1)] {
            latencies.add(ms, times);
        }
        let found = [0.1, 0.5, 0.51, 0.99, 1.0].map(|share| latencies.percentile(share).unwrap());
        assert_eq!(found, [0.0, 2.1, 14.0, 14.0, 1e300]);

        let mut latencies = LatencyHistogram::default();
        for step in 1..=100_000 {
            latencies.add(f64::from(step) / 100.0, 1);
        }
        for share in [0.01, 0.5, 0.9, 0.99] {
            assert!((latencies.percentile(share).unwrap() / (1000.0 * share) - 1.0).abs() < 0.005);
        }
    }
}
