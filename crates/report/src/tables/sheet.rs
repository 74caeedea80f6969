//! The figures of a command other than `run`: rows of named values, at each point of a sweep.

use super::Format;
use comfy_table::{CellAlignment, Table, presets};
use hopcache_diagnostics::printable;
use hopcache_results::metrics::Metric;
use hopcache_results::stored::{write_csv_records, write_json_records};
use hopcache_results::text::{settings_text, value_text};
use hopcache_results::{ResultLine, ResultTable};
use serde_json::Value as Json;
use std::io::{self, Write};

/// How a table for a person shows a column.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    pub heading: &'static str,
    pub column: &'static str,
    scale: f64,
    pub decimals: usize,
}

impl Shown {
    pub const fn of(heading: &'static str, metric: &Metric, decimals: usize) -> Self {
        Self {
            heading,
            column: metric.name,
            scale: metric.unit.scale(),
            decimals,
        }
    }

    /// A column of text.
    pub const fn words(heading: &'static str, column: &'static str) -> Self {
        Self {
            heading,
            column,
            scale: 1.0,
            decimals: 0,
        }
    }

    /// The same metric, under another name.
    pub const fn in_column(self, column: &'static str) -> Self {
        Self { column, ..self }
    }

    /// A mean count that is above zero is never shown as 0, and no zero has a sign.
    pub fn text(&self, value: f64) -> String {
        let text = format!("{:.*}", self.decimals, value * self.scale);
        match text.trim_matches(['-', '0', '.']).is_empty() {
            true if self.decimals == 0 && value > 0.0 => "<1".into(),
            true => text.trim_start_matches('-').into(),
            false => text,
        }
    }
}

/// How a table for a person shows a [`ResultTable`].
pub struct TableLayout {
    /// The columns. One that the lines lack is left out.
    pub(crate) shown: &'static [Shown],
    /// The sentences below the tables.
    pub(crate) footnote: &'static [&'static str],
}

impl TableLayout {
    /// Writes the figures.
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

    fn write_tables(&self, table: &ResultTable, out: &mut dyn Write) -> io::Result<()> {
        for lines in table.lines.chunk_by(|a, b| a.point == b.point) {
            let text = |line: &ResultLine, how: &Shown| {
                Some(match line.get(how.column)? {
                    Json::Null => "-".into(),
                    value => value
                        .as_f64()
                        .map_or_else(|| printable(&value_text(value)), |x| how.text(x)),
                })
            };
            let headings = self
                .shown
                .iter()
                .filter(|shown| text(&lines[0], shown).is_some())
                .map(|shown| shown.heading);
            let rows = lines.iter().map(|line| {
                self.shown
                    .iter()
                    .filter_map(|shown| text(line, shown))
                    .collect()
            });
            let words = lines[0]
                .cells
                .iter()
                .take_while(|cell| cell.1.is_string())
                .count();
            write_table(
                out,
                (&table.swept, &lines[0].swept),
                headings,
                rows,
                0..words,
            )?;
        }
        writeln!(out, "{}", self.footnote.join(" "))
    }
}

/// One table, under the swept keys and values of its point. Only the columns of `words` are set left.
pub fn write_table<'a>(
    out: &mut dyn Write,
    (keys, values): (&[String], &[Json]),
    headings: impl IntoIterator<Item = &'a str>,
    rows: impl IntoIterator<Item = Vec<String>>,
    words: std::ops::Range<usize>,
) -> io::Result<()> {
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    table.set_header(Vec::from_iter(headings)).add_rows(rows);
    for (_, column) in table
        .column_iter_mut()
        .enumerate()
        .filter(|(index, _)| !words.contains(index))
    {
        column.set_cell_alignment(CellAlignment::Right);
    }
    if !keys.is_empty() {
        writeln!(
            out,
            "{}",
            printable(&settings_text(keys.iter().zip(values)))
        )?;
    }
    writeln!(out, "{}\n", table.trim_fmt())
}
