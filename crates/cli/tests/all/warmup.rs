//! The warning that a warm-up was too short, and the automatic warm-up.

use crate::support::*;

/// With a probability of 0.01 of storing an item, these caches take some 50,000 requests to fill.
const SLOW_TO_FILL: [&str; 4] = [
    "scheme=[{ name = 'prob', p = 0.01 }]",
    "cache.size=100",
    "workload.contents=2000",
    "workload.requests=200000",
];

#[test]
fn a_short_warm_up_is_warned_of_and_a_long_one_is_not() {
    let folder = Folder::with_small_study();
    let warnings = |warmup: &str| {
        let settings = [&SLOW_TO_FILL[..], &[warmup]].concat();
        folder
            .hopcache(&with_settings(&["run", "s.toml"], &settings))
            .err
    };
    assert_says(
        &warnings("workload.warmup=1000"),
        &["warm-up was too short", "under prob", "\"auto\""],
    );
    assert_eq!(warnings("workload.warmup=1000000"), "");
}

#[test]
fn settled_runs_are_seldom_taken_for_unsettled_ones() {
    for requests in [
        "workload.requests=500",
        "workload.requests=5000",
        "workload.requests=50000",
    ] {
        let row = small(&["replications=200", "workload.warmup=2000", requests]);
        assert!(figure(&row, "settled") >= 0.97);
    }
}

#[test]
fn an_automatic_warm_up_reaches_the_level_of_a_long_one() {
    for engine in ENGINES {
        let run =
            |warmup| small(&[&SLOW_TO_FILL[..], &[warmup, engine, "replications=3"]].concat());
        let auto = run("workload.warmup=auto");
        let long = run("workload.warmup=2000000");
        let none = run("workload.warmup=0");
        assert_near(
            figure(&auto, "hit_ratio"),
            figure(&long, "hit_ratio"),
            0.01,
            engine,
        );
        assert!(figure(&none, "hit_ratio") < figure(&long, "hit_ratio") - 0.03);
        assert_eq!(figure(&auto, "requests"), 200_000.0);
    }
    let warmup = |scheme| {
        figure(
            &small(&[&SLOW_TO_FILL[..], &["workload.warmup=auto", scheme]].concat()),
            "warmup_requests",
        )
    };
    assert!(warmup("scheme=['lce']") <= 40_000.0 && warmup(SLOW_TO_FILL[0]) >= 160_000.0);
    // Before its first period CPUL stores nothing, so its hit ratio is steady but has not settled.
    assert!(warmup("scheme=[{ name = 'cpul', period = 100000 }]") >= 400_000.0);
}

#[test]
fn an_automatic_warm_up_that_cannot_work_is_refused() {
    let folder = Folder::with(&[("t.csv", "time,content\n1,a\n2,b\n")]);
    let error = |settings: &[&str]| {
        try_run_in(
            folder.path(),
            SMALL,
            &[settings, &["workload.warmup=auto"]].concat(),
        )
        .unwrap_err()
    };
    assert_says(
        &error(&["workload={ kind = 'trace', path = 't.csv' }"]),
        &["ends before the caches have settled"],
    );
    assert_says(
        &error(&["topology.levels=1", "cache.policy=belady"]),
        &["belady", "automatic"],
    );
}
