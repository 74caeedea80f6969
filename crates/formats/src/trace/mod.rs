//! Request traces and server logs. A trace is streamed, so memory grows with the number of distinct
//! objects and clients, and not with the number of requests.
//!
//! A trace goes through these steps:
//!
//! | Step | Module | Result |
//! |---|---|---|
//! | Find the files | `files` | [`TraceFile`] |
//! | Examine the start of each | `detect`, `columns`, `plan`, `settings` | [`Trace`] |
//! | Split its lines into fields | `rows`, `binary` | A row |
//! | Give the fields their meaning | `entry_parser`, `values`, `time` | An entry |
//! | Merge the files by time | `file_reader`, `merge` | Entries in order |
//! | Follow each object's size, writes and lifetime | `objects`, `records` | [`Batch`] |

mod binary;
mod census;
mod columns;
mod detect;
mod entry;
mod entry_parser;
mod file_reader;
mod files;
mod format;
mod ids;
mod layouts;
mod merge;
mod objects;
mod plain_table;
mod plan;
mod record;
mod records;
mod rows;
mod settings;
mod sizes;
mod spec;
mod spool;
mod survey;
mod time;
mod values;

pub use crate::dates::DateOrder;
pub use binary::ORACLE_RECORD_BYTES;
pub use census::{Census, Totals};
pub use columns::{CONTENT_HEADINGS, ClientKind, Role, SIZE_HEADINGS};
pub use files::TraceFile;
pub use format::TraceFormat;
pub use ids::key_of;
pub use plan::Contents;
pub use record::{Batch, LeftOut, ObjectSize, Outdated, Reason, TraceEvent, TraceRecord};
pub use records::Records;
pub use rows::Template;
pub use spec::{ColumnChoice, TraceSpec, WriteRule};
pub use spool::{Spool, SpooledTrace};
pub use survey::{ShownRequest, Survey};
pub use values::{check_content_id, content_size};

use crate::Lines;
use crate::messages::{self, Held};
use entry::Labels;
use file_reader::FileReader;
use hopcache_diagnostics::{Error, Place, Result};
use plan::FilePlan;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// A trace whose files have been examined. It can be read any number of times, on any thread.
pub struct Trace {
    spec: TraceSpec,
    /// One for each file, or `None` if the file has no rows. At least one has.
    plans: Vec<Option<Arc<FilePlan>>>,
    /// The index of each file that has rows, and its first time, in the order of those times.
    order: OnceLock<Vec<(usize, f64)>>,
    /// What any of the files has.
    contents: Contents,
    date_order: Option<DateOrder>,
    later_sizes: OnceLock<(objects::KeyMap<u64>, Held)>,
    survey: OnceLock<Result<Survey>>,
    has_warned_of_order: AtomicBool,
    has_warned_of_bad_line: AtomicBool,
}

impl std::fmt::Debug for Trace {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.spec.fmt(formatter)
    }
}

impl Trace {
    /// Examines the start of each file, and checks the settings against what the files have.
    pub fn open(spec: TraceSpec) -> Result<Arc<Self>> {
        files::check_distinct(&spec.files)?;
        settings::check_alone(&spec)?;
        let plans = plan::plan_files(&spec)?;
        let present: Vec<_> = plans.iter().flatten().map(|plan| &**plan).collect();
        let Some(contents) = present
            .iter()
            .map(|plan| plan.contents)
            .reduce(Contents::union)
        else {
            return Err(no_requests_error(&spec, &LeftOut::default()));
        };
        settings::check_alike(&spec, &plans)?;
        settings::check_against(&spec, &present)?;
        let trace = Arc::new(Self {
            date_order: match spec.date_order {
                None => plan::find_date_order(&spec, &plans)?,
                given => given,
            },
            spec,
            plans,
            order: OnceLock::new(),
            contents,
            later_sizes: OnceLock::new(),
            survey: OnceLock::new(),
            has_warned_of_order: AtomicBool::new(false),
            has_warned_of_bad_line: AtomicBool::new(false),
        });
        _ = trace.order.set(trace.files_by_first_time()?);
        Ok(trace)
    }

    fn files_by_first_time(self: &Arc<Self>) -> Result<Vec<(usize, f64)>> {
        let mut order = Vec::new();
        for index in (0..self.plans.len()).filter(|&index| self.plans[index].is_some()) {
            let mut first_time = f64::NEG_INFINITY;
            let labels = &mut Labels::default();
            if self.contents.times
                && self.plans.len() > 1
                && let Some(mut reader) = self.open_file(index, labels)?
            {
                // A line that is skipped before the first time has no time of its own.
                while first_time == f64::NEG_INFINITY
                    && let Some(entry) = reader.next(labels)?
                {
                    first_time = entry.time;
                }
            }
            order.push((index, first_time));
        }
        order.sort_by(|a, b| a.1.total_cmp(&b.1));
        Ok(order)
    }

    /// The ids of those among some keys that are not plain numbers. It reads the trace again, if any
    /// key needs that.
    pub fn names_of<C: FromIterator<(u64, String)>>(
        self: &Arc<Self>,
        keys: impl Iterator<Item = u64>,
    ) -> Result<C> {
        let hashed = keys.filter(|key| key & ids::HASHED_KEY_BIT != 0);
        let names = merge::Entries::new(self).find_names(hashed.collect())?;
        Ok(names.into_iter().collect())
    }

