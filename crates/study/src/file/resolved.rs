//! A study as it was run: with its settings applied, and the defaults of its schemes written in.

use super::{Inputs, Node, Sweep, Value};
use crate::{Code, Registry};
use hopcache_core::param;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::{Table, Value as Toml};

pub(crate) struct Resolved {
    /// The name of the study's file, without its ending.
    pub name: String,
    /// The files that it reads, by the names that it uses.
    pub inputs: BTreeMap<String, PathBuf>,
    /// The names of those that it was handed, which may not last.
    pub handed: Vec<String>,
    /// The schemes and policies in it that are not built in.
    pub code: Vec<(String, Code)>,
    table: Table,
}

fn convert(node: &Node) -> Toml {
    match &node.value {
        Value::Text(text) => text.as_str().into(),
        Value::Whole(whole) => (*whole).into(),
        Value::Number(number) => (*number).into(),
        Value::Flag(flag) => (*flag).into(),
        Value::List(items) => Toml::Array(items.iter().map(convert).collect()),
        Value::Table(entries) => Toml::Table(
            entries
                .iter()
                .map(|e| (e.key.clone(), convert(&e.node)))
                .collect(),
        ),
    }
}

fn convert_param(value: param::Value) -> Toml {
    match value {
        param::Value::Number(number) => number.into(),
        param::Value::Whole(whole) => (whole as i64).into(),
        param::Value::Flag(flag) => flag.into(),
        other => other.to_string().into(),
    }
}

/// The table that names a scheme or a policy with these parameters.
pub(crate) fn params_table(name: &str, params: &param::Params) -> Table {
    let params = params
        .iter()
        .map(|(key, value)| (key.into(), convert_param(value)));
    [("name".into(), name.into())]
        .into_iter()
        .chain(params)
        .collect()
}

fn get<'a>(table: &'a mut Table, key: &str) -> Option<&'a mut Toml> {
    table
        .iter_mut()
        .find(|entry| entry.0.eq_ignore_ascii_case(key))
        .map(|entry| entry.1)
}

fn fill(table: &mut Table, key: &str, value: impl Into<Toml>) {
    if get(table, key).is_none() {
        table.insert(key.into(), value.into());
    }
}

fn fill_scheme(scheme: &mut Toml, registry: &Registry) {
    if scheme.is_str() {
        *scheme = Table::from_iter([("name".into(), scheme.clone())]).into();
    }
    let Toml::Table(table) = scheme else {
        return scheme
            .as_array_mut()
            .into_iter()
            .flatten()
            .for_each(|scheme| fill_scheme(scheme, registry));
    };
    let name = get(table, "name").and_then(|name| Some(name.as_str()?.trim().to_lowercase()));
    let entry = registry
        .schemes()
        .iter()
        .find(|entry| Some(entry.info.name) == name.as_deref());
    for param in entry.map_or(&[][..], |entry| entry.info.params) {
        fill(table, param.name, convert_param(param.default));
    }
}

/// Replaces each text that may be a path, where `rename` has another for it.
pub(crate) fn rename_paths(table: &mut Table, rename: &dyn Fn(&str) -> Option<String>) {
    fn visit(key: &str, value: &mut Toml, rename: &dyn Fn(&str) -> Option<String>) {
        match value {
            Toml::String(name) if key.rsplit('.').next().is_some_and(crate::keys::may_be_path) => {
                rename(name).into_iter().for_each(|other| *name = other)
            }
            Toml::Array(items) => items.iter_mut().for_each(|item| visit(key, item, rename)),
            Toml::Table(table) => rename_paths(table, rename),
            _ => {}
        }
    }
    table
        .iter_mut()
        .for_each(|(key, value)| visit(key, value, rename));
}

impl Resolved {
    pub fn new(
        path: &Path,
        study: &Node,
        sweep: &Sweep,
        inputs: Inputs,
        registry: &Registry,
    ) -> Self {
        let mut table = if let Toml::Table(table) = convert(study) {
            table
        } else {
            Table::new()
        };
        fill(&mut table, "seed", 1);
        fill(&mut table, "replications", 1);
        fill(&mut table, "engine", "instant");
        let renames = sweep
            .keys()
            .map(str::to_lowercase)
            .any(|key| key.starts_with("scheme") && key.ends_with(".name"));
        if let Some(schemes) = get(&mut table, "scheme").filter(|_| !renames) {
            fill_scheme(schemes, registry);
        }
        let axes = sweep.axes.iter().map(|axis| {
            (
                axis.key.clone(),
                Toml::Array(axis.values.iter().map(convert).collect()),
            )
        });
        if !sweep.axes.is_empty() {
            table.insert("sweep".into(), axes.collect::<Table>().into());
        }
        let name = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        let found = inputs.found.into_inner();
        let handed = inputs
            .handed
            .into_keys()
            .filter(|name| found.contains_key(name))
            .collect();
        Self {
            name,
            inputs: found,
            handed,
            code: Vec::new(),
            table,
        }
    }

    /// As TOML, with each file called what `rename` says, given its name and its path.
    pub fn text(&self, rename: &dyn Fn(&str, &Path) -> String) -> String {
        let mut table = self.table.clone();
        rename_paths(&mut table, &|name| {
            Some(rename(name, self.inputs.get(name)?))
        });
        table.to_string()
    }
}
