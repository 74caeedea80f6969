//! A study as it was run: with `--set` applied, and with its schemes' default parameters written in.
//!
//! A results folder keeps this as `resolved.toml`, and its digest tells one study from another.

use super::params::param_to_toml;
use super::point::Point;
use super::top::{ENGINE, KEY_TABLES, REPLICATIONS, SCHEME, STUDY_SEED, SWEEP};
use crate::document::{Located, Sweep};
use crate::inputs::Inputs;
use crate::key::Shape;
use crate::registry::{Plugin, Registry};
use hopcache_formats::trace::TraceFile;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::{Table, Value as Toml};

/// A study's text, and everything else that its results depend on.
pub struct ResolvedStudy {
    /// The name of the study's file, without its extension.
    pub name: String,
    /// The files that it reads, by the names that it uses for them.
    pub inputs: BTreeMap<String, PathBuf>,
    /// The names of the inputs that the caller supplied. These files may be temporary.
    pub supplied_inputs: Vec<String>,
    /// The plugins that it uses.
    pub plugins: Vec<Plugin>,
    table: Table,
}

impl ResolvedStudy {
    pub(super) fn new(
        path: &Path,
        file: &Located,
        sweep: &Sweep,
        inputs: Inputs,
        registry: &Registry,
        points: &[Point],
    ) -> Self {
        let used = inputs.used.into_inner();
        let trace_files = inputs.trace_files.into_inner();
        let pipes = trace_files
            .values()
            .flatten()
            .filter(|file| file.is_temporary());
        let supplied = inputs
            .supplied
            .into_keys()
            .chain(pipes.map(|file| file.name.clone()));
        let mut table = resolved_table(file, sweep, registry);
        for (key, value) in &mut table {
            list_files_under(key, value, &trace_files, key == SWEEP.name);
        }
        let is_used = |plugin: &&Plugin| points.iter().any(|point| point.uses(plugin));
        Self {
            name: path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            supplied_inputs: supplied.filter(|name| used.contains_key(name)).collect(),
            inputs: used,
            plugins: registry.plugins().iter().filter(is_used).cloned().collect(),
            table,
        }
    }

    /// The study as TOML, with its paths as it wrote them.
    pub fn text(&self) -> String {
        self.table.to_string()
    }

    /// The study as TOML, with each input file called what `rename` returns for its name and path.
    pub fn text_with_paths(&self, rename: &dyn Fn(&str, &Path) -> String) -> String {
        let mut table = self.table.clone();
        rename_paths(&mut table, &|name| {
            Some(rename(name, self.inputs.get(name)?))
        });
        table.to_string()
    }
}

fn resolved_table(file: &Located, sweep: &Sweep, registry: &Registry) -> Table {
    let Toml::Table(mut table) = file.value.to_toml() else {
        unreachable!("the top of a TOML file is a table");
    };
    for (key, default) in [
        (STUDY_SEED.name, STUDY_SEED.default_value()),
        (REPLICATIONS.name, REPLICATIONS.default_value()),
        (ENGINE.name, ENGINE.default_value()),
    ] {
        insert_if_missing(&mut table, key, default.value.to_toml());
    }

    // If the sweep changes a scheme's name, one scheme's parameters would be wrong for the others.
    let sweeps_scheme_name = sweep
        .keys()
        .map(str::to_lowercase)
        .any(|key| key.starts_with("scheme") && key.ends_with(".name"));
    if !sweeps_scheme_name && let Some(schemes) = get_mut(&mut table, SCHEME.name) {
        add_default_params(schemes, registry);
    }

    let sweep = sweep.to_toml();
    if !sweep.is_empty() {
        table.insert(SWEEP.name.into(), sweep.into());
    }
    table
}

/// The value under a key, which matches in any case.
fn get_mut<'a>(table: &'a mut Table, key: &str) -> Option<&'a mut Toml> {
    let mut entries = table.iter_mut();
    let (_, value) = entries.find(|(name, _)| name.eq_ignore_ascii_case(key))?;
    Some(value)
}

fn insert_if_missing(table: &mut Table, key: &str, value: Toml) {
    if get_mut(table, key).is_none() {
        table.insert(key.into(), value);
    }
}

/// Writes out every parameter of a scheme, or of each scheme in a list.
fn add_default_params(scheme: &mut Toml, registry: &Registry) {
    if scheme.is_str() {
        *scheme = Table::from_iter([("name".into(), scheme.clone())]).into();
    }
    match scheme {
        Toml::Array(schemes) => {
            for scheme in schemes {
                add_default_params(scheme, registry);
            }
        }
        Toml::Table(table) => {
            let name = get_mut(table, "name").and_then(|name| name.as_str());
            let name = name.unwrap_or_default().trim().to_lowercase();
            let mut known = registry.schemes().iter();
            if let Some(entry) = known.find(|entry| entry.info.name == name) {
                for param in entry.info.params {
                    insert_if_missing(table, param.name, param_to_toml(param.default));
                }
            }
        }
        _ => {}
    }
}

/// Replaces each path in a study for which `rename` returns another.
pub fn rename_paths(table: &mut Table, rename: &dyn Fn(&str) -> Option<String>) {
    for (key, value) in table {
        rename_paths_under(key, value, rename);
    }
}

fn rename_paths_under(key: &str, value: &mut Toml, rename: &dyn Fn(&str) -> Option<String>) {
    match value {
        Toml::String(path) if may_hold_path(key) => {
            if let Some(renamed) = rename(path) {
                *path = renamed;
            }
        }
        Toml::Array(items) => {
            for item in items {
                rename_paths_under(key, item, rename);
            }
        }
        Toml::Table(table) => rename_paths(table, rename),
        _ => {}
    }
}

/// Replaces each pattern and folder with the list of its files, so that the study means the same
/// when more files have come. Under `[sweep]`, a list is one of values, and not one of files.
fn list_files_under(
    key: &str,
    value: &mut Toml,
    files: &BTreeMap<String, Vec<TraceFile>>,
    is_swept: bool,
) {
    match value {
        Toml::String(name) if may_hold_path(key) => {
            if let Some(files) = files.get(name).filter(|files| files[0].name != *name) {
                *value = Toml::Array(files.iter().map(|file| file.name.clone().into()).collect());
            }
        }
        Toml::Array(items) => {
            for item in items.iter_mut() {
                list_files_under(key, item, files, false);
            }
            if may_hold_path(key) && !is_swept {
                let flatten = |item| match item {
                    Toml::Array(files) => files,
                    other => vec![other],
                };
                *items = std::mem::take(items)
                    .into_iter()
                    .flat_map(flatten)
                    .collect();
            }
        }
        Toml::Table(table) => {
            for (key, value) in table {
                list_files_under(key, value, files, is_swept);
            }
        }
        _ => {}
    }
}

/// Whether any table has a path under this key. The key is dotted if it is in `[sweep]`.
fn may_hold_path(dotted_key: &str) -> bool {
    let name = dotted_key.rsplit('.').next().unwrap_or_default();
    KEY_TABLES
        .iter()
        .flat_map(|table| table.keys())
        .filter(|key| matches!(key.shape, Shape::Path | Shape::OneOrList(Shape::Path)))
        .any(|key| key.name.eq_ignore_ascii_case(name))
}
