//! The outcome of a reproduction: each paper with its results, and what we conclude from them.

use crate::evaluations::{Paper, RunLength};
use crate::judging::{Assessment, Departures, PaperResults};
use hopcache_diagnostics::Error;

/// The verdicts on the claims of some papers, with the results that they rest on.
pub struct Verdicts {
    /// The build that ran the studies, if it was recorded.
    pub(crate) build: Option<String>,
    /// A phrase for each way in which the studies differ from the built-in ones.
    pub(crate) changes: Vec<String>,
    pub(crate) papers: Vec<JudgedPaper>,
    /// The stored `verdicts.json`, if the first release wrote it. That release had other studies,
    /// so its results cannot be judged again.
    pub(crate) first_release_json: Option<serde_json::Value>,
}

impl Verdicts {
    /// The errors of the runs that failed, whose rows are missing from the results.
    pub fn failures(&self) -> Vec<Error> {
        self.papers
            .iter()
            .flat_map(|judged| &judged.results.studies)
            .flat_map(|study| study.results.failures())
            .cloned()
            .collect()
    }

    pub(crate) fn is_from_first_release(&self) -> bool {
        self.first_release_json.is_some()
    }
}

/// One paper, the results of its studies, and our assessment of its claims.
pub(crate) struct JudgedPaper {
    pub paper: &'static Paper,
    pub results: PaperResults,
    pub assessment: Assessment,
}

impl JudgedPaper {
    /// Judges the paper's claims. `changes` is as in [`Verdicts::changes`].
    pub fn new(paper: &'static Paper, results: PaperResults, changes: &[String]) -> Self {
        let full_studies = (paper.studies)(RunLength::Full);
        let affects_paper =
            |change: &String| change.starts_with("--set") || change.starts_with(paper.name);
        let mut assessment = Assessment::new(Departures {
            is_short: full_studies
                .iter()
                .any(|study| study.was_cut_short(&results)),
            is_edited: changes.iter().any(affects_paper),
        });

        (paper.judge)(&results, &mut assessment);
        assessment.sort_claims();
        Self {
            paper,
            results,
            assessment,
        }
    }
}
