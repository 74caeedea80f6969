//! PGBCS's studies, whose settings are from section 4.1 and Table 3 of the paper.

use crate::evaluations::common::{ALPHA, CACHE_SIZE, CONTENTS};
use crate::evaluations::study::{BuiltInStudy, RunLength};
use crate::judging::Side::{Higher, Lower};
use crate::judging::{Cases, PaperResults, Side};

/// The paragraph in the output on how we run the evaluation.
pub(super) const ABOUT: &str = "The paper's text gives no numbers for its results, and shows its \
    network only in a picture that our copy lacks. A scale-free network of its 36 routers stands \
    in, with the origin on the best connected, and each seed draws another. Each run has the \
    paper's 1,000 users with 1,000 downloads each, and is measured from empty caches. The sweeps \
    use the instant engine; a table below repeats the default case in the packet engine, where \
    Interests wait in PITs.";

/// The key for the downloads a second.
pub(super) const RATE: &str = "workload.rate";

/// The cache and the workload. Its last table is `[workload]`.
const STUDY: &str = include_str!("study.toml");
/// The list of schemes that every study has, without its closing bracket.
const SCHEMES: &str = "scheme = [\n  \
    { name = \"pgbcs\", label = \"PGBCS\" },\n  \
    { name = \"lce\", label = \"LCE\" },\n  \
    { name = \"betw\", label = \"Betw\" },\n";
const CUMULATIVE: &str =
    "  { name = \"pgbcs\", counts = \"cumulative\", label = \"PGBCS (cumulative)\" },\n";
const UNRESERVED: &str =
    "  { name = \"pgbcs\", reserve = false, label = \"PGBCS (nothing reserved)\" },\n";
/// The keys of `[topology]` for our main stand-in for the paper's network.
const SCALE_FREE: &str = "kind = \"scale-free\"\nrouters = 36";
/// The requests in one run: 1,000 users make 1,000 downloads of 10 chunks each.
const REQUESTS: u64 = 10_000_000;

/// The swept key of Figure 2, 3 or 4.
pub(super) struct Sweep {
    pub figure: u32,
    study: &'static str,
    pub key: &'static str,
    /// The values of the key, as in a TOML array.
    values: &'static str,
    /// What sentences call the key.
    pub quantity: &'static str,
    /// Which way the paper says that the hit ratio moves as the key grows. Hops move the other way.
    pub hit_ratio_trend: Side,
    /// Which way it says that the diversity moves.
    pub diversity_trend: Side,
}

/// Section 4.2.1.
pub(super) const BY_SIZE: Sweep = Sweep {
    figure: 2,
    study: "sizes",
    key: CACHE_SIZE,
    values: r#""50 MB", "100 MB", "150 MB", "200 MB""#,
    quantity: "the cache size",
    hit_ratio_trend: Higher,
    diversity_trend: Higher,
};
/// Section 4.2.2.
const BY_CONTENTS: Sweep = Sweep {
    figure: 3,
    study: "contents",
    key: CONTENTS,
    values: "5000, 10000, 15000, 20000",
    quantity: "the number of contents",
    hit_ratio_trend: Lower,
    diversity_trend: Lower,
};
/// Section 4.2.3.
pub(super) const BY_ALPHA: Sweep = Sweep {
    figure: 4,
    study: "alphas",
    key: ALPHA,
    values: "0.5, 0.6, 0.7, 0.8, 0.9, 1.0",
    quantity: "α",
    hit_ratio_trend: Higher,
    diversity_trend: Lower,
};
pub(super) const SWEEPS: [Sweep; 3] = [BY_SIZE, BY_CONTENTS, BY_ALPHA];

impl Sweep {
    /// The sweep's cases at one rate, in downloads a second.
    pub fn cases<'a>(&self, results: &'a PaperResults, rate: f64) -> Option<Cases<'a>> {
        results.cases(self.study)?.at(RATE, rate)
    }
}

/// Another stand-in for the paper's network, on which only the default case is run.
pub(super) struct OtherNetwork {
    pub study: &'static str,
    /// What a table calls it.
    pub short_name: &'static str,
    /// What sentences call it.
    pub description: &'static str,
    /// The keys of `[topology]`.
    topology: &'static str,
}

pub(super) const OTHER_NETWORKS: [OtherNetwork; 2] = [
    OtherNetwork {
        study: "random-origin",
        short_name: "random origin",
        description: "a scale-free network with the origin on a random router",
        topology: "kind = \"scale-free\"\nrouters = 36\norigins = { count = 1, by = \"random\" }",
    },
    OtherNetwork {
        study: "grid",
        short_name: "grid",
        description: "a grid of 6 by 6",
        topology: "kind = \"grid\"\nrows = 6\ncolumns = 6",
    },
];

pub(super) fn all(length: RunLength) -> Vec<BuiltInStudy> {
    let study = |name: &str, comment: &str, top_level_keys: &str, topology: &str| {
        BuiltInStudy::new(name, comment, REQUESTS, &[top_level_keys, STUDY])
            .with_requests(length)
            .with_lines(&format!("\n[topology]\n{topology}"))
            .sweeping_seeds(length)
            .without_detail()
    };
    let mut studies = Vec::new();

    let schemes = format!("{SCHEMES}{CUMULATIVE}]\n");
    for sweep in SWEEPS {
        let comment = format!("PGBCS's Figure {}.", sweep.figure);
        let at_both_rates =
            study(sweep.study, &comment, &schemes, SCALE_FREE).sweeping(RATE, "10, 1000");
        studies.push(at_both_rates.sweeping(sweep.key, sweep.values));
    }

    let comment = "PGBCS's default case, with PITs.";
    let engine_and_schemes = format!("engine = \"packet\"\n{SCHEMES}{CUMULATIVE}{UNRESERVED}]\n");
    let in_packet_engine = study("packets", comment, &engine_and_schemes, SCALE_FREE);
    studies.push(in_packet_engine.sweeping(RATE, "1000"));

    let schemes = format!("{SCHEMES}]\n");
    for network in OTHER_NETWORKS {
        let comment = format!("PGBCS's default case, on {}.", network.description);
        let elsewhere = study(network.study, &comment, &schemes, network.topology);
        studies.push(elsewhere.sweeping(RATE, "300, 1000, 3000"));
    }
    studies
}
