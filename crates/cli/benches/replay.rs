//! Measures the speed and peak memory of one cache of 10,000 items that replays a trace. The trace
//! is in the oracleGeneral format, and has 20 million requests for a million objects, whose
//! popularity follows a Zipf distribution with exponent 1.
//!
//! `cargo bench --bench replay -- [POLICY]... [--set KEY=VALUE]... [--peer COMMAND]`
//!
//! The peer's command is given the trace's path and the policy's name.

mod common;

use common::{Options, Timings};
use hopcache_config::{Registry, Study};

const ONE_CACHE: &str =
    "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\ncache.size = 10000\n";
const SYNTHETIC: &str =
    "workload = { kind = 'zipf', contents = 1e6, alpha = 1.0, rate = 1000, requests = 2e7 }";
const REPLAYED: &str = "workload = { kind = 'trace', path = 'zipf.oracleGeneral' }";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let options = Options::read();
    let folder = tempfile::tempdir()?;
    let study = folder.path().join("study.toml");
    let trace = folder.path().join("zipf.oracleGeneral");
    let synthetic = Study::parse(
        &[ONE_CACHE, SYNTHETIC].concat(),
        &study,
        &options.set,
        &Registry::default(),
    )?;
    hopcache_experiment::workload::export_trace(&synthetic, &trace, false, &|_| {})?;
    std::fs::write(&study, [ONE_CACHE, REPLAYED].concat())?;

    let mut timings = Timings::default();
    for _ in 0..options.rounds {
        for policy in options.select(["lru", "fifo", "sieve", "s3-fifo"], |policy| policy) {
            let peer = options.peer_rate(&[&trace.to_string_lossy(), policy]);
            timings.add(policy, &study, &[format!("cache.policy={policy}")], 1, peer);
        }
    }
    timings.print("policy");
    Ok(())
}
