//! `hopcache size`, which finds the smallest caches that meet a target.

use crate::support::*;
use Target::{AtLeast, AtMost};

enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Target {
    fn is_met_by(&self, value: f64) -> bool {
        match *self {
            AtLeast(min) => value >= min,
            AtMost(max) => value <= max,
        }
    }
}

/// Runs `hopcache size` on [`SMALL`], and returns the lines of its table.
fn sizes(arguments: &[&str]) -> Vec<Record> {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    parse_csv(&folder.output(&[&["size", "study.toml", "--format=csv"], arguments].concat()))
}

#[test]
fn the_size_found_meets_the_target_and_one_less_does_not() {
    let targets = [
        ("--hit-ratio=50%", "hit_ratio", AtLeast(0.5)),
        ("--hit-ratio=0.1", "hit_ratio", AtLeast(0.1)),
        ("--origin-load=0.3", "origin_ratio", AtMost(0.3)),
        ("--latency=4.5ms", "latency_ms", AtMost(4.5)),
    ];
    for (flag, column, target) in targets {
        let lines = sizes(&[flag, "--set=scheme=['lce', 'lcd', 'best-fixed']"]);
        assert_eq!(lines.len(), 3);
        for line in lines {
            let scheme = format!("scheme={}", line.text("scheme"));
            let size = line.number("cache_size");
            let at_size = |size| figure(&small(&[&scheme, &format!("cache.size={size}")]), column);
            assert!(
                target.is_met_by(at_size(size)) && !target.is_met_by(at_size(size - 1.0)),
                "{scheme} {flag}"
            );
            assert_eq!(
                (line.number(column), line.number("total_size")),
                (at_size(size), 7.0 * size)
            );
        }
    }
}

#[test]
fn a_load_may_be_a_rate_and_a_size_may_be_in_bytes() {
    let line = &sizes(&[
        "--origin-load=40/s",
        "--set=workload.rate=100",
        "--set=cache.size='1 kB'",
    ])[0];
    assert_eq!(line.text("unit"), "bytes");
    assert_near(line.number("origin_rate"), 39.0, 1.0, "the load");
    // Each item has 1,024 bytes, so the size should be at, or just above, a multiple of that.
    assert!(line.number("cache_size") % 1024.0 < line.number("cache_size") / 1000.0 + 1.0);
}

#[test]
fn a_target_out_of_reach_has_no_size() {
    let lines = sizes(&["--hit-ratio=0.99", "--set=scheme=['none', 'lce']"]);
    assert_eq!(
        [lines[0].text("cache_size"), lines[1].text("cache_size")],
        ["", ""]
    );
    assert_near(
        lines[1].number("hit_ratio"),
        0.95,
        0.001,
        "with only the first requests missed",
    );
}

#[test]
fn a_missing_or_senseless_target_is_refused() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    for (flag, phrase) in [
        ("--jobs=1", "--hit-ratio"),
        ("--hit-ratio=50", "50%"),
        ("--origin-load=x", "100/s"),
        ("--latency=far", "far"),
    ] {
        let output = folder.hopcache(&["size", "study.toml", flag]);
        assert_eq!(output.code, 2, "{flag}");
        assert_says(&output.err, &[phrase]);
    }
}
