//! The optional parts of the model: producers, freshness, levels, shares, prices, forwarding
//! strategies, and what hooks can see of them.

mod errors;
mod forwarding;
mod freshness;
mod hooks;
mod laws;
mod levels;
mod producers;

use crate::support::*;
use hopcache_config::Registry;
use hopcache_results::{Results, Row};

const NODES: &str = "node,role\nu1,client\nu2,client\nm,router\nnear,origin\nfar,origin\n";
const LINKS: &str = "a,b,delay_ms\nu1,m,1\nu2,m,1\nm,near,2\nm,far,50\n";

/// Two clients at the router `m`. A round trip takes 2 ms to its cache, 6 ms to the origin `near`, and
/// 102 ms to the origin `far`. Requests hardly ever overlap.
const TWO_ORIGINS: &str = r#"scheme = ["none"]
[topology]
kind = "tables"
nodes = "nodes.csv"
links = "links.csv"
[cache]
size = 10
[workload]
kind = "zipf"
contents = 100
alpha = 0
rate = 0.01
requests = 2000
"#;

fn two_origins() -> Folder {
    Folder::with(&[
        ("nodes.csv", NODES),
        ("links.csv", LINKS),
        ("s.toml", TWO_ORIGINS),
    ])
}

/// Runs [`TWO_ORIGINS`] with some settings, and returns its only row.
fn with_two_origins(settings: &[&str]) -> Row {
    row_in(two_origins().path(), TWO_ORIGINS, settings)
}

fn warnings(results: &Results) -> String {
    json_of(results)["warnings"].to_string()
}
