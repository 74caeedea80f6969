//! The `[workload]` table.

mod audience;
mod class;
mod columns;
mod freshness;
mod producers;
mod trace;

pub(super) use columns::COLUMNS_TABLE;
pub(super) use freshness::{find_class, refuse_with_ttl_column};
pub(super) use trace::{FILE_TABLE, ORIGINS, OpenTraces};

use crate::document::{Field, Section, Value};
use crate::key::prelude::*;
use audience::AUDIENCE_KEYS;
use class::{DEMAND_KEYS, SHOT_NOISE_KEYS, SYNTHETIC_KINDS, ZIPF_KEYS};
use freshness::FRESHNESS_KEYS;
use hopcache_diagnostics::Result;
use hopcache_sim::topology::Network;
use hopcache_sim::workload::{Catalogue, TrafficClass, Workload};
use hopcache_sim::{Freshness, Span};
use producers::PRODUCER_KEYS;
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
    /// A table with the column `content`, whose other columns schemes can read. A column `freshness`
    /// gives contents their own.
    pub(super) ATTRIBUTES: Contextual = "attributes", Shape::Path, Optional("");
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
        KeyGroup::always(PRODUCER_KEYS),
        KeyGroup::always(FRESHNESS_KEYS),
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
        KeyGroup::always(PRODUCER_KEYS),
        KeyGroup::always(FRESHNESS_KEYS),
        KeyGroup::with_kinds(&SYNTHETIC_KINDS, DEMAND_KEYS),
        KeyGroup::with_kinds(&SYNTHETIC_KINDS, AUDIENCE_KEYS),
        KeyGroup::with_kinds(&["zipf"], ZIPF_KEYS),
        KeyGroup::with_kinds(&["shot-noise"], SHOT_NOISE_KEYS),
    ],
};

const REQUESTS_OR_TIME: Shape = Shape::Quantity("requests, time, share, or \"auto\"");

/// The tables that may say how the contents of one class are served.
#[derive(Clone, Copy)]
struct ClassTables<'a> {
    own: &'a Section<'a>,
    /// For a class of a mix, `[workload]`, whose keys are its defaults.
    of_mix: Option<&'a Section<'a>>,
}

impl<'a> ClassTables<'a> {
    fn get(self, key: &str) -> Option<Field<'a>> {
        self.own.get(key).or_else(|| self.of_mix?.get(key))
    }
}

/// A workload, and which part of it is measured.
pub(super) struct Requests {
    pub workload: Workload,
    /// One for each class.
    pub freshness: Vec<Freshness>,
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
    let tables = ClassTables {
        own: table,
        of_mix: None,
    };
    let (workload, freshness) = if kind == "trace" {
        let mut replay = trace::read(table, traces, catalogue, network)?;
        match replay.catalogue {
            Some(_) => producers::refuse_keys(tables)?,
            None => replay.producers = producers::read(tables, network, seed)?,
        }
        let freshness = freshness::read_for_trace(tables, &replay)?;
        (Workload::Trace(replay), freshness)
    } else {
        let classes = match kind {
            "mixed" => read_mix(table, network, seed)?,
            _ => vec![read_class(tables, kind, network, seed)?],
        };
        let (classes, freshness) = classes.into_iter().unzip();
        (Workload::Synthetic(classes), freshness)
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
        freshness,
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

fn read_class(
    tables: ClassTables,
    kind: &str,
    network: &Network,
    seed: u64,
) -> Result<(TrafficClass, Freshness)> {
    let mut class = class::read(tables.own, kind, network, seed)?;
    class.producers = producers::read(tables, network, seed)?;
    Ok((class, freshness::read(tables)?))
}

/// Warns of a default of the whole mix that every class overrides.
fn warn_of_unused_defaults(mix: &Section, classes: &[Field]) {
    for key in PRODUCER_KEYS.iter().chain(FRESHNESS_KEYS) {
        let name = key.info().name;
        let overrides = |class: &Field| class.section().is_ok_and(|own| own.get(name).is_some());
        if let Some(field) = mix.get(name)
            && classes.iter().all(overrides)
        {
            log::warn!(
                "{}: this is not used: every class has its own",
                field.place()
            );
        }
    }
}

/// Reads the `[[workload.class]]` tables.
fn read_mix(mix: &Section, network: &Network, seed: u64) -> Result<Vec<(TrafficClass, Freshness)>> {
    let list = CLASSES.field(mix)?;
    let mut classes: Vec<(TrafficClass, Freshness)> = Vec::new();
    for item in list.items() {
        let table = item.section()?;
        let name = CLASS_NAME.read(&table)?;
        let is_plain = name.starts_with(char::is_alphabetic)
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_".contains(c));
        if !is_plain || classes.iter().any(|(class, _)| class.name == name) {
            let error = CLASS_NAME.field(&table)?.error("this cannot head a column");
            return Err(error.help("give each class its own name, of letters, digits, - and _"));
        }

        let kind = CLASS_KIND.read(&table)?;
        table.allow_only(&CLASS_TABLE.names_for(kind))?;
        let tables = ClassTables {
            own: &table,
            of_mix: Some(mix),
        };
        let (mut class, freshness) = read_class(tables, kind, network, seed)?;
        class.name = name;
        classes.push((class, freshness));
    }
    if !(1..=MAX_CLASSES).contains(&classes.len()) {
        let error = list.error(format!("a mix has 1 to {MAX_CLASSES} classes"));
        return Err(error.help("add or remove some"));
    }
    warn_of_unused_defaults(mix, &list.items());
    Ok(classes)
}
