//! What the tests share.

use hopcache_config::{Registry, Study};
use hopcache_experiment::RunOptions;
use hopcache_results::{Results, Row};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A small study to vary with settings: 7 caches of 5, and 4 clients.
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

pub const ENGINES: [&str; 2] = ["engine=instant", "engine=packet"];

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A path in the expected figures that are kept with the tests.
pub fn data(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(path)
}

/// A path in other people's reference files.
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

/// Runs a study as if it were a file in `folder`. An error is returned as it would be shown.
pub fn try_run_in(folder: &Path, text: &str, settings: &[&str]) -> Result<Results, String> {
    let settings: Vec<_> = settings.iter().map(|setting| setting.to_string()).collect();
    let mut options = RunOptions::default();
    options.detail = true;
    let study = Study::parse(
        text,
        &folder.join("study.toml"),
        &settings,
        &Registry::default(),
    );
    study
        .and_then(|study| hopcache_experiment::Experiment::new(study).run(&options))
        .map_err(|error| {
            assert!(error.is_bad_input(), "{error}");
            error.to_string()
        })
}

/// The only row of a study.
pub fn row_in(folder: &Path, text: &str, settings: &[&str]) -> Row {
    let results = try_run_in(folder, text, settings).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(results.rows().len(), 1);
    results.rows()[0].clone()
}

/// The only row of [`SMALL`], changed by `settings`.
pub fn small(settings: &[&str]) -> Row {
    row_in(Path::new(""), SMALL, settings)
}

pub fn json_of(results: &Results) -> serde_json::Value {
    let mut json = Vec::new();
    results.write_json(&mut json).unwrap();
    serde_json::from_slice(&json).unwrap()
}

pub fn figure(row: &Row, column: &str) -> f64 {
    row.get(column)
        .unwrap_or_else(|| panic!("no figure {column}"))
        .mean
}

pub fn at_node(row: &Row, node: &str, column: &str) -> f64 {
    row.at_node(node, column)
        .unwrap_or_else(|| panic!("no {column} at {node}"))
        .mean
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, what: &str) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{what}: {found}, expected {expected} ± {tolerance}"
    );
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// One row of a CSV file.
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

/// The setting for one scheme whose parameters are written like `a=1;b='x'`.
pub fn scheme_setting(name: &str, parameters: &str) -> String {
    let comma = if parameters.is_empty() { "" } else { ", " };
    format!(
        "scheme=[{{ name = '{name}'{comma}{} }}]",
        parameters.replace(';', ", ")
    )
}

/// A temporary folder of files.
pub struct Folder(tempfile::TempDir);

/// How a command ended.
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path().join(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name))
            .unwrap_or_else(|fault| panic!("{name}: {fault}"))
    }

    /// The `hopcache` command, to be run in this folder.
    pub fn command(&self) -> assert_cmd::Command {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_hopcache"));
        command.current_dir(self.path());
        command
    }

    pub fn hopcache(&self, arguments: &[&str]) -> Ran {
        Ran::of(self.command().args(arguments))
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn output(&self, arguments: &[&str]) -> String {
        let ran = self.hopcache(arguments);
        assert_eq!(ran.code, 0, "{}", ran.err);
        ran.out
    }

    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> serde_json::Value {
        serde_json::from_str(&self.output(&[arguments, &["--format", "json"]].concat())).unwrap()
    }
}

impl Ran {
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
