//! Sizes and policies by node and tier, budgets, time to live, Belady, and fixed placements.

use crate::support::*;
use hopcache_results::Row;

fn sizes(row: &Row) -> Vec<f64> {
    (1..=7)
        .map(|router| at_node(row, &format!("r{router}"), "cache_size"))
        .collect()
}

/// One router, with these lines of `time,content` as its trace.
fn replay(trace: &str, settings: &[&str]) -> Row {
    let folder = Folder::with(&[(
        "t.csv",
        &format!("time,content\n{}", trace.replace(' ', "\n")),
    )]);
    let first = [
        "topology.levels=1",
        "workload={ kind = 'trace', path = 't.csv' }",
    ];
    row_in(folder.path(), SMALL, &[&first[..], settings].concat())
}

#[test]
fn groups_set_sizes_and_policies_by_tier_and_by_name() {
    let groups = "cache.group=[{ name = 'edge', nodes = { tier = 1 }, size = 2 }, { nodes = ['r1', 'r4'], size = '9%' }]";
    assert_eq!(
        sizes(&small(&[groups])),
        [9.0, 5.0, 5.0, 9.0, 2.0, 2.0, 2.0]
    );
    assert_eq!(sizes(&small(&[groups, "cache.group.edge.size=0"]))[4], 0.0);
    let edge_only = small(&["cache.group=[{ nodes = { tier = 1 }, policy = 'sieve' }]"]);
    let everywhere = small(&["cache.policy=sieve"]);
    assert_eq!(
        at_node(&edge_only, "r4", "hits"),
        at_node(&everywhere, "r4", "hits")
    );
    assert_ne!(
        at_node(&edge_only, "r1", "hits"),
        at_node(&everywhere, "r1", "hits")
    );
}

