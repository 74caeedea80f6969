//! `hopcache size`, when requests are unserved, prefetched or retransmitted, or the warm-up is
//! short.

use super::*;

#[test]
fn an_unserved_request_misses_every_target_and_is_shown() {
    let (lines, warnings) = rows_and_warnings("size", "size-unserved", &["--origin-load=20%"]);
    assert!(lines[0].text("cache_size").is_empty() && lines[0].number("unserved") > 0.0);
    assert_says(&warnings, &["were unserved, because of full queues"]);
    let lines = rows(
        "size",
        "size-unserved",
        &["--origin-load=20%", "--set=workload.rate=400"],
    );
    assert!(lines[0].number("cache_size") > 1000.0 && lines[0].number("origin_load") <= 0.2);
    assert_eq!(lines[0].number("unserved"), 0.0);

    for target in ["--latency=3ms", "--origin-load=5/s", "--hit-ratio=0.1"] {
        let (lines, warnings) = rows_and_warnings("size", "size-nothing-served", &[target]);
        assert_eq!(
            [lines[0].text("cache_size"), lines[0].text("outcome")],
            ["", "no size is enough"]
        );
        assert_says(&warnings, &["an unserved request misses every target"]);
    }
    let lines = rows(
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
    let lines = rows(
        "size",
        "origin-prefetch",
        &["--origin-load=60%", "--set=scheme=cpul"],
    );
    assert!(
        lines[0].number("origin_load") <= 0.6
            && lines[0].number("origin_load") > lines[0].number("origin_ratio")
    );
    for (target, ratio) in [
        ("--hit-ratio=5%", "hit_ratio"),
        ("--byte-hit-ratio=5%", "byte_hit_ratio"),
    ] {
        let lines = rows(
            "size",
            "loss-makes-hits",
            &[
                target,
                "--set=packet.retries=30",
                "--set=workload.requests=2000",
                "--set=cache.ttl=100",
            ],
        );
        assert!(lines[0].text("cache_size").is_empty() && lines[0].number(ratio) > 0.05);
        // No content is requested twice, so every hit is a retransmission's.
        assert_eq!(
            lines[0].number(&format!("retransmission_{ratio}")),
            lines[0].number(ratio)
        );
    }
}

#[test]
fn size_tells_a_short_warm_up_from_a_target_out_of_reach() {
    let (lines, warnings) = rows_and_warnings("size", "base", &["--hit-ratio=0.95"]);
    assert_eq!(
        [lines[0].text("cache_size"), lines[0].text("outcome")],
        ["", "warm-up too short to tell"]
    );
    assert_says(&warnings, &["--set workload.warmup=100000"]);
    let (lines, warnings) = rows_and_warnings(
        "size",
        "base",
        &["--hit-ratio=0.95", "--set=workload.warmup=100000"],
    );
    assert_eq!((lines[0].number("cache_size"), &*warnings), (629.0, ""));
    // The first link alone takes 2 ms.
    assert_eq!(
        rows("size", "base", &["--latency=1ms"])[0].text("outcome"),
        "no size is enough"
    );
}

#[test]
fn size_says_when_a_chance_loss_decides_its_answer() {
    let lossy = [
        "--hit-ratio=0.2",
        "--set=scheme=lce",
        "--set=engine=packet",
        "--set=topology.loss=0.04",
    ];
    let (many_retries, warnings) = rows_and_warnings(
        "size",
        "base",
        &[&lossy[..], &["--set=packet.retries=30"]].concat(),
    );
    assert!(
        many_retries[0].text("outcome") == "met" && !warnings.contains("decide this answer"),
        "{warnings}"
    );
    assert_says(
        &super::warnings("size", "base", &lossy),
        &["unserved requests decide this answer", "`retries`"],
    );
}
