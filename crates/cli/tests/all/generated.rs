//! The text that the command generates: the help, the starter study, `hopcache list`, the reference
//! pages, the schema and the shell completions.

use crate::support::*;
use serde_json::Value;

#[test]
fn the_starter_study_runs_with_no_warning_and_replaces_no_file_without_force() {
    let folder = Folder::empty();
    folder.output(&["new"]);
    let output = folder.hopcache(&["run", "study.toml", "--format", "csv"]);
    assert_eq!(
        (output.code, parse_csv(&output.out).len(), &*output.err),
        (0, 4, "")
    );

    let starter = folder.read("study.toml");
    let swept = starter
        .replace("# [sweep]", "[sweep]")
        .replace("\n# \"", "\n\"")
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
    let folder = Folder::empty();
    let assert_current = |file: &str, command: &[&str]| {
        let kept = read_from_repository(&format!("docs/reference/{file}"));
        assert!(
            kept == folder.output(command),
            "run: hopcache {} > docs/reference/{file}",
            command.join(" ")
        );
    };
    for topic in ["schemes", "policies", "keys", "columns"] {
        assert_current(
            &format!("{topic}.md"),
            &["list", topic, "--format", "markdown"],
        );
    }
    assert_current("study.schema.json", &["schema"]);
}

#[track_caller]
fn assert_fits_100_columns(text: &str) {
    for line in text.lines() {
        assert!(line.chars().count() <= 100, "too long: {line}");
    }
}

#[test]
fn the_text_of_list_and_the_starter_study_fit_100_columns() {
    let folder = Folder::empty();
    for command in [
        &["list"][..],
        &["list", "keys"],
        &["list", "columns"],
        &["new", "-"],
    ] {
        assert_fits_100_columns(&folder.output(command));
    }
}

#[test]
fn the_help_of_every_command_fits_100_columns_and_opens_with_a_sentence() {
    let folder = Folder::empty();
    let overview = folder.output(&["--help"]);
    assert_fits_100_columns(&overview);

    let (_, listing) = overview.split_once("Commands:\n").unwrap();
    let lines = listing.lines().take_while(|line| !line.is_empty());
    let commands: Vec<_> = lines
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(
        commands.contains(&"run") && commands.contains(&"completions"),
        "{commands:?}"
    );
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = folder.output(&[command, "--help"]);
        assert_fits_100_columns(&help);
        assert!(help.lines().next().unwrap().ends_with('.'), "{help}");
    }
}

#[test]
fn every_shell_gets_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_says(
            &Folder::empty().output(&["completions", shell]),
            &["hopcache", "merge", "shard"],
        );
    }
}

#[test]
fn list_shows_parameters_defaults_and_citations() {
    let folder = Folder::empty();
    let schemes = folder.output(&["list", "schemes"]);
    assert_says(
        &schemes,
        &[
            "\ncache-filter\n",
            "list_ratio = 0.2",
            "Feng",
            "Needs a map of the network",
        ],
    );
    assert!(!schemes.contains("\nfifo\n") && folder.output(&["list"]).contains("\nfifo\n"));
    let json: Value = serde_json::from_str(&folder.output(&["list", "--format", "json"])).unwrap();
    let filter = json["schemes"]
        .as_array()
        .unwrap()
        .iter()
        .find(|scheme| scheme["name"] == "cache-filter");
    assert_eq!(filter.unwrap()["parameters"][1]["default"], 0.5);
}
