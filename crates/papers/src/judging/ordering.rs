//! Tests of claims about an order: that one scheme leads others, or that a value follows a trend.
//!
//! Each comparison is a paired t-test of the differences between two samples, seed by seed.
//! [`Sample::test_positive_among`] has the equation, and the module of [`Sample`] has the sources.

use super::cases::{Case, Cases, Measure};
use super::finding::{Finding, Support, Tally};
use super::sample::Sample;
use crate::wording::{rounded_apart, with_interval};

/// Where a claim puts one value in relation to another.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Lower,
    Higher,
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Higher,
            Self::Higher => Self::Lower,
        }
    }

    /// The verb for a value that moves to this side.
    pub fn verb(self) -> &'static str {
        match self {
            Self::Lower => "falls",
            Self::Higher => "rises",
        }
    }

    fn adjective(self) -> &'static str {
        match self {
            Self::Lower => "lower",
            Self::Higher => "higher",
        }
    }

    /// Tests whether a sample's mean is on this side of a fixed limit, by a one-sample t-test.
    pub fn test_against(self, limit: f64, sample: &Sample) -> Support {
        let leads = sample.map(|value| self.lead(value - limit));
        leads.test_positive()
    }

    /// Gives a difference the sign that makes it positive if it is to this side.
    fn lead(self, difference: f64) -> f64 {
        match self {
            Self::Lower => -difference,
            Self::Higher => difference,
        }
    }
}

/// One test of whether a sample, the subject, is on one side of another, the baseline.
struct Comparison<'a> {
    support: Support,
    /// The subject's mean lead as a share of the larger mean. It is negative on the wrong side.
    relative_lead: f64,
    subject_mean: f64,
    baseline_mean: f64,
    /// The differences, seed by seed, with the sign that makes their mean positive.
    gap: Sample,
    /// The subject's case.
    case: &'a Case<'a>,
    /// The baseline's scheme: a rival, or in a trend the subject's own scheme.
    baseline_scheme: &'a str,
}

/// One scheme in one case, which is one half of a [`Comparison`].
#[derive(Clone, Copy)]
struct Operand<'a> {
    case: &'a Case<'a>,
    scheme: &'a str,
}

impl<'a> Comparison<'a> {
    /// `comparisons` is how many the whole claim makes, for Bonferroni's correction.
    fn new(
        subject: Operand<'a>,
        side: Side,
        baseline: Operand<'a>,
        measure: Measure,
        comparisons: usize,
    ) -> Option<Self> {
        let subject_sample = subject.case.sample(subject.scheme, measure)?;
        let baseline_sample = baseline.case.sample(baseline.scheme, measure)?;
        let leads = subject_sample
            .minus(&baseline_sample)?
            .map(|difference| side.lead(difference));

        let subject_mean = subject_sample.mean();
        let baseline_mean = baseline_sample.mean();
        let scale = subject_mean
            .abs()
            .max(baseline_mean.abs())
            .max(f64::MIN_POSITIVE);
        Some(Self {
            support: leads.test_positive_among(comparisons),
            relative_lead: leads.mean() / scale,
            subject_mean,
            baseline_mean,
            gap: leads.map(|lead| lead * leads.mean().signum()),
            case: subject.case,
            baseline_scheme: baseline.scheme,
        })
    }

    /// The comparison with the least support, and among those the one with the smallest lead.
    fn least_favourable(comparisons: Vec<Self>) -> Option<Self> {
        comparisons.into_iter().min_by(|a, b| {
            a.support
                .cmp(&b.support)
                .then(a.relative_lead.total_cmp(&b.relative_lead))
        })
    }

    /// Whether this would be a loss on its own, and is a tie only by Bonferroni's correction.
    fn is_tie_by_correction(&self) -> bool {
        self.support == Support::Tie && self.gap.test_positive() == Support::Holds
    }
}

