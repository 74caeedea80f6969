//! Schemes and policies that are written in Python. One Rust scheme and one Rust policy stand for
//! all of them, and check whatever a hook gives back.

mod map;
mod policy;
mod router;
mod scheme;
mod session;
mod tag;
mod values;

use hopcache_config::{Code, Registry};
use hopcache_core::param::{Info, Param, Params, Value};
use hopcache_core::scheme::{Need, Profile};
use hopcache_diagnostics::{Result, pick};
use hopcache_sim::SchemeEntry;
pub use map::Map;
pub use policy::PolicySetup;
use pyo3::prelude::*;
use pyo3::types::PyDict;
pub use router::Router;
pub use scheme::Setup;
use scheme::{Class, Scripted};
pub use values::{Item, Neighbour, Packet, Site, Step};

const NEEDS: [(&str, Need); 5] = [
    ("map", Need::Map),
    ("directory", Need::Directory),
    ("direct-return", Need::DirectReturn),
    ("clusters", Need::Clusters),
    ("prefetch", Need::Prefetch),
];

/// A parameter's default, which gives its kind.
#[derive(FromPyObject)]
enum Default {
    Flag(bool),
    Whole(u64),
    Number(f64),
    Choice(Vec<String>),
}

/// `_plugins.Declared`.
#[derive(FromPyObject)]
pub struct Declared {
    cls: Py<PyAny>,
    name: String,
    summary: String,
    params: Vec<(String, Default)>,
    /// The hooks that the class has of its own.
    hooks: Vec<String>,
    code: String,
    /// `None` for a policy.
    scheme: Option<Traits>,
}

/// `_plugins.Traits`.
#[derive(FromPyObject)]
struct Traits {
    needs: Vec<String>,
    at_every_router: bool,
    leaves_path: bool,
    sets_period: bool,
    tag: tag::Tag,
    tag_bytes: u64,
    counters: Vec<String>,
}

/// The catalogue holds its words for good. They are a few hundred bytes for each class of a study.
fn lasting(words: &[String]) -> &'static [&'static str] {
    words
        .iter()
        .map(|word| &*word.clone().leak())
        .collect::<Vec<_>>()
        .leak()
}

impl Declared {
    fn info(&self) -> Info {
        let param = |(name, default): &(String, Default)| {
            let name = name.clone().leak();
            match *default {
                Default::Flag(flag) => Param::flag(name, flag),
                Default::Whole(whole) => Param::whole(name, whole, 0, i64::MAX as u64),
                Default::Number(number) => Param::number(name, number, f64::MIN, f64::MAX),
                Default::Choice(ref words) => Param::choice(name, lasting(words)),
            }
        };
        let params = self.params.iter().map(param).collect::<Vec<_>>().leak();
        Info::new(self.name.clone().leak(), self.summary.clone().leak()).params(params)
    }

    fn add_to(self, registry: &mut Registry) -> Result<()> {
        let (info, code) = (self.info(), Code::Text(self.code));
        let Some(traits) = self.scheme else {
            return registry.add_policy(policy::entry(info, self.cls, self.hooks), code);
        };
        let need =
            |word: &String| pick("need", word, &NEEDS).map_err(|error| error.about(info.name));
        let profile = Profile {
            info,
            needs: traits
                .needs
                .iter()
                .map(need)
                .collect::<Result<Vec<_>>>()?
                .leak(),
            at_every_router: traits.at_every_router,
            tag_bytes: traits.tag_bytes,
            counters: lasting(&traits.counters),
            ratios: &[],
            leaves_path: if traits.leaves_path {
                |_| true
            } else {
                |_| false
            },
            ..Profile::of::<Scripted>()
        };
        let class = Class {
            object: self.cls,
            hooks: self.hooks,
            sets_period: traits.sets_period,
            tag: traits.tag,
            profile,
        };
        let entry = SchemeEntry::declaring::<Scripted>(profile);
        let entry =
            entry.wrapped(move |entry, job| scheme::CLASS.set(&class, || session::run(entry, job)));
        registry.add_simulated(entry, code)
    }
}

/// Adds the classes to a registry that has only what is built in.
pub fn plug_in(plugins: Vec<Declared>, registry: &mut Registry) -> Result<()> {
    if plugins.iter().any(|plugin| plugin.scheme.is_none()) {
        registry.wrap_runs(|entry, job| {
            let is_built_in = |name| {
                hopcache_core::policy::ALL
                    .iter()
                    .any(|policy| policy.info.name == name)
            };
            let is_native = job
                .scenario
                .caches
                .iter()
                .all(|cache| is_built_in(cache.policy.entry.info.name));
            if is_native {
                entry.run(job)
            } else {
                session::run(entry, job)
            }
        });
    }
    plugins
        .into_iter()
        .try_for_each(|plugin| plugin.add_to(registry))
}

pub fn registry_with(plugins: Vec<Declared>) -> Result<Registry> {
    let mut registry = Registry::default();
    plug_in(plugins, &mut registry).map(|()| registry)
}

fn params_dict(py: Python, params: &Params) -> PyResult<Py<PyDict>> {
    let dict = PyDict::new(py);
    for (name, value) in params.iter() {
        match value {
            Value::Number(number) => dict.set_item(name, number),
            Value::Whole(whole) => dict.set_item(name, whole),
            Value::Flag(flag) => dict.set_item(name, flag),
            word => dict.set_item(name, word.to_string()),
        }?;
    }
    Ok(dict.unbind())
}

/// The object's method for each of `names`, where its class has one of its `own`.
fn bind_hooks<const N: usize>(
    object: &Bound<PyAny>,
    own: &[String],
    names: [&str; N],
) -> PyResult<[Option<Py<PyAny>>; N]> {
    let mut hooks = [const { None }; N];
    for (hook, name) in hooks
        .iter_mut()
        .zip(names)
        .filter(|(_, name)| own.iter().any(|own| own == name))
    {
        *hook = Some(object.getattr(name)?.unbind());
    }
    Ok(hooks)
}
