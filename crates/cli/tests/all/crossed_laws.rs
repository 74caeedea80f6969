//! Laws over seeded random studies that cross the features: engine, scheme, policy, bytes, time to live, failures,
//! loss, bandwidth, aggregation, timeouts, traces, the warm-up and the bound.
//!
//! `docs/validation.md` names the fault that each law has been shown to catch.

use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::{Rng, policy};
use serde_json::Value;
use std::sync::LazyLock;

const STUDIES: u64 = 400;
const HEADER_BYTES: f64 = 50.0;

/// A random study of `none` and two other schemes, with its results.
struct Crossed {
    what: String,
    rows: Vec<Value>,
    warnings: String,
    has_failures: bool,
    /// Bytes a second, in the packet engine.
    bandwidth: Option<f64>,
    /// When `origin0` fails for good.
    origin_fails_at: Option<f64>,
}

fn number(object: &Value, column: &str) -> f64 {
    object[column]
        .as_f64()
        .unwrap_or_else(|| panic!("no figure {column}"))
}

/// A count that only the packet engine has.
fn count_or_none(object: &Value, column: &str) -> f64 {
    object[column].as_f64().unwrap_or(0.0)
}

fn parts<'a>(row: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    row[key].as_array().unwrap().iter()
}

fn links_from<'a>(row: &'a Value, prefix: &'a str) -> impl Iterator<Item = &'a Value> {
    parts(row, "links").filter(move |link| link["from"].as_str().unwrap().starts_with(prefix))
}

/// A scheme with random parameters, and perhaps its own policy.
fn random_scheme(rng: &mut Rng, label: &str) -> String {
    let registry = Registry::default();
    let info = pick(
        rng,
        &Vec::from_iter(registry.schemes().iter().map(|scheme| &scheme.info)),
    );
    let mut entry = random_entry(info, rng).trim_end_matches(" }").to_string()
        + &format!(", label = '{label}'");
    if !info.name.contains("fixed") && rng.chance(0.4) {
        entry += &format!(
            ", policy = '{}'",
            pick(
                rng,
                &["sieve", "lfu", "s3-fifo", "w-tinylfu", "perfect-lfu"]
            )
        );
    }
    entry + " }"
}

impl Crossed {
    fn new(seed: u64) -> Self {
        let rng = &mut Rng::new(seed);
        let mut case = Case::new(rng);
        let rate = pick(rng, &[30.0, 300.0, 3000.0]);
        let is_trace = rng.chance(0.3);
        if is_trace {
            case.add_trace(rng, 1.0 / rate);
        } else {
            case.extra.extend([
                format!("workload.rate={rate}"),
                "workload.requests=800".into(),
            ]);
        }
        let warmups = [
            "0".into(),
            "300".into(),
            format!("'{} s'", 200.0 / rate),
            "auto".into(),
        ];
        let warmup = &warmups[rng.below(if is_trace || !seed.is_multiple_of(4) {
            3
        } else {
            4
        }) as usize];
        let schemes = ["first", "second"].map(|label| random_scheme(rng, label));
        case.extra.extend([
            format!("workload.warmup={warmup}"),
            format!("scheme=['none', {}]", schemes.join(", ")),
        ]);
        let time = |rng: &mut Rng| (100 + rng.below(700)) as f64 / rate;
        let mut options = vec![
            (0.3, "bound=true".into()),
            (0.3, format!("cache.ttl={}", time(rng) / 10.0)),
        ];
        let mut bandwidth = None;
        if rng.chance(0.7) {
            case.extra.push("engine=packet".into());
            bandwidth = rng.chance(0.5).then(|| pick(rng, &[0.05, 0.5, 5.0]));
            case.extra
                .extend(bandwidth.map(|megabits| format!("topology.bandwidth={megabits}")));
            let settings = [
                "topology.loss=0.05",
                "topology.queue=3",
                "packet.timeout=0.005",
                "packet.lifetime=0.008",
                "packet.control=instant",
                "packet.aggregate=false",
                "packet.aggregate=nfd",
            ];
            options.extend(settings.map(|setting| (0.2, setting.to_string())));
        }
        case.extra.extend(
            options
                .into_iter()
                .filter(|option| rng.chance(option.0))
                .map(|option| option.1),
        );
        let origin_fails_at = rng.chance(0.15).then(|| time(rng));
        let mut outages =
            Vec::from_iter(origin_fails_at.map(|at| format!("{{ node = 'origin0', at = {at} }}")));
        if rng.chance(0.25) {
            let (router, at, wipe) = (rng.below(case.routers), time(rng), rng.chance(0.5));
            outages.push(format!(
                "{{ node = 'r{router}', at = {at}, until = {}, wipe = {wipe} }}",
                1.3 * at
            ));
        }
        case.extra.push(format!("failure=[{}]", outages.join(", ")));
        let mut json = json_of(&case.results(&[]));
        Self {
            what: format!("seed {seed}: {:?} on\n{}", case.extra, case.study),
            rows: json["results"].take().as_array().unwrap().clone(),
            warnings: json["warnings"].to_string(),
            has_failures: !outages.is_empty(),
            bandwidth: bandwidth.map(|megabits| megabits * 1e6 / 8.0),
            origin_fails_at,
        }
    }
}

