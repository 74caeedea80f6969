//! `hopcache reproduce`.

use crate::support::*;
use serde_json::Value;
use std::path::Path;

/// Makes every study short. Its verdicts then mean nothing.
const SHORT: [&str; 6] = [
    "--set",
    "workload.warmup=0",
    "--set",
    "workload.requests=1500",
    "--set",
    "replications=1",
];

/// The outcomes that count against a paper.
const ADVERSE: [&str; 2] = ["not-reproduced", "impossible-as-stated"];

fn reproduce(folder: &Folder, maps: &Path, arguments: &[&str]) -> Ran {
    Ran::of(
        folder
            .command()
            .env("HOPCACHE_DATA", maps)
            .arg("reproduce")
            .args(arguments),
    )
}

/// The verdicts on each paper of a short run, with what it said on standard error.
fn shortened(folder: &Folder, maps: &Path, arguments: &[&str]) -> (Value, String) {
    let ran = reproduce(
        folder,
        maps,
        &[arguments, &SHORT, &["--format", "json"]].concat(),
    );
    assert_eq!(ran.code, 0, "{}", ran.err);
    (serde_json::from_str(&ran.out).unwrap(), ran.err)
}

fn claims(paper: &Value) -> impl Iterator<Item = (&str, &str)> {
    let text = |claim, key| Value::as_str(Value::get(claim, key).unwrap()).unwrap();
    paper["claims"]
        .as_array()
        .unwrap()
        .iter()
        .map(move |claim| (text(claim, "source"), text(claim, "outcome")))
}

#[test]
fn a_part_whose_map_is_missing_says_how_to_get_it_and_the_rest_runs() {
    let folder = Folder::with(&[]);
    let (verdicts, said) = shortened(&folder, folder.path(), &["cache-filter"]);
    assert_says(&said, &["left out", "hopcache data as7018"]);
    let claims: Vec<_> = claims(&verdicts["papers"][0]).collect();
    let are_run = |source| {
        claims
            .iter()
            .filter(move |claim| claim.0 == source)
            .map(|claim| claim.1 != "not-run")
    };
    assert_eq!(are_run("Table 4").reduce(|a, b| a && b), Some(true));
    assert_eq!(are_run("Table 5").reduce(|a, b| a || b), Some(false));
}

#[test]
#[ignore = "needs the maps"]
fn every_figure_and_table_of_every_paper_gets_a_verdict_which_the_manual_has() {
    let (verdicts, _) = shortened(&Folder::with(&[]), &shared(""), &["all"]);
    // Each paper's figures, its tables, and the claims that a short run ends too soon to judge.
    // Those need 11,000 s of traffic.
    let wanted = [
        (4..=9, &["Table 4", "Table 5"][..], &["Fig 5b"][..]),
        (4..=5, &[], &[]),
        (2..=4, &[], &[]),
        (2..=7, &["Table I", "Table II"], &[]),
        (4..=13, &["Abstract"], &[]),
    ];
    let manual = manual().replace('\\', "");
    for (paper, (figures, tables, too_soon)) in
        verdicts["papers"].as_array().unwrap().iter().zip(wanted)
    {
        assert_eq!(paper["left_out"], serde_json::json!([]));
        let not_run: Vec<_> = claims(paper)
            .filter(|claim| claim.1 == "not-run")
            .map(|claim| claim.0)
            .collect();
        assert_eq!(not_run, too_soon, "{}", paper["name"]);
        let sources: Vec<_> = claims(paper)
            .map(|claim| claim.0.trim_end_matches(['a', 'b', 'c', 'd']))
            .collect();
        for source in figures
            .map(|number| format!("Fig {number}"))
            .chain(tables.iter().map(|&name| name.into()))
        {
            assert!(
                sources.contains(&&*source),
                "{} has no verdict on {source}",
                paper["name"]
            );
        }
        for claim in paper["claims"].as_array().unwrap() {
            assert_says(&manual, &[claim["claim"].as_str().unwrap()]);
        }
    }
    assert_eq!(verdicts["papers"][5]["name"], "side-by-side");
}

