//! The parameters of schemes and policies. They are declared in `hopcache-core`, with each scheme.

use crate::document::{Field, Section};
use crate::name_hints;
use crate::registry::{PluginKind, Registry};
use hopcache_core::admission::{self, AdmissionConfig};
use hopcache_core::param::{Info, Kind, Param, Params, Value};
use hopcache_core::policy;
use hopcache_diagnostics::Result;
use serde_json::Value as Json;
use std::sync::{Arc, Mutex, PoisonError};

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
        Kind::Bytes => Value::Whole(field.bytes()?),
        Kind::Text => Value::Text(intern(field.text()?)),
        Kind::Numbers => read_numbers(field)?,
        Kind::Texts => read_texts(field)?,
        Kind::List
            if field
                .items()
                .first()
                .is_some_and(|first| first.text().is_ok()) =>
        {
            read_texts(field)?
        }
        Kind::List => read_numbers(field)?,
        _ => return Err(field.error("a study cannot set this")),
    })
}

/// Keeps a value for the rest of the process, as a parameter's [`Value`] requires. Equal values share
/// their memory, so a sweep, or a program that runs a study again and again, does not leak.
fn keep<T: Clone + PartialEq + Sync>(
    values: &[T],
    kept: &Mutex<Vec<&'static [T]>>,
) -> &'static [T] {
    let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
    match kept.iter().find(|known| **known == values) {
        Some(known) => known,
        None => kept.push_mut(values.to_vec().leak()),
    }
}

fn intern(text: &str) -> &'static str {
    static KEPT: Mutex<Vec<&[u8]>> = Mutex::new(Vec::new());
    str::from_utf8(keep(text.as_bytes(), &KEPT)).expect("these are the bytes of a text")
}

fn read_numbers(field: &Field) -> Result<Value> {
    static KEPT: Mutex<Vec<&[f64]>> = Mutex::new(Vec::new());
    let number = |item: &Field| {
        let number = item.number(f64::MIN..=f64::MAX);
        number.map_err(|_| item.expected("a list of numbers"))
    };
    let numbers: Vec<_> = field.items().iter().map(number).collect::<Result<_>>()?;
    Ok(Value::Numbers(keep(&numbers, &KEPT)))
}

fn read_texts(field: &Field) -> Result<Value> {
    static KEPT: Mutex<Vec<&[&str]>> = Mutex::new(Vec::new());
    let text = |item: &Field| item.text().map(intern);
    let texts: Vec<_> = field.items().iter().map(text).collect::<Result<_>>()?;
    Ok(Value::Texts(keep(&texts, &KEPT)))
}

/// Reads the name of one of some `known` entries, or a table of that name and its parameters. `noun`
/// is what an error calls an entry.
pub(crate) fn read_named<T: Copy>(
    field: &Field,
    noun: &str,
    known: &[(Info, T)],
) -> Result<(T, Params)> {
    let by_name: Vec<_> = known.iter().map(|pair| (pair.0.name, *pair)).collect();
    let Ok(table) = field.section() else {
        let (info, entry) = field.pick(noun, &by_name)?;
        return Ok((entry, Params::defaults(&info)));
    };
    let example = format!("name = \"{}\"", by_name[0].0);
    let (info, entry) = table.require("name", &example)?.pick(noun, &by_name)?;
    Ok((entry, read_params(&table, &info, &["name"])?))
}

/// Reads an admission rule, which is `None` for "all".
pub(crate) fn read_admission(field: &Field) -> Result<Option<Arc<AdmissionConfig>>> {
    if field.value().is_word("all") {
        return Ok(None);
    }
    let known: Vec<_> = (admission::ALL.iter().map(|entry| (entry.info, *entry))).collect();
    let (entry, params) = read_named(field, "admission rule", &known)?;
    Ok(Some(Arc::new(AdmissionConfig { entry, params })))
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
        Value::Numbers(numbers) => numbers.to_vec().into(),
        Value::Texts(texts) => texts.to_vec().into(),
        other => other.to_string().into(),
    }
}

pub(super) fn param_to_toml(value: Value) -> toml::Value {
    match value {
        Value::Number(number) => number.into(),
        Value::Whole(whole) => (whole as i64).into(),
        Value::Flag(flag) => flag.into(),
        Value::Numbers(numbers) => numbers.to_vec().into(),
        Value::Texts(texts) => texts.to_vec().into(),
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
