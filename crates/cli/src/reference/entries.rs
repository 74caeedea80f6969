//! Schemes, policies and scenarios, as text, JSON and Markdown.

use super::{Topic, write_table};
use hopcache_config::maps::NamedScenario;
use hopcache_config::{Registry, param_to_json};
use hopcache_core::param::{Info, Kind, Param};
use serde_json::{Value as Json, json};
use std::io::{self, Write};

pub(super) struct Entry {
    info: Info,
    needs: Vec<&'static str>,
    /// The columns that it adds to the results.
    columns: Vec<&'static str>,
}

/// `None` for the topics that have no entries.
pub(super) fn of(topic: Topic, registry: &Registry) -> Option<Vec<Entry>> {
    let plain = |info, needs| Entry {
        info,
        needs,
        columns: Vec::new(),
    };
    let scheme = |scheme: &hopcache_sim::SchemeEntry| Entry {
        info: scheme.info,
        needs: scheme.needs.iter().map(|need| need.describe()).collect(),
        columns: scheme
            .counters
            .iter()
            .copied()
            .chain(scheme.ratios.iter().map(|ratio| ratio[0]))
            .collect(),
    };
    let scenario = |s: &NamedScenario| {
        plain(
            Info::new(s.names[0], s.about),
            vec!["its map, from `hopcache data`"],
        )
    };
    Some(match topic {
        Topic::Schemes => registry.schemes().iter().map(scheme).collect(),
        Topic::Policies => registry
            .policies()
            .iter()
            .map(|policy| plain(policy.info, Vec::new()))
            .collect(),
        Topic::Scenarios => NamedScenario::ALL.iter().map(scenario).collect(),
        Topic::Keys | Topic::Columns => return None,
    })
}

fn default(param: &Param) -> String {
    match param.kind {
        Kind::Seconds => format!("\"{} s\"", param.default),
        _ => param_to_json(param.default).to_string(),
    }
}

fn values(param: &Param) -> String {
    match param.kind {
        Kind::Number(min, max) if min <= f64::MIN && max >= f64::MAX => "a number".into(),
        Kind::Number(min, max) => format!("{min} to {max}"),
        Kind::Whole(min, max) => format!("whole, {min} to {max}"),
        Kind::Seconds => "a time".into(),
        Kind::Choice(words) => words.join(", "),
        _ => "true, false".into(),
    }
}

impl Entry {
    fn notes(&self) -> impl Iterator<Item = String> {
        let columns: Vec<_> = self
            .columns
            .iter()
            .map(|name| format!("`{name}`"))
            .collect();
        let notes = [
            ("Needs", self.needs.join(" and ")),
            ("Adds", columns.join(", ")),
            ("From", self.info.citation.into()),
        ];
        notes
            .into_iter()
            .filter(|note| !note.1.is_empty())
            .map(|(word, rest)| format!("{word} {rest}."))
    }
}

pub(super) fn json(Entry { info, needs, .. }: &Entry) -> Json {
    let describe =
        |p: &Param| json!({ "name": p.name, "default": param_to_json(p.default), "help": p.help });
    json!({
        "name": info.name,
        "summary": info.summary,
        "citation": info.citation,
        "needs": needs,
        "parameters": info.params.iter().map(describe).collect::<Json>(),
    })
}

pub(super) fn text(entry: &Entry, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}\n    {}", entry.info.name, entry.info.summary)?;
    for param in entry.info.params {
        let help = if param.help.is_empty() {
            String::new()
        } else {
            format!(": {}", param.help)
        };
        let words = matches!(param.kind, Kind::Choice(_)).then(|| format!(" ({})", values(param)));
        writeln!(
            out,
            "      {} = {}{help}{}",
            param.name,
            default(param),
            words.unwrap_or_default()
        )?;
    }
    entry
        .notes()
        .try_for_each(|note| writeln!(out, "    {note}"))
}

pub(super) fn markdown(entry: &Entry, out: &mut dyn Write) -> io::Result<()> {
    let Info {
        name,
        summary,
        params,
        ..
    } = entry.info;
    writeln!(out, "\n## `{name}`\n\n{summary}")?;
    entry.notes().try_for_each(|note| writeln!(out, "{note}"))?;
    if params.is_empty() {
        return Ok(());
    }
    let row = |p: &Param| {
        [
            format!("`{}`", p.name),
            format!("`{}`", default(p)),
            values(p),
            p.help.into(),
        ]
    };
    write_table(
        ["Parameter", "Default", "Values", "Meaning"],
        params.iter().map(row),
        out,
    )
}
