//! `hopcache reproduce`, which repeats the papers' evaluations and judges their claims.

use crate::support::*;
use serde_json::Value;
use std::path::Path;

/// Arguments that make every study so short that its verdicts mean nothing.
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

/// Runs `hopcache reproduce`, which looks for maps in the folder `maps`.
fn reproduce(folder: &Folder, maps: &Path, arguments: &[&str]) -> CommandOutput {
    CommandOutput::of(
        folder
            .command()
            .env("HOPCACHE_DATA", maps)
            .arg("reproduce")
            .args(arguments),
    )
}

/// Runs a short reproduction. Returns its verdicts, and what it wrote to standard error.
fn short_verdicts(folder: &Folder, maps: &Path, arguments: &[&str]) -> (Value, String) {
    let output = reproduce(
        folder,
        maps,
        &[arguments, &SHORT, &["--format", "json"]].concat(),
    );
    assert_eq!(output.code, 0, "{}", output.err);
    (serde_json::from_str(&output.out).unwrap(), output.err)
}

/// The verdict on one claim of a paper.
struct Claim<'a> {
    /// The figure or the table in which the paper makes the claim.
    source: &'a str,
    outcome: &'a str,
}

fn claims(paper: &Value) -> impl Iterator<Item = Claim<'_>> {
    paper["claims"]
        .as_array()
        .unwrap()
        .iter()
        .map(|claim| Claim {
            source: claim["source"].as_str().unwrap(),
            outcome: claim["outcome"].as_str().unwrap(),
        })
}

#[test]
fn a_part_whose_map_is_missing_says_how_to_get_it_and_the_rest_runs() {
    let folder = Folder::empty();
    let (verdicts, messages) = short_verdicts(&folder, folder.path(), &["cache-filter"]);
    assert_says(&messages, &["left out", "hopcache data as7018"]);
    let claims: Vec<_> = claims(&verdicts["papers"][0]).collect();
    let are_run = |source| {
        claims
            .iter()
            .filter(move |claim| claim.source == source)
            .map(|claim| claim.outcome != "not-run")
    };
    assert_eq!(are_run("Table 4").reduce(|a, b| a && b), Some(true));
    assert_eq!(are_run("Table 5").reduce(|a, b| a || b), Some(false));
}

#[test]
#[ignore = "needs the maps"]
fn every_figure_and_table_of_every_paper_gets_a_verdict_which_the_manual_has() {
    let (verdicts, _) = short_verdicts(&Folder::empty(), &shared(""), &["all"]);
    // For each paper: its figures, its tables, and the claims that a short run cannot judge
    // because they need 11,000 s of traffic.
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
            .filter(|claim| claim.outcome == "not-run")
            .map(|claim| claim.source)
            .collect();
        assert_eq!(not_run, too_soon, "{}", paper["name"]);
        let sources: Vec<_> = claims(paper)
            .map(|claim| claim.source.trim_end_matches(['a', 'b', 'c', 'd']))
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

/// At this rate the runs end before CPUL's first placement, so their results contradict the paper.
/// A run is short if it has fewer than 5 replications or fewer than 10,000 requests.
#[test]
fn an_edited_study_gives_no_verdict_against_a_paper_and_a_short_one_is_marked() {
    let folder = Folder::empty();
    for (replications, requests, is_short) in [(5, 10000, false), (5, 9999, true), (4, 10000, true)]
    {
        let settings = [
            "workload.rate=1e6",
            &format!("replications={replications}"),
            &format!("workload.requests={requests}"),
        ];
        let verdicts = folder.json(&with_settings(&["reproduce", "cpul"], &settings));
        let paper = &verdicts["papers"][0];
        let outcomes: Vec<_> = claims(paper).map(|claim| claim.outcome).collect();

        assert_eq!(paper["is_short"] == true, is_short, "{settings:?}");
        assert!(
            !outcomes.iter().any(|outcome| ADVERSE.contains(outcome)),
            "{settings:?}"
        );
        assert!(outcomes.contains(&"not-judged"), "{settings:?}");
    }
}

#[test]
fn full_has_the_papers_length_and_five_seeds() {
    let folder = Folder::empty();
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
    // Studies that were written and not changed do not count as edited, at either length.
    for source in ["quick", "full"] {
        let (verdicts, _) = short_verdicts(&folder, folder.path(), &["lica", "--read", source]);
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
fn edited_studies_are_judged_and_never_overwritten_without_force() {
    let folder = Folder::empty();
    assert_says(
        &folder.output(&["reproduce", "pgbcs", "--write", "mine"]),
        &["sizes.toml"],
    );
    let verdicts =
        |source: &[&str]| short_verdicts(&folder, folder.path(), &[&["pgbcs"], source].concat()).0;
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
    let folder = Folder::empty();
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
    let output = folder.hopcache(&["reproduce", "cpul", "--out", "."]);
    assert_eq!((output.code, &*folder.read("report.html")), (2, "mine"));
    assert_says(&output.err, &["has its own report.html", "--force"]);
}

fn manual() -> String {
    read_from_repository("docs/verdicts.md")
}

/// The other papers take too long for this test. The module `published` checks their main results.
#[test]
#[ignore = "simulates CPUL's studies at full length"]
fn the_manual_has_the_current_verdicts_on_cpul_from_a_full_run_of_every_paper() {
    let page = Folder::empty().output(&["reproduce", "cpul", "--format", "markdown"]);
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
    // A summary starts with "The verdicts on" only if none of its prepared sentences fits them.
    for sign_of_a_gap in ["not run", "not judged", "The verdicts on"] {
        assert!(!manual().contains(sign_of_a_gap), "{sign_of_a_gap}");
    }
}