    /// Its requests, from the start.
    pub fn records(self: &Arc<Self>) -> Result<Records> {
        Records::new(self)
    }

    /// Its files and settings.
    pub fn spec(&self) -> &TraceSpec {
        &self.spec
    }

    /// What its lines say.
    pub fn contents(&self) -> Contents {
        self.contents
    }

    fn first_plan(&self) -> &FilePlan {
        self.plans
            .iter()
            .flatten()
            .next()
            .expect("a trace has a file with rows")
    }

    /// The format of its first file.
    pub fn format(&self) -> TraceFormat {
        self.first_plan().format
    }

    /// The columns of its first file that have each role.
    pub fn columns(&self) -> Vec<(Role, Vec<&str>)> {
        let Some(parser) = &self.first_plan().parser else {
            return Vec::new();
        };
        let names = |role| {
            parser
                .columns
                .all(role)
                .iter()
                .map(|&column| &*parser.column_names[column])
        };
        let roles = Role::NAMES.into_iter().map(|(_, role)| role);
        roles
            .filter(|&role| parser.columns.has(role))
            .map(|role| (role, names(role).collect()))
            .collect()
    }

    /// The columns of its first file that have no role.
    pub fn unused_columns(&self) -> Vec<&str> {
        self.first_plan().unused_headings()
    }

    /// Its first file, as a place.
    pub fn file(&self) -> Place {
        self.spec.files[0].place()
    }

    /// The place of a record, with the text of its line. This reads the file again, so use it only
    /// for errors and warnings.
    pub fn place(&self, record: &TraceRecord) -> Place {
        self.place_of_line(record.file, record.line)
    }

    fn place_of_line(&self, index: u32, line: u64) -> Place {
        let file = &self.spec.files[index as usize];
        match self.plans[index as usize].as_ref().map(|plan| plan.format) {
            Some(format) if format.is_binary() => {
                return binary::BinaryReader::place(&file.place(), line);
            }
            Some(TraceFormat::Parquet) => {
                return Place::named(format!("{}, row {line}", file.place()));
            }
            _ => {}
        }
        if let Ok(mut lines) = Lines::open_as(&file.path, file.place()) {
            while lines.advance().unwrap_or_else(|_| lines.is_damaged()) {
                if lines.number() == line {
                    return lines.place();
                }
            }
        }
        file.place().line(line, "")
    }

    fn open_file(
        self: &Arc<Self>,
        index: usize,
        labels: &mut Labels,
    ) -> Result<Option<FileReader>> {
        let plan = self.plans[index].as_deref();
        plan.map(|plan| FileReader::open(self, index, plan, labels))
            .transpose()
    }

    /// The size of an object that is read before any line has shown its size. The first call reads
    /// the whole trace.
    #[cold]
    fn later_size(self: &Arc<Self>, key: u64) -> Option<u64> {
        let find = || messages::hold(|| objects::find_later_sizes(self));
        let (sizes, messages) = self.later_sizes.get_or_init(find);
        messages.release();
        sizes.get(&key).copied()
    }

    /// Refuses a line that is earlier than `latest` by more than the slack.
    #[cold]
    fn check_backward_time(&self, file: u32, line: u64, time: f64, latest: f64) -> Result<()> {
        let slack = self.plans[file as usize]
            .as_ref()
            .map_or(0.0, |plan| plan.slack);
        if latest - time > slack {
            let message = format!("time runs backwards, from {latest} s to {time} s");
            return Err(self.place_of_line(file, line).error(message).help(
                "sort the trace by time, or set time_slack to the most that a request may be late",
            ));
        }
        Ok(())
    }

    /// Warns of the first line that is earlier than one before it.
    #[cold]
    fn note_backward_time(self: &Arc<Self>, file: u32, line: u64) {
        self.warn_once(|trace| &trace.has_warned_of_order, move |trace| {
            let place = trace.place_of_line(file, line);
            format!("{place}: time runs backwards; such requests are played in the order of the file")
        });
    }

    /// Warns of the first line that is skipped.
    fn note_bad_line(self: &Arc<Self>, error: Error) {
        self.warn_once(
            |trace| &trace.has_warned_of_bad_line,
            move |_| {
                let text = error.to_string();
                let cause = text.lines().next().unwrap_or_default();
                format!("{cause}; this line and any others that cannot be read are skipped")
            },
        );
    }

    fn warn_once(
        self: &Arc<Self>,
        has_warned: fn(&Self) -> &AtomicBool,
        text: impl FnOnce(&Self) -> String + Send + 'static,
    ) {
        // The trace may come to own this message, through `later_sizes`.
        let trace = Arc::downgrade(self);
        messages::when_reached(move || {
            if let Some(trace) = trace.upgrade()
                && !has_warned(&trace).swap(true, Ordering::Relaxed)
            {
                log::warn!("{}", text(&trace));
            }
        });
    }
}

fn no_requests_error(spec: &TraceSpec, left_out: &LeftOut) -> Error {
    let error = spec.files[0].place().error("this trace holds no requests");
    match left_out.in_words().as_str() {
        "" => error.help("is it the right file?"),
        words => error.help(format!(
            "its lines are left out: {words}; `as_logged` takes every line as a request"
        )),
    }
}
