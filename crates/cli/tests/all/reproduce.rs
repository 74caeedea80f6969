//! `hopcache reproduce`.

use crate::support::*;
use serde_json::Value;
use std::path::Path;

/// Makes every study short. Its verdicts then mean nothing.
const SHORT: [&str; 6] =
    ["--set", "workload.warmup=0", "--set", "workload.requests=1500", "--set", "replications=1"];

fn reproduce(folder: &Folder, maps: &Path, arguments: &[&str]) -> Ran {
    Ran::of(folder.command().env("HOPCACHE_DATA", maps).arg("reproduce").args(arguments))
}

/// The verdicts on each paper of a short run, with what it said on standard error.
fn shortened(folder: &Folder, maps: &Path, arguments: &[&str]) -> (Value, String) {
    let ran = reproduce(folder, maps, &[arguments, &SHORT, &["--format", "json"]].concat());
    assert_eq!(ran.code, 0, "{}", ran.err);
    (serde_json::from_str(&ran.out).unwrap(), ran.err)
}

fn claims(paper: &Value) -> impl Iterator<Item = (&str, &str)> {
    let text = |claim, key| Value::as_str(Value::get(claim, key).unwrap()).unwrap();
    paper["claims"]
        .as_array()
        .unwrap()
        .iter()
        .map(move |claim| (text(claim, "source"), text(claim, "verdict")))
}

#[test]
fn a_part_whose_map_is_missing_says_how_to_get_it_and_the_rest_runs() {
    let folder = Folder::with(&[]);
    let (verdicts, said) = shortened(&folder, folder.path(), &["cache-filter"]);
    assert_says(&said, &["left out", "hopcache data as7018"]);
    let claims: Vec<_> = claims(&verdicts["papers"][0]).collect();
    let are_run =
        |source| claims.iter().filter(move |claim| claim.0 == source).map(|claim| claim.1 != "not-run");
    assert_eq!(are_run("Table 4").reduce(|a, b| a && b), Some(true));
    assert_eq!(are_run("Table 5").reduce(|a, b| a || b), Some(false));
}

#[test]
#[ignore = "needs the maps"]
fn every_figure_and_table_of_every_paper_gets_a_verdict() {
    let (verdicts, _) = shortened(&Folder::with(&[]), &shared(""), &["all"]);
    // Each paper's figures, its tables, and the claims that a short run ends too soon to judge.
    // Those need 11,000 s of traffic, PBCO's first filters, or CPUL's first placement.
    let wanted = [
        (4..=9, &["Table 4", "Table 5"][..], &["Fig 5b"][..]),
        (4..=5, &[], &[]),
        (2..=4, &[], &[]),
        (2..=7, &["Table I", "Table II"], &["Table II"]),
        (4..=13, &[], &["Fig 8", "Fig 8", "Fig 13", "Fig 13"]),
    ];
    for (paper, (figures, tables, too_soon)) in verdicts["papers"].as_array().unwrap().iter().zip(wanted) {
        assert_eq!(paper["left_out"], serde_json::json!([]));
        let not_run: Vec<_> =
            claims(paper).filter(|claim| claim.1 == "not-run").map(|claim| claim.0).collect();
        assert_eq!(not_run, too_soon, "{}", paper["name"]);
        let sources: Vec<_> =
            claims(paper).map(|claim| claim.0.trim_end_matches(['a', 'b', 'c', 'd'])).collect();
        for source in
            figures.map(|number| format!("Fig {number}")).chain(tables.iter().map(|&name| name.into()))
        {
            assert!(sources.contains(&&*source), "{} has no verdict on {source}", paper["name"]);
        }
    }
    assert_eq!(verdicts["papers"][5]["name"], "side-by-side");
}

#[test]
fn edited_studies_are_judged_and_never_overwritten_unasked() {
    let folder = Folder::with(&[]);
    assert_says(&folder.output(&["reproduce", "pgbcs", "--write", "mine"]), &["sizes.toml"]);
    let verdicts = |source: &[&str]| shortened(&folder, folder.path(), &[&["pgbcs"], source].concat()).0;
    let built_in = verdicts(&[]);
    assert_eq!(verdicts(&["--read", "mine"]), built_in);

    let edited = format!("seed = 7\n{}", folder.read("mine/pgbcs/sizes.toml"));
    folder.write("mine/pgbcs/sizes.toml", &edited);
    let changed = verdicts(&["--read", "mine"]);
    assert_eq!(changed["changes"][0], "pgbcs/sizes.toml is edited");
    assert_ne!(changed["papers"], built_in["papers"]);

    let again = folder.hopcache(&["reproduce", "pgbcs", "--write", "mine"]);
    assert_eq!((again.code, folder.read("mine/pgbcs/sizes.toml")), (2, edited));
    assert_says(&again.err, &["sizes.toml exists", "--force"]);
}

#[test]
fn a_folder_of_verdicts_is_judged_again_from_what_it_stores() {
    let folder = Folder::with(&[]);
    let (verdicts, _) = shortened(&folder, folder.path(), &["lica", "--out", "out"]);
    let page = folder.read("out/report.html");
    assert_says(&page, &["LICA (Zeng", "Fig 4a", "<svg"]);
    std::fs::remove_file(folder.path().join("out/report.html")).unwrap();
    assert_eq!(folder.json(&["report", "out"]), verdicts);
    assert_eq!(folder.read("out/report.html"), page);
}

#[test]
fn someone_elses_report_is_left_alone() {
    let folder = Folder::with(&[("report.html", "mine")]);
    let ran = folder.hopcache(&["reproduce", "cpul", "--out", "."]);
    assert_eq!((ran.code, &*folder.read("report.html")), (2, "mine"));
    assert_says(&ran.err, &["has its own report.html", "--force"]);
}

#[test]
#[ignore = "needs the maps, and plays the papers at full length"]
fn the_manuals_verdicts_are_todays() {
    let ran = reproduce(&Folder::with(&[]), &shared(""), &["lica", "cpul", "--format", "markdown"]);
    let manual = std::fs::read_to_string(repository().join("docs/verdicts.md")).unwrap();
    let papers: Vec<_> = ran.out.split("\n## ").skip(1).collect();
    assert_eq!(papers.len(), 2, "{}", ran.err);
    assert_says(&manual, &papers);
    assert!(!manual.contains("not run"));
}
