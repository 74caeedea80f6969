//! The evaluation of Level-based Implicit Cooperation cAche (LICA), on a tree of five levels.
//!
//! Zeng, Jin and Luo, "LICA: a segment-popularity based caching scheme in ICN", 2016,
//! <https://doi.org/10.3969/j.issn.0372-2112.2016.02.017> (in Chinese). The claims are from its
//! section 4.2. Figure 4 varies the cache size and Figure 5 varies α. Each has panels for the hit
//! ratio (a), the hops (b), and the origin's share of the traffic (c).

mod figures;
mod margins;
mod optimum;
mod readings;
mod studies;

use crate::evaluations::paper::Paper;
use crate::judging::{Assessment, PaperResults};

pub(super) const PAPER: Paper = Paper {
    name: "lica",
    title: "LICA (Zeng et al., 2016)",
    about: studies::ABOUT,
    readings: readings::DESCRIPTIONS,
    key_plots: &["Fig 4a", "Fig 4b"],
    studies: studies::all,
    judge,
};

fn judge(results: &PaperResults, assessment: &mut Assessment) {
    figures::judge(results, assessment);
    margins::judge(results, assessment);
}
