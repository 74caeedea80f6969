//! Zeng, Jin and Luo, 2016: the studies, and what Figures 4 and 5 say of which scheme leads.

mod margins;
mod optimum;

use super::prelude::*;
use hopcache_results::find_estimate;

pub(super) const PAPER: Paper = Paper {
    name: "lica",
    title: "LICA (Zeng et al., 2016)",
    about: "Each run has the paper's 1,000 users with 10,000 downloads each, and is measured from empty caches, \
            because the paper names no warm-up. When every download is whole, the ten chunks of a content stay \
            together under LICA and CLS, and are stored alike under ProbCache. We then simulate a content as one \
            item, which changes the hops by under 0.5%. WAVE always has its chunks. Quotations are our translations.",
    readings: &[
        "Downloads. Section 4.1 has users request contents, so downloads are whole. The abstract says that the \
         chunks of a content differ in popularity, but no section says how. We also run partial downloads, in which \
         half of the users go on from each chunk to the next. That share is our own choice, and our proofs \
         are for whole downloads, as stated.",
        "The hit ratio. It is computed \"from the hit ratios of all the routers in the topology\". We take the mean \
         of the routers' own ratios, and also all their hits over all their lookups.",
        "The origin's share. It is the origin's traffic over \"all the content traffic that the network sends\", \
         and the rest is \"provided by caches\". We count each Data packet once, and also once for each link.",
        "Hops. The paper does not say whether the user's own link counts. We take both.",
        "ProbCache. The paper gives it \"an on-path caching probability of 0.7\", so here each router stores with that \
         probability. The work that it cites has no such parameter. We run that ProbCache too, for the margins that \
         we call impossible.",
        "CLS. We had only its abstract, and this paper's threshold of 2. We count the threshold from the origin, \
         and also from the user, as this paper counts its levels.",
    ],
    key_plots: &["Fig 4a", "Fig 4b"],
    parts,
    judge,
};

const STUDY: &str = include_str!("../../studies/lica.toml");
/// The list is left open.
const SCHEMES: &str = include_str!("../../studies/lica-schemes.toml");
const WAVE: &str = "  { name = \"wave\", base = 2, label = \"WAVE\" },\n";
const DOWNLOADS: u64 = 10_000_000;
/// What that many downloads ask for, if half of the users go on from each of ten chunks.
const PARTIAL_REQUESTS: u64 = 19_980_469;
const GUESS: &str = "how WAVE and CLS work";

/// The ending of each reading's studies.
const DOWNLOAD_READINGS: [(&str, &str); 2] =
    [("whole downloads", ""), ("partial downloads", "-partial")];
const CLS_READINGS: [(&str, &str); 2] = [
    ("CLS's threshold from the origin", "CLS"),
    ("CLS's threshold from the user", "CLS (from the user)"),
];

const MEAN_OF_ROUTERS: Measure = Measure {
    title: "Mean of the routers' hit ratios (%)",
    unit: "%",
    of: mean_of_routers,
};
/// Every hop ends at a router, which looks the request up, except a last hop to the origin.
const HITS_PER_LOOKUP: Measure = Measure {
    title: "Hits for each lookup (%)",
    unit: "%",
    of: |run| {
        Some(100.0 * run.get("cache_hits")? / (run.get("request_hops")? - run.get("origin_hits")?))
    },
};
const SHARE_OF_PACKETS: Measure = Measure {
    title: "Origin's share of the Data (%)",
    unit: "%",
    of: |run| Some(100.0 * run.get("origin_ratio")?),
};
const SHARE_OF_CROSSINGS: Measure = Measure {
    title: "Origin's share of the link crossings (%)",
    unit: "%",
    of: |run| Some(100.0 * run.get("origin_hits")? / run.get("content_hops")?),
};

const HIT_RATIOS: [(&str, Measure); 2] = [
    ("the mean of the routers' ratios", MEAN_OF_ROUTERS),
    ("hits over lookups", HITS_PER_LOOKUP),
];
const ORIGIN_SHARES: [(&str, Measure); 2] = [
    ("each packet counted once", SHARE_OF_PACKETS),
    ("each link counted", SHARE_OF_CROSSINGS),
];
const ONLY_HOPS: [(&str, Measure); 1] = [("", HOPS)];

