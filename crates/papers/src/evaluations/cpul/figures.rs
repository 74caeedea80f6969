//! The claims about CPUL's Figures 4 to 13, and our versions of those plots.
//!
//! Figures 4 to 8 vary the cache size, and Figures 9 to 13 the number of contents.

use super::readings::{
    COPY_READINGS, EQUATION_6, EQUATION_7, GUESS, RIVALS, STORAGE_READINGS, STORED,
    UtilisationReading,
};
use super::studies::{BY_CONTENTS, BY_SIZE, SWEEPS};
use crate::evaluations::common::{HIT_RATIO, HOPS, LATENCY};
use crate::judging::Side::{Higher, Lower};
use crate::judging::{Assessment, Claim, Measure, PaperResults};

/// Hops or delay. The paper says the same of both.
struct Distance {
    measure: Measure,
    figure_by_size: u32,
    figure_by_contents: u32,
    /// What sentences call more of it, and less of it.
    more: &'static str,
    less: &'static str,
}

const DISTANCES: [Distance; 2] = [
    Distance {
        measure: HOPS,
        figure_by_size: BY_SIZE.figures.hops,
        figure_by_contents: BY_CONTENTS.figures.hops,
        more: "more hops",
        less: "fewer hops",
    },
    Distance {
        measure: LATENCY,
        figure_by_size: BY_SIZE.figures.delay,
        figure_by_contents: BY_CONTENTS.figures.delay,
        more: "more delay",
        less: "less delay",
    },
];

fn figure_claim(figure: u32, text: impl Into<String>) -> Claim {
    Claim::new(format!("Fig {figure}"), text)
}

/// Figures 4, 9, 11 and 12: the trends of the hit ratio, and where CPUL leads. Covering copies
/// favour these claims.
pub(super) fn judge_strengths(results: &PaperResults, assessment: &mut Assessment) {
    for sweep in SWEEPS {
        let text = format!(
            "Each scheme's hit ratio {} as {} grows.",
            sweep.trend.verb(),
            sweep.quantity
        );
        let claim = figure_claim(sweep.figures.hit_ratio, text);
        assessment.judge(claim, &COPY_READINGS, |reading| {
            let schemes = [reading.cpul, "CCN", "MPC"];
            let cases = sweep.cases(results)?;
            cases.test_trend(sweep.key, &schemes, sweep.trend, HIT_RATIO)
        });
    }

    let claim = figure_claim(4, "CPUL's hit ratio is the highest from 20 MB on.");
    assessment.judge(claim, &COPY_READINGS, |reading| {
        let cases = BY_SIZE.cases_where(results, |megabytes| megabytes >= 20.0)?;
        cases.test_always(reading.cpul, Higher, &RIVALS, HIT_RATIO)
    });

    let text = "CPUL's hit ratio is the highest, whatever the number of contents.";
    assessment.judge(figure_claim(9, text), &COPY_READINGS, |reading| {
        let cases = BY_CONTENTS.cases(results)?;
        cases.test_always(reading.cpul, Higher, &RIVALS, HIT_RATIO)
    });

    for distance in DISTANCES {
        let text = format!(
            "With under 30 contents, CPUL has {} than MPC.",
            distance.less
        );
        let claim = figure_claim(distance.figure_by_contents, text).with_guess(GUESS);
        assessment.judge(claim, &COPY_READINGS, |reading| {
            let cases = BY_CONTENTS.cases_where(results, |contents| contents < 30.0)?;
            cases.test_always(reading.cpul, Lower, &["MPC"], distance.measure)
        });
    }
}

/// Figures 5 and 10: CPUL stores the least.
pub(super) fn judge_storage(results: &PaperResults, assessment: &mut Assessment) {
    for sweep in SWEEPS {
        let text = format!("CPUL stores the least, whatever {}.", sweep.quantity);
        let claim = figure_claim(sweep.figures.storage, text);
        assessment.judge(claim, &STORAGE_READINGS, |reading| {
            let cases = sweep.cases_with_packets(results)?;
            cases.test_always(reading.cpul, Lower, &[reading.ccn, reading.mpc], STORED)
        });
    }
}

/// Figures 8 and 13: CPUL has the highest utilisation, which follows the trend of the hit ratio.
pub(super) fn judge_utilisation(results: &PaperResults, assessment: &mut Assessment) {
    let readings = UtilisationReading::all();
    for sweep in SWEEPS {
        let figure = sweep.figures.utilisation;
        let quantity = sweep.quantity;

        for (rival, guess) in [("CCN", None), ("MPC", Some(GUESS))] {
            let text = format!("CPUL's utilisation is above {rival}'s, whatever {quantity}.");
            let claim = figure_claim(figure, text).with_guess(guess);
            assessment.judge(claim, &readings, |reading| {
                let cases = sweep.cases(results)?;
                cases.test_always(reading.cpul, Higher, &[rival], reading.measure)
            });
        }

        let text = format!(
            "Each scheme's utilisation {} as {quantity} grows.",
            sweep.trend.verb()
        );
        assessment.judge(figure_claim(figure, text), &readings, |reading| {
            let schemes = [reading.cpul, "CCN", "MPC"];
            let cases = sweep.cases(results)?;
            cases.test_trend(sweep.key, &schemes, sweep.trend, reading.measure)
        });
    }
}

