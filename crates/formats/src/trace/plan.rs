//! Examines the start of each file of a trace, to decide how it will be read.

use super::binary::BinaryReader;
use super::columns::{ClientKind, Columns, Role, Sample};
use super::entry_parser::EntryParser;
use super::files::TraceFile;
use super::format::{SERVER_LOG_SLACK, TraceFormat};
use super::rows::{self, Next};
use super::spec::TraceSpec;
use super::{detect, layouts, time};
use crate::dates::DateOrder;
use crate::limits;
use crate::messages;
use hopcache_diagnostics::{Error, Result};
use std::borrow::Cow;
use std::net::IpAddr;
use std::sync::Arc;

/// What the lines of a file say.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contents {
    /// Whether they have times.
    pub times: bool,
    /// Whether those times are numbers.
    pub(super) numeric_times: bool,
    /// Whether they have sizes.
    pub sizes: bool,
    /// What their clients are, if they have any.
    pub clients: Option<ClientKind>,
    /// Whether they have times to live.
    pub ttls: bool,
    /// Whether they have classes.
    pub classes: bool,
    /// Whether they have HTTP methods.
    pub methods: bool,
    /// Whether they say which range was requested.
    pub(super) ranges: bool,
    pub(super) statuses: bool,
    pub(super) operations: bool,
}

impl Contents {
    /// Whether every line has the size of its whole object.
    pub fn has_every_size(self) -> bool {
        self.sizes && !(self.methods || self.statuses || self.operations || self.ranges)
    }

    /// What either of two files says.
    pub(super) fn union(self, other: Self) -> Self {
        Self {
            times: self.times || other.times,
            numeric_times: self.numeric_times || other.numeric_times,
            sizes: self.sizes || other.sizes,
            clients: self.clients.or(other.clients),
            ttls: self.ttls || other.ttls,
            classes: self.classes || other.classes,
            methods: self.methods || other.methods,
            ranges: self.ranges || other.ranges,
            statuses: self.statuses || other.statuses,
            operations: self.operations || other.operations,
        }
    }
}

/// How one file is read.
pub(super) struct FilePlan {
    pub format: TraceFormat,
    /// `None` for a binary trace.
    pub parser: Option<EntryParser>,
    pub contents: Contents,
    /// How far its times may run backwards.
    pub slack: f64,
    headings: Vec<String>,
    has_own_client: bool,
    /// Whether its dates need to be told which part is the day.
    needs_date_order: bool,
}

/// The settings for one file. One that has a client of its own needs no column of clients.
pub(super) fn spec_for<'a>(file: &TraceFile, spec: &'a TraceSpec) -> Cow<'a, TraceSpec> {
    if file.client.is_none() {
        return Cow::Borrowed(spec);
    }
    let mut columns = spec.columns.clone();
    columns.retain(|(role, _)| *role != Role::Client);
    columns.push((Role::Client, Vec::new()));
    Cow::Owned(TraceSpec {
        files: vec![file.clone()],
        columns,
        log_format: spec.log_format.clone(),
        methods: spec.methods.clone(),
        statuses: spec.statuses.clone(),
        ..*spec
    })
}

/// The plan of each file, or `None` for a file that has no rows. Consecutive files with the same
/// columns share a plan, so that its warnings are given once.
pub(super) fn plan_files(spec: &TraceSpec) -> Result<Vec<Option<Arc<FilePlan>>>> {
    let mut plans = Vec::new();
    let mut previous = None;
    for file in &spec.files {
        let plan = plan_file(file, &spec_for(file, spec), previous.as_ref())?;
        previous = plan.clone().or(previous);
        plans.push(plan);
    }
    Ok(plans)
}

fn plan_file(
    file: &TraceFile,
    spec: &TraceSpec,
    previous: Option<&Arc<FilePlan>>,
) -> Result<Option<Arc<FilePlan>>> {
    let Some(format) = detect::format_of(file, spec)? else {
        return Ok(None);
    };
    let has_own_client = file.client.is_some();
    let mut plan = FilePlan {
        format,
        parser: None,
        contents: Contents::default(),
        slack: spec.slack.unwrap_or(format.default_slack()),
        headings: Vec::new(),
        has_own_client,
        needs_date_order: false,
    };
    if format.is_binary() {
        let reader = BinaryReader::open(file, format)?;
        plan.contents.times = true;
        plan.contents.sizes = true;
        plan.contents.operations = reader.has_operations() && !spec.as_logged;
        plan.contents.ttls = reader.has_ttls() && !spec.as_logged;
    } else {
        let (sample, first_error) = read_sample(file, format, spec)?;
        let is_same = |other: &&Arc<FilePlan>| {
            (other.format, &other.headings, other.has_own_client)
                == (format, &sample.headings, has_own_client)
        };
        if let Some(previous) = previous.filter(is_same) {
            return Ok(Some(previous.clone()));
        }
        if sample.rows.is_empty() {
            return first_error.map_or(Ok(None), Err);
        }
        plan.choose_columns(sample, file, spec)?;
    }
    if has_own_client {
        plan.contents.clients = Some(ClientKind::Names);
    }
    Ok(Some(Arc::new(plan)))
}

