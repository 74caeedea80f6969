//! Results as text for people and for programs.

mod csv;
mod file;
mod json;
mod ranking;
mod sheet;
mod stored;
mod table;

use crate::Results;
pub(crate) use csv::{inert, io_error};
pub use file::write_new_file;
pub(crate) use file::{DRAFT, write_file};
pub(crate) use json::{FORMAT_VERSION, LABELS, describe, number, parameter, setting, shown};
pub(crate) use ranking::{NO_BOUND, Ranking};
pub use sheet::Sheet;
pub(crate) use sheet::{Line, Shown, write_csv, write_json, write_table};
use std::io::{self, Write};

/// How results are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The main figures, ranked, for a person.
    Table,
    /// Every figure of the whole network.
    Csv,
    /// The same, and the figures of each node and link.
    Json,
}

/// How verdicts and the catalogue are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// For a terminal.
    Text,
    /// As a page of a manual.
    Markdown,
    /// For a program.
    Json,
}

impl Results {
    /// Writes the results.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Table => table::write(self, out),
            Format::Csv => csv::write(self, out),
            Format::Json => json::write(self, out),
        }
    }
}

/// A figure to twelve significant digits, which hides the rounding of long sums.
/// Whole numbers are left exact.
pub(crate) fn tidy(value: f64) -> f64 {
    if value.fract() == 0.0 {
        value
    } else {
        format!("{value:.11e}").parse().unwrap_or(value)
    }
}
