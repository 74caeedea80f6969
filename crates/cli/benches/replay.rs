//! Speed and peak memory of one cache of 10,000 that replays an oracleGeneral trace of 20 million
//! Zipf 1.0 requests for a million objects.
//!
//! `cargo bench --bench replay -- [POLICY]... [--set KEY=VALUE]... [--peer COMMAND]`
//!
//! The peer's command is given the trace's path and the policy's name.

mod common;

use common::{Options, Timings};
use hopcache_config::{Registry, Study};

const ONE_CACHE: &str =
    "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\ncache.size = 10000\n";
const DRAWN: &str =
    "workload = { kind = 'zipf', contents = 1e6, alpha = 1.0, rate = 1000, requests = 2e7 }";
const REPLAYED: &str = "workload = { kind = 'trace', path = 'zipf.oracleGeneral' }";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let options = Options::read();
    let folder = tempfile::tempdir()?;
    let (study, trace) = (
        folder.path().join("study.toml"),
        folder.path().join("zipf.oracleGeneral"),
    );
    let drawn = Study::parse(
        &[ONE_CACHE, DRAWN].concat(),
        &study,
        &options.set,
        &Registry::default(),
    )?;
    hopcache_experiment::workload::export_trace(&drawn, &trace, false, &|_| {})?;
    std::fs::write(&study, [ONE_CACHE, REPLAYED].concat())?;
    let mut timings = Timings::default();
    for _ in 0..options.rounds {
        for policy in options.among(["lru", "fifo", "sieve", "s3-fifo"], |policy| policy) {
            let peer = options.peer_rate(&[&trace.to_string_lossy(), policy]);
            timings.add(policy, &study, &[format!("cache.policy={policy}")], 1, peer);
        }
    }
    timings.print("policy");
    Ok(())
}
