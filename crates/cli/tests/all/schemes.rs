//! The behaviour of individual schemes, on small studies.

use crate::fixtures::replay_on_one_router;
use crate::support::*;
use hopcache_results::Row;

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
        figures(&row, ["cache_hits", "request_hops", "stored_items"]),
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
fn random_one_spreads_copies_evenly_over_the_path() {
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
}

#[test]
fn two_lru_stores_an_item_at_its_second_request() {
    // The list holds two names, so b is forgotten before its second request, and a is not.
    let row = replay_on_one_router(
        "0,b 0,a 0,c 0,a 0,b 0,a 0,b 0,b",
        &["scheme=['2-lru']", "cache.size=2"],
    );
    assert_eq!(figures(&row, ["cache_hits", "insertions"]), [2.0, 2.0]);
}

#[test]
fn clusters_are_required_and_at_their_extremes_give_simpler_schemes() {
    let edge = "scheme=[{ name = 'hash-cluster', between = 'edge' }]";
    assert_says(
        &try_run_in(&repository(), SMALL, &[edge]).unwrap_err(),
        &["needs clusters", "clusters = 3"],
    );
    let assert_same = |a: Row, b: Row| {
        let columns = ["cache_hits", "request_hops"];
        assert_eq!(figures(&a, columns), figures(&b, columns));
    };
    assert_same(
        small(&[edge, "topology.clusters=1"]),
        small(&["scheme=['hash']"]),
    );
    assert_same(
        small(&[edge, "topology.clusters=7"]),
        small(&["scheme=['edge']"]),
    );
    assert_same(
        small(&["scheme=['hash-cluster']", "topology.clusters=7"]),
        small(&[]),
    );
    assert_same(
        small(&["scheme=['partition']"]),
        small(&["scheme=['edge']"]),
    );
}

/// A table with room for one name forgets each count before it is of any use, so hits are lost.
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
