//! The evaluation of Cache-Filter, on a binary tree and on Rocketfuel's map of AT&T.
//!
//! Feng, Zhou, Zhang and Zhang, "Cache-Filter: a cache permission policy for information-centric
//! networking", 2015, <https://doi.org/10.3837/tiis.2015.12.010>. The claims are from its sections
//! 5.1 to 5.4. The paper's *distance* is the mean number of hops to the node that serves a request.

mod figures;
mod measures;
mod readings;
mod studies;
mod tables;

use crate::evaluations::common::HOPS;
use crate::evaluations::paper::Paper;
use crate::judging::Verdict::{Reproduced, ReproducedUnderAReading, TooCloseToCall};
use crate::judging::{Assessment, PaperResults};
use measures::saving_over_lce;
use readings::{ATT, TREE};

pub(super) const PAPER: Paper = Paper {
    name: "cache-filter",
    title: "Cache-Filter (Feng et al., 2015)",
    about: studies::ABOUT,
    readings: readings::DESCRIPTIONS,
    key_plots: &["Fig 6a", "Fig 6b"],
    studies: studies::all,
    judge,
};

fn judge(results: &PaperResults, assessment: &mut Assessment) {
    for (network, published) in [(&TREE, "17.15%"), (&ATT, "17.07%")] {
        let quantity = format!("Hops saved against LCE, on {}", network.name);
        assessment.add_key_figure(&quantity, published, || {
            let case = results.cases(network.study)?.single()?;
            Some(format!("{:.2}%", saving_over_lce(&case, HOPS)?.mean()))
        });
    }

    tables::judge_table_4(results, assessment);
    figures::judge(results, assessment, &TREE);
    assessment.summarise("the tree", &[Reproduced, TooCloseToCall], || {
        Some(
            "On the tree, every figure of Table 4 reproduces, and we contradict nothing in \
            Figures 4 to 9."
                .into(),
        )
    });

    figures::judge(results, assessment, &ATT);
    assessment.summarise(
        "the plots for AT&T",
        &[Reproduced, ReproducedUnderAReading],
        || {
            Some(
                "On AT&T's map the claims about the plots reproduce too, with routes by hops and \
            170 requests a second."
                    .into(),
            )
        },
    );
    tables::judge_table_5(results, assessment);
}
