//! Plots and the page, from fresh results and from stored ones.

use crate::support::*;
use std::fs;
use std::process::Command;

const LABELS: [&str; 4] = [
    "<script>alert(1)</script>",
    "=1+1",
    "\"><img src=x onerror=alert(2)>",
    "$a_b$ & </svg>",
];

/// The labels as those of schemes, nodes and a swept value, in a study that has one for its name.
fn hostile() -> Folder {
    let cells = LABELS.map(|label| format!("\"{}\"", label.replace('"', "\"\"")));
    let [a, b, c, d] = &cells;
    let schemes = LABELS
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
fn users_text_stays_text() {
    let folder = hostile();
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
        [LABELS[0], "'=1+1"]
    );
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_stands_alone_in_a_browser() {
    let expected = serde_json::json!({
        "foreign": 0, "fetched": 0, "sections": ["Ranking", "Sweep", "Time and latency", "Network", "How it was made"],
        "schemes": LABELS, "drawn": 11, "figures": 11, "overflows": false,
    });
    assert_eq!(in_a_browser(&hostile()), expected);
}

#[test]
#[ignore = "needs Chromium"]
fn the_widest_ranking_fits_a_window_of_1280_pixels() {
    let study = format!(
        "engine = 'packet'\nbound = true\nreplications = 2\n{SMALL}size = [100, 9000]\nrate = 900"
    );
    let folder = Folder::with(&[("s.toml", &study)]);
    let scheme =
        "--set=scheme=['lce', { name = 'cache-filter', policy = { name = 'lfu', bypass = true } }]";
    folder.output(&[
        "run",
        "s.toml",
        scheme,
        "--set=topology.loss=0.1",
        "--set=topology.bandwidth=5",
        "--out=out",
    ]);
    assert_says(
        &folder.read("out/report.html"),
        &["unserved", "drops", "byte hit %", "control %"],
    );
    assert_eq!(in_a_browser(&folder)["overflows"], false);
}

/// What Chromium makes of the page in `out`, with no other file beside it.
fn in_a_browser(folder: &Folder) -> serde_json::Value {
    let alone = Folder::with(&[]);
    // The frame's own script reports what the browser made of the page.
    let probe = "<iframe src='report.html' width=1280 onload='const page = this.contentDocument, all = (what) => [...page.querySelectorAll(what)]; \
        document.body.textContent = JSON.stringify({ \
          foreign: all(`script, img, b, link, iframe, [src], [onerror]`).length, \
          fetched: this.contentWindow.performance.getEntriesByType(`resource`).length, \
          sections: all(`h2`).map((h) => h.textContent), \
          schemes: all(`body > .wide .ranking td:nth-child(2)`).map((cell) => cell.textContent), \
          drawn: all(`figure > svg`).filter((svg) => svg.getBoundingClientRect().height > 100).length, \
          figures: all(`figure`).length, \
          overflows: [page.documentElement, ...all(`.wide`)].some((box) => box.scrollWidth > box.clientWidth) })'></iframe>";
    alone.write("report.html", folder.read("out/report.html"));
    alone.write("probe.html", probe);
    let browser = std::env::var("CHROMIUM").unwrap_or("chromium".into());
    let output = Command::new(browser)
        .args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--allow-file-access-from-files",
            "--dump-dom",
        ])
        .args([
            "--disable-background-networking",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ])
        .arg(format!(
            "--user-data-dir={}",
            alone.path().join("profile").display()
        ))
        .arg(format!(
            "file://{}",
            alone.path().join("probe.html").display()
        ))
        .output()
        .expect("Chromium is installed, or CHROMIUM names it");
    let dom = String::from_utf8(output.stdout).unwrap();
    let json = dom[dom.find("{\"").expect(&dom)..=dom.rfind('}').unwrap()]
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&amp;", "&");
    serde_json::from_str(&json).unwrap()
}

#[test]
fn a_report_is_drawn_again_from_the_stored_results_alone() {
    let folder = Folder::with(&[(
        "s.toml",
        &format!(
            "replications = 2\n{SMALL}[sweep]\n'cache.size' = ['2 kB', '9 kB']\nengine = ['instant', 'packet']"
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
    ["runs", "plots"]
        .iter()
        .for_each(|part| fs::remove_dir_all(folder.path().join("out").join(part)).unwrap());
    assert_eq!(folder.output(&["report", "out"]), table);
    assert!(folder.read("out/report.html") == page);
    for format in ["csv", "json"] {
        assert!(
            folder.output(&["report", "out", "--format", format])
                == folder.read(&format!("out/results.{format}")),
            "{format}"
        );
    }
    for (ending, start) in [
        ("svg", &b"<svg"[..]),
        ("png", b"\x89PNG"),
        ("pdf", b"%PDF-"),
    ] {
        assert!(
            fs::read(
                folder
                    .path()
                    .join(format!("out/plots/latency-distribution.{ending}"))
            )
            .unwrap()
            .starts_with(start)
        );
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

/// `tests/data/format-1` is never written again: every later version must open it whole.
#[test]
fn results_of_format_1_open() {
    let folder = Folder::with(&[]);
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
    for (text, says) in [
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
        let ran = Folder::with(&[("results.json", &text)]).hopcache(&["report", "."]);
        assert_eq!(ran.code, 2);
        assert_says(&ran.err, &[says]);
    }
}

#[test]
fn results_with_nothing_to_draw_still_give_a_report() {
    let folder = Folder::with(&[("s.toml", SMALL)]);
    let cases: [&[&str]; 4] = [
        &["workload.requests=1"],
        &["engine=packet", "topology.loss=1"],
        &["topology.delay=0", "cache.size=0", "detail=false"],
        &["topology.delay=1e9", "sweep.workload.rate=[1e-6, 1e12]"],
    ];
    for settings in cases {
        let settings = settings.iter().flat_map(|setting| ["--set", setting]);
        folder.output(
            &["run", "s.toml", "--out", "out", "--force"]
                .into_iter()
                .chain(settings)
                .collect::<Vec<_>>(),
        );
        let page = folder.read("out/report.html");
        assert!(page.contains("</html>") && !page.contains("NaN") && !page.contains("inf\""));
    }
}
