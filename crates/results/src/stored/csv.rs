//! Results as CSV.

use crate::results::Results;
use crate::text::{round_for_output, value_text};
use hopcache_formats::write::escape_formula;
use serde_json::{Map, Value as Json};
use std::io::{self, Write};

/// Unwraps the system's error, so that a caller can still recognise a closed pipe.
pub fn csv_io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

fn cell_text(value: &Json) -> String {
    match value {
        Json::Null => String::new(),
        Json::String(text) => escape_formula(text),
        other => value_text(other),
    }
}

fn figure_text(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| round_for_output(value).to_string())
}

impl Results {
    /// Writes every figure of the whole network, one row to a line.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        let has_intervals = self.has_intervals();

        let mut header = vec!["scheme".to_string()];
        header.extend(self.swept().iter().map(|key| escape_formula(key)));
        for column in self.columns() {
            header.push(escape_formula(&column.name));
            if has_intervals && column.is_ratio {
                header.push(escape_formula(&format!("{}_ci95", column.name)));
            }
        }
        writer.write_record(&header).map_err(csv_io_error)?;

        for row in self.rows() {
            let mut record = vec![escape_formula(row.scheme())];
            record.extend(row.heading.swept.iter().map(cell_text));
            for column in self.columns() {
                let estimate = row.get(&column.name);
                record.push(figure_text(estimate.map(|estimate| estimate.mean)));
                if has_intervals && column.is_ratio {
                    record.push(figure_text(estimate.and_then(|estimate| estimate.ci95)));
                }
            }
            writer.write_record(&record).map_err(csv_io_error)?;
        }
        writer.flush()
    }
}

/// Writes records that all have the same keys, under a header of those keys.
pub fn write_csv_records(
    records: impl Iterator<Item = Map<String, Json>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for (index, record) in records.enumerate() {
        if index == 0 {
            let header = record.keys().map(|name| escape_formula(name));
            writer.write_record(header).map_err(csv_io_error)?;
        }
        let cells = record.values().map(cell_text);
        writer.write_record(cells).map_err(csv_io_error)?;
    }
    writer.flush()
}
