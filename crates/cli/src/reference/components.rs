//! The reference of the schemes, policies, admission rules, strategies and scenarios.

use super::{Topic, write_markdown_table};
use crate::wrap::write_indented;
use hopcache_config::maps::NamedScenario;
use hopcache_config::{Registry, param_to_json};
use hopcache_core::admission;
use hopcache_core::param::{Info, Kind, Param};
use hopcache_sim::SchemeEntry;
use serde_json::{Value as Json, json};
use std::io::{self, Write};

/// The width of one level of indentation in the text form.
const INDENT: usize = 4;

/// Something that a study selects by name, such as a scheme or a scenario.
pub(super) struct Component {
    info: Info,
    /// What it needs, as phrases that complete "Needs ...".
    needs: Vec<&'static str>,
    /// The columns that it adds to the results.
    columns: Vec<&'static str>,
}

/// Returns the components of a topic. The keys and the columns have none.
pub(super) fn of(topic: Topic, registry: &Registry) -> Vec<Component> {
    match topic {
        Topic::Schemes => registry
            .schemes()
            .iter()
            .map(Component::of_scheme)
            .collect(),
        Topic::Policies => (registry.policies().iter())
            .map(|entry| Component::plain(entry.info))
            .collect(),
        Topic::Admission => (admission::ALL.iter())
            .map(|entry| Component::plain(entry.info))
            .collect(),
        Topic::Strategies => (registry.strategies().iter())
            .map(|entry| Component::plain(entry.info))
            .collect(),
        Topic::Scenarios => NamedScenario::ALL
            .iter()
            .map(Component::of_scenario)
            .collect(),
        Topic::Keys | Topic::Columns => Vec::new(),
    }
}

impl Component {
    fn of_scheme(scheme: &SchemeEntry) -> Self {
        let ratios = scheme.ratios.iter().map(|&[name, _, _]| name);
        Self {
            info: scheme.info,
            needs: scheme.needs.iter().map(|need| need.describe()).collect(),
            columns: scheme.counters.iter().copied().chain(ratios).collect(),
        }
    }

    fn plain(info: Info) -> Self {
        Self {
            info,
            needs: Vec::new(),
            columns: Vec::new(),
        }
    }

    fn of_scenario(scenario: &NamedScenario) -> Self {
        Self {
            info: Info::new(scenario.names[0], scenario.about),
            needs: vec!["its map, from `hopcache data`"],
            columns: Vec::new(),
        }
    }

    /// Returns the sentences that follow the summary: the needs, the added columns and the source.
    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if !self.needs.is_empty() {
            notes.push(format!("Needs {}.", self.needs.join(" and ")));
        }
        if !self.columns.is_empty() {
            let noun = if self.columns.len() == 1 {
                "column"
            } else {
                "columns"
            };
            notes.push(format!("Adds the {noun} `{}`.", self.columns.join("`, `")));
        }
        if !self.info.citation.is_empty() {
            notes.push(format!("From {}.", self.info.citation));
        }
        notes
    }

    pub(super) fn json(&self) -> Json {
        let parameters = self.info.params.iter().map(|param| {
            json!({
                "name": param.name,
                "default": param_to_json(param.default),
                "help": param.help,
            })
        });
        json!({
            "name": self.info.name,
            "summary": self.info.summary,
            "citation": self.info.citation,
            "needs": self.needs,
            "parameters": parameters.collect::<Json>(),
        })
    }

    pub(super) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", self.info.name)?;
        write_indented(INDENT, self.info.summary, out)?;
        for note in self.notes() {
            write_indented(INDENT, &note, out)?;
        }

        if !self.info.params.is_empty() {
            write_indented(INDENT, "Parameters, with their defaults:", out)?;
        }
        for param in self.info.params {
            let mut setting = format!("{} = {}", param.name, default_as_toml(param));
            if let Kind::Choice(_) = param.kind {
                setting += &format!(" (one of {})", allowed_values(param));
            }
            write_indented(2 * INDENT, &setting, out)?;
            write_indented(3 * INDENT, param.help, out)?;
        }
        writeln!(out)
    }

    pub(super) fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "\n## `{}`\n\n{}", self.info.name, self.info.summary)?;
        for note in self.notes() {
            writeln!(out, "{note}")?;
        }
        if self.info.params.is_empty() {
            return Ok(());
        }

        let rows = self.info.params.iter().map(|param| {
            [
                format!("`{}`", param.name),
                format!("`{}`", default_as_toml(param)),
                allowed_values(param),
                param.help.into(),
            ]
        });
        write_markdown_table(["Parameter", "Default", "Values", "Meaning"], rows, out)
    }
}

/// Returns a parameter's default, as a study would write it.
fn default_as_toml(param: &Param) -> String {
    match param.kind {
        Kind::Seconds => format!("\"{} s\"", param.default),
        _ => param_to_json(param.default).to_string(),
    }
}

/// Describes the values that a parameter accepts.
fn allowed_values(param: &Param) -> String {
    match param.kind {
        Kind::Number(min, max) if min <= f64::MIN && max >= f64::MAX => "a number".into(),
        Kind::Number(min, max) => format!("{min} to {max}"),
        Kind::Whole(min, max) => format!("whole, {min} to {max}"),
        Kind::Seconds => "a time".into(),
        Kind::Choice(words) => words.join(", "),
        Kind::Bytes => "a size".into(),
        Kind::Text => "a text".into(),
        Kind::Numbers => "a list of numbers".into(),
        Kind::Texts => "a list of texts".into(),
        Kind::List => "a list".into(),
        _ => "true, false".into(),
    }
}
