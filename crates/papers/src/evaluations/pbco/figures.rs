//! The claims about PBCO's Figures 2 to 7, and our versions of those plots.
//!
//! Figures 2 to 4 vary the cache size (section IV-B), and Figures 5 to 7 vary α (section IV-C).
//! Each figure has a panel for each map.

use super::readings::{CACHE_PER_ROUTER, READINGS, TOTAL_CACHE};
use super::studies::{AS1221, AS1755, GEANT, MAPS, WIDE};
use crate::evaluations::common::{ALPHA, HIT_RATIO, LATENCY};
use crate::judging::Side::{Higher, Lower};
use crate::judging::Verdict::{Reproduced, ReproducedUnderAReading, TooCloseToCall};
use crate::judging::{
    Assessment, Case, Claim, Finding, Measure, PaperResults, Sample, Side, except,
};
use crate::wording::with_interval;

const HASH_ROUTING: &str = "HR Hybrid-AM";
/// The labels in `rivals.toml`. CL4M caches by betweenness, and NRR is nearest-replica routing.
const RIVALS: [&str; 5] = ["LCD", "CL4M", HASH_ROUTING, "NRR-LCE", "NRR-LCD"];
/// The share of the cases that we take the paper's "almost all" to mean.
const ALMOST_ALL: f64 = 0.9;
const PATH_STRETCH: Measure = Measure {
    title: "Path stretch",
    unit: "",
    of: |run| run.get("path_stretch"),
};

/// A swept key, which has a figure for each of [`LEADS`].
struct Sweep {
    first_figure: u32,
    /// Its part of the names of its studies.
    name: &'static str,
    /// The key under the reading that the plots show.
    key: &'static str,
    /// What sentences call the key.
    quantity: &'static str,
}

const SWEEPS: [Sweep; 2] = [
    Sweep {
        first_figure: 2,
        name: "sizes",
        key: TOTAL_CACHE.sizing.key(),
        quantity: "cache size",
    },
    Sweep {
        first_figure: 5,
        name: "alphas",
        key: ALPHA,
        quantity: "α",
    },
];

/// A measure in which the paper says that PBCO leads.
struct Lead {
    measure: Measure,
    better: Side,
    /// What PBCO is said to have.
    advantage: &'static str,
    /// The rivals that the claim does not cover.
    exceptions: &'static [&'static str],
}

/// In the order of the figures.
const LEADS: [Lead; 3] = [
    Lead {
        measure: LATENCY,
        better: Lower,
        advantage: "the least latency",
        exceptions: &[],
    },
    Lead {
        measure: HIT_RATIO,
        better: Higher,
        advantage: "the highest hit ratio, hash routing aside,",
        // The paper itself gives hash routing the better hit ratio on the AS maps.
        exceptions: &[HASH_ROUTING],
    },
    Lead {
        measure: PATH_STRETCH,
        better: Lower,
        advantage: "the least path stretch",
        exceptions: &[],
    },
];

/// Judges and summarises the claims about the figures, and adds their plots.
pub(super) fn judge(results: &PaperResults, assessment: &mut Assessment) {
    judge_leads(results, assessment);
    judge_best_rival(results, assessment);
    judge_latency_against_alpha(results, assessment);
    let expected = [Reproduced, ReproducedUnderAReading, TooCloseToCall];
    assessment.summarise("PBCO's leads", &expected, || {
        Some(
            "PBCO's results reproduce once its cache size is read as the network's total, as its \
            tables show it was, and not as each router's, as its text says. PBCO then has the \
            best latency, hit ratio and path stretch in most cases, though NRR ties or leads in a \
            few. Its lead in latency also needs the filters and the asks that the paper \
            describes, which are not our default parameters."
                .into(),
        )
    });

    judge_hash_routing(results, assessment);
    assessment.summarise("hash routing", &[ReproducedUnderAReading], || {
        Some("With a total cache, all five statements on hash routing hold.".into())
    });

    assessment.add_key_figure(
        "Latency on GEANT, with a total cache of 1%",
        "PBCO has the least, and NRR-LCD the next",
        || {
            let cases = TOTAL_CACHE.cases_with_size(results, &[GEANT], 1.0)?;
            cases
                .single()?
                .describe_means(&["PBCO", "NRR-LCD", "LCD"], LATENCY)
        },
    );
}

/// Figures 2 to 7: PBCO leads in almost every case.
fn judge_leads(results: &PaperResults, assessment: &mut Assessment) {
    for sweep in SWEEPS {
        for (number, lead) in (sweep.first_figure..).zip(LEADS) {
            let figure = format!("Fig {number}");
            let rivals = except(&RIVALS, lead.exceptions);
            let text = format!(
                "PBCO has {} at almost every {} on the four maps.",
                lead.advantage, sweep.quantity
            );
            assessment.judge(Claim::new(&figure, text), &READINGS, |reading| {
                let cases = reading.cases(results, &MAPS, sweep.name)?;
                cases.test_mostly(ALMOST_ALL, reading.pbco, lead.better, &rivals, lead.measure)
            });

            for (panel, map) in ('a'..).zip(MAPS) {
                let detail = format!("{}, with a total cache", map.name);
                assessment.add_plot(&format!("{figure}{panel}"), &detail, || {
                    let cases = TOTAL_CACHE.cases(results, &[map], sweep.name)?;
                    cases.chart(sweep.key, lead.measure)
                });
            }
        }
    }
}

