//! Laws that must hold in seeded random studies that combine the features: the engine, the scheme,
//! the policy, sizes in bytes, the time to live, failures, loss, bandwidth, aggregation, timeouts,
//! traces, logs, the warm-up, the bound, replicas, freshness, levels, admission and forwarding strategies.
//!
//! `docs/validation.md` names the fault that each law has been shown to catch.

use crate::crossed_study::CrossedStudy;
use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::{Rng, policy};
use serde_json::Value;
use std::path::Path;
use std::sync::LazyLock;

const STUDY_COUNT: u64 = 400;
/// The size of every packet's header in the simulators.
const HEADER_BYTES: f64 = 50.0;
const NACK_BYTES: f64 = 59.0;

/// Returns a count that only the packet engine has, or 0 under the instant engine.
fn count_or_zero(object: &Value, column: &str) -> f64 {
    object[column].as_f64().unwrap_or(0.0)
}

/// Returns the entries of a row's list `nodes` or `links`.
fn entries<'a>(row: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    row[key].as_array().unwrap().iter()
}

/// Returns the links that leave the nodes whose names start with `prefix`.
fn links_from<'a>(row: &'a Value, prefix: &'a str) -> impl Iterator<Item = &'a Value> {
    entries(row, "links").filter(move |link| link["from"].as_str().unwrap().starts_with(prefix))
}

/// The studies are run once, and shared by all the laws.
static STUDIES: LazyLock<Vec<CrossedStudy>> =
    LazyLock::new(|| (0..STUDY_COUNT).map(CrossedStudy::new).collect());

/// Checks a law on every row of every study. The law is given the study, the row and a description
/// for its messages. It returns whether the row exercised it, which at least 20 rows must do, so
/// that no law can pass vacuously.
fn for_each_row(law: impl Fn(&CrossedStudy, &Value, &str) -> bool) {
    let mut tested = 0;
    for study in STUDIES.iter() {
        for row in &study.rows {
            let what = format!("{} in {}", row["scheme"], study.description);
            if law(study, row, &what) {
                tested += 1;
            }
        }
    }
    assert!(tested >= 20, "only {tested} rows test this law");
}

#[test]
fn served_and_unserved_requests_add_up_although_they_are_counted_separately() {
    for_each_row(|_, row, what| {
        let outcomes = ["cache_hits", "origin_hits", "delayed_hits", "unserved"];
        let total: f64 = outcomes
            .iter()
            .map(|column| count_or_zero(row, column))
            .sum();
        assert_eq!(total, json_figure(row, "requests"), "{what}");
        json_figure(row, "unserved") > 0.0
    });
}

#[test]
fn what_origins_send_is_what_their_links_carry() {
    for_each_row(|study, row, what| {
        let sum = |column| {
            links_from(row, "origin")
                .map(|link| count_or_zero(link, column))
                .sum::<f64>()
        };
        let packets = sum("data") + sum("control_messages");
        let headers = HEADER_BYTES * packets + NACK_BYTES * sum("nacks");
        let payload = sum("link_bytes") - sum("tag_bytes") - headers;
        let sent = json_figure(row, "origin_requests");
        let sent_bytes = json_figure(row, "origin_bytes");
        // A failure discards queued packets, which were sent and yet never crossed the link.
        if study.has_failures {
            assert!(
                sent >= packets + sum("queue_drops") && sent_bytes >= payload,
                "{what}"
            );
            return false;
        }
        assert_eq!(sent, packets + sum("queue_drops"), "{what}");
        assert!(
            sent_bytes == payload || (sum("queue_drops") > 0.0 && sent_bytes > payload),
            "{what}"
        );
        sent > json_figure(row, "origin_hits")
    });
}

#[test]
fn no_link_exceeds_its_bandwidth() {
    for_each_row(|study, row, what| {
        let Some(bandwidth) = study.bandwidth else {
            return false;
        };
        for link in entries(row, "links") {
            assert!(
                json_figure(link, "link_load") <= bandwidth * (1.0 + 1e-9),
                "{link}: {what}"
            );
        }
        json_figure(row, "max_link_load") > 0.999 * bandwidth
    });
}

#[test]
fn an_origin_sends_nothing_once_it_has_failed() {
    for_each_row(|study, row, what| {
        let (Some(bandwidth), Some(seconds)) = (study.bandwidth, study.origin_fails_at) else {
            return false;
        };
        // Instant control traffic is counted on a link, and takes none of its time.
        let data_bytes =
            |link| json_figure(link, "link_bytes") - json_figure(link, "control_bytes");
        let bytes: f64 = links_from(row, "origin0").map(data_bytes).sum();
        assert!(bytes <= bandwidth * seconds, "{bytes} bytes: {what}");
        bytes > 0.0
    });
}

