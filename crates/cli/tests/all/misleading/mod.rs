//! Regression tests for the studies in `tests/data/studies`. The first release gave misleading
//! figures for each of them, and these tests hold the right ones.

mod analysis;
mod counting;
mod settings;
mod sizing;

use crate::support::*;

/// Runs a subcommand on one of those studies, with CSV as its format.
fn execute(command: &str, study: &str, arguments: &[&str]) -> CommandOutput {
    let path = data("studies").join(format!("{study}.toml"));
    let start = [command, path.to_str().unwrap(), "--format=csv"];
    Folder::empty().hopcache(&[&start, arguments].concat())
}

/// Runs a command that must succeed, and returns its rows and its warnings.
fn rows_and_warnings(command: &str, study: &str, arguments: &[&str]) -> (Vec<Record>, String) {
    let output = execute(command, study, arguments);
    assert_eq!(output.code, 0, "{}", output.err);
    (parse_csv(&output.out), output.err)
}

/// Runs a command that must succeed, and returns its rows.
fn rows(command: &str, study: &str, arguments: &[&str]) -> Vec<Record> {
    let (rows, _) = rows_and_warnings(command, study, arguments);
    rows
}

/// Runs a command that must succeed, and returns its warnings.
fn warnings(command: &str, study: &str, arguments: &[&str]) -> String {
    let (_, warnings) = rows_and_warnings(command, study, arguments);
    warnings
}

fn column(rows: &[Record], name: &str) -> Vec<f64> {
    rows.iter().map(|row| row.number(name)).collect()
}
