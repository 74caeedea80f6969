//! What is generated: the starter study, completions, the schema and the reference pages.

use crate::support::*;

#[test]
fn the_starter_study_runs_with_no_warning_and_replaces_nothing_unasked() {
    let folder = Folder::with(&[]);
    folder.output(&["new"]);
    let ran = folder.hopcache(&["run", "study.toml", "--format", "csv"]);
    assert_eq!((ran.code, parse_csv(&ran.out).len(), &*ran.err), (0, 4, ""));

    let starter = folder.read("study.toml");
    let swept = starter
        .replace("# [sweep]", "[sweep]")
        .replace("# \"", "\"")
        .replace("500_000", "500");
    folder.write("study.toml", &swept);
    assert_eq!(
        parse_csv(&folder.output(&["run", "study.toml", "--format", "csv"])).len(),
        36
    );
    assert_eq!(
        (folder.hopcache(&["new"]).code, folder.read("study.toml")),
        (2, swept)
    );
    folder.output(&["new", "deep/mine"]);
    assert_eq!(folder.read("deep/mine.toml"), starter);
    assert_eq!(folder.output(&["new", "-"]), starter);
}

#[test]
fn the_manual_has_the_reference_that_the_registry_gives() {
    let folder = Folder::with(&[]);
    let topics = ["schemes", "policies", "keys", "columns"];
    let pages = topics.map(|topic| {
        (
            format!("{topic}.md"),
            vec!["list", topic, "--format", "markdown"],
        )
    });
    for (file, command) in pages
        .into_iter()
        .chain([("study.schema.json".into(), vec!["schema"])])
    {
        let kept =
            std::fs::read_to_string(repository().join("docs/reference").join(&file)).unwrap();
        assert!(
            kept == folder.output(&command),
            "run: hopcache {} > docs/reference/{file}",
            command.join(" ")
        );
    }
}

#[test]
fn every_shell_gets_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_says(
            &Folder::with(&[]).output(&["completions", shell]),
            &["hopcache", "merge", "shard"],
        );
    }
}

#[test]
fn the_command_without_python_says_where_to_get_the_one_with() {
    let folder = Folder::with(&[("s.toml", SMALL)]);
    for flag in ["--scheduler", "--plugin"] {
        let ran = folder.hopcache(&["run", "s.toml", flag, "x"]);
        assert_eq!(ran.code, 2);
        assert_says(&ran.err, &[flag, "pip install"]);
    }
}
