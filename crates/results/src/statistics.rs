//! Means over replications, with their 95% confidence intervals.
//!
//! Replications are independent, so for `n` samples with mean `m` and standard deviation `s` the
//! interval is Student's ("The probable error of a mean", 1908):
//!
//! ```text
//! m ± t(0.975, n − 1) × s / √n,    where s² = Σ (x − m)² / (n − 1)
//! ```

use statrs::distribution::{ContinuousCDF, StudentsT};
use std::collections::BTreeMap;

/// A quotient, which has no value unless the denominator is above zero.
pub fn quotient(numerator: f64, denominator: f64) -> Option<f64> {
    (denominator > 0.0).then(|| numerator / denominator)
}

/// A figure's mean over replications.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95% confidence interval. A single run has none.
    pub ci95: Option<f64>,
}

impl Estimate {
    /// A value that has no interval.
    pub fn exact(mean: f64) -> Self {
        Self { mean, ci95: None }
    }
}

/// Makes [`Estimate`]s. It remembers the quantiles of Student's t, which are slow to compute.
#[derive(Default)]
pub struct Estimator {
    t_by_sample_count: BTreeMap<usize, Option<f64>>,
}

impl Estimator {
    /// The mean of some samples, with its interval. It is `None` if there are no samples.
    pub fn estimate(&mut self, samples: &[f64]) -> Option<Estimate> {
        let first = *samples.first()?;
        let count = samples.len() as f64;
        // Averaging the differences from the first sample leaves equal samples exactly as they are.
        let mean = first + samples.iter().map(|sample| sample - first).sum::<f64>() / count;
        let squares: f64 = samples.iter().map(|x| (x - mean) * (x - mean)).sum();

        let t = self
            .t_by_sample_count
            .entry(samples.len())
            .or_insert_with(|| {
                let distribution = StudentsT::new(0.0, 1.0, count - 1.0).ok()?;
                Some(distribution.inverse_cdf(0.975))
            });
        let ci95 = t.map(|t| t * (squares / (count - 1.0) / count).sqrt());
        Some(Estimate { mean, ci95 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_students() {
        let mut estimator = Estimator::default();
        let estimate = estimator.estimate(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(estimate.mean, 3.0);
        // With four degrees of freedom t is 2.7764, and the standard error is the root of a half.
        assert!((estimate.ci95.unwrap() - 1.9632).abs() < 1e-4);

        assert_eq!(estimator.estimate(&[0.1]), Some(Estimate::exact(0.1)));
        let of_equal_samples = estimator.estimate(&[0.1; 3]).unwrap();
        assert_eq!(of_equal_samples.mean, 0.1);
        assert_eq!(of_equal_samples.ci95, Some(0.0));
    }
}
