//! What a study can say, drawn from the registry and the keys: for `hopcache list`, for the
//! reference pages, and as a JSON Schema.

mod columns;
mod entries;
mod keys;

use hopcache_config::Registry;
use hopcache_report::tables::Style;
use serde_json::Value as Json;
use std::io::{self, Write};

/// A part of the catalogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// Where to cache.
    Schemes,
    /// What to evict.
    Policies,
    /// Published networks.
    Scenarios,
    /// The keys of a study.
    Keys,
    /// The columns of results.
    Columns,
}

impl Topic {
    /// Every topic, with its name.
    pub const ALL: [(&'static str, Self); 5] = [
        ("schemes", Self::Schemes),
        ("policies", Self::Policies),
        ("scenarios", Self::Scenarios),
        ("keys", Self::Keys),
        ("columns", Self::Columns),
    ];
}

/// Writes one topic, or all but the keys and the columns.
pub fn write(
    registry: &Registry,
    only: Option<Topic>,
    style: Style,
    out: &mut dyn Write,
) -> io::Result<()> {
    let is_wanted = |topic| {
        only.map_or(!matches!(topic, Topic::Keys | Topic::Columns), |only| {
            only == topic
        })
    };
    let topics = Topic::ALL
        .into_iter()
        .filter(|&(_, topic)| is_wanted(topic));
    let topics = topics.map(|(name, topic)| (name, entries::of(topic, registry)));
    let wants_columns = only == Some(Topic::Columns);
    if style == Style::Json {
        let describe = |entries: Option<Vec<_>>| {
            let otherwise = if wants_columns {
                columns::json
            } else {
                keys::json
            };
            entries.map_or_else(otherwise, |all| all.iter().map(entries::json).collect())
        };
        return writeln!(
            out,
            "{:#}",
            topics
                .map(|(name, entries)| (name, describe(entries)))
                .collect::<Json>()
        );
    }
    for (name, entries) in topics {
        if style == Style::Text {
            writeln!(out, "{}\n", name.to_uppercase())?;
        } else {
            let title = name[..1].to_uppercase() + &name[1..];
            writeln!(
                out,
                "# {title}\n\nThis page is the output of `hopcache list {name} --format markdown`."
            )?;
        }
        match (entries, style) {
            (Some(entries), Style::Text) => entries
                .iter()
                .try_for_each(|entry| entries::text(entry, out))
                .and_then(|()| writeln!(out)),
            (Some(entries), _) => entries
                .iter()
                .try_for_each(|entry| entries::markdown(entry, out)),
            (None, Style::Text) if wants_columns => columns::text(out),
            (None, _) if wants_columns => columns::markdown(out),
            (None, Style::Text) => keys::text(out),
            (None, _) => keys::markdown(out),
        }?;
    }
    Ok(())
}

/// A Markdown table.
fn write_table<const N: usize>(
    headings: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "\n| {} |\n|{}", headings.join(" | "), "---|".repeat(N))?;
    for row in rows {
        writeln!(
            out,
            "| {} |",
            row.map(|cell| cell.replace('|', "\\|").replace('\n', " "))
                .join(" | ")
        )?;
    }
    Ok(())
}
