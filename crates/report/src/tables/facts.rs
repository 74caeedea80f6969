//! The statistics of a network or a trace, as text and as JSON.

use hopcache_results::Facts;
use serde_json::Value;
use std::io::{self, Write};

/// Writes facts as one JSON object.
pub fn write_facts_json(facts: &Facts, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{:#}", Value::from(facts.as_json().clone()))
}

/// Writes one fact on each line, and leaves out those that have no value.
pub fn write_facts_text(facts: &Facts, out: &mut dyn Write) -> io::Result<()> {
    let width = facts.as_json().keys().map(String::len).max().unwrap_or(0);
    for (name, value) in facts.as_json() {
        let text = match value {
            Value::Null => continue,
            Value::String(text) => text.clone(),
            Value::Number(number) if number.is_f64() => {
                format!("{:.4}", number.as_f64().unwrap_or_default())
            }
            Value::Object(counts) => counts
                .iter()
                .map(|(key, count)| format!("{key}: {count}"))
                .collect::<Vec<_>>()
                .join(", "),
            other => other.to_string(),
        };
        writeln!(out, "{:width$}  {text}", name.replace('_', " "))?;
    }
    Ok(())
}
