//! Writes results as JSON. `read_json` reads them back.

use crate::results::Results;
use crate::row::{Cell, Row};
use crate::text::json_number;
use serde_json::{Map, Value as Json, json};
use std::io::{self, Write};

/// The version of the stored formats. It rises when a name or a meaning changes, and not when a
/// figure is added.
pub const FORMAT_VERSION: u32 = 1;

/// The keys that a row has in JSON beside its figures and its swept keys.
pub const LABEL_KEYS: [&str; 12] = [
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
    "stored_contents",
    "handed_back",
];

type Object = Map<String, Json>;

impl Results {
    /// Writes everything that the results hold. Each row is on a line of its own, so that only one
    /// row at a time is in memory as text.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let failures: Json = self.failures().iter().map(ToString::to_string).collect();
        write!(out, "{{\"format_version\": {FORMAT_VERSION}, ")?;
        write!(out, "\"swept\": {}, ", json!(self.swept()))?;
        write!(out, "\"failures\": {failures}, ")?;
        write!(out, "\"warnings\": {}, ", json!(self.warnings()))?;
        write!(out, "\"results\": [")?;
        let has_intervals = self.has_intervals();
        for (index, row) in self.rows().iter().enumerate() {
            let separator = if index == 0 { "" } else { "," };
            let object = Json::from(row_object(row, self.swept(), has_intervals));
            write!(out, "{separator}\n{object}")?;
        }
        writeln!(out, "\n]}}")
    }
}

/// Writes the records of a command other than `run`.
pub fn write_json_records(
    swept: &[String],
    records: impl Iterator<Item = Object>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let results: Json = records.collect();
    let file = json!({ "format_version": FORMAT_VERSION, "swept": swept, "results": results });
    writeln!(out, "{file:#}")
}

fn add_figures(object: &mut Object, cells: &[Cell], has_intervals: bool) {
    for Cell { column, estimate } in cells {
        let mean = estimate.map(|estimate| json_number(estimate.mean));
        object.insert(column.name.to_string(), mean.into());
        if has_intervals && column.is_ratio {
            let ci95 = estimate.and_then(|estimate| estimate.ci95).map(json_number);
            object.insert(format!("{}_ci95", column.name), ci95.into());
        }
    }
}

fn row_object(row: &Row, swept_keys: &[String], has_intervals: bool) -> Object {
    let heading = &row.heading;
    let mut object = Object::new();
    object.insert("scheme".into(), json!(heading.label));
    for (key, value) in swept_keys.iter().zip(&heading.swept) {
        object.insert(key.clone(), value.clone());
    }
    object.insert("name".into(), json!(heading.name));
    object.insert("point".into(), json!(heading.point + 1));
    object.insert("parameters".into(), heading.params.clone());
    object.insert("replications".into(), json!(heading.replications));
    add_figures(&mut object, &row.cells, has_intervals);

    if !row.by_replication.is_empty() {
        let mut columns = Object::new();
        for samples in &row.by_replication {
            let values = samples.values.iter().map(|value| value.map(json_number));
            columns.insert(samples.column.clone(), values.collect());
        }
        object.insert("by_replication".into(), columns.into());
    }
    object.insert("timeline".into(), json!(row.time_series));
    let distribution = json!(row.latency_distribution);
    object.insert("latency_distribution".into(), distribution);
    object.insert("nodes".into(), node_objects(row, has_intervals).into());
    object.insert("links".into(), link_objects(row, has_intervals).into());
    if let Json::Object(listings) = json!(row.listings) {
        object.extend(listings);
    }
    object
}

fn node_objects(row: &Row, has_intervals: bool) -> Vec<Object> {
    let mut objects = Vec::new();
    for (node, cells) in row.heading.network.nodes().iter().zip(&row.nodes) {
        let object = objects.push_mut(Object::new());
        object.insert("node".into(), json!(node.name));
        object.insert("role".into(), json!(node.role.name()));
        if let Some(label) = &node.label {
            object.insert("label".into(), json!(label));
        }
        if let Some(position) = node.position {
            object.insert("position".into(), json!(position));
        }
        add_figures(object, cells, has_intervals);
    }
    objects
}

fn link_objects(row: &Row, has_intervals: bool) -> Vec<Object> {
    let network = &row.heading.network;
    let directions = network.links().iter().flat_map(|link| {
        let [a, b] = link.ends;
        [(a, b), (b, a)]
    });
    let mut objects = Vec::new();
    for ((from, to), cells) in directions.zip(&row.links) {
        let object = objects.push_mut(Object::new());
        object.insert("from".into(), json!(network.name(from)));
        object.insert("to".into(), json!(network.name(to)));
        add_figures(object, cells, has_intervals);
    }
    objects
}
