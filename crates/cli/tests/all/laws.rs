//! What must hold for every scheme and policy, on random networks with random parameters.

use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::{Rng, policy};

const CASES: u64 = 60;

impl Case {
    fn check(&self, settings: &[&str], requests: u64) {
        let count = format!("workload.requests={requests}");
        let settings = [settings, &[&count]].concat();
        let what = format!("{settings:?} {:?} on\n{}", self.extra, self.study);
        let (row, json) = self.json(&settings);
        assert!(json == self.json(&settings).1, "two runs differ: {what}");
        let has_failures = self
            .extra
            .iter()
            .any(|setting| setting.starts_with("failure"));
        let (delayed, unserved) = (
            row.get("delayed_hits").map(|delayed| delayed.mean),
            figure(&row, "unserved"),
        );
        assert!(
            unserved == 0.0 || has_failures || delayed.is_some(),
            "{what}"
        );
        assert_eq!(
            figure(&row, "cache_hits")
                + figure(&row, "origin_hits")
                + delayed.unwrap_or(0.0)
                + unserved,
            requests as f64,
            "{what}"
        );
        let mut hits = 0.0;
        for router in (0..self.routers).map(|router| format!("r{router}")) {
            let at = |column| at_node(&row, &router, column);
            assert!(
                at(self.stored) <= at("cache_size"),
                "{router} is over its capacity: {what}"
            );
            assert!(at("evictions") <= at("insertions"), "{what}");
            assert!(at("hits") <= at("lookups"), "{what}");
            hits += at("hits");
        }
        assert_eq!(hits, figure(&row, "cache_hits"), "{what}");

        if delayed.is_some() {
            let is_lossless = ["queue_drops", "link_losses"]
                .iter()
                .all(|column| figure(&row, column) == 0.0);
            let is_patient = !what.contains("packet.lifetime") && !what.contains("packet.timeout");
            assert!(
                unserved == 0.0 || has_failures || !is_lossless || !is_patient,
                "a request was stranded: {what}"
            );
            return;
        }
        let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
        let links = json["results"][0]["links"].as_array().unwrap();
        let on_links = |column| {
            links
                .iter()
                .map(|link| link[column].as_f64().unwrap())
                .sum::<f64>()
        };
        let in_vain = on_links("requests") - figure(&row, "request_hops");
        assert!(
            in_vain == 0.0 || (in_vain > 0.0 && unserved > 0.0),
            "{what}"
        );
        assert_eq!(on_links("data"), figure(&row, "content_hops"), "{what}");
    }
}

#[test]
fn every_scheme_keeps_to_capacity_answers_every_request_and_repeats_itself() {
    for (scheme, index) in Registry::default().schemes().iter().zip(0..) {
        for seed in 0..CASES {
            let rng = &mut Rng::new(index * CASES + seed);
            let mut case = Case::new(rng);
            case.add_trouble(rng);
            let [scheme, policy] = random_settings(&scheme.info, rng);
            // Stopping at random moments shows the stores at those moments.
            case.check(&[&scheme, &policy], 1 + rng.below(1500));
        }
    }
}

#[test]
fn the_same_holds_when_packets_meet_queue_and_are_lost() {
    for (scheme, index) in Registry::default().schemes().iter().zip(0..) {
        for seed in 0..CASES {
            let rng = &mut Rng::new(index * CASES + seed);
            let mut case = Case::new(rng);
            case.add_trouble(rng);
            case.extra.extend([
                "engine=packet".into(),
                format!("workload.rate={}", pick(rng, &[30, 3000])),
            ]);
            let hardships = [
                "topology.loss=0.1",
                "topology.bandwidth=2",
                "topology.queue=2",
                "packet.lifetime=0.006",
                "packet.timeout=0.004",
                "packet.aggregate=nfd",
                "packet.aggregate=false",
            ];
            case.extra.extend(
                hardships
                    .into_iter()
                    .filter(|_| rng.chance(0.25))
                    .map(String::from),
            );
            let [scheme, policy] = random_settings(&scheme.info, rng);
            case.check(&[&scheme, &policy], 1 + rng.below(1500));
        }
    }
}

#[test]
fn every_scheme_sees_the_same_requests() {
    let case = Case::new(&mut Rng::new(1));
    let from_clients = |scheme: &str| {
        let (row, json) = case.json(&[&format!(
            "scheme=[{{ name = '{scheme}'{} }}]",
            table_of(scheme)
        )]);
        let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
        let links = json["results"][0]["links"].as_array().unwrap().iter();
        let to_clients = links.filter(|link| link["to"].as_str().unwrap().starts_with("client"));
        let payload = |link: &serde_json::Value| {
            let number = |column: &str| link[column].as_f64().unwrap();
            (number("data"), number("link_bytes") - number("tag_bytes"))
        };
        (
            figure(&row, "seconds"),
            to_clients.map(payload).collect::<Vec<_>>(),
        )
    };
    let first = from_clients("none");
    for scheme in Registry::default().schemes() {
        assert_eq!(
            from_clients(scheme.info.name),
            first,
            "{}",
            scheme.info.name
        );
    }
}

/// A second router, though nothing reaches it, makes the driver walk every path.
#[test]
fn one_cache_alone_gives_what_the_long_way_gives() {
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
        let scheme = format!("scheme=[{}]", random_entry(&scheme.info, rng));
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
        let short = row_in(folder.path(), SMALL, &settings);
        let long = row_in(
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
                figure(&short, column),
                figure(&long, column),
                "{scheme} {column}"
            );
        }
    }
}

#[test]
fn a_cache_far_larger_than_memory_costs_only_what_it_holds() {
    let vast = [
        "cache.size='1000 PB'",
        "workload.size=1",
        "topology.clusters=2",
    ];
    for scheme in Registry::default()
        .schemes()
        .iter()
        .filter(|scheme| scheme.info.name != "fixed")
    {
        let row = small(&[&vast[..], &[&scheme_setting(scheme.info.name, "")]].concat());
        assert!(
            figure(&row, "stored_items") <= 700.0,
            "{}",
            scheme.info.name
        );
    }
    for policy in policy::ALL {
        let row = small(
            &[
                &vast[..2],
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
