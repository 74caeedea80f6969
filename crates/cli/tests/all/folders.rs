//! `--out`: what a folder holds, and that nothing is lost or overwritten.

use crate::support::*;
use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const RUN: [&str; 6] = ["run", "s.toml", "--out", "out", "--format", "csv"];

/// 24 runs.
fn sweep(requests: u64) -> Folder {
    let study = format!("replications = 2\n{SMALL}[sweep]\n'cache.size' = [2, 4, 6, 8]\n")
        .replace("[\"lce\"]", "['lce', 'prob', 'pbco']")
        .replace(
            "requests = 2000",
            &format!("warmup = 20000\nrequests = {requests}"),
        );
    Folder::with(&[("s.toml", &study)])
}

fn names(folder: &Folder, path: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path().join(path)).into_iter().flatten();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

fn runs(folder: &Folder) -> usize {
    names(folder, "out/runs")
        .iter()
        .filter(|name| !name.starts_with('.'))
        .count()
}

/// Resumes, and compares every file of results with those of a run that was never stopped.
fn assert_resumes(folder: &Folder) {
    let (done, ran) = (runs(folder), folder.hopcache(&RUN));
    assert_eq!(ran.code, 0, "{}", ran.err);
    assert_says(&ran.err, &[&format!("holds {done} of the 24 runs")]);
    assert_eq!(
        ran.out,
        folder.output(&[
            "run", "s.toml", "--out", "whole", "--format", "csv", "--jobs", "1"
        ])
    );
    for file in ["results.csv", "results.json", "report.html"] {
        assert!(
            folder.read(&format!("out/{file}")) == folder.read(&format!("whole/{file}")),
            "{file}"
        );
    }
    assert_eq!(names(folder, "out/runs"), names(folder, "whole/runs"));
}

#[test]
fn a_folder_holds_the_results_and_what_they_came_from() {
    let study = SMALL.replace("[\"lce\"]", "['prob']");
    let folder = Folder::with(&[("s.toml", &study), ("t.csv", "time,content\n1,a\n2,a\n")]);
    let arguments = [
        "run",
        "s.toml",
        "--set",
        "workload={ kind = 'trace', path = 't.csv' }",
        "--set",
        "seed=9",
    ];
    let csv = folder.output(&[&arguments[..], &["--format", "csv"]].concat());
    assert_eq!(names(&folder, ""), ["s.toml", "t.csv"]);
    folder.output(&[&arguments[..], &["--out", "deep/out"]].concat());
    assert_eq!(folder.read("deep/out/results.csv"), csv);
    assert_eq!(
        folder.read("deep/out/results.json"),
        folder.output(&[&arguments[..], &["--format", "json"]].concat())
    );

    let manifest: serde_json::Value =
        serde_json::from_str(&folder.read("deep/out/manifest.json")).unwrap();
    assert_eq!(manifest["format_version"], 1);
    assert_eq!(manifest["seeds"][0], 9);
    assert_eq!(manifest["program"], folder.output(&["--version"]).trim());
    assert_eq!(
        manifest["inputs"][0]["sha256"],
        "883b9b452cb441da1f00e3b37184fd73ef97a16370bba14ec90754913139ff35"
    );
    assert_says(
        &folder.read("deep/out/resolved.toml"),
        &["seed = 9", "p = 0.1", "path = \"../../t.csv\""],
    );
    assert_eq!(
        folder.output(&["run", "deep/out/resolved.toml", "--format", "csv"]),
        csv
    );
}

#[test]
#[cfg(unix)]
fn a_study_that_is_interrupted_or_killed_goes_on_to_the_same_results() {
    // Tests that run in the background ignore SIGINT. A child inherits that, but not a handler.
    signal_hook::flag::register_conditional_default(
        signal_hook::consts::SIGINT,
        std::sync::Arc::new(true.into()),
    )
    .unwrap();
    let folder = sweep(600_000);
    for signal in ["-INT", "-KILL"] {
        let (before, began) = (runs(&folder), Instant::now());
        let mut command = Command::new(env!("CARGO_BIN_EXE_hopcache"));
        let mut child = command
            .args(RUN)
            .arg("--jobs=1")
            .current_dir(folder.path())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while runs(&folder) < before + 2 && began.elapsed() < Duration::from_secs(120) {
            std::thread::sleep(Duration::from_millis(2));
        }
        let id = child.id().to_string();
        let kill = |signal| {
            assert!(
                Command::new("sh")
                    .args(["-c", "kill \"$0\" \"$1\"", signal, &id])
                    .status()
                    .unwrap()
                    .success()
            )
        };
        kill("-STOP");
        assert_says(&folder.hopcache(&RUN).err, &["another hopcache is writing"]);
        kill(signal);
        kill("-CONT");
        assert!(!child.wait().unwrap().success());
    }
    assert!((4..24).contains(&runs(&folder)));
    assert_says(
        &folder.hopcache(&["report", "out"]).err,
        &["has not finished"],
    );
    assert_resumes(&folder);
}

