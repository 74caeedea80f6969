//! The keys of a workload that is read from files.

use super::class::ARRIVAL_RATE;
use super::columns::{self, COLUMNS_TABLE};
use crate::document::{Field, Section};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use crate::study::names::NodeNames;
use hopcache_diagnostics::Result;
use hopcache_formats::trace::{
    DateOrder, Template, Trace, TraceFile, TraceFormat, TraceSpec, WriteRule,
};
use hopcache_sim::topology::{Network, Role};
use hopcache_sim::workload::{Catalogue, TraceWorkload};
use std::sync::Arc;

keys! { pub(super) TRACE_KEYS:
    /// The file of requests. It may also be a list, a pattern such as `"logs/*.gz"`, a folder, a
    /// pipe, or `"-"` for standard input. Several files are merged by time.
    PATH: Contextual = "path", PATHS, Optional("required, unless there is `file`");
    /// The logs of each site, in place of `path`.
    FILES: Contextual = "file", Shape::OneOrList(&Shape::Table(&FILE_TABLE)), Optional("");
    /// A table that gives each content its origin, with the columns `content`, `origin` and
    /// optionally `size`. A content that has several origins has a line for each.
    pub(crate) ORIGINS: Contextual = "origins", Shape::Path, Optional("assigned at random");
    /// The format of the files.
    FORMAT: TraceFormat = "format", Choice("format", &TraceFormat::NAMES),
        Optional("found from their names and contents");
    /// The layout of a web server's log, as an nginx `log_format` or an Apache `LogFormat`.
    LOG_FORMAT: String = "log_format", Parsed(Shape::Text, read_log_format), Optional("");
    /// Which columns hold the content, the time, the size and so on.
    COLUMNS: Contextual = "columns", Shape::Table(&COLUMNS_TABLE),
        Optional("found from their headings");
    /// Whether a table starts with a row of headings.
    HEADER: bool = "header", FLAG, Optional("true, or guessed if all columns are chosen by number");
    /// The unit of times that are numbers.
    TICKS_PER_SECOND: f64 = "time_unit", Choice("unit", &TraceSpec::TIME_UNITS),
        Optional("the heading's, or seconds");
    /// Which part of a date such as 03/04/2024 is the day.
    DATE_ORDER: DateOrder = "date_order", Choice("order", &DateOrder::NAMES),
        Optional("found from a day above 12");
    /// How far a request's time may lie before the latest time so far in its file.
    TIME_SLACK: f64 = "time_slack", SECONDS, Optional("0 to 1 h, by format");
    /// The requests a second, for a trace that has no times.
    RATE: f64 = "rate", ARRIVAL_RATE, Optional("1");
    /// The size of a content for which neither the trace nor `origins` gives one.
    SIZE: u64 = "size", BYTES, Optional("1 KiB, if the trace has no sizes");
    /// With `named`, the trace's clients are the network's clients of the same names. With `spread`,
    /// they are assigned to the network's clients in turn.
    SPREADS_CLIENTS: bool = "clients", Choice("rule", &[("named", false), ("spread", true)]),
        Optional("by the column's heading");
    /// The HTTP methods that are cacheable reads.
    METHODS: Contextual = "methods", Shape::OneOrList(&Shape::Text), Optional("GET and HEAD");
    /// The HTTP statuses that are cacheable.
    STATUSES: Contextual = "statuses", Shape::OneOrList(&Shape::Whole(100, 999)),
        Optional("those of RFC 9110, and 304");
    /// What a write does to the cached copies of its object.
    WRITES: WriteRule = "writes", Choice("rule", &WriteRule::NAMES),
        Optional("`drop` for HTTP, otherwise `update`");
    /// Whether a line that cannot be read is an error, or is skipped and counted.
    SKIPS_BAD_LINES: bool = "bad_lines", Choice("rule", &TraceSpec::BAD_LINES), Defaulted("refuse");
    /// Whether every line is a cacheable request for an object of the size on that line.
    AS_LOGGED: bool = "as_logged", FLAG, Defaulted("false");
}

keys! { FILE_KEYS:
    /// The site's logs, in any form that `workload.path` takes.
    FILE_PATH: Contextual = "path", PATHS, Required("path = \"ams/*.log\"");
    /// The network's client that makes all their requests.
    FILE_CLIENT: Contextual = "client", Shape::NodeName, Optional("as the logs say");
}

pub(crate) static FILE_TABLE: KeyTable = KeyTable {
    name: "workload.file",
    heading: "`[[workload.file]]`",
    groups: &[KeyGroup::always(FILE_KEYS)],
};

const PATHS: Shape = Shape::OneOrList(&Shape::Path);

/// The traces of a study. Points that read the same files in the same way share one, so that it is
/// examined only once.
pub(crate) struct OpenTraces<'a> {
    inputs: &'a Inputs,
    traces: Vec<Arc<Trace>>,
}

