//! The `[workload]` table.

mod audience;
mod class;
mod columns;
mod trace;

pub(super) use columns::COLUMNS_TABLE;
pub(super) use trace::{FILE_TABLE, ORIGINS, OpenTraces};

use crate::document::{Field, Section, Value};
use crate::key::prelude::*;
use audience::AUDIENCE_KEYS;
use class::{DEMAND_KEYS, SHOT_NOISE_KEYS, SYNTHETIC_KINDS, ZIPF_KEYS};
use hopcache_diagnostics::Result;
use hopcache_sim::Span;
use hopcache_sim::topology::Network;
use hopcache_sim::workload::{Catalogue, TrafficClass, Workload};
use std::sync::Arc;
use trace::TRACE_KEYS;

const MAX_CLASSES: usize = hopcache_formats::limits::CLASSES;
const MAX_REQUESTS: u64 = 1_000_000_000_000_000;

keys! { COMMON_KEYS:
    /// Where the requests come from: a Zipf distribution over a fixed catalogue, contents that
    /// appear and expire, a mix of classes, or a file.
    KIND: &'static str = "kind", Word(["zipf", "shot-noise", "mixed", "trace"]),
        Required("kind = \"zipf\"");
    /// How much is simulated before measuring starts. It may be a share of a trace's requests, as in
    /// `"20%"`. With `"auto"`, the warm-up lasts until the caches have settled.
    WARMUP: Contextual = "warmup", REQUESTS_OR_TIME, Defaulted("0");
    /// How many requests are measured. A synthetic workload needs this or `duration`.
    REQUESTS: u64 = "requests", Whole(1, MAX_REQUESTS), Optional("the rest of a trace");
    /// How much simulated time is measured, in place of `requests`.
    DURATION: f64 = "duration", PERIOD, Optional("");
}

keys! { MIX_KEYS:
    /// The classes of the mix. Each has its own contents and its own columns in the results.
    CLASSES: Contextual = "class", Shape::OneOrList(&Shape::Table(&CLASS_TABLE)),
        Required("[[workload.class]] with name = \"video\"");
}

pub(super) static WORKLOAD_TABLE: KeyTable = KeyTable {
    name: "workload",
    heading: "`[workload]`",
    groups: &[
        KeyGroup::always(COMMON_KEYS),
        KeyGroup::with_kinds(&SYNTHETIC_KINDS, DEMAND_KEYS),
        KeyGroup::with_kinds(&SYNTHETIC_KINDS, AUDIENCE_KEYS),
        KeyGroup::with_kinds(&["zipf"], ZIPF_KEYS),
        KeyGroup::with_kinds(&["shot-noise"], SHOT_NOISE_KEYS),
        KeyGroup::with_kinds(&["mixed"], MIX_KEYS),
        KeyGroup::with_kinds(&["trace"], TRACE_KEYS),
    ],
};

keys! { CLASS_KEYS:
    /// The name of the class. Its columns in the results start with this.
    CLASS_NAME: String = "name", TEXT, Required("name = \"video\"");
    /// How the popularity of its contents is modelled.
    CLASS_KIND: &'static str = "kind", Word(SYNTHETIC_KINDS), Defaulted("zipf");
}

pub(super) static CLASS_TABLE: KeyTable = KeyTable {
    name: "workload.class",
    heading: "`[[workload.class]]`",
    groups: &[
        KeyGroup::always(CLASS_KEYS),
        KeyGroup::with_kinds(&SYNTHETIC_KINDS, DEMAND_KEYS),
        KeyGroup::with_kinds(&SYNTHETIC_KINDS, AUDIENCE_KEYS),
        KeyGroup::with_kinds(&["zipf"], ZIPF_KEYS),
        KeyGroup::with_kinds(&["shot-noise"], SHOT_NOISE_KEYS),
    ],
};

const REQUESTS_OR_TIME: Shape = Shape::Quantity("requests, time, share, or \"auto\"");

/// A workload, and which part of it is measured.
pub(super) struct Requests {
    pub workload: Workload,
    /// `None` for an automatic warm-up.
    pub warmup: Option<Span>,
    /// `None` for the rest of a trace.
    pub measured: Option<Span>,
}

/// `catalogue` is the table that the key `origins` names.
pub(super) fn read(
    table: &Section,
    traces: &mut OpenTraces,
    catalogue: Option<Arc<Catalogue>>,
    network: &Network,
    seed: u64,
) -> Result<Requests> {
    let kind = KIND.read(table)?;
    table.allow_only(&WORKLOAD_TABLE.names_for(kind))?;
    let workload = match kind {
        "trace" => Workload::Trace(trace::read(table, traces, catalogue, network)?),
        "mixed" => Workload::Synthetic(read_mix(table, network, seed)?),
        _ => Workload::Synthetic(vec![class::read(table, kind, network, seed)?]),
    };

    let warmup = read_warmup(&WARMUP.field(table), &workload)?;
    table.not_both(REQUESTS.name, DURATION.name)?;
    let duration = DURATION.read(table)?.map(Span::Seconds);
    if kind != "trace" && duration.is_none() {
        let example = "requests = 1000000, or duration = \"1000 s\"";
        table.require(REQUESTS.name, example)?;
    }
    Ok(Requests {
        workload,
        warmup,
        measured: REQUESTS.read(table)?.map(Span::Requests).or(duration),
    })
}

fn read_warmup(field: &Field, workload: &Workload) -> Result<Option<Span>> {
    if let Some(percent) = field.number_before("%")? {
        let Workload::Trace(replay) = workload else {
            let error = field.error("only a trace has a length of which to take a share");
            return Err(error.help("give a number of requests, a time, or \"auto\""));
        };
        if !(0.0..100.0).contains(&percent) {
            return Err(field.expected("a share from 0% to below 100%"));
        }
        let requests = replay.trace.survey()?.totals.requests as f64;
        return Ok(Some(Span::Requests((requests * percent / 100.0) as u64)));
    }
    if field.is_keyword() {
        field.word(&["auto"])?;
        return Ok(None);
    }
    Ok(Some(match field.value() {
        Value::Text(_) => Span::Seconds(field.seconds()?),
        _ => Span::Requests(field.whole(0..=MAX_REQUESTS)?),
    }))
}

/// Reads the `[[workload.class]]` tables.
fn read_mix(table: &Section, network: &Network, seed: u64) -> Result<Vec<TrafficClass>> {
    let list = CLASSES.field(table)?;
    let mut classes: Vec<TrafficClass> = Vec::new();
    for item in list.items() {
        let table = item.section()?;
        let name = CLASS_NAME.read(&table)?;
        let is_plain = name.starts_with(char::is_alphabetic)
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_".contains(c));
        if !is_plain || classes.iter().any(|class| class.name == name) {
            let error = CLASS_NAME.field(&table)?.error("this cannot head a column");
            return Err(error.help("give each class its own name, of letters, digits, - and _"));
        }

        let kind = CLASS_KIND.read(&table)?;
        table.allow_only(&CLASS_TABLE.names_for(kind))?;
        let mut class = class::read(&table, kind, network, seed)?;
        class.name = name;
        classes.push(class);
    }
    if !(1..=MAX_CLASSES).contains(&classes.len()) {
        let error = list.error(format!("a mix has 1 to {MAX_CLASSES} classes"));
        return Err(error.help("add or remove some"));
    }
    Ok(classes)
}
