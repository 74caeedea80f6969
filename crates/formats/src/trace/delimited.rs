//! Traces that are tables, such as CSV and TSV files.

use super::{ColumnChoice, ParsedLine, TraceSpec};
use crate::table::{Column, Table};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result, quote};

/// The headings that a trace's content, time, client and size columns may have, in that order.
pub const COLUMNS: [&[&str]; 4] = [
    &[
        "content",
        "content_id",
        "object",
        "object_id",
        "obj_id",
        "obj",
        "key",
        "url",
        "uri",
        "item",
        "name",
        "path",
        "id",
    ],
    &[
        "time",
        "timestamp",
        "time_s",
        "ts",
        "clock_time",
        "datetime",
        "date",
    ],
    &[
        "client",
        "client_id",
        "receiver",
        "consumer",
        "user",
        "user_id",
    ],
    &["size", "bytes", "size_bytes", "object_size", "obj_size"],
];
pub(super) const CONTENT: usize = 0;
const TIME: usize = 1;
const CLIENT: usize = 2;
const SIZE: usize = 3;

/// The columns to look for: those that the user chose, and otherwise those with the usual headings.
pub(super) fn columns(spec: &TraceSpec) -> Vec<Column> {
    let column = |(index, names): (usize, &[&str])| match &spec.columns[index] {
        Some(ColumnChoice::Named(heading)) => Column::required(&[heading]),
        Some(ColumnChoice::Numbered(number)) => Column::numbered(names[0], number - 1),
        None if index == CONTENT => Column::required(names),
        None if spec.has_header() == Some(true) => Column::optional(names),
        // Without a header, a column that the user did not choose cannot be found.
        None => Column::optional(&[]),
    };
    COLUMNS.into_iter().enumerate().map(column).collect()
}

/// The content id in a table's current row. It is refused if a spreadsheet has rounded it, as in
/// `1.2E+11`, or replaced it with an error such as `#REF!`.
#[inline]
pub fn content_id(table: &Table, column: usize) -> Result<&str> {
    let id = table.text(column)?;
    let is_rounded = id.contains('+')
        && id.starts_with(|c: char| c.is_ascii_digit())
        && units::decimal(id).is_ok();
    let is_error_value = id.starts_with('#') && (id == "#N/A" || id.ends_with(['!', '?']));
    if is_rounded || is_error_value {
        let error = Error::new(format!(
            "{} is what a spreadsheet makes of an id, and not the id",
            quote(id)
        ));
        return Err(table.cell_error(
            column,
            error.help("export the table again, with this column as text"),
        ));
    }
    Ok(id)
}

/// Parses a content's size: a number of bytes, or a number with a unit.
pub fn content_size(text: &str) -> Result<u64> {
    let size = if units::has_unit(text) {
        units::bytes(text)?
    } else {
        units::whole(text)?
    };
    if size > limits::CONTENT_BYTES {
        return Err(
            Error::new("the size is above 1 PiB, the limit").help("is this the right column?")
        );
    }
    Ok(size)
}

/// Parses the table's current row. A time may be a number of ticks or a date.
pub(super) fn parse_row(table: &Table, ticks_per_second: f64) -> Result<ParsedLine<'_>> {
    let time = |text: &str| {
        if text.contains([':', '/']) || units::decimal(text).is_err() {
            units::date(text)
        } else {
            Ok(table.number(text)? / ticks_per_second)
        }
    };
    Ok(ParsedLine {
        id: content_id(table, CONTENT)?,
        time: table
            .has(TIME)
            .then(|| table.parse(TIME, time))
            .transpose()?,
        client: table.has(CLIENT).then(|| table.text(CLIENT)).transpose()?,
        size: table
            .has(SIZE)
            .then(|| table.parse(SIZE, content_size))
            .transpose()?,
        method: None,
    })
}
