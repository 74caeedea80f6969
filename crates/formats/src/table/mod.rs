//! Tables in delimited text, such as CSV, as spreadsheets and scripts save them.
//!
//! The delimiter is a comma, a semicolon, a tab, a vertical bar or white space. Headings match in
//! any case and order. Titles above the header, empty rows and unwanted columns are skipped.

mod fields;
mod header;

use crate::{Lines, limits, units};
pub(crate) use fields::Fields;
pub use header::Column;
use header::TableLayout;
pub(crate) use header::{has_header, normalise};
use hopcache_diagnostics::{Error, Place, Result, quote};
use std::cell::Cell;
use std::path::Path;

/// A table that is read one row at a time. A column is identified by its index in the list that the
/// table was opened with, whatever its position in the file.
pub struct Table {
    lines: Lines,
    columns: Vec<Column>,
    layout: TableLayout,
    fields: Fields,
    /// The decimal point or comma that earlier numbers in this table have used.
    decimal_mark: Cell<Option<char>>,
    /// A row must have this many fields.
    min_width: usize,
}

impl Table {
    /// Opens a table that has a header.
    pub fn open(path: &Path, columns: Vec<Column>) -> Result<Self> {
        Self::new(Lines::open(path)?, columns, Some(true))
    }

    /// Reads a table from `lines`. With `header` unknown, whether there is a header is guessed.
    pub(crate) fn new(
        mut lines: Lines,
        columns: Vec<Column>,
        header: Option<bool>,
    ) -> Result<Self> {
        let layout = header::detect_layout(&lines, &columns, header)?;
        for _ in 0..layout.lines_before_rows {
            lines.advance()?;
        }
        let last_wanted = layout.positions.iter().flatten().max();
        Ok(Self {
            min_width: last_wanted.map_or(0, |last| last + 1),
            lines,
            columns,
            layout,
            fields: Fields::default(),
            decimal_mark: Cell::new(None),
        })
    }

    /// Adds every other column that has a heading to the end of the list, and returns their headings.
    pub fn add_other_columns(&mut self) -> Result<Vec<String>> {
        let mut added: Vec<String> = Vec::new();
        for (position, heading) in self.layout.headings.iter().enumerate() {
            let heading = heading.trim();
            if heading.is_empty() || self.layout.positions.contains(&Some(position)) {
                continue;
            }
            if added
                .iter()
                .any(|known| known.eq_ignore_ascii_case(heading))
            {
                let error = Error::new(format!("two columns are headed {}", quote(heading)));
                return Err(error.at(&self.lines.place()).help("rename or remove one"));
            }
            self.columns.push(Column::numbered(heading, position));
            self.layout.positions.push(Some(position));
            added.push(heading.into());
        }
        Ok(added)
    }

    /// Whether the table has this column.
    #[inline]
    pub fn has(&self, column: usize) -> bool {
        self.layout.positions[column].is_some()
    }

    /// The file's lines, positioned at the current row.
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
            if self.read_row(limits::CELL_LINES)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads the row that starts on the current line, and may go on for `extra_lines`. Returns
    /// false if it is empty or repeats the header, as in concatenated files.
    #[inline]
    pub(crate) fn read_row(&mut self, extra_lines: usize) -> Result<bool> {
        self.split_row(extra_lines)
            .map_err(|error| error.at(&self.place()))?;
        let headings = self.layout.headings.iter().map(String::as_str);
        if self.fields.is_blank() || self.fields.iter().eq(headings) {
            return Ok(false);
        }
        self.check_width()?;
        Ok(true)
    }

    pub(crate) fn lines_mut(&mut self) -> &mut Lines {
        &mut self.lines
    }

    /// The heading of each column of the file. They are empty if it has no header.
    pub(crate) fn headings(&self) -> Vec<String> {
        let mut headings = self.layout.headings.clone();
        headings.resize(self.layout.width, String::new());
        headings
    }

    /// The heading of a column of the file. It is empty if the file has no header.
    pub(crate) fn heading(&self, position: usize) -> &str {
        self.layout
            .headings
            .get(position)
            .map_or("", String::as_str)
    }

    /// The delimiter. A space stands for any run of white space.
    pub(crate) fn delimiter(&self) -> char {
        self.layout.delimiter
    }

    /// Whether a number has shown that the decimal mark is a point.
    pub(crate) fn has_decimal_point(&self) -> bool {
        self.decimal_mark.get() == Some('.')
    }

    /// The current row's fields, by their positions in the file.
    #[inline]
    pub(crate) fn fields(&self) -> &Fields {
        &self.fields
    }

    /// From now on, a row must have this many fields.
    pub(crate) fn set_min_width(&mut self, width: usize) {
        self.min_width = width;
    }

    /// Splits the current line into fields. A quoted cell may continue on further lines.
    fn split_row(&mut self, extra_lines: usize) -> Result<()> {
        let delimiter = self.layout.delimiter;
        if self.fields.split(self.lines.text(), delimiter)? {
            return Ok(());
        }

        let start = self.place();
        let mut row = self.lines.text().to_owned();
        for _ in 0..extra_lines {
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

    /// Refuses a row that has values beyond the last column, or that ends before a wanted column.
    fn check_width(&self) -> Result<()> {
        let found = self.fields.len();
        let width = self.layout.width;
        let has_extra_values = (width..found).any(|extra| self.fields.get(extra) != Some(""));
        let help = if has_extra_values {
            "put quotes around a value that holds the delimiter"
        } else if found < self.min_width {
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
        self.cell(column).ok_or_else(|| {
            self.cell_error(column, Error::new("the cell is empty").help("fill it in"))
        })
    }

    /// Adds the current row's place and the column's name to an error.
    pub fn cell_error(&self, column: usize, error: Error) -> Error {
        let name = quote(self.columns[column].name());
        error.about(format_args!("column {name}")).at(&self.place())
    }

    /// Parses a cell that must not be empty.
    #[inline]
    pub fn parse<T>(&self, column: usize, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(self.text(column)?).map_err(|error| self.cell_error(column, error))
    }

    /// Parses a cell that may be empty or missing.
    pub fn optional<T>(
        &self,
        column: usize,
        parse: impl FnOnce(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.cell(column)
            .map(|_| self.parse(column, parse))
            .transpose()
    }

    /// Parses a number with this table's decimal mark.
    ///
    /// A number such as `1,500` or `1.500` is accepted only if its mark is known to be decimal. The
    /// first number with a mark settles that. Until then, a point is decimal, and so is a comma in
    /// a table delimited by semicolons. A table that uses both marks is refused.
    pub fn number(&self, text: &str) -> Result<f64> {
        let number = units::decimal(text)?;
        let Some(mark) = text.chars().find(|c| matches!(c, '.' | ',')) else {
            return Ok(number);
        };
        let is_known_decimal = match self.decimal_mark.get() {
            Some(earlier) => earlier == mark,
            None => mark == '.' || self.layout.delimiter == ';',
        };
        if !is_known_decimal && units::might_be_grouped(text, mark) {
            return Err(units::ambiguous_separator(text));
        }

        let earlier = self.decimal_mark.replace(Some(mark));
        if earlier.is_some_and(|earlier| earlier != mark) {
            let error = Error::new("this table has both decimal points and decimal commas");
            return Err(error.help("use one of them, and no thousands separator"));
        }
        Ok(number)
    }
}
