//! The key `sample`. This file has what its tests share.

mod estimates;
mod reporting;

use crate::support::*;
use hopcache_core::Rng;
use hopcache_results::{Results, Row};
use std::fmt::Write;
use std::path::Path;

/// Short runs with caches that are large enough to scale.
const SHORT: &str = r#"scheme = ["lce"]
sample = 0.1
topology = { kind = "tree", levels = 2 }
cache.size = 1000
workload = { kind = "zipf", contents = 2e4, alpha = 0.8, rate = 100, warmup = 2e4, requests = 5e4 }
"#;

fn run(study: &str, settings: &[&str]) -> Results {
    run_in(Path::new(""), study, settings)
}

fn half_width(row: &Row, column: &str) -> f64 {
    row.get(column).unwrap().ci95.unwrap()
}

/// Returns a trace in which one object has a fifth of the requests, all from one client. Every
/// `write_gap` lines, that object is written.
fn trace_with_a_hot_object(requests: u64, write_gap: u64) -> String {
    let rng = &mut Rng::new(3);
    let mut text = "time,client,method,content,size\n".to_string();
    for index in 1..=requests {
        let (client, content) = match rng.below(5) {
            0 => (2, 0),
            _ => (2 + rng.below(2), 50_000_f64.powf(rng.unit()) as u64),
        };
        let size = 500 + content % 7 * 100;
        writeln!(text, "{index},c{client},GET,/{content},{size}").unwrap();
        if index.is_multiple_of(write_gap) {
            writeln!(text, "{index},c2,PUT,/0,500").unwrap();
        }
    }
    text
}

const TRACE: &str = "workload={ kind = 'trace', path = 't.csv', warmup = 20000 }";
