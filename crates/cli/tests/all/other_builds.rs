//! Folders that another build of hopcache wrote. They can be read, but their runs are never reused
//! as if this build had made them.

use crate::support::*;
use serde_json::Value;
use std::fs;

const RUN: [&str; 6] = ["run", "s.toml", "--out", "out", "--format", "csv"];

/// Changes the identifier of the build that a JSON file records.
fn pretend_another_build(folder: &Folder, file: &str) {
    let mut json: Value = serde_json::from_str(&folder.read(file)).unwrap();
    assert_eq!(json["build"].as_str().unwrap().len(), 16);
    json["build"] = "0123456789abcdef".into();
    folder.write(file, json.to_string());
}

#[test]
fn a_folder_of_another_build_opens_and_a_new_run_sets_its_results_aside() {
    let study = "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\ncache.size = 1\n\
                 workload = { kind = 'trace', path = 't.csv' }";
    let folder = Folder::with(&[("s.toml", study), ("t.csv", "time,content\n1,a\n2,a\n")]);
    let csv = folder.output(&RUN);
    assert_eq!(
        folder
            .hopcache(&["report", "out"])
            .err
            .matches("warning")
            .count(),
        0
    );
    for earlier in ["out/earlier/1", "out/earlier/2"] {
        pretend_another_build(&folder, "out/manifest.json");
        assert_says(
            &folder.hopcache(&["report", "out"]).err,
            &["another build", "0123456789abcdef"],
        );
        let other_study = folder.hopcache(&[&RUN[..], &["--set", "cache.size=2"]].concat());
        assert_says(&other_study.err, &["another study"]);
        assert_eq!(other_study.code, 2);

        let output = folder.hopcache(&RUN);
        assert_says(
            &output.err,
            &[
                "another build",
                &format!("kept in {earlier}"),
                "runs afresh",
            ],
        );
        assert!(
            output.out == csv && !output.err.contains("already"),
            "{}",
            output.err
        );
        assert_eq!(folder.output(&["report", earlier, "--format", "csv"]), csv);
        assert_eq!(
            folder.output(&[
                "run",
                &format!("{earlier}/resolved.toml"),
                "--format",
                "csv"
            ]),
            csv
        );
        assert!(
            folder
                .path()
                .join(earlier)
                .join("runs/1-1.json.zst")
                .exists()
        );
    }
    assert_says(
        &folder.hopcache(&RUN).err,
        &["holds 1 of the 1 runs already"],
    );
}

/// Copies a folder that the first release wrote. `tests/data/release-folders` must never be
/// regenerated.
fn copy_from_release(folder: &Folder, name: &str) {
    fn copy(from: &std::path::Path, to: &std::path::Path) {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let target = to.join(entry.file_name());
            if entry.path().is_dir() {
                copy(&entry.path(), &target);
            } else {
                fs::copy(entry.path(), target).unwrap();
            }
        }
    }
    copy(
        &data("release-folders").join(name),
        &folder.path().join(name),
    );
}

#[test]
fn the_first_releases_folder_is_kept_although_its_schemes_defaults_have_changed() {
    let folder = Folder::with(&[(
        "s.toml",
        &fs::read_to_string(data("release-folders/s.toml")).unwrap(),
    )]);
    copy_from_release(&folder, "out");
    let stored = folder.read("out/results.csv");
    assert_says(
        &folder.hopcache(&["report", "out", "--per-run"]).err,
        &["only the means"],
    );
    let output = folder.hopcache(&RUN);
    assert_says(
        &output.err,
        &["another build, hopcache 0.1.0;", "runs afresh"],
    );
    assert_eq!(
        folder.output(&["report", "out/earlier/1", "--format", "csv"]),
        stored
    );
    let hits =
        |csv: &str| Vec::from_iter(parse_csv(csv).iter().map(|row| row.number("cache_hits")));
    let old = hits(&stored);
    let new = hits(&output.out);
    assert!(
        old[0] == new[0] && old[1] != new[1],
        "lica is as it was, and cpul is corrected"
    );
}

#[test]
fn the_first_releases_shards_merge_with_each_other_and_with_no_others() {
    let folder = Folder::with(&[(
        "s.toml",
        &fs::read_to_string(data("release-folders/s.toml")).unwrap(),
    )]);
    for shard in ["1", "2"] {
        copy_from_release(&folder, shard);
    }
    let merged = folder.hopcache(&["merge", "1", "2", "--out", "out", "--format", "csv"]);
    assert_says(&merged.err, &["another build"]);
    for (ours, theirs) in parse_csv(&merged.out)
        .iter()
        .zip(read_csv(&data("release-folders/out/results.csv")))
    {
        assert!(
            ["cache_hits", "latency_ms_ci95", "origin_bytes"]
                .iter()
                .all(|name| ours.text(name) == theirs.text(name))
        );
    }
    assert_says(
        &folder
            .hopcache(&["run", "s.toml", "--shard", "2/2", "--out", "2"])
            .err,
        &["runs afresh"],
    );
    assert_says(
        &folder.hopcache(&["merge", "1", "2", "--out", "mixed"]).err,
        &["does not match"],
    );
}

#[test]
fn a_reproduction_of_another_build_is_kept_whole() {
    let folder = Folder::empty();
    let reproduce = [
        "reproduce",
        "cpul",
        "--set",
        "replications=2",
        "--out",
        "out",
    ];
    let verdicts = folder.output(&reproduce);
    pretend_another_build(&folder, "out/verdicts.json");
    let output = folder.hopcache(&reproduce);
    assert!(output.err.contains("run afresh"), "{}", output.err);
    assert!(!output.err.contains("already"), "{}", output.err);
    let earlier = folder.hopcache(&["report", "out/earlier/1"]);
    assert!(
        earlier.out == verdicts && earlier.err.contains("another build"),
        "{}",
        earlier.err
    );
}
