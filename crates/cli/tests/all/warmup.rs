//! Warm-ups that are too short, and automatic ones.

use crate::support::*;

/// Prob(0.01) takes some 50,000 requests to fill these caches.
const SLOW: [&str; 4] = [
    "scheme=[{ name = 'prob', p = 0.01 }]",
    "cache.size=100",
    "workload.contents=2000",
    "workload.requests=200000",
];

#[test]
fn a_short_warm_up_is_warned_of_and_a_long_one_is_not() {
    let folder = Folder::with(&[("s.toml", SMALL)]);
    let warnings = |warmup: &str| {
        let settings = SLOW
            .iter()
            .chain([&warmup])
            .flat_map(|setting| ["--set", setting]);
        folder
            .hopcache(
                &["run", "s.toml"]
                    .into_iter()
                    .chain(settings)
                    .collect::<Vec<_>>(),
            )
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
        assert!(
            figure(
                &small(&["replications=200", "workload.warmup=2000", requests]),
                "settled"
            ) >= 0.97
        );
    }
}

#[test]
fn an_automatic_warm_up_reaches_the_level_of_a_long_one() {
    for engine in ENGINES {
        let run = |warmup| small(&[&SLOW[..], &[warmup, engine, "replications=3"]].concat());
        let (auto, long, none) = (
            run("workload.warmup=auto"),
            run("workload.warmup=2000000"),
            run("workload.warmup=0"),
        );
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
            &small(&[&SLOW[..], &["workload.warmup=auto", scheme]].concat()),
            "warmup_requests",
        )
    };
    assert!(warmup("scheme=['lce']") <= 40_000.0 && warmup(SLOW[0]) >= 160_000.0);
    // Before its first period CPUL is level too, with nothing stored.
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
