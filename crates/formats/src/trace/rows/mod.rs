//! Readers that split each kind of file into rows of named fields. They give the fields no meaning.

mod apache;
mod common_log;
mod json;
mod parquet;
mod server_logs;
mod table;
mod template;
mod w3c;

pub(super) use server_logs::{LineFormat, is_log_line};
pub(super) use table::{has_first_release_header, has_header};
pub use template::Template;

use super::files::TraceFile;
use super::format::TraceFormat;
use super::layouts;
use super::spec::TraceSpec;
use crate::Lines;
use crate::messages;
use crate::table::Table;
use crate::text::trim;
use hopcache_diagnostics::{Error, Place, Result};

/// What a reader found next.
pub(super) enum Next {
    Row,
    /// A line that cannot be split. The reader can go on after it.
    Bad(Error),
    /// The rows that follow have other columns.
    NewHeadings,
    End,
}

/// A file that is read one row at a time.
pub(super) trait Rows: Send {
    /// The names of the columns. They are empty if the file gives none.
    fn headings(&self) -> Vec<String>;

    /// Moves to the next row. After an error, nothing more can be read.
    fn advance(&mut self) -> Result<Next>;

    /// A field of the current row. It is empty if the row has none.
    fn field(&self, column: usize) -> &str;

    /// The number of the current line or row, from 1.
    fn number(&self) -> u64;

    fn place(&self) -> Place;

    /// Says which columns will be read, before the first row.
    fn use_only(&mut self, _columns: &[usize]) {}

    /// Parses a number in the notation of this file.
    fn decimal(&self, text: &str) -> Result<f64> {
        crate::units::decimal(text)
    }

    /// The table that the rows come from, if they come from one.
    fn table(&mut self) -> Option<&mut Table> {
        None
    }

    /// The format of a column of dates, if the user has given one.
    fn date_format(&self, _column: usize) -> Option<&str> {
        None
    }
}

/// Opens a file in any format but libCacheSim's.
pub(super) fn open(
    file: &TraceFile,
    format: TraceFormat,
    spec: &TraceSpec,
) -> Result<Box<dyn Rows>> {
    if format == TraceFormat::Parquet {
        return Ok(Box::new(parquet::ParquetRows::open(file)?));
    }
    let lines = Lines::open_as(&file.path, file.place())?;
    if let Some(log_format) = &spec.log_format {
        return Ok(Box::new(template::TemplateRows::new(
            lines,
            Template::parse(log_format)?,
        )?));
    }
    if let Some(format) = LineFormat::of(format) {
        return Ok(Box::new(server_logs::LogRows::new(lines, format, spec)?));
    }
    Ok(match format {
        TraceFormat::W3c => Box::new(w3c::W3cRows::new(lines)?),
        TraceFormat::JsonLines => Box::new(json::JsonRows::new(
            lines,
            Lines::open_as(&file.path, file.place())?,
            spec,
        )?),
        _ => Box::new(table::TableRows::new(lines, layouts::of(format), spec)?),
    })
}

/// Moves to the next line that is not empty, which is returned as [`Next::Row`].
#[inline]
fn next_line(lines: &mut Lines) -> Result<Next> {
    loop {
        match lines.advance() {
            Ok(true) if trim(lines.text()).is_empty() => {}
            Ok(true) => return Ok(Next::Row),
            Ok(false) => return Ok(Next::End),
            Err(error) if lines.is_damaged() => return Ok(Next::Bad(error)),
            Err(error) => return Err(error),
        }
    }
}

/// Skips the lines above the first one that `is_row`, with a warning, if it is among the first.
fn skip_title(lines: &mut Lines, is_row: impl FnMut(&str) -> bool) -> Result<()> {
    let first_lines = || {
        lines
            .head()
            .lines()
            .map(str::trim)
            .take(crate::limits::TITLE_LINES + 1)
    };
    let title_lines = first_lines().position(is_row).unwrap_or(0);
    if first_lines().take(title_lines).any(|line| !line.is_empty()) {
        let place = lines.file().line(title_lines as u64 + 1, "");
        messages::warn(format!(
            "{place}: the requests start here; the lines above are taken as a title"
        ));
    }
    for _ in 0..title_lines {
        lines.advance()?;
    }
    Ok(())
}
