//! The `[workload]` table.

mod class;

use crate::file::{Field, Inputs, Section, Value};
use crate::keys;
use hopcache_diagnostics::Result;
use hopcache_formats::trace::{COLUMNS, Format, Pick, Spec};
use hopcache_sim::Span;
use hopcache_sim::network::Network;
use hopcache_sim::workload::{Catalogue, Class, Replay, Workload};
use std::sync::Arc;

const MOST_CLASSES: usize = 100;
const MOST_REQUESTS: u64 = 1_000_000_000_000_000;

/// The workload, its warm-up and its measured part.
pub(super) fn read(
    table: &Section,
    inputs: &Inputs,
    catalogue: Option<Arc<Catalogue>>,
    network: &Network,
    seed: u64,
) -> Result<(Workload, Option<Span>, Option<Span>)> {
    let kind = table
        .need("kind", "kind = \"zipf\"")?
        .choice(&keys::WORKLOAD.kinds())?;
    table.allow(&[&keys::WORKLOAD.names_for(kind)])?;
    let workload = match kind {
        "trace" => Workload::Trace(read_trace(table, inputs, catalogue)?),
        "mixed" => Workload::Synthetic(read_mix(table, network, seed)?),
        _ => Workload::Synthetic(vec![class::read(table, kind, network, seed)?]),
    };
    let warmup = table.or("warmup", Some(Span::Requests(0)), |warmup| {
        match warmup.value() {
            Value::Text(word) if word.starts_with(char::is_alphabetic) => {
                warmup.choice(&["auto"]).map(|_| None)
            }
            Value::Text(_) => Ok(Some(Span::Seconds(warmup.seconds()?))),
            _ => Ok(Some(Span::Requests(warmup.whole(0..=MOST_REQUESTS)?))),
        }
    })?;
    table.not_both("requests", "duration")?;
    let duration = table.read("duration", Field::period)?.map(Span::Seconds);
    if kind != "trace" && duration.is_none() {
        table.need("requests", "requests = 1000000, or duration = \"1000 s\"")?;
    }
    let requests = table.read("requests", |count| count.whole(1..=MOST_REQUESTS))?;
    Ok((workload, warmup, requests.map(Span::Requests).or(duration)))
}

fn read_rate(table: &Section) -> Result<f64> {
    table.or("rate", 1.0, |rate| rate.number(1e-6..=1e12))
}

/// The `[[workload.class]]` tables.
fn read_mix(table: &Section, network: &Network, seed: u64) -> Result<Vec<Class>> {
    let list = table.need("class", "[[workload.class]] with name = \"video\"")?;
    let mut classes: Vec<Class> = Vec::new();
    for item in list.items() {
        let table = item.section()?;
        let field = table.need("name", "name = \"video\"")?;
        let name = field.text()?;
        let is_plain = name.starts_with(char::is_alphabetic)
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_".contains(c));
        if !is_plain || classes.iter().any(|class| class.name == name) {
            return Err(field
                .error("this cannot head a column")
                .help("give each class its own name, of letters, digits, - and _"));
        }
        let kind = table.or("kind", "zipf", |kind| kind.choice(&keys::CLASS.kinds()))?;
        table.allow(&[&keys::CLASS.names_for(kind)])?;
        classes
            .push_mut(class::read(&table, kind, network, seed)?)
            .name = name.into();
    }
    if !(1..=MOST_CLASSES).contains(&classes.len()) {
        return Err(list
            .error(format!("a mix has 1 to {MOST_CLASSES} classes"))
            .help("add or remove some"));
    }
    Ok(classes)
}

fn read_trace(
    table: &Section,
    inputs: &Inputs,
    catalogue: Option<Arc<Catalogue>>,
) -> Result<Replay> {
    let mut spec = Spec::new(table.need("path", "path = \"trace.csv\"")?.path(inputs)?);
    spec.format = table.read("format", |format| format.pick("format", &Format::NAMES))?;
    spec.header = table.read("header", Field::flag)?;
    spec.ticks_per_second = table.or("time_unit", 1.0, |unit| {
        unit.pick("unit", &Spec::TIME_UNITS)
    })?;
    spec.slack = table.read("time_slack", Field::seconds)?;
    spec.rate = read_rate(table)?;
    for method in table.items("methods") {
        spec.methods.push(method.text()?.into());
    }
    if let Some(columns) = table.read("columns", Field::section)? {
        let names = COLUMNS.map(|names| names[0]);
        columns.allow(&[&keys::COLUMNS.names()])?;
        for (pick, name) in spec.columns.iter_mut().zip(names) {
            *pick = columns.read(name, |column| match column.value() {
                Value::Text(heading) => Ok(Pick::Named(heading.clone())),
                _ => Ok(Pick::Numbered(column.whole(1..=100_000)? as usize)),
            })?;
        }
    }
    let rules = [("named", false), ("spread", true)];
    Ok(Replay {
        spec,
        catalogue,
        deal_clients: table.read("clients", |rule| rule.pick("rule", &rules))?,
        size: table.read("size", Field::bytes)?,
        spool: None,
    })
}

/// Has each trace that several runs play parsed only once. Each keeps files open, so only the first few are.
pub(super) fn share_traces(points: &mut [super::Point]) {
    const MOST: usize = 16;
    let mut traces: Vec<(u64, Vec<&mut Replay>)> = Vec::new();
    for point in points {
        let runs = point.replications * point.contenders.len() as u64;
        let Workload::Trace(replay) = &mut point.scenario.workload else {
            continue;
        };
        match traces
            .iter()
            .position(|trace| trace.1[0].spec == replay.spec)
        {
            Some(known) => {
                traces[known].0 += runs;
                traces[known].1.push(replay);
            }
            None if traces.len() < MOST => traces.push((runs, vec![replay])),
            None => {}
        }
    }
    for (_, replays) in traces.into_iter().filter(|trace| trace.0 > 1) {
        let spool = Arc::default();
        replays
            .into_iter()
            .for_each(|replay| replay.spool = Some(Arc::clone(&spool)));
    }
}
