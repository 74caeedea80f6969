//! The studies of `tests/data/studies`, on which the first release's figures misled, each with its right result.

use crate::support::*;

/// A command on one of those studies, as CSV.
fn ran(command: &str, study: &str, arguments: &[&str]) -> Ran {
    let path = data("studies").join(format!("{study}.toml"));
    Folder::with(&[]).hopcache(
        &[
            &[command, path.to_str().unwrap(), "--format=csv"],
            arguments,
        ]
        .concat(),
    )
}

/// Its rows, and its warnings.
fn rows(command: &str, study: &str, arguments: &[&str]) -> (Vec<Record>, String) {
    let ran = ran(command, study, arguments);
    assert_eq!(ran.code, 0, "{}", ran.err);
    (parse_csv(&ran.out), ran.err)
}

fn column(rows: &[Record], name: &str) -> Vec<f64> {
    rows.iter().map(|row| row.number(name)).collect()
}

#[test]
fn an_unserved_request_misses_every_target_and_is_shown() {
    let (lines, warnings) = rows("size", "size-unserved", &["--origin-load=20%"]);
    assert!(lines[0].text("cache_size").is_empty() && lines[0].number("unserved") > 0.0);
    assert_says(&warnings, &["were unserved, because of full queues"]);
    let (lines, _) = rows(
        "size",
        "size-unserved",
        &["--origin-load=20%", "--set=workload.rate=400"],
    );
    assert!(lines[0].number("cache_size") > 1000.0 && lines[0].number("origin_load") <= 0.2);
    assert_eq!(lines[0].number("unserved"), 0.0);

    for target in ["--latency=3ms", "--origin-load=5/s", "--hit-ratio=0.1"] {
        let (lines, warnings) = rows("size", "size-nothing-served", &[target]);
        assert_eq!(
            [lines[0].text("cache_size"), lines[0].text("outcome")],
            ["", "no size is enough"]
        );
        assert_says(&warnings, &["an unserved request misses every target"]);
    }
    let (lines, _) = rows(
        "size",
        "size-nothing-served",
        &["--latency=3ms", "--set=scheme=none"],
    );
    assert_eq!(
        [lines[0].text("latency_ms"), lines[0].text("unserved")],
        ["", "20000"]
    );
}

#[test]
fn a_target_counts_prefetches_as_load_and_no_retransmission_as_a_hit() {
    let (lines, _) = rows(
        "size",
        "origin-prefetch",
        &["--origin-load=60%", "--set=scheme=cpul"],
    );
    assert!(
        lines[0].number("origin_load") <= 0.6
            && lines[0].number("origin_load") > lines[0].number("origin_ratio")
    );
    let (lines, _) = rows(
        "size",
        "loss-makes-hits",
        &[
            "--hit-ratio=5%",
            "--set=packet.retries=30",
            "--set=workload.requests=2000",
            "--set=cache.ttl=100",
        ],
    );
    assert!(lines[0].text("cache_size").is_empty() && lines[0].number("hit_ratio") > 0.05);
}

#[test]
fn size_tells_a_short_warm_up_from_a_target_out_of_reach() {
    let (lines, warnings) = rows("size", "base", &["--hit-ratio=0.95"]);
    assert_eq!(
        [lines[0].text("cache_size"), lines[0].text("outcome")],
        ["", "warm-up too short to tell"]
    );
    assert_says(&warnings, &["--set workload.warmup=100000"]);
    let (lines, warnings) = rows(
        "size",
        "base",
        &["--hit-ratio=0.95", "--set=workload.warmup=100000"],
    );
    assert_eq!((lines[0].number("cache_size"), &*warnings), (629.0, ""));
    // The first link alone takes 2 ms.
    assert_eq!(
        rows("size", "base", &["--latency=1ms"]).0[0].text("outcome"),
        "no size is enough"
    );
}

