//! The start of a file, from which its columns are recognised.

use crate::table::normalise;
use crate::trace::values;
use hopcache_diagnostics::quote;

/// The names of a file's columns, and its first rows.
#[derive(Default)]
pub struct Sample {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sample {
    /// The values in a column, except those that stand for no value.
    pub fn values(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self.rows.iter().filter_map(move |row| row.get(column));
        cells
            .map(String::as_str)
            .filter(|cell| !values::is_absent(cell))
    }

    /// Whether most values in a column pass a test. A few may be on torn lines.
    pub fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let passed = self.values(column).filter(|cell| test(cell)).count();
        passed * 2 >= self.values(column).count()
    }

    /// Whether a column has more than one value.
    pub fn varies(&self, column: usize) -> bool {
        let first = self.values(column).next();
        self.values(column).any(|value| Some(value) != first)
    }

    /// What messages call a column.
    pub fn name(&self, column: usize) -> String {
        match self.headings[column].as_str() {
            "" => format!("column {}", column + 1),
            heading => heading.into(),
        }
    }

    /// The column with this heading, in any case and punctuation.
    pub(super) fn position(&self, heading: &str) -> Option<usize> {
        let exact = self.headings.iter().position(|known| known == heading);
        let heading = normalise(heading);
        exact.or_else(|| {
            self.headings
                .iter()
                .position(|known| normalise(known) == heading)
        })
    }

    pub(super) fn quoted(&self, columns: &[usize]) -> String {
        let names: Vec<_> = columns
            .iter()
            .map(|&column| quote(&self.name(column)))
            .collect();
        names.join(", ")
    }
}
