//! The `[cache]` table: sizes and policies for groups of routers, budgets, the time to live, and
//! Belady's policy.

use crate::fixtures::replay_on_one_router;
use crate::support::*;
use hopcache_results::Row;

/// Returns the cache sizes of the routers `r1` to `r7`.
fn cache_sizes(row: &Row) -> Vec<f64> {
    (1..=7)
        .map(|router| at_node(row, &format!("r{router}"), "cache_size"))
        .collect()
}

#[test]
fn groups_set_sizes_and_policies_by_tier_and_by_name() {
    let groups = "cache.group=[{ name = 'edge', nodes = { tier = 1 }, size = 2 }, \
        { nodes = ['r1', 'r4'], size = '9%' }]";
    assert_eq!(
        cache_sizes(&small(&[groups])),
        [9.0, 5.0, 5.0, 9.0, 2.0, 2.0, 2.0]
    );
    assert_eq!(
        cache_sizes(&small(&[groups, "cache.group.edge.size=0"]))[4],
        0.0
    );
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
    let spread = |keys: &str| cache_sizes(&small(&[&format!("cache={{ budget = 100, {keys} }}")]));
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
    // The greedy step starts at the root, so only the swaps after it can move all four to leaves.
    assert_eq!(
        spread("placement = 'k-median', count = 4"),
        [0.0, 0.0, 0.0, 25.0, 25.0, 25.0, 25.0]
    );
    let mut random = spread("placement = 'random', count = 2");
    random.retain(|&size| size > 0.0);
    assert_eq!(random, [50.0, 50.0]);
}

#[test]
fn the_time_to_live_counts_from_when_an_item_was_stored() {
    let trace = "0,a 4,a 9.9,a 10,a 12,b 19,a 5000,b";
    for policy in ["lru", "sieve", "arc"] {
        let row = replay_on_one_router(
            trace,
            &["cache.ttl='10 s'", &format!("cache.policy={policy}")],
        );
        assert_eq!(
            figures(&row, ["cache_hits", "expirations", "evictions"]),
            [3.0, 3.0, 0.0]
        );
    }
}

#[test]
fn belady_is_optimal_or_refuses() {
    let trace = "0,a 0,b 0,c 0,a 0,b 0,c 0,a 0,b 0,c";
    let hits_in_cycle = |policy: &[&str]| {
        let row = replay_on_one_router(trace, &[&["cache.size=2"], policy].concat());
        figure(&row, "cache_hits")
    };
    assert_eq!(hits_in_cycle(&[]), 0.0);
    assert_eq!(hits_in_cycle(&["cache.policy=belady"]), 3.0);
    assert_eq!(
        hits_in_cycle(&["cache.policy=belady", "cache.policy.bypass=true"]),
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
