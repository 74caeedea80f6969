//! The folder that `--out` writes: what it holds, how a study resumes from it, and that nothing in
//! it is lost or overwritten.

use crate::support::*;
use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const RUN: [&str; 6] = ["run", "s.toml", "--out", "out", "--format", "csv"];

/// Returns a folder whose `s.toml` has 24 runs, each of which measures this many requests.
fn sweep_folder(requests: u64) -> Folder {
    let study = format!("replications = 2\n{SMALL}[sweep]\n'cache.size' = [2, 4, 6, 8]\n")
        .replace("[\"lce\"]", "['lce', 'prob', 'pbco']")
        .replace(
            "requests = 2000",
            &format!("warmup = 20000\nrequests = {requests}"),
        );
    Folder::with(&[("s.toml", &study)])
}

/// Returns the sorted names in a subfolder, or none if it does not exist.
fn file_names(folder: &Folder, path: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path().join(path)).into_iter().flatten();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

fn saved_run_count(folder: &Folder) -> usize {
    file_names(folder, "out/runs")
        .iter()
        .filter(|name| !name.starts_with('.'))
        .count()
}

/// Resumes the study, and compares its results with those of one that was never stopped.
fn assert_resumes(folder: &Folder) {
    let done = saved_run_count(folder);
    let output = folder.hopcache(&RUN);
    assert_eq!(output.code, 0, "{}", output.err);
    assert_says(&output.err, &[&format!("holds {done} of the 24 runs")]);
    assert_eq!(
        output.out,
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
    assert_eq!(
        file_names(folder, "out/runs"),
        file_names(folder, "whole/runs")
    );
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
    assert_eq!(file_names(&folder, ""), ["s.toml", "t.csv"]);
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
fn a_study_that_is_interrupted_or_killed_resumes_to_the_same_results() {
    // A process that was started in the background ignores SIGINT, and its children inherit that.
    // They do not inherit a handler, so installing one gives them the default behaviour.
    signal_hook::flag::register_conditional_default(
        signal_hook::consts::SIGINT,
        std::sync::Arc::new(true.into()),
    )
    .unwrap();
    let folder = sweep_folder(600_000);
    for signal in ["-INT", "-KILL"] {
        let before = saved_run_count(&folder);
        let began = Instant::now();
        let mut command = Command::new(env!("CARGO_BIN_EXE_hopcache"));
        let mut child = command
            .args(RUN)
            .arg("--jobs=1")
            .current_dir(folder.path())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while saved_run_count(&folder) < before + 2 && began.elapsed() < Duration::from_secs(120) {
            std::thread::sleep(Duration::from_millis(2));
        }
        let id = child.id().to_string();
        let kill = |signal| {
            let arguments = ["-c", "kill \"$0\" \"$1\"", signal, &id];
            let status = Command::new("sh").args(arguments).status().unwrap();
            assert!(status.success());
        };
        // While it is paused, the child still holds the folder's lock.
        kill("-STOP");
        assert_says(&folder.hopcache(&RUN).err, &["another hopcache is writing"]);
        kill(signal);
        kill("-CONT");
        assert!(!child.wait().unwrap().success());
    }
    assert!((4..24).contains(&saved_run_count(&folder)));
    assert_says(
        &folder.hopcache(&["report", "out"]).err,
        &["has not finished"],
    );
    assert_resumes(&folder);
}

/// A limit on the size of files makes writes fail, as a full disk would. The lower limit stops the
/// file of the first run, and the higher one stops the results.
#[test]
#[cfg(unix)]
fn a_study_whose_writes_fail_resumes_to_the_same_results() {
    let folder = sweep_folder(20_000);
    for (blocks, kept) in [(4, 0), (100, 24)] {
        let mut command = assert_cmd::Command::new("sh");
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" \"$@\"");
        let output = CommandOutput::of(
            command
                .args(["-c", &script, env!("CARGO_BIN_EXE_hopcache")])
                .args(RUN)
                .current_dir(folder.path()),
        );
        assert_eq!(
            (output.code, saved_run_count(&folder)),
            (1, kept),
            "{}",
            output.err
        );
        assert_says(&output.err, &["cannot write", "the same command goes on"]);
        assert!(!folder.path().join("out/results.json").exists());
    }
    assert_resumes(&folder);
}

#[test]
fn stored_runs_are_used_and_damaged_ones_repeated() {
    let folder = sweep_folder(2000);
    let csv = folder.output(&RUN);
    let path = |name: &str| {
        folder
            .path()
            .join("out/runs")
            .join(format!("{name}.json.zst"))
    };

    // Damage three runs: one holds another run's data, one is empty, and one has a flipped bit.
    let mut bytes = fs::read(path("1-1")).unwrap();
    fs::write(path("1-2"), &bytes).unwrap();
    fs::write(path("2-1"), "").unwrap();
    bytes[500] ^= 1;
    fs::write(path("1-1"), bytes).unwrap();
    let written = path("3-1").metadata().unwrap().modified().unwrap();
    let output = folder.hopcache(&RUN);
    assert_eq!(
        (
            output.out,
            output.err.matches("its run is repeated").count()
        ),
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
    for (arguments, phrase) in [
        (&trace[..], "another version of `t.csv`"),
        (&RUN[..], "another study"),
    ] {
        let output = folder.hopcache(arguments);
        assert_eq!(
            (output.code, folder.read("out/results.csv")),
            (2, first.clone())
        );
        assert_says(&output.err, &[phrase, "--force"]);
    }
    let second = folder.output(&[&RUN[..], &["--force", "--set", "scheme=['lcd']"]].concat());
    assert_eq!(
        (
            folder.read("out/results.csv"),
            folder.read("out/plots/mine.png")
        ),
        (second, "mine".into())
    );
    assert!(!file_names(&folder, "out/plots").contains(&"network-lce.svg".into()));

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
    let output = folder.hopcache(&[&RUN[..], &["--set", "scheme=['lce', 'edge']"]].concat());
    assert_eq!(output.code, 2);
    assert_says(
        &output.err,
        &[
            "belady has no meaning",
            "failed: lce at cache.policy = belady",
        ],
    );
    let rows: Vec<_> = parse_csv(&output.out)
        .iter()
        .map(|row| format!("{} {}", row.text("scheme"), row.text("cache.policy")))
        .collect();
    assert_eq!(rows, ["edge belady", "lce lru", "edge lru"]);
    assert_eq!(folder.read("out/results.csv"), output.out);
    assert_says(
        &folder.read("out/report.html"),
        &["Rows are missing", "lce at cache.policy = belady"],
    );
}