fn mean_of_routers(run: Run) -> Option<f64> {
    let ratios = run
        .row()?
        .nodes
        .iter()
        .filter_map(|node| find_estimate(node, "hit_ratio"));
    Some(100.0 * Sample::of(ratios.map(|ratio| Some(ratio.mean)))?.mean())
}

fn parts(length: Length) -> Vec<Part> {
    let (without_wave, with_wave) = (format!("{SCHEMES}]\n"), format!("{SCHEMES}{WAVE}]\n"));
    let wave_alone = format!("scheme = [\n{WAVE}]\n");
    let whole = |name, comment| {
        Part::new(name, comment, DOWNLOADS, &[&without_wave, STUDY])
            .shortened_if_quick(Length::Full)
    };
    let sweeps = [
        (
            4,
            "sizes",
            SIZE,
            r#""500 MB", "1000 MB", "1500 MB", "2000 MB""#,
        ),
        (5, "alphas", ALPHA, "0.5, 0.6, 0.7, 0.8, 0.9, 1.0"),
    ];
    let mut parts = Vec::new();
    for (number, name, key, values) in sweeps {
        let comment = |what| format!("LICA's Figure {number}: {what}.");
        let chunked = |ending, what, requests, schemes: &str| {
            let part = Part::new(
                format!("{name}{ending}"),
                comment(what),
                requests,
                &[schemes, STUDY],
            );
            part.shortened_if_quick(length).with("chunks = 10")
        };
        let three = [
            whole(name, comment("whole downloads, with a content as one item")),
            chunked(
                "-wave",
                "WAVE, with whole downloads",
                10 * DOWNLOADS,
                &wave_alone,
            ),
            chunked(
                "-partial",
                "partial downloads",
                PARTIAL_REQUESTS,
                &with_wave,
            )
            .with("retention = 0.5"),
        ];
        parts.extend(three.map(|part| part.over_seeds(length).over(key, values)));
    }
    let larger = whole(
        "larger-caches",
        "Not the paper's study: caches of 2,000 contents, and not 2,000 chunks.".into(),
    );
    parts.push(larger.over_seeds(length).over(SIZE, "\"20000 MB\"").brief());
    let cited = Part::new(
        "cited-probcache",
        "ProbCache as in the work that the paper cites, with no fixed probability.",
        DOWNLOADS,
        &[
            "scheme = [{ name = \"probcache\", label = \"ProbCache\" }]\n",
            STUDY,
        ],
    );
    let cited = cited.shortened_if_quick(Length::Full).over_seeds(length);
    parts.push(cited.over(SIZE, r#""1000 MB", "2000 MB""#).brief());
    parts
}

/// One way to read a claim.
#[derive(Clone, Copy)]
struct Reading {
    /// The ending of its studies' names.
    downloads: &'static str,
    measure: Measure,
    cls: &'static str,
}

impl Reading {
    /// Every combination. CLS is read both ways only in a claim that is about it.
    fn all(measures: &[(&str, Measure)], is_about_cls: bool) -> Vec<(String, Self)> {
        let cls_readings = if is_about_cls {
            &CLS_READINGS[..]
        } else {
            &[("", "CLS")]
        };
        let mut all = Vec::new();
        for (downloads_name, downloads) in DOWNLOAD_READINGS {
            for &(measure_name, measure) in measures {
                for &(cls_name, cls) in cls_readings {
                    let names = [downloads_name, measure_name, cls_name]
                        .into_iter()
                        .filter(|name| !name.is_empty());
                    all.push((
                        listed(names),
                        Self {
                            downloads,
                            measure,
                            cls,
                        },
                    ));
                }
            }
        }
        all
    }

    fn cases<'a>(&self, evidence: &'a Evidence, sweep: &str) -> Option<Cases<'a>> {
        cases(evidence, &format!("{sweep}{}", self.downloads))
    }
}

/// The cases of a study, with WAVE's runs if it has a study of its own.
fn cases<'a>(evidence: &'a Evidence, study: &str) -> Option<Cases<'a>> {
    Some(
        evidence
            .cases(study)?
            .with_schemes_of(evidence.cases(&format!("{study}-wave"))),
    )
}

/// One panel of Figures 4 and 5.
struct Panel {
    letter: char,
    measures: &'static [(&'static str, Measure)],
    better: Side,
    /// What LICA has, in the paper.
    advantage: &'static str,
}

