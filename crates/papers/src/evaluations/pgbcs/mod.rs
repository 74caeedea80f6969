//! The evaluation of the Popularity and Gain Based Caching Scheme (PGBCS), on 36 routers.
//!
//! Fan, Wu, Zhang and Zheng, "Popularity and gain based caching scheme for information-centric
//! networks", 2017, <https://doi.org/10.19101/IJACR.2017.730015>. The claims are from its section
//! 4.2, whose text gives orders and trends but no numbers.

mod default_case;
mod figures;
mod readings;
mod studies;

use crate::evaluations::paper::Paper;
use crate::judging::Verdict::{
    Reproduced, ReproducedUnderAReading, TooCloseToCall, TurnsOnOurGuess,
};
use crate::judging::{Assessment, PaperResults};

pub(super) const PAPER: Paper = Paper {
    name: "pgbcs",
    title: "PGBCS (Fan et al., 2017)",
    about: studies::ABOUT,
    readings: readings::DESCRIPTIONS,
    key_plots: &["Fig 2a", "Fig 2c"],
    studies: studies::all,
    judge,
};

fn judge(results: &PaperResults, assessment: &mut Assessment) {
    figures::judge_trends(results, assessment);
    let expected = [Reproduced, ReproducedUnderAReading, TooCloseToCall];
    assessment.summarise("the trends", &expected, || {
        Some(
            "The paper's text gives no numbers, no request rate and no network, so only orders \
            and trends can be checked. The trends of hit ratio and hops reproduce, and most of \
            those of diversity do if it is a share of the catalogue."
                .into(),
        )
    });

    figures::judge_leads(results, assessment);
    assessment.summarise("PGBCS's leads", &[ReproducedUnderAReading], || {
        Some(
            "PGBCS leads LCE and Betw in hit ratio and hops if a router counts every request \
            that it has seen. It leads them in diversity if a router counts only pending \
            requests, and the rate is low. Below, \"PGBCS (cumulative)\" counts every request, \
            and plain \"PGBCS\" only the pending ones."
                .into(),
        )
    });

    default_case::judge_all_three_leads(results, assessment);
    figures::judge_diversity_of_lce(results, assessment);
    assessment.summarise("the rest", &[TurnsOnOurGuess], || {
        Some(
            "No reading gives all three leads at once, and LCE's diversity changes with α more \
            than the paper says. We had to guess the network and the rate, so these two \
            differences do not count against the paper."
                .into(),
        )
    });

    default_case::add_key_figures(results, assessment);
    default_case::add_table(results, assessment);
    figures::add_plots(results, assessment);
}
