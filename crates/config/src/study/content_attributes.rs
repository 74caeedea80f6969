//! The table of `workload.attributes`, which gives contents a freshness and any other attributes.

use super::schemes::SchemeConfig;
use super::workload::refuse_with_ttl_column;
use crate::document::Field;
use hopcache_core::scheme::{Attributes, Need};
use hopcache_core::{Key, KeyMap};
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::table::{Column, Table};
use hopcache_formats::trace::{self, Trace};
use hopcache_formats::units;
use hopcache_sim::Model;
use hopcache_sim::workload::Workload;
use std::path::Path;
use std::sync::Arc;

/// The one column to which the simulators give a meaning.
const FRESHNESS_HEADING: &str = "freshness";

/// A table of attributes, as it was read.
pub(super) struct ContentAttributes {
    attributes: Arc<Attributes>,
    /// The column of freshness, in seconds, if there is one.
    freshness: Option<Arc<KeyMap<Key, f64>>>,
    /// The traces whose contents have been compared with the table's, which takes a pass over each.
    checked_traces: Vec<Arc<Trace>>,
}

fn parse_freshness(text: &str) -> Result<f64> {
    if text.eq_ignore_ascii_case("unlimited") {
        return Ok(f64::INFINITY);
    }
    units::seconds(text)
}

impl ContentAttributes {
    pub fn read(path: &Path) -> Result<Self> {
        let mut table = Table::open(path, vec![Column::required(trace::CONTENT_HEADINGS)])?;
        let names = table.add_other_columns()?;
        if names.is_empty() {
            let error =
                Place::file(path).error("this table has no column but that of the contents");
            return Err(error.help("add `freshness`, or any attribute that a scheme reads"));
        }
        // The table's column 0 is that of the contents.
        let is_freshness = |name: &String| name.eq_ignore_ascii_case(FRESHNESS_HEADING);
        let freshness_column = names.iter().position(is_freshness).map(|index| index + 1);

        let mut rows = KeyMap::default();
        let mut freshness = KeyMap::default();
        while table.advance()? {
            let key = table.parse(0, |id| {
                trace::check_content_id(id).map(|()| trace::key_of(id))
            })?;
            let cells = (1..=names.len()).map(|column| table.cell(column).map(Box::from));
            if rows.insert(key, cells.collect()).is_some() {
                let error = Error::new("this content is listed twice").at(&table.place());
                return Err(error.help("give each content one line"));
            }
            if let Some(column) = freshness_column
                && let Some(seconds) = table.optional(column, |text| {
                    match units::has_unit(text) || text.starts_with(char::is_alphabetic) {
                        true => parse_freshness(text),
                        false => parse_freshness(&format!("{} s", table.number(text)?)),
                    }
                })?
            {
                freshness.insert(key, seconds);
            }
        }
        if rows.is_empty() {
            let error = Place::file(path).error("this table has no rows");
            return Err(error.help("add a line for each content, or leave out `attributes`"));
        }
        Ok(Self {
            attributes: Arc::new(Attributes { names, rows }),
            freshness: freshness_column.map(|_| Arc::new(freshness)),
            checked_traces: Vec::new(),
        })
    }

    /// Gives a point's model the table, which `field` names, and warns of what is not used.
    pub fn apply(
        &mut self,
        field: &Field,
        workload: &Workload,
        schemes: &[SchemeConfig],
        model: &mut Model,
    ) -> Result<()> {
        if let (Workload::Trace(replay), Some(_)) = (workload, &self.freshness) {
            refuse_with_ttl_column(field, replay)?;
        }
        let place = field.place();
        let names = self.attributes.names.iter();
        let others = names.filter(|name| !name.eq_ignore_ascii_case(FRESHNESS_HEADING));
        let others: Vec<_> = others.map(|name| quote(name)).collect();
        if !others.is_empty() && !schemes.iter().any(|scheme| scheme.needs(Need::Contents)) {
            log::warn!(
                "{place}: no scheme reads attributes, and only a column `freshness` has a meaning of \
                 its own, so these are not used: {}",
                others.join(", ")
            );
        }

        self.check_contents(field, workload)?;
        model.attributes = Some(self.attributes.clone());
        model.freshness_by_content = self.freshness.clone();
        Ok(())
    }

    /// Catches ids that are misspelt, or that the workload writes in another way.
    fn check_contents(&mut self, field: &Field, workload: &Workload) -> Result<()> {
        if let Workload::Trace(replay) = workload {
            return self.check_against_trace(field, &replay.trace);
        }
        let keys = self.attributes.rows.keys();
        let unknown = keys.filter(|&&key| workload.has_content(key) == Some(false));
        if let (count @ 1.., Some(first)) = (unknown.clone().count(), unknown.min()) {
            let error = field.error(format!(
                "the workload lacks {count} of the table's contents, such as {first}"
            ));
            return Err(error.help(
                "a content's id is that of its first chunk; ids count from 1, and in the n-th class \
                 of a mix from (n − 1) × 10^15 + 1",
            ));
        }
        Ok(())
    }

    fn check_against_trace(&mut self, field: &Field, trace: &Arc<Trace>) -> Result<()> {
        if self
            .checked_traces
            .iter()
            .any(|known| Arc::ptr_eq(known, trace))
        {
            return Ok(());
        }
        self.checked_traces.push(trace.clone());
        let rows = &self.attributes.rows;
        let help = "write each id as `hopcache trace` shows it";
        match trace.count_unrequested(rows.keys().copied())? {
            0 => {}
            count if count == rows.len() => {
                return Err(field
                    .error("the trace requests none of the table's contents")
                    .help(help));
            }
            count => log::warn!(
                "{}: the trace never requests {count} of the table's {} contents; if that is \
                 unexpected, {help}",
                field.place(),
                rows.len()
            ),
        }
        Ok(())
    }
}
