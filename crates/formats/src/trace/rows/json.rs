//! Logs with one JSON object on each line.
//!
//! A nested field is named by its path, as in `request.uri`. A list's elements are joined with
//! commas, which suits the headers in Caddy's logs. Text before the object, such as a syslog header, is
//! skipped. The columns are the fields of the first lines, and those that the user has chosen.

use super::{Next, Rows, next_line, skip_title};
use crate::table::normalise;
use crate::text::trim;
use crate::trace::columns::{Role, suits};
use crate::trace::spec::{ColumnChoice, TraceSpec};
use crate::{Lines, limits, messages};
use hopcache_diagnostics::{Error, Place, Result};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use std::collections::HashMap;
use std::fmt::{self, Write};

/// The values of one line, by column.
#[derive(Default)]
struct Cells {
    /// The column of each path.
    columns: HashMap<String, usize, foldhash::fast::RandomState>,
    headings: Vec<String>,
    values: Vec<String>,
    /// Whether each column is read. If it is empty, all are.
    wanted: Vec<bool>,
    /// The path of the value that is being parsed.
    path: String,
    /// The columns of the last line's values, in order. Most lines have the same.
    order: Vec<usize>,
    /// How many values the current line has had.
    position: usize,
}

impl Cells {
    fn parse(&mut self, line: &str) -> serde_json::Result<()> {
        self.values.iter_mut().for_each(String::clear);
        self.path.clear();
        self.position = 0;
        let start = line
            .find('{')
            .ok_or_else(|| de::Error::custom("there is no `{`"))?;
        // The elements of a JSON array are often written one to a line.
        let object = line[start..].trim_end().trim_end_matches([',', ']']);
        let mut parser = serde_json::Deserializer::from_str(object);
        de::Deserializer::deserialize_map(&mut parser, &mut *self)?;
        parser.end()
    }

    /// Makes the current path a column, and returns its position.
    fn add_column(&mut self) -> usize {
        let column = self.headings.len();
        self.columns.insert(self.path.clone(), column);
        self.headings.push(self.path.clone());
        self.values.push(String::new());
        column
    }

    /// The column of the current path. It is `None` if the path is new, and there is no room.
    #[inline]
    fn column(&mut self) -> Option<usize> {
        let column = match self.order.get(self.position) {
            Some(&column) if self.headings[column] == self.path => column,
            _ => {
                let column = match self.columns.get(&self.path) {
                    Some(&column) => column,
                    None if self.headings.len() < limits::TRACE_COLUMNS => self.add_column(),
                    None => return None,
                };
                self.order.truncate(self.position);
                self.order.push(column);
                column
            }
        };
        self.position += 1;
        Some(column)
    }

    /// The cell of the current path, ready for another value, if that is wanted.
    #[inline]
    fn cell(&mut self) -> Option<&mut String> {
        let column = self.column()?;
        if !self
            .wanted
            .get(column)
            .copied()
            .unwrap_or(self.wanted.is_empty())
        {
            return None;
        }
        let cell = &mut self.values[column];
        if !cell.is_empty() {
            cell.push_str(", ");
        }
        Some(cell)
    }

