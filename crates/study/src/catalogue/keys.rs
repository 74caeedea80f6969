//! The keys of a study, as text, JSON and Markdown.

use super::write_table;
use crate::keys::{Key, Shape, TABLES, Table};
use serde_json::{Value as Json, json};
use std::io::{self, Write};

fn values(shape: Shape) -> String {
    match shape {
        Shape::Flag => "true, false".into(),
        Shape::Whole => "whole number".into(),
        Shape::Number => "number".into(),
        Shape::Text => "text".into(),
        Shape::Path => "path".into(),
        Shape::Node => "name".into(),
        Shape::Scheme => "scheme".into(),
        Shape::Policy => "policy".into(),
        Shape::Amount(what) => what.into(),
        Shape::Word(words) => words()
            .iter()
            .map(|word| format!("`{word}`"))
            .collect::<Vec<_>>()
            .join(", "),
        Shape::Either([_, Shape::Table(rule)]) => rule.name.into(),
        Shape::Either(shapes) => shapes
            .iter()
            .map(|&shape| values(shape))
            .collect::<Vec<_>>()
            .join(" or "),
        Shape::Several(shape) => format!("{}, or a list", values(*shape)),
        Shape::Map(_) | Shape::Table(_) | Shape::Sweep => "table".into(),
    }
}

/// Each key, with the kinds that have it.
fn rows(table: &Table) -> impl Iterator<Item = (&'static [&'static str], &'static Key)> {
    table
        .groups
        .iter()
        .flat_map(|group| group.1.iter().map(|key| (group.0, key)))
}

pub(super) fn json() -> Json {
    let describe = |table: &Table, (kinds, key): (&[&str], &Key)| {
        json!({
            "table": table.name,
            "name": key.name,
            "kinds": kinds,
            "values": values(key.shape),
            "default": key.default,
            "help": key.help,
        })
    };
    TABLES
        .iter()
        .flat_map(|table| rows(table).map(|row| describe(table, row)))
        .collect()
}

pub(super) fn text(out: &mut dyn Write) -> io::Result<()> {
    for table in TABLES {
        writeln!(out, "{}", table.heading.replace('`', ""))?;
        for group in table.groups {
            if !group.0.is_empty() {
                writeln!(out, "  with kind = {}", group.0.join(", "))?;
            }
            for key in group.1 {
                let default = if key.default.is_empty() {
                    String::new()
                } else {
                    format!("; {}", key.default)
                };
                writeln!(
                    out,
                    "    {:<21}{} ({}{default})",
                    key.name,
                    key.help,
                    values(key.shape)
                )?;
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

pub(super) fn markdown(out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "The unit in brackets is that of a bare number; text may give [another](../studies.md#units)."
    )?;
    for table in TABLES {
        writeln!(out, "\n## {}", table.heading)?;
        let cells = |key: &Key| {
            [
                format!("`{}`", key.name),
                values(key.shape),
                key.default.into(),
                key.help.into(),
            ]
        };
        if table.kinds().is_empty() {
            write_table(
                ["Key", "Value", "Default", "Meaning"],
                table.keys().map(cells),
                out,
            )?;
            continue;
        }
        let row = |(kinds, key): (&[&str], _)| {
            let [name, values, default, help] = cells(key);
            [
                name,
                if kinds.is_empty() {
                    "any".into()
                } else {
                    kinds.join(", ")
                },
                values,
                default,
                help,
            ]
        };
        write_table(
            ["Key", "With `kind`", "Value", "Default", "Meaning"],
            rows(table).map(row),
            out,
        )?;
    }
    Ok(())
}
