//! Tables in delimited text, as spreadsheets and scripts save them.
//!
//! The delimiter is a comma, a semicolon, a tab, a bar or white space. Headings match in any case
//! and order. Titles above the header, empty rows and other columns are passed over.

mod fields;
mod header;

use crate::{Lines, limits, units};
use fields::Fields;
pub use header::Column;
use header::Layout;
pub(crate) use header::has_header;
use hopcache_diagnostics::{Error, Place, Result, quote};
use std::cell::Cell;
use std::path::Path;

/// A table, read one row at a time. Columns are named by their index in the list it was opened with.
pub struct Table {
    lines: Lines,
    columns: Vec<Column>,
    layout: Layout,
    fields: Fields,
    /// The decimal mark that this table's numbers have used.
    mark: Cell<Option<char>>,
}

impl Table {
    /// Opens a table that has a header.
    pub fn open(path: &Path, columns: Vec<Column>) -> Result<Self> {
        Self::new(Lines::open(path)?, columns, Some(true))
    }

    pub(crate) fn new(
        mut lines: Lines,
        columns: Vec<Column>,
        header: Option<bool>,
    ) -> Result<Self> {
        let layout = header::layout(&lines, &columns, header)?;
        for _ in 0..layout.skip {
            lines.advance()?;
        }
        Ok(Self {
            lines,
            columns,
            layout,
            fields: Fields::default(),
            mark: Cell::new(None),
        })
    }

    /// Whether the table has this column.
    #[inline]
    pub fn has(&self, column: usize) -> bool {
        self.layout.positions[column].is_some()
    }

    /// The lines under the table.
    pub fn lines(&self) -> &Lines {
        &self.lines
    }

    /// The current row, as a place.
    pub fn place(&self) -> Place {
        self.lines.place()
    }

    /// Moves to the next row that is not empty. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        while self.lines.advance()? {
            self.split().map_err(|error| error.at(&self.place()))?;
            // Files joined end to end repeat their header.
            let is_header = self
                .fields
                .iter()
                .eq(self.layout.headings.iter().map(String::as_str));
            if !self.fields.is_blank() && !is_header {
                return self.check_width().map(|()| true);
            }
        }
        Ok(false)
    }

    fn split(&mut self) -> Result<()> {
        let delimiter = self.layout.delimiter;
        if self.fields.split(self.lines.text(), delimiter)? {
            return Ok(());
        }
        let (start, mut row) = (self.place(), self.lines.text().to_owned());
        for _ in 0..limits::CELL_LINES {
            if row.len() > limits::LINE_BYTES || !self.lines.advance()? {
                break;
            }
            row.push('\n');
            row.push_str(self.lines.text());
            if self
                .fields
                .split(&row, delimiter)
                .map_err(|error| error.at(&start))?
            {
                return Ok(());
            }
        }
        Err(start
            .error("a quote opens here and never closes")
            .help("close it; is the file cut off?"))
    }

    fn check_width(&self) -> Result<()> {
        let (found, width) = (self.fields.len(), self.layout.width);
        let last_wanted = self.layout.positions.iter().flatten().max();
        let help = if self
            .fields
            .iter()
            .skip(width)
            .any(|extra| !extra.is_empty())
        {
            "put quotes around a value that holds the delimiter"
        } else if last_wanted.is_some_and(|&last| last >= found) {
            "give every column a value, or an empty field; is the file cut off?"
        } else {
            return Ok(());
        };
        let message = format!("this row has {found} fields, and the table has {width} columns");
        Err(self.place().error(message).help(help))
    }

    /// The cell, unless it is empty or the column is missing.
    #[inline]
    pub fn cell(&self, column: usize) -> Option<&str> {
        self.fields
            .get(self.layout.positions[column]?)
            .filter(|text| !text.is_empty())
    }

    /// A cell that must not be empty.
    #[inline]
    pub fn text(&self, column: usize) -> Result<&str> {
        self.cell(column)
            .ok_or_else(|| self.fault(column, Error::new("the cell is empty").help("fill it in")))
    }

    /// Puts an error at this row and column.
    pub fn fault(&self, column: usize, error: Error) -> Error {
        let name = quote(self.columns[column].name());
        error.about(format_args!("column {name}")).at(&self.place())
    }

    /// A cell that must not be empty, as `parse` reads it.
    #[inline]
    pub fn parse<T>(&self, column: usize, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(self.text(column)?).map_err(|error| self.fault(column, error))
    }

    /// A cell that may be empty or missing, as `parse` reads it.
    pub fn optional<T>(
        &self,
        column: usize,
        parse: impl FnOnce(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.cell(column)
            .map(|_| self.parse(column, parse))
            .transpose()
    }

    /// Reads a number by this table's conventions. A comma is decimal where semicolons delimit or
    /// another number has shown it to be; a point is decimal unless another has shown a comma.
    pub fn number(&self, text: &str) -> Result<f64> {
        let number = units::decimal(text)?;
        let Some(mark) = text.chars().find(|c| matches!(c, '.' | ',')) else {
            return Ok(number);
        };
        let usual = mark == '.' || self.layout.delimiter == ';';
        let trusted = self.mark.get().map_or(usual, |known| known == mark);
        if !trusted && units::might_be_grouped(text, mark) {
            return Err(units::ambiguous(text));
        }
        if self
            .mark
            .replace(Some(mark))
            .is_some_and(|known| known != mark)
        {
            let error = Error::new("this table has both decimal points and decimal commas");
            return Err(error.help("use one of them, and no thousands separator"));
        }
        Ok(number)
    }
}