#[test]
fn a_budget_is_spent_exactly() {
    let spread = |way: &str| sizes(&small(&[&format!("cache={{ budget = 100, {way} }}")]));
    assert_eq!(
        spread("placement = 'uniform'"),
        [15.0, 15.0, 14.0, 14.0, 14.0, 14.0, 14.0]
    );
    // The degrees are 3, 3, 3 and four times 2; the betweenness is 35, 32, 32 and four times 10.
    assert_eq!(
        spread("placement = 'degree'"),
        [18.0, 17.0, 17.0, 12.0, 12.0, 12.0, 12.0]
    );
    assert_eq!(
        spread("placement = 'betweenness'"),
        [25.0, 23.0, 23.0, 8.0, 7.0, 7.0, 7.0]
    );
    assert_eq!(
        spread("placement = 'consolidated', count = 2"),
        [50.0, 50.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    );
    // Greedy starts at the root, and only swaps bring all four to the leaves.
    assert_eq!(
        spread("placement = 'k-median', count = 4"),
        [0.0, 0.0, 0.0, 25.0, 25.0, 25.0, 25.0]
    );
    let mut random = spread("placement = 'random', count = 2");
    random.retain(|&size| size > 0.0);
    assert_eq!(random, [50.0, 50.0]);
}

#[test]
fn an_item_expires_its_time_after_it_entered() {
    let trace = "0,a 4,a 9.9,a 10,a 12,b 19,a 5000,b";
    for policy in ["lru", "sieve", "arc"] {
        let row = replay(
            trace,
            &["cache.ttl='10 s'", &format!("cache.policy={policy}")],
        );
        assert_eq!(
            ["cache_hits", "expirations", "evictions"].map(|column| figure(&row, column)),
            [3.0, 3.0, 0.0]
        );
    }
}

#[test]
fn belady_is_optimal_or_refuses() {
    let trace = "0,a 0,b 0,c 0,a 0,b 0,c 0,a 0,b 0,c";
    assert_eq!(figure(&replay(trace, &["cache.size=2"]), "cache_hits"), 0.0);
    assert_eq!(
        figure(
            &replay(trace, &["cache.size=2", "cache.policy=belady"]),
            "cache_hits"
        ),
        3.0
    );
    assert_eq!(
        figure(
            &replay(
                trace,
                &[
                    "cache.size=2",
                    "cache.policy=belady",
                    "cache.policy.bypass=true"
                ]
            ),
            "cache_hits"
        ),
        4.0
    );
    for scheme in ["scheme=['edge']", "scheme=['hash']", "scheme=['partition']"] {
        let hits = |policy: &str| {
            figure(
                &small(&[scheme, &format!("cache.policy={policy}")]),
                "cache_hits",
            )
        };
        let best = hits("{ name = 'belady', bypass = true }");
        assert!(
            hopcache_core::policy::ALL
                .iter()
                .all(|policy| hits(policy.info.name) <= best)
        );
    }
    let error = try_run_in(&repository(), SMALL, &["cache.policy=belady"]).unwrap_err();
    assert_says(
        &error,
        &["belady has no meaning here", "failed: lce", "`r1`", "edge"],
    );
}

#[test]
fn random_eviction_hits_as_often_as_fifo_under_independent_requests() {
    let hits = |policy| {
        figure(
            &small(&["topology.levels=1", "workload.requests=400000", policy]),
            "hit_ratio",
        )
    };
    assert_near(
        hits("cache.policy=random"),
        hits("cache.policy=fifo"),
        0.003,
        "hit ratio",
    );
}

#[test]
fn a_fixed_placement_serves_what_it_lists() {
    let placement = "node,content\nr1,/a\nr3,/b\n";
    let folder = Folder::with(&[
        ("p.csv", placement),
        ("t.csv", "client,content\nc4,/a\nc4,/b\nc4,/c\nc4,/c\n"),
    ]);
    let settings = [
        "workload={ kind = 'trace', path = 't.csv' }",
        "scheme=[{ name = 'fixed', path = 'p.csv' }]",
    ];
    let row = row_in(folder.path(), SMALL, &settings);
    assert_eq!(
        ["cache_hits", "request_hops", "stored_items"].map(|column| figure(&row, column)),
        [1.0, 15.0, 2.0]
    );
    folder.write("p.csv", "node,content\nr2,/a\nr2,/b\nr5,/c\n");
    let nearest = [&settings[..], &["scheme.fixed.routing=nearest"]].concat();
    assert_eq!(
        at_node(&row_in(folder.path(), SMALL, &nearest), "r5", "hits"),
        2.0
    );
    let error = try_run_in(
        folder.path(),
        SMALL,
        &[&settings[..], &["cache.size=1"]].concat(),
    )
    .unwrap_err();
    assert_says(&error, &["p.csv:3:", "`r2` has no room"]);
    folder.write("p.csv", "node,content\nr1,100.0\nr1,101\n");
    assert_says(
        &try_run_in(folder.path(), SMALL, &settings[1..]).unwrap_err(),
        &["p.csv:3:", "no such content"],
    );
}

#[test]
fn random_one_spreads_copies_evenly_and_2_lru_waits_for_a_second_request() {
    let row = small(&[
        "scheme=['random-one']",
        "workload.contents=1e12",
        "workload.alpha=0",
        "workload.requests=30000",
    ]);
    assert_eq!(figure(&row, "insertions"), 30000.0);
    assert_near(
        at_node(&row, "r1", "insertions"),
        10000.0,
        300.0,
        "at the root",
    );
    assert_near(
        at_node(&row, "r4", "insertions"),
        2500.0,
        200.0,
        "at a leaf",
    );
    // With two names listed, b is forgotten before its second request, and a is not.
    let row = replay(
        "0,b 0,a 0,c 0,a 0,b 0,a 0,b 0,b",
        &["scheme=['2-lru']", "cache.size=2"],
    );
    assert_eq!(
        ["cache_hits", "insertions"].map(|column| figure(&row, column)),
        [2.0, 2.0]
    );
}

#[test]
fn clusters_can_be_made_and_are_asked_for() {
    let edge = "scheme=[{ name = 'hash-cluster', between = 'edge' }]";
    assert_says(
        &try_run_in(&repository(), SMALL, &[edge]).unwrap_err(),
        &["needs clusters", "clusters = 3"],
    );
    let same = |a: Row, b: Row| {
        ["cache_hits", "request_hops"]
            .map(|column| assert_eq!(figure(&a, column), figure(&b, column)))
    };
    same(
        small(&[edge, "topology.clusters=1"]),
        small(&["scheme=['hash']"]),
    );
    same(
        small(&[edge, "topology.clusters=7"]),
        small(&["scheme=['edge']"]),
    );
    same(
        small(&["scheme=['hash-cluster']", "topology.clusters=7"]),
        small(&[]),
    );
    same(
        small(&["scheme=['partition']"]),
        small(&["scheme=['edge']"]),
    );
}

/// With room for one name, the counts are forgotten before they can tell anything.
#[test]
fn table_size_bounds_what_a_scheme_or_a_policy_remembers() {
    let hits = |setting: &str| figure(&small(&[setting, "workload.requests=20000"]), "cache_hits");
    for scheme in ["cls", "cpul", "lica", "mpc"] {
        let [one, all] = ["table_size=1", ""].map(|size| hits(&scheme_setting(scheme, size)));
        assert!(one < all, "{scheme}: {one} and {all}");
    }
    assert!(
        hits("cache.policy={ name = 'perfect-lfu', table_size = 1 }")
            < hits("cache.policy=perfect-lfu")
    );
}