impl Cases<'_> {
    /// Tests whether `scheme` is on that `side` of all its rivals in every case.
    pub fn test_always(
        &self,
        scheme: &str,
        side: Side,
        rivals: &[&str],
        measure: Measure,
    ) -> Option<Finding> {
        self.test_mostly(1.0, scheme, side, rivals, measure)
    }

    /// Tests whether `scheme` is on that `side` of all its rivals in at least `share` of the cases.
    pub fn test_mostly(
        &self,
        share: f64,
        scheme: &str,
        side: Side,
        rivals: &[&str],
        measure: Measure,
    ) -> Option<Finding> {
        let comparisons = self.list.len() * rivals.len();
        let mut worst_of_each_case = Vec::new();
        for case in &self.list {
            let subject = Operand { case, scheme };
            let mut against_rivals = Vec::new();
            for rival in rivals {
                let baseline = Operand {
                    case,
                    scheme: rival,
                };
                against_rivals.push(Comparison::new(
                    subject,
                    side,
                    baseline,
                    measure,
                    comparisons,
                )?);
            }
            worst_of_each_case.push(Comparison::least_favourable(against_rivals)?);
        }
        let tally = Tally::of(worst_of_each_case.iter().map(|worst| worst.support));
        let worst = Comparison::least_favourable(worst_of_each_case)?;

        let [ours, theirs] = rounded_apart(worst.subject_mean, worst.baseline_mean);
        let unit = measure.unit;
        let rival = worst.baseline_scheme;
        let gap = with_interval(worst.gap.estimate());
        let mut description =
            format!("{scheme} has {ours}{unit} and {rival} {theirs}{unit}, a difference of {gap}.");
        if tally.total > 1 {
            description = format!(
                "{scheme} is {} in {}. The least favourable is {}, where {description}",
                side.adjective(),
                tally.describe("cases"),
                self.describe(worst.case),
            );
        }
        if worst.is_tie_by_correction() {
            description += " Among so many comparisons, that may be chance.";
        }
        Some(Finding {
            support: tally.support(share),
            description,
        })
    }

    /// Tests whether each scheme's value moves to that `side` at every step of a swept key.
    pub fn test_trend(
        &self,
        key: &str,
        schemes: &[&str],
        side: Side,
        measure: Measure,
    ) -> Option<Finding> {
        // A step goes from a case to the next one that differs from it only in the key.
        let mut steps = Vec::new();
        for (index, from) in self.list.iter().enumerate() {
            let later_cases = &self.list[index + 1..];
            if let Some(to) = later_cases.iter().find(|to| to.differs_only_in(key, from)) {
                steps.push((from, to));
            }
        }

        let comparisons = steps.len() * schemes.len();
        let mut changes = Vec::new();
        for (from, to) in steps {
            for scheme in schemes {
                let before = Operand { case: from, scheme };
                let after = Operand { case: to, scheme };
                changes.push(Comparison::new(after, side, before, measure, comparisons)?);
            }
        }
        let tally = Tally::of(changes.iter().map(|change| change.support));
        let worst = Comparison::least_favourable(changes)?;

        let mut description = format!("It {} at {}.", side.verb(), tally.describe("steps"));
        if worst.support != Support::Holds {
            let [to, from] = rounded_apart(worst.subject_mean, worst.baseline_mean);
            let scheme = worst.baseline_scheme;
            let unit = measure.unit;
            let place = self.describe(worst.case);
            description += &format!(
                " At the least favourable, {scheme} goes from {from}{unit} to {to}{unit} \
                    {place}."
            );
        }
        Some(Finding {
            support: tally.support(1.0),
            description,
        })
    }
}

