//! Feng, Zhou, Zhang and Zhang, 2015: Figures 4 to 9, and Tables 4 and 5.

use super::prelude::*;
use crate::Row;
use crate::course::Step;

pub(super) const PAPER: Paper = Paper {
    name: "cache-filter",
    title: "Cache-Filter (Feng et al., 2015)",
    about: "The paper gives every setting but where the users and servers sit on AT&T's map. Seed 1 places \
            them here, and three more seeds try the headline claim. Its evictions for MCD match the copies \
            stored, so those are counted. Sweeps on AT&T have four values, to keep the run short.",
    parts,
    judge,
};

const SCHEMES: &str = include_str!("../studies/cache-filter-schemes.toml");
const ALONE: &str = "scheme = [{ name = \"cache-filter\", label = \"Cache-Filter\" }]\n";
const PAIR: &str =
    "scheme = [{ name = \"cache-filter\", label = \"Cache-Filter\" }, { name = \"lce\", label = \"LCE\" }]\n";
const TREE: &str = include_str!("../studies/cache-filter-tree.toml");
const ATT: &str = include_str!("../studies/cache-filter-att.toml");
const LIST: &str = "scheme.cache-filter.list_ratio";

const CF: &str = "Cache-Filter";
const RARE: &str = "Prob(0.01)";
const ALL: [&str; 11] =
    [CF, "LCD", "MCD", "Betw", "ProbCache", "ProbCache+", RARE, "Prob(0.3)", "Prob(0.7)", "PCSL", "LCE"];

struct Network {
    part: &'static str,
    name: &'static str,
    table: &'static str,
    /// The letter of its half of each figure.
    half: char,
    /// Each scheme's hops, server hit ratio and evictions a second.
    published: [[f64; 3]; 11],
    list_evictions: f64,
    /// How much Cache-Filter lessens LCE's evictions, in %.
    cut: f64,
}

#[rustfmt::skip]
const NETWORKS: [Network; 2] = [
    Network {
        part: "tree", name: "the tree", table: "Table 4", half: 'a', list_evictions: 179.90, cut: 99.13,
        published: [
            [3.98, 45.61, 10.61], [4.08, 47.53, 182.80], [4.23, 50.48, 182.71], [4.11, 48.98, 182.71],
            [4.32, 50.58, 163.92], [4.19, 47.41, 37.67], [3.95, 43.79, 9.55], [4.50, 53.04, 335.67],
            [4.70, 56.61, 826.89], [4.15, 47.37, 61.26], [4.80, 58.47, 1213.11],
        ],
    },
    Network {
        part: "att", name: "AT&T", table: "Table 5", half: 'b', list_evictions: 95.06, cut: 98.20,
        published: [
            [3.62, 1.71, 10.39], [3.85, 2.15, 101.75], [4.10, 3.40, 102.31], [4.11, 5.29, 98.06],
            [3.95, 2.21, 82.64], [4.06, 5.56, 19.01], [3.78, 2.81, 4.26], [4.09, 2.47, 156.02],
            [4.27, 2.78, 390.40], [3.79, 2.12, 31.21], [4.37, 2.97, 578.11],
        ],
    },
];

const SERVER_HITS: Metric = Metric {
    name: "server-hits",
    title: "Server hit ratio (%)",
    of: |row| scaled(row, "origin_ratio", 100.0),
};
const EVICTIONS: Metric = Metric {
    name: "evictions",
    title: "Evictions (1/s)",
    of: |row| quotient(row, if row.name == "mcd" { "insertions" } else { "evictions" }, "seconds", 1.0),
};
const LIST_EVICTIONS: Metric = Metric {
    name: "list",
    title: "Evictions (1/s)",
    of: |row| quotient(row, "list_evictions", "seconds", 1.0),
};

fn parts() -> Vec<Part> {
    let networks = [
        (&NETWORKS[0], TREE, None, "10, 20, 30, 40, 50, 60, 70, 80, 90, 100", "0.5, 0.7, 0.9, 1.1, 1.3, 1.5"),
        (&NETWORKS[1], ATT, Some("as7018"), "10, 40, 70, 100", "0.5, 0.8, 1.2, 1.5"),
    ];
    let mut parts = Vec::new();
    for (Network { part, name, table, half, .. }, network, map, sizes, alphas) in networks {
        let sweep = |ending, figure, schemes, axis| {
            let comment = format!("Cache-Filter's Figure {figure}{half}, on {name}.");
            Part::new(&format!("{part}-{ending}"), &comment, &[schemes, network]).over(&[axis]).brief()
        };
        let comment = format!("Cache-Filter's {table}, and Figures 5{half}, 8{half} and 9{half}.");
        let all = [
            Part::new(part, &comment, &[SCHEMES, network]),
            sweep("lists", 4, ALONE, (LIST, "0.1, 0.2, 0.4, 0.7, 1, 10")),
            sweep("sizes", 6, SCHEMES, (SIZE, sizes)),
            sweep("alphas", 7, SCHEMES, (ALPHA, alphas)),
        ];
        parts.extend(all.map(|part| part.needing(map)));
    }
    let placements = Part::new("att-placements", "Other places for AT&T's users and servers.", &[PAIR, ATT]);
    parts.push(placements.over(&[("seed", "2, 3, 4")]).brief().needing(Some("as7018")));
    parts
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    for network in &NETWORKS {
        table(evidence, found, network);
        courses(evidence, found, network);
        sweeps(evidence, found, network);
    }
}

