//! Cache-Filter's studies, whose settings are from the paper's Table 3, and their schemes' labels.

use crate::evaluations::common::{ALPHA, CACHE_SIZE};
use crate::evaluations::study::{BuiltInStudy, RunLength};

/// The paragraph in the output on how we run the evaluation.
pub(super) const ABOUT: &str = "Each run has the paper's 1,000 s of warm-up and 10,000 s of \
    measurement. On AT&T's map, each seed places the users and the servers afresh, as the paper's \
    20 scenarios do. The paper's evictions for MCD match the copies that we store, so we count \
    those.";

pub(super) const CACHE_FILTER: &str = "Cache-Filter";
/// The scheme that stores a passing item with a probability of 0.01.
pub(super) const PROB_0_01: &str = "Prob(0.01)";
/// The label of every scheme, in the order of the rows of Tables 4 and 5.
pub(super) const SCHEMES: [&str; 11] = [
    CACHE_FILTER,
    "LCD",
    "MCD",
    "Betw",
    "ProbCache",
    "ProbCache+",
    PROB_0_01,
    "Prob(0.3)",
    "Prob(0.7)",
    "PCSL",
    "LCE",
];

/// The key for the length of the filter list, as a multiple of the cache size.
pub(super) const LIST_RATIO: &str = "scheme.cache-filter.list_ratio";
/// With caches of 50 items, these give the lists of 5 to 500 names in Figure 4.
const LIST_RATIOS: &str = "0.1, 0.2, 0.4, 0.7, 1, 10";

const EVERY_SCHEME: &str = include_str!("schemes.toml");
const CACHE_FILTER_ALONE: &str =
    "scheme = [{ name = \"cache-filter\", label = \"Cache-Filter\" }]\n";

/// The warm-up and the measurement together, in seconds.
const RUN_SECONDS: u64 = 11_000;
/// The requests a second on the tree.
const TREE_RATE: u64 = 320;
/// The requests a second on AT&T's map that Table 5 implies.
const IMPLIED_RATE: u64 = 170;
/// The requests a second on AT&T's map that the paper states.
pub(super) const STATED_RATE: u64 = 1000;

pub(super) fn all(length: RunLength) -> Vec<BuiltInStudy> {
    let on_tree = |name, subject, schemes| {
        let comment = format!("Cache-Filter's {subject}, on the tree.");
        let pieces = [schemes, include_str!("tree.toml")];
        BuiltInStudy::new(name, comment, TREE_RATE * RUN_SECONDS, &pieces).replicated(length)
    };
    let on_att = |name, subject, rate: u64, pieces: &[&str]| {
        let comment = format!("Cache-Filter's {subject}, on AT&T.");
        BuiltInStudy::new(name, comment, rate * RUN_SECONDS, pieces)
            .sweeping_seeds(length)
            .needing_map("as7018")
    };
    let at_implied_rate = |name, subject, schemes| {
        on_att(
            name,
            subject,
            IMPLIED_RATE,
            &[schemes, include_str!("att.toml")],
        )
    };
    let at_stated_rate = |name, subject| {
        let pieces = [EVERY_SCHEME, include_str!("att-stated-rate.toml")];
        on_att(name, subject, STATED_RATE, &pieces)
    };

    vec![
        on_tree("tree", "Table 4 and Figures 5a, 8a and 9a", EVERY_SCHEME),
        on_tree("tree-lists", "Figure 4", CACHE_FILTER_ALONE)
            .sweeping(LIST_RATIO, LIST_RATIOS)
            .without_detail(),
        on_tree("tree-sizes", "Figure 6a", EVERY_SCHEME)
            .sweeping(CACHE_SIZE, "10, 20, 30, 40, 50, 60, 70, 80, 90, 100")
            .without_detail(),
        on_tree("tree-alphas", "Figure 7a", EVERY_SCHEME)
            .sweeping(ALPHA, "0.5, 0.7, 0.9, 1.1, 1.3, 1.5")
            .without_detail(),
        at_implied_rate("att", "Table 5 and Figures 5b, 8b and 9b", EVERY_SCHEME),
        at_stated_rate("att-stated-rate", "Table 5 at the stated rate").without_detail(),
        at_stated_rate("att-file-metrics", "Table 5 with the file's metrics")
            .with_lines("weight = \"file\"")
            .without_detail(),
        at_implied_rate("att-lists", "Figure 4", CACHE_FILTER_ALONE)
            .sweeping(LIST_RATIO, LIST_RATIOS)
            .without_detail(),
        at_implied_rate("att-sizes", "Figure 6b", EVERY_SCHEME)
            .sweeping(CACHE_SIZE, "10, 40, 70, 100")
            .without_detail(),
        at_implied_rate("att-alphas", "Figure 7b", EVERY_SCHEME)
            .sweeping(ALPHA, "0.5, 0.8, 1.2, 1.5")
            .without_detail(),
    ]
}