/// Figure 2: which rival is the best. PBCO's parameters do not matter to that.
fn judge_best_rival(results: &PaperResults, assessment: &mut Assessment) {
    let text = "NRR-LCD has the least latency of the rivals at almost every cache size.";
    let readings = [TOTAL_CACHE, CACHE_PER_ROUTER];
    let others = except(&RIVALS, &["NRR-LCD"]);
    assessment.judge(Claim::new("Fig 2", text), &readings, |reading| {
        let cases = reading.cases(results, &MAPS, "sizes")?;
        cases.test_mostly(ALMOST_ALL, "NRR-LCD", Lower, &others, LATENCY)
    });
}

/// Figure 5: how the latencies, and PBCO's lead, change with α.
fn judge_latency_against_alpha(results: &PaperResults, assessment: &mut Assessment) {
    let claim = Claim::new("Fig 5", "Every scheme's latency falls as α grows.");
    assessment.judge(claim, &READINGS, |reading| {
        let mut schemes = RIVALS.to_vec();
        schemes.push(reading.pbco);
        let cases = reading.cases(results, &MAPS, "alphas")?;
        cases.test_trend(ALPHA, &schemes, Lower, LATENCY)
    });

    // The paper takes α to be "no greater than 1 in reality", so a large α is one above 1.
    let text = "PBCO's lead over the rivals' mean latency shrinks when α is large, from 1 to 1.4.";
    assessment.judge(Claim::new("Fig 5", text), &READINGS, |reading| {
        let cases = reading.cases(results, &MAPS, "alphas")?;
        let lead_at = |alpha| {
            let on_each_map = cases.at(ALPHA, alpha)?;
            on_each_map.average(|case| lead_in_latency(case, reading.pbco))
        };
        let at_small = lead_at(0.6)?;
        let at_one = lead_at(1.0)?;
        let at_large = lead_at(1.4)?;
        Some(Finding {
            support: at_one.minus(&at_large)?.test_positive(),
            description: format!(
                "It is {} ms at 0.6, {} ms at 1, and {} ms at 1.4.",
                with_interval(at_small.estimate()),
                with_interval(at_one.estimate()),
                with_interval(at_large.estimate()),
            ),
        })
    });
}

/// The mean of the rivals' latencies minus PBCO's, in ms.
fn lead_in_latency(case: &Case, pbco: &str) -> Option<Sample> {
    let mut lead = case.sample(pbco, LATENCY)?.map(|latency| -latency);
    for rival in RIVALS {
        let latencies = case.sample(rival, LATENCY)?;
        lead = lead.paired(&latencies, |sum, latency| {
            sum + latency / RIVALS.len() as f64
        })?;
    }
    Some(lead)
}

/// Figures 3 and 6: where PBCO's hit ratio is above hash routing's, and where it is below.
fn judge_hash_routing(results: &PaperResults, assessment: &mut Assessment) {
    let as_maps = [AS1221, AS1755];

    for (figure, sweep) in [("Fig 3", "sizes"), ("Fig 6", "alphas")] {
        let text = "On GEANT and WIDE, PBCO's hit ratio is above hash routing's.";
        assessment.judge(Claim::new(figure, text), &READINGS, |reading| {
            let cases = reading.cases(results, &[GEANT, WIDE], sweep)?;
            cases.test_always(reading.pbco, Higher, &[HASH_ROUTING], HIT_RATIO)
        });
    }

    let text = "On the AS maps, it is above hash routing's with the smallest caches.";
    assessment.judge(Claim::new("Fig 3", text), &READINGS, |reading| {
        let cases = reading.cases_with_size(results, &as_maps, 0.1)?;
        cases.test_always(reading.pbco, Higher, &[HASH_ROUTING], HIT_RATIO)
    });

    let text = "On the AS maps, it is below hash routing's with the largest caches.";
    assessment.judge(Claim::new("Fig 3", text), &READINGS, |reading| {
        let cases = reading.cases_with_size(results, &as_maps, 5.0)?;
        cases.test_always(reading.pbco, Lower, &[HASH_ROUTING], HIT_RATIO)
    });

    let text = "On the AS maps, it is below hash routing's at the largest α.";
    assessment.judge(Claim::new("Fig 6", text), &READINGS, |reading| {
        let cases = reading.cases(results, &as_maps, "alphas")?.at(ALPHA, 1.4)?;
        cases.test_always(reading.pbco, Lower, &[HASH_ROUTING], HIT_RATIO)
    });
}
