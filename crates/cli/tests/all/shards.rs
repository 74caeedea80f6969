//! `hopcache run --shard`, which executes a part of a study, and `hopcache merge`.

use crate::support::*;
use std::fs;

/// Returns a study of 12 runs. It reads a map and a trace, neither of which merging may need.
fn sweep_folder() -> Folder {
    let study = "replications = 2\nscheme = ['lce', 'prob', 'pbco']\n\
        [topology]\nkind = 'file'\npath = 'map.txt'\n[cache]\nsize = 2\n\
        [workload]\nkind = 'trace'\npath = 't.txt'\n[sweep]\n'cache.size' = [2, 5]\n";
    let trace: String = (0..3000).map(|n| format!("{}\n", n * n % 23)).collect();
    Folder::with(&[
        ("s.toml", study),
        ("map.txt", "a b 1\nb c 2\nb d 3\n"),
        ("t.txt", &trace),
    ])
}

/// Runs the shard `which`, written `I/N`, into the folder `out`.
fn run_shard(folder: &Folder, which: &str, out: &str, more: &[&str]) -> CommandOutput {
    folder.hopcache(&[&["run", "s.toml", "--shard", which, "--out", out], more].concat())
}

/// Asserts that a command was refused as bad input, with a message that contains the parts.
#[track_caller]
fn assert_refused(output: CommandOutput, parts: &[&str]) {
    assert_eq!(output.code, 2, "{}", output.err);
    assert_says(&output.err, parts);
}

#[test]
fn merged_shards_are_the_folder_of_a_whole_run() {
    let folder = sweep_folder();
    let whole = folder.output(&["run", "s.toml", "--out", "whole", "--format", "csv"]);
    for index in 1..=5 {
        let output = run_shard(
            &folder,
            &format!("{index}/5"),
            &format!("parts/{index}"),
            &[],
        );
        assert_eq!((output.code, &*output.out), (0, ""), "{}", output.err);
    }
    let merge = [
        "merge", "parts/5", "parts/2", "parts/3", "parts/1", "parts/4", "--format", "csv", "--out",
    ];
    assert_eq!(folder.output(&[&merge[..], &["merged"]].concat()), whole);
    for file in [
        "results.json",
        "manifest.json",
        "resolved.toml",
        "report.html",
    ] {
        assert!(
            folder.read(&format!("merged/{file}")) == folder.read(&format!("whole/{file}")),
            "{file}"
        );
    }
    assert_says(
        &folder.hopcache(&["run", "s.toml", "--out", "merged"]).err,
        &["holds 12 of the 12 runs"],
    );

    for file in ["s.toml", "map.txt", "t.txt"] {
        fs::remove_file(folder.path().join(file)).unwrap();
    }
    assert_eq!(folder.output(&[&merge[..], &["elsewhere"]].concat()), whole);
}

#[test]
fn a_shard_may_have_no_runs() {
    let folder = Folder::with_small_study();
    assert_eq!(
        [("1/2", "a"), ("2/2", "b")].map(|(which, out)| run_shard(&folder, which, out, &[]).code),
        [0, 0]
    );
    assert_eq!(
        folder.output(&["merge", "b", "a", "--out", "m"]),
        folder.output(&["run", "s.toml"])
    );
}

#[test]
fn merging_names_every_shard_that_is_missing_or_does_not_belong() {
    let folder = sweep_folder();
    for (which, out) in [
        ("1/4", "a"),
        ("2/4", "b"),
        ("2/4", "twin"),
        ("3/5", "of-five"),
    ] {
        assert_eq!(run_shard(&folder, which, out, &[]).code, 0);
    }
    assert_eq!(
        run_shard(&folder, "3/4", "seeded", &["--set", "seed=2"]).code,
        0
    );
    folder.write("t.txt", "1\n2\n");
    assert_eq!(run_shard(&folder, "4/4", "edited", &[]).code, 0);
    fs::remove_file(folder.path().join("b/shard.json.zst")).unwrap();
    assert_refused(
        folder.hopcache(&[
            "merge", "seeded", "a", "b", "twin", "of-five", "edited", "nowhere", "--out", "m",
        ]),
        &[
            "seeded (shard 3/4) does not match a: it holds the results of another study",
            "edited (shard 4/4) does not match a: it holds results from another version of `t.txt`",
            "of-five (shard 3/5) does not match a: it holds one of 5 shards, not of 4",
            "shard 2/4 is given twice: b and twin",
            "b (shard 2/4) has not finished",
            "shards 3/4, 4/4 are missing",
            "nowhere does not exist",
        ],
    );
    assert!(!folder.path().join("m").exists());
}

#[test]
fn a_damaged_run_is_named_and_its_shard_makes_it_again() {
    let folder = sweep_folder();
    assert_eq!(
        [("1/2", "a"), ("2/2", "b")].map(|(which, out)| run_shard(&folder, which, out, &[]).code),
        [0, 0]
    );
    folder.write("a/runs/1-1.json.zst", "damaged");
    let merge = ["merge", "a", "b", "--out", "m"];
    assert_refused(
        folder.hopcache(&merge),
        &["a (shard 1/2) has lost runs: lce at cache.size = 2, replication 1"],
    );
    assert_says(
        &run_shard(&folder, "1/2", "a", &[]).err,
        &["holds 6 of the 6 runs", "its run is repeated"],
    );
    assert_eq!(folder.output(&merge), folder.output(&["run", "s.toml"]));
}

#[test]
fn a_run_that_fails_in_a_shard_costs_only_its_row() {
    let study = SMALL
        .replace("[\"lce\"]", "['edge', 'lce']")
        .replace("size = 5", "size = 5\npolicy = 'belady'");
    let folder = Folder::with(&[("s.toml", &study)]);
    assert_eq!(run_shard(&folder, "1/2", "a", &[]).code, 0);
    assert_refused(
        run_shard(&folder, "2/2", "b", &[]),
        &["belady has no meaning here", "failed: lce"],
    );
    let merged = folder.hopcache(&["merge", "a", "b", "--out", "m"]);
    let whole = folder.hopcache(&["run", "s.toml"]);
    assert_eq!(merged.out, whole.out);
    assert_refused(merged, &[&whole.err[whole.err.find("error:").unwrap()..]]);
}

#[test]
fn a_folder_holds_one_shard_and_nothing_else() {
    let folder = Folder::with_small_study();
    assert_eq!(run_shard(&folder, "1/1", "a", &[]).code, 0);
    assert_refused(
        run_shard(&folder, "2/2", "a", &[]),
        &["a holds shard 1/1", "a folder of its own"],
    );
    assert_refused(
        folder.hopcache(&["run", "s.toml", "--out", "a"]),
        &["a holds shard 1/1"],
    );
    assert_refused(
        folder.hopcache(&["merge", "a", "--out", "a", "--force"]),
        &["both a shard and --out"],
    );
    assert_refused(folder.hopcache(&["report", "a"]), &["hopcache merge"]);
    assert_refused(run_shard(&folder, "0/2", "b", &[]), &["counted from 1"]);
    assert_refused(run_shard(&folder, "3/2", "b", &[]), &["like 2/8"]);
    assert_refused(
        folder.hopcache(&["run", "s.toml", "--shard", "1/2"]),
        &["--out"],
    );
}