const PANELS: [Panel; 3] = [
    Panel {
        letter: 'a',
        measures: &HIT_RATIOS,
        better: Higher,
        advantage: "a higher hit ratio",
    },
    Panel {
        letter: 'b',
        measures: &ONLY_HOPS,
        better: Lower,
        advantage: "fewer hops",
    },
    Panel {
        letter: 'c',
        measures: &ORIGIN_SHARES,
        better: Lower,
        advantage: "a lower share from the origin",
    },
];
const SWEEPS: [(u32, &str, &str, &str); 2] =
    [(4, "sizes", SIZE, "cache size"), (5, "alphas", ALPHA, "α")];

fn leads(evidence: &Evidence, found: &mut Findings, panels: &[&Panel], rival: &'static str) {
    for (number, sweep, _, what) in SWEEPS {
        for Panel {
            letter,
            measures,
            better,
            advantage,
        } in panels
        {
            let claim = Claim::new(
                format!("Fig {number}{letter}"),
                format!("LICA has {advantage} than {rival} at every {what}."),
            );
            let claim = claim.turning_on((rival != "ProbCache").then_some(GUESS));
            found.under(&Reading::all(measures, rival == "CLS"), claim, |reading| {
                let rival = if rival == "CLS" { reading.cls } else { rival };
                reading
                    .cases(evidence, sweep)?
                    .always("LICA", *better, &[rival], reading.measure)
            });
        }
    }
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    let [hit_ratio, hops, origin_share] = PANELS.each_ref();
    for rival in ["ProbCache", "WAVE"] {
        leads(evidence, found, &PANELS.each_ref(), rival);
    }
    found.summarise("LICA's leads over ProbCache and WAVE", &[Reproduced], || {
        Some(
            "LICA leads ProbCache and WAVE in every case, in hit ratio, hops and traffic from the origin."
                .into(),
        )
    });
    leads(evidence, found, &[hops, hit_ratio, origin_share], "CLS");
    found.summarise("its leads over CLS", &[ReproducedUnderAReading], || {
        let in_hops = cases(evidence, "sizes")?.always("LICA", Lower, &["CLS", CLS_READINGS[1].1], HOPS)?;
        (in_hops.support == Support::Holds).then(|| {
            "With whole downloads it takes fewer hops than CLS at all four cache sizes. Its other leads over CLS need \
             CLS to count its threshold from the user, as this paper counts its own levels, and some need a \
             particular reading of the downloads or the hit ratio too."
                .into()
        })
    });
    for (scheme, published) in [
        ("LICA", "1.89"),
        ("CLS", "2.54"),
        ("WAVE", "2.63"),
        ("ProbCache", "2.98"),
    ] {
        found.key_figure(
            &format!("{scheme}'s hops with caches of 2,000 MB"),
            published,
            || {
                let hops = cases(evidence, "sizes")?
                    .at(SIZE, 2000.0)?
                    .only()?
                    .mean(scheme, HOPS)?;
                Some(format!(
                    "{hops:.2}, or {:.2} without the user's link",
                    hops - 1.0
                ))
            },
        );
    }
    margins::judge(evidence, found);

    for (number, sweep, key, _) in SWEEPS {
        for panel in &PANELS {
            for (detail, reading) in Reading::all(&panel.measures[..1], false) {
                found.plot(&format!("Fig {number}{}", panel.letter), &detail, || {
                    reading.cases(evidence, sweep)?.curves(key, reading.measure)
                });
            }
        }
    }
    let sizes = cases(evidence, "sizes").map_or(Vec::new(), |cases| cases.0);
    let schemes = ["LICA", "CLS", CLS_READINGS[1].1, "WAVE", "ProbCache"];
    let row = |case: &Case| {
        let hops = schemes.map(|scheme| {
            case.mean(scheme, HOPS)
                .map_or("-".into(), |hops| format!("{hops:.3}"))
        });
        Some(
            [format!("{} MB", case.value(SIZE)?)]
                .into_iter()
                .chain(hops)
                .collect(),
        )
    };
    found.table(
        "Hops, with whole downloads",
        &[&["cache size"], &schemes[..]].concat(),
        sizes.iter().filter_map(row),
    );
}
