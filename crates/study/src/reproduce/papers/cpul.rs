//! Wu, Cho, Wang and Tseng, 2019: Figures 4 to 13.

use super::prelude::*;

pub(super) const PAPER: Paper = Paper {
    name: "cpul",
    title: "CPUL (Wu et al., 2019)",
    about: "The paper calls its requests random and says no more, so equal popularity (α 0) and Zipf's law \
            (α 0.8) are tried. It does not define utilisation, so that is read both as the share of capacity \
            in use and as the hit ratio for each GB stored. Its released cache size of 0.1 to 1 is 10 to 100 MB. \
            MPC is built from its abstract and from accounts in other papers.",
    parts,
    judge,
};

const STUDY: &str = include_str!("../studies/cpul.toml");
const CONTENTS: &str = "workload.contents";
const ALL: [&str; 3] = ["CPUL", "CCN", "MPC"];
const RIVALS: &[&str] = &["CCN", "MPC"];

const STORED: Metric =
    Metric { name: "stored", title: "Data stored (MB)", of: |row| scaled(row, "stored_bytes", 1e-6) };
const IN_USE: Metric =
    Metric { name: "in-use", title: "Capacity in use (%)", of: |row| scaled(row, "utilisation", 100.0) };
const YIELD: Metric = Metric {
    name: "yield",
    title: "Hit ratio for each GB stored (%)",
    of: |row| quotient(row, "hit_ratio", "stored_bytes", 1e11),
};

