//! The policies that cannot agree with libCacheSim 0.3.5 in every count, because they are random,
//! or because its rules differ. `docs/caches.md` gives the differences.

use crate::policies_in_bytes::{misses_in_libcachesim, seeded_trace};
use crate::support::*;
use std::path::Path;

const SEEDED: &str = "t.csv";
const SAMPLE: &str = "cloudPhysicsIO.oracleGeneral.bin.zst";

/// Settings that turn a policy into one that libCacheSim has. The last holds only in items.
const LIMITING_CASES: [(&str, &str); 5] = [
    ("{ name = 'lrfu', lambda = 1.0 }", "LRU"),
    ("{ name = 'lrfu', lambda = 0.0 }", "LFU"),
    (
        "{ name = 'lecar', learning_rate = 0.0, lru_weight = 1.0 }",
        "LRU",
    ),
    (
        "{ name = 'lecar', learning_rate = 0.0, lru_weight = 0.0 }",
        "LFU",
    ),
    ("{ name = 'lfuda', bypass = true }", "GDSF"),
];

fn misses(folder: &Path, trace: &str, policy: &str, size: &str) -> f64 {
    let study = format!(
        "scheme = ['lce']\ntopology = {{ kind = 'line', routers = 1 }}\n\
         workload = {{ kind = 'trace', path = '{trace}' }}"
    );
    let settings = [
        format!("cache.policy={policy}"),
        format!("cache.size={size}"),
    ];
    figure(&row_in(folder, &study, &as_strs(&settings)), "origin_hits")
}

/// Checks the limiting cases that apply to a row of libCacheSim's results. Returns how many.
fn check_limiting_cases(folder: &Path, trace: &str, row: &Record, unit: &str) -> usize {
    let size = format!("{}{unit}", row.text("cache_size"));
    let mut checked = 0;
    for (ours, theirs) in LIMITING_CASES {
        if theirs == row.text("policy") && (unit.is_empty() || theirs != "GDSF") {
            let found = misses(folder, trace, ours, &size);
            assert_eq!(found, row.number("misses"), "{ours} in {size}");
            checked += 1;
        }
    }
    checked
}

/// Checks the count of a random policy. `deviation` is the larger of the two simulators' standard
/// deviations over 30 runs. Six of them are about four of the difference between two runs.
fn assert_within_spread(policy: &str, size: &str, found: f64, expected: f64, deviation: f64) {
    // libCacheSim samples the buckets of a hash table, and so favours items that are alone in one.
    // That adds about 0.1% to its misses.
    let bias = if policy == "hyperbolic" { 0.001 } else { 0.0 };
    let tolerance = 6.0 * deviation + bias * expected;
    assert_near(found, expected, tolerance, &format!("{policy} in {size}"));
}

#[test]
#[ignore = "needs libCacheSim"]
fn on_seeded_traces_the_policies_agree_with_libcachesim() {
    // Every object of the first trace has one byte, so libCacheSim's bytes are our items. Each row
    // of deviations is for one policy, at the two sizes.
    let traces = [
        (
            seeded_trace(1, 1),
            "100,600",
            "",
            [[9, 12], [38, 30], [17, 26]],
        ),
        (
            seeded_trace(3, 14),
            "150000,1000000",
            " B",
            [[9, 13], [73, 67], [95, 24]],
        ),
    ];
    let mut limiting_cases = 0;
    for (folder, sizes, unit, deviations) in traces {
        let rows = misses_in_libcachesim(&folder, "Hyperbolic,LHD,LeCaR,LRU,LFU,GDSF", sizes);
        assert_eq!(rows.len(), 12);
        for (row, &deviation) in rows.iter().zip(deviations.as_flattened()) {
            let policy = row.text("policy").to_lowercase();
            let size = format!("{}{unit}", row.text("cache_size"));
            let found = misses(folder.path(), SEEDED, &policy, &size);
            assert_within_spread(
                &policy,
                &size,
                found,
                row.number("misses"),
                f64::from(deviation),
            );
        }
        for row in &rows {
            limiting_cases += check_limiting_cases(folder.path(), SEEDED, row, unit);
        }
    }
    assert_eq!(limiting_cases, 18);
}

#[test]
#[ignore = "needs ../shared"]
fn on_the_sample_trace_the_limiting_cases_are_exact() {
    let folder = shared("conformance/libcachesim");
    let mut checked = 0;
    for row in read_csv(&folder.join("expected.csv")) {
        let unit = if row.text("size_mode") == "bytes" {
            " B"
        } else {
            ""
        };
        checked += check_limiting_cases(&folder, SAMPLE, &row, unit);
    }
    assert_eq!(checked, 19);
}

#[test]
#[ignore = "needs ../shared"]
fn on_the_sample_trace_the_random_policies_are_within_their_spread() {
    let folder = shared("conformance/libcachesim");
    let sizes = ["500", "20000", "200000000 B", "800000000 B"];
    // The mean of 30 runs of libCacheSim at each size, and the deviations.
    for (policy, means, deviations) in [
        (
            "hyperbolic",
            [94_999, 70_747, 91_850, 71_361],
            [5, 20, 10, 17],
        ),
        ("lhd", [95_207, 70_594, 88_813, 67_017], [15, 59, 33, 59]),
        ("lecar", [95_228, 65_637, 92_213, 67_807], [41, 83, 32, 16]),
    ] {
        for ((size, mean), deviation) in sizes.into_iter().zip(means).zip(deviations) {
            let found = misses(&folder, SAMPLE, policy, size);
            assert_within_spread(policy, size, found, f64::from(mean), f64::from(deviation));
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn on_the_sample_trace_lirs_and_clock_pro_have_their_references_counts() {
    let folder = shared("conformance/libcachesim");
    for (policy, size, expected) in [
        // libCacheSim's counts, at sizes where its extra demotions change nothing.
        ("lirs", "500", 94_631.0),
        ("lirs", "5000", 85_289.0),
        ("lirs", "200000000 B", 84_335.0),
        // The counts of Caffeine's simulator, with the settings that the policy's own test gives.
        ("clock-pro", "500", 94_514.0),
        ("clock-pro", "5000", 85_639.0),
        ("clock-pro", "20000", 60_086.0),
    ] {
        assert_eq!(
            misses(&folder, SAMPLE, policy, size),
            expected,
            "{policy} in {size}"
        );
    }
}
