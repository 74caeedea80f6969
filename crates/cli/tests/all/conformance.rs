//! Exact agreement with Icarus, and with a separate implementation of the five schemes.

use crate::support::*;
use hopcache_results::Row;
use std::path::Path;

pub const CASE: &str = r#"scheme = ["lce"]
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

/// Our scheme for one of Icarus's strategies.
pub fn scheme(strategy: &str) -> String {
    let mode = |ending: &str| match ending {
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
        ["HR", "EDGE", "CACHE", way] => ("hash-edge", mode(way)),
        ["HR", "ON", "PATH", way] => ("hash-on-path", mode(way)),
        ["HR", "CLUSTER", between, way] => {
            ("hash-cluster", format!("between='{between}';{}", mode(way)))
        }
        ["HR", ..] => ("hash", mode(&strategy[3..])),
        _ => (strategy, String::new()),
    };
    scheme_setting(name, &parameters)
}

fn policy(name: &str) -> String {
    let policy = match name {
        "IN_CACHE_LFU" => "{ name = 'lfu', ties = 'stored', bypass = true }",
        "IN_CACHE_LFU_EVICT_FIRST" => "{ name = 'lfu', ties = 'stored' }",
        "PERFECT_LFU" => "perfect-lfu",
        "MIN" => "{ name = 'belady', bypass = true }",
        same => same,
    };
    format!("cache.policy={policy}")
}

fn check_nodes(row: &Row, folder: &Path, strategy: &str, policy: &str) {
    let mut total = 0.0;
    for node in read_csv(&folder.join("expected_nodes.csv")) {
        if (node.text("strategy"), node.text("policy")) == (strategy, policy) {
            assert_eq!(
                at_node(row, node.text("node"), "hits"),
                node.number("hits"),
                "{strategy} {policy}"
            );
            total += node.number("hits");
        }
    }
    assert_eq!(total, figure(row, "requests"), "{strategy} {policy}");
}

fn check_icarus(folder: &Path) {
    ENGINES
        .iter()
        .for_each(|engine| check_icarus_in(folder, engine));
}

fn check_icarus_in(folder: &Path, engine: &str) {
    let mut checked = 0;
    for expected in read_csv(&folder.join("expected.csv")) {
        let (strategy, policy) = (expected.text("strategy"), expected.text("policy"));
        let extras = "topology.attributes=node_extras.csv";
        let row = row_in(
            folder,
            CASE,
            &[&scheme(strategy), &self::policy(policy), extras, engine],
        );
        for column in [
            "requests",
            "cache_hits",
            "origin_hits",
            "request_hops",
            "content_hops",
            "branch_hops",
        ] {
            assert_eq!(
                figure(&row, column),
                expected.number(column),
                "{strategy} {policy} {column}"
            );
        }
        let latency = figure(&row, "latency_ms") * expected.number("requests");
        assert_near(latency, expected.number("latency_ms"), 0.0005, strategy);
        check_nodes(&row, folder, strategy, policy);
        checked += 1;
    }
    assert_eq!(checked, 44);
}

fn check_schemes(case: &str, folder: &Path) {
    let mut rows = read_csv(&data("schemes.csv"));
    rows.retain(|row| row.text("case") == case);
    assert_eq!(rows.len(), 12);
    let mut wrong = Vec::new();
    for expected in rows {
        let setting = scheme_setting(expected.text("scheme"), expected.text("parameters"));
        let row = row_in(folder, CASE, &[&setting]);
        // PGBCS compares floats, which two programs round differently.
        let share = if expected.text("scheme") == "pgbcs" {
            0.005
        } else {
            0.0
        };
        let counts =
            ["requests", "cache_hits", "origin_hits", "evictions"].map(|column| (column, 0.0));
        for (column, rounding) in counts
            .into_iter()
            .chain([("mean_hops", 0.000_501), ("latency_ms", 0.005_01)])
        {
            let (found, value) = (figure(&row, column), expected.number(column));
            if (found - value).abs() > rounding + share * value {
                wrong.push(format!("{setting} {column}: {found}, expected {value}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{case}:\n{}", wrong.join("\n"));
}

#[test]
fn icarus_on_the_line_and_the_tree() {
    check_icarus(&data("line"));
    check_icarus(&data("tree"));
}

#[test]
#[ignore = "needs ../shared"]
fn icarus_on_geant() {
    check_icarus(&shared("conformance/icarus/geant"));
}

#[test]
fn the_five_schemes_on_the_line_and_the_tree() {
    check_schemes("line", &data("line"));
    check_schemes("tree", &data("tree"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_five_schemes_on_geant() {
    check_schemes("geant", &shared("conformance/icarus/geant"));
}
