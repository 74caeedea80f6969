//! The evaluation of Content Popularity and User Location (CPUL), on a binary tree of 31 routers.
//!
//! Wu, Cho, Wang and Tseng, "Intelligent data cache based on content popularity and user location
//! for content centric networks", 2019, <https://doi.org/10.1186/s13673-019-0206-5>. The claims are
//! from its abstract and its section "Simulation results". Its rivals are CCN, which leaves a copy
//! everywhere (LCE), and Most Popular Content (MPC).

mod figures;
mod margins;
mod readings;
mod studies;

use crate::evaluations::paper::Paper;
use crate::judging::Verdict::{ReproducedUnderAReading, TooCloseToCall, TurnsOnOurGuess};
use crate::judging::{Assessment, PaperResults};

pub(super) const PAPER: Paper = Paper {
    name: "cpul",
    title: "CPUL (Wu et al., 2019)",
    about: studies::ABOUT,
    readings: readings::DESCRIPTIONS,
    key_plots: &["Fig 4", "Fig 5"],
    studies: studies::all,
    judge,
};

fn judge(results: &PaperResults, assessment: &mut Assessment) {
    figures::judge_strengths(results, assessment);
    margins::judge_hit_ratio(results, assessment);
    let expected = [ReproducedUnderAReading, TooCloseToCall];
    assessment.summarise("the hit ratios", &expected, || {
        Some(format!(
            "If copies are added until every request is covered, which is our default, CPUL has \
             the highest hit ratio from 20 MB on. It leads CCN by {} points and MPC by {}, where \
             the abstract says about 8 to 13.",
            margins::default_hit_ratio_lead(results, "CCN")?,
            margins::default_hit_ratio_lead(results, "MPC")?,
        ))
    });

    figures::judge_storage(results, assessment);
    margins::judge_storage(results, assessment);
    assessment.summarise("storage", &[ReproducedUnderAReading], || {
        Some(
            "It also stores the least, by the abstract's margin, if its rivals store packets as \
            ndnSIM does, but not if they store whole contents."
                .into(),
        )
    });

    figures::judge_utilisation(results, assessment);
    margins::judge_utilisation(results, assessment);
    let expected = [ReproducedUnderAReading, TooCloseToCall];
    assessment.summarise("utilisation", &expected, || {
        Some(
            "Most claims on utilisation reproduce under one of the paper's two equations for \
            it."
            .into(),
        )
    });

    figures::judge_weaknesses(results, assessment);
    assessment.summarise("CPUL's weaknesses", &[ReproducedUnderAReading], || {
        Some(
            "The weaknesses that the paper reports, more hops than its rivals and fewer hits at \
            10 MB, appear only if a normal content has one copy. So no single reading gives every \
            claim."
                .into(),
        )
    });

    figures::judge_rank_of_mpc(results, assessment);
    assessment.summarise("MPC", &[TurnsOnOurGuess], || {
        Some(
            "The paper ranks MPC differently against CCN and CPUL in several plots, but we had \
            to guess how MPC works."
                .into(),
        )
    });

    figures::add_plots(results, assessment);
}
