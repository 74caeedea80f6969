//! Laws that hold under every scheme, on random networks and in both engines.

use super::*;
use crate::crossed_study::add_workload;
use crate::random_case::*;
use hopcache_core::Rng;
use serde_json::Value;

/// Calls `law` with some random cases of each scheme in each engine.
fn for_each_scheme(first_seed: u64, law: impl Fn(&mut RandomCase, &mut Rng)) {
    let registry = Registry::default();
    let cases =
        (registry.schemes().iter()).flat_map(|scheme| ENGINES.map(|engine| (scheme, engine)));
    for ((scheme, engine), seed) in cases.flat_map(|case| [case; 2]).zip(first_seed..) {
        let rng = &mut Rng::new(seed);
        let mut case = RandomCase::new(rng);
        case.set(engine);
        case.set(format!("scheme=[{}]", random_table(&scheme.info, rng)));
        law(&mut case, rng);
    }
}

fn row_of(case: &RandomCase, overrides: &[&str]) -> Value {
    json_of(&case.results(overrides))["results"][0].take()
}

/// Asserts that the numbers of the first row are those of the second, at every depth.
fn assert_same(plain: &Value, other: &Value, what: &str) {
    match plain {
        Value::Object(fields) => (fields.iter()).for_each(|(key, value)| {
            assert_same(value, &other[key], &format!("{key}, {what}"));
        }),
        Value::Array(items) => (items.iter().enumerate())
            .for_each(|(index, item)| assert_same(item, &other[index], what)),
        Value::Number(_) => {
            let [plain, other] = [plain, other].map(|value| value.as_f64().expect(what));
            assert_near(other, plain, 1e-9 * plain.abs(), what);
        }
        _ => {}
    }
}

/// A study that has any of these runs its scheme through other code than one that has none.
#[test]
fn a_feature_that_is_set_to_do_nothing_changes_no_figure() {
    for_each_scheme(0, |case, rng| {
        case.add_complications(rng);
        if rng.chance(0.3) {
            case.add_trace(rng, 0.1);
        }
        let neutral = pick(
            rng,
            &[
                "workload.freshness=1e9",
                "workload.age=cache",
                "cache.admission={ name = 'size', max = '1 GB' }",
                "topology.processing_delay=0",
            ],
        );
        let what = format!("{neutral} with {:?}", case.settings);
        assert_same(&row_of(case, &[]), &row_of(case, &[neutral]), &what);
    });
}

#[test]
fn under_http_no_request_gets_a_copy_that_is_older_than_its_freshness() {
    let hits = std::cell::Cell::new(0.0);
    for_each_scheme(1000, |case, rng| {
        case.set("workload.freshness=2");
        case.set("workload.age=origin");
        case.maybe_set(&["workload.replicas=all"], 0.5, rng);
        let row = row_of(case, &[]);
        let [age, requests] = ["mean_age_s", "requests"].map(|column| json_figure(&row, column));
        let from_caches = requests - json_figure(&row, "origin_hits");
        assert!(age * requests <= 2.0 * from_caches, "{:?}", case.settings);
        // Half of the freshness is the mean age of a hit, unless some copies outlive it.
        assert!(
            from_caches < 100.0 || age * requests < 1.3 * from_caches,
            "{:?}",
            case.settings
        );
        hits.set(hits.get() + from_caches);
    });
    assert!(hits.get() > 10_000.0, "{hits:?}");
}

#[test]
fn with_replicas_no_request_is_unserved_while_one_origin_works() {
    for_each_scheme(2000, |case, rng| {
        let [nodes, links] = ["nodes.csv", "links.csv"].map(|name| case.folder.read(name));
        case.folder.write("nodes.csv", nodes + "spare,origin,\n");
        case.folder.write("links.csv", links + "spare,r0,9,9\n");
        case.set("workload.replicas=all");
        case.set("failure=[{ node = 'origin0', at = 5, until = 30 }]");
        if case.settings[0] == "engine=packet" && rng.chance(0.5) {
            case.set(format!(
                "forwarding.strategy={}",
                pick(rng, &["multicast", "asf"])
            ));
            case.set("forwarding.next_hops=downhill");
        }
        assert_eq!(
            json_figure(&row_of(case, &[]), "unserved"),
            0.0,
            "{:?}",
            case.settings
        );
    });
}

#[test]
fn levels_and_shares_keep_within_the_cache_and_levels_account_for_every_write() {
    for_each_scheme(3000, |case, rng| {
        if case.settings[1].contains("fixed") {
            return;
        }
        let nodes = case.folder.read("nodes.csv");
        let without_sizes = nodes.lines().map(|line| line.rsplit_once(',').unwrap().0);
        case.folder
            .write("nodes.csv", Vec::from_iter(without_sizes).join("\n"));
        let (sizes, column, size) = pick(
            rng,
            &[
                (["4", "8"], "stored_items", 12.0),
                (["'400 B'", "'800 B'"], "stored_bytes", 1200.0),
            ],
        );
        let [upper, lower] = sizes;
        let policy = pick(rng, &["lru", "fifo", "lfu", "lirs", "w-tinylfu"]);
        case.set(format!(
            "cache.level=[{{ size = {upper}, policy = '{policy}' }}, {{ size = {lower}, latency = 2 }}]"
        ));
        if rng.chance(0.5) {
            case.set(
                "workload={ kind = 'mixed', requests = 1500, class = [\
                 { name = 'a', contents = 30, alpha = 1, size = [1, 150] }, \
                 { name = 'b', contents = 30, alpha = 1, size = 40 }] }",
            );
            case.set("cache.shares={ a = 0.5 }");
        } else {
            add_workload(case, 30.0, false, rng);
        }
        let (row, what) = (row_of(case, &[]), format!("{:?}", case.settings));
        for node in row["nodes"].as_array().unwrap() {
            assert!(node[column].as_f64().unwrap_or(0.0) <= size, "{what}");
        }
        let of_levels =
            ["level1.written_bytes", "level2.written_bytes"].map(|level| json_figure(&row, level));
        assert_eq!(
            of_levels[0] + of_levels[1],
            json_figure(&row, "written_bytes"),
            "{what}"
        );
    });
}
