//! How time and memory grow with a study, and what a second core gives.
//!
//! `cargo bench --bench growth -- [CASE]... [--set KEY=VALUE]...`

mod common;

use common::{Options, Timings, example};
use hopcache_config::{Registry, Study};

/// The large network at a tenth of its size. Each other case makes one thing ten times as large.
const BASE: [&str; 3] = [
    "topology.routers=5000",
    "cache.size=100",
    "workload.requests=1e7",
];
const GROWN: [(&str, &[&str]); 5] = [
    ("base", &[]),
    ("requests", &["workload.requests=1e8"]),
    ("contents", &["workload.contents=1e7"]),
    ("cache-size", &["cache.size=1000"]),
    ("routers", &["topology.routers=50000"]),
];

/// Eight runs on the tree.
const SWEEP: [&str; 2] = ["scheme=['lce', 'lcd']", "sweep.cache.size=[20, 30, 40, 50]"];
const REPLAYED: &str = "workload={ kind = 'trace', path = 'trace.csv' }";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let options = Options::read();
    let with = |settings: &[&[&str]]| -> Vec<String> {
        settings
            .concat()
            .into_iter()
            .map(String::from)
            .chain(options.set.clone())
            .collect()
    };
    let (folder, tree) = (tempfile::tempdir()?, example("tree"));
    let beside_trace = folder.path().join("tree.toml");
    std::fs::copy(&tree, &beside_trace)?;
    let drawn = Study::load(&tree, &options.set, &Registry::default())?;
    hopcache_experiment::workload::export_trace(
        &drawn,
        &folder.path().join("trace.csv"),
        false,
        &|_| {},
    )?;

    let grown = GROWN.map(|(name, change)| (name, example("internet"), with(&[&BASE, change]), 1));
    let sweeps = [
        ("sweep", tree.clone(), with(&[&SWEEP]), 1),
        ("sweep-two-cores", tree, with(&[&SWEEP]), 2),
        (
            "trace",
            beside_trace.clone(),
            with(&[&[REPLAYED, "scheme=['lce']"]]),
            1,
        ),
        (
            "trace-sweep",
            beside_trace.clone(),
            with(&[&[REPLAYED], &SWEEP]),
            1,
        ),
        (
            "trace-two-cores",
            beside_trace,
            with(&[&[REPLAYED], &SWEEP]),
            2,
        ),
    ];
    let cases = options.among(grown.into_iter().chain(sweeps), |case| case.0);
    let mut timings = Timings::default();
    for _ in 0..options.rounds {
        cases.iter().for_each(|(name, study, settings, jobs)| {
            timings.add(name, study, settings, *jobs, None)
        });
    }
    timings.print("case");
    Ok(())
}
