//! Traces that are tables, such as CSV and TSV files.

use super::{Next, Rows, next_line};
use crate::table::{self, Column, Table};
use crate::trace::columns::{self, CONTENT_HEADINGS, Role};
use crate::trace::layouts::Layout;
use crate::trace::spec::{ColumnChoice, TraceSpec};
use crate::{Lines, limits};
use hopcache_diagnostics::{Place, Result};

/// Whether one of the first lines is a header that names a column of contents.
pub fn has_header(head: &str) -> bool {
    table::has_header(head, &[content_column()])
}

/// The same, with the headings that the first release knew.
pub fn has_first_release_header(head: &str) -> bool {
    table::has_header(head, &[Column::required(CONTENT_HEADINGS)])
}

fn content_column() -> Column {
    Column::matching(CONTENT_HEADINGS, true, |heading| {
        columns::suits(heading, Role::Content)
    })
}

/// The columns by which the header is found.
fn wanted_columns(spec: &TraceSpec) -> Vec<Column> {
    let mut wanted = Vec::new();
    for (role, choices) in &spec.columns {
        for choice in choices {
            wanted.push(match choice {
                // It may be one heading or several, which is decided once the header is known.
                ColumnChoice::Named(joined) if joined.contains('+') => {
                    let parts: Vec<_> = joined.split('+').collect();
                    match parts
                        .iter()
                        .filter_map(|part| part.parse::<usize>().ok())
                        .max()
                    {
                        Some(number) => Column::numbered(role.name(), number.saturating_sub(1)),
                        None => Column::optional(&parts),
                    }
                }
                ColumnChoice::Named(heading) => Column::required(&[heading]),
                ColumnChoice::Numbered(number) => Column::numbered(role.name(), number - 1),
            });
        }
    }
    if spec.chosen(Role::Content).is_none() {
        wanted.push(content_column());
    }
    if spec.has_header() == Some(true) {
        type Test = fn(&str) -> bool;
        let tests: [(Role, Test); 3] = [
            (Role::Time, |heading| columns::suits(heading, Role::Time)),
            (Role::Client, |heading| {
                columns::suits(heading, Role::Client)
            }),
            (Role::Size, |heading| columns::suits(heading, Role::Size)),
        ];
        let not_chosen = tests
            .into_iter()
            .filter(|(role, _)| spec.chosen(*role).is_none());
        wanted.extend(
            not_chosen
                .map(|(role, test)| Column::matching(role.first_release_headings(), false, test)),
        );
    }
    wanted
}

pub(super) struct TableRows {
    table: Table,
    headings: Vec<String>,
    /// How many lines a quoted cell may run on for. A torn line must not take the next ones with it
    /// when it is skipped.
    extra_lines: usize,
}

impl TableRows {
    pub fn new(lines: Lines, layout: Option<Layout>, spec: &TraceSpec) -> Result<Self> {
        let table = match &layout {
            None => Table::new(lines, wanted_columns(spec), spec.has_header())?,
            Some(Layout {
                headings: [],
                columns,
            }) => {
                let content = columns.iter().filter(|(role, _)| *role == Role::Content);
                let wanted = content.map(|(_, names)| Column::required(names)).collect();
                Table::new(lines, wanted, Some(true))?
            }
            Some(Layout { headings, .. }) => {
                let last = Column::numbered(headings[headings.len() - 1], headings.len() - 1);
                Table::new(lines, vec![last], spec.header)?
            }
        };
        let mut headings = table.headings();
        for (heading, known) in headings
            .iter_mut()
            .zip(layout.map_or(&[][..], |layout| layout.headings))
        {
            *heading = known.to_string();
        }
        Ok(Self {
            table,
            headings,
            extra_lines: if spec.skips_bad_lines {
                0
            } else {
                limits::CELL_LINES
            },
        })
    }
}

impl Rows for TableRows {
    fn headings(&self) -> Vec<String> {
        self.headings.clone()
    }

    fn advance(&mut self) -> Result<Next> {
        loop {
            match next_line(self.table.lines_mut())? {
                Next::Row => match self.table.read_row(self.extra_lines) {
                    Ok(true) => return Ok(Next::Row),
                    Ok(false) => {}
                    Err(error) => return Ok(Next::Bad(error)),
                },
                other => return Ok(other),
            }
        }
    }

    #[inline]
    fn field(&self, column: usize) -> &str {
        self.table.fields().get(column).unwrap_or_default()
    }

    fn number(&self) -> u64 {
        self.table.lines().number()
    }

    fn place(&self) -> Place {
        self.table.place()
    }

    fn use_only(&mut self, columns: &[usize]) {
        self.table
            .set_min_width(columns.iter().max().map_or(0, |last| last + 1));
    }

    fn table(&mut self) -> Option<&mut Table> {
        Some(&mut self.table)
    }

    fn decimal(&self, text: &str) -> Result<f64> {
        self.table.number(text)
    }
}
