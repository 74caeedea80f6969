//! Measures the speed and peak memory of one cache of 10,000 items that replays a trace. The trace
//! is in the oracleGeneral format, and has 20 million requests for a million objects, whose
//! popularity follows a Zipf distribution with exponent 1.
//!
//! `cargo bench --bench replay -- [CASE]... [--set KEY=VALUE]... [--baseline PATH] [--peer COMMAND]`
//!
//! A case is a policy, or a text format in which LRU replays the first 3 million of those requests.
//! The peer's command is given the binary trace's path and the policy's name.

mod common;

use common::{Options, Timings};
use hopcache_config::{Registry, Study};
use hopcache_experiment::workload::export_trace;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;

const ONE_CACHE: &str =
    "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\ncache.size = 10000\n";
const SYNTHETIC: &str =
    "workload = { kind = 'zipf', contents = 1e6, alpha = 1.0, rate = 1000, requests = 2e7 }";
const REPLAYED: &str = "workload = { kind = 'trace', path = 'zipf.oracleGeneral' }";

const POLICIES: [&str; 4] = ["lru", "fifo", "sieve", "s3-fifo"];
/// Each text case, its file and its number of cores.
const TEXTS: [(&str, &str, usize); 7] = [
    ("csv", "zipf.csv", 1),
    ("csv-two-cores", "zipf.csv", 2),
    ("gzip", "zipf.csv.gz", 1),
    ("gzip-two-cores", "zipf.csv.gz", 2),
    ("log", "zipf.log", 1),
    ("log-two-cores", "zipf.log", 2),
    ("json", "zipf.jsonl", 1),
];

/// Writes the requests of an exported CSV file as a web server would log them, in the combined
/// format or as JSON.
fn write_log(csv: &Path, path: &Path) -> io::Result<()> {
    const AGENT: &str = "Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/128.0";
    let is_json = path.extension().is_some_and(|end| end == "jsonl");
    let mut out = BufWriter::new(File::create(path)?);
    for (index, line) in BufReader::new(File::open(csv)?).lines().enumerate().skip(1) {
        let line = line?;
        let cells: Vec<_> = line.split(',').collect();
        let time = cells[0].parse::<f64>().map_err(io::Error::other)? as u64;
        let clock = format!("{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
        let client = format!("10.0.{}.{}", index % 7, index % 251);
        let (url, size) = (format!("/assets/images/{}.jpg", cells[2]), cells[3]);
        if is_json {
            write!(
                out,
                r#"{{"time":"2025-03-03T{clock}Z","remote_addr":"{client}","method":"GET","#
            )?;
            writeln!(
                out,
                r#""uri":"{url}","status":200,"size":{size},"agent":"{AGENT}"}}"#
            )?;
        } else {
            write!(
                out,
                r#"{client} - - [03/Mar/2025:{clock} +0000] "GET {url} HTTP/1.1" "#
            )?;
            writeln!(out, r#"200 {size} "https://example.org/" "{AGENT}""#)?;
        }
    }
    out.flush()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let options = Options::read();
    let folder = tempfile::tempdir()?;
    let study = folder.path().join("study.toml");
    std::fs::write(&study, [ONE_CACHE, REPLAYED].concat())?;
    let export = |name: &str, settings: &[String]| {
        let (text, path) = ([ONE_CACHE, SYNTHETIC].concat(), folder.path().join(name));
        let settings = [settings, &options.set].concat();
        let synthetic = Study::parse(&text, &study, &settings, &Registry::default())?;
        export_trace(&synthetic, &path, true, &|_| {}).map(|()| path)
    };

    let binary = POLICIES.map(|policy| (policy, "zipf.oracleGeneral", 1));
    let cases = options.select(binary.into_iter().chain(TEXTS), |case| case.0);
    let shorter = ["workload.requests=3e6".into()];
    for &(_, file, _) in &cases {
        let path = folder.path().join(file);
        match file {
            _ if path.exists() => {}
            "zipf.oracleGeneral" => _ = export(file, &[])?,
            "zipf.log" | "zipf.jsonl" => write_log(&export("zipf.csv", &shorter)?, &path)?,
            _ => _ = export(file, &shorter)?,
        }
    }

    let mut timings = Timings::new(&options);
    for _ in 0..options.rounds {
        for &(name, file, jobs) in &cases {
            let (setting, peer) = if POLICIES.contains(&name) {
                let trace = folder.path().join(file);
                let peer = options.peer_rate(&[&trace.to_string_lossy(), name]);
                (format!("cache.policy={name}"), peer)
            } else {
                (format!("workload.path={file}"), None)
            };
            timings.add(name, &study, &[setting], jobs, peer);
        }
    }
    timings.print("case");
    Ok(())
}
