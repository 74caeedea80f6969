//! The reference of the keys of a study.

use super::{write_markdown_table, write_text_heading};
use crate::wrap::{write_definition, write_indented};
use hopcache_config::KEY_TABLES;
use hopcache_config::key::{KeyInfo, KeyTable, Shape};
use serde_json::{Value as Json, json};
use std::io::{self, Write};

/// The column at which descriptions start in the text form.
const DESCRIPTION_INDENT: usize = 26;

/// Describes the values that a key accepts.
fn allowed_values(shape: Shape) -> String {
    match shape {
        Shape::Flag => "true, false".into(),
        Shape::Whole(..) => "whole number".into(),
        Shape::Number(..) => "number".into(),
        Shape::Text => "text".into(),
        Shape::Path => "path".into(),
        Shape::NodeName => "name".into(),
        Shape::Scheme => "scheme".into(),
        Shape::Policy => "policy".into(),
        Shape::Admission => "admission rule".into(),
        Shape::Strategy => "strategy".into(),
        Shape::Quantity(what) => what.into(),
        Shape::OneOf(words) => format!("`{}`", words.words().join("`, `")),
        // A rule that chooses nodes has a short form too. Its own section describes both forms.
        Shape::AnyOf([_, Shape::Table(rule)]) => rule.name.into(),
        Shape::AnyOf(shapes) => {
            let alternatives: Vec<_> = shapes.iter().copied().map(allowed_values).collect();
            alternatives.join(" or ")
        }
        Shape::OneOrList(shape) => format!("{}, or a list", allowed_values(*shape)),
        Shape::Map(_) | Shape::Table(_) | Shape::Sweep => "table".into(),
    }
}

/// Returns each key of a table, after the values of the table's `kind` with which it is allowed.
/// An empty list means that it is allowed with any.
fn keys_with_kinds(table: &KeyTable) -> impl Iterator<Item = (&'static [&'static str], KeyInfo)> {
    table
        .groups
        .iter()
        .flat_map(|group| group.keys().map(|key| (group.kinds, key)))
}

pub(super) fn json() -> Json {
    let mut keys = Vec::new();
    for table in KEY_TABLES {
        for (kinds, key) in keys_with_kinds(table) {
            keys.push(json!({
                "table": table.name,
                "name": key.name,
                "kinds": kinds,
                "values": allowed_values(key.shape),
                "default": key.absent.in_words(),
                "help": key.help,
            }));
        }
    }
    Json::Array(keys)
}

pub(super) fn write_text(out: &mut dyn Write) -> io::Result<()> {
    for table in KEY_TABLES {
        write_text_heading(table.heading, out)?;
        let mut previous_kinds: &[&str] = &[];
        for (kinds, key) in keys_with_kinds(table) {
            if kinds != previous_kinds {
                let condition = match kinds {
                    [] => "With any kind:".into(),
                    _ => format!("With kind = {}:", kinds.join(", ")),
                };
                write_indented(2, &condition, out)?;
                previous_kinds = kinds;
            }
            write_key_text(key, out)?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Writes a key's name and help, and below the help its values and its default.
fn write_key_text(key: KeyInfo, out: &mut dyn Write) -> io::Result<()> {
    let term = format!("    {}", key.name);
    write_definition(&term, DESCRIPTION_INDENT, key.help, out)?;

    let mut details = format!("Value: {}.", allowed_values(key.shape));
    match key.absent.in_words() {
        "" => {}
        "required" => details += " Required.",
        default => details += &format!(" Default: {default}."),
    }
    write_indented(DESCRIPTION_INDENT, &details, out)
}

pub(super) fn write_markdown(out: &mut dyn Write) -> io::Result<()> {
    let cells = |key: KeyInfo| {
        [
            format!("`{}`", key.name),
            allowed_values(key.shape),
            key.absent.in_words().into(),
            key.help.into(),
        ]
    };
    for table in KEY_TABLES {
        writeln!(out, "\n## {}", table.heading)?;
        if table.kinds().is_empty() {
            let headings = ["Key", "Value", "Default", "Meaning"];
            write_markdown_table(headings, table.keys().map(cells), out)?;
            continue;
        }

        let headings = ["Key", "With `kind`", "Value", "Default", "Meaning"];
        let rows = keys_with_kinds(table).map(|(kinds, key)| {
            let kinds = match kinds {
                [] => "any".into(),
                _ => kinds.join(", "),
            };
            let [name, values, default, help] = cells(key);
            [name, kinds, values, default, help]
        });
        write_markdown_table(headings, rows, out)?;
    }
    Ok(())
}
