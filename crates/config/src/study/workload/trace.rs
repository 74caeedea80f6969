//! The keys of a workload that is read from a file.

use super::class::ARRIVAL_RATE;
use crate::document::{Field, Section, Value};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use hopcache_diagnostics::Result;
use hopcache_formats::trace::{ColumnChoice, TraceFormat, TraceSpec};
use hopcache_sim::workload::{Catalogue, TraceWorkload};
use std::sync::Arc;

keys! { pub(super) TRACE_KEYS:
    /// The file of requests.
    PATH: Contextual = "path", Shape::Path, Required("path = \"trace.csv\"");
    /// A table that gives each content its origin, with the columns `content`, `origin` and
    /// optionally `size`.
    pub(crate) ORIGINS: Contextual = "origins", Shape::Path, Optional("assigned at random");
    /// The file's format.
    FORMAT: TraceFormat = "format", Choice("format", &TraceFormat::NAMES),
        Optional("found from its name and contents");
    /// Which columns of a table hold the content, the time, the client and the size.
    COLUMNS: Contextual = "columns", Shape::Table(&COLUMNS_TABLE),
        Optional("found from their headings");
    /// Whether a table starts with a row of headings.
    HEADER: bool = "header", FLAG, Optional("true, or guessed if all columns are chosen by number");
    /// The unit of a table's times.
    TICKS_PER_SECOND: f64 = "time_unit", Choice("unit", &TraceSpec::TIME_UNITS), Defaulted("s");
    /// How far a request's time may lie before the latest time so far.
    TIME_SLACK: f64 = "time_slack", SECONDS, Optional("0, or 300 s for `clf` and `wikibench`");
    /// The requests a second, for a trace that has no times.
    RATE: f64 = "rate", ARRIVAL_RATE, Defaulted("1");
    /// The size of a content for which neither the trace nor `origins` gives one.
    SIZE: u64 = "size", BYTES, Optional("1 KiB");
    /// With `named`, the trace's clients are the network's clients of the same names. With `spread`,
    /// they are assigned to the network's clients in turn.
    SPREADS_CLIENTS: bool = "clients", Choice("rule", &[("named", false), ("spread", true)]),
        Optional("by format");
    /// The HTTP methods to keep from a log.
    METHODS: Contextual = "methods", Shape::OneOrList(&Shape::Text), Optional("all");
}

keys! { COLUMN_KEYS:
    /// The column that names the requested content.
    CONTENT_COLUMN: ColumnChoice = "content", COLUMN, Optional("");
    /// The column of the request's time.
    TIME_COLUMN: ColumnChoice = "time", COLUMN, Optional("");
    /// The column that names the client.
    CLIENT_COLUMN: ColumnChoice = "client", COLUMN, Optional("");
    /// The column of the content's size.
    SIZE_COLUMN: ColumnChoice = "size", COLUMN, Optional("");
}

pub(crate) static COLUMNS_TABLE: KeyTable = KeyTable {
    name: "workload.columns",
    heading: "`[workload.columns]`: headings, or numbers from 1",
    groups: &[KeyGroup::always(COLUMN_KEYS)],
};

const MAX_COLUMN_NUMBER: u64 = 100_000;

const COLUMN: Parsed<ColumnChoice> = Parsed(
    Shape::AnyOf(&[Shape::Text, Shape::Whole(1, MAX_COLUMN_NUMBER)]),
    read_column,
);

fn read_column(field: &Field) -> Result<ColumnChoice> {
    match field.value() {
        Value::Text(heading) => Ok(ColumnChoice::Named(heading.clone())),
        _ => Ok(ColumnChoice::Numbered(
            field.whole(1..=MAX_COLUMN_NUMBER)? as usize
        )),
    }
}

pub(super) fn read(
    table: &Section,
    inputs: &Inputs,
    catalogue: Option<Arc<Catalogue>>,
) -> Result<TraceWorkload> {
    let mut spec = TraceSpec::new(inputs.find(&PATH.field(table)?)?);
    spec.format = FORMAT.read(table)?;
    spec.header = HEADER.read(table)?;
    spec.ticks_per_second = TICKS_PER_SECOND.read(table)?;
    spec.slack = TIME_SLACK.read(table)?;
    spec.rate = RATE.read(table)?;
    for method in METHODS.items(table) {
        spec.methods.push(method.text()?.into());
    }
    if let Some(columns) = COLUMNS.read_with(table, Field::section)? {
        columns.allow_only(&COLUMNS_TABLE.names())?;
        spec.columns = [
            CONTENT_COLUMN.read(&columns)?,
            TIME_COLUMN.read(&columns)?,
            CLIENT_COLUMN.read(&columns)?,
            SIZE_COLUMN.read(&columns)?,
        ];
    }
    Ok(TraceWorkload {
        spec,
        catalogue,
        round_robin_clients: SPREADS_CLIENTS.read(table)?,
        size: SIZE.read(table)?,
        spool: None,
    })
}