fn table(evidence: &Evidence, found: &mut Findings, network: &Network) {
    let case = evidence.cases([network.part]).and_then(|cases| cases.only());
    let metrics = [HOPS, SERVER_HITS, EVICTIONS];
    let get = |scheme, metric| case?.get(scheme, metric);
    // The tree leaves nothing to chance, so it is held to closer limits.
    type Tolerance = fn(f64) -> f64;
    let tolerances: [(&str, Tolerance); 3] = match network.part {
        "tree" => [("0.03 hops", |_| 0.03), ("1 point", |_| 1.0), ("8%", |rate| 0.08 * rate)],
        _ => [("10%", |published| CLOSE * published); 3],
    };
    for (column, what) in ["distances", "server hit ratios", "eviction rates"].into_iter().enumerate() {
        let (within, tolerance) = tolerances[column];
        found.claim(network.table, &format!("The {what} on {}, within {within}", network.name), || {
            let rows = ALL.into_iter().zip(network.published);
            let figures = rows.map(|(scheme, row)| (scheme, get(scheme, metrics[column]), row[column]));
            let list =
                (column == 2).then(|| ("the filter lists", get(CF, LIST_EVICTIONS), network.list_evictions));
            near(figures.chain(list), tolerance)
        });
    }
    let row = |(scheme, published): (&'static str, [f64; 3])| {
        let figures =
            metrics.into_iter().zip(published).map(|(metric, value)| beside(get(scheme, metric), value));
        [scheme.into()].into_iter().chain(figures).collect()
    };
    let list =
        ["filter lists", "", "", &beside(get(CF, LIST_EVICTIONS), network.list_evictions)].map(String::from);
    found.table(
        &format!("{}, on {}, with the paper's figures in brackets", network.table, network.name),
        &["scheme", "hops", "server hit %", "evictions/s"],
        ALL.into_iter().zip(network.published).map(row).chain([list.into()]).filter(|_| case.is_some()),
    );
    let spread = |column: usize| {
        let ratios = ALL
            .into_iter()
            .zip(network.published)
            .map(|(scheme, row)| Some(get(scheme, metrics[column])? / row[column]));
        let ratios: Vec<_> = ratios.collect::<Option<_>>()?;
        let [least, most] = [f64::min, f64::max].map(|pick| ratios.iter().copied().reduce(pick).map(short));
        Some(vec![metrics[column].title.into(), least?, most?])
    };
    let rows = (0..3).filter_map(spread).filter(|_| network.part != "tree");
    found.table(
        &format!("{}: our figures over the paper's", network.table),
        &["figure", "least", "most"],
        rows,
    );
}

/// How much less Cache-Filter's figure is than LCE's, in %.
fn saving(case: &Case, metric: Metric) -> Option<f64> {
    Some(100.0 * (1.0 - case.get(CF, metric)? / case.get("LCE", metric)?))
}

/// The mean distance in the 1,000 s that end at `time`.
fn distance_before(row: &Row, time: f64) -> Option<f64> {
    let steps = row.timeline.iter().filter(|step| (time - 1000.0..=time).contains(&step.time));
    let hops: Vec<_> = steps.filter_map(|step| step.mean_hops).collect();
    (!hops.is_empty()).then(|| hops.iter().sum::<f64>() / hops.len() as f64)
}

