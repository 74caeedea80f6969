//! Zhu, Wang, Wang and Qi: Figures 2 to 7, and Tables I and II.

use super::prelude::*;

pub(super) const PAPER: Paper = Paper {
    name: "pbco",
    title: "PBCO (Zhu et al.)",
    about: "The paper does not say how often filters are sent, so two periods are tried; the tables are of \
            60 s. Contents have the 10 KiB that it assumes for storage. Its AS1775 is Rocketfuel's AS1755. \
            \"Almost all\" is taken to mean nine cases in ten.",
    parts,
    judge,
};

const STUDY: &str = include_str!("../studies/pbco.toml");
const MAPS: [&str; 4] = ["geant", "wide", "as1221", "as1755"];
/// In % of the catalogue.
const SIZES: [f64; 5] = [0.1, 0.5, 1.0, 2.0, 5.0];
const USUAL: &str = "PBCO, 60 s";
const HASH: &str = "HR Hybrid-AM";
const RIVALS: [&str; 5] = ["LCD", "CL4M", HASH, "NRR-LCE", "NRR-LCD"];
const ALMOST_ALL: f64 = 0.9;

/// For each map and size: changes of a count, rescans of cases 1 and 2, and then in % the false
/// positives and the filters' share of the load.
#[rustfmt::skip]
const PUBLISHED: [[[f64; 5]; 5]; 4] = [
    [
        [1433016.0, 1748.0, 260.0, 1.7049, 0.020588], [1350161.0, 418.0, 373.0, 1.8218, 0.10997],
        [1306000.0, 239.0, 455.0, 1.9947, 0.22863], [1259751.0, 146.0, 433.0, 2.8524, 0.47565],
        [1191711.0, 66.0, 338.0, 1.7462, 1.2628],
    ],
    [
        [1022480.0, 831.0, 58.0, 1.2573, 0.018461], [974960.0, 259.0, 261.0, 2.2669, 0.096930],
        [946768.0, 178.0, 308.0, 2.0789, 0.19981], [917845.0, 95.0, 312.0, 2.1464, 0.41010],
        [874353.0, 53.0, 203.0, 1.8855, 1.0798],
    ],
    [
        [1968555.0, 7849.0, 645.0, 8.5490, 0.093734], [1881982.0, 1907.0, 2484.0, 7.4530, 0.48942],
        [1831272.0, 939.0, 2714.0, 5.6859, 1.0040], [1776931.0, 451.0, 2015.0, 3.6220, 2.0608],
        [1688447.0, 188.0, 1285.0, 1.8428, 5.3671],
    ],
    [
        [1878773.0, 5678.0, 341.0, 5.0156, 0.097701], [1786271.0, 1122.0, 1904.0, 4.4512, 0.51101],
        [1744022.0, 669.0, 2320.0, 3.5637, 1.0459], [1690354.0, 343.0, 1741.0, 2.3279, 2.1504],
        [1610402.0, 163.0, 1032.0, 1.3822, 5.5820],
    ],
];

const STRETCH: Metric = Metric { name: "stretch", title: "Path stretch", of: |row| row.get("path_stretch") };
const METRICS: [(Metric, Side, &str); 3] =
    [(LATENCY, Lower, "latency"), (HIT_RATIO, Higher, "hit ratio"), (STRETCH, Lower, "path stretch")];
const CASE_1: Metric =
    Metric { name: "case-1", title: "Rescans", of: |row| row.get("rescans_least_counted") };
const FILTER_SHARE: Metric =
    Metric { name: "filters", title: "Load (%)", of: |row| scaled(row, "filter_share", 100.0) };
/// Ours for each published figure: a column, and what to multiply it by.
const COLUMNS: [(&str, f64); 5] = [
    ("count_changes", 1.0),
    ("rescans_least_counted", 1.0),
    ("rescans_least_evicted", 1.0),
    ("failed_ask_ratio", 100.0),
    ("filter_share", 100.0),
];

