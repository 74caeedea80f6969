//! PBCO's studies, whose settings are from section IV-A of the paper.
//!
//! Each map has a sweep of the cache size and a sweep of α, under both meanings of the cache size.

use crate::evaluations::common::{ALPHA, CACHE_SIZE};
use crate::evaluations::study::{BuiltInStudy, RunLength};

/// The paragraph in the output on how we run the evaluation.
pub(super) const ABOUT: &str = "Each run has the paper's 3 hours of warm-up and 12 hours of \
    measurement, on Icarus's four scenarios. Its AS1775 is Rocketfuel's AS1755. Contents have the \
    10 KiB that it assumes for storage. We take \"almost all cases\" to mean nine in ten.";

const STUDY: &str = include_str!("study.toml");
/// The rivals, and the bracket that closes the list of schemes.
const RIVAL_SCHEMES: &str = include_str!("rivals.toml");
/// PBCO's parameters as we read the paper. They differ from the scheme's defaults.
const AS_IN_THE_PAPER: &str =
    "name = \"pbco\", ask = \"all\", count_asks = false, ties = \"recent\"";
/// PBCO's index has this many entries for each item that fits in the cache.
const INDEX_RATIO: u32 = 5;
/// The requests in one run, warm-up included.
const REQUESTS: u64 = 540_000;

/// One of the paper's networks. The paper calls the last two the AS maps.
#[derive(Clone, Copy)]
pub(super) struct Map {
    /// The named scenario that builds it.
    scenario: &'static str,
    /// What sentences call it.
    pub name: &'static str,
    /// How many of its routers have a cache.
    caches: u32,
}

pub(super) const GEANT: Map = Map {
    scenario: "geant",
    name: "GEANT",
    caches: 19,
};
pub(super) const WIDE: Map = Map {
    scenario: "wide",
    name: "WIDE",
    caches: 13,
};
pub(super) const AS1221: Map = Map {
    scenario: "as1221",
    name: "AS1221",
    caches: 104,
};
pub(super) const AS1755: Map = Map {
    scenario: "as1755",
    name: "AS1755",
    caches: 87,
};
/// In the order of the panels of each figure, and of the rows of the tables.
pub(super) const MAPS: [Map; 4] = [GEANT, WIDE, AS1221, AS1755];

/// What the paper's cache size, which is a share of the catalogue, is the size of.
#[derive(Clone, Copy)]
pub(super) enum CacheSizing {
    /// All the caches together.
    Total,
    /// Each router's cache.
    PerRouter,
}

impl CacheSizing {
    /// The study key that sets such a size.
    pub const fn key(self) -> &'static str {
        match self {
            Self::Total => "cache.budget",
            Self::PerRouter => CACHE_SIZE,
        }
    }

    /// The name of a study. `sweep` is `sizes` or `alphas`.
    pub fn study_name(self, map: Map, sweep: &str) -> String {
        let suffix = match self {
            Self::Total => "",
            Self::PerRouter => "-per-router",
        };
        format!("{}-{sweep}{suffix}", map.scenario)
    }

    /// The list of schemes and the table `[cache]`, as TOML.
    fn schemes_and_cache(self, map: Map) -> String {
        match self {
            Self::Total => {
                // The parameters are multiples of one router's cache, and the paper sizes the index
                // and the Bloom filter for the total.
                let for_total = format!(
                    "{AS_IN_THE_PAPER}, list_ratio = {}, filter_ratio = {}",
                    INDEX_RATIO * map.caches,
                    map.caches
                );
                format!(
                    "scheme = [\n  \
                     {{ {for_total}, label = \"PBCO\" }},\n  \
                     {{ {for_total}, period = 120, label = \"PBCO (120 s)\" }},\n  \
                     {{ name = \"pbco\", label = \"PBCO (our defaults)\" }},\n\
                     {RIVAL_SCHEMES}\n\
                     [cache]\nbudget = \"1%\"\n"
                )
            }
            Self::PerRouter => format!(
                "scheme = [\n  \
                 {{ {AS_IN_THE_PAPER}, label = \"PBCO\" }},\n\
                 {RIVAL_SCHEMES}\n\
                 [cache]\nsize = \"1%\"\n"
            ),
        }
    }
}

pub(super) fn all(length: RunLength) -> Vec<BuiltInStudy> {
    let mut studies = Vec::new();
    for map in MAPS {
        for sizing in [CacheSizing::Total, CacheSizing::PerRouter] {
            let schemes_and_cache = sizing.schemes_and_cache(map);
            let study = |sweep, comment| {
                let name = sizing.study_name(map, sweep);
                BuiltInStudy::new(name, comment, REQUESTS, &[&schemes_and_cache, STUDY])
                    .on_scenario(map.scenario)
                    .replicated(length)
                    .without_detail()
            };
            studies.extend([
                study("sizes", "PBCO's Figures 2 to 4, and its tables.")
                    .sweeping(sizing.key(), r#""0.1%", "0.5%", "1%", "2%", "5%""#),
                study("alphas", "PBCO's Figures 5 to 7.")
                    .sweeping(ALPHA, "0.6, 0.8, 1.0, 1.2, 1.4"),
            ]);
        }
    }
    studies
}
