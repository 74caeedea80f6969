//! How unserved requests, retransmissions, prefetches and failures are counted and ranked.

use super::*;

#[test]
fn a_ranking_puts_the_fewest_unserved_first_and_gives_no_saving() {
    let results = rows("run", "ranking-outage", &[]);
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
        Folder::empty().output(&["run", data("studies/ranking-outage.toml").to_str().unwrap()]);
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
fn an_origins_bytes_include_prefetches() {
    let results = rows(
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
    let (short_timeout, warnings) = rows_and_warnings("run", "origin-retransmitted", &[]);
    let long_timeout = rows("run", "origin-retransmitted", &["--set=packet.timeout=4"]);
    let (short, long) = (&short_timeout[0], &long_timeout[0]);
    assert_near(
        long.number("origin_ratio"),
        0.28,
        0.01,
        "with no retransmission",
    );
    assert!(short.number("origin_ratio") >= long.number("origin_ratio"));
    assert!(short.number("origin_bytes") > 1.9 * long.number("origin_bytes"));
    assert_says(&warnings, &["although no packet was lost"]);
}

#[test]
fn hits_that_are_due_to_losses_are_reported_separately() {
    let (results, warnings) = rows_and_warnings("run", "loss-makes-hits", &[]);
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
    let results = rows(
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
fn a_failure_loses_what_is_queued_and_a_load_never_exceeds_the_bandwidth() {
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
            rows_and_warnings("run", "dead-link", &[&format!("--set=failure=[{failure}]")]);
        let counts = ["origin_hits", "unserved", "link_losses"].map(|name| results[0].number(name));
        assert_eq!(counts, [served, 3.0 - served, 3.0 - served], "{failure}");
        assert!(!warnings.contains("has no effect"), "{warnings}");
    }
    let (results, warnings) = rows_and_warnings(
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
