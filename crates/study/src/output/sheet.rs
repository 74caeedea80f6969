//! The figures of a command other than `run`: rows of named values, at each point of a sweep.

use super::{FORMAT_VERSION, Format, describe, inert, io_error, shown};
use crate::metrics::Metric;
use comfy_table::{CellAlignment, Table, presets};
use hopcache_diagnostics::printable;
use serde_json::{Map, Value as Json, json};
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

pub(crate) struct Line {
    pub point: usize,
    pub swept: Vec<Json>,
    /// Every line has the same columns. The first names it.
    pub cells: Vec<(&'static str, Json)>,
}

/// What a command has found.
pub struct Sheet {
    pub(crate) swept: Vec<String>,
    pub(crate) lines: Vec<Line>,
    /// What the table for a person has, as far as the lines have it.
    pub(crate) shown: &'static [Shown],
    pub(crate) footnote: String,
}

impl Sheet {
    /// Writes the figures.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let records = self.lines.iter().map(|line| {
            let mut cells = line
                .cells
                .iter()
                .map(|(name, value)| (name.to_string(), value.clone()));
            let swept = self.swept.iter().cloned().zip(line.swept.iter().cloned());
            Map::from_iter(cells.next().into_iter().chain(swept).chain(cells))
        });
        match format {
            Format::Table => self.write_tables(out),
            Format::Csv => write_csv(records, out),
            Format::Json => write_json(&self.swept, records, out),
        }
    }

    fn write_tables(&self, out: &mut dyn Write) -> io::Result<()> {
        for lines in self.lines.chunk_by(|a, b| a.point == b.point) {
            let text = |line: &Line, how: &Shown| {
                Some(
                    match &line.cells.iter().find(|cell| cell.0 == how.column)?.1 {
                        Json::Null => "-".into(),
                        value => value
                            .as_f64()
                            .map_or_else(|| printable(&shown(value)), |x| how.text(x)),
                    },
                )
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
                (&self.swept, &lines[0].swept),
                headings,
                rows,
                0..words,
            )?;
        }
        writeln!(out, "{}", self.footnote)
    }
}

/// One table, under the swept keys and values of its point. Only the columns of `words` are set left.
pub(crate) fn write_table<'a>(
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
        writeln!(out, "{}", printable(&describe(keys.iter().zip(values))))?;
    }
    writeln!(out, "{}\n", table.trim_fmt())
}

pub(crate) fn write_csv(
    records: impl Iterator<Item = Map<String, Json>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for (index, record) in records.enumerate() {
        if index == 0 {
            writer
                .write_record(record.keys().map(|name| inert(name)))
                .map_err(io_error)?;
        }
        let text = |value: &Json| match value {
            Json::Null => String::new(),
            Json::String(text) => inert(text),
            other => shown(other),
        };
        writer
            .write_record(record.values().map(text))
            .map_err(io_error)?;
    }
    writer.flush()
}

pub(crate) fn write_json(
    swept: &[String],
    records: impl Iterator<Item = Map<String, Json>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let results: Json = records.collect();
    writeln!(
        out,
        "{:#}",
        json!({ "format_version": FORMAT_VERSION, "swept": swept, "results": results })
    )
}
