//! Aligns cells of text in columns, for a terminal.

use comfy_table::{CellAlignment, Table, presets};
use hopcache_diagnostics::printable;
use hopcache_results::text::settings_text;
use serde_json::Value as Json;
use std::io::{self, Write};
use std::ops::Range;

/// A table whose cells have been formatted.
pub struct TextTable {
    /// The heading of each column.
    pub headings: Vec<&'static str>,
    /// The cells of each row.
    pub rows: Vec<Vec<String>>,
    /// The columns that hold words. The others hold numbers, and are aligned to the right.
    pub left_aligned: Range<usize>,
}

impl TextTable {
    /// Writes the table without borders, and a blank line after it.
    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Table::new();
        table.load_style(presets::NOTHING);
        table.set_header(self.headings).add_rows(self.rows);
        for (index, column) in table.column_iter_mut().enumerate() {
            if !self.left_aligned.contains(&index) {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        writeln!(out, "{}\n", table.trim_fmt())
    }
}

/// Writes the line that gives each swept key's value at one point. Without a sweep, there is none.
pub fn write_point_title(keys: &[String], values: &[Json], out: &mut dyn Write) -> io::Result<()> {
    if keys.is_empty() {
        return Ok(());
    }
    let settings = settings_text(keys.iter().zip(values));
    writeln!(out, "{}", printable(&settings))
}