/// Figures 4, 6 and 7: where CPUL trails its rivals. A single copy favours these claims.
pub(super) fn judge_weaknesses(results: &PaperResults, assessment: &mut Assessment) {
    let claim = figure_claim(4, "CPUL's hit ratio is the lowest at 10 MB.");
    assessment.judge(claim, &COPY_READINGS, |reading| {
        let cases = BY_SIZE.cases_where(results, |megabytes| megabytes == 10.0)?;
        cases.test_always(reading.cpul, Lower, &RIVALS, HIT_RATIO)
    });

    for distance in DISTANCES {
        let text = format!("Under 80 MB, CPUL has {} than MPC.", distance.more);
        let claim = figure_claim(distance.figure_by_size, text).with_guess(GUESS);
        assessment.judge(claim, &COPY_READINGS, |reading| {
            let cases = BY_SIZE.cases_where(results, |megabytes| megabytes < 80.0)?;
            cases.test_always(reading.cpul, Higher, &["MPC"], distance.measure)
        });

        let text = format!("Above 60 MB, CCN has {} than CPUL.", distance.less);
        let claim = figure_claim(distance.figure_by_size, text);
        assessment.judge(claim, &COPY_READINGS, |reading| {
            let cases = BY_SIZE.cases_where(results, |megabytes| megabytes > 60.0)?;
            cases.test_always("CCN", Lower, &[reading.cpul], distance.measure)
        });
    }
}

/// Figures 5 to 7 and 9 to 12: how MPC ranks against CCN and CPUL.
pub(super) fn judge_rank_of_mpc(results: &PaperResults, assessment: &mut Assessment) {
    let mpc_claim = |figure, text: &str| figure_claim(figure, text).with_guess(GUESS);

    for sweep in SWEEPS {
        let claim = mpc_claim(sweep.figures.storage, "CCN stores more than MPC.");
        assessment.judge_as_stated(claim, || {
            let cases = sweep.cases(results)?;
            cases.test_always("CCN", Higher, &["MPC"], STORED)
        });
    }

    assessment.judge_as_stated(mpc_claim(9, "CCN's hit ratio is below MPC's."), || {
        let cases = BY_CONTENTS.cases(results)?;
        cases.test_always("CCN", Lower, &["MPC"], HIT_RATIO)
    });

    for distance in DISTANCES {
        let text = format!("Above 60 MB, CCN has {} than MPC.", distance.less);
        assessment.judge_as_stated(mpc_claim(distance.figure_by_size, &text), || {
            let cases = BY_SIZE.cases_where(results, |megabytes| megabytes > 60.0)?;
            cases.test_always("CCN", Lower, &["MPC"], distance.measure)
        });

        // One claim tests both sides of the crossing, so that both must hold under one reading.
        let text = format!(
            "That order turns at 30 contents, and with more CPUL has {} than MPC.",
            distance.more
        );
        let claim = mpc_claim(distance.figure_by_contents, &text);
        assessment.judge(claim, &COPY_READINGS, |reading| {
            let few = BY_CONTENTS.cases_where(results, |contents| contents < 30.0)?;
            let many = BY_CONTENTS.cases_where(results, |contents| contents > 30.0)?;
            let leads = few.test_always(reading.cpul, Lower, &["MPC"], distance.measure)?;
            let trails = many.test_always(reading.cpul, Higher, &["MPC"], distance.measure)?;
            Some(
                trails
                    .prefixed("With over 30,")
                    .and(leads.prefixed("With under 30,")),
            )
        });
    }
}

/// Adds every figure. Those of utilisation get a plot for each of its two equations.
pub(super) fn add_plots(results: &PaperResults, assessment: &mut Assessment) {
    for sweep in SWEEPS {
        let detail = format!("against {}", sweep.quantity);
        for (figure, measure) in [
            (sweep.figures.hit_ratio, HIT_RATIO),
            (sweep.figures.storage, STORED),
            (sweep.figures.hops, HOPS),
            (sweep.figures.delay, LATENCY),
            (sweep.figures.utilisation, EQUATION_6),
            (sweep.figures.utilisation, EQUATION_7),
        ] {
            assessment.add_plot(&format!("Fig {figure}"), &detail, || {
                sweep.cases(results)?.chart(sweep.key, measure)
            });
        }
    }
}