fn courses(evidence: &Evidence, found: &mut Findings, network: &Network) {
    let (Network { name, half, .. }, is_tree) = (network, network.part == "tree");
    let (base, figure) = (|| evidence.cases([network.part]), |number| format!("Fig {number}{half}"));
    let (but, rivals) = if is_tree { (", but for Prob(0.01)", &[CF, RARE][..]) } else { ("", &[CF][..]) };
    found.claim(
        &figure(5),
        &format!("Cache-Filter's distance is the least{but}, and LCE's the greatest"),
        || {
            let least = base()?.always(CF, Lower, &except(&ALL, rivals), HOPS)?;
            Some(least.and(base()?.always("LCE", Higher, &except(&ALL, &["LCE"]), HOPS)?))
        },
    );
    let mut placements = vec![("seed 1".to_string(), base().and_then(|cases| cases.only()))];
    for case in evidence.cases(["att-placements"]).filter(|_| !is_tree).into_iter().flat_map(|cases| cases.0)
    {
        placements.push((format!("seed {}", case.value("seed").unwrap_or(0.0)), Some(case)));
    }
    found.vary(&figure(5), "Cache-Filter saves over 17% of LCE's hops", &placements, |case| {
        saving(case.as_ref()?, HOPS)
            .map(|saved| Finding { holds: saved > 17.0, ours: format!("{saved:.2}%") })
    });
    if !is_tree {
        found.claim(
            &figure(5),
            "Prob(0.01) is not steady before 8,000 s: its distance falls 1% more",
            || {
                let row = base()?.only()?.row(RARE)?;
                let (then, last) = (distance_before(row, 8000.0)?, distance_before(row, 11000.0)?);
                Some(Finding {
                    holds: last < 0.99 * then,
                    ours: format!("{then:.3} hops then, {last:.3} at the end"),
                })
            },
        );
        found.claim(&figure(8), "Betw and ProbCache+ have the highest server hit ratios", || {
            let others = except(&ALL, &["Betw", "ProbCache+"]);
            let above = |scheme| Some(base()?.always(scheme, Higher, &others, SERVER_HITS)?.about(scheme));
            Some(above("Betw")?.and(above("ProbCache+")?))
        });
    }
    found.claim(&figure(8), "Cache-Filter's server hit ratio is below LCE's", || {
        base()?.always(CF, Lower, &["LCE"], SERVER_HITS)
    });
    found.claim(
        &figure(9),
        &format!("Cache-Filter evicts {:.2}% less than LCE, within 1 point", network.cut),
        || near([("", saving(&base()?.only()?, EVICTIONS), network.cut)], |_| 1.0),
    );
    found.claim(
        &figure(9),
        "Distance and evictions both rise from Prob(0.01) through 0.3 and 0.7 to LCE",
        || {
            let rise = |metric| {
                let order =
                    [RARE, "Prob(0.3)", "Prob(0.7)", "LCE"].map(|scheme| base()?.only()?.get(scheme, metric));
                let figures: Vec<_> = order.into_iter().collect::<Option<_>>()?;
                let ours = figures.iter().map(|&value| short(value)).collect::<Vec<_>>().join(", ");
                Some(Finding { holds: figures.is_sorted_by(|a, b| a < b), ours })
            };
            Some(rise(HOPS)?.and(rise(EVICTIONS)?))
        },
    );
    type OfStep = fn(&Step) -> Option<f64>;
    let courses: [(_, _, OfStep); 3] = [
        (5, HOPS, |step| step.mean_hops),
        (8, SERVER_HITS, |step| Some(100.0 * step.origin_ratio)),
        (9, EVICTIONS, |step| step.evictions_per_s.filter(|&rate| rate > 0.0)),
    ];
    for (number, metric, of) in courses {
        let whole = base().and_then(|cases| cases.whole());
        found.figure(
            &figure(number),
            name,
            whole.map(|(results, rows)| results.course(&rows, metric.title, of)),
        );
    }
}

fn sweeps(evidence: &Evidence, found: &mut Findings, network: &Network) {
    let (Network { part, name, half, .. }, is_tree) = (network, network.part == "tree");
    let (sweep, figure) =
        (|ending| evidence.cases([format!("{part}-{ending}")]), |number| format!("Fig {number}{half}"));
    found.claim(&figure(4), "The distance grows with the filter list, from 5 names to 500", || {
        sweep("lists")?.trend(&[CF], Higher, HOPS)
    });
    found.figure(&figure(4), name, sweep("lists").and_then(|cases| cases.curves(LIST, HOPS)));
    let (but, rivals) = if is_tree { (", but for Prob(0.01)", &[CF, RARE][..]) } else { ("", &[CF][..]) };
    for (number, ending, key, what) in [(6, "sizes", SIZE, "the cache size"), (7, "alphas", ALPHA, "α")] {
        found.claim(&figure(number), &format!("Every scheme's distance falls as {what} grows"), || {
            sweep(ending)?.trend(&ALL, Lower, HOPS)
        });
        found.claim(
            &figure(number),
            &format!("Cache-Filter's distance is the least{but}, whatever {what}"),
            || sweep(ending)?.always(CF, Lower, &except(&ALL, rivals), HOPS),
        );
        found.figure(&figure(number), name, sweep(ending).and_then(|cases| cases.curves(key, HOPS)));
    }
    if is_tree {
        found.claim(&figure(7), "At a low α (under 0.8), Cache-Filter leads Prob(0.01) too", || {
            sweep("alphas")?.when(ALPHA, |alpha| alpha < 0.8)?.always(CF, Lower, &[RARE], HOPS)
        });
    }
    found.claim(&figure(7), "At α 1.5, LCE's distance is at most 1.71 hops", || {
        let hops = sweep("alphas")?.at(ALPHA, 1.5)?.only()?.get("LCE", HOPS)?;
        Some(Finding { holds: (100.0 * hops).round() <= 171.0, ours: short(hops) })
    });
}
