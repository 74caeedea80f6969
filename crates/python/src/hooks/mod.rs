//! Lets Python classes act as schemes and policies.
//!
//! One Rust scheme and one Rust policy are adapters for every such class. They call its hooks, and
//! check what the hooks return, so that a mistake in Python becomes an error and never a panic.
//! `python/hopcache/_native.pyi` documents the objects that hooks receive.

mod map;
mod policy;
mod router;
mod scheme;
pub mod session;
mod tag;
mod values;

pub use map::Map;
pub use policy::PolicySetup;
pub use router::Router;
pub use scheme::Setup;
pub use values::{Item, LinkState, Neighbour, Packet, Site, Step};

use crate::agent::AgentClass;
use hopcache_config::{Code, Registry};
use hopcache_core::param::{Info, Param, Params, Value};
use hopcache_core::scheme::{Need, Profile};
use hopcache_diagnostics::{Result, pick};
use hopcache_sim::{Job, SchemeEntry};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use scheme::{PythonScheme, SchemeClass};

/// The needs that a Python scheme can declare, by their words in its `needs`.
const NEEDS: [(&str, Need); 7] = [
    ("map", Need::Map),
    ("directory", Need::Directory),
    ("direct-return", Need::DirectReturn),
    ("clusters", Need::Clusters),
    ("prefetch", Need::Prefetch),
    ("links", Need::Links),
    ("contents", Need::Contents),
];

/// A parameter's default value, whose Python type decides the parameter's kind.
#[derive(FromPyObject)]
enum ParamDefault {
    Flag(bool),
    Whole(u64),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
    Choice(Vec<String>),
}

/// A `_plugins.PluginSpec`: the checked description of a user's class. The Python class documents
/// the fields.
#[derive(FromPyObject)]
pub struct PluginSpec {
    cls: Py<PyAny>,
    name: String,
    summary: String,
    params: Vec<(String, ParamDefault)>,
    hooks: Vec<String>,
    code: String,
    scheme: Option<SchemeTraits>,
}

/// A `_plugins.Traits`: the class attributes that only a scheme has.
#[derive(FromPyObject)]
struct SchemeTraits {
    needs: Vec<String>,
    at_every_router: bool,
    leaves_path: bool,
    sets_period: bool,
    tag: tag::Tag,
    tag_bytes: u64,
    counters: Vec<String>,
    is_agent: bool,
    agent_caches: Option<Vec<String>>,
}

/// Copies words into memory that is never freed, because the registry holds static strings. This
/// leaks a few hundred bytes for each class, each time that a study is loaded.
fn leak_words(words: &[String]) -> &'static [&'static str] {
    words
        .iter()
        .map(|word| &*word.clone().leak())
        .collect::<Vec<_>>()
        .leak()
}

impl PluginSpec {
    fn info(&self) -> Info {
        let param = |(name, default): &(String, ParamDefault)| {
            let name = name.clone().leak();
            match *default {
                ParamDefault::Flag(flag) => Param::flag(name, flag),
                ParamDefault::Whole(whole) => Param::whole(name, whole, 0, i64::MAX as u64),
                ParamDefault::Number(number) => Param::number(name, number, f64::MIN, f64::MAX),
                ParamDefault::Text(ref text) => Param::text(name, text.clone().leak()),
                ParamDefault::Numbers(ref numbers) if numbers.is_empty() => Param::list(name),
                ParamDefault::Numbers(ref numbers) => Param::numbers(name, numbers.clone().leak()),
                ParamDefault::Choice(ref words) => Param::choice(name, leak_words(words)),
            }
        };
        let params = self.params.iter().map(param).collect::<Vec<_>>().leak();
        Info::new(self.name.clone().leak(), self.summary.clone().leak()).params(params)
    }

    fn add_to(self, registry: &mut Registry) -> Result<()> {
        let info = self.info();
        let code = Code::Text(self.code);
        let Some(traits) = self.scheme else {
            return registry.add_policy(policy::entry(info, self.cls, self.hooks), code);
        };

        if traits.is_agent {
            let agent = AgentClass {
                class: self.cls,
                caches: traits.agent_caches,
            };
            return registry.add_simulated(agent.into_entry(info), code);
        }

        let needs = traits
            .needs
            .iter()
            .map(|word| pick("need", word, &NEEDS).map_err(|error| error.about(info.name)))
            .collect::<Result<Vec<_>>>()?;
        let profile = Profile {
            info,
            needs: needs.leak(),
            at_every_router: traits.at_every_router,
            tag_bytes: traits.tag_bytes,
            counters: leak_words(&traits.counters),
            ratios: &[],
            leaves_path: if traits.leaves_path {
                |_| true
            } else {
                |_| false
            },
            ..Profile::of::<PythonScheme>()
        };
        let class = SchemeClass {
            object: self.cls,
            overridden_hooks: self.hooks,
            sets_period: traits.sets_period,
            tag: traits.tag,
            profile,
        };

        let entry = SchemeEntry::declaring::<PythonScheme>(profile).wrapped(move |entry, job| {
            scheme::CURRENT_CLASS.set(&class, || session::run(entry, job))
        });
        registry.add_simulated(entry, code)
    }
}

/// Adds the classes to a registry that holds only the built-in schemes and policies.
pub fn register_plugins(plugins: Vec<PluginSpec>, registry: &mut Registry) -> Result<()> {
    // A built-in scheme also calls Python if one of its caches has a Python policy.
    let has_policy = plugins.iter().any(|plugin| plugin.scheme.is_none());
    if has_policy {
        registry.wrap_runs(|entry, job| {
            if uses_only_built_in_policies(job) {
                entry.run(job)
            } else {
                session::run(entry, job)
            }
        });
    }
    for plugin in plugins {
        plugin.add_to(registry)?;
    }
    Ok(())
}

fn uses_only_built_in_policies(job: &Job) -> bool {
    let mut policies = job
        .scenario
        .caches
        .iter()
        .flat_map(|cache| cache.policies());
    policies.all(|policy| policy.entry.is_built_in())
}

/// Returns a registry of the built-in schemes and policies, and of these classes.
pub fn registry_with(plugins: Vec<PluginSpec>) -> Result<Registry> {
    let mut registry = Registry::default();
    register_plugins(plugins, &mut registry)?;
    Ok(registry)
}

/// Converts the values of parameters to the dict that Python sees as `setup.params`.
fn params_dict(py: Python, params: &Params) -> PyResult<Py<PyDict>> {
    let dict = PyDict::new(py);
    for (name, value) in params.iter() {
        match value {
            Value::Number(number) => dict.set_item(name, number),
            Value::Whole(whole) => dict.set_item(name, whole),
            Value::Flag(flag) => dict.set_item(name, flag),
            Value::Numbers(numbers) => dict.set_item(name, numbers),
            Value::Texts(texts) => dict.set_item(name, texts),
            word => dict.set_item(name, word.to_string()),
        }?;
    }
    Ok(dict.unbind())
}

/// Returns the bound method of `object` for each of `names` that is among the `overridden` ones,
/// and `None` for the others.
fn bind_overridden_hooks<const N: usize>(
    object: &Bound<PyAny>,
    overridden: &[String],
    names: [&str; N],
) -> PyResult<[Option<Py<PyAny>>; N]> {
    let mut hooks = [const { None }; N];
    for (hook, name) in hooks.iter_mut().zip(names) {
        if overridden.iter().any(|known| known == name) {
            *hook = Some(object.getattr(name)?.unbind());
        }
    }
    Ok(hooks)
}
