//! Zhu, Wang, Wang and Qi: the studies, and the readings of them.

mod figures;
mod tables;

use super::prelude::*;

pub(super) const PAPER: Paper = Paper {
    name: "pbco",
    title: "PBCO (Zhu et al.)",
    about: "Each run has the paper's 3 hours of warm-up and 12 hours of measurement, on Icarus's four scenarios. \
            Its AS1775 is Rocketfuel's AS1755. Contents have the 10 KiB that it assumes for storage. We take \
            \"almost all cases\" to mean nine in ten.",
    readings: &[
        "The cache size. The text gives the ratio for \"each node\". But at 5% for each router, AS1221's caches never \
         fill, and Table I lists 1,285 evictions there. The paper uses Icarus, whose ratio is the network's total. We \
         run a total cache, and caches of that size for each router.",
        "The index and the filters. Section IV-D sizes both for \"the biggest cache size 10^5 × 0.05 = 5000\", which \
         is the total. With a total cache, we size them for the total too.",
        "Asks. Algorithm 3 searches the \"surrounding potential sources\", and leaves out no neighbour. It counts \
         nothing at the neighbour, and Table I agrees: at 0.1% a router of AS1221 holds one item, so every counted \
         hit is a rescan of case 1, and the table has 7,849 of those for 432,000 requests. So every neighbour is \
         asked, and an ask is not counted. Our default parameters do otherwise, and size the index and the filter for \
         the router's own cache. We run those too.",
        "The period between filters, and which of equal counts is MinContent. The paper gives neither. We run 60 s \
         and 120 s, and search the store from its most recently used item.",
    ],
    key_plots: &["Fig 2a", "Fig 3c"],
    parts,
    judge,
};

const STUDY: &str = include_str!("../../studies/pbco.toml");
/// The end of a list of schemes.
const RIVAL_SCHEMES: &str = include_str!("../../studies/pbco-rivals.toml");
const AS_IN_THE_PAPER: &str =
    "name = \"pbco\", ask = \"all\", count_asks = false, ties = \"recent\"";
const BUDGET: &str = "cache.budget";

struct Map {
    scenario: &'static str,
    name: &'static str,
    caches: u32,
}

const MAPS: [Map; 4] = [
    Map {
        scenario: "geant",
        name: "GEANT",
        caches: 19,
    },
    Map {
        scenario: "wide",
        name: "WIDE",
        caches: 13,
    },
    Map {
        scenario: "as1221",
        name: "AS1221",
        caches: 104,
    },
    Map {
        scenario: "as1755",
        name: "AS1755",
        caches: 87,
    },
];

/// One way to read the paper's study.
#[derive(Clone, Copy)]
struct Reading {
    pbco: &'static str,
    /// The ending of its studies' names.
    ending: &'static str,
    /// The key that gives the cache size.
    size: &'static str,
}

const TOTAL: Reading = Reading {
    pbco: "PBCO",
    ending: "",
    size: BUDGET,
};
const SLOWER: Reading = Reading {
    pbco: "PBCO (120 s)",
    ..TOTAL
};
const PER_ROUTER: Reading = Reading {
    pbco: "PBCO",
    ending: "-per-router",
    size: SIZE,
};
const READINGS: [(&str, Reading); 4] = [
    ("a total cache", TOTAL),
    ("a total cache and filters every 120 s", SLOWER),
    (
        "a total cache and our default parameters",
        Reading {
            pbco: "PBCO (our defaults)",
            ..TOTAL
        },
    ),
    ("that cache for each router", PER_ROUTER),
];

impl Reading {
    fn cases<'a>(&self, evidence: &'a Evidence, maps: &[Map], sweep: &str) -> Option<Cases<'a>> {
        let study = |map: &Map| evidence.cases(&format!("{}-{sweep}{}", map.scenario, self.ending));
        Cases::on_networks(maps.iter().map(|map| (map.name, study(map))))
    }
}

fn parts(length: Length) -> Vec<Part> {
    let mut parts = Vec::new();
    for Map {
        scenario, caches, ..
    } in MAPS
    {
        let for_total = format!(
            "{AS_IN_THE_PAPER}, list_ratio = {}, filter_ratio = {caches}",
            5 * caches
        );
        let total = format!(
            "scheme = [\n  {{ {for_total}, label = \"PBCO\" }},\n  {{ {for_total}, period = 120, label = \"PBCO (120 s)\" }},\n  \
             {{ name = \"pbco\", label = \"PBCO (our defaults)\" }},\n{RIVAL_SCHEMES}\n[cache]\nbudget = \"1%\"\n"
        );
        let per_router = format!(
            "scheme = [\n  {{ {AS_IN_THE_PAPER}, label = \"PBCO\" }},\n{RIVAL_SCHEMES}\n[cache]\nsize = \"1%\"\n"
        );
        for (reading, top) in [(TOTAL, total), (PER_ROUTER, per_router)] {
            let part = |sweep, comment| {
                let part = Part::new(
                    format!("{scenario}-{sweep}{}", reading.ending),
                    comment,
                    540_000,
                    &[&top, STUDY],
                );
                part.on(scenario).replicated(length).brief()
            };
            let sizes = part("sizes", "PBCO's Figures 2 to 4, and its tables.");
            parts.push(sizes.over(reading.size, r#""0.1%", "0.5%", "1%", "2%", "5%""#));
            parts.push(
                part("alphas", "PBCO's Figures 5 to 7.").over(ALPHA, "0.6, 0.8, 1.0, 1.2, 1.4"),
            );
        }
    }
    parts
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    figures::judge(evidence, found);
    tables::judge(evidence, found);
}
