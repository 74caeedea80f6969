//! Request traces. A trace is streamed, so memory grows with the number of distinct clients and not
//! with the number of requests.

mod delimited;
mod format;
mod ids;
mod logs;
mod oracle;
mod spool;

use crate::table::Table;
use crate::{Lines, limits};
pub use delimited::{COLUMNS, content_id, content_size};
pub use format::TraceFormat;
use hopcache_diagnostics::{Place, Result};
use ids::ClientNumbers;
pub use ids::key_of;
pub use oracle::ORACLE_RECORD_BYTES;
use oracle::OracleReader;
pub use spool::{Spool, SpooledTrace};
use std::ops::Range;
use std::path::PathBuf;

/// Spreadsheets store a date as days since 1900. This range covers the years 2000 to 2049.
const SPREADSHEET_DATES: Range<f64> = 36_526.0..54_789.0;

/// How the user identified a column of a trace.
#[derive(Clone, Debug, PartialEq)]
pub enum ColumnChoice {
    /// By its heading.
    Named(String),
    /// By its position, from 1.
    Numbered(usize),
}

/// A trace's file, and the user's settings for reading it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceSpec {
    /// The file.
    pub path: PathBuf,
    /// Its format, or `None` to detect it.
    pub format: Option<TraceFormat>,
    /// The columns chosen, in the order of [`COLUMNS`].
    pub columns: [Option<ColumnChoice>; 4],
    /// Whether a table has a header. It is guessed only if all columns are chosen by number.
    pub header: Option<bool>,
    /// How many of a table's units of time make a second.
    pub ticks_per_second: f64,
    /// Requests per second, for a trace that has no times.
    pub rate: f64,
    /// How many seconds a request's time may be earlier than the latest time so far. Such a request
    /// is given that latest time. `None` uses the format's default.
    pub slack: Option<f64>,
    /// The HTTP methods to keep from a log; all if empty.
    pub methods: Vec<String>,
}

impl TraceSpec {
    /// The units of a table's times, and how many of each make a second.
    pub const TIME_UNITS: [(&'static str, f64); 5] = [
        ("d", 1.0 / 86_400.0),
        ("s", 1.0),
        ("ms", 1e3),
        ("us", 1e6),
        ("ns", 1e9),
    ];

    /// A trace with the default settings.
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

    /// Whether a table has a header, or `None` if that must be guessed.
    fn has_header(&self) -> Option<bool> {
        let mut choices = self.columns.iter().flatten();
        let finds_by_heading = self.columns[delimited::CONTENT].is_none()
            || choices.any(|choice| matches!(choice, ColumnChoice::Named(_)));
        self.header.or(finds_by_heading.then_some(true))
    }
}

/// One request.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceRecord {
    /// The time in seconds. It never decreases from one record to the next.
    pub time: f64,
    /// The content, as [`key_of`] numbers it.
    pub key: u64,
    /// The content's size in bytes, if the trace has sizes.
    pub size: Option<u64>,
    /// The client, numbered from 0 in order of first appearance, if the trace has clients.
    pub client: Option<u32>,
    /// The number of its line, or of its record in a binary trace, from 1.
    pub line: u64,
}

/// The fields of one line of a text trace.
#[derive(Default)]
struct ParsedLine<'a> {
    id: &'a str,
    time: Option<f64>,
    client: Option<&'a str>,
    size: Option<u64>,
    /// The HTTP method, in a server log.
    method: Option<&'a str>,
}

/// The reader beneath a trace.
enum TraceSource {
    Table(Table),
    /// A server log or a list of ids.
    Log(Lines),
    Oracle(OracleReader),
}

/// Determines a trace's format, and opens its reader at the first request.
fn open_source(spec: &TraceSpec) -> Result<(TraceFormat, TraceSource)> {
    let stated = spec
        .format
        .or_else(|| TraceFormat::from_file_name(&spec.path));
    if stated == Some(TraceFormat::OracleGeneral) {
        let reader = OracleReader::new(crate::open::open(&spec.path)?);
        return Ok((TraceFormat::OracleGeneral, TraceSource::Oracle(reader)));
    }

    let mut lines = Lines::open(&spec.path)?;
    let format = match stated {
        Some(format) => format,
        None => TraceFormat::from_content(&lines, spec)?,
    };
    if format == TraceFormat::Table {
        let table = Table::new(lines, delimited::columns(spec), spec.has_header())?;
        return Ok((format, TraceSource::Table(table)));
    }
    // If the user says that every line is an id, then no line is a title.
    if stated != Some(TraceFormat::Ids) {
        format.skip_title(&mut lines)?;
    }
    Ok((format, TraceSource::Log(lines)))
}

