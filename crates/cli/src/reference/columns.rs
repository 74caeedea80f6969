//! The reference of the result columns.

use super::{plain_heading, write_markdown_table, write_text_heading};
use crate::wrap::write_definition;
use hopcache_results::metrics::{self, Kind};
use serde_json::{Value as Json, json};
use std::io::{self, Write};

/// The column at which definitions start in the text form.
const DEFINITION_INDENT: usize = 30;

pub(super) fn json() -> Json {
    let mut columns = Vec::new();
    for group in metrics::groups() {
        for metric in group.metrics {
            columns.push(json!({
                "group": plain_heading(group.heading),
                "name": metric.name,
                "unit": metric.unit.in_words(),
                "has_interval": metric.kind == Kind::Mean,
                "definition": metric.definition,
            }));
        }
    }
    Json::Array(columns)
}

pub(super) fn write_text(out: &mut dyn Write) -> io::Result<()> {
    for group in metrics::groups() {
        write_text_heading(group.heading, out)?;
        for metric in group.metrics {
            let term = format!("    {}", metric.name);
            let definition = format!("{} Unit: {}.", metric.definition, metric.unit.in_words());
            write_definition(&term, DEFINITION_INDENT, &definition, out)?;
        }
        writeln!(out)?;
    }
    Ok(())
}

pub(super) fn write_markdown(out: &mut dyn Write) -> io::Result<()> {
    for group in metrics::groups() {
        writeln!(out, "\n## {}\n\n{}", group.heading, group.about)?;
        let rows = group.metrics.iter().map(|metric| {
            [
                format!("`{}`", metric.name),
                metric.unit.in_words().into(),
                metric.definition.into(),
            ]
        });
        write_markdown_table(["Column", "Unit", "Definition"], rows, out)?;
    }
    Ok(())
}
