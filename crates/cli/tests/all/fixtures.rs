//! Studies and tables that several test modules use.

use crate::support::*;
use hopcache_results::Row;

/// A study that reads its network, its trace and its contents' origins from four tables.
pub const TABLE_STUDY: &str = r#"scheme = ["lce"]
[topology]
kind = "tables"
nodes = "nodes.csv"
links = "links.csv"
[workload]
kind = "trace"
path = "trace.csv"
origins = "contents.csv"
warmup = 5000
"#;

/// The names and texts of valid tables for [`TABLE_STUDY`]: a client, two routers and an origin in
/// a line, and four requests.
pub const TABLE_FILES: [(&str, &str); 4] = [
    (
        "nodes.csv",
        "node,role,cache_size\nc1,client,0\nr1,router,2\nr2,router,1\no1,origin,0\n",
    ),
    (
        "links.csv",
        "a,b,delay_ms,weight\nc1,r1,1.5,1\nr1,r2,2.25,1\nr2,o1,10.125,1\n",
    ),
    ("contents.csv", "content,origin\n1,o1\n2,o1\n3,o1\n"),
    (
        "trace.csv",
        "time,client,content\n0.5,c1,1\n1.5,c1,2\n2.5,c1,1\n3.5,c1,3\n",
    ),
];

/// Returns the setting that selects hopcache's equivalent of one of Icarus's strategies.
pub fn icarus_scheme(strategy: &str) -> String {
    let mode = |mode_name: &str| match mode_name {
        "SYMM" => "mode='symmetric'".into(),
        "ASYMM" => "mode='asymmetric'".into(),
        other => format!("mode='{}'", other.replace('_', "-")),
    };
    let (name, parameters) = match strategy.split('_').collect::<Vec<_>>()[..] {
        ["NO", "CACHE"] => ("none", String::new()),
        ["CL4M"] => ("betw", String::new()),
        ["CL4M", "EGO"] => ("betw", "ego=true".into()),
        ["CL4M", "EGO", "NORMALISED"] => ("betw", "ego=true;normalised=true".into()),
        ["NRR", placement] => ("nrr", format!("placement='{placement}'")),
        ["HR", "EDGE", "CACHE", mode_name] => ("hash-edge", mode(mode_name)),
        ["HR", "ON", "PATH", mode_name] => ("hash-on-path", mode(mode_name)),
        ["HR", "CLUSTER", between, mode_name] => (
            "hash-cluster",
            format!("between='{between}';{}", mode(mode_name)),
        ),
        ["HR", ..] => ("hash", mode(&strategy[3..])),
        _ => (strategy, String::new()),
    };
    scheme_setting(name, &parameters)
}

/// Runs [`SMALL`] on a single router. `trace` lists requests as `time,content`, separated by
/// spaces.
pub fn replay_on_one_router(trace: &str, settings: &[&str]) -> Row {
    let table = format!("time,content\n{}", trace.replace(' ', "\n"));
    let folder = Folder::with(&[("t.csv", &table)]);
    let base = [
        "topology.levels=1",
        "workload={ kind = 'trace', path = 't.csv' }",
    ];
    row_in(folder.path(), SMALL, &[&base[..], settings].concat())
}
