//! Reads the entries of one file, in its own order.

use super::Trace;
use super::binary::BinaryReader;
use super::columns::{Columns, Sample};
use super::entry::{Action, Entry, Labels};
use super::entry_parser::EntryParser;
use super::format::TraceFormat;
use super::plain_table::PlainTable;
use super::plan::{FilePlan, spec_for};
use super::record::Reason;
use super::rows::{self, Next, Rows};
use crate::messages;
use hopcache_diagnostics::{Error, Result};
use std::sync::Arc;

enum Source {
    Rows(Box<dyn Rows>, Box<EntryParser>),
    Binary(BinaryReader),
}

pub(super) struct FileReader {
    trace: Arc<Trace>,
    format: TraceFormat,
    index: u32,
    source: Source,
    plain: Option<PlainTable>,
    client: Option<u32>,
    /// The latest time so far.
    latest: f64,
    /// Whether the file has had a line that is out of order, and one that is skipped. Only the first
    /// of each can cause a warning.
    has_had_late_line: bool,
    has_had_bad_line: bool,
}

impl FileReader {
    pub fn open(
        trace: &Arc<Trace>,
        index: usize,
        plan: &FilePlan,
        labels: &mut Labels,
    ) -> Result<Self> {
        let file = &trace.spec.files[index];
        let mut plain = None;
        let source = match &plan.parser {
            Some(parser) => {
                let mut rows = rows::open(file, plan.format, &spec_for(file, &trace.spec))?;
                rows.use_only(&parser.used_columns());
                let mut parser = Box::new(parser.clone());
                parser.time.order = trace.date_order;
                plain = parser.plain_table(rows.headings().len());
                Source::Rows(rows, parser)
            }
            None => Source::Binary(BinaryReader::open(file, plan.format)?),
        };
        let client = file.client.as_ref().map(|name| labels.clients.number(name));
        if let Some(plain) = &mut plain {
            plain.file = index as u32;
            plain.client = client;
        }
        Ok(Self {
            trace: trace.clone(),
            format: plan.format,
            index: index as u32,
            source,
            plain,
            client,
            latest: f64::NEG_INFINITY,
            has_had_late_line: false,
            has_had_bad_line: false,
        })
    }

    /// The name of the object in the last entry, if it has one in the file.
    pub fn last_name(&self) -> Option<&str> {
        match &self.source {
            Source::Rows(_, parser) => Some(&parser.name),
            Source::Binary(_) => None,
        }
    }

    /// Appends the entries that [`next`](Self::next) would return, until there are `limit` or the
    /// file ends.
    pub fn read(
        &mut self,
        labels: &mut Labels,
        entries: &mut Vec<Entry>,
        limit: usize,
    ) -> Result<()> {
        // The fast path is not tried again once it has failed at two rows running.
        let mut failures = 0;
        while entries.len() < limit {
            if failures < 2 && self.read_plain_rows(labels, entries, limit) {
                failures = 0;
                continue;
            }
            failures += 1;
            match self.next(labels)? {
                Some(entry) => entries.push(entry),
                None => break,
            }
        }
        Ok(())
    }

    /// Returns whether the fast path has read any row.
    pub fn read_plain_rows(
        &mut self,
        labels: &mut Labels,
        entries: &mut Vec<Entry>,
        limit: usize,
    ) -> bool {
        let before = entries.len();
        if let (Some(plain), Source::Rows(rows, _)) = (&self.plain, &mut self.source)
            && let Some(table) = rows.table()
        {
            plain.read(table, labels, self.latest, entries, limit);
        }
        let last = entries[before..].last();
        self.latest = last.map_or(self.latest, |entry| entry.time);
        last.is_some()
    }

    /// The next entry, or `None` at the end of the file. Times never decrease.
    #[inline(always)]
    pub fn next(&mut self, labels: &mut Labels) -> Result<Option<Entry>> {
        let mut entry = loop {
            let spec = &self.trace.spec;
            let (rows, parser) = match &mut self.source {
                Source::Binary(reader) => match reader.next_entry(spec.as_logged)? {
                    Some(entry) => break entry,
                    None => return Ok(None),
                },
                Source::Rows(rows, parser) => (rows, parser),
            };
            let error = match rows.advance()? {
                Next::Row => match parser.parse(&**rows, spec, labels) {
                    Ok(entry) => break entry,
                    Err(error) => error.at(&rows.place()),
                },
                Next::Bad(error) => error,
                Next::NewHeadings => {
                    self.choose_columns_again()?;
                    continue;
                }
                Next::End => return Ok(None),
            };
            return self.bad_line(error).map(Some);
        };
        entry.file = self.index;
        entry.client = self.client.or(entry.client);
        if entry.time < self.latest {
            self.trace
                .check_backward_time(self.index, entry.line, entry.time, self.latest)?;
            if !std::mem::replace(&mut self.has_had_late_line, true) {
                self.trace.note_backward_time(self.index, entry.line);
            }
            entry.time = self.latest;
        }
        self.latest = entry.time;
        Ok(Some(entry))
    }

    /// Refuses a line that cannot be read, or else returns an entry that counts it.
    #[cold]
    fn bad_line(&mut self, error: Error) -> Result<Entry> {
        if !self.trace.spec.skips_bad_lines {
            return Err(error.note("to skip such lines and count them, set bad_lines to \"skip\""));
        }
        if !std::mem::replace(&mut self.has_had_bad_line, true) {
            self.trace.note_bad_line(error);
        }
        Ok(Entry {
            time: self.latest,
            action: Action::LeftOut(Reason::BadLine),
            ..Entry::read_of(0)
        })
    }

    /// A W3C log names its columns again when the server's settings have changed.
    #[cold]
    fn choose_columns_again(&mut self) -> Result<()> {
        let Source::Rows(rows, parser) = &mut self.source else {
            return Ok(());
        };
        let spec = spec_for(
            &self.trace.spec.files[self.index as usize],
            &self.trace.spec,
        );
        let (sample, place) = (
            Sample {
                headings: rows.headings(),
                rows: Vec::new(),
            },
            rows.place(),
        );
        let columns = Columns::choose(&sample, None, &spec, &place)?;
        for (name, role) in super::Role::NAMES {
            let was_there = parser.columns.has(role);
            if was_there != columns.has(role) && role != super::Role::CacheStatus {
                let change = if was_there {
                    "no longer have"
                } else {
                    "now have"
                };
                messages::warn(format!(
                    "{place}: the lines from here {change} a column for the {name}"
                ));
            }
        }
        let time = parser.time.clone();
        **parser = EntryParser::new(&sample, columns, self.format, &spec, &place);
        parser.time = time;
        Ok(())
    }
}