#[test]
fn a_ranking_puts_the_fewest_unserved_first_and_gives_no_saving() {
    let (results, _) = rows("run", "ranking-outage", &[]);
    assert_eq!(column(&results, "rank"), [5.0, 4.0, 3.0, 1.0, 2.0]);
    assert!(
        results
            .iter()
            .all(|row| row.text("saving_share_latency").is_empty())
    );
    // The byte hit ratio is of all requests too, and all items have one size.
    assert_eq!(
        column(&results, "byte_hit_ratio"),
        column(&results, "hit_ratio")
    );
    let table =
        Folder::with(&[]).output(&["run", data("studies/ranking-outage.toml").to_str().unwrap()]);
    assert_says(
        &table,
        &[
            "unserved",
            " 1  hash ",
            "Ranked by fewest unserved requests",
        ],
    );
}

#[test]
fn the_saving_counts_the_time_of_sending_on_both_sides() {
    for sizes in ["1024", "[100, 20000]"] {
        let (results, _) = rows(
            "run",
            "saving-with-bandwidth",
            &[&format!("--set=workload.size={sizes}")],
        );
        let savings = column(&results, "saving_share_latency");
        assert_eq!(savings[0], 0.0);
        assert_near(savings[2], 1.0, 0.04, sizes);
        assert!(
            results[2].number("placed_latency_ms") < 1.02 * results[2].number("bound_latency_ms"),
            "{sizes}"
        );
    }
}

#[test]
fn an_origins_bytes_include_prefetches() {
    let (results, _) = rows(
        "run",
        "origin-prefetch",
        &[
            "--set=scheme.cpul.copies=one",
            "--set=scheme.cpul.reach=anywhere",
        ],
    );
    // With its headers of 5%, the origin's link carries 69 MB and 41 MB.
    let megabytes = column(&results, "origin_bytes")
        .iter()
        .map(|bytes| (bytes * 1.05e-6).round())
        .collect::<Vec<_>>();
    assert_eq!([megabytes[0], megabytes[2]], [69.0, 41.0]);
}

#[test]
fn retransmissions_raise_the_origins_load_and_take_away_no_origin_hit() {
    let (hasty, warnings) = rows("run", "origin-retransmitted", &[]);
    let (patient, _) = rows("run", "origin-retransmitted", &["--set=packet.timeout=4"]);
    assert_near(
        patient[0].number("origin_ratio"),
        0.28,
        0.01,
        "with no retransmission",
    );
    assert!(hasty[0].number("origin_ratio") >= patient[0].number("origin_ratio"));
    assert!(hasty[0].number("origin_bytes") > 1.9 * patient[0].number("origin_bytes"));
    assert_says(&warnings, &["although no packet was lost"]);
}

#[test]
fn hits_that_losses_make_are_shown_apart() {
    let (results, warnings) = rows("run", "loss-makes-hits", &[]);
    assert_near(
        results[0].number("hit_ratio"),
        0.094,
        0.001,
        "the hit ratio",
    );
    assert_eq!(
        results[0].number("retransmission_hits"),
        results[0].number("cache_hits")
    );
    assert_says(&warnings, &["their own lost Data"]);
    // Where items repeat, a retransmission's hit is often an ordinary one.
    let (results, _) = rows(
        "run",
        "loss-makes-hits",
        &[
            "--set=workload.contents=1000",
            "--set=workload.warmup=50000",
        ],
    );
    assert!(
        results[0].number("retransmissions") > 1000.0
            && results[0].number("retransmission_hits") == 0.0
    );
}

#[test]
fn a_failure_loses_what_is_queued_and_a_load_never_passes_the_bandwidth() {
    // Each item takes 8 s to send, and 1 ms to cross the link.
    for (failure, served) in [
        ("{ node = 'o1', at = 1 }", 0.0),
        ("{ link = ['r1', 'o1'], at = 9, until = 10 }", 1.0),
        ("{ node = 'o1', at = 8.0035 }", 1.0),
        ("{ link = ['r1', 'o1'], at = 8.0035 }", 0.0),
        ("{ node = 'r1', at = 8.0035 }", 0.0),
        ("{ node = 'o1', at = 20 }", 2.0),
    ] {
        let (results, warnings) =
            rows("run", "dead-link", &[&format!("--set=failure=[{failure}]")]);
        let counts = ["origin_hits", "unserved", "link_losses"].map(|name| results[0].number(name));
        assert_eq!(counts, [served, 3.0 - served, 3.0 - served], "{failure}");
        assert!(!warnings.contains("has no effect"), "{warnings}");
    }
    let (results, warnings) = rows(
        "run",
        "dead-link",
        &["--set=failure=[]", "--set=topology.client_bandwidth=1"],
    );
    assert_near(
        results[0].number("max_link_load"),
        125_000.0,
        1e-6,
        "the load",
    );
    assert_says(&warnings, &["needs 24 s to send", "overloaded"]);
}

