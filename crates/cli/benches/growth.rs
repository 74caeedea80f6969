//! Measures how time and memory grow with the size of a study, and how much a second core helps.
//!
//! `cargo bench --bench growth -- [CASE]... [--set KEY=VALUE]... [--baseline PATH]`

mod common;

use common::{Options, Timings, example};
use hopcache_config::{Registry, Study};
use hopcache_experiment::workload::export_trace;
use std::path::{Path, PathBuf};

/// The settings that shrink `examples/internet.toml` to a tenth of its size.
const BASE: [&str; 3] = [
    "topology.routers=5000",
    "cache.size=100",
    "workload.requests=1e7",
];

/// Cases that each make one quantity ten times as large as in [`BASE`].
const GROWN: [(&str, &[&str]); 5] = [
    ("base", &[]),
    ("requests", &["workload.requests=1e8"]),
    ("contents", &["workload.contents=1e7"]),
    ("cache-size", &["cache.size=1000"]),
    ("routers", &["topology.routers=50000"]),
];

/// The settings that make the tree study a sweep of eight runs.
const SWEEP: [&str; 2] = ["scheme=['lce', 'lcd']", "sweep.cache.size=[20, 30, 40, 50]"];

/// The settings that shorten `examples/billion.toml` to a fifteenth. Its caches still fill.
const SHORT_BILLION: [&str; 3] = [
    "scheme=['lce']",
    "workload.warmup=5e7",
    "workload.requests=5e7",
];

const REPLAYED: &str = "workload={ kind = 'trace', path = 'trace.csv' }";

/// One line of the table.
struct Case {
    name: &'static str,
    study: PathBuf,
    settings: Vec<String>,
    /// The number of threads.
    jobs: usize,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let options = Options::read();

    // The cases that replay a trace use a copy of the tree study, beside an export of its workload.
    let folder = tempfile::tempdir()?;
    let tree = example("tree");
    let tree_copy = folder.path().join("tree.toml");
    std::fs::copy(&tree, &tree_copy)?;
    let synthetic = Study::load(&tree, &options.set, &Registry::default())?;
    export_trace(&synthetic, &folder.path().join("trace.csv"), false, &|_| {})?;

    let case = |name, study: &Path, settings: &[&str], jobs| {
        let own = settings.iter().map(|setting| setting.to_string());
        Case {
            name,
            study: study.into(),
            settings: own.chain(options.set.clone()).collect(),
            jobs,
        }
    };
    let internet = example("internet");
    let grown = GROWN.map(|(name, change)| case(name, &internet, &[&BASE, change].concat(), 1));
    let replayed_sweep = [&[REPLAYED][..], &SWEEP].concat();
    let billion = example("billion");
    let on_two_cores = [
        case("billion", &billion, &SHORT_BILLION, 1),
        case("billion-two-cores", &billion, &SHORT_BILLION, 2),
        case("sweep", &tree, &SWEEP, 1),
        case("sweep-two-cores", &tree, &SWEEP, 2),
        case("trace", &tree_copy, &[REPLAYED, "scheme=['lce']"], 1),
        case(
            "trace-spare-core",
            &tree_copy,
            &[REPLAYED, "scheme=['lce']"],
            2,
        ),
        case("trace-sweep", &tree_copy, &replayed_sweep, 1),
        case("trace-two-cores", &tree_copy, &replayed_sweep, 2),
    ];
    let cases = options.select(grown.into_iter().chain(on_two_cores), |case| case.name);

    let mut timings = Timings::new(&options);
    for _ in 0..options.rounds {
        for case in &cases {
            timings.add(case.name, &case.study, &case.settings, case.jobs, None);
        }
    }
    timings.print("case");
    Ok(())
}
