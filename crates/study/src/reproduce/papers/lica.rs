//! Zeng and others, 2016: Figures 4 and 5.

use super::prelude::*;
use crate::results::find;
use crate::{Estimate, Row};

pub(super) const PAPER: Paper = Paper {
    name: "lica",
    title: "LICA (Zeng et al., 2016)",
    about: "The paper does not say how a content's chunks differ in popularity, so three values of retention \
            are tried: the chance that a viewer goes on to the next chunk. Its hit ratio is taken to be all \
            routers' hits over their lookups. WAVE and CLS are built from their abstracts and from accounts \
            in other papers, so the claims against them are the least sure.",
    parts,
    judge,
};

const STUDY: &str = include_str!("../studies/lica.toml");
const RETENTION: &str = "workload.retention";
const RIVALS: [&str; 3] = ["WAVE", "ProbCache", "CLS"];

const ROUTER_HITS: Metric = Metric { name: "router-hits", title: "Routers' hit ratio (%)", of: router_hits };
const ORIGIN_SHARE: Metric = Metric {
    name: "origin-share",
    title: "Origin's share of the traffic (%)",
    of: |row| quotient(row, "origin_hits", "content_hops", 100.0),
};
const METRICS: [(char, Metric, Side, &str); 3] = [
    ('a', ROUTER_HITS, Higher, "hit ratio"),
    ('b', HOPS, Lower, "hops"),
    ('c', ORIGIN_SHARE, Lower, "origin's share"),
];

fn router_hits(row: &Row) -> Option<Estimate> {
    let lookups: f64 = row.nodes.iter().filter_map(|node| Some(find(node, "lookups")?.mean)).sum();
    scaled(row, "cache_hits", 100.0 / lookups).filter(|_| lookups > 0.0)
}

fn parts() -> Vec<Part> {
    let retention = (RETENTION, "1, 0.7, 0.4");
    vec![
        Part::new("sizes", "LICA's Figure 4.", &[STUDY]).over(&[retention, (SIZE, "500, 1000, 1500, 2000")]),
        Part::new("alphas", "LICA's Figure 5.", &[STUDY])
            .over(&[retention, (ALPHA, "0.5, 0.6, 0.7, 0.8, 0.9, 1.0")]),
    ]
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    let settings = evidence.cases(["sizes"]).map_or(Vec::new(), |cases| cases.values(RETENTION, "retention"));
    let cases = |part, retention: &f64| evidence.cases([part])?.at(RETENTION, *retention);
    for (number, part, key, what) in [(4, "sizes", SIZE, "cache size"), (5, "alphas", ALPHA, "α")] {
        for (letter, metric, side, name) in METRICS {
            let source = format!("Fig {number}{letter}");
            for rivals in [&RIVALS[..2], &RIVALS[2..]] {
                let claim = format!("LICA leads {} in {name} at every {what}", rivals.join(" and "));
                found.vary(&source, &claim, &settings, |setting| {
                    cases(part, setting)?.always("LICA", side, rivals, metric)
                });
            }
            for (detail, setting) in &settings {
                found.figure(
                    &source,
                    detail,
                    cases(part, setting).and_then(|cases| cases.curves(key, metric)),
                );
            }
        }
    }
    let percent = |case: Option<Case>, rival, metric| {
        Some(100.0 * case?.get("LICA", metric)? / case?.get(rival, metric)?)
    };
    let fewer = |case: Option<Case>, rival| Some(case?.get(rival, HOPS)? - case?.get("LICA", HOPS)?);
    let sized = |setting: &f64, size| cases("sizes", setting)?.at(SIZE, size)?.only();
    let usual = |setting: &f64| cases("alphas", setting)?.at(ALPHA, 0.8)?.only();

    found.vary(
        "Fig 4a",
        "Its hit ratio exceeds CLS's by 37.4, 41.4, 33.5 and 33.2% at the four sizes",
        &settings,
        |setting| {
            let gain = |size| Some(percent(sized(setting, size), "CLS", ROUTER_HITS)? - 100.0);
            close([500.0, 1000.0, 1500.0, 2000.0].map(gain), [37.4, 41.4, 33.5, 33.2])
        },
    );
    let counting = |(name, setting): &(String, f64)| {
        [
            (name.clone(), (*setting, 0.0)),
            (format!("{name}, not counting the client's link"), (*setting, 1.0)),
        ]
    };
    let countings: Vec<_> = settings.iter().flat_map(counting).collect();
    found.vary("Fig 4b", "With caches of 2,000 it takes 1.89 hops", &countings, |(setting, uncounted)| {
        close([Some(sized(setting, 2000.0)?.get("LICA", HOPS)? - uncounted)], [1.89])
    });
    found.vary(
        "Fig 4b",
        "That is 0.74, 1.09 and 0.65 fewer than WAVE, ProbCache and CLS",
        &settings,
        |setting| close(RIVALS.map(|rival| fewer(sized(setting, 2000.0), rival)), [0.74, 1.09, 0.65]),
    );
    found.vary("Fig 4c", "With caches of 2,000 the origin sends 7.8% of the traffic", &settings, |setting| {
        close([sized(setting, 2000.0)?.get("LICA", ORIGIN_SHARE)], [7.8])
    });
    found.vary(
        "Fig 5a",
        "At α 0.8 its hit ratio exceeds the three's by 28.8, 82.1 and 41.4%",
        &settings,
        |setting| {
            close(
                RIVALS.map(|rival| Some(percent(usual(setting), rival, ROUTER_HITS)? - 100.0)),
                [28.8, 82.1, 41.4],
            )
        },
    );
    found.vary(
        "Fig 5b",
        "At α 0.8 it takes 0.55, 1.21 and 0.71 fewer hops than they do",
        &settings,
        |setting| close(RIVALS.map(|rival| fewer(usual(setting), rival)), [0.55, 1.21, 0.71]),
    );
    found.vary(
        "Fig 5c",
        "At α 0.8 the origin's share is 75.5, 53.6 and 71.9% of theirs",
        &settings,
        |setting| close(RIVALS.map(|rival| percent(usual(setting), rival, ORIGIN_SHARE)), [75.5, 53.6, 71.9]),
    );
    found.claims.sort_by(|a, b| a.source.cmp(&b.source));
}
