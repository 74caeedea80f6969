//! PBCO's Figures 2 to 7.

use super::*;

const HASH: &str = "HR Hybrid-AM";
const RIVALS: [&str; 5] = ["LCD", "CL4M", HASH, "NRR-LCE", "NRR-LCD"];
const ALMOST_ALL: f64 = 0.9;
const STRETCH: Measure = Measure {
    title: "Path stretch",
    unit: "",
    of: |run| run.get("path_stretch"),
};

pub(super) fn judge(evidence: &Evidence, found: &mut Findings) {
    leads(evidence, found);
    trends(evidence, found);
    found.summarise("PBCO's leads", &[Reproduced, ReproducedUnderAReading, TooCloseToCall], || {
        Some(
            "PBCO's results reproduce once its cache size is read as the network's total, as its tables show it was, \
             and not as each router's, as its text says. PBCO then has the best latency, hit ratio and path stretch in \
             most cases, though NRR ties or leads in a few. Its lead in latency also needs the filters and \
             the asks that the paper describes, which are not our default parameters."
                .into(),
        )
    });
    hash_routing(evidence, found);
    found.summarise("hash routing", &[ReproducedUnderAReading], || {
        Some("With a total cache, all five statements on hash routing hold.".into())
    });
    found.key_figure(
        "Latency on GEANT, with a total cache of 1%",
        "PBCO has the least, and NRR-LCD the next",
        || {
            let case = TOTAL
                .cases(evidence, &MAPS[..1], "sizes")?
                .at(BUDGET, 1.0)?
                .only()?;
            case.figures_of(&["PBCO", "NRR-LCD", "LCD"], LATENCY)
        },
    );
}

fn leads(evidence: &Evidence, found: &mut Findings) {
    let panels = [
        (LATENCY, Lower, "the least latency"),
        (
            HIT_RATIO,
            Higher,
            "the highest hit ratio, hash routing aside,",
        ),
        (STRETCH, Lower, "the least path stretch"),
    ];
    for (first, sweep, key, what) in [
        (2, "sizes", BUDGET, "cache size"),
        (5, "alphas", ALPHA, "α"),
    ] {
        for (number, (measure, better, advantage)) in (first..).zip(panels) {
            // The paper itself gives hash routing the better hit ratio on the AS maps.
            let rivals = except(&RIVALS, better.choose(&[], &[HASH]));
            let text = format!("PBCO has {advantage} at almost every {what} on the four maps.");
            found.under(
                &READINGS,
                Claim::new(format!("Fig {number}"), text),
                |reading| {
                    reading.cases(evidence, &MAPS, sweep)?.mostly(
                        ALMOST_ALL,
                        reading.pbco,
                        better,
                        &rivals,
                        measure,
                    )
                },
            );
            for (letter, map) in ('a'..).zip(MAPS.chunks(1)) {
                found.plot(
                    &format!("Fig {number}{letter}"),
                    &format!("{}, with a total cache", map[0].name),
                    || TOTAL.cases(evidence, map, sweep)?.curves(key, measure),
                );
            }
        }
    }
    let claim = Claim::new(
        "Fig 2",
        "NRR-LCD has the least latency of the rivals at almost every cache size.",
    );
    found.under(&[READINGS[0], READINGS[3]], claim, |reading| {
        reading.cases(evidence, &MAPS, "sizes")?.mostly(
            ALMOST_ALL,
            "NRR-LCD",
            Lower,
            &RIVALS[..4],
            LATENCY,
        )
    });
}

fn hash_routing<'a>(evidence: &'a Evidence, found: &mut Findings) {
    let (academic, commercial) = MAPS.split_at(2);
    let mut judge = |source, text, side, cases: &dyn Fn(&Reading) -> Option<Cases<'a>>| {
        found.under(&READINGS, Claim::new(source, text), |reading| {
            cases(reading)?.always(reading.pbco, side, &[HASH], HIT_RATIO)
        });
    };
    for (source, sweep) in [("Fig 3", "sizes"), ("Fig 6", "alphas")] {
        let text = "On GEANT and WIDE, PBCO's hit ratio is above hash routing's.";
        judge(source, text, Higher, &|reading| {
            reading.cases(evidence, academic, sweep)
        });
    }
    judge(
        "Fig 3",
        "On the AS maps, it is above hash routing's with the smallest caches.",
        Higher,
        &|reading| {
            reading
                .cases(evidence, commercial, "sizes")?
                .at(reading.size, 0.1)
        },
    );
    judge(
        "Fig 3",
        "On the AS maps, it is below hash routing's with the largest caches.",
        Lower,
        &|reading| {
            reading
                .cases(evidence, commercial, "sizes")?
                .at(reading.size, 5.0)
        },
    );
    judge(
        "Fig 6",
        "On the AS maps, it is below hash routing's at the largest α.",
        Lower,
        &|reading| {
            reading
                .cases(evidence, commercial, "alphas")?
                .at(ALPHA, 1.4)
        },
    );
}

fn trends(evidence: &Evidence, found: &mut Findings) {
    found.under(
        &READINGS,
        Claim::new("Fig 5", "Every scheme's latency falls as α grows."),
        |reading| {
            let schemes = [&RIVALS[..], &[reading.pbco]].concat();
            reading
                .cases(evidence, &MAPS, "alphas")?
                .trend(ALPHA, &schemes, Lower, LATENCY)
        },
    );
    // The paper takes α to be "no greater than 1 in reality".
    let claim = Claim::new(
        "Fig 5",
        "PBCO's lead over the rivals' mean latency shrinks when α is large, from 1 to 1.4.",
    );
    found.under(&READINGS, claim, |reading| {
        let lead = |case: &Case| {
            let mut lead = case.sample(reading.pbco, LATENCY)?.map(|latency| -latency);
            for rival in RIVALS {
                lead = lead.paired(&case.sample(rival, LATENCY)?, |sum, theirs| {
                    sum + theirs / RIVALS.len() as f64
                })?;
            }
            Some(lead)
        };
        let at = |alpha| {
            reading
                .cases(evidence, &MAPS, "alphas")?
                .at(ALPHA, alpha)?
                .average(lead)
        };
        let (least, usual, large) = (at(0.6)?, at(1.0)?, at(1.4)?);
        let [at_least, at_usual, at_large] = [&least, &usual, &large].map(with_interval);
        let ours =
            format!("It is {at_least} ms at 0.6, {at_usual} ms at 1, and {at_large} ms at 1.4.");
        Some(Finding {
            support: usual.minus(&large)?.is_positive(1),
            ours,
        })
    });
}
