//! The claims that LICA leads in every panel of Figures 4 and 5, and our versions of those plots.

use super::readings::{
    CLS_FROM_USER, GUESS, HIT_RATIOS, HOP_DIFFERENCES, LicaReading, ORIGIN_SHARES,
};
use super::studies::{BY_SIZE, Downloads, SWEEPS};
use crate::evaluations::common::{CACHE_SIZE, HOPS, MeasureReading};
use crate::judging::Side::{Higher, Lower};
use crate::judging::Verdict::{Reproduced, ReproducedUnderAReading};
use crate::judging::{Assessment, Claim, PaperResults, Reading, Side, Support, Table};

/// One panel of Figures 4 and 5.
struct Panel {
    letter: char,
    /// The readings of its quantity. The plots show the first.
    measures: &'static [MeasureReading],
    better: Side,
    /// What LICA is said to have.
    advantage: &'static str,
}

const PANELS: [Panel; 3] = [
    Panel {
        letter: 'a',
        measures: HIT_RATIOS,
        better: Higher,
        advantage: "a higher hit ratio",
    },
    Panel {
        letter: 'b',
        measures: HOP_DIFFERENCES,
        better: Lower,
        advantage: "fewer hops",
    },
    Panel {
        letter: 'c',
        measures: ORIGIN_SHARES,
        better: Lower,
        advantage: "a lower share from the origin",
    },
];

/// Each scheme's hops with caches of 2,000 MB, as they follow from the text on Figure 4b.
const PUBLISHED_HOPS: [(&str, &str); 4] = [
    ("LICA", "1.89"),
    ("CLS", "2.54"),
    ("WAVE", "2.63"),
    ("ProbCache", "2.98"),
];

/// Judges and summarises the claims, and adds the key figures, the plots and a table of hops.
pub(super) fn judge(results: &PaperResults, assessment: &mut Assessment) {
    judge_leads_over("ProbCache", None, results, assessment);
    judge_leads_over("WAVE", Some(GUESS), results, assessment);
    assessment.summarise(
        "LICA's leads over ProbCache and WAVE",
        &[Reproduced],
        || {
            Some(
                "LICA leads ProbCache and WAVE in every case, in hit ratio, hops and traffic from \
            the origin."
                    .into(),
            )
        },
    );

    judge_leads_over("CLS", Some(GUESS), results, assessment);
    assessment.summarise("its leads over CLS", &[ReproducedUnderAReading], || {
        // The verdicts alone do not show that the first sentence is true.
        let cases = BY_SIZE.cases(results, Downloads::Whole)?;
        let in_hops = cases.test_always("LICA", Lower, &["CLS", CLS_FROM_USER], HOPS)?;
        (in_hops.support == Support::Holds).then(|| {
            "With whole downloads it takes fewer hops than CLS at all four cache sizes. Its other \
             leads over CLS need CLS to count its threshold from the user, as this paper counts \
             its own levels, and some need a particular reading of the downloads or the hit ratio \
             too."
                .into()
        })
    });

    add_key_figures(results, assessment);
    add_plots(results, assessment);
    add_table_of_hops(results, assessment);
}

/// Figures 4 and 5: LICA leads one rival in each panel. `guess` is as in [`Claim::with_guess`].
fn judge_leads_over(
    rival: &str,
    guess: Option<&'static str>,
    results: &PaperResults,
    assessment: &mut Assessment,
) {
    for sweep in SWEEPS {
        for panel in PANELS {
            let figure = format!("Fig {}{}", sweep.figure, panel.letter);
            let text = format!(
                "LICA has {} than {rival} at every {}.",
                panel.advantage, sweep.quantity
            );
            let claim = Claim::new(figure, text).with_guess(guess);
            let readings = LicaReading::against(rival, panel.measures);
            assessment.judge(claim, &readings, |reading| {
                let rivals = [reading.label_of(rival)];
                let cases = sweep.cases(results, reading.downloads)?;
                cases.test_always("LICA", panel.better, &rivals, reading.measure)
            });
        }
    }
}

fn add_key_figures(results: &PaperResults, assessment: &mut Assessment) {
    for (scheme, published) in PUBLISHED_HOPS {
        let quantity = format!("{scheme}'s hops with caches of 2,000 MB");
        assessment.add_key_figure(&quantity, published, || {
            let cases = BY_SIZE.cases(results, Downloads::Whole)?;
            let hops = cases.at(CACHE_SIZE, 2000.0)?.single()?.mean(scheme, HOPS)?;
            Some(format!(
                "{hops:.2}, or {:.2} without the user's link",
                hops - 1.0
            ))
        });
    }
}

/// Adds each panel twice: with whole downloads, and with partial ones.
fn add_plots(results: &PaperResults, assessment: &mut Assessment) {
    for sweep in SWEEPS {
        for panel in PANELS {
            let figure = format!("Fig {}{}", sweep.figure, panel.letter);
            for reading in LicaReading::all(&panel.measures[..1]) {
                assessment.add_plot(&figure, &reading.name(), || {
                    let cases = sweep.cases(results, reading.downloads)?;
                    cases.chart(sweep.key, reading.measure)
                });
            }
        }
    }
}

/// Adds the values of Figure 4b, to three decimals.
fn add_table_of_hops(results: &PaperResults, assessment: &mut Assessment) {
    let schemes = ["LICA", "CLS", CLS_FROM_USER, "WAVE", "ProbCache"];
    let cases = BY_SIZE.cases(results, Downloads::Whole).unwrap_or_default();
    let rows = cases.list.iter().filter_map(|case| {
        let megabytes = case.swept_number(CACHE_SIZE)?;
        let cells = schemes.map(|scheme| match case.mean(scheme, HOPS) {
            Some(hops) => format!("{hops:.3}"),
            None => "-".into(),
        });
        Some(Table::row(format!("{megabytes} MB"), cells))
    });

    let mut headings = vec!["cache size"];
    headings.extend(schemes);
    assessment.add_table("Hops, with whole downloads", &headings, rows);
}
