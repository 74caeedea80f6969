//! What the user says about a trace: its files, and how to read them.

use super::columns::Role;
use super::files::TraceFile;
use super::format::TraceFormat;
use crate::dates::DateOrder;
use crate::messages;
use hopcache_diagnostics::{Error, Result, quote};
use std::path::Path;

/// How the user identified a column of a trace.
#[derive(Clone, Debug, PartialEq)]
pub enum ColumnChoice {
    /// By its heading.
    Named(String),
    /// By its position, from 1.
    Numbered(usize),
}

impl ColumnChoice {
    /// Parses a number from 1, or else a heading.
    pub fn parse(text: &str) -> Result<Self> {
        match text.parse() {
            Ok(0) => Err(Error::new("columns are counted from 1")),
            Ok(number) => Ok(Self::Numbered(number)),
            Err(_) => Ok(Self::Named(text.into())),
        }
    }

    /// Whether it needs a header. `1+2` stands for two numbers.
    fn names_a_heading(&self) -> bool {
        matches!(self, Self::Named(name) if name.split('+').any(|part| part.parse::<usize>().is_err()))
    }
}

/// What a write does to the cached copies of its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteRule {
    /// Every cache drops its copy.
    Drop,
    /// Every copy gets the new value, and its time to live starts again.
    Update,
    /// Nothing.
    Ignore,
}

impl WriteRule {
    /// Every rule, under its name in a study.
    pub const NAMES: [(&'static str, Self); 3] = [
        ("drop", Self::Drop),
        ("update", Self::Update),
        ("ignore", Self::Ignore),
    ];
}

/// A trace's files, and the user's settings for reading them. `None` and an empty list stand for a
/// setting that was not given.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TraceSpec {
    /// The files, which are merged by time. There is at least one.
    pub files: Vec<TraceFile>,
    /// Their format.
    pub format: Option<TraceFormat>,
    /// The layout of a line, as an nginx `log_format` or an Apache `LogFormat`.
    pub log_format: Option<String>,
    /// The columns chosen for each role. A role that has an empty list is switched off.
    pub columns: Vec<(Role, Vec<ColumnChoice>)>,
    /// Whether a table has a header. It is guessed only if all columns are chosen by number.
    pub header: Option<bool>,
    /// How many units of a numeric time make a second.
    pub ticks_per_second: Option<f64>,
    /// The order of day and month in dates.
    pub date_order: Option<DateOrder>,
    /// Requests per second, for a trace that has no times.
    pub rate: Option<f64>,
    /// How many seconds a line's time may be earlier than the latest time so far in its file. Such
    /// a line is given that latest time.
    pub slack: Option<f64>,
    /// The HTTP methods that are reads.
    pub methods: Vec<String>,
    /// The HTTP statuses that are cacheable.
    pub statuses: Vec<u16>,
    /// What a write does.
    pub writes: Option<WriteRule>,
    /// Whether a line that cannot be read is skipped and counted, instead of refused.
    pub skips_bad_lines: bool,
    /// Whether every line is a cacheable request for an object of the size on that line.
    pub as_logged: bool,
}

impl TraceSpec {
    /// The units of numeric times, and how many of each make a second.
    pub const TIME_UNITS: [(&'static str, f64); 5] = [
        ("d", 1.0 / 86_400.0),
        ("s", 1.0),
        ("ms", 1e3),
        ("us", 1e6),
        ("ns", 1e9),
    ];
    /// The values of `bad_lines`, and whether each skips them.
    pub const BAD_LINES: [(&'static str, bool); 2] = [("refuse", false), ("skip", true)];

    /// One plain file, with the default settings.
    pub fn new(path: &Path) -> Self {
        Self::of_files(vec![TraceFile::plain(path)])
    }

    /// Some files, with the default settings.
    pub fn of_files(files: Vec<TraceFile>) -> Self {
        Self {
            files,
            ..Self::default()
        }
    }

    /// The columns that the user chose for a role.
    pub(super) fn chosen(&self, role: Role) -> Option<&[ColumnChoice]> {
        let (_, choices) = self.columns.iter().find(|(known, _)| *known == role)?;
        Some(choices)
    }

    /// Whether a table has a header, or `None` if that must be guessed.
    pub(super) fn has_header(&self) -> Option<bool> {
        let mut choices = self.columns.iter().flat_map(|(_, choices)| choices);
        let finds_by_heading =
            self.chosen(Role::Content).is_none() || choices.any(|choice| choice.names_a_heading());
        self.header.or(finds_by_heading.then_some(true))
    }

    /// Refuses a setting that would have no effect, for the reason given. With `as_logged` it only
    /// warns, so that a study written for the first release still runs.
    pub(super) fn refuse_unused(&self, setting: &str, reason: &str, help: &str) -> Result<()> {
        if self.as_logged {
            self.warn_of_unused(setting, reason);
            return Ok(());
        }
        let message = format!("{} has no effect: {reason}", quote(setting));
        Err(Error::new(message).at(&self.files[0].place()).help(help))
    }

    /// Warns of a setting that only says what to do if a trace has something, which this one has not.
    pub fn warn_of_unused(&self, setting: &str, reason: &str) {
        messages::warn(format!(
            "{}: {} has no effect: {reason}",
            self.files[0].place(),
            quote(setting)
        ));
    }
}
