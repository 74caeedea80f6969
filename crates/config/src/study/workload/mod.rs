//! The `[workload]` table.

mod audience;
mod class;
mod trace;

pub(super) use trace::{COLUMNS_TABLE, ORIGINS};

use crate::document::{Field, Section, Value};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use audience::AUDIENCE_KEYS;
use class::{DEMAND_KEYS, SHOT_NOISE_KEYS, SYNTHETIC_KINDS, ZIPF_KEYS};
use hopcache_diagnostics::Result;
use hopcache_sim::Span;
use hopcache_sim::topology::Network;
use hopcache_sim::workload::{Catalogue, TrafficClass, Workload};
use std::sync::Arc;
use trace::TRACE_KEYS;

const MAX_CLASSES: usize = 100;
const MAX_REQUESTS: u64 = 1_000_000_000_000_000;

keys! { COMMON_KEYS:
    /// Where the requests come from: a Zipf distribution over a fixed catalogue, contents that
    /// appear and expire, a mix of classes, or a file.
    KIND: &'static str = "kind", Word(["zipf", "shot-noise", "mixed", "trace"]),
        Required("kind = \"zipf\"");
    /// How much is simulated before measuring starts. With `"auto"`, the warm-up lasts until the
    /// caches have settled.
    WARMUP: Option<Span> = "warmup", Parsed(REQUESTS_OR_TIME, read_warmup), Defaulted("0");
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

const REQUESTS_OR_TIME: Shape = Shape::Quantity("requests, time, or \"auto\"");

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
    inputs: &Inputs,
    catalogue: Option<Arc<Catalogue>>,
    network: &Network,
    seed: u64,
) -> Result<Requests> {
    let kind = KIND.read(table)?;
    table.allow_only(&WORKLOAD_TABLE.names_for(kind))?;
    let workload = match kind {
        "trace" => Workload::Trace(trace::read(table, inputs, catalogue)?),
        "mixed" => Workload::Synthetic(read_mix(table, network, seed)?),
        _ => Workload::Synthetic(vec![class::read(table, kind, network, seed)?]),
    };

    let warmup = WARMUP.read(table)?;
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

fn read_warmup(field: &Field) -> Result<Option<Span>> {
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
