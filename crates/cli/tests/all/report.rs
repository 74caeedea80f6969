//! The HTML report and its plots, drawn from new results and from saved ones.

use crate::support::*;
use std::fs;

/// Labels that HTML, SVG or a spreadsheet would interpret if they were not escaped.
pub const MARKUP_LABELS: [&str; 4] = [
    "<script>alert(1)</script>",
    "=1+1",
    "\"><img src=x onerror=alert(2)>",
    "$a_b$ & </svg>",
];

/// Runs a study into `out`. Its schemes, its nodes, a swept value and its own name all contain
/// markup.
pub fn report_with_markup_labels() -> Folder {
    let cells = MARKUP_LABELS.map(|label| format!("\"{}\"", label.replace('"', "\"\"")));
    let [a, b, c, d] = &cells;
    let schemes = MARKUP_LABELS
        .map(|label| format!("{{ name = 'lce', label = {label:?} }}"))
        .join(", ");
    let folder = Folder::with(&[
        (
            "n.csv",
            &format!("node,role\n{c},client\n{a},router\n{b},router\n{d},origin\n"),
        ),
        (
            "l.csv",
            &format!("a,b,delay\n{c},{a},1\n{a},{b},1\n{b},{d},1\n"),
        ),
        (
            "<b>.toml",
            &SMALL.replace("[\"lce\"]", &format!("[{schemes}]")),
        ),
    ]);
    let topology = "topology={ kind = 'tables', nodes = 'n.csv', links = 'l.csv' }";
    let sweep =
        "sweep.cache.group=[{ name = '<script>', nodes = '*' }, { name = '=1+1', nodes = '*' }]";
    folder.output(&[
        "run", "<b>.toml", "--set", topology, "--set", sweep, "--out", "out",
    ]);
    folder
}

#[test]
fn the_users_labels_are_escaped() {
    let folder = report_with_markup_labels();
    for file in [
        "report.html",
        "plots/ranking-latency.svg",
        "plots/sweep-hops.svg",
        "plots/network-1-1.svg",
    ] {
        let text = folder.read(&format!("out/{file}"));
        assert!(
            !text.contains("<script") && !text.contains("<img") && !text.contains("<b>"),
            "{file}"
        );
        assert_says(
            &text,
            &[
                "&lt;script&gt;alert(1)&lt;/script&gt;",
                "=1+1",
                "$a_b$ &amp; &lt;/svg&gt;",
            ],
        );
    }
    let rows = parse_csv(&folder.read("out/results.csv"));
    assert_eq!(
        [rows[0].text("scheme"), rows[1].text("scheme")],
        [MARKUP_LABELS[0], "'=1+1"]
    );
}

#[test]
fn a_report_is_drawn_again_from_the_stored_results_alone() {
    let folder = Folder::with(&[(
        "s.toml",
        &format!(
            "replications = 2\n{SMALL}[sweep]\n\
             'cache.size' = ['2 kB', '9 kB']\nengine = ['instant', 'packet']"
        ),
    )]);
    let table = folder.output(&["run", "s.toml", "--out", "out"]);
    let page = folder.read("out/report.html");
    assert_says(
        &page,
        &[
            "Cache size (kB)",
            "Mean round trip (ms)",
            "Time (s)",
            "r1 – r2",
        ],
    );
    fs::remove_file(folder.path().join("s.toml")).unwrap();
    fs::remove_file(folder.path().join("out/report.html")).unwrap();
    for subfolder in ["out/runs", "out/plots"] {
        fs::remove_dir_all(folder.path().join(subfolder)).unwrap();
    }
    assert_eq!(folder.output(&["report", "out"]), table);
    assert!(folder.read("out/report.html") == page);
    for format in ["csv", "json"] {
        assert!(
            folder.output(&["report", "out", "--format", format])
                == folder.read(&format!("out/results.{format}")),
            "{format}"
        );
    }
    for (extension, start) in [
        ("svg", &b"<svg"[..]),
        ("png", b"\x89PNG"),
        ("pdf", b"%PDF-"),
    ] {
        let path = format!("out/plots/latency-distribution.{extension}");
        let bytes = fs::read(folder.path().join(path)).unwrap();
        assert!(bytes.starts_with(start));
    }
    folder.output(&["report", "out", "--point", "4"]);
    assert_says(
        &folder.read("out/report.html"),
        &["Hit ratio over time, in the first run, at cache.size = 9 kB, engine = packet"],
    );
    assert_says(
        &folder.hopcache(&["report", "out", "--point", "5"]).err,
        &["from 1 to 4"],
    );
}

/// `tests/data/format-1` must never be regenerated: every later version has to read all of it.
#[test]
fn results_of_format_1_open() {
    let folder = Folder::empty();
    for name in ["manifest.json", "resolved.toml", "results.json"] {
        folder.write(name, fs::read(data("format-1").join(name)).unwrap());
    }
    let stored = |name: &str| fs::read_to_string(data("format-1").join(name)).unwrap();
    assert_eq!(
        folder.output(&["report", ".", "--format", "csv"]),
        stored("results.csv")
    );
    assert_says(
        &folder.read("report.html"),
        &["Hits and load under lcd", "hopcache 0.1.0"],
    );
    let again = parse_csv(&folder.output(&["run", "resolved.toml", "--format", "csv"]));
    let hits = |rows: &[Record]| {
        rows.iter()
            .map(|row| row.number("cache_hits"))
            .collect::<Vec<_>>()
    };
    assert_eq!(hits(&again), hits(&parse_csv(&stored("results.csv"))));
}

#[test]
fn damaged_results_are_refused_with_their_line() {
    let whole = fs::read_to_string(data("format-1/results.json")).unwrap();
    for (text, phrase) in [
        (whole[..whole.len() / 2].to_owned(), "not whole results"),
        (
            whole.replace("\"format_version\": 1", "\"format_version\": 2"),
            "a later one",
        ),
        (
            whole.replacen("\"to\":\"r1\"", "\"to\":\"x\"", 1),
            "results.json:2: these are not whole results: there is no node `x`",
        ),
        (
            whole.replacen("\"evictions\":", "\"evictions\":\"many\",\"e\":", 1),
            "`evictions` is not a number",
        ),
    ] {
        let output = Folder::with(&[("results.json", &text)]).hopcache(&["report", "."]);
        assert_eq!(output.code, 2);
        assert_says(&output.err, &[phrase]);
    }
}

#[test]
fn results_with_nothing_to_draw_still_give_a_report() {
    let folder = Folder::with_small_study();
    let cases: [&[&str]; 4] = [
        &["workload.requests=1"],
        &["engine=packet", "topology.loss=1"],
        &["topology.delay=0", "cache.size=0", "detail=false"],
        &["topology.delay=1e9", "sweep.workload.rate=[1e-6, 1e12]"],
    ];
    for settings in cases {
        let run = ["run", "s.toml", "--out", "out", "--force"];
        folder.output(&with_settings(&run, settings));
        let page = folder.read("out/report.html");
        assert!(page.contains("</html>") && !page.contains("NaN") && !page.contains("inf\""));
    }
}
