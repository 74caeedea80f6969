//! The performance of `gain`, hopcache's own scheme.

use crate::support::*;

#[test]
fn on_the_tree_study_it_averages_at_most_3_63_hops() {
    let study = read_from_repository("examples/tree.toml");
    let row = row_in(&repository(), &study, &["scheme=gain"]);
    assert!(
        figure(&row, "mean_hops") <= 3.63 && figure(&row, "control_share") < 0.02,
        "{:?}",
        row.get("mean_hops")
    );
    assert!(figure(&row, "failed_ask_ratio") < 0.01);
}

/// One origin is 50 times as far as the other, behind a router with no cache.
#[test]
fn it_prefers_what_is_far_away() {
    let folder = Folder::with(&[
        (
            "nodes.csv",
            "node,role,cache_size\nc,client,\nr,router,20\n\
             bare,router,0\nnear,origin,\nfar,origin,\n",
        ),
        (
            "links.csv",
            "a,b,delay\nc,r,0\nr,near,1\nr,bare,1\nbare,far,49",
        ),
    ]);
    let tables = "topology={ kind = 'tables', nodes = 'nodes.csv', links = 'links.csv' }";
    for engine in ENGINES {
        let settings = [
            tables,
            engine,
            "scheme=gain",
            "bound=true",
            "workload.warmup=5000",
            "workload.requests=50000",
        ];
        let row = row_in(folder.path(), SMALL, &settings);
        assert!(
            figure(&row, "saving_share_latency") > 0.95 && figure(&row, "saving_share_hops") < 0.95,
            "{engine}"
        );
    }
}

/// In this workload only recency matters, so a scheme that relied on counts alone would do badly.
#[test]
fn it_learns_to_keep_up_with_lce_where_contents_are_short_lived() {
    let workload = "workload={ kind = 'shot-noise', contents = 2000, alpha = 0.8, \
        lifetime = 20, rate = 200, warmup = 50000, requests = 100000 }";
    let [gain, lce] =
        ["scheme=gain", "scheme=lce"].map(|scheme| small(&[workload, "cache.size=1000", scheme]));
    assert!(figure(&gain, "latency_ms") < 1.02 * figure(&lce, "latency_ms"));
}

#[test]
fn it_recovers_from_lost_digests() {
    let ring = "topology={ kind = 'ring', routers = 8, origin_delay = 20 }";
    let settings = [
        ring,
        "scheme=gain",
        "engine=packet",
        "workload.warmup=20000",
        "workload.requests=20000",
    ];
    let cut_off = "failure=[{ link = ['r4', 'r5'], at = 0, until = 15000 }]";
    let [unbroken, recovered] =
        [&[][..], &[cut_off]].map(|more| small(&[&settings[..], more].concat()));
    assert_near(
        figure(&recovered, "asks"),
        figure(&unbroken, "asks"),
        0.1 * figure(&unbroken, "asks"),
        "asks",
    );
    assert!(figure(&recovered, "failed_ask_ratio") < 0.02);
}

#[test]
#[ignore = "needs the maps in ../shared"]
fn it_has_the_lowest_latency_in_a_part_of_the_league_example() {
    let folder = Folder::empty();
    let mut command = folder.command();
    command
        .env("HOPCACHE_DATA", shared(""))
        .arg("run")
        .arg(repository().join("examples/league.toml"));
    let one_part = [
        "topology={ kind = 'scenario', name = 'wide' }",
        "workload.alpha=0.8",
        "cache.size=0.1%",
    ];
    let output = CommandOutput::of(
        command
            .arg("--format=csv")
            .args(one_part.map(|setting| format!("--set={setting}"))),
    );
    let rows = parse_csv(&output.out);
    assert_eq!(rows.len(), 3 * 24, "{}", output.err);
    // Each point has 24 rows. `gain` is first, and must beat the 19 after `gain-relay`. The last three
    // schemes steer requests or plan with knowledge of the whole network.
    for point in rows.chunks(24) {
        let gain = &point[0];
        assert!(gain.text("scheme") == "gain" && gain.number("control_share") < 0.02);
        for rival in &point[2..21] {
            assert!(
                gain.number("latency_ms") < rival.number("latency_ms"),
                "{}",
                rival.text("scheme")
            );
        }
    }
}
