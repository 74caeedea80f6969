//! Request traces, streamed: memory follows the distinct clients, never the length.

mod delimited;
mod format;
mod logs;
mod names;
mod oracle;
mod spool;

use crate::table::Table;
use crate::{Lines, limits};
pub use delimited::{COLUMNS, content_id, content_size};
pub use format::Format;
use hopcache_diagnostics::{Place, Result};
use names::Clients;
pub use names::key_of;
use oracle::Oracle;
pub use oracle::RECORD as ORACLE_RECORD;
pub use spool::{Playback, Spool};
use std::path::PathBuf;

/// A column that the user chose.
#[derive(Clone, Debug, PartialEq)]
pub enum Pick {
    /// By its heading.
    Named(String),
    /// By its place, from 1.
    Numbered(usize),
}

/// A trace's file, and what the user said about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spec {
    /// The file.
    pub path: PathBuf,
    /// Its format, if it is not to be recognised.
    pub format: Option<Format>,
    /// The columns chosen, in the order of [`COLUMNS`].
    pub columns: [Option<Pick>; 4],
    /// Whether a table has a header. It is guessed only if all columns are chosen by number.
    pub header: Option<bool>,
    /// How many of a table's units of time make a second.
    pub ticks_per_second: f64,
    /// Requests a second, for a trace that has no times.
    pub rate: f64,
    /// How many seconds a time may lie before the latest so far. It is then taken as that time.
    pub slack: Option<f64>,
    /// The HTTP methods to keep from a log; all if empty.
    pub methods: Vec<String>,
}

impl Spec {
    /// The units of a table's times, and how many of each make a second.
    pub const TIME_UNITS: [(&'static str, f64); 5] = [
        ("d", 1.0 / 86_400.0),
        ("s", 1.0),
        ("ms", 1e3),
        ("us", 1e6),
        ("ns", 1e9),
    ];

    /// A trace about which nothing has been said.
    pub fn new(path: PathBuf) -> Self {
        Self {
            path,
            format: None,
            columns: Default::default(),
            header: None,
            ticks_per_second: 1.0,
            rate: 1.0,
            slack: None,
            methods: Vec::new(),
        }
    }

    /// `None` if it must be guessed.
    fn has_header(&self) -> Option<bool> {
        let mut picks = self.columns.iter().flatten();
        let by_name = self.columns[0].is_none() || picks.any(|pick| matches!(pick, Pick::Named(_)));
        self.header.or(by_name.then_some(true))
    }
}

/// One request.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// Seconds. It never falls.
    pub time: f64,
    /// The content, as [`key_of`] numbers it.
    pub key: u64,
    /// Its bytes, if the trace says.
    pub size: Option<u64>,
    /// Its client, numbered from 0 in order of first appearance, if the trace says.
    pub client: Option<u32>,
    /// Its line, or its record in a binary trace, from 1.
    pub line: u64,
}

/// A request as a line of text gives it.
#[derive(Default)]
struct Entry<'a> {
    id: &'a str,
    time: Option<f64>,
    client: Option<&'a str>,
    size: Option<u64>,
    method: Option<&'a str>,
}

enum Source {
    Table(Table),
    Log(Lines),
    Oracle(Oracle),
}

/// An open trace.
pub struct Trace {
    source: Source,
    spec: Spec,
    format: Format,
    file: Place,
    clients: Clients,
    count: u64,
    latest: f64,
    has_warned: bool,
}

impl Trace {
    /// Opens a trace.
    pub fn open(spec: &Spec) -> Result<Self> {
        let given = spec.format.or_else(|| Format::by_name(&spec.path));
        let (format, source) = if given == Some(Format::OracleGeneral) {
            (
                Format::OracleGeneral,
                Source::Oracle(Oracle::new(crate::open::open(&spec.path)?)),
            )
        } else {
            let mut lines = Lines::open(&spec.path)?;
            match given.map_or_else(|| Format::by_content(&lines, spec), Ok)? {
                Format::Table => {
                    let table = Table::new(lines, delimited::columns(spec), spec.has_header())?;
                    (Format::Table, Source::Table(table))
                }
                format => {
                    // Told that each line is an id, it takes every line.
                    if given != Some(Format::Ids) {
                        format.skip_title(&mut lines)?;
                    }
                    (format, Source::Log(lines))
                }
            }
        };
        Ok(Self {
            source,
            spec: spec.clone(),
            format,
            file: Place::file(&spec.path),
            clients: Clients::default(),
            count: 0,
            latest: f64::NEG_INFINITY,
            has_warned: false,
        })
    }