#[test]
fn tables_of_counts_have_no_limit_unless_one_is_given() {
    let schemes =
        "--set=scheme=['lica', 'mpc', { name = 'mpc', table_size = 1000000, label = 'capped' }]";
    let (results, warnings) = rows("run", "table-cap", &[schemes]);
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
    let hits = column(&rows("run", "nrr-policy", &[]).0, "hit_ratio");
    assert!(hits.chunks(2).all(|pair| pair[0] == pair[1]), "{hits:?}");
    assert_near(hits[2], 0.509, 0.001, "under perfect-lfu");
}

#[test]
fn an_automatic_warm_up_is_the_longest_that_any_scheme_needs() {
    let (together, warnings) = rows("run", "auto-warmup-outage", &[]);
    let alone = ["lce", "[{ name = 'prob', p = 0.01 }]"].map(|scheme| {
        rows(
            "run",
            "auto-warmup-outage",
            &[&format!("--set=scheme={scheme}")],
        )
        .0[0]
            .number("warmup_requests")
    });
    assert!(alone[0] < alone[1]);
    assert_eq!(column(&together, "warmup_requests"), [alone[1]; 2]);
    assert_says(&warnings, &["no measured request meets it"]);
}

#[test]
fn one_more_content_changes_no_bound() {
    let variants: [&[&str]; 2] = [
        &[],
        &[
            "--set=workload.size=[100, 9000]",
            "--set=cache.size='200 MB'",
            "--set=workload.chunks=2",
            "--set=workload.retention=0.5",
        ],
    ];
    for (variant, limit) in variants.into_iter().zip([5_000_000, 2_500_000]) {
        let [listed, lumped] = [limit, limit + 1].map(|contents| {
            let contents = format!("--set=workload.contents={contents}");
            rows(
                "bound",
                "bound-cliff",
                &[
                    variant,
                    &[&contents, "--routing=on-path", "--measure=latency"],
                ]
                .concat(),
            )
            .0
            .remove(0)
        });
        let saving = |line: &Record, column| line.number("uncached") - line.number(column);
        assert_near(
            saving(&lumped, "bound") / saving(&listed, "bound"),
            1.0,
            0.002,
            "the bound's saving",
        );
        assert_near(
            saving(&lumped, "placed") / saving(&listed, "placed"),
            1.0,
            0.01,
            "the placement's saving",
        );
    }
    let (results, _) = rows("run", "bound-cliff", &["--set=workload.contents=5000001"]);
    assert_near(
        results[0].number("saving_share_latency"),
        0.378,
        0.001,
        "LCE's saving",
    );
}

#[test]
fn an_estimate_is_right_or_refused_with_the_reason() {
    let small = "--set=workload.size=1000";
    for (settings, reason) in [
        (
            &[small, "--set=cache.size=40", "--set=workload.chunks=50"][..],
            "chunks in a row",
        ),
        (&[][..], "at least 10 times the largest item"),
        (
            &[small, "--set=engine=packet", "--set=topology.bandwidth=1"],
            "bandwidth or loss",
        ),
        (
            &[small, "--set=engine=packet", "--set=topology.loss=0.1"],
            "bandwidth or loss",
        ),
        (
            &[small, "--set=engine=packet", "--set=workload.rate=1000"],
            "Interest aggregation",
        ),
        (
            &[small, "--set=engine=packet", "--set=packet.timeout='1 ms'"],
            "shorter than a round trip",
        ),
    ] {
        let ran = ran("estimate", "estimate-large-items", settings);
        assert_eq!(ran.code, 2, "{settings:?}");
        assert_says(&ran.err, &[reason]);
    }
    for settings in [
        &["--set=cache.size='40 GB'"][..],
        &["--set=workload.size='600 MB'"],
        &["--set=workload.size='2 GB'"],
        &["--set=workload.size='100 MB'", "--set=engine=packet"],
    ] {
        let (lines, _) = rows(
            "estimate",
            "estimate-large-items",
            &[settings, &["--simulate"]].concat(),
        );
        assert_near(
            lines[0].number("hit_ratio"),
            lines[0].number("simulated_hit_ratio"),
            0.01,
            settings[0],
        );
    }
}

