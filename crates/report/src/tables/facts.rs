//! Writes the statistics of a network or a trace, as text or as JSON.

use super::column::MISSING;
use comfy_table::{Table, presets};
use hopcache_diagnostics::printable;
use hopcache_results::Facts;
use serde_json::{Map, Value as Json};
use std::io::{self, Write};

/// Writes the facts as one JSON object.
pub fn write_facts_json(facts: &Facts, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{:#}", Json::from(facts.as_json().clone()))
}

/// Writes one fact on each line, and leaves out those that have no value. A list of records is
/// written as a table.
pub fn write_facts_text(facts: &Facts, out: &mut dyn Write) -> io::Result<()> {
    let shown = || facts.as_json().iter().filter(|(_, value)| !value.is_null());
    let name_width = shown().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, value) in shown() {
        let name = name.replace('_', " ");
        match value {
            Json::Array(records) if records.first().is_some_and(Json::is_object) => {
                writeln!(out, "\n{name}\n{}", record_table(records).trim_fmt())?;
            }
            _ => writeln!(out, "{name:name_width$}  {}", fact_text(value))?,
        }
    }
    Ok(())
}

/// A table of the fields that any of the records has a value for.
fn record_table(records: &[Json]) -> Table {
    let fields = records
        .iter()
        .filter_map(Json::as_object)
        .take(1)
        .flat_map(Map::keys);
    let fields: Vec<_> = fields
        .filter(|field| records.iter().any(|record| !record[field].is_null()))
        .collect();
    let row = |record: &Json| {
        fields
            .iter()
            .map(|field| fact_text(&record[field]))
            .collect::<Vec<_>>()
    };
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    table
        .set_header(fields.clone())
        .add_rows(records.iter().map(row));
    table
}

fn fact_text(value: &Json) -> String {
    match value {
        Json::Null => MISSING.into(),
        Json::String(text) => printable(text),
        Json::Number(number) if number.is_f64() => {
            format!("{:.4}", number.as_f64().unwrap_or_default())
        }
        Json::Array(items) => items.iter().map(fact_text).collect::<Vec<_>>().join(", "),
        Json::Object(entries) => {
            let entry = |(key, value): (&String, &Json)| {
                format!("{}: {}", printable(key), fact_text(value))
            };
            entries.iter().map(entry).collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    }
}