    /// The format that it is read as.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The names of the clients so far, by their numbers.
    pub fn clients(&self) -> &[Box<str>] {
        &self.clients.names
    }

    /// Where a record is, with the text of its line. It is slow: the file is read again.
    pub fn place(&self, record: &Record) -> Place {
        if let Source::Oracle(_) = self.source {
            return Oracle::place(&self.file, record.line);
        }
        let reread = |mut lines: Lines| {
            while lines.number() < record.line && lines.advance().ok()? {}
            Some(lines.place())
        };
        Lines::open(&self.spec.path)
            .ok()
            .and_then(reread)
            .unwrap_or_else(|| self.file.line(record.line, ""))
    }

    /// Replaces `records` with up to `most` more. It is left empty only at the end.
    pub fn read(&mut self, records: &mut Vec<Record>, most: usize) -> Result<()> {
        records.clear();
        if let Source::Oracle(oracle) = &mut self.source {
            oracle.fill(records, most, &self.file)?;
        } else {
            while records.len() < most && self.read_line(records)? {}
        }
        self.count += records.len() as u64;
        if self.count == 0 {
            return Err(self
                .file
                .error("this trace holds no requests")
                .help("is it the right file?"));
        }
        let mut latest = self.latest;
        for record in records {
            if record.time < latest {
                std::hint::cold_path();
                self.forgive(record, latest)?;
                record.time = latest;
            }
            latest = record.time;
        }
        self.latest = latest;
        Ok(())
    }

    /// Returns false at the end of the file.
    fn read_line(&mut self, records: &mut Vec<Record>) -> Result<bool> {
        let more = match &mut self.source {
            Source::Table(table) => table.advance()?,
            Source::Log(lines) => lines.advance()?,
            Source::Oracle(_) => false,
        };
        let (entry, lines) = match &self.source {
            Source::Table(table) if more => (
                delimited::entry(table, self.spec.ticks_per_second)?,
                table.lines(),
            ),
            Source::Log(lines) if more && !lines.text().trim().is_empty() => {
                let entry = self.format.entry(lines.text());
                (entry.map_err(|error| error.at(&lines.place()))?, lines)
            }
            _ => return Ok(more),
        };
        let methods = &self.spec.methods;
        let unwanted = |method: &str| !methods.iter().any(|m| m.eq_ignore_ascii_case(method));
        if !methods.is_empty() && entry.method.is_some_and(unwanted) {
            return Ok(true);
        }
        let position = self.count + records.len() as u64;
        let time = entry.time.unwrap_or(position as f64 / self.spec.rate);
        if time.abs() > limits::SECONDS {
            let error = lines
                .place()
                .error(format!("{time} s is too large to be a time"));
            return Err(error.help(
                "if the times are not in seconds, set time_unit to \"ms\", \"us\" or \"ns\"",
            ));
        }
        // A spreadsheet counts days from 1900; these are the years 2000 to 2050.
        if position == 0
            && self.format == Format::Table
            && (36_526.0..54_789.0).contains(&time)
            && time.fract() != 0.0
        {
            log::warn!(
                "{}: times are taken as seconds; if they are a spreadsheet's days, set time_unit to \"d\"",
                lines.place()
            );
        }
        records.push(Record {
            time,
            key: key_of(entry.id),
            size: entry.size,
            client: entry.client.map(|name| self.clients.number(name)),
            line: lines.number(),
        });
        Ok(true)
    }

    /// Accepts a time that runs backwards only within the slack.
    #[cold]
    fn forgive(&mut self, record: &Record, latest: f64) -> Result<()> {
        let slack = self.spec.slack.unwrap_or(self.format.usual_slack());
        if latest - record.time > slack {
            let message = format!("time runs backwards, from {latest} s to {} s", record.time);
            return Err(self.place(record).error(message).help(
                "sort the trace by time, or set time_slack to the most that a request may be late",
            ));
        }
        if !std::mem::replace(&mut self.has_warned, true) {
            let place = self.place(record);
            log::warn!(
                "{place}: time runs backwards; such requests are played in the order of the file"
            );
        }
        Ok(())
    }
}