/// The labels in `schemes` that are not in `excluded`, for a list of rivals.
pub(crate) fn except<'a>(schemes: &[&'a str], excluded: &[&str]) -> Vec<&'a str> {
    schemes
        .iter()
        .copied()
        .filter(|scheme| !excluded.contains(scheme))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::super::paper_results::{PaperResults, StudyResults};
    use super::Side::*;
    use super::Support::*;
    use super::*;
    use hopcache_config::Study;
    use hopcache_experiment::{Experiment, RunOptions};
    use hopcache_results::Results;

    const CACHE_SIZE: &str = "cache.size";
    const HOPS: Measure = Measure {
        title: "",
        unit: " hops",
        of: |run| run.get("mean_hops"),
    };
    /// The two ways to run a study with five seeds.
    const FIVE_SEEDS: [&str; 2] = ["replications=5", "sweep.seed=[1, 2, 3, 4, 5]"];

    /// Runs a small tree with three cache sizes. A request takes 3 hops without caches, fewer with
    /// caches of 5, and 1 with caches of 10, which hold every content.
    fn run_tree(seed_setting: &str) -> Results {
        let text = "
            scheme = ['none', 'lce']
            topology = { kind = 'tree', levels = 2 }
            workload = { kind = 'zipf', contents = 10, alpha = 0, warmup = 999, requests = 999 }
            sweep = { 'cache.size' = [0, 5, 10] }
        ";
        let settings = [seed_setting.into()];
        let study = Study::parse(text, "s.toml".as_ref(), &settings, &Default::default()).unwrap();
        Experiment::new(study).run(&RunOptions::default()).unwrap()
    }

    #[test]
    fn a_tie_is_neither_a_lead_nor_a_loss_and_the_worst_case_is_named() {
        for results in FIVE_SEEDS.map(run_tree) {
            let cases = Cases::of(&results);
            let always_lower = cases.test_always("lce", Lower, &["none"], HOPS).unwrap();
            assert_eq!(always_lower.support, Tie);
            assert_eq!(
                always_lower.description,
                "lce is lower in 2 of 3 cases, and 1 is too close to call. The least favourable \
                 is with caches of 0, where lce has 3.00 hops and none 3.00 hops, a difference of \
                 0 with every seed."
            );

            let mostly_lower = cases
                .test_mostly(0.6, "lce", Lower, &["none"], HOPS)
                .unwrap();
            assert_eq!(mostly_lower.support, Holds);
            let always_higher = cases.test_always("lce", Higher, &["none"], HOPS).unwrap();
            assert_eq!(always_higher.support, Contradicts);
        }
    }

    #[test]
    fn a_missing_scheme_case_or_study_gives_no_finding() {
        let results = run_tree("seed=1");
        let cases = Cases::of(&results);
        assert!(cases.test_always("lce", Lower, &["lcd"], HOPS).is_none());
        assert!(cases.at(CACHE_SIZE, 7.0).is_none());

        let name = "tree".into();
        let paper = PaperResults {
            studies: vec![StudyResults { name, results }],
            left_out: Vec::new(),
        };
        assert!(paper.cases("tree").is_some());
        assert!(paper.cases("grid").is_none());
    }

    #[test]
    fn a_trend_must_hold_at_every_step() {
        for results in FIVE_SEEDS.map(run_tree) {
            let cases = Cases::of(&results);
            let falls = cases.test_trend(CACHE_SIZE, &["lce"], Lower, HOPS).unwrap();
            assert_eq!(falls.support, Holds);
            assert_eq!(falls.description, "It falls at 2 of 2 steps.");

            let rises = cases
                .test_trend(CACHE_SIZE, &["lce"], Higher, HOPS)
                .unwrap();
            assert_eq!(rises.support, Contradicts);

            let both_fall = cases
                .test_trend(CACHE_SIZE, &["lce", "none"], Lower, HOPS)
                .unwrap();
            assert_eq!(both_fall.support, Tie);
            assert_eq!(
                both_fall.description,
                "It falls at 2 of 4 steps, and 2 are too close to call. At the least favourable, \
                 none goes from 3.00 hops to 3.00 hops with caches of 5."
            );
        }
    }

    #[test]
    fn one_seed_decides_no_comparison() {
        let results = run_tree("seed=1");
        let largest = Cases::of(&results).at(CACHE_SIZE, 10.0).unwrap();
        for side in [Lower, Higher] {
            let finding = largest.test_always("lce", side, &["none"], HOPS).unwrap();
            assert_eq!(finding.support, Tie);
        }
    }
}