/// An open trace.
pub struct Trace {
    source: TraceSource,
    spec: TraceSpec,
    format: TraceFormat,
    file: Place,
    clients: ClientNumbers,
    /// The records returned so far.
    count: u64,
    /// The time of the last record returned.
    latest: f64,
    /// Whether the user has been warned that time runs backwards.
    has_warned: bool,
}

impl Trace {
    /// Opens a trace.
    pub fn open(spec: &TraceSpec) -> Result<Self> {
        let (format, source) = open_source(spec)?;
        Ok(Self {
            source,
            spec: spec.clone(),
            format,
            file: Place::file(&spec.path),
            clients: ClientNumbers::default(),
            count: 0,
            latest: f64::NEG_INFINITY,
            has_warned: false,
        })
    }

    /// The format that it is read as.
    pub fn format(&self) -> TraceFormat {
        self.format
    }

    /// The names of the clients seen so far, indexed by their numbers.
    pub fn clients(&self) -> &[Box<str>] {
        &self.clients.names
    }

    /// The place of a record, with the text of its line. This reads the file again, so use it only
    /// for errors and warnings.
    pub fn place(&self, record: &TraceRecord) -> Place {
        if let TraceSource::Oracle(_) = self.source {
            return OracleReader::place(&self.file, record.line);
        }
        if let Ok(mut lines) = Lines::open(&self.spec.path) {
            while let Ok(true) = lines.advance() {
                if lines.number() == record.line {
                    return lines.place();
                }
            }
        }
        self.file.line(record.line, "")
    }

    /// Replaces `records` with the next batch of at most `max_records`. An empty batch means the
    /// end of the trace.
    pub fn read(&mut self, records: &mut Vec<TraceRecord>, max_records: usize) -> Result<()> {
        records.clear();
        if let TraceSource::Oracle(oracle) = &mut self.source {
            oracle.fill(records, max_records, &self.file)?;
        } else {
            while records.len() < max_records && self.read_line(records)? {}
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
                self.check_backward_time(record, latest)?;
                record.time = latest;
            }
            latest = record.time;
        }
        self.latest = latest;
        Ok(())
    }

    /// Reads one line, and appends its request unless the line is empty or filtered out. Returns
    /// false at the end of the file.
    fn read_line(&mut self, records: &mut Vec<TraceRecord>) -> Result<bool> {
        let has_line = match &mut self.source {
            TraceSource::Table(table) => table.advance()?,
            TraceSource::Log(lines) => lines.advance()?,
            TraceSource::Oracle(_) => false,
        };
        let (parsed, lines) = match &self.source {
            TraceSource::Table(table) if has_line => (
                delimited::parse_row(table, self.spec.ticks_per_second)?,
                table.lines(),
            ),
            TraceSource::Log(lines) if has_line && !lines.text().trim().is_empty() => {
                let parsed = self.format.parse_line(lines.text());
                (parsed.map_err(|error| error.at(&lines.place()))?, lines)
            }
            _ => return Ok(has_line),
        };

        let methods = &self.spec.methods;
        let is_unwanted = |method: &str| {
            !methods
                .iter()
                .any(|wanted| wanted.eq_ignore_ascii_case(method))
        };
        if !methods.is_empty() && parsed.method.is_some_and(is_unwanted) {
            return Ok(true);
        }

        let position = self.count + records.len() as u64;
        let time = parsed.time.unwrap_or(position as f64 / self.spec.rate);
        if time.abs() > limits::SECONDS {
            let error = lines
                .place()
                .error(format!("{time} s is too large to be a time"));
            return Err(error.help(
                "if the times are not in seconds, set time_unit to \"ms\", \"us\" or \"ns\"",
            ));
        }
        if position == 0
            && self.format == TraceFormat::Table
            && SPREADSHEET_DATES.contains(&time)
            && time.fract() != 0.0
        {
            log::warn!(
                "{}: times are taken as seconds; if they are a spreadsheet's days, set time_unit to \"d\"",
                lines.place()
            );
        }

        records.push(TraceRecord {
            time,
            key: key_of(parsed.id),
            size: parsed.size,
            client: parsed.client.map(|name| self.clients.number(name)),
            line: lines.number(),
        });
        Ok(true)
    }

    /// Checks a record that is earlier than `latest`. Within the slack it causes one warning, and
    /// beyond the slack an error.
    #[cold]
    fn check_backward_time(&mut self, record: &TraceRecord, latest: f64) -> Result<()> {
        let slack = self.spec.slack.unwrap_or(self.format.default_slack());
        if latest - record.time > slack {
            let message = format!("time runs backwards, from {latest} s to {} s", record.time);
            return Err(self.place(record).error(message).help(
                "sort the trace by time, or set time_slack to the most that a request may be late",
            ));
        }
        if !self.has_warned {
            self.has_warned = true;
            let place = self.place(record);
            log::warn!(
                "{place}: time runs backwards; such requests are played in the order of the file"
            );
        }
        Ok(())
    }
}
