//! The columns of results, as text, JSON and Markdown.

use super::write_table;
use hopcache_results::metrics::{self, Kind, Metric};
use serde_json::{Value as Json, json};
use std::io::{self, Write};

pub(super) fn json() -> Json {
    let describe = |heading: &str, metric: &Metric| {
        json!({
            "group": heading.replace('`', ""),
            "name": metric.name,
            "unit": metric.unit.in_words(),
            "has_interval": metric.kind == Kind::Mean,
            "definition": metric.definition,
        })
    };
    let groups = metrics::groups();
    groups
        .flat_map(|group| {
            group
                .metrics
                .iter()
                .map(move |metric| describe(group.heading, metric))
        })
        .collect()
}

pub(super) fn text(out: &mut dyn Write) -> io::Result<()> {
    for group in metrics::groups() {
        writeln!(out, "{}", group.heading.replace('`', ""))?;
        for metric in group.metrics {
            writeln!(
                out,
                "    {:<26}{} ({})",
                metric.name,
                metric.definition,
                metric.unit.in_words()
            )?;
        }
        writeln!(out)?;
    }
    Ok(())
}

pub(super) fn markdown(out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "[Results](../results.md) describes the formats, the intervals and the schemes' own counters."
    )?;
    for group in metrics::groups() {
        writeln!(out, "\n## {}\n\n{}", group.heading, group.about)?;
        let row = |metric: &&Metric| {
            [
                format!("`{}`", metric.name),
                metric.unit.in_words().into(),
                metric.definition.into(),
            ]
        };
        write_table(
            ["Column", "Unit", "Definition"],
            group.metrics.iter().map(row),
            out,
        )?;
    }
    Ok(())
}
