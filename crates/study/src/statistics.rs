//! Means over replications, with their 95% intervals by Student's t.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// A figure's mean over replications.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95% interval, by Student's t; `None` from a single run.
    pub ci95: Option<f64>,
}

/// Student's t for a two-sided 95% interval, by the number of samples, each worked out once.
#[derive(Default)]
pub(crate) struct Quantiles(Vec<Option<f64>>);

impl Quantiles {
    /// `None` if there is no sample.
    pub fn estimate(&mut self, samples: &[f64]) -> Option<Estimate> {
        let (&first, count) = (samples.first()?, samples.len() as f64);
        // Summing differences leaves equal samples exactly as they are.
        let mean = first + samples.iter().map(|sample| sample - first).sum::<f64>() / count;
        let squares: f64 = samples
            .iter()
            .map(|sample| (sample - mean) * (sample - mean))
            .sum();
        self.0.resize(self.0.len().max(samples.len()), None);
        let known = &mut self.0[samples.len() - 1];
        *known = known.or_else(|| {
            Some(
                StudentsT::new(0.0, 1.0, count - 1.0)
                    .ok()?
                    .inverse_cdf(0.975),
            )
        });
        let ci95 = known.map(|t| t * (squares / (count - 1.0) / count).sqrt());
        Some(Estimate { mean, ci95 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_students() {
        let mut t = Quantiles::default();
        let estimate = t.estimate(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(estimate.mean, 3.0);
        // t is 2.7764 with four degrees of freedom, and the standard error is the root of a half.
        assert!((estimate.ci95.unwrap() - 1.9632).abs() < 1e-4);
        assert_eq!(
            t.estimate(&[0.1]),
            Some(Estimate {
                mean: 0.1,
                ci95: None
            })
        );
        assert_eq!(
            t.estimate(&[0.1; 3]),
            Some(Estimate {
                mean: 0.1,
                ci95: Some(0.0)
            })
        );
    }
}
