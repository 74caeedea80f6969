//! Keys of a study whose effect could surprise: tables of counts, the automatic warm-up, a time to
//! live with a fixed placement, and ambiguous numbers.

use super::*;

#[test]
fn tables_of_counts_have_no_limit_unless_one_is_given() {
    let schemes =
        "--set=scheme=['lica', 'mpc', { name = 'mpc', table_size = 1000000, label = 'capped' }]";
    let (results, warnings) = rows_and_warnings("run", "table-cap", &[schemes]);
    for (found, expected) in column(&results, "hit_ratio")
        .into_iter()
        .zip([0.308, 0.195, 0.158])
    {
        assert_near(found, expected, 0.001, "the hit ratio");
    }
    assert_says(
        &warnings,
        &["under capped, the scheme's table of names overflowed"],
    );
    assert!(!warnings.contains("also under"), "{warnings}");
}

#[test]
fn nrr_tells_the_policy_of_its_misses() {
    let hits = column(&rows("run", "nrr-policy", &[]), "hit_ratio");
    assert!(hits.chunks(2).all(|pair| pair[0] == pair[1]), "{hits:?}");
    assert_near(hits[2], 0.509, 0.001, "under perfect-lfu");
}

#[test]
fn an_automatic_warm_up_is_the_longest_that_any_scheme_needs() {
    let (together, warnings) = rows_and_warnings("run", "auto-warmup-outage", &[]);
    let alone = ["lce", "[{ name = 'prob', p = 0.01 }]"].map(|scheme| {
        rows(
            "run",
            "auto-warmup-outage",
            &[&format!("--set=scheme={scheme}")],
        )[0]
        .number("warmup_requests")
    });
    assert!(alone[0] < alone[1]);
    assert_eq!(column(&together, "warmup_requests"), [alone[1]; 2]);
    assert_says(&warnings, &["no measured request meets it"]);
}

#[test]
fn an_automatic_warm_up_outlasts_round_trips_and_shows_all_replications_the_same_failures() {
    let far = [
        "--set=failure=[]",
        "--set=scheme=lce",
        "--set=engine=packet",
        "--set=topology.origin_delay=200",
        "--set=workload.rate=2e4",
        "--set=workload.requests=5000",
    ];
    let results = rows("run", "auto-warmup-outage", &far);
    assert!(
        results[0].number("warmup_requests") > 32.0 * 0.4 * 2e4
            && results[0].number("hit_ratio") > 0.0
    );
    let lengths = |failure: &str| {
        let settings = [
            "--set=scheme=lcd",
            "--set=replications=6",
            "--per-run",
            failure,
        ];
        column(
            &rows("run", "auto-warmup-outage", &settings),
            "warmup_requests",
        )
    };
    let apart = lengths("--set=failure=[]");
    let together = lengths("--set=failure=[{ node = 'r2', at = 1e6 }]");
    assert!(apart.iter().any(|&length| length != apart[0]));
    assert_eq!(together, [apart.into_iter().fold(0.0, f64::max); 6]);
}

#[test]
fn a_fixed_placement_refills_after_a_time_to_live_or_a_wipe() {
    for routing in ["on-path", "nearest"] {
        let scheme = format!("--set=scheme=[{{ name = 'best-fixed', routing = '{routing}' }}]");
        let run = |settings: &[&str]| {
            rows("run", "fixed-with-ttl", &[&[&*scheme], settings].concat()).remove(0)
        };
        let whole = run(&["--set=cache.ttl=never"]);
        let expiring = run(&[]);
        assert!(
            expiring.number("hit_ratio") > 0.85 * whole.number("hit_ratio"),
            "{routing}"
        );
        assert_eq!(
            expiring.number("evictions") + expiring.number("control_bytes"),
            0.0
        );
        let wiped = run(&[
            "--set=cache.ttl=never",
            "--set=failure=[{ node = 'r2', at = 110, until = 111, wipe = true }]",
        ]);
        assert_eq!(
            [wiped.number("insertions"), wiped.number("stored_items")],
            [50.0, 350.0],
            "{routing}"
        );
    }
}

#[test]
fn a_point_that_may_separate_thousands_is_refused_in_a_count_and_warned_of_elsewhere() {
    assert_says(
        &execute("run", "thousands", &[]).err,
        &["thousands.toml:9", "`10.000` could be a decimal or"],
    );
    for setting in [
        "cache.size=1.000",
        "workload.warmup=100.000",
        "sweep.workload.contents=[500, 2.000]",
        "seed=1.000",
    ] {
        let output = execute("run", "base", &["--set", setting]);
        assert_eq!(output.code, 2, "{setting}");
        assert_says(&output.err, &["a number of thousands"]);
    }
    for setting in [
        "workload.rate=2.000",
        "cache.ttl='2.000 s'",
        "cache.size='2.000 MB'",
        "topology.delay=2.000",
    ] {
        assert_says(
            &warnings("run", "base", &["--set", setting]),
            &["2.000 is read as 2; for thousands, write 2000"],
        );
    }
    for setting in [
        "workload.alpha=1.000",
        "workload.contents=1000.0",
        "topology.delay=2.925",
        "cache.size=1e1",
    ] {
        assert_eq!(
            warnings("run", "base", &["--set", setting]),
            "",
            "{setting}"
        );
    }
}