#[test]
fn a_fixed_placement_refills_after_a_time_to_live_or_a_wipe() {
    for routing in ["on-path", "nearest"] {
        let scheme = format!("--set=scheme=[{{ name = 'best-fixed', routing = '{routing}' }}]");
        let run = |settings: &[&str]| {
            rows("run", "fixed-with-ttl", &[&[&*scheme], settings].concat())
                .0
                .remove(0)
        };
        let (whole, expiring) = (run(&["--set=cache.ttl=never"]), run(&[]));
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
fn a_number_that_may_be_of_thousands_is_refused_if_whole_and_else_warned_of() {
    assert_says(
        &ran("run", "thousands", &[]).err,
        &["thousands.toml:9", "`10.000` could be a decimal or"],
    );
    for setting in [
        "cache.size=1.000",
        "workload.warmup=100.000",
        "sweep.workload.contents=[500, 2.000]",
        "seed=1.000",
    ] {
        let ran = ran("run", "base", &["--set", setting]);
        assert_eq!(ran.code, 2, "{setting}");
        assert_says(&ran.err, &["a number of thousands"]);
    }
    for setting in [
        "workload.rate=2.000",
        "cache.ttl='2.000 s'",
        "cache.size='2.000 MB'",
        "topology.delay=2.000",
    ] {
        assert_says(
            &rows("run", "base", &["--set", setting]).1,
            &["2.000 is read as 2; for thousands, write 2000"],
        );
    }
    for setting in [
        "workload.alpha=1.000",
        "workload.contents=1000.0",
        "topology.delay=2.925",
        "cache.size=1e1",
    ] {
        assert_eq!(rows("run", "base", &["--set", setting]).1, "", "{setting}");
    }
}

#[test]
fn size_says_when_a_chance_loss_decides_its_answer() {
    let lossy = [
        "--hit-ratio=0.2",
        "--set=scheme=lce",
        "--set=engine=packet",
        "--set=topology.loss=0.04",
    ];
    let (patient, warnings) = rows(
        "size",
        "base",
        &[&lossy[..], &["--set=packet.retries=30"]].concat(),
    );
    assert!(
        patient[0].text("outcome") == "met" && !warnings.contains("decide this answer"),
        "{warnings}"
    );
    assert_says(
        &rows("size", "base", &lossy).1,
        &["unserved requests decide this answer", "`retries`"],
    );
}

#[test]
fn aggregation_does_not_inflate_a_saving() {
    let crowded = [
        "--set=topology.bandwidth=unlimited",
        "--set=topology.origin_delay=50",
        "--set=workload.rate=5000",
    ];
    let (results, _) = rows("run", "saving-with-bandwidth", &crowded);
    for name in ["saving_share_hops", "saving_share_latency"] {
        let savings = column(&results, name);
        assert!(
            savings[0] == 0.0 && savings.iter().all(|saving| (0.0..1.1).contains(saving)),
            "{savings:?}"
        );
    }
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
    let (results, _) = rows("run", "auto-warmup-outage", &far);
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
            &rows("run", "auto-warmup-outage", &settings).0,
            "warmup_requests",
        )
    };
    let (apart, together) = (
        lengths("--set=failure=[]"),
        lengths("--set=failure=[{ node = 'r2', at = 1e6 }]"),
    );
    assert!(apart.iter().any(|&length| length != apart[0]));
    assert_eq!(together, [apart.into_iter().fold(0.0, f64::max); 6]);
}
