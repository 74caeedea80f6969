//! The figures of `hopcache bound`, `estimate` and `size`, which are simpler than those of `run`.

use serde_json::{Map, Value as Json};

/// Lines of named values, at each point of a sweep.
pub struct ResultTable {
    /// The swept keys.
    pub swept: Vec<String>,
    /// The lines, in the order of their points.
    pub lines: Vec<ResultLine>,
}

/// One line of a [`ResultTable`].
pub struct ResultLine {
    /// The point's position in the sweep, from 0.
    pub point: usize,
    /// The value of each swept key.
    pub swept: Vec<Json>,
    /// Each column's name and value. All lines have the same columns, and the first names the line.
    pub cells: Vec<(&'static str, Json)>,
}

impl ResultLine {
    /// The value in a column.
    pub fn get(&self, column: &str) -> Option<&Json> {
        let (_, value) = self.cells.iter().find(|(name, _)| *name == column)?;
        Some(value)
    }
}

impl ResultTable {
    /// Each line as a record for CSV or JSON. The swept keys follow its first column.
    pub fn records(&self) -> impl Iterator<Item = Map<String, Json>> {
        self.lines.iter().map(|line| {
            let mut cells = line
                .cells
                .iter()
                .map(|(name, value)| (name.to_string(), value.clone()));
            let swept = self.swept.iter().cloned().zip(line.swept.iter().cloned());
            cells.next().into_iter().chain(swept).chain(cells).collect()
        })
    }
}