#[test]
fn none_saves_nothing_and_nothing_is_saved_by_leaving_requests_unserved() {
    for_each_row(|_, row, what| {
        let savings =
            ["saving_share_latency", "saving_share_hops"].map(|column| row[column].as_f64());
        if json_figure(row, "unserved") > 0.0 {
            assert_eq!(savings, [None; 2], "{what}");
        }
        if row["name"] == "none" {
            assert!(
                savings.iter().flatten().all(|&saving| saving == 0.0),
                "{savings:?}: {what}"
            );
        }
        row["name"] == "none" && savings[0].is_some()
    });
}

#[test]
fn the_rows_of_a_ranking_are_of_the_same_requests_and_fewest_unserved_come_first() {
    for_each_row(|study, row, what| {
        for other in &study.rows {
            for column in ["warmup_requests", "requests", "seconds"] {
                assert_eq!(row[column], other[column], "{column}: {what}");
            }
            if json_figure(row, "unserved") < json_figure(other, "unserved") {
                assert!(
                    json_figure(row, "rank") < json_figure(other, "rank"),
                    "{what}"
                );
            }
        }
        study.description.contains("warmup=auto")
    });
}

#[test]
fn a_mean_over_no_requests_is_missing_and_a_share_is_at_most_one() {
    for_each_row(|_, row, what| {
        let served = json_figure(row, "requests") - json_figure(row, "unserved");
        for column in ["latency_ms", "latency_p99_ms", "mean_hops", "path_stretch"] {
            assert_eq!(row[column].is_null(), served == 0.0, "{column}: {what}");
        }
        // Caches cannot have served all the bytes unless they served all the requests.
        assert_eq!(
            json_figure(row, "byte_hit_ratio") == 1.0,
            json_figure(row, "hit_ratio") == 1.0,
            "{what}"
        );
        let node_hit_ratios = entries(row, "nodes").filter_map(|node| node["hit_ratio"].as_f64());
        assert!(
            node_hit_ratios
                .chain(row["max_link_utilisation"].as_f64())
                .all(|share| share <= 1.0),
            "{what}"
        );
        json_figure(row, "unserved") > 0.0
    });
}

#[test]
fn a_scheme_with_no_hit_or_with_unserved_requests_is_warned_of() {
    for_each_row(|study, row, what| {
        let has_no_hit = row["name"] != "none" && json_figure(row, "cache_hits") == 0.0;
        if has_no_hit {
            let causes = [
                "no router has",
                "few items or none fit",
                "expire before",
                "`period`",
                "no cache",
            ];
            assert!(
                causes.iter().any(|cause| study.warnings.contains(cause)),
                "{what}"
            );
        }
        assert!(
            json_figure(row, "unserved") == 0.0 || study.warnings.contains("were unserved"),
            "{what}"
        );
        has_no_hit
    });
}

#[test]
fn on_one_cache_schemes_that_store_everything_agree_under_every_policy() {
    let schemes = "scheme=['lce', 'lcd', 'mcd', 'nrr', 'edge', 'betw', 'random-one', 'hash', \
        'partition', { name = 'prob', p = 1 }, \
        { name = 'nrr', placement = 'lcd', label = 'nrr-lcd' }]";
    for (policy, seed) in policy::ALL.iter().flat_map(|policy| [policy; 3]).zip(0..) {
        let rng = &mut Rng::new(seed);
        let policy = format!("cache.policy={}", random_table(&policy.info, rng));
        let mut settings = vec![
            schemes,
            &policy,
            "topology={ kind = 'line', routers = 1 }",
            "workload.rate=100",
        ];
        let options = [
            "workload.size=[1, 3000]",
            "cache.size='9 kB'",
            "cache.ttl=2",
            "workload.change_at=9",
            "engine=packet",
        ];
        settings.extend(options.into_iter().filter(|_| rng.chance(0.4)));
        if policy.contains("belady") {
            settings.retain(|setting| *setting != "engine=packet");
        }
        let results = try_run_in(Path::new(""), SMALL, &settings).unwrap();
        assert_eq!(results.rows().len(), 11);
        let compared = |row| {
            [
                figure(row, "cache_hits"),
                figure(row, "evictions"),
                at_node(row, "r1", "hit_ratio"),
            ]
        };
        for row in results.rows() {
            assert_eq!(
                compared(row),
                compared(&results.rows()[0]),
                "{} with {settings:?}",
                row.scheme()
            );
        }
    }
}

