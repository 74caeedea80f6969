//! One quantity over several seeds, and the statistical tests of its mean.
//!
//! The tests take the values of the `n` seeds to be independent and about normally distributed.
//! With `m` their mean, `s` their sample standard deviation and `t(p, n − 1)` the `p`-quantile of
//! Student's t distribution, the confidence interval of the mean at significance level `α` is
//!
//! ```text
//! m ± h(α),  where h(α) = t(1 − α/2, n − 1) × s / √n
//! ```
//!
//! Sources:
//! - The t-test, also for paired values: Student, "The probable error of a mean", 1908.
//! - Bonferroni's correction: Dunn, "Multiple comparisons among means", 1961.
//! - The prediction interval: Hahn and Meeker, "Statistical Intervals: A Guide for Practitioners",
//!   1991.

use super::finding::Support;
use hopcache_results::Estimate;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The significance level `α` of every test. It gives 95% intervals.
const SIGNIFICANCE: f64 = 0.05;

/// A finite value for each seed, in the order of the seeds. It is never empty.
#[derive(Clone, Debug)]
pub(crate) struct Sample(Vec<f64>);

impl Sample {
    /// Returns `None` if there are no values, or one is missing or not finite.
    pub fn of(values: impl IntoIterator<Item = Option<f64>>) -> Option<Self> {
        let values: Vec<_> = values.into_iter().collect::<Option<_>>()?;
        let is_valid = !values.is_empty() && values.iter().all(|value| value.is_finite());
        is_valid.then_some(Self(values))
    }

    /// Combines two samples seed by seed. Runs with the same seed get the same requests (common
    /// random numbers), so much of their noise cancels. Returns `None` if the sizes differ.
    pub fn paired(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Option<Self> {
        if self.0.len() != other.0.len() {
            return None;
        }
        let pairs = self.0.iter().zip(&other.0);
        Self::of(pairs.map(|(&first, &second)| Some(combine(first, second))))
    }

    /// The differences, seed by seed. A test of their mean is a paired t-test.
    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.paired(other, |first, second| first - second)
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|&value| change(value)).collect())
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.seed_count()
    }

    /// The mean with its 95% confidence interval.
    pub fn estimate(&self) -> Estimate {
        Estimate {
            mean: self.mean(),
            ci95: self.half_width(SIGNIFICANCE),
        }
    }

    /// Tests whether the mean is above zero, where this is the only comparison of its claim.
    pub fn test_positive(&self) -> Support {
        self.test_positive_among(1)
    }

    /// Tests whether the mean is above zero, as one of the `k` comparisons of a claim.
    ///
    /// ```text
    /// holds if         m >  h(α)
    /// contradicted if  m < −h(α / k)
    /// ```
    ///
    /// A single contradiction can decide the whole claim, so the comparisons share `α` for that
    /// (Bonferroni's correction).
    pub fn test_positive_among(&self, comparisons: usize) -> Support {
        let mean = self.mean();
        let to_hold = self.half_width(SIGNIFICANCE);
        let to_contradict = self.half_width(SIGNIFICANCE / comparisons as f64);
        if to_hold.is_some_and(|half_width| mean > half_width) {
            Support::Holds
        } else if to_contradict.is_some_and(|half_width| mean < -half_width) {
            Support::Contradicts
        } else {
            Support::Tie
        }
    }

    /// Tests whether the mean lies in a range.
    ///
    /// ```text
    /// holds if         min ≤ m ≤ max
    /// contradicted if  m + h(α) < min  or  m − h(α) > max
    /// ```
    pub fn test_between(&self, min: f64, max: f64) -> Support {
        let excess = (min - self.mean()).max(self.mean() - max);
        support_for_excess(excess, self.half_width(SIGNIFICANCE))
    }

    /// Tests whether the mean is within `tolerance` of a published value.
    ///
    /// ```text
    /// holds if         |m − published| ≤ tolerance
    /// contradicted if  |m − published| > tolerance + t(1 − α/2, n − 1) × s × √(1 + 1/n)
    /// ```
    ///
    /// The published value may come from a single run. So the last term is the half-width of the
    /// prediction interval for one more run, which is wider than the interval of the mean.
    pub fn test_near(&self, published: f64, tolerance: f64) -> Support {
        let excess = (self.mean() - published).abs() - tolerance;
        let prediction_half_width = self
            .t_times_deviation(SIGNIFICANCE)
            .map(|product| product * (1.0 + 1.0 / self.seed_count()).sqrt());
        support_for_excess(excess, prediction_half_width)
    }

    fn seed_count(&self) -> f64 {
        self.0.len() as f64
    }

    /// `t(1 − α/2, n − 1) × s`. It is `None` for a single seed, which has no standard deviation.
    fn t_times_deviation(&self, significance: f64) -> Option<f64> {
        let degrees_of_freedom = self.seed_count() - 1.0;
        let distribution = StudentsT::new(0.0, 1.0, degrees_of_freedom).ok()?;
        let quantile = distribution.inverse_cdf(1.0 - significance / 2.0);

        let mean = self.mean();
        let sum_of_squares: f64 = self
            .0
            .iter()
            .map(|value| (value - mean) * (value - mean))
            .sum();
        Some(quantile * (sum_of_squares / degrees_of_freedom).sqrt())
    }

    /// `h(α)`, the half-width of the mean's confidence interval.
    fn half_width(&self, significance: f64) -> Option<f64> {
        Some(self.t_times_deviation(significance)? / self.seed_count().sqrt())
    }
}

