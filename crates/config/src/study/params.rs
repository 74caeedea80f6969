//! The parameters of schemes and policies. They are declared in `hopcache-core`, with each scheme.

use crate::document::{Field, Section};
use crate::name_hints;
use crate::registry::{PluginKind, Registry};
use hopcache_core::param::{Info, Kind, Param, Params, Value};
use hopcache_core::policy;
use hopcache_diagnostics::Result;
use serde_json::Value as Json;

/// Reads the parameters that `info` declares from a table that may also hold `other_keys`.
pub(crate) fn read_params(table: &Section, info: &Info, other_keys: &[&str]) -> Result<Params> {
    let mut known: Vec<_> = info.params.iter().map(|param| param.name).collect();
    known.extend(other_keys);
    table.allow_only(&known)?;

    let mut params = Params::defaults(info);
    for param in info.params {
        if let Some(field) = table.get(param.name) {
            params.set(param.name, read_value(&field, param)?);
        }
    }

    for (param, _) in changed_params(info, &params) {
        if let Some(field) = table.get(param.name)
            && let Some(condition) = param.condition
            && !(condition.is_met)(&params)
        {
            log::warn!(
                "{}: `{}` is not used: it needs {}",
                field.place(),
                param.name,
                condition.text
            );
        }
    }
    Ok(params)
}

fn read_value(field: &Field, param: &Param) -> Result<Value> {
    Ok(match param.kind {
        Kind::Number(min, max) => Value::Number(field.number(min..=max)?),
        Kind::Whole(min, max) => Value::Whole(field.whole(min..=max)?),
        Kind::Seconds => Value::Number(field.period()?),
        Kind::Flag => Value::Flag(field.flag()?),
        Kind::Choice(words) => Value::Choice(field.word(words)?),
        _ => return Err(field.error("a study cannot set this")),
    })
}

/// The parameters that are not at their defaults, with their values.
pub(super) fn changed_params(
    info: &Info,
    params: &Params,
) -> impl Iterator<Item = (&'static Param, Value)> {
    let values = params.iter().map(|(_name, value)| value);
    info.params
        .iter()
        .zip(values)
        .filter(|(param, value)| *value != param.default)
}

/// Reads a policy's name, or a table of its name and its parameters.
pub(crate) fn read_policy(field: &Field, registry: &Registry) -> Result<policy::PolicyConfig> {
    let known: Vec<_> = registry
        .policies()
        .iter()
        .map(|entry| (entry.info.name, *entry))
        .collect();
    let Ok(table) = field.section() else {
        let entry = name_hints::pick(field, PluginKind::Policy, &known, registry)?;
        let params = Params::defaults(&entry.info);
        return Ok(policy::PolicyConfig { entry, params });
    };
    let name = table.require("name", "name = \"lru\"")?;
    let entry = name_hints::pick(&name, PluginKind::Policy, &known, registry)?;
    let params = read_params(&table, &entry.info, &["name"])?;
    Ok(policy::PolicyConfig { entry, params })
}

/// A parameter's value, as results and the schema show it.
pub fn param_to_json(value: Value) -> Json {
    match value {
        Value::Number(number) => number.into(),
        Value::Whole(whole) => whole.into(),
        Value::Flag(flag) => flag.into(),
        other => other.to_string().into(),
    }
}

pub(super) fn param_to_toml(value: Value) -> toml::Value {
    match value {
        Value::Number(number) => number.into(),
        Value::Whole(whole) => (whole as i64).into(),
        Value::Flag(flag) => flag.into(),
        other => other.to_string().into(),
    }
}

/// The TOML table that names a scheme or a policy and gives it these parameters.
pub fn params_table(name: &str, params: &Params) -> toml::Table {
    let mut table = toml::Table::new();
    table.insert("name".into(), name.into());
    for (key, value) in params.iter() {
        table.insert(key.into(), param_to_toml(value));
    }
    table
}
