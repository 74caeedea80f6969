//! The distribution of round trips, in bounded memory.

/// A band spans 1/128 of a power of two, so its values differ by less than 0.8%.
const BAND_BITS: u32 = 7;
/// The bands run from a nanosecond to 35 years; the outer ones take all that lies beyond.
const LEAST_MS: f64 = 1.0 / (1u64 << 20) as f64;
const BANDS: usize = 60 << BAND_BITS;

/// Round trips, counted in narrow bands. Each band also keeps its sum, so a value that has a band
/// to itself, as sums of link delays mostly do, comes back exactly.
#[derive(Clone, Debug, PartialEq)]
pub struct Latencies(Box<[(u64, f64); BANDS]>);

impl Default for Latencies {
    fn default() -> Self {
        Self(Box::new([(0, 0.0); BANDS]))
    }
}

impl Latencies {
    #[inline(always)]
    pub(crate) fn add(&mut self, latency_ms: f64, times: u64) {
        let band = |ms: f64| ms.to_bits() as i64 >> (52 - BAND_BITS);
        let mut index = band(latency_ms) - band(LEAST_MS);
        if index as usize >= BANDS {
            std::hint::cold_path();
            index = index.clamp(0, BANDS as i64 - 1);
        }
        let (count, sum) = &mut self.0[index as usize];
        *count += times;
        *sum += times as f64 * latency_ms;
    }

    /// The mean and the count of each band that is not empty, shortest first.
    pub fn bands(&self) -> impl Iterator<Item = (f64, u64)> + '_ {
        // Nine digits leave out the rounding of a long sum.
        let mean =
            |count: u64, sum: f64| format!("{:.8e}", sum / count as f64).parse().unwrap_or(0.0);
        self.0
            .iter()
            .filter(|band| band.0 > 0)
            .map(move |&(count, sum)| (mean(count, sum), count))
    }

    /// The shortest round trip that at least `share` of all do not exceed.
    pub fn percentile(&self, share: f64) -> Option<f64> {
        let mut left = share * self.0.iter().map(|band| band.0 as f64).sum::<f64>();
        let reaches = |band: &(f64, u64)| {
            left -= band.1 as f64;
            left <= 0.0
        };
        self.bands().find(reaches).map(|band| band.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lone_values_are_exact_and_crowded_ones_are_close() {
        let mut latencies = Latencies::default();
        assert_eq!(latencies.percentile(0.5), None);
        [(0.0, 10), (2.1, 40), (14.0, 49), (1e300, 1)]
            .into_iter()
            .for_each(|(ms, times)| latencies.add(ms, times));
        let found = [0.1, 0.5, 0.51, 0.99, 1.0].map(|share| latencies.percentile(share).unwrap());
        assert_eq!(found, [0.0, 2.1, 14.0, 14.0, 1e300]);

        let mut latencies = Latencies::default();
        (1..=100_000).for_each(|step| latencies.add(f64::from(step) / 100.0, 1));
        for share in [0.01, 0.5, 0.9, 0.99] {
            assert!((latencies.percentile(share).unwrap() / (1000.0 * share) - 1.0).abs() < 0.005);
        }
    }
}
