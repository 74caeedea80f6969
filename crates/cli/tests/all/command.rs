//! `hopcache run`: its output formats, its options and its exit codes.

use crate::support::*;

/// A study of two schemes at four points of a sweep.
const SWEPT: &str = r#"replications = 3
[topology]
kind = "tree"
levels = 3
[cache]
size = 5
[workload]
kind = "zipf"
contents = 100
alpha = 0.8
warmup = 2000
requests = 2000
[[scheme]]
name = "none"
[[scheme]]
name = "prob"
label = "Prob(0.5), low"
p = 0.5
[sweep]
"workload.alpha" = [0.6, 1.0]
cache.size = [2, "20 kB"]
"#;

fn swept_folder() -> Folder {
    Folder::with(&[("s.toml", SWEPT)])
}

#[test]
fn csv_has_a_row_for_each_scheme_at_each_point_in_the_files_order() {
    let text = swept_folder().output(&["run", "s.toml", "--format", "csv"]);
    let header = "scheme,workload.alpha,cache.size,requests,cache_hits,origin_hits,hit_ratio,\
                  hit_ratio_ci95,mean_hops,mean_hops_ci95,latency_ms,latency_ms_ci95,evictions,";
    assert!(text.starts_with(header), "{text}");
    let rows = parse_csv(&text);
    let labels: Vec<_> = rows
        .iter()
        .map(|row| ["workload.alpha", "cache.size", "scheme"].map(|c| row.text(c)))
        .collect();
    assert_eq!(labels.len(), 8);
    assert_eq!(
        labels[..3],
        [
            ["0.6", "2", "none"],
            ["0.6", "2", "Prob(0.5), low"],
            ["0.6", "20 kB", "none"]
        ]
    );
    assert_eq!(labels[7], ["1.0", "20 kB", "Prob(0.5), low"]);
    assert_eq!(
        [
            rows[0].number("mean_hops"),
            rows[0].number("mean_hops_ci95")
        ],
        [4.0, 0.0]
    );
    assert!(
        rows[7].number("hit_ratio") > rows[1].number("hit_ratio")
            && rows[7].number("hit_ratio_ci95") > 0.0
    );
}

#[test]
fn results_do_not_depend_on_jobs_and_nothing_is_written() {
    let folder = swept_folder();
    let with_jobs = |jobs| folder.hopcache(&["run", "s.toml", "--format", "json", "--jobs", jobs]);
    let one = with_jobs("1");
    let five = with_jobs("5");
    assert!(one.out == five.out && one.out.len() > 1000);
    assert_eq!((one.code, one.err.as_str()), (0, ""));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn json_has_the_figures_of_csv_and_the_detail() {
    let folder = swept_folder();
    let json = folder.json(&["run", "s.toml"]);
    let rows = folder.csv(&["run", "s.toml"]);
    let result = &json["results"][7];
    for column in [
        "workload.alpha",
        "requests",
        "hit_ratio",
        "latency_ms_ci95",
        "evictions",
        "diversity",
    ] {
        assert_eq!(
            result[column].as_f64(),
            Some(rows[7].number(column)),
            "{column}"
        );
    }
    assert_eq!(result["parameters"]["p"], 0.5);
    assert_eq!(
        [&result["nodes"][0]["node"], &result["links"][1]["from"]],
        ["r1", "r2"]
    );
    assert_eq!(
        ["nodes", "links"].map(|part| result[part].as_array().unwrap().len()),
        [12, 22]
    );
}

#[test]
fn the_table_is_ranked() {
    let text = swept_folder().output(&["run", "s.toml"]);
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    assert_eq!(lines[0], "workload.alpha = 0.6, cache.size = 2");
    assert!(
        lines[2].starts_with("1  Prob(0.5), low") && lines[3].starts_with("2  none"),
        "{text}"
    );
    assert_says(lines[3], &["8.000 ±0.000"]);
}

#[test]
fn set_reaches_schemes_and_sweeps() {
    let run = |settings: &[&str]| swept_folder().csv(&with_settings(&["run", "s.toml"], settings));
    // Setting a swept key holds it at that value.
    let held = run(&[
        "workload.alpha=0.7",
        "cache.size=1 MB",
        "scheme.Prob(0.5), low.p=0",
    ]);
    assert_eq!(
        (
            held.len(),
            held[1].text("cache.size"),
            held[1].number("cache_hits")
        ),
        (2, "1 MB", 0.0)
    );
    let more = run(&["sweep.scheme.prob.p=[0, 1]"]);
    assert_eq!(more.len(), 16);
    assert!(more[1].number("cache_hits") == 0.0 && more[3].number("cache_hits") > 0.0);
}

#[test]
fn set_selects_a_single_scheme_by_its_name_or_label() {
    let folder = Folder::with_small_study();
    let hits = |settings: &[&str]| {
        folder.csv(&with_settings(&["run", "s.toml"], settings))[0].number("cache_hits")
    };
    let labelled = r#"scheme={ name = "prob", label = "p 0.5", p = 0.5 }"#;
    assert_eq!(hits(&["scheme=prob", "scheme.prob.p=0"]), 0.0);
    assert_eq!(hits(&[labelled, "scheme.p 0.5.p=0"]), 0.0);
    assert_eq!(
        hits(&["scheme=prob", "scheme.prob.p=1"]),
        hits(&["scheme=lce"])
    );
}

#[test]
fn a_label_cannot_inject_a_formula_or_a_terminal_escape() {
    let folder = Folder::with_small_study();
    let label = r#"scheme=[{ name = "lce", label = "=1+1\u001b[2J" }]"#;
    let csv = folder.output(&["run", "s.toml", "--set", label, "--format", "csv"]);
    assert!(parse_csv(&csv)[0].text("scheme").starts_with("'=1+1"));
    assert!(
        !folder
            .output(&["run", "s.toml", "--set", label])
            .contains('\x1b')
    );
}

#[test]
fn bad_input_exits_2_with_nothing_on_standard_output() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    for (arguments, phrase) in [
        (&["run", "studdy.toml"][..], "did you mean `study.toml`?"),
        (
            &["run", "study.toml", "--set", "seed"],
            "--set workload.alpha=0.8",
        ),
        (&["run", "study.toml", "--jobs", "0"], "--jobs"),
        (&["list", "scheme"], "schemes"),
    ] {
        let output = folder.hopcache(arguments);
        assert_eq!((output.code, output.out.as_str()), (2, ""));
        assert_says(&output.err, &[phrase]);
    }
}

