//! Helpers that run studies and commands, and read their results.
//!
//! A *setting* is an override of one key of a study, written `KEY=VALUE` as for `--set`.

use hopcache_config::{Registry, Study};
use hopcache_experiment::{Experiment, RunOptions};
use hopcache_results::{Results, Row};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A small study for tests to vary with settings. It has a tree of 7 routers, `r1` to `r7`, that
/// each cache 5 items. The clients `c4` to `c7` are under the leaves, and the origin `o1` is above
/// the root.
pub const SMALL: &str = r#"scheme = ["lce"]
[topology]
kind = "tree"
levels = 3
[cache]
size = 5
[workload]
kind = "zipf"
contents = 100
alpha = 0.8
requests = 2000
"#;

/// The settings that select each simulator.
pub const ENGINES: [&str; 2] = ["engine=instant", "engine=packet"];

/// Returns the root of the repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn read_from_repository(path: &str) -> String {
    std::fs::read_to_string(repository().join(path)).unwrap()
}

/// Returns a path in `tests/data`.
pub fn data(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(path)
}

/// Returns a path in the folder of third-party reference files, which is not part of the
/// repository.
pub fn shared(path: &str) -> PathBuf {
    let folder = std::env::var_os("HOPCACHE_SHARED")
        .map_or_else(|| repository().join("../shared"), PathBuf::from);
    let path = folder.join(path);
    assert!(
        path.exists(),
        "{} is missing; set HOPCACHE_SHARED",
        path.display()
    );
    path
}

/// Runs a study in this process, as if it were a file in `folder`. An error must be due to bad
/// input, and is returned as the text that the command would print.
pub fn try_run_in(folder: &Path, text: &str, settings: &[&str]) -> Result<Results, String> {
    try_run_with(&Registry::default(), folder, text, settings)
}

/// Does the same as [`try_run_in`], for a study that may name the test's own schemes or strategies.
pub fn try_run_with(
    registry: &Registry,
    folder: &Path,
    text: &str,
    settings: &[&str],
) -> Result<Results, String> {
    let settings: Vec<_> = settings.iter().map(|setting| setting.to_string()).collect();
    let options = RunOptions {
        detail: true,
        ..RunOptions::default()
    };
    let path = folder.join("study.toml");
    Study::parse(text, &path, &settings, registry)
        .and_then(|study| Experiment::new(study).run(&options))
        .map_err(|error| {
            assert!(error.is_bad_input(), "{error}");
            error.to_string()
        })
}

/// Does the same as [`try_run_in`], for a study that must be valid.
pub fn run_in(folder: &Path, text: &str, settings: &[&str]) -> Results {
    try_run_in(folder, text, settings).unwrap_or_else(|error| panic!("{error}"))
}

/// Runs a study that has only one row, and returns that row.
pub fn row_in(folder: &Path, text: &str, settings: &[&str]) -> Row {
    let results = run_in(folder, text, settings);
    assert_eq!(results.rows().len(), 1);
    results.rows()[0].clone()
}

/// Runs [`SMALL`] with some settings, and returns its only row.
pub fn small(settings: &[&str]) -> Row {
    row_in(Path::new(""), SMALL, settings)
}

pub fn json_of(results: &Results) -> serde_json::Value {
    let mut json = Vec::new();
    results.write_json(&mut json).unwrap();
    serde_json::from_slice(&json).unwrap()
}

/// Returns the mean of a column over the replications.
pub fn figure(row: &Row, column: &str) -> f64 {
    row.get(column)
        .unwrap_or_else(|| panic!("no figure {column}"))
        .mean
}

/// Returns the means of several columns.
pub fn figures<const N: usize>(row: &Row, columns: [&str; N]) -> [f64; N] {
    columns.map(|column| figure(row, column))
}

/// Returns a column of a row, a node or a link in JSON results.
pub fn json_figure(object: &serde_json::Value, column: &str) -> f64 {
    object[column]
        .as_f64()
        .unwrap_or_else(|| panic!("no figure {column} in {object}"))
}

/// Returns the mean of a column of one node's results.
pub fn at_node(row: &Row, node: &str, column: &str) -> f64 {
    row.at_node(node, column)
        .unwrap_or_else(|| panic!("no {column} at {node}"))
        .mean
}

/// Asserts that a number is within an absolute tolerance. `what` names it in the message.
#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, what: &str) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{what}: {found}, expected {expected} ± {tolerance}"
    );
}

/// Asserts that the text contains every one of the parts.
#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// One row of a CSV file, by the names of its columns.
pub struct Record(BTreeMap<String, String>);

impl Record {
    pub fn text(&self, column: &str) -> &str {
        self.0
            .get(column)
            .unwrap_or_else(|| panic!("no column {column}"))
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }
}

pub fn parse_csv(text: &str) -> Vec<Record> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(|row| Record(row.unwrap()))
        .collect()
}

pub fn read_csv(path: &Path) -> Vec<Record> {
    parse_csv(&std::fs::read_to_string(path).unwrap())
}

/// Returns the setting that selects one scheme, whose parameters are written like `a=1;b='x'`.
pub fn scheme_setting(name: &str, parameters: &str) -> String {
    let comma = if parameters.is_empty() { "" } else { ", " };
    format!(
        "scheme=[{{ name = '{name}'{comma}{} }}]",
        parameters.replace(';', ", ")
    )
}

/// Returns a command's arguments, followed by `--set` and each of the settings.
pub fn with_settings<'a>(arguments: &[&'a str], settings: &[&'a str]) -> Vec<&'a str> {
    let flags = settings.iter().flat_map(|&setting| ["--set", setting]);
    arguments.iter().copied().chain(flags).collect()
}

pub fn as_strs(strings: &[String]) -> Vec<&str> {
    strings.iter().map(String::as_str).collect()
}

/// A temporary folder in which a test runs the command. It is deleted when dropped.
pub struct Folder(tempfile::TempDir);

/// The exit code and the output of a command that has ended.
pub struct CommandOutput {
    pub code: i32,
    /// The text of standard output.
    pub out: String,
    /// The text of standard error.
    pub err: String,
}

impl Folder {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Creates a folder with these files, each given as its name and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::empty();
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    /// Creates a folder that holds [`SMALL`] as `s.toml`.
    pub fn with_small_study() -> Self {
        Self::with(&[("s.toml", SMALL)])
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path().join(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name))
            .unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Returns the `hopcache` command, ready to be run in this folder.
    pub fn command(&self) -> assert_cmd::Command {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_hopcache"));
        command.current_dir(self.path());
        command
    }

    /// Runs the command, which may fail.
    pub fn hopcache(&self, arguments: &[&str]) -> CommandOutput {
        CommandOutput::of(self.command().args(arguments))
    }

    /// Runs a command that must succeed, and returns its standard output.
    #[track_caller]
    pub fn output(&self, arguments: &[&str]) -> String {
        let output = self.hopcache(arguments);
        assert_eq!(output.code, 0, "{}", output.err);
        output.out
    }

    /// Runs a command that must succeed, with `--format csv`, and returns its rows.
    #[track_caller]
    pub fn csv(&self, arguments: &[&str]) -> Vec<Record> {
        parse_csv(&self.output(&[arguments, &["--format", "csv"]].concat()))
    }

    /// Runs a command that must succeed, with `--format json`, and parses its output.
    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> serde_json::Value {
        serde_json::from_str(&self.output(&[arguments, &["--format", "json"]].concat())).unwrap()
    }
}

impl CommandOutput {
    /// Runs a command to its end.
    pub fn of(command: &mut assert_cmd::Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}
