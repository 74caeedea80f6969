//! Results as JSON.

use super::tidy;
use crate::file::Value;
use crate::results::Cell;
use crate::{Results, Row};
use hopcache_core::param;
use serde_json::{Map, Value as Json, json};
use std::io::{self, Write};

/// Rises when a name or a meaning changes, not when a figure is added.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// What a row has beside its figures and its swept keys.
pub(crate) const LABELS: [&str; 10] = [
    "scheme",
    "name",
    "point",
    "parameters",
    "replications",
    "by_replication",
    "timeline",
    "latency_distribution",
    "nodes",
    "links",
];

/// A whole number is written with no point.
pub(crate) fn number(value: f64) -> Json {
    if value.fract() == 0.0 && value.abs() < 9e15 {
        json!(value as i64)
    } else {
        json!(tidy(value))
    }
}

pub(crate) fn parameter(value: param::Value) -> Json {
    match value {
        param::Value::Number(number) => json!(number),
        param::Value::Whole(whole) => json!(whole),
        param::Value::Flag(flag) => json!(flag),
        other => json!(other.to_string()),
    }
}

pub(crate) fn setting(value: &Value) -> Json {
    match value {
        Value::Text(text) => json!(text),
        Value::Whole(whole) => json!(whole),
        Value::Number(number) => json!(number),
        Value::Flag(flag) => json!(flag),
        Value::List(items) => items.iter().map(|item| setting(&item.value)).collect(),
        Value::Table(entries) => entries
            .iter()
            .map(|e| (e.key.clone(), setting(&e.node.value)))
            .collect(),
    }
}

/// A swept value as a study writes it. Text stands bare, unless it is inside a list or a table.
pub(crate) fn shown(value: &Json) -> String {
    let inner = |value: &Json| {
        value
            .as_str()
            .map_or_else(|| shown(value), |text| format!("{text:?}"))
    };
    match value {
        Json::String(text) => text.clone(),
        Json::Array(items) => format!(
            "[{}]",
            items.iter().map(inner).collect::<Vec<_>>().join(", ")
        ),
        Json::Object(entries) => {
            let pairs: Vec<_> = entries
                .iter()
                .map(|(key, value)| format!("{key} = {}", inner(value)))
                .collect();
            format!("{{ {} }}", pairs.join(", "))
        }
        other => other.to_string(),
    }
}

/// A point of a sweep, like `cache.size = 10, seed = 2`.
pub(crate) fn describe<'a>(settings: impl IntoIterator<Item = (&'a String, &'a Json)>) -> String {
    settings
        .into_iter()
        .map(|(key, value)| format!("{key} = {}", shown(value)))
        .collect::<Vec<_>>()
        .join(", ")
}

/// An object of the `labels`, followed by the figures.
fn object<'a>(
    labels: impl IntoIterator<Item = (&'a str, Json)>,
    cells: &[Cell],
    intervals: bool,
) -> Map<String, Json> {
    let mut object: Map<_, _> = labels
        .into_iter()
        .map(|(key, value)| (key.into(), value))
        .collect();
    for Cell { column, estimate } in cells {
        object.insert(
            column.name.to_string(),
            estimate.map(|e| number(e.mean)).into(),
        );
        if intervals && column.is_ratio {
            object.insert(
                format!("{}_ci95", column.name),
                estimate.and_then(|e| e.ci95).map(number).into(),
            );
        }
    }
    object
}

fn row(row: &Row, results: &Results, intervals: bool) -> Json {
    let swept = results
        .swept
        .iter()
        .map(String::as_str)
        .zip(row.swept.iter().cloned());
    let labels = [("scheme", json!(row.label))]
        .into_iter()
        .chain(swept)
        .chain([
            ("name", json!(row.name)),
            ("point", json!(row.point + 1)),
            ("parameters", row.params.clone()),
            ("replications", json!(row.replications)),
        ]);
    let mut whole = object(labels, &row.cells, intervals);
    let network = &row.network;
    let nodes = network.nodes().iter().zip(&row.nodes).map(|(node, cells)| {
        let labels = [
            ("node", json!(node.name)),
            ("role", json!(node.role.name())),
        ]
        .into_iter();
        let label = node.label.as_ref().map(|label| ("label", json!(label)));
        object(
            labels
                .chain(label)
                .chain(node.position.map(|at| ("position", json!(at)))),
            cells,
            intervals,
        )
    });
    let directions = network
        .links()
        .iter()
        .flat_map(|link| [link.ends, [link.ends[1], link.ends[0]]]);
    let links = directions.zip(&row.links).map(|([from, to], cells)| {
        object(
            [
                ("from", json!(network.name(from))),
                ("to", json!(network.name(to))),
            ],
            cells,
            intervals,
        )
    });
    if !row.by_replication.is_empty() {
        let column = |(name, figures): &(String, Vec<Option<f64>>)| {
            (
                name.clone(),
                figures
                    .iter()
                    .map(|figure| Json::from(figure.map(number)))
                    .collect::<Json>(),
            )
        };
        whole.insert(
            "by_replication".into(),
            row.by_replication.iter().map(column).collect(),
        );
    }
    whole.insert("timeline".into(), json!(row.timeline));
    whole.insert("latency_distribution".into(), json!(row.latencies));
    whole.insert("nodes".into(), nodes.collect());
    whole.insert("links".into(), links.collect());
    whole.into()
}

/// One result on each line, so that only one is ever in memory as text.
pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let (swept, failures) = (
        json!(results.swept),
        results.failures().iter().map(ToString::to_string),
    );
    write!(
        out,
        "{{\"format_version\": {FORMAT_VERSION}, \"swept\": {swept}, "
    )?;
    write!(out, "\"failures\": {}, ", failures.collect::<Json>())?;
    write!(
        out,
        "\"warnings\": {}, \"results\": [",
        json!(results.warnings())
    )?;
    let intervals = results.has_intervals();
    for (index, each) in results.rows().iter().enumerate() {
        write!(
            out,
            "{}\n{}",
            if index == 0 { "" } else { "," },
            row(each, results, intervals)
        )?;
    }
    writeln!(out, "\n]}}")
}
