//! Traces that are tables: CSV, TSV and their kin.

use super::{Entry, Pick, Spec};
use crate::table::{Column, Table};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result, quote};

/// What a trace's columns may hold, each with the headings that it goes by.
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
const CONTENT: usize = 0;
const TIME: usize = 1;
const CLIENT: usize = 2;
const SIZE: usize = 3;

pub(super) fn columns(spec: &Spec) -> Vec<Column> {
    let column = |(index, names): (usize, &[&str])| match &spec.columns[index] {
        Some(Pick::Named(heading)) => Column::required(&[heading]),
        Some(Pick::Numbered(number)) => Column::numbered(names[0], number - 1),
        None if index == CONTENT => Column::required(names),
        None if spec.has_header() == Some(true) => Column::optional(names),
        None => Column::optional(&[]),
    };
    COLUMNS.into_iter().enumerate().map(column).collect()
}

/// A content's id in a table, unless a spreadsheet has destroyed it.
#[inline]
pub fn content_id(table: &Table, column: usize) -> Result<&str> {
    let id = table.text(column)?;
    let is_rounded = id.contains('+')
        && id.starts_with(|c: char| c.is_ascii_digit())
        && units::decimal(id).is_ok();
    if is_rounded || (id.starts_with('#') && (id == "#N/A" || id.ends_with(['!', '?']))) {
        let error = Error::new(format!(
            "{} is what a spreadsheet makes of an id, and not the id",
            quote(id)
        ));
        return Err(table.fault(
            column,
            error.help("export the table again, with this column as text"),
        ));
    }
    Ok(id)
}

/// A content's size in a table: bytes, or a number with a unit.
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

pub(super) fn entry(table: &Table, ticks_per_second: f64) -> Result<Entry<'_>> {
    let time = |text: &str| match text.contains([':', '/']) || units::decimal(text).is_err() {
        true => units::date(text),
        false => Ok(table.number(text)? / ticks_per_second),
    };
    Ok(Entry {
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
