//! `hopcache plot`, and the plots of a sweep in a report.

use crate::support::*;
use std::fs;

/// Returns a folder whose `out` holds the results of two schemes under two policies, at cache sizes
/// that double.
fn swept_results() -> Folder {
    let sweep = "[sweep]\n'cache.size' = [2, 4, 8, 16, 32]\n'cache.policy' = ['lru', 'sieve']\n";
    let study = format!("replications = 2\n{SMALL}{sweep}").replace("[\"lce\"]", "['lce', 'lcd']");
    let folder = Folder::with(&[("s.toml", &study)]);
    folder.output(&["run", "s.toml", "--out", "out"]);
    folder
}

/// Plots those results, and returns the SVG.
fn plot(folder: &Folder, arguments: &[&str]) -> String {
    folder.output(&[&["plot", "out", "--out", "p.svg", "--force"], arguments].concat());
    folder.read("p.svg")
}

/// Returns the number in the first attribute of this name in some SVG.
fn attribute(svg: &str, name: &str) -> f64 {
    let (_, from_value) = svg.split_once(&format!(" {name}=\"")).unwrap();
    let (value, _) = from_value.split_once('"').unwrap();
    value.parse().unwrap()
}

/// Returns the `<text>` elements that have this content.
fn text_elements<'a>(svg: &'a str, content: &str) -> Vec<&'a str> {
    svg.split("<text")
        .filter(|element| element.contains(&format!(">{content}</text>")))
        .collect()
}