    fn set<E>(&mut self, value: impl fmt::Display) -> std::result::Result<(), E> {
        if let Some(cell) = self.cell() {
            _ = write!(cell, "{value}");
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Cells {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> std::result::Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Cells {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<(), A::Error> {
        let outer_length = self.path.len();
        while map.next_key_seed(AppendKey(&mut self.path))?.is_some() {
            map.next_value_seed(&mut *self)?;
            self.path.truncate(outer_length);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<(), A::Error> {
        while list.next_element_seed(&mut *self)?.is_some() {}
        Ok(())
    }

    fn visit_str<E>(self, text: &str) -> std::result::Result<(), E> {
        if let Some(cell) = self.cell() {
            cell.push_str(trim(text));
        }
        Ok(())
    }

    fn visit_u64<E>(self, number: u64) -> std::result::Result<(), E> {
        self.set(number)
    }

    fn visit_i64<E>(self, number: i64) -> std::result::Result<(), E> {
        self.set(number)
    }

    fn visit_f64<E>(self, number: f64) -> std::result::Result<(), E> {
        self.set(number)
    }

    fn visit_bool<E>(self, flag: bool) -> std::result::Result<(), E> {
        self.set(flag)
    }

    fn visit_unit<E>(self) -> std::result::Result<(), E> {
        self.set("")
    }
}

/// Appends an object's key to a path.
struct AppendKey<'a>(&'a mut String);

impl<'de> DeserializeSeed<'de> for AppendKey<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> std::result::Result<(), D::Error> {
        parser.deserialize_str(self)
    }
}

impl Visitor<'_> for AppendKey<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a key")
    }

    fn visit_str<E>(self, key: &str) -> std::result::Result<(), E> {
        if !self.0.is_empty() {
            self.0.push('.');
        }
        self.0.push_str(key);
        Ok(())
    }
}

pub(super) struct JsonRows {
    lines: Lines,
    cells: Cells,
    /// The columns after this many first appeared beyond the first lines, and are yet to be checked.
    checked_columns: usize,
}

impl JsonRows {
    /// `scout` is the same file, which is read ahead to find its fields.
    pub fn new(mut lines: Lines, mut scout: Lines, spec: &TraceSpec) -> Result<Self> {
        let mut cells = Cells::default();
        let choices = spec.columns.iter().flat_map(|(_, choices)| choices);
        let mut chosen: Vec<_> = choices
            .filter_map(|choice| match choice {
                ColumnChoice::Named(name) if !name.contains('+') => Some(normalise(name)),
                _ => None,
            })
            .collect();
        // A field that the user has chosen may first appear far down the file.
        while (scout.number() < limits::SAMPLE_ROWS as u64 || !chosen.is_empty())
            && !matches!(next_line(&mut scout), Ok(Next::End) | Err(_))
        {
            let known = cells.headings.len();
            if cells.parse(scout.text()).is_ok() || known < cells.headings.len() {
                let new: Vec<_> = cells.headings[known..]
                    .iter()
                    .map(|name| normalise(name))
                    .collect();
                chosen.retain(|name| !new.contains(name));
            }
        }
        skip_title(&mut lines, |line| line.contains(['{', '[']))?;
        let checked_columns = cells.headings.len();
        Ok(Self {
            lines,
            cells,
            checked_columns,
        })
    }

    /// Warns of a field that would have had a role, had it been in the first lines.
    #[inline]
    fn warn_of_late_fields(&mut self) {
        for name in &self.cells.headings[self.checked_columns..] {
            let roles = [
                Role::Host,
                Role::Query,
                Role::Size,
                Role::Range,
                Role::Method,
                Role::Status,
                Role::Ttl,
            ];
            if let Some(role) = roles.into_iter().find(|&role| suits(name, role)) {
                let (place, role) = (self.lines.place(), role.name());
                messages::warn(format!(
                    "{place}: `{name}` is not used, because the first lines lack it; to use it, set columns = {{ {role} = \"{name}\" }}"
                ));
            }
        }
        self.checked_columns = self.cells.headings.len();
    }
}

impl Rows for JsonRows {
    fn headings(&self) -> Vec<String> {
        self.cells.headings.clone()
    }

    fn advance(&mut self) -> Result<Next> {
        loop {
            match next_line(&mut self.lines)? {
                Next::Row if matches!(self.lines.text().trim(), "[" | "]") => {}
                Next::Row => {
                    let Err(cause) = self.cells.parse(self.lines.text()) else {
                        self.warn_of_late_fields();
                        return Ok(Next::Row);
                    };
                    let cause = cause.to_string().replace(" line 1", "");
                    let error =
                        Error::new(format!("this line is not one whole JSON object: {cause}"));
                    let help = "is the file cut off? `jq -c .` puts each object on a line of its own, and `jq -c '.[]'` those of an array";
                    return Ok(Next::Bad(error.at(&self.place()).help(help)));
                }
                other => return Ok(other),
            }
        }
    }

    #[inline]
    fn field(&self, column: usize) -> &str {
        &self.cells.values[column]
    }

    fn number(&self) -> u64 {
        self.lines.number()
    }

    fn place(&self) -> Place {
        self.lines.place()
    }

    fn use_only(&mut self, columns: &[usize]) {
        let all = 0..self.cells.headings.len();
        self.cells.wanted = all.map(|column| columns.contains(&column)).collect();
    }
}
