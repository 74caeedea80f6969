//! The claims about PGBCS's Figures 2 to 4, and our versions of those plots.
//!
//! The figures vary the cache size, the number of contents and α. Each has panels for the hit ratio
//! (a), the hops (b) and the diversity (c).

use super::readings::{
    DIVERSITIES, DIVERSITY_OF_CATALOGUE, GUESS, HIGH_RATE, PgbcsReading, RATES, RIVALS,
};
use super::studies::{BY_ALPHA, SWEEPS, Sweep};
use crate::evaluations::common::{ALPHA, HIT_RATIO, HOPS};
use crate::judging::Side::{Higher, Lower};
use crate::judging::{Assessment, Claim, Finding, Measure, PaperResults, Side};
use crate::wording::with_interval;

/// One panel of each figure.
struct Panel {
    letter: char,
    /// The measure that is plotted, and in which the schemes are compared.
    measure: Measure,
    better: Side,
    /// What PGBCS is said to have.
    advantage: &'static str,
}

const PANELS: [Panel; 3] = [
    Panel {
        letter: 'a',
        measure: HIT_RATIO,
        better: Higher,
        advantage: "a higher hit ratio",
    },
    Panel {
        letter: 'b',
        measure: HOPS,
        better: Lower,
        advantage: "fewer hops",
    },
    // Both readings of diversity divide every scheme's value by the same number. So they order the
    // schemes alike, and one is enough for a comparison.
    Panel {
        letter: 'c',
        measure: DIVERSITY_OF_CATALOGUE,
        better: Higher,
        advantage: "more diversity",
    },
];

fn panel_claim(sweep: &Sweep, letter: char, text: impl Into<String>) -> Claim {
    Claim::new(format!("Fig {}{letter}", sweep.figure), text).with_guess(GUESS)
}

/// What the paper says of how the curves in one panel move as the swept key grows.
struct Trend {
    letter: char,
    /// What sentences call the panel's quantity.
    quantity: &'static str,
    readings: Vec<PgbcsReading>,
    side: Side,
    includes_lce: bool,
}

/// The trend in each panel of a sweep's figure.
fn trends_of(sweep: &Sweep) -> [Trend; 3] {
    [
        Trend {
            letter: 'a',
            quantity: "hit ratio",
            readings: PgbcsReading::of_measure(HIT_RATIO),
            side: sweep.hit_ratio_trend,
            includes_lce: true,
        },
        Trend {
            letter: 'b',
            quantity: "hop count",
            readings: PgbcsReading::of_measure(HOPS),
            side: sweep.hit_ratio_trend.opposite(),
            includes_lce: true,
        },
        Trend {
            letter: 'c',
            quantity: "diversity",
            readings: PgbcsReading::all(DIVERSITIES),
            side: sweep.diversity_trend,
            // The paper says that α hardly changes LCE's diversity, which is a claim of its own.
            includes_lce: sweep.key != ALPHA,
        },
    ]
}

/// Figures 2 to 4: which way the curves move in each panel.
pub(super) fn judge_trends(results: &PaperResults, assessment: &mut Assessment) {
    for sweep in &SWEEPS {
        for trend in trends_of(sweep) {
            let (whose, rivals) = if trend.includes_lce {
                ("Each scheme's", &RIVALS[..])
            } else {
                ("PGBCS's and Betw's", &["Betw"][..])
            };
            let text = format!(
                "{whose} {} {} as {} grows.",
                trend.quantity,
                trend.side.verb(),
                sweep.quantity
            );
            let claim = panel_claim(sweep, trend.letter, text);
            assessment.judge(claim, &trend.readings, |reading| {
                let mut schemes = vec![reading.pgbcs];
                schemes.extend(rivals);
                let cases = sweep.cases(results, reading.rate)?;
                cases.test_trend(sweep.key, &schemes, trend.side, reading.measure)
            });
        }
    }
}

/// Figures 2 to 4: PGBCS leads both rivals in each panel.
pub(super) fn judge_leads(results: &PaperResults, assessment: &mut Assessment) {
    for sweep in &SWEEPS {
        for panel in PANELS {
            let text = format!(
                "PGBCS has {} than LCE and Betw, whatever {}.",
                panel.advantage, sweep.quantity
            );
            let claim = panel_claim(sweep, panel.letter, text);
            assessment.judge(claim, &PgbcsReading::of_measure(panel.measure), |reading| {
                let cases = sweep.cases(results, reading.rate)?;
                cases.test_always(reading.pgbcs, panel.better, &RIVALS, reading.measure)
            });
        }
    }
}

/// Figure 4c: α hardly changes LCE's diversity.
pub(super) fn judge_diversity_of_lce(results: &PaperResults, assessment: &mut Assessment) {
    let text = "LCE's diversity is almost unchanged from α = 0.5 to 1, which we take to be within \
        10%.";
    assessment.judge_as_stated(panel_claim(&BY_ALPHA, 'c', text), || {
        let cases = BY_ALPHA.cases(results, HIGH_RATE.per_second)?;
        let diversity_at = |alpha| {
            let case = cases.at(ALPHA, alpha)?.single()?;
            case.sample("LCE", DIVERSITY_OF_CATALOGUE)
        };
        let first = diversity_at(0.5)?;
        let last = diversity_at(1.0)?;
        let change = last.paired(&first, |last, first| 100.0 * (last / first - 1.0))?;
        Some(Finding {
            support: change.test_between(-10.0, 10.0),
            description: format!("It changes by {}%.", with_interval(change.estimate())),
        })
    });
}

/// Adds each panel at both rates.
pub(super) fn add_plots(results: &PaperResults, assessment: &mut Assessment) {
    for sweep in SWEEPS {
        for panel in PANELS {
            let figure = format!("Fig {}{}", sweep.figure, panel.letter);
            for rate in RATES {
                assessment.add_plot(&figure, rate.name, || {
                    let cases = sweep.cases(results, rate.per_second)?;
                    cases.chart(sweep.key, panel.measure)
                });
            }
        }
    }
}
