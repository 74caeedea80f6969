//! What the formats share: the fixed prose, the cautions, and the counts of verdicts.

use crate::judging::{Table, Verdict};
use crate::verdicts::{JudgedPaper, Verdicts};
use crate::wording::listed;

pub(super) const TITLE: &str = "The papers, reproduced";
pub(super) const INTRODUCTION: &str = "We run each paper's own evaluation, and compare what we \
    find with what it claims. Every verdict is computed from those runs, and is a verdict on our \
    reading of the paper, which may not be the authors'. Our copies of the papers lack their \
    plots, so the claims come from their text and their tables.";
pub(super) const METHOD_TITLE: &str = "How claims are judged";
/// The paragraphs that explain the tests of [`crate::judging`] to a reader of the verdicts.
pub(super) const METHOD: [&str; 3] = [
    "Where a paper can be read in several ways, or omits a setting, we run each reading that its \
     text or its tables support. A change that merely fits the results is mentioned as a possible \
     cause, and decides no verdict.",
    "Schemes get the same requests for each seed, so we compare them by their differences, seed \
     by seed. One leads another if the 95% interval of the mean difference, by Student's t, \
     excludes zero. That interval follows the ± sign. One loss is enough to contradict a claim \
     about many cases, so for a loss those cases share the 5% (Bonferroni's correction). Anything \
     between a lead and a loss is too close to call.",
    "We match a published figure if our mean is within 10% of it, unless the claim gives another \
     limit. A published figure may come from one run, so a miss by less than the noise of one run \
     is too close to call.",
];
/// The sentence before the list of a paper's readings.
pub(super) const READINGS_INTRODUCTION: &str =
    "These are the things that the paper leaves open, and how we read them.";
/// The headings of the table that has a row for each claim.
pub(super) const CLAIM_HEADINGS: [&str; 4] = ["Where", "The paper says", "We find", "Verdict"];

impl JudgedPaper {
    /// The title of the section that lists the paper's claims.
    pub(super) fn details_title(&self) -> String {
        match self.paper.title.split_once(" (") {
            Some((scheme, _authors)) => format!("{scheme}, claim by claim"),
            None => self.paper.title.into(),
        }
    }

    /// Sentences on the studies of this paper that were left out, failed or had not settled.
    pub(super) fn cautions(&self) -> Vec<String> {
        let mut cautions = Vec::new();
        for left_out in &self.results.left_out {
            cautions.push(format!(
                "The study {} is left out: {}.",
                left_out.study, left_out.why
            ));
        }
        for study in &self.results.studies {
            if !study.results.failures().is_empty() {
                cautions.push(format!("Runs of the study {} failed.", study.name));
            }
        }
        let unsettled = listed(self.results.unsettled_schemes());
        if !unsettled.is_empty() {
            cautions.push(format!(
                "In some cases the caches are still settling while they are measured, under \
                 {unsettled}."
            ));
        }
        cautions
    }
}

impl Verdicts {
    /// What a reader must know before any verdict: that the runs are old, edited or short.
    pub(super) fn cautions(&self) -> Vec<String> {
        let mut cautions = Vec::new();
        if self.is_from_first_release() {
            cautions.push(String::from(
                "These are the verdicts of hopcache's first release, which misread several of the \
                 papers' studies, so a claim that it said does not hold is shown as not judged. \
                 Run hopcache reproduce again for today's verdicts.",
            ));
        }
        if !self.changes.is_empty() {
            cautions.push(format!(
                "These are not the papers' studies, so they give no verdict against a claim: {}.",
                self.changes.join("; ")
            ));
        }
        let names = listed(self.papers_with_short_runs());
        if !names.is_empty() {
            cautions.push(format!(
                "The runs for {names} have fewer requests than the full studies, or fewer than \
                 five seeds, so they give no verdict against a claim. With --full, hopcache \
                 reproduce runs them in full."
            ));
        }
        cautions
    }

    /// The papers that have a summary. The side-by-side comparison has none, and neither has a
    /// paper from the first release.
    pub(super) fn papers_with_summaries(&self) -> impl Iterator<Item = &JudgedPaper> {
        self.papers
            .iter()
            .filter(|judged| judged.assessment.has_summary())
    }

    /// The names of the papers whose claims were judged by short runs.
    pub(super) fn papers_with_short_runs(&self) -> Vec<&str> {
        self.papers_with_summaries()
            .filter(|judged| judged.assessment.departures.is_short)
            .map(|judged| judged.paper.name)
            .collect()
    }

    /// The verdicts that at least one claim got.
    pub(super) fn verdicts_given(&self) -> impl Iterator<Item = Verdict> {
        Verdict::ALL.into_iter().filter(|&verdict| {
            self.papers
                .iter()
                .any(|judged| judged.assessment.count(verdict) > 0)
        })
    }

    /// How many of each paper's claims got each verdict. It is `None` if there are no claims.
    pub(super) fn counts_table(&self) -> Option<Table> {
        let papers: Vec<_> = self
            .papers
            .iter()
            .filter(|judged| !judged.assessment.claims.is_empty())
            .collect();
        let mut headings = vec!["verdict"];
        headings.extend(papers.iter().map(|judged| judged.paper.name));

        let rows = self.verdicts_given().map(|verdict| {
            let counts = papers
                .iter()
                .map(|judged| judged.assessment.count(verdict).to_string());
            Table::row(verdict.label(), counts)
        });
        Table::new("Claims, by verdict", &headings, rows)
    }
}
