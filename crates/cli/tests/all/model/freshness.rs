//! Freshness and age, against the closed forms for caches that are reset by a miss.

use super::*;
use std::path::Path;

/// One content, at one request a second.
const ONE_CONTENT: [&str; 3] = [
    "workload.contents=1",
    "workload.requests=60000",
    "workload.warmup=100",
];

/// A miss starts a period of length T, in which λT requests hit at ages that are uniform up to T.
#[test]
fn one_cache_has_the_hit_ratio_and_the_age_of_a_renewal_process() {
    for (engine, period) in ENGINES.into_iter().zip([4.0, 1.5]) {
        let freshness = format!("workload.freshness={period}");
        let line = "topology={ kind = 'line', routers = 1 }";
        let row = small(&[&ONE_CONTENT[..], &[engine, line, &freshness]].concat());
        let hit_ratio = period / (1.0 + period);
        assert_near(figure(&row, "hit_ratio"), hit_ratio, 0.005, engine);
        assert_near(
            figure(&row, "mean_age_s"),
            hit_ratio * period / 2.0,
            0.02,
            engine,
        );
        // In the packet engine, a request that waits in the PIT may find the stale copy too.
        assert_near(
            figure(&row, "stale_misses"),
            figure(&row, "origin_hits"),
            150.0,
            engine,
        );
    }
}

#[test]
fn under_http_all_copies_go_stale_together_and_under_ndn_each_on_its_own() {
    const PERIOD: f64 = 3.0;
    for engine in ENGINES {
        let run = |age| {
            let settings = [engine, age, "topology.levels=2", "workload.freshness=3"];
            small(&[&ONE_CONTENT[..], &settings].concat())
        };

        // The origin sees one cache. In a period, the root serves the other leaf's first request.
        let http = run("workload.age=origin");
        let per_period = 1.0 + PERIOD;
        assert_near(
            figure(&http, "origin_ratio"),
            1.0 / per_period,
            0.005,
            engine,
        );
        let root_share = at_node(&http, "r1", "hits") / figure(&http, "requests");
        let other_leaf_asks = 1.0 - (-PERIOD / 2.0).exp();
        assert_near(root_share, other_leaf_asks / per_period, 0.005, engine);
        let age = PERIOD * PERIOD / 2.0 / per_period;
        assert_near(figure(&http, "mean_age_s"), age, 0.02, engine);

        // Each leaf is a cache of its own, with half of the requests.
        let ndn = run("workload.age=cache");
        let leaf = (PERIOD / 2.0) / (1.0 + PERIOD / 2.0);
        assert_near(at_node(&ndn, "r2", "hit_ratio"), leaf, 0.01, engine);
        assert!(figure(&ndn, "mean_age_s") > 1.2 * age);
    }
}

/// The second leaf gets a copy that is 59 s old, and is asked for it 59 s later.
#[test]
fn age_carries_through_tiers_however_the_limit_is_given() {
    let folder = Folder::with(&[
        ("t.csv", "time,client,content\n0,c2,a\n59,c3,a\n118,c3,a\n"),
        (
            "ttl.csv",
            "time,client,content,ttl\n0,c2,a,60\n59,c3,a,60\n118,c3,a,60\n",
        ),
        ("a.csv", "content,freshness\na,1 min\n"),
    ]);
    let trace = "workload={ kind = 'trace', path = 't.csv' }";
    for limit in [
        "workload.freshness='60 s'",
        "workload.path=ttl.csv",
        "workload.attributes=a.csv",
        "cache.ttl=60",
    ] {
        for engine in ENGINES {
            let settings = [engine, trace, limit, "topology.levels=2"];
            for (age, hits, ages) in [("origin", 1.0, 59.0), ("cache", 2.0, 59.0 + 118.0)] {
                let age = format!("workload.age={age}");
                let results = run_in(folder.path(), SMALL, &[&settings[..], &[&age]].concat());
                let (row, what) = (&results.rows()[0], format!("{limit} {age} {engine}"));
                assert_eq!(figure(row, "cache_hits"), hits, "{what}");
                assert_near(figure(row, "mean_age_s"), ages / 3.0, 0.01, &what);
                assert!(!warnings(&results).contains("age restarts"), "{what}");
            }
            if !limit.starts_with("cache") {
                let unstated = warnings(&run_in(folder.path(), SMALL, &settings));
                assert_says(&unstated, &["1 request", "age restarts at each cache"]);
            }
        }
    }
}

#[test]
fn each_class_and_each_content_has_its_own_freshness() {
    let folder = Folder::with(&[("a.csv", "content,freshness\n1,9\n")]);
    let classes = "workload={ kind = 'mixed', requests = 60000, warmup = 300, class = [\
        { name = 'listed', contents = 1, alpha = 0, freshness = 1 }, \
        { name = 'short', contents = 1, alpha = 0, freshness = 1 }, \
        { name = 'static', contents = 1, alpha = 0 }] }";
    let line = "topology={ kind = 'line', routers = 1 }";
    let row = row_in(
        folder.path(),
        SMALL,
        &[line, classes, "workload.attributes=a.csv"],
    );
    for (class, expected) in [("listed", 0.9), ("short", 0.5), ("static", 1.0)] {
        assert_near(
            figure(&row, &format!("{class}.hit_ratio")),
            expected,
            0.01,
            class,
        );
    }
}

#[test]
fn a_freshness_that_the_run_is_too_short_or_too_sparse_for_is_warned_of() {
    let warned = |setting| warnings(&run_in(Path::new(""), SMALL, &[setting]));
    assert_says(&warned("workload.freshness='1 ms'"), &["check the unit"]);
    assert_says(&warned("workload.freshness='1 h'"), &["copies are younger"]);
}
