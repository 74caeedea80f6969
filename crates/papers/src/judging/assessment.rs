//! All that we say of one paper: its claims with their verdicts, a summary, tables and plots.

use super::claim::{Claim, Departures, JudgedClaim, Reading, Trial};
use super::finding::Finding;
use super::verdict::Verdict;
use crate::wording::listed;
use hopcache_report::Chart;
use serde::{Deserialize, Serialize};

/// A table of text, which every output format can show.
#[derive(Deserialize, Serialize)]
pub(crate) struct Table {
    pub title: String,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// Returns `None` if there are no rows.
    pub fn new(
        title: &str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Option<Self> {
        let rows: Vec<_> = rows.into_iter().collect();
        if rows.is_empty() {
            return None;
        }
        Some(Self {
            title: title.into(),
            headings: headings.iter().map(|&heading| heading.into()).collect(),
            rows,
        })
    }

    /// A row that starts with its name.
    pub fn row(name: impl Into<String>, cells: impl IntoIterator<Item = String>) -> Vec<String> {
        std::iter::once(name.into()).chain(cells).collect()
    }
}

/// Our version of one of the paper's plots.
pub(crate) struct Plot {
    /// The paper's figure, like `Fig 4a`.
    pub source: String,
    /// What tells this plot from others of the same figure, such as its network or its reading.
    pub detail: String,
    pub chart: Chart,
}

/// Our assessment of one paper, which the paper's `judge` function fills in.
///
/// The methods take closures so that the caller can use `?` on values that may be missing.
#[derive(Default)]
pub(crate) struct Assessment {
    pub departures: Departures,
    pub claims: Vec<JudgedClaim>,
    /// The summary, in one piece for each call of [`summarise`](Self::summarise).
    summary: Vec<String>,
    /// How many of the claims, from the first, the summary covers.
    summarised_claims: usize,
    /// The rows of [`key_figures`](Self::key_figures).
    key_figure_rows: Vec<Vec<String>>,
    pub tables: Vec<Table>,
    pub plots: Vec<Plot>,
}

impl Assessment {
    pub fn new(departures: Departures) -> Self {
        Self {
            departures,
            ..Self::default()
        }
    }

    /// Tests a claim under each reading, and records its verdict. If `test` returns `None` under
    /// any reading, the verdict is "not run".
    pub fn judge<R: Reading>(
        &mut self,
        claim: Claim,
        readings: &[R],
        test: impl Fn(&R) -> Option<Finding>,
    ) {
        let trials: Option<Vec<_>> = readings
            .iter()
            .map(|reading| Some(Trial::new(reading.name(), test(reading)?)))
            .collect();
        self.claims
            .push(claim.judge(trials.unwrap_or_default(), self.departures));
    }

    /// As [`judge`](Self::judge), for a claim that can be read in only one way.
    pub fn judge_as_stated(&mut self, claim: Claim, test: impl FnOnce() -> Option<Finding>) {
        let trial = test().map(|finding| Trial::new(String::new(), finding));
        self.claims
            .push(claim.judge(Vec::from_iter(trial), self.departures));
    }

    /// Adds sentences to the summary, on the claims that were judged since the previous call.
    ///
    /// `prepared` gives sentences that were written for the results of the full studies. They are
    /// used only if no study is edited and the set of the claims' verdicts is exactly `expected`.
    /// Otherwise the summary counts the verdicts, and says that they are on `subject`.
    pub fn summarise(
        &mut self,
        subject: &str,
        expected: &[Verdict],
        prepared: impl FnOnce() -> Option<String>,
    ) {
        let claims = &self.claims[self.summarised_claims..];
        let given: Vec<_> = Verdict::ALL
            .into_iter()
            .filter(|&verdict| count_verdict(claims, verdict) > 0)
            .collect();
        let is_as_expected = Verdict::ALL
            .iter()
            .all(|verdict| expected.contains(verdict) == given.contains(verdict));

        let sentences = if is_as_expected && !self.departures.is_edited {
            prepared()
        } else {
            None
        };
        self.summary.push(sentences.unwrap_or_else(|| {
            let counts = given.iter().map(|&verdict| {
                format!("{} \"{}\"", count_verdict(claims, verdict), verdict.label())
            });
            format!("The verdicts on {subject} are {}.", listed(counts))
        }));
        self.summarised_claims = self.claims.len();
    }

