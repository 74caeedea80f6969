//! Laws that must hold for every scheme and policy, on random networks with random parameters.

use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::{Rng, policy};
use hopcache_results::Row;
use serde_json::Value;

/// The number of random cases for each scheme.
const CASES: u64 = 60;

/// Runs a case for this many requests, and checks the laws that hold in any run.
fn check_laws(case: &RandomCase, settings: &[&str], requests: u64) {
    let length = format!("workload.requests={requests}");
    let settings = [settings, &[&length]].concat();
    let what = format!("{settings:?} {:?} on\n{}", case.settings, case.study);
    let (row, json) = case.row_and_json(&settings);
    let (_, json_again) = case.row_and_json(&settings);
    assert!(json == json_again, "two runs differ: {what}");

    // Only the packet engine has delayed hits.
    let delayed_hits = row.get("delayed_hits").map(|delayed| delayed.mean);
    let [cache_hits, origin_hits, unserved] =
        figures(&row, ["cache_hits", "origin_hits", "unserved"]);
    let outcomes = cache_hits + origin_hits + delayed_hits.unwrap_or(0.0) + unserved;
    assert_eq!(outcomes, requests as f64, "{what}");
    check_routers(case, &row, &what);

    let has_setting = |key| case.settings.iter().any(|setting| setting.starts_with(key));
    let mut may_be_unserved = has_setting("failure");
    if delayed_hits.is_some() {
        may_be_unserved |= figures(&row, ["queue_drops", "link_losses"]) != [0.0; 2];
        may_be_unserved |= has_setting("packet.lifetime") || has_setting("packet.timeout");
    } else {
        check_links(&row, &serde_json::from_slice(&json).unwrap(), &what);
    }
    assert!(
        unserved == 0.0 || may_be_unserved,
        "a request was stranded: {what}"
    );
}

/// Checks that each router's counts are consistent, and that their hits add up to the total.
fn check_routers(case: &RandomCase, row: &Row, what: &str) {
    let mut hits = 0.0;
    for router in (0..case.routers).map(|router| format!("r{router}")) {
        let at = |column| at_node(row, &router, column);
        assert!(
            at(case.stored_column) <= at("cache_size"),
            "{router} is over its capacity: {what}"
        );
        assert!(at("evictions") <= at("insertions"), "{what}");
        assert!(at("hits") <= at("lookups"), "{what}");
        hits += at("hits");
    }
    assert_eq!(hits, figure(row, "cache_hits"), "{what}");
}

/// Checks that, in the instant engine, the packets on the links add up to the counted hops.
fn check_links(row: &Row, json: &Value, what: &str) {
    let links = json["results"][0]["links"].as_array().unwrap();
    let on_links = |column| -> f64 { links.iter().map(|link| json_figure(link, column)).sum() };

    // `request_hops` leaves out the links that unserved requests crossed.
    let uncounted = on_links("requests") - figure(row, "request_hops");
    assert!(
        uncounted == 0.0 || (uncounted > 0.0 && figure(row, "unserved") > 0.0),
        "{what}"
    );
    assert_eq!(on_links("data"), figure(row, "content_hops"), "{what}");
}

#[test]
fn every_scheme_keeps_to_capacity_answers_every_request_and_is_deterministic() {
    for (scheme, index) in Registry::default().schemes().iter().zip(0..) {
        for seed in 0..CASES {
            let rng = &mut Rng::new(index * CASES + seed);
            let mut case = RandomCase::new(rng);
            case.add_complications(rng);
            let [scheme, policy] = random_scheme_and_policy(&scheme.info, rng);
            // Capacity is checked at the end of a run, so the runs end at random moments.
            check_laws(&case, &[&scheme, &policy], 1 + rng.below(1500));
        }
    }
}

#[test]
fn the_same_laws_hold_when_packets_overlap_queue_and_are_lost() {
    for (scheme, index) in Registry::default().schemes().iter().zip(0..) {
        for seed in 0..CASES {
            let rng = &mut Rng::new(index * CASES + seed);
            let mut case = RandomCase::new(rng);
            case.add_complications(rng);
            case.set("engine=packet");
            case.set(format!("workload.rate={}", pick(rng, &[30, 3000])));
            let packet_settings = [
                "topology.loss=0.1",
                "topology.bandwidth=2",
                "topology.queue=2",
                "packet.lifetime=0.006",
                "packet.timeout=0.004",
                "packet.aggregate=nfd",
                "packet.aggregate=false",
            ];
            case.maybe_set(&packet_settings, 0.25, rng);
            let [scheme, policy] = random_scheme_and_policy(&scheme.info, rng);
            check_laws(&case, &[&scheme, &policy], 1 + rng.below(1500));
        }
    }
}