#[test]
fn the_table_shows_unserved_requests_when_there_are_any() {
    let folder = Folder::with_small_study();
    assert!(!folder.output(&["run", "s.toml"]).contains("unserved"));
    assert_says(
        &folder.output(&[
            "run",
            "s.toml",
            "--set",
            "failure=[{ node = 'o1', at = 100 }]",
        ]),
        &["unserved"],
    );
}

#[test]
fn the_examples_and_the_manuals_study_run() {
    let manual = read_from_repository("docs/studies.md");
    let study = manual
        .split("```")
        .nth(1)
        .unwrap()
        .trim_start_matches("toml");
    let short = ["workload.warmup=0", "replications=1"];
    let rows = |study: &str, length| {
        try_run_in(&repository(), study, &[&short[..], &[length]].concat())
            .unwrap()
            .rows()
            .len()
    };
    let example =
        |name: &str| std::fs::read_to_string(repository().join("examples").join(name)).unwrap();
    assert_eq!(rows(study, "workload.requests=1000"), 12);
    assert_eq!(rows(&example("tree.toml"), "workload.requests=1000"), 11);
    assert_eq!(rows(&example("billion.toml"), "workload.requests=1000"), 3);
    assert_eq!(rows(&example("internet.toml"), "workload.requests=10"), 1);
    assert_eq!(rows(&example("mixed.toml"), "workload.duration=10"), 10);

    for (name, length, count) in [
        ("icarus-weighted", "workload.requests=1000", 3),
        ("ccnsim-replicas", "workload.duration=10", 6),
        ("ndnsim-producers", "workload.duration=10", 4),
    ] {
        let study = example(&format!("ported/{name}.toml"));
        let folder = repository().join("examples/ported");
        assert_eq!(
            run_in(&folder, &study, &[short[0], length]).rows().len(),
            count
        );
    }
}

#[test]
fn the_command_without_python_says_where_to_get_the_one_with() {
    let folder = Folder::with_small_study();
    for flag in ["--scheduler", "--plugin"] {
        let output = folder.hopcache(&["run", "s.toml", flag, "x"]);
        assert_eq!(output.code, 2);
        assert_says(&output.err, &[flag, "pip install"]);
    }
}