/// The support for a mean that lies `excess` outside its limits, or inside them if that is not
/// positive. An excess is a tie unless the noise is known and is smaller.
fn support_for_excess(excess: f64, noise: Option<f64>) -> Support {
    if excess <= 0.0 {
        Support::Holds
    } else if noise.is_some_and(|noise| excess > noise) {
        Support::Contradicts
    } else {
        Support::Tie
    }
}

#[cfg(test)]
mod tests {
    use super::Support::*;
    use super::*;

    fn sample(values: &[f64]) -> Sample {
        Sample::of(values.iter().copied().map(Some)).unwrap()
    }

    #[test]
    fn pairing_finds_a_small_lead_among_large_differences_between_seeds() {
        let ours = sample(&[11.0, 21.1, 30.9, 41.0, 51.0]);
        let theirs = sample(&[10.0, 20.0, 30.0, 40.0, 50.0]);
        assert_eq!(ours.minus(&theirs).unwrap().test_positive(), Holds);
        assert_eq!(theirs.minus(&ours).unwrap().test_positive(), Contradicts);
        assert_eq!(ours.minus(&ours).unwrap().test_positive(), Tie);
        assert!(ours.minus(&sample(&[1.0])).is_none());
    }

    #[test]
    fn a_mean_within_its_interval_of_zero_is_a_tie_and_so_is_one_seed() {
        // The half-width is 1.96, and 3.26 if five comparisons share the significance level.
        let around = |mean: f64| sample(&[-2.0, -1.0, 0.0, 1.0, 2.0]).map(|value| value + mean);
        assert_eq!(
            [1.9, 2.0, -1.9, -2.0].map(|mean| around(mean).test_positive()),
            [Tie, Holds, Tie, Contradicts]
        );
        assert_eq!(
            [2.0, -3.2, -3.3].map(|mean| around(mean).test_positive_among(5)),
            [Holds, Tie, Contradicts]
        );
        assert_eq!(sample(&[9.0]).test_positive(), Tie);
        assert_eq!(sample(&[-9.0]).test_positive(), Tie);
    }

    #[test]
    fn a_published_value_is_allowed_the_noise_of_one_run() {
        // The prediction interval reaches 4.81 to either side of the mean.
        let ours = sample(&[98.0, 99.0, 100.0, 101.0, 102.0]);
        assert_eq!(
            [110.0, 114.7, 114.9].map(|published| ours.test_near(published, 10.0)),
            [Holds, Tie, Contradicts]
        );
        assert_eq!(
            [100.0, 101.9, 102.0].map(|min| ours.test_between(min, 200.0)),
            [Holds, Tie, Contradicts]
        );
        assert_eq!(sample(&[1.0]).test_near(9.0, 1.0), Tie);
    }
}
