//! What each paper's folder provides.

use super::study::{BuiltInStudy, RunLength};
use crate::judging::{Assessment, PaperResults};

/// The evaluation of one paper.
pub(crate) struct Paper {
    /// Its name on the command line, which is also the name of its output folder.
    pub name: &'static str,
    /// The scheme, and then the authors in brackets.
    pub title: &'static str,
    /// A paragraph on how we run the evaluation.
    pub about: &'static str,
    /// A paragraph for each thing that the paper leaves open: the readings that we run, and the
    /// text that supports them.
    pub readings: &'static [&'static str],
    /// The figures that the report shows with the summary. If a figure has several plots, the first
    /// is shown.
    pub key_plots: &'static [&'static str],
    /// Builds the studies. Both lengths must give the same names in the same order.
    pub studies: fn(RunLength) -> Vec<BuiltInStudy>,
    /// Judges the claims, and adds the summary, the tables and the plots.
    pub judge: fn(&PaperResults, &mut Assessment),
}
