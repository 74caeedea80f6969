//! The HTML report, as the browser Chromium displays it.

use crate::report::{MARKUP_LABELS, report_with_markup_labels};
use crate::support::*;
use std::process::Command;

/// A page that loads the report in a frame 1,280 pixels wide, and then replaces its own text with
/// what it found there, as JSON.
const PROBE: &str = "<iframe src='report.html' width=1280 onload='
    const page = this.contentDocument;
    const all = (selector) => [...page.querySelectorAll(selector)];
    document.body.textContent = JSON.stringify({
        foreign: all(`script, img, b, link, iframe, [src], [onerror]`).length,
        fetched: this.contentWindow.performance.getEntriesByType(`resource`).length,
        sections: all(`h2`).map((h) => h.textContent),
        schemes: all(`body > .wide .ranking td:nth-child(2)`).map((cell) => cell.textContent),
        drawn: all(`figure > svg`).filter((svg) => svg.getBoundingClientRect().height > 100).length,
        figures: all(`figure`).length,
        overflows: [page.documentElement, ...all(`.wide`)]
            .some((box) => box.scrollWidth > box.clientWidth),
    })'></iframe>";

/// Opens the folder's `out/report.html` in Chromium, with no other file beside it and no network.
/// Returns the findings of [`PROBE`].
fn in_a_browser(folder: &Folder) -> serde_json::Value {
    let alone = Folder::empty();
    alone.write("report.html", folder.read("out/report.html"));
    alone.write("probe.html", PROBE);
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
#[ignore = "needs Chromium"]
fn the_page_stands_alone_in_a_browser() {
    let expected = serde_json::json!({
        "foreign": 0,
        "fetched": 0,
        "sections": ["Ranking", "Sweep", "Time and latency", "Network", "How it was made"],
        "schemes": MARKUP_LABELS,
        "drawn": 11,
        "figures": 11,
        "overflows": false,
    });
    assert_eq!(in_a_browser(&report_with_markup_labels()), expected);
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
