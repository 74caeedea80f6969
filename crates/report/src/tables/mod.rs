//! Results as text for people and for programs.

mod facts;
pub mod layouts;
mod ranking;
mod sheet;
mod table;

pub use facts::{write_facts_json, write_facts_text};
use hopcache_results::Results;
pub(crate) use ranking::Ranking;
pub use sheet::{TableLayout, write_table};
use std::io::{self, Write};

/// How results are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// Writes the results of `hopcache run`.
pub fn write_results(results: &Results, format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Table => table::write(results, out),
        Format::Csv => results.write_csv(out),
        Format::Json => results.write_json(out),
    }
}