    /// Adds a row to the table of key figures, unless our value is missing.
    pub fn add_key_figure(
        &mut self,
        quantity: &str,
        published: &str,
        ours: impl FnOnce() -> Option<String>,
    ) {
        if let Some(ours) = ours() {
            self.key_figure_rows
                .push(vec![quantity.into(), published.into(), ours]);
        }
    }

    /// Adds a table, unless it has no rows.
    pub fn add_table(
        &mut self,
        title: &str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        self.tables.extend(Table::new(title, headings, rows));
    }

    /// Adds a [`Plot`], unless its results are missing.
    pub fn add_plot(&mut self, source: &str, detail: &str, chart: impl FnOnce() -> Option<Chart>) {
        if let Some(chart) = chart() {
            self.plots.push(Plot {
                source: source.into(),
                detail: detail.into(),
                chart,
            });
        }
    }

    /// Sorts the claims by their sources: the figures by number, and then the others by name.
    /// Claims with the same source stay in the order in which they were judged.
    pub fn sort_claims(&mut self) {
        self.claims.sort_by_cached_key(|claim| {
            let number = figure_number(&claim.source).unwrap_or(u32::MAX);
            (number, claim.source.clone())
        });
    }

    pub fn has_summary(&self) -> bool {
        !self.summary.is_empty()
    }

    /// The summary, as one paragraph.
    pub fn summary(&self) -> String {
        self.summary.join(" ")
    }

    /// The table of the paper's main numbers beside ours, which is shown with the summary.
    pub fn key_figures(&self) -> Option<Table> {
        Table::new(
            "Key figures",
            &["figure", "the paper", "hopcache"],
            self.key_figure_rows.clone(),
        )
    }

    /// How many claims got this verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        count_verdict(&self.claims, verdict)
    }
}

fn count_verdict(claims: &[JudgedClaim], verdict: Verdict) -> usize {
    claims
        .iter()
        .filter(|claim| claim.verdict == verdict)
        .count()
}

/// The number in a source like `Fig 4a`, or `None` if the source is not a figure.
fn figure_number(source: &str) -> Option<u32> {
    let number_and_panel = source.strip_prefix("Fig ")?;
    number_and_panel
        .trim_end_matches(char::is_alphabetic)
        .parse()
        .ok()
}

#[cfg(test)]
mod tests {
    use super::super::finding::Support;
    use super::*;

    fn finding(support: Support) -> Option<Finding> {
        Some(Finding {
            support,
            description: String::new(),
        })
    }

    #[test]
    fn a_prepared_summary_is_used_only_if_the_verdicts_bear_it_out() {
        let mut assessment = Assessment::default();
        for support in [Support::Holds, Support::Tie] {
            assessment.judge_as_stated(Claim::default(), || finding(support));
            assessment.summarise("the table", &[Verdict::Reproduced], || {
                Some("The table reproduces.".into())
            });
        }
        assert_eq!(
            assessment.summary,
            [
                "The table reproduces.",
                "The verdicts on the table are 1 \"too close to call\"."
            ]
        );
    }

    #[test]
    fn a_claim_is_not_run_if_one_reading_lacks_its_results() {
        struct Study {
            has_run: bool,
        }
        impl Reading for Study {
            fn name(&self) -> String {
                String::new()
            }
        }

        let mut assessment = Assessment::default();
        let readings = [Study { has_run: true }, Study { has_run: false }];
        assessment.judge(Claim::default(), &readings, |study| {
            finding(Support::Holds).filter(|_| study.has_run)
        });
        assert_eq!(assessment.claims[0].verdict, Verdict::NotRun);
    }
}
