//! Writes the statistics of a network or a trace, as text or as JSON.

use hopcache_results::Facts;
use serde_json::Value as Json;
use std::io::{self, Write};

/// Writes the facts as one JSON object.
pub fn write_facts_json(facts: &Facts, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{:#}", Json::from(facts.as_json().clone()))
}

/// Writes one fact on each line, and leaves out those that have no value.
pub fn write_facts_text(facts: &Facts, out: &mut dyn Write) -> io::Result<()> {
    let name_width = facts.as_json().keys().map(String::len).max().unwrap_or(0);
    for (name, value) in facts.as_json() {
        if let Some(text) = fact_text(value) {
            writeln!(out, "{:name_width$}  {text}", name.replace('_', " "))?;
        }
    }
    Ok(())
}

fn fact_text(value: &Json) -> Option<String> {
    match value {
        Json::Null => None,
        Json::String(text) => Some(text.clone()),
        Json::Number(number) if number.is_f64() => Some(format!("{:.4}", number.as_f64()?)),
        Json::Object(counts) => {
            let counts: Vec<_> = counts
                .iter()
                .map(|(key, count)| format!("{key}: {count}"))
                .collect();
            Some(counts.join(", "))
        }
        other => Some(other.to_string()),
    }
}