/// The first rows of a file, and the first line among them that cannot be read.
fn read_sample(
    file: &TraceFile,
    format: TraceFormat,
    spec: &TraceSpec,
) -> Result<(Sample, Option<Error>)> {
    let mut rows = rows::open(file, format, spec)?;
    let mut sample = Sample {
        headings: rows.headings(),
        rows: Vec::new(),
    };
    if sample.headings.len() > limits::TRACE_COLUMNS && format != TraceFormat::Table {
        let message = format!(
            "there are more than {} columns, the limit",
            limits::TRACE_COLUMNS
        );
        return Err(file.place().error(message).help("is this the right file?"));
    }
    let mut first_error = None;
    let mut bytes = 0;
    for _ in 0..limits::SAMPLE_ROWS {
        match rows.advance() {
            Ok(Next::Row) if bytes < limits::LINE_BYTES => {
                let row: Vec<String> = (0..sample.headings.len())
                    .map(|column| rows.field(column).into())
                    .collect();
                bytes += row.iter().map(|cell| cell.len() + 1).sum::<usize>();
                sample.rows.push(row);
            }
            Ok(Next::Bad(error)) => _ = first_error.get_or_insert(error),
            Ok(Next::NewHeadings) if sample.rows.is_empty() => sample.headings = rows.headings(),
            Ok(_) => break,
            Err(error) => return Ok((sample, first_error.or(Some(error)))),
        }
    }
    Ok((sample, first_error))
}

impl FilePlan {
    fn choose_columns(&mut self, sample: Sample, file: &TraceFile, spec: &TraceSpec) -> Result<()> {
        let format = self.format;
        super::settings::check_choices(format, spec)?;
        let fixed = layouts::of(format).map(|layout| layout.columns);
        let columns = Columns::choose(&sample, fixed, spec, &file.place())?;
        let is_cut = |&column: &usize| sample.values(column).any(|url| url.ends_with('?'));
        if format == TraceFormat::Squid && columns.all(Role::Content).iter().any(is_cut) {
            messages::warn(format!(
                "{}: URLs end in `?`, so objects that differ in their queries are taken as one, and hit too often; set `strip_query_terms off` in Squid",
                file.place()
            ));
        }
        let times = columns.all(Role::Time);
        let first_time = times
            .first()
            .and_then(|&column| sample.values(column).next());
        let is_mostly_address =
            |column| sample.mostly(column, |text| text.parse::<IpAddr>().is_ok());
        let clients = columns
            .client_kind(&sample)
            .map(|kind| match (format, kind) {
                (TraceFormat::Twitter, _) => ClientKind::Addresses,
                (TraceFormat::Table, _) if spec.as_logged && kind != ClientKind::Addresses => {
                    ClientKind::Names
                }
                (TraceFormat::Table | TraceFormat::Parquet, ClientKind::Names) => kind,
                _ if columns.first(Role::Client).is_some_and(is_mostly_address) => {
                    ClientKind::Addresses
                }
                (_, ClientKind::Names) => ClientKind::Sites,
                _ => kind,
            });
        self.needs_date_order =
            first_time.is_some_and(|text| !DateOrder::possible_in(text).is_empty());
        self.contents = Contents {
            times: !times.is_empty(),
            numeric_times: times.len() == 1 && first_time.is_some_and(time::is_number),
            clients,
            ttls: columns.has(Role::Ttl),
            classes: columns.has(Role::Class),
            ranges: columns.has(Role::Range),
            statuses: columns.has(Role::Status),
            operations: columns.has(Role::Op),
            ..Contents::default()
        };
        let parser = EntryParser::new(&sample, columns, format, spec, &file.place());
        self.contents.sizes = parser.has_sizes();
        self.contents.methods = parser.has_methods();
        // A table that has methods or statuses was made from a server's log.
        if spec.slack.is_none() && (self.contents.methods || self.contents.statuses) {
            self.slack = self.slack.max(SERVER_LOG_SLACK);
        }
        self.parser = Some(parser);
        self.headings = sample.headings;
        Ok(())
    }

    pub fn needs_date_order(&self) -> bool {
        self.needs_date_order
    }

    /// The columns that have a heading and no role.
    pub fn unused_headings(&self) -> Vec<&str> {
        let is_used = |column| {
            self.parser
                .as_ref()
                .is_some_and(|parser| parser.used_columns().contains(&column))
        };
        let is_placeholder =
            |heading: &str| heading.is_empty() && self.format == TraceFormat::CommonLog;
        let names = self
            .parser
            .iter()
            .flat_map(|parser| parser.column_names.iter().enumerate());
        let unused = names
            .filter(|(column, _)| !is_used(*column) && !is_placeholder(&self.headings[*column]));
        unused.map(|(_, name)| name.as_str()).collect()
    }
}

/// The order of day and month, from the first date in any file that can be read in only one way.
pub(super) fn find_date_order(
    spec: &TraceSpec,
    plans: &[Option<Arc<FilePlan>>],
) -> Result<Option<DateOrder>> {
    for (file, plan) in spec.files.iter().zip(plans) {
        let Some(plan) = plan.as_ref().filter(|plan| plan.needs_date_order) else {
            continue;
        };
        let column = plan
            .parser
            .as_ref()
            .and_then(|parser| parser.columns.first(Role::Time));
        let mut rows = rows::open(file, plan.format, &spec_for(file, spec))?;
        let mut last_day = String::new();
        loop {
            match (rows.advance()?, column) {
                (Next::Row, Some(column)) => {
                    let day = rows
                        .field(column)
                        .split([' ', 'T'])
                        .next()
                        .unwrap_or_default();
                    if day != last_day
                        && let [order] = DateOrder::possible_in(day)[..]
                    {
                        return Ok(Some(order));
                    }
                    day.clone_into(&mut last_day);
                }
                (Next::Bad(_), _) => {}
                _ => break,
            }
        }
    }
    Ok(None)
}
