//! Results as CSV.

use super::{shown, tidy};
use crate::Results;
use std::io::{self, Write};

/// A user's text, with an apostrophe in front if a spreadsheet would take it for a formula.
pub(crate) fn inert(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula {
        format!("'{text}")
    } else {
        text.into()
    }
}

/// The error itself, so that a closed pipe is still known for one.
pub(crate) fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let intervals = results.has_intervals();
    let mut header = vec!["scheme".to_string()];
    header.extend(results.swept.iter().map(|key| inert(key)));
    for column in &results.columns {
        header.push(inert(&column.name));
        header.extend(
            (intervals && column.is_ratio).then(|| inert(&format!("{}_ci95", column.name))),
        );
    }
    writer.write_record(&header).map_err(io_error)?;
    let number = |value: Option<f64>| {
        value
            .map(|value| tidy(value).to_string())
            .unwrap_or_default()
    };
    for row in results.rows() {
        let mut record = vec![inert(&row.label)];
        record.extend(row.swept.iter().map(|value| match value {
            serde_json::Value::String(text) => inert(text),
            other => shown(other),
        }));
        for column in &results.columns {
            let estimate = row.get(&column.name);
            record.push(number(estimate.map(|estimate| estimate.mean)));
            record.extend(
                (intervals && column.is_ratio).then(|| number(estimate.and_then(|e| e.ci95))),
            );
        }
        writer.write_record(&record).map_err(io_error)?;
    }
    writer.flush()
}