#[test]
fn where_nothing_repeats_every_hit_is_due_to_a_retransmission() {
    let mut hits = 0.0;
    // CPUL's prefetches can bring an item whose Data was lost.
    for (scheme, seed) in Registry::default()
        .schemes()
        .iter()
        .filter(|scheme| scheme.info.name != "cpul")
        .zip(0..)
    {
        let rng = &mut Rng::new(seed);
        let scheme = format!("scheme=[{}]", random_table(&scheme.info, rng));
        let case = RandomCase::new(rng);
        let workload = "workload={ kind = 'zipf', contents = 1e12, alpha = 0, rate = 0.2, \
            size = 40, requests = 500 }";
        let loss = pick(rng, &["topology.loss=0.1", "topology.loss=0.3"]);
        let aggregate = pick(rng, &["packet.aggregate=true", "packet.aggregate=nfd"]);
        let results = case.results(&[&scheme, workload, loss, aggregate, "engine=packet"]);
        let row = &results.rows()[0];
        assert_eq!(
            figure(row, "retransmission_hits"),
            figure(row, "cache_hits"),
            "{scheme} {aggregate}"
        );
        hits += figure(row, "cache_hits");
    }
    assert!(hits > 500.0, "{hits}");
}

#[test]
fn a_shorter_timeout_turns_no_origin_hit_into_a_delayed_one() {
    for seed in 0..20 {
        let rng = &mut Rng::new(seed);
        let case = RandomCase::with_delays(rng, 10);
        let aggregate = pick(rng, &["packet.aggregate=true", "packet.aggregate=nfd"]);
        let [long_timeout, short_timeout] =
            ["packet.timeout=4", "packet.timeout=0.03"].map(|timeout| {
                let settings = [
                    "scheme=none",
                    "engine=packet",
                    "workload.rate=1000",
                    "packet.retries=20",
                    aggregate,
                    timeout,
                ];
                figure(&case.results(&settings).rows()[0], "origin_hits")
            });
        assert!(
            short_timeout >= 0.9 * long_timeout,
            "seed {seed}, {aggregate}: {short_timeout} and {long_timeout}"
        );
    }
}

/// The demand of a trace is counted rather than estimated, so the predicted latency is exact.
#[test]
fn on_idle_links_the_best_placement_takes_the_time_that_the_bound_gives_it() {
    for seed in 0..30 {
        let rng = &mut Rng::new(seed);
        let mut case = RandomCase::new(rng);
        case.add_trace(rng, 2.0);
        let routing = pick(rng, &["on-path", "nearest"]);
        let scheme = format!("scheme=['none', {{ name = 'best-fixed', routing = '{routing}' }}]");
        let links = pick(
            rng,
            &[
                "topology.bandwidth=0.1",
                "topology.origin_bandwidth=0.02",
                "topology.loss=0",
            ],
        );
        let results = case.results(&[
            &scheme,
            links,
            "engine=packet",
            "bound=true",
            "workload.warmup=100",
        ]);
        let (none, best) = (&results.rows()[0], &results.rows()[1]);
        let what = format!("seed {seed}");
        assert_near(
            figure(none, "latency_ms"),
            figure(none, "uncached_latency_ms"),
            1e-5,
            &what,
        );
        assert_near(
            figure(best, "latency_ms"),
            figure(best, "placed_latency_ms"),
            1e-5,
            &what,
        );
        assert!(
            figure(best, "bound_latency_ms") <= figure(best, "latency_ms") + 1e-5,
            "{what}"
        );
    }
}

#[test]
fn a_schemes_own_policy_is_that_policy_at_every_cache() {
    for seed in 0..30 {
        let rng = &mut Rng::new(seed);
        let mut case = RandomCase::new(rng);
        case.add_complications(rng);
        let name = pick(rng, &["lce", "lcd", "lica", "hash", "cache-filter", "mpc"]);
        let policy = pick(
            rng,
            &[
                "'sieve'",
                "'gdsf'",
                "'random'",
                "{ name = 'lfu', bypass = true }",
            ],
        );
        let own = format!("scheme=[{{ name = '{name}', policy = {policy} }}]");
        let engine = pick(rng, &ENGINES);
        let own = case.results(&[&own, "cache.policy=fifo", engine]);
        let common = case.results(&[
            &format!("scheme={name}"),
            &format!("cache.policy={policy}"),
            engine,
        ]);
        for column in ["cache_hits", "evictions", "link_bytes"] {
            assert_eq!(
                figure(&own.rows()[0], column),
                figure(&common.rows()[0], column),
                "seed {seed}: {column}"
            );
        }
    }
}