static CROSSED: LazyLock<Vec<Crossed>> = LazyLock::new(|| (0..STUDIES).map(Crossed::new).collect());

/// Checks a law on every row. It returns whether the row put it to the test, and at least 20 rows must.
fn for_each_row(law: impl Fn(&Crossed, &Value, &str) -> bool) {
    let rows = CROSSED
        .iter()
        .flat_map(|study| study.rows.iter().map(move |row| (study, row)));
    let tested = rows
        .filter(|(study, row)| law(study, row, &format!("{} in {}", row["scheme"], study.what)))
        .count();
    assert!(tested >= 20, "only {tested} rows test this law");
}

#[test]
fn served_and_given_up_requests_add_up_though_they_are_counted_apart() {
    for_each_row(|_, row, what| {
        let outcomes = ["cache_hits", "origin_hits", "delayed_hits", "unserved"];
        assert_eq!(
            outcomes
                .map(|column| count_or_none(row, column))
                .iter()
                .sum::<f64>(),
            number(row, "requests"),
            "{what}"
        );
        number(row, "unserved") > 0.0
    });
}

#[test]
fn what_origins_send_is_what_their_links_carry() {
    for_each_row(|study, row, what| {
        let sum = |column| {
            links_from(row, "origin")
                .map(|link| count_or_none(link, column))
                .sum::<f64>()
        };
        let packets = sum("data") + sum("control_messages");
        let payload = sum("link_bytes") - sum("tag_bytes") - HEADER_BYTES * packets;
        let (sent, sent_bytes) = (number(row, "origin_requests"), number(row, "origin_bytes"));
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
        sent > number(row, "origin_hits")
    });
}

#[test]
fn no_link_passes_its_bandwidth() {
    for_each_row(|study, row, what| {
        let Some(bandwidth) = study.bandwidth else {
            return false;
        };
        for link in parts(row, "links") {
            assert!(
                number(link, "link_load") <= bandwidth * (1.0 + 1e-9),
                "{link}: {what}"
            );
        }
        number(row, "max_link_load") > 0.999 * bandwidth
    });
}

#[test]
fn an_origin_sends_nothing_once_it_has_failed() {
    for_each_row(|study, row, what| {
        let (Some(bandwidth), Some(seconds)) = (study.bandwidth, study.origin_fails_at) else {
            return false;
        };
        // Instant control traffic is counted on a link, and takes none of its time.
        let of_data = |link| number(link, "link_bytes") - number(link, "control_bytes");
        let bytes: f64 = links_from(row, "origin0").map(of_data).sum();
        assert!(bytes <= bandwidth * seconds, "{bytes} bytes: {what}");
        bytes > 0.0
    });
}

#[test]
fn none_saves_nothing_and_nothing_is_saved_by_leaving_requests_unserved() {
    for_each_row(|_, row, what| {
        let savings =
            ["saving_share_latency", "saving_share_hops"].map(|column| row[column].as_f64());
        if number(row, "unserved") > 0.0 {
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
            if number(row, "unserved") < number(other, "unserved") {
                assert!(number(row, "rank") < number(other, "rank"), "{what}");
            }
        }
        study.what.contains("warmup=auto")
    });
}

