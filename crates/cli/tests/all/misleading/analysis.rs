//! The bound, the share of its saving that a scheme achieves, and the estimates.

use super::*;

#[test]
fn the_saving_counts_the_time_of_sending_on_both_sides() {
    for sizes in ["1024", "[100, 20000]"] {
        let results = rows(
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
fn aggregation_does_not_inflate_a_saving() {
    let crowded = [
        "--set=topology.bandwidth=unlimited",
        "--set=topology.origin_delay=50",
        "--set=workload.rate=5000",
    ];
    let results = rows("run", "saving-with-bandwidth", &crowded);
    for name in ["saving_share_hops", "saving_share_latency"] {
        let savings = column(&results, name);
        assert!(
            savings[0] == 0.0 && savings.iter().all(|saving| (0.0..1.1).contains(saving)),
            "{savings:?}"
        );
    }
}

#[test]
fn the_bound_does_not_jump_where_the_catalogue_becomes_too_large_to_list() {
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
        let [at_limit, past_limit] = [limit, limit + 1].map(|contents| {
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
            .remove(0)
        });
        let saving = |line: &Record, column| line.number("uncached") - line.number(column);
        assert_near(
            saving(&past_limit, "bound") / saving(&at_limit, "bound"),
            1.0,
            0.002,
            "the bound's saving",
        );
        assert_near(
            saving(&past_limit, "placed") / saving(&at_limit, "placed"),
            1.0,
            0.01,
            "the placement's saving",
        );
    }
    let results = rows("run", "bound-cliff", &["--set=workload.contents=5000001"]);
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
        let output = execute("estimate", "estimate-large-items", settings);
        assert_eq!(output.code, 2, "{settings:?}");
        assert_says(&output.err, &[reason]);
    }
    for settings in [
        &["--set=cache.size='40 GB'"][..],
        &["--set=workload.size='600 MB'"],
        &["--set=workload.size='2 GB'"],
        &["--set=workload.size='100 MB'", "--set=engine=packet"],
    ] {
        let lines = rows(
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