#[test]
fn every_scheme_sees_the_same_requests() {
    let case = RandomCase::new(&mut Rng::new(1));
    let delivered = |scheme: &str| {
        let setting = format!("scheme=[{{ {} }}]", required_keys(scheme));
        let (row, json) = case.row_and_json(&[&setting]);
        let json: Value = serde_json::from_slice(&json).unwrap();
        let links = json["results"][0]["links"].as_array().unwrap().iter();
        let to_clients = links.filter(|link| link["to"].as_str().unwrap().starts_with("client"));
        let payload = |link: &Value| {
            let untagged_bytes = json_figure(link, "link_bytes") - json_figure(link, "tag_bytes");
            (json_figure(link, "data"), untagged_bytes)
        };
        (
            figure(&row, "seconds"),
            to_clients.map(payload).collect::<Vec<_>>(),
        )
    };
    let first = delivered("none");
    for scheme in Registry::default().schemes() {
        assert_eq!(delivered(scheme.info.name), first, "{}", scheme.info.name);
    }
}

/// A network with one router takes a fast path. Adding a second router, which no request reaches,
/// turns that path off.
#[test]
fn the_fast_path_for_a_single_cache_agrees_with_the_general_one() {
    let folder = Folder::with(&[
        ("nodes.csv", "node,role\nc,client\nr,router\no,origin\n"),
        ("links.csv", "a,b,delay\nc,r,2\nr,o,5"),
    ]);
    folder.write(
        "more-nodes.csv",
        "node,role\nc,client\nr,router\no,origin\nidle,router\n",
    );
    let alone = [
        "topology={ kind = 'tables', nodes = 'nodes.csv', links = 'links.csv' }",
        "workload.chunks=3",
        "workload.size=[3, 90]",
    ];
    let schemes = Registry::default();
    for (scheme, seed) in schemes
        .schemes()
        .iter()
        .filter(|scheme| scheme.needs.is_empty())
        .zip(0..)
    {
        let rng = &mut Rng::new(seed);
        let scheme = format!("scheme=[{}]", random_table(&scheme.info, rng));
        let policy = format!(
            "cache.policy={}",
            pick(rng, &["lru", "fifo", "sieve", "gdsf"])
        );
        let settings = [
            &alone[..],
            &[
                &scheme,
                &policy,
                pick(rng, &["cache.ttl=9", "cache.ttl=never"]),
            ],
        ]
        .concat();
        let fast = row_in(folder.path(), SMALL, &settings);
        let general = row_in(
            folder.path(),
            SMALL,
            &[&settings[..], &["topology.nodes=more-nodes.csv"]].concat(),
        );
        for column in [
            "cache_hits",
            "latency_ms",
            "evictions",
            "expirations",
            "link_bytes",
            "path_stretch",
            "origin_bytes",
        ] {
            assert_eq!(
                figure(&fast, column),
                figure(&general, column),
                "{scheme} {column}"
            );
        }
    }
}

#[test]
fn a_cache_far_larger_than_memory_costs_only_what_it_holds() {
    let huge_cache = [
        "cache.size='1000 PB'",
        "workload.size=1",
        "topology.clusters=2",
    ];
    for scheme in Registry::default()
        .schemes()
        .iter()
        .filter(|scheme| scheme.info.name != "fixed")
    {
        let row = small(&[&huge_cache[..], &[&scheme_setting(scheme.info.name, "")]].concat());
        assert!(
            figure(&row, "stored_items") <= 700.0,
            "{}",
            scheme.info.name
        );
    }
    for policy in policy::ALL {
        let row = small(
            &[
                &huge_cache[..2],
                &[
                    "topology.levels=1",
                    &format!("cache.policy={}", policy.info.name),
                ],
            ]
            .concat(),
        );
        assert_eq!(figure(&row, "evictions"), 0.0, "{}", policy.info.name);
    }
}
