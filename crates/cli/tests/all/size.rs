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
        ("--byte-hit-ratio=40%", "byte_hit_ratio", AtLeast(0.4)),
        ("--origin-bytes=1.5 MB", "origin_bytes", AtMost(1.5e6)),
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
fn a_target_in_bytes_weighs_drawn_items_by_their_sizes() {
    let sizes_vary = "workload.size=['1 kB', '1 MB']";
    let line = &sizes(&["--byte-hit-ratio=0.5", "--set", sizes_vary])[0];
    let at_size = |size| small(&[sizes_vary, &format!("cache.size={size}")]);
    let size = line.number("cache_size");
    let [enough, too_small] =
        [size, size - 1.0].map(|size| figure(&at_size(size), "byte_hit_ratio"));
    assert!(too_small < 0.5 && 0.5 <= enough);
    assert_eq!(
        line.number("origin_bytes"),
        figure(&at_size(size), "origin_bytes")
    );
}

/// Runs `hopcache size` on one cache that replays a trace. Spaces separate the trace's lines.
fn size_for_trace(trace: &str, arguments: &[&str]) -> CommandOutput {
    let study = "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\ncache.size = '1 B'\n\
                 workload = { kind = 'trace', path = 't.csv' }";
    let folder = Folder::with(&[("s.toml", study), ("t.csv", &trace.replace(' ', "\n"))]);
    folder.hopcache(&[&["size", "s.toml", "--format=csv"], arguments].concat())
}

#[test]
fn targets_in_bytes_have_the_answers_worked_out_for_a_trace() {
    // Of 1,000 bytes, a cache of 20 B saves 40. One of 480 B holds both items, and saves 500.
    let trace = "content,size a,20 a,20 b,460 a,20 b,460 c,20";
    let cases: [(&[&str], _); 8] = [
        (&["--byte-hit-ratio=4%"], ["20", "0.04", "960"]),
        (&["--byte-hit-ratio=5%"], ["480", "0.5", "500"]),
        (&["--byte-hit-ratio=51%"], ["", "0.5", "500"]),
        (&["--origin-bytes=1kB"], ["0", "0", "1000"]),
        (&["--origin-bytes=500"], ["480", "0.5", "500"]),
        (&["--origin-bytes=0B"], ["", "0.5", "500"]),
        (
            &["--origin-bytes=1kB", "--byte-hit-ratio=0.5"],
            ["480", "0.5", "500"],
        ),
        (
            &["--origin-bytes=500B", "--set=cache.size=1"],
            ["2", "0.5", "500"],
        ),
    ];
    for (arguments, expected) in cases {
        let line = &parse_csv(&size_for_trace(trace, arguments).out)[0];
        let found = ["cache_size", "byte_hit_ratio", "origin_bytes"].map(|name| line.text(name));
        assert_eq!(found, expected, "{arguments:?}");
    }
}

#[test]
fn the_search_goes_on_until_the_largest_item_is_stored() {
    // The large item comes too late to affect the estimate of the mean size, and evicts nothing.
    let trace = format!(
        "content,size {}b,1000000000 b,1000000000",
        "a,1 ".repeat(200_000)
    );
    for (policy, needed) in [("lru", 1e9), ("2q", 4e9), ("s3-fifo", 1e10)] {
        let policy = format!("--set=cache.policy={policy}");
        let start = "--set=cache.size=10 MB";
        let output = size_for_trace(&trace, &["--byte-hit-ratio=0.4", start, &policy]);
        let line = &parse_csv(&output.out)[0];
        assert_eq!(line.text("outcome"), "met", "{policy}");
        // The search is exact to 0.1%.
        let size = line.number("cache_size");
        assert!((needed..=needed * 1.001).contains(&size), "{policy} {size}");
    }
}

#[test]
fn a_target_in_bytes_is_refused_where_it_would_have_no_meaning() {
    for target in ["--byte-hit-ratio=0.5", "--origin-bytes=1kB"] {
        let output = size_for_trace("time,content 0,a 1,a", &[target, "--set=cache.size=1"]);
        assert_eq!(output.code, 2);
        assert_says(&output.err, &["t.csv:2", "has no size"]);
    }
    let arguments = ["--origin-bytes=1kB", "--set=workload.warmup=auto"];
    let output = size_for_trace("content,size a,1 a,1", &arguments);
    assert_eq!(output.code, 2);
    assert_says(&output.err, &["a different part of the trace"]);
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
        ("--byte-hit-ratio=50", "50%"),
        ("--origin-bytes=20%", "use byte_hit_ratio"),
        ("--origin-bytes=-1", "50 GB"),
        ("--latency=far", "far"),
    ] {
        let output = folder.hopcache(&["size", "study.toml", flag]);
        assert_eq!(output.code, 2, "{flag}");
        assert_says(&output.err, &[phrase]);
    }
}
