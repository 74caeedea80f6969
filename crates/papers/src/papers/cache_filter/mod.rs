//! Feng, Zhou, Zhang and Zhang, 2015: the studies, on a tree and on AT&T's map.

mod figures;
mod tables;

use super::prelude::*;

pub(super) const PAPER: Paper = Paper {
    name: "cache-filter",
    title: "Cache-Filter (Feng et al., 2015)",
    about: "Each run has the paper's 1,000 s of warm-up and 10,000 s of measurement. On AT&T's map, each seed \
            places the users and the servers afresh, as the paper's 20 scenarios do. The paper's evictions for \
            MCD match the copies that we store, so we count those.",
    readings: &[
        "The rate on AT&T. The paper states 10 requests a second for each of 100 users, or 1,000 in all. Its \
         Table 5 implies about 170: LCE stores a copy at every cache below the server, so its evictions are the \
         rate × (distance − 1), and 578.11 / 3.37 is 171.5. We run the table at both rates, and the sweeps at 170.",
        "The routes on AT&T. The paper does \"not change the original parameters\" of the map, and names no \
         routing metric. ndnSIM routes by hops unless it is asked to apply the file's metrics. We run both.",
        "The server hit ratio on AT&T. The paper divides the servers' requests by those \"sent by all users\". At \
         170 a second we divide both by the requests that were made, and by the stated 1,000 a second.",
    ],
    key_plots: &["Fig 6a", "Fig 6b"],
    parts,
    judge,
};

const SCHEMES: &str = include_str!("../../studies/cache-filter-schemes.toml");
const ALONE: &str = "scheme = [{ name = \"cache-filter\", label = \"Cache-Filter\" }]\n";
const LIST: &str = "scheme.cache-filter.list_ratio";

const CF: &str = "Cache-Filter";
const RARE: &str = "Prob(0.01)";
const ALL: [&str; 11] = [
    CF,
    "LCD",
    "MCD",
    "Betw",
    "ProbCache",
    "ProbCache+",
    RARE,
    "Prob(0.3)",
    "Prob(0.7)",
    "PCSL",
    "LCE",
];

const IMPLIED_RATE: &str = "170 requests a second";
const STATED_RATE: &str = "1,000 requests a second";
/// Each reading of the study on AT&T, with the study that runs it.
const ATT_READINGS: [(&str, &str); 3] = [
    (IMPLIED_RATE, "att"),
    (STATED_RATE, "att-stated-rate"),
    (
        "1,000 requests a second and the file's metrics",
        "att-file-metrics",
    ),
];

struct Network {
    /// The name of its main study, and the start of its sweeps' names.
    part: &'static str,
    name: &'static str,
    /// The letter of its half of each figure.
    half: char,
    /// The first is the one that the sweeps have.
    readings: &'static [(&'static str, &'static str)],
    /// How much Cache-Filter lessens LCE's evictions, in %.
    eviction_cut: f64,
}

const TREE: Network = Network {
    part: "tree",
    name: "the tree",
    half: 'a',
    readings: &[("", "tree")],
    eviction_cut: 99.13,
};
const ATT: Network = Network {
    part: "att",
    name: "AT&T",
    half: 'b',
    readings: &ATT_READINGS,
    eviction_cut: 98.20,
};

const SERVER_HITS: Measure = Measure {
    title: "Server hit ratio (%)",
    unit: "%",
    of: |run| Some(100.0 * run.get("origin_ratio")?),
};
const EVICTIONS: Measure = Measure {
    title: "Evictions (1/s)",
    unit: " a second",
    of: |run| {
        Some(
            run.get(if run.scheme() == "mcd" {
                "insertions"
            } else {
                "evictions"
            })? / run.get("seconds")?,
        )
    },
};

fn parts(length: Length) -> Vec<Part> {
    let on_tree = |name: &str, what: &str, schemes| {
        let pieces = [
            schemes,
            include_str!("../../studies/cache-filter-tree.toml"),
        ];
        Part::new(
            name,
            format!("Cache-Filter's {what}, on the tree."),
            3_520_000,
            &pieces,
        )
        .replicated(length)
    };
    let on_att = |name: &str, what: &str, requests, pieces: &[&str]| {
        let part = Part::new(
            name,
            format!("Cache-Filter's {what}, on AT&T."),
            requests,
            pieces,
        );
        part.over_seeds(length).needing(Some("as7018"))
    };
    let implied = |name, what, schemes| {
        on_att(
            name,
            what,
            1_870_000,
            &[schemes, include_str!("../../studies/cache-filter-att.toml")],
        )
    };
    let stated = |name, what| {
        on_att(
            name,
            what,
            11_000_000,
            &[
                SCHEMES,
                include_str!("../../studies/cache-filter-att-stated.toml"),
            ],
        )
    };
    let lists = "0.1, 0.2, 0.4, 0.7, 1, 10";
    vec![
        on_tree("tree", "Table 4 and Figures 5a, 8a and 9a", SCHEMES),
        on_tree("tree-lists", "Figure 4", ALONE)
            .over(LIST, lists)
            .brief(),
        on_tree("tree-sizes", "Figure 6a", SCHEMES)
            .over(SIZE, "10, 20, 30, 40, 50, 60, 70, 80, 90, 100")
            .brief(),
        on_tree("tree-alphas", "Figure 7a", SCHEMES)
            .over(ALPHA, "0.5, 0.7, 0.9, 1.1, 1.3, 1.5")
            .brief(),
        implied("att", "Table 5 and Figures 5b, 8b and 9b", SCHEMES),
        stated("att-stated-rate", "Table 5 at the stated rate").brief(),
        stated("att-file-metrics", "Table 5 with the file's metrics")
            .with("weight = \"file\"")
            .brief(),
        implied("att-lists", "Figure 4", ALONE)
            .over(LIST, lists)
            .brief(),
        implied("att-sizes", "Figure 6b", SCHEMES)
            .over(SIZE, "10, 40, 70, 100")
            .brief(),
        implied("att-alphas", "Figure 7b", SCHEMES)
            .over(ALPHA, "0.5, 0.8, 1.2, 1.5")
            .brief(),
    ]
}

/// How much less Cache-Filter's figure is than LCE's, in %.
fn saving(case: &Case, measure: Measure) -> Option<Sample> {
    case.sample(CF, measure)?
        .paired(&case.sample("LCE", measure)?, |ours, lce| {
            100.0 * (1.0 - ours / lce)
        })
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    for (network, published) in [(&TREE, "17.15%"), (&ATT, "17.07%")] {
        found.key_figure(
            &format!("Hops saved against LCE, on {}", network.name),
            published,
            || {
                Some(format!(
                    "{:.2}%",
                    saving(&evidence.cases(network.part)?.only()?, HOPS)?.mean()
                ))
            },
        );
    }
    tables::table_4(evidence, found);
    figures::judge(evidence, found, &TREE);
    found.summarise("the tree", &[Reproduced, TooCloseToCall], || {
        Some(
            "On the tree, every figure of Table 4 reproduces, and we contradict nothing in Figures 4 to 9."
                .into(),
        )
    });
    figures::judge(evidence, found, &ATT);
    found.summarise("the plots for AT&T", &[Reproduced, ReproducedUnderAReading], || {
        Some("On AT&T's map the claims about the plots reproduce too, with routes by hops and 170 requests a second.".into())
    });
    tables::table_5(evidence, found);
}
