//! Writes a [`ResultTable`], which is the output of `hopcache bound`, `estimate`, `size` and `curve`.

use super::Format;
use super::column::{ColumnFormat, MISSING};
use super::text_table::{TextTable, write_point_title};
use hopcache_diagnostics::printable;
use hopcache_results::metrics::Metric;
use hopcache_results::stored::{write_csv_records, write_json_records};
use hopcache_results::text::value_text;
use hopcache_results::{ResultLine, ResultTable};
use serde_json::Value as Json;
use std::io::{self, Write};

/// How a [`ResultTable`] is shown to a person. Each command has one in [`super::layouts`].
pub struct TableLayout {
    /// The columns to show. One that the results lack is left out.
    pub(super) columns: &'static [ColumnFormat],
    /// The sentences below the last table.
    pub(super) footnotes: &'static [Footnote],
}

/// A sentence that explains a table.
pub(super) enum Footnote {
    Always(&'static str),
    /// It is shown only if some line has no value for the metric.
    IfMissing(&'static Metric, &'static str),
    /// It is shown only if some line has a value below 1 for the metric.
    IfBelowOne(&'static Metric, &'static str),
}

impl Footnote {
    /// The sentence, if it applies to these lines.
    fn text_for(&self, lines: &[ResultLine]) -> Option<&'static str> {
        match *self {
            Self::Always(text) => Some(text),
            Self::IfMissing(metric, text) => {
                let is_missing = |line: &ResultLine| line.get(metric.name) == Some(&Json::Null);
                lines.iter().any(is_missing).then_some(text)
            }
            Self::IfBelowOne(metric, text) => {
                let mut values = lines
                    .iter()
                    .filter_map(|line| line.get(metric.name)?.as_f64());
                values.any(|value| value < 1.0).then_some(text)
            }
        }
    }
}

impl TableLayout {
    /// Writes the results. CSV and JSON have every column, whatever the layout.
    pub fn write(
        &self,
        table: &ResultTable,
        format: Format,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match format {
            Format::Table => self.write_tables(table, out),
            Format::Csv => write_csv_records(table.records(), out),
            Format::Json => write_json_records(&table.swept, table.records(), out),
        }
    }

    /// Writes a table for each point of the sweep, and then the footnotes.
    fn write_tables(&self, table: &ResultTable, out: &mut dyn Write) -> io::Result<()> {
        for lines in table.lines.chunk_by(|a, b| a.point == b.point) {
            write_point_title(&table.swept, &lines[0].swept, out)?;
            self.text_table(lines).write(out)?;
        }

        let footnotes: Vec<_> = self
            .footnotes
            .iter()
            .filter_map(|footnote| footnote.text_for(&table.lines))
            .collect();
        if !footnotes.is_empty() {
            writeln!(out, "{}", footnotes.join(" "))?;
        }
        Ok(())
    }

    /// The table of the lines of one point.
    fn text_table(&self, lines: &[ResultLine]) -> TextTable {
        let first = &lines[0];
        let headings = self
            .columns
            .iter()
            .filter(|column| first.get(column.name).is_some())
            .map(|column| column.heading);
        let cells = |line: &ResultLine| {
            let cell = |column: &ColumnFormat| Some(cell_text(line.get(column.name)?, column));
            self.columns.iter().filter_map(cell).collect()
        };
        let leading_words = first
            .cells
            .iter()
            .take_while(|(_, value)| value.is_string());
        TextTable {
            headings: headings.collect(),
            rows: lines.iter().map(cells).collect(),
            left_aligned: 0..leading_words.count(),
        }
    }
}

fn cell_text(value: &Json, column: &ColumnFormat) -> String {
    if column.is_text && value.is_u64() {
        // A content's id may have more digits than a float holds.
        value.to_string()
    } else if let Some(number) = value.as_f64() {
        column.format(number)
    } else if value.is_null() {
        MISSING.into()
    } else {
        printable(&value_text(value))
    }
}