/// A limit on the size of files makes writes fail as a full disk does: first a run's, then the results'.
#[test]
#[cfg(unix)]
fn a_study_whose_writes_fail_goes_on_to_the_same_results() {
    let folder = sweep(20_000);
    for (blocks, kept) in [(4, 0), (100, 24)] {
        let mut command = assert_cmd::Command::new("sh");
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" \"$@\"");
        let ran = Ran::of(
            command
                .args(["-c", &script, env!("CARGO_BIN_EXE_hopcache")])
                .args(RUN)
                .current_dir(folder.path()),
        );
        assert_eq!((ran.code, runs(&folder)), (1, kept), "{}", ran.err);
        assert_says(&ran.err, &["cannot write", "the same command goes on"]);
        assert!(!folder.path().join("out/results.json").exists());
    }
    assert_resumes(&folder);
}

#[test]
fn stored_runs_are_used_and_damaged_ones_repeated() {
    let folder = sweep(2000);
    let csv = folder.output(&RUN);
    let path = |name: &str| {
        folder
            .path()
            .join("out/runs")
            .join(format!("{name}.json.zst"))
    };
    let mut bytes = fs::read(path("1-1")).unwrap();
    fs::write(path("1-2"), &bytes).unwrap();
    fs::write(path("2-1"), "").unwrap();
    bytes[500] ^= 1;
    fs::write(path("1-1"), bytes).unwrap();
    let written = path("3-1").metadata().unwrap().modified().unwrap();
    let ran = folder.hopcache(&RUN);
    assert_eq!(
        (ran.out, ran.err.matches("its run is repeated").count()),
        (csv, 3)
    );
    assert_eq!(path("3-1").metadata().unwrap().modified().unwrap(), written);
}

#[test]
fn other_results_and_other_files_are_replaced_only_when_asked() {
    let folder = Folder::with(&[("s.toml", SMALL), ("t.csv", "content\na\na\n")]);
    let trace = [
        &RUN[..],
        &["--set", "workload={ kind = 'trace', path = 't.csv' }"],
    ]
    .concat();
    let first = folder.output(&trace);
    folder.write("out/plots/mine.png", "mine");
    folder.write("t.csv", "content\na\nb\n");
    for (arguments, says) in [
        (&trace[..], "another version of `t.csv`"),
        (&RUN[..], "another study"),
    ] {
        let ran = folder.hopcache(arguments);
        assert_eq!(
            (ran.code, folder.read("out/results.csv")),
            (2, first.clone())
        );
        assert_says(&ran.err, &[says, "--force"]);
    }
    let second = folder.output(&[&RUN[..], &["--force", "--set", "scheme=['lcd']"]].concat());
    assert_eq!(
        (
            folder.read("out/results.csv"),
            folder.read("out/plots/mine.png")
        ),
        (second, "mine".into())
    );
    assert!(!names(&folder, "out/plots").contains(&"network-lce.svg".into()));

    folder.write("results.csv", "mine");
    assert_says(
        &folder.hopcache(&["run", "s.toml", "--out", "."]).err,
        &["has its own results.csv"],
    );
    assert_says(
        &folder
            .hopcache(&["run", "s.toml", "--out", "results.csv"])
            .err,
        &["is a file"],
    );
    assert_eq!(folder.read("results.csv"), "mine");
}

#[test]
fn a_failed_run_is_named_and_the_others_go_on() {
    let folder = Folder::with(&[(
        "s.toml",
        &format!("{SMALL}[sweep]\n'cache.policy' = ['belady', 'lru']"),
    )]);
    let ran = folder.hopcache(&[&RUN[..], &["--set", "scheme=['lce', 'edge']"]].concat());
    assert_eq!(ran.code, 2);
    assert_says(
        &ran.err,
        &[
            "belady has no meaning",
            "failed: lce at cache.policy = belady",
        ],
    );
    let rows: Vec<_> = parse_csv(&ran.out)
        .iter()
        .map(|row| format!("{} {}", row.text("scheme"), row.text("cache.policy")))
        .collect();
    assert_eq!(rows, ["edge belady", "lce lru", "edge lru"]);
    assert_eq!(folder.read("out/results.csv"), ran.out);
    assert_says(
        &folder.read("out/report.html"),
        &["Rows are missing", "lce at cache.policy = belady"],
    );
}
