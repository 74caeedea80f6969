//! The results that one paper is judged by.

use super::cases::Cases;
use hopcache_report::distinct;
use hopcache_results::{Results, Row};
use serde::{Deserialize, Serialize};

/// The results of all the studies of one paper.
#[derive(Default)]
pub(crate) struct PaperResults {
    pub studies: Vec<StudyResults>,
    pub left_out: Vec<LeftOut>,
}

/// The results of a study that ran.
pub(crate) struct StudyResults {
    pub name: String,
    pub results: Results,
}

/// A study that did not run, because its file or its map is missing.
#[derive(Deserialize, Serialize)]
pub(crate) struct LeftOut {
    pub study: String,
    /// The error, on one line.
    pub why: String,
}

impl PaperResults {
    /// The cases of the study with this name, or `None` if the study did not run.
    pub fn cases(&self, name: &str) -> Option<Cases<'_>> {
        let study = self.studies.iter().find(|study| study.name == name)?;
        Some(Cases::of(&study.results))
    }

    /// The schemes whose caches were still changing when measurement began, in at least one case.
    pub fn unsettled_schemes(&self) -> Vec<&str> {
        let rows = self.studies.iter().flat_map(|study| study.results.rows());
        distinct(rows.filter(|row| row.is_unsettled()).map(Row::scheme))
    }
}
