//! One figure over several seeds, and what Student's t says of it.

use hopcache_results::Estimate;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The chance of error that an interval allows.
const RISK: f64 = 0.05;

/// What the runs say of a claim, from the least favourable to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Support {
    Contradicts,
    Tie,
    Holds,
}

impl Support {
    /// For a figure that is so far outside its limits, and has so much noise if that is known.
    fn of_excess(excess: f64, noise: Option<f64>) -> Self {
        if excess <= 0.0 {
            Self::Holds
        } else if noise.is_some_and(|noise| excess > noise) {
            Self::Contradicts
        } else {
            Self::Tie
        }
    }
}

/// A figure for each seed, in the order of the seeds. It is never empty.
#[derive(Clone, Debug)]
pub(super) struct Sample(Vec<f64>);

impl Sample {
    /// `None` if there is no seed, or one lacks its figure.
    pub fn of(figures: impl IntoIterator<Item = Option<f64>>) -> Option<Self> {
        let finite = figures
            .into_iter()
            .map(|figure| figure.filter(|figure| figure.is_finite()));
        finite
            .collect::<Option<Vec<_>>>()
            .filter(|figures| !figures.is_empty())
            .map(Self)
    }

    /// Combines two figures seed by seed. Runs with one seed have the same requests, so much of their
    /// noise cancels.
    pub fn paired(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Option<Self> {
        let combined = self
            .0
            .iter()
            .zip(&other.0)
            .map(|(&ours, &theirs)| Some(combine(ours, theirs)));
        Self::of(combined).filter(|_| self.0.len() == other.0.len())
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.paired(other, |ours, theirs| ours - theirs)
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|&figure| change(figure)).collect())
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.seeds()
    }

    fn seeds(&self) -> f64 {
        self.0.len() as f64
    }

    /// t × s, where s is the standard deviation and t is the two-sided quantile for this risk. One seed has none.
    fn spread(&self, risk: f64) -> Option<f64> {
        let (mean, freedom) = (self.mean(), self.seeds() - 1.0);
        let t = StudentsT::new(0.0, 1.0, freedom)
            .ok()?
            .inverse_cdf(1.0 - risk / 2.0);
        let squares: f64 = self
            .0
            .iter()
            .map(|figure| (figure - mean) * (figure - mean))
            .sum();
        Some(t * (squares / freedom).sqrt())
    }

    /// Half the width of the mean's interval, t × s / √n.
    fn margin(&self, risk: f64) -> Option<f64> {
        Some(self.spread(risk)? / self.seeds().sqrt())
    }

    pub fn estimate(&self) -> Estimate {
        Estimate {
            mean: self.mean(),
            ci95: self.margin(RISK),
        }
    }

    /// Whether the mean is above zero, in a claim that makes so many `comparisons`. One contradiction would
    /// decide the claim, so for that the comparisons share the risk (Bonferroni's correction).
    pub fn is_positive(&self, comparisons: usize) -> Support {
        if self.margin(RISK).is_some_and(|margin| self.mean() > margin) {
            Support::Holds
        } else if self
            .margin(RISK / comparisons as f64)
            .is_some_and(|margin| self.mean() < -margin)
        {
            Support::Contradicts
        } else {
            Support::Tie
        }
    }

    /// Whether the mean lies in a range. It is contradicted if its whole interval lies outside.
    pub fn lies_between(&self, least: f64, most: f64) -> Support {
        let excess = (least - self.mean()).max(self.mean() - most);
        Support::of_excess(excess, self.margin(RISK))
    }

    /// Whether the mean is within `tolerance` of a published figure. That may come from one run, so it is
    /// contradicted only if no single run of ours would come so near: the interval for one more run is
    /// t × s × √(1 + 1/n) to either side.
    pub fn is_near(&self, published: f64, tolerance: f64) -> Support {
        let excess = (self.mean() - published).abs() - tolerance;
        let one_run = self
            .spread(RISK)
            .map(|spread| spread * (1.0 + 1.0 / self.seeds()).sqrt());
        Support::of_excess(excess, one_run)
    }
}

#[cfg(test)]
mod tests {
    use super::Support::*;
    use super::*;

    fn sample(figures: &[f64]) -> Sample {
        Sample::of(figures.iter().copied().map(Some)).unwrap()
    }

    #[test]
    fn pairing_finds_a_small_lead_among_large_differences_between_seeds() {
        let (ours, theirs) = (
            sample(&[11.0, 21.1, 30.9, 41.0, 51.0]),
            sample(&[10.0, 20.0, 30.0, 40.0, 50.0]),
        );
        assert_eq!(ours.minus(&theirs).unwrap().is_positive(1), Holds);
        assert_eq!(theirs.minus(&ours).unwrap().is_positive(1), Contradicts);
        assert_eq!(ours.minus(&ours).unwrap().is_positive(1), Tie);
        assert!(ours.minus(&sample(&[1.0])).is_none());
    }

    #[test]
    fn a_mean_within_its_interval_of_zero_is_a_tie_and_so_is_one_seed() {
        // The interval is 1.96 to either side, and 3.26 if five comparisons share the risk.
        let around = |mean: f64| sample(&[-2.0, -1.0, 0.0, 1.0, 2.0]).map(|figure| figure + mean);
        assert_eq!(
            [1.9, 2.0, -1.9, -2.0].map(|mean| around(mean).is_positive(1)),
            [Tie, Holds, Tie, Contradicts]
        );
        assert_eq!(
            [2.0, -3.2, -3.3].map(|mean| around(mean).is_positive(5)),
            [Holds, Tie, Contradicts]
        );
        assert_eq!(
            [
                sample(&[9.0]).is_positive(1),
                sample(&[-9.0]).is_positive(1)
            ],
            [Tie, Tie]
        );
    }

    #[test]
    fn a_published_figure_is_allowed_the_noise_of_one_run() {
        // One more run lies within 4.81 of the mean.
        let ours = sample(&[98.0, 99.0, 100.0, 101.0, 102.0]);
        assert_eq!(
            [110.0, 114.7, 114.9].map(|paper| ours.is_near(paper, 10.0)),
            [Holds, Tie, Contradicts]
        );
        assert_eq!(
            [100.0, 101.9, 102.0].map(|least| ours.lies_between(least, 200.0)),
            [Holds, Tie, Contradicts]
        );
        assert_eq!(sample(&[1.0]).is_near(9.0, 1.0), Tie);
    }
}
