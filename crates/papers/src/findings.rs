//! All that is said of one paper: its summary, its claims with their verdicts, and its tables and plots.

use super::checks::Finding;
use super::verdict::{Claim, Outcome, Ruling, Standing};
use super::wording::listed;
use hopcache_report::Chart;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
pub(super) struct Table {
    pub title: String,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// `None` if there are no rows.
    pub fn new(
        title: &str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Option<Self> {
        let (headings, rows) = (
            headings.iter().map(|&text| text.into()).collect(),
            Vec::from_iter(rows),
        );
        (!rows.is_empty()).then(|| Self {
            title: title.into(),
            headings,
            rows,
        })
    }
}

pub(super) struct Plot {
    /// Like `Fig 4a`.
    pub source: String,
    /// Its network or reading.
    pub detail: String,
    pub chart: Chart,
}

#[derive(Default)]
pub(super) struct Findings {
    pub standing: Standing,
    pub claims: Vec<Ruling>,
    /// The sentences of the paragraph that opens the page.
    pub summary: Vec<String>,
    /// How many of the claims those sentences cover.
    summarised: usize,
    /// Each is what it measures, the paper's figure, and ours.
    key_figures: Vec<Vec<String>>,
    pub tables: Vec<Table>,
    pub plots: Vec<Plot>,
}

impl Findings {
    /// Tries a claim under each named reading. `test` gives nothing if it lacks a figure.
    pub fn under<T>(
        &mut self,
        readings: &[(impl AsRef<str>, T)],
        claim: Claim,
        test: impl Fn(&T) -> Option<Finding>,
    ) {
        let findings = readings
            .iter()
            .map(|(name, reading)| (name.as_ref().into(), test(reading)));
        self.claims
            .push(claim.judge(findings.collect(), self.standing));
    }

    /// Tries a claim that has only one reading.
    pub fn as_stated(&mut self, claim: Claim, test: impl Fn() -> Option<Finding>) {
        self.under(&[("", ())], claim, |()| test());
    }

    /// Sums up the claims since the last call, which are about `subject`. `sentences` explains what the paper's
    /// own studies give, so it is used only if the claims have just the `expected` verdicts. Otherwise the
    /// verdicts are counted.
    pub fn summarise(
        &mut self,
        subject: &str,
        expected: &[Outcome],
        sentences: impl FnOnce() -> Option<String>,
    ) {
        let claims = &self.claims[self.summarised..];
        let count = |outcome| {
            claims
                .iter()
                .filter(|claim| claim.outcome == outcome)
                .count()
        };
        let is_as_expected = Outcome::ALL
            .iter()
            .all(|outcome| expected.contains(outcome) == (count(*outcome) > 0));
        let explained = (is_as_expected && !self.standing.is_edited)
            .then(sentences)
            .flatten();
        self.summary.push(explained.unwrap_or_else(|| {
            let given = Outcome::ALL
                .into_iter()
                .filter(|&outcome| count(outcome) > 0);
            let counts = given.map(|outcome| format!("{} \"{}\"", count(outcome), outcome.words()));
            format!("The verdicts on {subject} are {}.", listed(counts))
        }));
        self.summarised = self.claims.len();
    }

    /// Puts the claims in the order of the paper's figures, with all others after those.
    pub fn sort_claims(&mut self) {
        self.claims.sort_by_cached_key(|claim| {
            let figure = claim.source.strip_prefix("Fig ");
            let number =
                figure.and_then(|figure| figure.trim_end_matches(char::is_alphabetic).parse().ok());
            (number.unwrap_or(u32::MAX), claim.source.clone())
        });
    }

    pub fn key_figure(
        &mut self,
        what: &str,
        published: &str,
        ours: impl FnOnce() -> Option<String>,
    ) {
        self.key_figures
            .extend(ours().map(|ours| vec![what.into(), published.into(), ours]));
    }

    pub fn key_figures(&self) -> Option<Table> {
        Table::new(
            "Key figures",
            &["figure", "the paper", "hopcache"],
            self.key_figures.clone(),
        )
    }

    pub fn table(
        &mut self,
        title: &str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        self.tables.extend(Table::new(title, headings, rows));
    }

    pub fn plot(&mut self, source: &str, detail: &str, chart: impl FnOnce() -> Option<Chart>) {
        self.plots.extend(chart().map(|chart| Plot {
            source: source.into(),
            detail: detail.into(),
            chart,
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::Support;

    #[test]
    fn a_prepared_summary_is_used_only_if_the_verdicts_bear_it_out() {
        let mut found = Findings::default();
        for support in [Support::Holds, Support::Tie] {
            found.as_stated(Claim::default(), || {
                Some(Finding {
                    support,
                    ours: String::new(),
                })
            });
            found.summarise("the table", &[Outcome::Reproduced], || {
                Some("The table reproduces.".into())
            });
        }
        assert_eq!(
            found.summary,
            [
                "The table reproduces.",
                "The verdicts on the table are 1 \"too close to call\"."
            ]
        );
    }
}