/// At this rate the runs end before CPUL's first placement, so they contradict the paper.
#[test]
fn an_edited_study_gives_no_verdict_against_a_paper_and_a_short_one_is_marked() {
    let folder = Folder::with(&[]);
    let judge = |settings: [&str; 2]| {
        let verdicts = folder.json(&[
            "reproduce",
            "cpul",
            "--set=workload.rate=1e6",
            "--set",
            settings[0],
            "--set",
            settings[1],
        ]);
        let paper = &verdicts["papers"][0];
        let count = |outcomes: &[&str]| {
            claims(paper)
                .filter(|claim| outcomes.contains(&claim.1))
                .count()
        };
        (
            paper["is_short"] == true,
            count(&ADVERSE) > 0,
            count(&["not-judged"]) > 0,
        )
    };
    assert_eq!(
        judge(["replications=5", "workload.requests=10000"]),
        (false, false, true)
    );
    assert_eq!(
        judge(["replications=5", "workload.requests=9999"]),
        (true, false, true)
    );
    assert_eq!(
        judge(["replications=4", "workload.requests=10000"]),
        (true, false, true)
    );
}

#[test]
fn full_has_the_papers_length_and_five_seeds() {
    let folder = Folder::with(&[]);
    folder.output(&["reproduce", "lica", "--write", "quick"]);
    folder.output(&["reproduce", "--full", "--write", "full"]);
    assert_says(
        &folder.read("quick/lica/sizes-wave.toml"),
        &["requests = 20000000 ", "[1, 2, 3]"],
    );
    assert_says(
        &folder.read("full/lica/sizes-wave.toml"),
        &["requests = 100000000\n", "[1, 2, 3, 4, 5]"],
    );
    assert_says(
        &folder.read("full/pgbcs/sizes.toml"),
        &["requests = 10000000\n", "[1, 2, 3, 4, 5]"],
    );
    // Neither counts as edited.
    for source in ["quick", "full"] {
        let (verdicts, _) = shortened(&folder, folder.path(), &["lica", "--read", source]);
        assert!(
            verdicts["changes"]
                .as_array()
                .unwrap()
                .iter()
                .all(|change| !change.to_string().contains("edited"))
        );
    }
}

#[test]
fn edited_studies_are_judged_and_never_overwritten_unasked() {
    let folder = Folder::with(&[]);
    assert_says(
        &folder.output(&["reproduce", "pgbcs", "--write", "mine"]),
        &["sizes.toml"],
    );
    let verdicts =
        |source: &[&str]| shortened(&folder, folder.path(), &[&["pgbcs"], source].concat()).0;
    let built_in = verdicts(&[]);
    assert_eq!(verdicts(&["--read", "mine"]), built_in);

    let edited = folder
        .read("mine/pgbcs/sizes.toml")
        .replace("[1, 2, 3]", "[7, 8]");
    folder.write("mine/pgbcs/sizes.toml", &edited);
    let changed = verdicts(&["--read", "mine"]);
    assert_eq!(changed["changes"][0], "pgbcs/sizes.toml is edited");
    assert_ne!(changed["papers"], built_in["papers"]);

    let again = folder.hopcache(&["reproduce", "pgbcs", "--write", "mine"]);
    assert_eq!(
        (again.code, folder.read("mine/pgbcs/sizes.toml")),
        (2, edited)
    );
    assert_says(&again.err, &["sizes.toml exists", "--force"]);
}

#[test]
fn a_folder_of_verdicts_is_judged_again_from_what_it_stores() {
    let folder = Folder::with(&[]);
    let arguments = [
        "--set",
        "replications=3",
        "--set",
        "workload.requests=500",
        "--set",
        "cache.size=50 MB",
    ];
    let verdicts = folder.json(&[&["reproduce", "cpul", "--out", "out"], &arguments[..]].concat());
    let page = folder.read("out/report.html");
    assert_says(
        &page,
        &["CPUL (Wu", "Key figures", "Fig 4", "<svg", "With --full"],
    );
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

fn manual() -> String {
    std::fs::read_to_string(repository().join("docs/verdicts.md")).unwrap()
}

/// The other papers take too long. `published` checks their main results.
#[test]
#[ignore = "plays CPUL's studies at full length"]
fn the_manual_has_todays_verdicts_on_cpul_from_a_full_run_of_every_paper() {
    let page = Folder::with(&[]).output(&["reproduce", "cpul", "--format", "markdown"]);
    let sections: Vec<_> = page
        .split("\n## ")
        .filter(|section| section.starts_with("CPUL"))
        .collect();
    assert_eq!(sections.len(), 2, "{page}");
    assert_says(&manual(), &sections);
    assert_says(
        &manual(),
        &["`hopcache reproduce all --full --format markdown`"],
    );
    // A summary counts verdicts only if its prepared sentences do not fit them.
    for sign_of_a_gap in ["not run", "not judged", "The verdicts on"] {
        assert!(!manual().contains(sign_of_a_gap), "{sign_of_a_gap}");
    }
}
