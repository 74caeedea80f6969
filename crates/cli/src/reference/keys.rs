//! The keys of a study, as text, JSON and Markdown.

use super::write_table;
use hopcache_config::KEY_TABLES;
use hopcache_config::key::{KeyInfo, KeyTable, Shape};
use serde_json::{Value as Json, json};
use std::io::{self, Write};

fn values(shape: Shape) -> String {
    match shape {
        Shape::Flag => "true, false".into(),
        Shape::Whole(..) => "whole number".into(),
        Shape::Number(..) => "number".into(),
        Shape::Text => "text".into(),
        Shape::Path => "path".into(),
        Shape::NodeName => "name".into(),
        Shape::Scheme => "scheme".into(),
        Shape::Policy => "policy".into(),
        Shape::Quantity(what) => what.into(),
        Shape::OneOf(words) => words
            .words()
            .iter()
            .map(|word| format!("`{word}`"))
            .collect::<Vec<_>>()
            .join(", "),
        Shape::AnyOf([_, Shape::Table(rule)]) => rule.name.into(),
        Shape::AnyOf(shapes) => shapes
            .iter()
            .map(|&shape| values(shape))
            .collect::<Vec<_>>()
            .join(" or "),
        Shape::OneOrList(shape) => format!("{}, or a list", values(*shape)),
        Shape::Map(_) | Shape::Table(_) | Shape::Sweep => "table".into(),
    }
}

/// Each key, with the kinds that have it.
fn rows(table: &KeyTable) -> impl Iterator<Item = (&'static [&'static str], KeyInfo)> {
    table
        .groups
        .iter()
        .flat_map(|group| group.keys().map(|key| (group.kinds, key)))
}

pub(super) fn json() -> Json {
    let describe = |table: &KeyTable, (kinds, key): (&[&str], KeyInfo)| {
        json!({
            "table": table.name,
            "name": key.name,
            "kinds": kinds,
            "values": values(key.shape),
            "default": key.absent.in_words(),
            "help": key.help,
        })
    };
    KEY_TABLES
        .iter()
        .flat_map(|table| rows(table).map(|row| describe(table, row)))
        .collect()
}

pub(super) fn text(out: &mut dyn Write) -> io::Result<()> {
    for table in KEY_TABLES {
        writeln!(out, "{}", table.heading.replace('`', ""))?;
        for group in table.groups {
            if !group.kinds.is_empty() {
                writeln!(out, "  with kind = {}", group.kinds.join(", "))?;
            }
            for key in group.keys() {
                let default = if key.absent.in_words().is_empty() {
                    String::new()
                } else {
                    format!("; {}", key.absent.in_words())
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
    for table in KEY_TABLES {
        writeln!(out, "\n## {}", table.heading)?;
        let cells = |key: KeyInfo| {
            [
                format!("`{}`", key.name),
                values(key.shape),
                key.absent.in_words().into(),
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