impl<'a> OpenTraces<'a> {
    pub fn new(inputs: &'a Inputs) -> Self {
        Self {
            inputs,
            traces: Vec::new(),
        }
    }

    fn open(&mut self, spec: TraceSpec) -> Result<Arc<Trace>> {
        if let Some(known) = self.traces.iter().find(|trace| *trace.spec() == spec) {
            return Ok(known.clone());
        }
        Ok(self.traces.push_mut(Trace::open(spec)?).clone())
    }
}

fn read_log_format(field: &Field) -> Result<String> {
    let text = field.text()?;
    Template::parse(text).map_err(|error| field.locate(error))?;
    Ok(text.into())
}

/// The items of a list that must have some.
fn some_items<'a>(field: &Field<'a>) -> Result<Vec<Field<'a>>> {
    let items = field.items();
    if items.is_empty() {
        return Err(field
            .error("this list is empty")
            .help("add to it, or leave it out"));
    }
    Ok(items)
}

fn read_paths(field: &Field, inputs: &Inputs) -> Result<Vec<TraceFile>> {
    let mut files = Vec::new();
    for item in some_items(field)? {
        files.extend(inputs.find_trace_files(&item)?);
    }
    Ok(files)
}

fn read_files(table: &Section, inputs: &Inputs, network: &Network) -> Result<Vec<TraceFile>> {
    table.not_both(PATH.name, FILES.name)?;
    let Some(list) = FILES.given(table) else {
        return read_paths(&table.require(PATH.name, "path = \"trace.csv\"")?, inputs);
    };
    let clients = NodeNames::new(network.nodes(), Some(Role::Client));
    let mut files = Vec::new();
    for item in some_items(&list)? {
        let site = item.section()?;
        site.allow_only(&FILE_TABLE.names())?;
        let client = FILE_CLIENT.read_with(&site, |field| {
            let node = clients
                .find(&field.node_name()?)
                .map_err(|error| field.locate(error))?;
            Ok(network.name(node).to_owned())
        })?;
        for mut file in read_paths(&FILE_PATH.field(&site)?, inputs)? {
            file.client.clone_from(&client);
            files.push(file);
        }
    }
    Ok(files)
}

fn read_spec(table: &Section, inputs: &Inputs, network: &Network) -> Result<TraceSpec> {
    let mut spec = TraceSpec::default();
    spec.format = FORMAT.read(table)?;
    spec.log_format = LOG_FORMAT.read(table)?;
    spec.header = HEADER.read(table)?;
    spec.ticks_per_second = TICKS_PER_SECOND.read(table)?;
    spec.date_order = DATE_ORDER.read(table)?;
    spec.slack = TIME_SLACK.read(table)?;
    spec.rate = RATE.read(table)?;
    spec.writes = WRITES.read(table)?;
    spec.skips_bad_lines = SKIPS_BAD_LINES.read(table)?;
    spec.as_logged = AS_LOGGED.read(table)?;
    for method in METHODS.items(table) {
        spec.methods.push(method.text()?.into());
    }
    for status in STATUSES.read_with(table, some_items)?.unwrap_or_default() {
        spec.statuses.push(status.whole(100..=999)? as u16);
    }
    if let Some(table) = COLUMNS.read_with(table, Field::section)? {
        spec.columns = columns::read(&table)?;
    }
    spec.files = read_files(table, inputs, network)?;
    Ok(spec)
}

pub(super) fn read(
    table: &Section,
    traces: &mut OpenTraces,
    catalogue: Option<Arc<Catalogue>>,
    network: &Network,
) -> Result<TraceWorkload> {
    let spec = read_spec(table, traces.inputs, network)?;
    let mut workload = TraceWorkload::new(traces.open(spec)?);
    workload.catalogue = catalogue;
    workload.round_robin_clients = SPREADS_CLIENTS.read(table)?;
    workload.size = SIZE.read(table)?;

    let trace = &workload.trace;
    if workload.round_robin_clients.is_some() && trace.contents().clients.is_none() {
        trace
            .spec()
            .warn_of_unused(SPREADS_CLIENTS.name, "the trace has no column of clients");
    }
    if workload.size.is_some() && trace.contents().has_every_size() {
        trace
            .spec()
            .warn_of_unused(SIZE.name, "the trace gives the size of every object");
    }
    if trace.contents().classes {
        workload.classes = class_headings(&trace.survey()?.classes);
    }
    Ok(workload)
}

/// Makes distinct names that can head columns from the values in a trace's column of classes.
fn class_headings(values: &[Box<str>]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for value in values {
        let plain = value.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        let prefix = if plain.starts_with(char::is_alphabetic) {
            ""
        } else {
            "class_"
        };
        let mut name = format!("{prefix}{plain}");
        while names.contains(&name) {
            name.push('_');
        }
        names.push(name);
    }
    names
}
