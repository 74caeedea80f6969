//! The recipe of `docs/ndnsim.md`, against ndnSIM's own results.

use crate::support::*;
use hopcache_results::Row;
use serde_json::Value;

fn recipe() -> String {
    let page = std::fs::read_to_string(repository().join("docs/ndnsim.md")).unwrap();
    page.split("```toml\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap()
        .into()
}

fn play(case: &str, run: &Record, more: &[&str]) -> (Row, Value) {
    let settings = [
        format!("workload.requests={}", run.text("requests")),
        format!("packet.timeout={} ms", run.text("timeout_ms")),
        format!("packet.lifetime={} ms", run.text("lifetime_ms")),
        format!("packet.retries={}", run.text("retries")),
    ];
    let settings: Vec<_> = settings
        .iter()
        .map(String::as_str)
        .chain(more.iter().copied())
        .collect();
    let results = try_run_in(&data("ndnsim").join(case), &recipe(), &settings).unwrap();
    (
        results.rows()[0].clone(),
        json_of(&results)["results"][0].take(),
    )
}

fn check(case: &str, run: &Record, more: &[&str]) {
    let (what, (row, json)) = (
        format!("{case}, run {}", run.text("run")),
        play(case, run, more),
    );
    let of_run = |file: &str| {
        let records = read_csv(&data("ndnsim").join(case).join(file)).into_iter();
        records
            .filter(|record| record.text("run") == run.text("run"))
            .collect::<Vec<_>>()
    };
    for (ours, theirs) in [
        ("cache_answers", "store_hits"),
        ("origin_requests", "origin_hits"),
        ("unserved", "unserved"),
        ("retransmissions", "retransmissions"),
        ("queue_drops", "drops"),
    ] {
        assert_eq!(figure(&row, ours), run.number(theirs), "{what}: {ours}");
    }
    for column in ["latency_ms", "queue_delay_ms"] {
        assert_near(
            figure(&row, column),
            run.number(column),
            1e-4,
            &format!("{what}: {column}"),
        );
    }
    for node in of_run("expected_nodes.csv") {
        assert_eq!(
            at_node(&row, node.text("node"), "answers"),
            node.number("hits"),
            "{what}"
        );
    }
    let expected = of_run("expected_links.csv");
    for link in json["links"].as_array().unwrap() {
        let theirs = expected
            .iter()
            .find(|known| link["from"] == known.text("from") && link["to"] == known.text("to"));
        let [interests, data, drops] = ["interests", "data", "drops"]
            .map(|column| theirs.map_or(0.0, |theirs| theirs.number(column)));
        let ours = ["requests", "data", "queue_drops"].map(|column| link[column].as_f64().unwrap());
        // ndnSIM includes the dropped packets, and only Data is dropped in these cases.
        assert_eq!(ours, [interests, data - drops, drops], "{what}: {link}");
    }
}

fn runs_with(basis: &str) -> Vec<(&'static str, Record)> {
    let of_case = |case: &'static str| {
        read_csv(&data("ndnsim").join(case).join("expected.csv"))
            .into_iter()
            .map(move |run| (case, run))
    };
    let runs = ["a-apart", "b-overlap", "c-busy", "d-overload"]
        .into_iter()
        .flat_map(of_case);
    runs.filter(|(_, run)| run.text("basis") == basis).collect()
}

#[test]
fn the_manuals_recipe_gives_every_stock_run() {
    let runs = runs_with("stock");
    assert_eq!(runs.len(), 10);
    runs.iter().for_each(|(case, run)| check(case, run, &[]));
}

#[test]
fn the_default_aggregation_gives_ndnsims_runs_with_a_strict_strategy() {
    let mut runs = runs_with("adjusted");
    // In the other, Interests expire before they are retransmitted. ndnSIM's routers and clients then drop Data that
    // the default passes on.
    runs.retain(|(_, run)| run.text("lifetime_ms") == "4000");
    assert_eq!(runs.len(), 3);
    runs.iter()
        .for_each(|(case, run)| check(case, run, &["packet.aggregate=true"]));
}

#[test]
fn the_two_rules_differ_by_as_much_as_the_manual_says() {
    let (case, run) = &runs_with("stock")[2];
    let answers = ["true", "nfd"].map(|rule| {
        figure(
            &play(case, run, &[&format!("packet.aggregate={rule}")]).0,
            "origin_requests",
        )
    });
    assert_eq!(answers, [8496.0, 11902.0]);
}