fn parts() -> Vec<Part> {
    let sizes = (1..=10).map(|tenths| format!("\"{tenths}0 MB\"")).collect::<Vec<_>>().join(", ");
    let part =
        |name, comment, axis| Part::new(name, comment, &[STUDY]).over(&[(ALPHA, "0, 0.8"), axis]).brief();
    vec![
        part("sizes", "CPUL's Figures 4 to 8.", (SIZE, &sizes)),
        part("contents", "CPUL's Figures 9 to 13.", (CONTENTS, "10, 20, 30, 40, 50")),
    ]
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    let alphas = evidence.cases(["sizes"]).map_or(Vec::new(), |cases| cases.values(ALPHA, "α"));
    let cases = |part, alpha: &f64| evidence.cases([part])?.at(ALPHA, *alpha);
    let sized = |alpha: &f64, test: fn(f64) -> bool| cases("sizes", alpha)?.when(SIZE, test);
    let counted = |alpha: &f64, test: fn(f64) -> bool| cases("contents", alpha)?.when(CONTENTS, test);
    let readings = |(name, alpha): &(String, f64)| {
        [("in use", IN_USE), ("hits per GB", YIELD)]
            .map(|(reading, metric)| (format!("{name}, {reading}"), (*alpha, metric)))
    };
    let readings: Vec<_> = alphas.iter().flat_map(readings).collect();
    let mut claim = |source: &str, claim: &str, test: &dyn Fn(&f64) -> Option<Finding>| {
        found.vary(source, claim, &alphas, test)
    };

    claim("Fig 4", "Hit ratios rise with the cache size", &|alpha| {
        cases("sizes", alpha)?.trend(&ALL, Higher, HIT_RATIO)
    });
    claim("Fig 4", "CPUL's hit ratio is the lowest at 10 MB", &|alpha| {
        sized(alpha, |size| size == 10.0)?.always("CPUL", Lower, RIVALS, HIT_RATIO)
    });
    claim("Fig 4", "It is the highest from 20 MB on", &|alpha| {
        sized(alpha, |size| size >= 20.0)?.always("CPUL", Higher, RIVALS, HIT_RATIO)
    });
    for (source, part) in [("Fig 5", "sizes"), ("Fig 10", "contents")] {
        claim(source, "CPUL always stores the least", &|alpha| {
            cases(part, alpha)?.always("CPUL", Lower, RIVALS, STORED)
        });
        claim(source, "CCN stores the most", &|alpha| {
            cases(part, alpha)?.always("CCN", Higher, &["CPUL", "MPC"], STORED)
        });
    }
    for (number, metric, name) in [(6, HOPS, "hops"), (7, LATENCY, "delay")] {
        let source = format!("Fig {number}");
        claim(&source, &format!("CPUL trails MPC in {name} under 80 MB"), &|alpha| {
            sized(alpha, |size| size < 80.0)?.always("CPUL", Higher, &["MPC"], metric)
        });
        claim(&source, &format!("CCN leads both in {name} above 60 MB"), &|alpha| {
            sized(alpha, |size| size > 60.0)?.always("CCN", Lower, &["CPUL", "MPC"], metric)
        });
        let source = format!("Fig {}", number + 5);
        claim(&source, &format!("CPUL leads MPC in {name} with under 30 contents"), &|alpha| {
            counted(alpha, |count| count < 30.0)?.always("CPUL", Lower, &["MPC"], metric)
        });
        claim(&source, "It trails with over 30", &|alpha| {
            counted(alpha, |count| count > 30.0)?.always("CPUL", Higher, &["MPC"], metric)
        });
    }
    claim("Fig 9", "Hit ratios fall as contents are added", &|alpha| {
        cases("contents", alpha)?.trend(&ALL, Lower, HIT_RATIO)
    });
    claim("Fig 9", "CPUL's hit ratio is always the highest", &|alpha| {
        cases("contents", alpha)?.always("CPUL", Higher, RIVALS, HIT_RATIO)
    });
    claim("Fig 9", "CCN's is the lowest", &|alpha| {
        cases("contents", alpha)?.always("CCN", Lower, &["CPUL", "MPC"], HIT_RATIO)
    });
    let summary = |alpha: &f64, (least, most): (f64, f64), gain: &dyn Fn(&Case, &str) -> Option<f64>| {
        let cases = evidence.cases(["sizes", "contents"])?.at(ALPHA, *alpha)?;
        let [ccn, mpc] = ["CCN", "MPC"].map(|rival| cases.mean(|case| gain(case, rival)));
        let holds =
            [ccn?, mpc?].iter().all(|gain| (least * (1.0 - CLOSE)..=most * (1.0 + CLOSE)).contains(gain));
        Some(Finding {
            holds,
            ours: format!("{} against CCN and {} against MPC, on average", short(ccn?), short(mpc?)),
        })
    };
    claim("Abstract", "CPUL's hit ratio is about 8 to 13 points higher", &|alpha| {
        summary(alpha, (8.0, 13.0), &|case, rival| {
            Some(case.get("CPUL", HIT_RATIO)? - case.get(rival, HIT_RATIO)?)
        })
    });
    claim("Abstract", "It stores about 4 to 16% less", &|alpha| {
        summary(alpha, (4.0, 16.0), &|case, rival| {
            Some(100.0 * (1.0 - case.get("CPUL", STORED)? / case.get(rival, STORED)?))
        })
    });
    let utilisation = [
        ("Fig 8", "sizes", Higher, "rises with the cache size"),
        ("Fig 13", "contents", Lower, "falls as contents are added"),
    ];
    for (source, part, side, moves) in utilisation {
        found.vary(source, "CPUL's utilisation is always the highest", &readings, |(alpha, metric)| {
            cases(part, alpha)?.always("CPUL", Higher, RIVALS, *metric)
        });
        found.vary(source, &format!("Utilisation {moves}"), &readings, |(alpha, metric)| {
            cases(part, alpha)?.trend(&ALL, side, *metric)
        });
    }
    found.claims.sort_by_key(|claim| claim.source.trim_start_matches("Fig ").parse().unwrap_or(u32::MAX));

    for (first, part, key) in [(4, "sizes", SIZE), (9, "contents", CONTENTS)] {
        let mut draw = |number, detail: &str, alpha, metric| {
            found.figure(
                &format!("Fig {number}"),
                detail,
                cases(part, alpha).and_then(|cases| cases.curves(key, metric)),
            );
        };
        for (number, metric) in (first..).zip([HIT_RATIO, STORED, HOPS, LATENCY]) {
            alphas.iter().for_each(|(detail, alpha)| draw(number, detail, alpha, metric));
        }
        readings.iter().for_each(|(detail, (alpha, metric))| draw(first + 4, detail, alpha, *metric));
    }
}
