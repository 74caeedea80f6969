//! Exact agreement with the simulator Icarus, and with a separate implementation of the five
//! published schemes. `tests/data/README.md` describes the expected results.

use crate::fixtures::{TABLE_STUDY, icarus_scheme};
use crate::support::*;
use hopcache_results::Row;
use std::path::Path;

/// Returns the setting that selects hopcache's equivalent of one of Icarus's policies.
fn icarus_policy(name: &str) -> String {
    let policy = match name {
        "IN_CACHE_LFU" => "{ name = 'lfu', ties = 'stored', bypass = true }",
        "IN_CACHE_LFU_EVICT_FIRST" => "{ name = 'lfu', ties = 'stored' }",
        "PERFECT_LFU" => "perfect-lfu",
        "MIN" => "{ name = 'belady', bypass = true }",
        same => same,
    };
    format!("cache.policy={policy}")
}

/// Compares each node's hits with Icarus's, and checks that they account for every request.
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

/// Compares both engines with every run of Icarus that the folder records.
fn check_icarus(folder: &Path) {
    for engine in ENGINES {
        check_icarus_in(folder, engine);
    }
}

fn check_icarus_in(folder: &Path, engine: &str) {
    let mut checked = 0;
    for expected in read_csv(&folder.join("expected.csv")) {
        let strategy = expected.text("strategy");
        let policy = expected.text("policy");
        let extras = "topology.attributes=node_extras.csv";
        let row = row_in(
            folder,
            TABLE_STUDY,
            &[
                &icarus_scheme(strategy),
                &icarus_policy(policy),
                extras,
                engine,
            ],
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

/// Compares the schemes with the rows of `schemes.csv` for one case, whose tables are in `folder`.
fn check_schemes(case: &str, folder: &Path) {
    let mut rows = read_csv(&data("schemes.csv"));
    rows.retain(|row| row.text("case") == case);
    assert_eq!(rows.len(), 12);
    let mut wrong = Vec::new();
    for expected in rows {
        let setting = scheme_setting(expected.text("scheme"), expected.text("parameters"));
        let row = row_in(folder, TABLE_STUDY, &[&setting]);
        // PGBCS compares floats, which two programs round differently.
        let relative_tolerance = if expected.text("scheme") == "pgbcs" {
            0.005
        } else {
            0.0
        };
        // The expected means were rounded to three decimals and to two.
        for (column, rounding) in [
            ("requests", 0.0),
            ("cache_hits", 0.0),
            ("origin_hits", 0.0),
            ("evictions", 0.0),
            ("mean_hops", 0.000_501),
            ("latency_ms", 0.005_01),
        ] {
            let found = figure(&row, column);
            let value = expected.number(column);
            if (found - value).abs() > rounding + relative_tolerance * value {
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
