//! Tests of claims that give numbers: whether our values match the published ones.
//!
//! [`Sample::test_near`] has the equation, and the module of [`Sample`] has the sources.

use super::finding::{Finding, Tally};
use super::sample::Sample;
use crate::wording::{listed, rounded, rounded_or_dash};

/// How far our mean may be from a published value, as a share of that value, unless a claim gives
/// another limit.
pub(crate) const DEFAULT_TOLERANCE: f64 = 0.1;
/// A finding quotes all our values if there are at most this many, and otherwise only the worst.
const MAX_QUOTED_VALUES: usize = 4;

/// How far our mean may be from a published value and still match it.
#[derive(Clone, Copy)]
pub(crate) enum Tolerance {
    /// A distance in the value's own unit.
    Absolute(f64),
    /// A share of the published value.
    Relative(f64),
}

impl Tolerance {
    pub const DEFAULT: Self = Self::Relative(DEFAULT_TOLERANCE);

    /// The greatest distance from `published` that is a match.
    fn around(self, published: f64) -> f64 {
        match self {
            Self::Absolute(distance) => distance,
            Self::Relative(share) => share * published,
        }
    }
}

/// A value that a paper gives, with our sample of the same quantity.
pub(crate) struct PublishedValue {
    /// What the value is of, like `LCE` or `GEANT at 1%`.
    pub name: String,
    pub ours: Option<Sample>,
    pub published: f64,
}

impl PublishedValue {
    /// A value in a claim that has so few values that its finding quotes them all, without names.
    pub fn unnamed(ours: Option<Sample>, published: f64) -> Self {
        Self {
            name: String::new(),
            ours,
            published,
        }
    }

    pub fn our_mean(&self) -> Option<f64> {
        self.ours.as_ref().map(Sample::mean)
    }

    /// Our mean divided by the published value.
    pub fn ratio(&self) -> Option<f64> {
        Some(self.our_mean()? / self.published)
    }

    /// A table cell with our mean, and the published value in brackets.
    pub fn cell(&self) -> String {
        format!(
            "{} ({})",
            rounded_or_dash(self.our_mean()),
            rounded(self.published)
        )
    }
}

/// Tests whether all our values match the published ones.
pub(crate) fn match_published(
    values: &[PublishedValue],
    unit: &str,
    tolerance: Tolerance,
) -> Option<Finding> {
    let mut supports = Vec::new();
    let mut means = Vec::new();
    for value in values {
        let ours = value.ours.as_ref()?;
        supports.push(ours.test_near(value.published, tolerance.around(value.published)));
        means.push(ours.mean());
    }
    let tally = Tally::of(supports.into_iter());

    let miss_in_tolerances = |index: usize| {
        let published = values[index].published;
        (means[index] - published).abs() / tolerance.around(published)
    };
    let furthest = (0..values.len())
        .max_by(|&a, &b| miss_in_tolerances(a).total_cmp(&miss_in_tolerances(b)))?;

    let description = if values.len() <= MAX_QUOTED_VALUES {
        format!("We find {}{unit}.", listed(means.into_iter().map(rounded)))
    } else {
        format!(
            "We match {}. The furthest is that of {}, where we find {}{unit} and the paper has \
             {}{unit}.",
            tally.describe("figures"),
            values[furthest].name,
            rounded(means[furthest]),
            rounded(values[furthest].published),
        )
    };
    Some(Finding {
        support: tally.support(1.0),
        description,
    })
}

/// As [`match_published`] with the default tolerance, for a few values that need no names.
pub(crate) fn match_numbers<const N: usize>(
    ours: [Option<Sample>; N],
    published: [f64; N],
    unit: &str,
) -> Option<Finding> {
    let values: Vec<_> = ours
        .into_iter()
        .zip(published)
        .map(|(ours, published)| PublishedValue::unnamed(ours, published))
        .collect();
    match_published(&values, unit, Tolerance::DEFAULT)
}

/// How many of our means are within `share` of their published values, like `10 of 11`. This is a
/// plain count, which allows nothing for noise.
pub(crate) fn count_within(values: &[PublishedValue], share: f64) -> Option<String> {
    let mut count = 0;
    for value in values {
        if (value.ratio()? - 1.0).abs() <= share {
            count += 1;
        }
    }
    Some(format!("{count} of {}", values.len()))
}

#[cfg(test)]
mod tests {
    use super::super::finding::Support::*;
    use super::*;

    /// Two seeds with the same value, so that there is no noise.
    fn exactly(value: f64) -> Option<Sample> {
        Sample::of([Some(value); 2])
    }

    #[test]
    fn values_match_within_a_tenth_of_the_published_ones() {
        let both_match =
            match_numbers([exactly(10.9), exactly(0.91)], [10.0, 1.0], " hops").unwrap();
        assert_eq!(both_match.support, Holds);
        assert_eq!(both_match.description, "We find 10.9 and 0.910 hops.");

        let one_misses = match_numbers([exactly(10.9), exactly(0.89)], [10.0, 1.0], "").unwrap();
        assert_eq!(one_misses.support, Contradicts);
        assert!(match_numbers([exactly(1.0), None], [1.0, 1.0], "").is_none());
    }
}