/// Returns the distances between consecutive ticks of the x axis, given their labels.
fn tick_gaps(svg: &str, ticks: &[&str]) -> Vec<f64> {
    let positions: Vec<_> = ticks
        .iter()
        .map(|tick| attribute(text_elements(svg, tick)[0], "x"))
        .collect();
    positions.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[test]
fn a_report_draws_policies_in_one_plot_on_a_logarithmic_axis() {
    let folder = swept_results();
    let svg = folder.read("out/plots/sweep-hit-ratio.svg");
    assert_says(
        &svg,
        &[
            ">lce (lru)<",
            ">lce (sieve)<",
            ">lcd (lru)<",
            ">lcd (sieve)<",
            "Cache size (items)",
        ],
    );
    assert_eq!(folder.read("out/plots/.drawn").matches("sweep").count(), 3);
    let gaps = tick_gaps(&svg, &["2", "4", "8", "16", "32"]);
    assert!(
        gaps.iter().all(|gap| (gap - gaps[0]).abs() < 0.1),
        "{gaps:?}"
    );
}

#[test]
fn any_column_is_plotted_against_any_axis() {
    let folder = swept_results();
    let linear = plot(
        &folder,
        &[
            "--y",
            "origin_bytes",
            "--x-scale",
            "linear",
            "--where",
            "scheme=lcd",
        ],
    );
    assert!(linear.contains("Sent by origins (bytes)") && !linear.contains("lce"));
    let gaps = tick_gaps(&linear, &["10", "20", "30"]);
    assert_near(gaps[0], gaps[1], 0.1, "a linear axis");
    let by_policy = plot(
        &folder,
        &[
            "--y",
            "evictions",
            "--x",
            "cache.policy",
            "--where",
            "cache.size=2",
            "--where",
            "cache.size=8.0",
        ],
    );
    assert_says(&by_policy, &[">sieve<", ">lce (cache.size = 8)<"]);
    assert_says(
        &plot(
            &folder,
            &[
                "--y",
                "latency_ms",
                "--x",
                "hit_ratio",
                "--y-label",
                "<$a$>",
            ],
        ),
        &["Hit ratio (%)", "&lt;$a$&gt;"],
    );
    assert_says(
        &plot(
            &folder,
            &["--y", "rank", "--x", "scheme", "--where", "cache.size=4"],
        ),
        &[">lcd<", ">sieve<"],
    );
}

#[test]
fn a_plot_has_the_size_and_format_asked_for_and_8_point_text() {
    let folder = swept_results();
    for (arguments, millimetres) in [
        (&[][..], 85.0),
        (&["--width", "7in", "--height", "6cm"], 177.8),
    ] {
        let svg = plot(&folder, &[&["--y", "mean_hops"], arguments].concat());
        let points_per_unit = millimetres / 25.4 * 72.0 / attribute(&svg, "width");
        for text in svg.split("<text").skip(1) {
            assert_near(
                attribute(text, "font-size") * points_per_unit,
                8.0,
                0.1,
                "the text's points",
            );
        }
    }
    let wide = folder.read("p.svg");
    assert_near(
        attribute(&wide, "height") / attribute(&wide, "width"),
        60.0 / 177.8,
        0.005,
        "the shape",
    );
    for (name, start) in [("p.png", &b"\x89PNG"[..]), ("p.PDF", b"%PDF-")] {
        folder.output(&["plot", "out", "--y", "hit_ratio", "--out", name]);
        assert!(
            fs::read(folder.path().join(name))
                .unwrap()
                .starts_with(start)
        );
    }
}

#[test]
fn a_plot_that_cannot_be_drawn_is_refused_with_the_reason() {
    let folder = swept_results();
    folder.write("mine.svg", "mine");
    for (arguments, reason) in [
        ("--y hit_ration --out p.svg", "hit_ratio"),
        ("--y hit_ratio --x cache.sise --out p.svg", "cache.size"),
        (
            "--y hit_ratio --where cache.size=3 --out p.svg",
            "no row has cache.size = `3`",
        ),
        ("--y hit_ratio --where size --out p.svg", "has no `=`"),
        (
            "--y unserved --y-scale log --out p.svg",
            "no logarithmic axis",
        ),
        (
            "--y hit_ratio --x cache.policy --x-scale log --out p.svg",
            "has names",
        ),
        ("--y hit_ratio --width 85 --out p.svg", "85mm"),
        ("--y hit_ratio --out p.jpg", ".svg, .png or .pdf"),
        ("--y hit_ratio --out mine.svg", "--force"),
    ] {
        let output = folder.hopcache(&Vec::from_iter(
            ["plot", "out"].into_iter().chain(arguments.split(' ')),
        ));
        assert_eq!(output.code, 2, "{arguments}");
        assert_says(&output.err, &[reason]);
    }
    assert!(folder.read("mine.svg") == "mine" && !folder.path().join("p.svg").exists());
}

/// Without a font for them, all the characters would be drawn as the same box, and the two files
/// would be equal.
#[test]
#[ignore = "needs a CJK font"]
fn cjk_labels_are_drawn_in_png() {
    let [first, second] = ["缓存策略", "随机替换"].map(|label| {
        let folder = Folder::with_small_study();
        let output = folder.hopcache(&[
            "run",
            "s.toml",
            "--out",
            "out",
            "--set",
            &format!("scheme.lce.label={label}"),
        ]);
        assert!(
            output.code == 0 && !output.err.contains("font"),
            "{}",
            output.err
        );
        fs::read(folder.path().join("out/plots/ranking-latency.png")).unwrap()
    });
    assert!(first != second);
}

#[test]
fn a_sweep_from_zero_is_spread_evenly_and_a_schemes_swept_policy_is_one_curve() {
    let folder = Folder::with_small_study();
    let sweeps = [
        "--set=sweep.cache.size=[0, 1, 10, 100]",
        "--set=sweep.scheme.lce.policy=['lru', 'fifo']",
    ];
    folder.output(&[&["run", "s.toml", "--out=out"], &sweeps[..]].concat());
    let svg = plot(&folder, &["--y", "latency_ms"]);
    let gaps = tick_gaps(&svg, &["0", "1", "10", "100"]);
    assert!(
        gaps.iter().all(|gap| (gap - gaps[0]).abs() < 0.1),
        "{gaps:?}"
    );
    assert_says(&svg, &[">lce (fifo)<"]);
    assert_says(
        &plot(&folder, &["--y", "latency_ms", "--x-scale", "linear"]),
        &[">40<"],
    );
    let by_policy = plot(
        &folder,
        &[
            "--y",
            "latency_ms",
            "--x",
            "scheme.lce.policy",
            "--where",
            "cache.size=10",
        ],
    );
    assert!(by_policy.contains(">lce<") && !by_policy.contains("lce ("));
}