#[test]
fn a_figure_of_no_requests_is_missing_and_a_share_is_at_most_one() {
    for_each_row(|_, row, what| {
        let served = number(row, "requests") - number(row, "unserved");
        for column in ["latency_ms", "latency_p99_ms", "mean_hops", "path_stretch"] {
            assert_eq!(row[column].is_null(), served == 0.0, "{column}: {what}");
        }
        // Caches cannot have served all the bytes unless they served all the requests.
        assert_eq!(
            number(row, "byte_hit_ratio") == 1.0,
            number(row, "hit_ratio") == 1.0,
            "{what}"
        );
        let of_nodes = parts(row, "nodes").filter_map(|node| node["hit_ratio"].as_f64());
        assert!(
            of_nodes
                .chain(row["max_link_utilisation"].as_f64())
                .all(|share| share <= 1.0),
            "{what}"
        );
        number(row, "unserved") > 0.0
    });
}

#[test]
fn a_scheme_with_no_hit_or_with_unserved_requests_is_warned_of() {
    for_each_row(|study, row, what| {
        let has_no_hit = row["name"] != "none" && number(row, "cache_hits") == 0.0;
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
            number(row, "unserved") == 0.0 || study.warnings.contains("were unserved"),
            "{what}"
        );
        has_no_hit
    });
}

#[test]
fn on_one_cache_schemes_that_store_everything_agree_under_every_policy() {
    let schemes = "scheme=['lce', 'lcd', 'mcd', 'nrr', 'edge', 'betw', 'random-one', 'hash', 'partition', \
                   { name = 'prob', p = 1 }, { name = 'nrr', placement = 'lcd', label = 'nrr-lcd' }]";
    for (policy, seed) in policy::ALL.iter().flat_map(|policy| [policy; 3]).zip(0..) {
        let rng = &mut Rng::new(seed);
        let policy = format!("cache.policy={}", random_entry(&policy.info, rng));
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
        let results = try_run_in("".as_ref(), SMALL, &settings).unwrap();
        assert_eq!(results.rows().len(), 11);
        let figures = |row| {
            [
                figure(row, "cache_hits"),
                figure(row, "evictions"),
                at_node(row, "r1", "hit_ratio"),
            ]
        };
        for row in results.rows() {
            assert_eq!(
                figures(row),
                figures(&results.rows()[0]),
                "{} with {settings:?}",
                row.scheme()
            );
        }
    }
}

#[test]
fn where_nothing_repeats_every_hit_is_a_retransmissions() {
    let mut hits = 0.0;
    // CPUL's prefetches can bring an item whose Data was lost.
    for (scheme, seed) in Registry::default()
        .schemes()
        .iter()
        .filter(|scheme| scheme.info.name != "cpul")
        .zip(0..)
    {
        let rng = &mut Rng::new(seed);
        let scheme = format!("scheme=[{}]", random_entry(&scheme.info, rng));
        let case = Case::new(rng);
        let workload = "workload={ kind = 'zipf', contents = 1e12, alpha = 0, rate = 0.2, size = 40, requests = 500 }";
        let hardship = pick(rng, &["topology.loss=0.1", "topology.loss=0.3"]);
        let aggregate = pick(rng, &["packet.aggregate=true", "packet.aggregate=nfd"]);
        let results = case.results(&[&scheme, workload, hardship, aggregate, "engine=packet"]);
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
        let case = Case::with_delays(rng, 10);
        let aggregate = pick(rng, &["packet.aggregate=true", "packet.aggregate=nfd"]);
        let [patient, hasty] = ["packet.timeout=4", "packet.timeout=0.03"].map(|timeout| {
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
            hasty >= 0.9 * patient,
            "seed {seed}, {aggregate}: {hasty} and {patient}"
        );
    }
}

/// A trace's demand is counted, so the placement's cost is exactly that of its run.
#[test]
fn on_idle_links_the_best_placement_takes_the_time_that_the_bound_gives_it() {
    for seed in 0..30 {
        let rng = &mut Rng::new(seed);
        let mut case = Case::new(rng);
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
        let ([none, best], what) = (
            [0, 1].map(|index| &results.rows()[index]),
            format!("seed {seed}"),
        );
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
        let mut case = Case::new(rng);
        case.add_trouble(rng);
        let name = pick(rng, &["lce", "lcd", "lica", "hash", "cache-filter", "mpc"]);
        let policy = pick(
            rng,
            &["sieve", "gdsf", "random", "{ name = 'lfu', bypass = true }"],
        );
        let policy = if policy.starts_with('{') {
            policy.into()
        } else {
            format!("'{policy}'")
        };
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
