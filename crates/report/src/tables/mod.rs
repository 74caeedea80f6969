//! Writes results as text: aligned tables for a person, and CSV or JSON for a program.

mod column;
mod facts;
pub mod layouts;
mod ranking;
mod result_table;
mod text_table;

pub use facts::{write_facts_json, write_facts_text};
pub(crate) use ranking::{
    Ranking, WidthLimits, byte_hit_ratio_differs, ranking_criterion, ranking_notes,
};
pub use result_table::TableLayout;
pub use text_table::{TextTable, write_point_title};

use hopcache_results::Results;
use std::io::{self, Write};

/// A terminal that is 1280 pixels wide.
const TERMINAL: WidthLimits = WidthLimits {
    table: 156,
    column_gap: 2,
    label: 60,
};

/// How results are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A ranked table of the main figures, for a person.
    Table,
    /// Every figure of the network as a whole.
    Csv,
    /// Every figure, including those of each node and link.
    Json,
}

/// How the verdicts on papers and the lists of `hopcache list` are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// For a terminal.
    Text,
    /// As a page of the manual.
    Markdown,
    /// For a program.
    Json,
}

/// Writes the results of `hopcache run`.
pub fn write_results(results: &Results, format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Table => write_rankings(results, out),
        Format::Csv => results.write_csv(out),
        Format::Json => results.write_json(out),
    }
}

/// Writes the ranking at each point of the sweep, and then the notes on how to read them.
fn write_rankings(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    for rows in results.points() {
        write_point_title(results.swept(), &rows[0].heading.swept, out)?;
        for table in Ranking::new(rows).tables(TERMINAL) {
            table.write(out)?;
        }
    }

    let criterion = ranking_criterion(results.rows());
    let intervals = if results.has_intervals() {
        "; ± is the 95% interval"
    } else {
        ""
    };
    writeln!(
        out,
        "Ranked {criterion}{intervals}. --format csv gives every figure."
    )?;
    for note in ranking_notes(results.rows()) {
        writeln!(out, "{note}")?;
    }
    Ok(())
}