fn parts() -> Vec<Part> {
    let both = |map| {
        let sizes = Part::new(&format!("{map}-sizes"), "PBCO's Figures 2 to 4, and its tables.", &[STUDY]);
        let alphas = Part::new(&format!("{map}-alphas"), "PBCO's Figures 5 to 7.", &[STUDY]);
        [
            sizes.on(map).over(&[(SIZE, r#""0.1%", "0.5%", "1%", "2%", "5%""#)]).brief(),
            alphas.on(map).over(&[(ALPHA, "0.6, 0.8, 1.0, 1.2, 1.4")]).brief(),
        ]
    };
    MAPS.into_iter().flat_map(both).collect()
}

fn cases<'a>(evidence: &'a Evidence, maps: &[&str], sweep: &str) -> Option<Cases<'a>> {
    evidence.cases(maps.iter().map(|map| format!("{map}-{sweep}")))
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    let periods = [("period 60 s".into(), USUAL), ("period 600 s".into(), "PBCO, 600 s")];
    for (first, sweep, key, what) in [(2, "sizes", SIZE, "cache size"), (5, "alphas", ALPHA, "α")] {
        for (number, (metric, side, name)) in (first..).zip(METRICS) {
            let (source, on) = (format!("Fig {number}"), |maps| cases(evidence, maps, sweep));
            // The paper itself gives hash routing the better hit ratio on the AS maps.
            let (rivals, but) = match side {
                Higher => (except(&RIVALS, &[HASH]), ", hash routing aside,"),
                Lower => (RIVALS.into(), ""),
            };
            let claim = format!("PBCO's {name} is the best{but} at almost every {what} on the four maps");
            found.vary(&source, &claim, &periods, |pbco| {
                on(&MAPS)?.mostly(ALMOST_ALL, pbco, side, &rivals, metric)
            });
            if side == Higher {
                found.vary(&source, "It leads hash routing too on GEANT and WIDE", &periods, |pbco| {
                    on(&MAPS[..2])?.always(pbco, Higher, &[HASH], metric)
                });
                hash_routing(found, &source, &periods, on(&MAPS[2..]), key);
            }
            for (letter, map) in ('a'..).zip(MAPS) {
                let chart = cases(evidence, &[map], sweep).and_then(|cases| cases.curves(key, metric));
                found.figure(&format!("{source}{letter}"), map, chart);
            }
        }
    }
    found.claim("Fig 2", "NRR-LCD has the least latency of the rivals at almost every cache size", || {
        cases(evidence, &MAPS, "sizes")?.mostly(ALMOST_ALL, "NRR-LCD", Lower, &RIVALS[..4], LATENCY)
    });
    found.claim("Fig 5", "Every scheme's latency falls as α grows", || {
        cases(evidence, &MAPS, "alphas")?.trend(&[&RIVALS[..], &[USUAL]].concat(), Lower, LATENCY)
    });
    found.vary(
        "Fig 5",
        "PBCO's lead over the rivals' mean latency is less at α 1.4 than at 0.6",
        &periods,
        |pbco| {
            let lead = |case: &Case| {
                let theirs = RIVALS.iter().map(|rival| case.get(rival, LATENCY)).sum::<Option<f64>>()?;
                Some(theirs / RIVALS.len() as f64 - case.get(pbco, LATENCY)?)
            };
            let [low, high] =
                [0.6, 1.4].map(|alpha| cases(evidence, &MAPS, "alphas")?.at(ALPHA, alpha)?.mean(lead));
            Some(Finding {
                holds: high? < low?,
                ours: format!("{} ms against {}", short(high?), short(low?)),
            })
        },
    );
    found.claims.sort_by(|a, b| a.source.cmp(&b.source));
    tables(evidence, found, &periods);
}

fn hash_routing(
    found: &mut Findings,
    source: &str,
    periods: &[(String, &str)],
    cases: Option<Cases>,
    key: &str,
) {
    let mut claim = |claim, value, side| {
        found.vary(source, claim, periods, |pbco| {
            cases.as_ref()?.at(key, value)?.always(pbco, side, &[HASH], HIT_RATIO)
        });
    };
    if key == SIZE {
        claim("On the AS maps it leads hash routing with the smallest caches", 0.1, Higher);
        claim("On the AS maps it trails hash routing with the largest caches", 5.0, Lower);
    } else {
        claim("On the AS maps it trails hash routing at the largest α", 1.4, Lower);
    }
}

fn tables(evidence: &Evidence, found: &mut Findings, periods: &[(String, &str)]) {
    let points = || (0..MAPS.len()).flat_map(|map| (0..SIZES.len()).map(move |size| (map, size)));
    let name = |(map, size): (usize, usize)| format!("{} {}%", MAPS[map], SIZES[size]);
    let ours = |(map, size): (usize, usize), pbco: &str, (column, scale): (&str, f64)| {
        Some(
            scale
                * cases(evidence, &MAPS[map..=map], "sizes")?
                    .at(SIZE, SIZES[size])?
                    .only()?
                    .row(pbco)?
                    .mean(column)?,
        )
    };
    let agree = |pbco: &str, column, index: usize| {
        let figures = points().map(|at| (name(at), ours(at, pbco, column), PUBLISHED[at.0][at.1][index]));
        near(figures, |published| CLOSE * published)
    };
    for (index, what) in
        ["changes of a count", "rescans of case 1", "rescans of case 2"].into_iter().enumerate()
    {
        found.vary("Table I", &format!("The {what}"), periods, |pbco| agree(pbco, COLUMNS[index], index));
    }
    found.vary("Table I", "Rescans are rare: at most 0.43% of the changes, within 10%", periods, |pbco| {
        let share = |at| {
            let [changes, first, second] = [0, 1, 2].map(|index| ours(at, pbco, COLUMNS[index]));
            Some(100.0 * (first? + second?) / changes?)
        };
        let most = points().map(share).try_fold(0.0, |most: f64, share| Some(most.max(share?)))?;
        Some(Finding { holds: most <= 0.4315 * (1.0 + CLOSE), ours: format!("at most {}%", short(most)) })
    });
    found.vary("Table I", "Rescans of case 1 grow fewer as caches grow", periods, |pbco| {
        cases(evidence, &MAPS, "sizes")?.trend(&[pbco], Lower, CASE_1)
    });
    let readings = |(period, pbco): &(String, &'_ str)| {
        [("asks", "failed_ask_ratio"), ("filter checks", "failed_check_ratio")]
            .map(|(whole, column)| (format!("{period}, as a share of {whole}"), (pbco.to_string(), column)))
    };
    let readings: Vec<_> = periods.iter().flat_map(readings).collect();
    found.vary("Table II", "The false positives, 1.3 to 8.5%", &readings, |(pbco, column)| {
        agree(pbco, (column, 100.0), 3)
    });
    found.vary("Table II", "The filters' share of the load, 0.02 to 5.6%", periods, |pbco| {
        agree(pbco, COLUMNS[4], 4)
    });
    found.vary("Table II", "That share grows with the caches", periods, |pbco| {
        cases(evidence, &MAPS, "sizes")?.trend(&[pbco], Higher, FILTER_SHARE)
    });
    let row = |at: (usize, usize)| {
        let mut cells: Vec<_> =
            (0..5).map(|n| beside(ours(at, USUAL, COLUMNS[n]), PUBLISHED[at.0][at.1][n])).collect();
        cells.insert(4, short(ours(at, USUAL, ("failed_check_ratio", 100.0))?));
        Some([name(at)].into_iter().chain(cells).collect())
    };
    found.table(
        "Tables I and II, with the paper's figures in brackets",
        &[
            "map and size",
            "count changes",
            "case 1",
            "case 2",
            "failed, % of asks",
            "% of checks",
            "filters, % of load",
        ],
        points().filter_map(row),
    );
}
