//! Looks at a network or a workload without running a scheme on it.

mod demand;
mod export;
mod layout;
mod network;
mod sketch;

pub use demand::describe_trace;
pub(crate) use layout::{fit, positions};
pub use network::NetworkView;
use serde_json::Value;
use std::io::{self, Write};

/// Named figures, in order.
#[derive(Clone, Debug, Default)]
pub struct Facts(serde_json::Map<String, Value>);

impl Facts {
    fn add(&mut self, name: &str, value: impl Into<Value>) {
        self.0.insert(name.into(), value.into());
    }

    /// Writes them as one JSON object.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{:#}", Value::from(self.0.clone()))
    }

    /// Writes one on each line, leaving out those with no value.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let width = self.0.keys().map(String::len).max().unwrap_or(0);
        for (name, value) in &self.0 {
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
}
