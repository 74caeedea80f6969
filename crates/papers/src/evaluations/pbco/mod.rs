//! The evaluation of Popularity-based Neighborhood Collaborative Caching (PBCO), on four maps.
//!
//! Zhu, Wang, Wang and Qi, "Popularity-based Neighborhood Collaborative Caching for
//! Information-Centric Networks". Our copy of the paper gives no year and no DOI. The claims are
//! from its sections IV-B to IV-D.

mod figures;
mod readings;
mod studies;
mod tables;

use crate::evaluations::paper::Paper;
use crate::judging::{Assessment, PaperResults};

pub(super) const PAPER: Paper = Paper {
    name: "pbco",
    title: "PBCO (Zhu et al.)",
    about: studies::ABOUT,
    readings: readings::DESCRIPTIONS,
    key_plots: &["Fig 2a", "Fig 3c"],
    studies: studies::all,
    judge,
};

fn judge(results: &PaperResults, assessment: &mut Assessment) {
    figures::judge(results, assessment);
    tables::judge(results, assessment);
}
