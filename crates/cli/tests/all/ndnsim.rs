//! The study that `docs/ndnsim.md` gives for imitating ndnSIM, compared with ndnSIM's own results.

use crate::support::*;
use hopcache::strategy::{Face, Forwarder, Info, Strategy};
use hopcache_config::Registry;
use hopcache_core::strategy::StrategyEntry;
use hopcache_results::Row;
use serde_json::Value;

/// Returns the first TOML block of the manual's page.
fn recipe() -> String {
    let page = read_from_repository("docs/ndnsim.md");
    let (_, from_block) = page.split_once("```toml\n").unwrap();
    let (block, _) = from_block.split_once("```").unwrap();
    block.into()
}

/// The strategy of the `adjusted` runs, written as a user would write it.
struct Strict;

impl Strategy for Strict {
    fn on_interest(&mut self, forwarder: &mut Forwarder, _: Face) {
        if forwarder.is_retransmission() || !forwarder.is_pending() {
            forwarder.send(forwarder.next_hops()[0].face);
        }
    }
}

fn with_strict() -> Registry {
    let mut registry = Registry::default();
    let entry = StrategyEntry {
        info: Info::new("strict", "Only a retransmission passes a pending entry."),
        build: &|_| Box::new(Strict),
    };
    registry.add_strategy(entry).unwrap();
    registry
}

/// Repeats one of ndnSIM's runs, with `more` settings. Returns its row, and the same row as JSON.
fn simulate(case: &str, run: &Record, more: &[&str]) -> (Row, Value) {
    let settings = [
        format!("workload.requests={}", run.text("requests")),
        format!("packet.timeout={} ms", run.text("timeout_ms")),
        format!("packet.lifetime={} ms", run.text("lifetime_ms")),
        format!("packet.retries={}", run.text("retries")),
    ];
    let settings = [&as_strs(&settings), more].concat();
    let results = try_run_with(
        &with_strict(),
        &data("ndnsim").join(case),
        &recipe(),
        &settings,
    )
    .unwrap();
    (
        results.rows()[0].clone(),
        json_of(&results)["results"][0].take(),
    )
}

/// Compares the totals, each node and each link with one of ndnSIM's runs.
fn check(case: &str, run: &Record, more: &[&str]) {
    let what = format!("{case}, run {}", run.text("run"));
    let (row, json) = simulate(case, run, more);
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
        ("nacks", "nacks"),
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
        let [interests, data, nacks, drops] = ["interests", "data", "nacks", "drops"]
            .map(|column| theirs.map_or(0.0, |theirs| theirs.number(column)));
        let ours = ["requests", "data", "nacks", "queue_drops"]
            .map(|column| link[column].as_f64().unwrap());
        // ndnSIM includes the dropped packets, and only Data is dropped in these cases.
        assert_eq!(
            ours,
            [interests, data - drops, nacks, drops],
            "{what}: {link}"
        );
    }
}

/// Returns each run that used NFD's own forwarding strategy (`stock`) or one that always aggregates
/// (`adjusted`), after the name of its case.
fn runs_with(basis: &str) -> Vec<(&'static str, Record)> {
    let mut runs = Vec::new();
    for case in ["a-apart", "b-overlap", "c-busy", "d-overload"] {
        for run in read_csv(&data("ndnsim").join(case).join("expected.csv")) {
            if run.text("basis") == basis {
                runs.push((case, run));
            }
        }
    }
    runs
}

#[test]
fn the_manuals_recipe_gives_every_stock_run() {
    let runs = runs_with("stock");
    assert_eq!(runs.len(), 10);
    for (case, run) in &runs {
        check(case, run, &[]);
    }
}

/// Naming the next hops makes best-route run as a strategy, with a PIT of its own.
#[test]
fn the_strategy_best_route_gives_every_stock_run() {
    for (case, run) in &runs_with("stock") {
        check(case, run, &["forwarding.next_hops=shortest"]);
    }
}

#[test]
fn multicast_gives_ndnsims_interests_data_and_nacks_on_every_link() {
    let runs = read_csv(&data("ndnsim/e-multicast/expected.csv"));
    assert_eq!(runs.len(), 4);
    for run in &runs {
        let next_hops = format!("forwarding.next_hops={}", run.text("routes"));
        check(
            "e-multicast",
            run,
            &["forwarding.strategy=multicast", &next_hops],
        );
    }
}

#[test]
fn two_origins_that_hold_every_content_give_ndnsims_runs() {
    let runs = read_csv(&data("ndnsim/f-two-origins/expected.csv"));
    assert_eq!(runs.len(), 4);
    for run in &runs {
        let strategy = format!("forwarding.strategy={}", run.text("strategy"));
        check(
            "f-two-origins",
            run,
            &[&strategy, "forwarding.next_hops=shortest"],
        );
        if run.text("basis") == "stock" {
            check("f-two-origins", run, &[]);
        }
    }
}

#[test]
fn the_default_aggregation_gives_ndnsims_runs_with_a_strict_strategy() {
    let mut runs = runs_with("adjusted");
    // In the run that is left out, Interests expire before they are retransmitted. ndnSIM's
    // routers and clients then drop Data that hopcache's default passes on.
    runs.retain(|(_, run)| run.text("lifetime_ms") == "4000");
    assert_eq!(runs.len(), 3);
    for (case, run) in &runs {
        check(case, run, &["packet.aggregate=true"]);
    }
}

#[test]
fn the_two_aggregation_rules_differ_by_as_much_as_the_manual_says() {
    let (case, run) = &runs_with("stock")[2];
    let answers = ["true", "nfd"].map(|rule| {
        let (row, _) = simulate(case, run, &[&format!("packet.aggregate={rule}")]);
        figure(&row, "origin_requests")
    });
    assert_eq!(answers, [8496.0, 11902.0]);
}
