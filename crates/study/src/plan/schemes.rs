//! The `[[scheme]]` tables, and the parameters of schemes and policies.

use crate::file::{Field, Inputs, Section};
use crate::output::parameter;
use crate::{Registry, keys};
use hopcache_core::param::{Info, Kind, Param, Params, Value};
use hopcache_core::policy;
use hopcache_core::scheme::Need;
use hopcache_diagnostics::{Place, Result, quote};
use hopcache_sim::network::Network;
use hopcache_sim::{Placement, Scenario, SchemeEntry};
use serde_json::Value as Json;
use std::borrow::Cow;

/// A scheme with its parameters, as one row of the results.
#[derive(Clone)]
pub(crate) struct Contender {
    pub label: String,
    pub entry: SchemeEntry,
    pub params: Params,
    pub placement: Option<Placement>,
    /// What takes the place of every cache's policy.
    pub policy: Option<policy::Choice>,
    /// Where the study changes parameters that do nothing in the instant engine.
    pub packet_only: Vec<Place>,
}

impl Contender {
    /// The built-in scheme that stores nothing.
    pub fn none() -> Self {
        let entry = SchemeEntry::all()
            .into_iter()
            .find(|entry| entry.info.name == "none")
            .expect("it is built in");
        let params = Params::defaults(&entry.info);
        Self {
            label: "none".into(),
            entry,
            params,
            placement: None,
            policy: None,
            packet_only: Vec::new(),
        }
    }

    /// A point's scenario, with this scheme's policy.
    pub fn scenario<'a>(&self, of_point: &'a Scenario) -> Cow<'a, Scenario> {
        let mut scenario = Cow::Borrowed(of_point);
        if let Some(policy) = &self.policy {
            scenario
                .to_mut()
                .caches
                .iter_mut()
                .for_each(|cache| cache.policy = policy.clone());
        }
        scenario
    }

    /// Its parameters and its policy, as results show them.
    pub fn parameters(&self) -> Json {
        let of = |params: &Params| {
            Vec::from_iter(params.iter().map(|(name, value)| (name, parameter(value))))
        };
        let policy = self.policy.as_ref().map(|policy| {
            let name = ("name", Json::from(policy.entry.info.name));
            (
                "policy",
                [name]
                    .into_iter()
                    .chain(of(&policy.params))
                    .collect::<Json>(),
            )
        });
        of(&self.params).into_iter().chain(policy).collect()
    }
}

/// The policy's name, with the parameters that are not at their defaults.
fn describe_policy(policy: &policy::Choice) -> String {
    let changed = not_default(&policy.entry.info, &policy.params);
    let changed = changed.map(|(param, value)| format!(", {} = {value}", param.name));
    policy.entry.info.name.to_string() + &changed.collect::<String>()
}

/// Warns of a policy of the caches that no scheme uses.
pub(super) fn check_policy(study: &Section, contenders: &[Contender]) -> Result<()> {
    let is_fixed = |contender: &Contender| contender.entry.needs.contains(&Need::Placement);
    if let Some(field) = study.table("cache")?.get("policy")
        && contenders
            .iter()
            .all(|contender| contender.policy.is_some() || is_fixed(contender))
    {
        log::warn!(
            "{}: this policy is not used: every scheme has its own, or a fixed placement",
            field.place()
        );
    }
    Ok(())
}

/// The parameters that are not at their defaults, with their values.
fn not_default(info: &Info, params: &Params) -> impl Iterator<Item = (&'static Param, Value)> {
    let values = params.iter().map(|(_, value)| value);
    info.params
        .iter()
        .zip(values)
        .filter(|(param, value)| *value != param.default)
}

/// The parameters that a table sets to other values than their defaults.
fn changed<'a>(
    table: &Section<'a>,
    info: &Info,
    params: &Params,
) -> Vec<(&'static Param, Field<'a>)> {
    not_default(info, params)
        .filter_map(|(param, _)| Some((param, table.get(param.name)?)))
        .collect()
}

/// The parameters of `info` in a table that may also hold `other` keys.
pub(crate) fn params(table: &Section, info: &Info, other: &[&str]) -> Result<Params> {
    let names: Vec<_> = info.params.iter().map(|param| param.name).collect();
    table.allow(&[&names, other])?;
    let mut params = Params::defaults(info);
    for param in info.params {
        if let Some(field) = table.get(param.name) {
            let value = match param.kind {
                Kind::Number(min, max) => Value::Number(field.number(min..=max)?),
                Kind::Whole(min, max) => Value::Whole(field.whole(min..=max)?),
                Kind::Seconds => Value::Number(field.period()?),
                Kind::Flag => Value::Flag(field.flag()?),
                Kind::Choice(words) => Value::Choice(field.choice(words)?),
                _ => return Err(field.error("a study cannot set this")),
            };
            params.set(param.name, value);
        }
    }
    for (param, field) in changed(table, info, &params) {
        if let Some(condition) = param.condition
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

pub(super) fn read(
    study: &Section,
    registry: &Registry,
    network: &Network,
    inputs: &Inputs,
) -> Result<Vec<Contender>> {
    let list = study.need("scheme", "[[scheme]] with name = \"lce\"")?;
    let known: Vec<_> = registry
        .schemes()
        .iter()
        .map(|entry| (entry.info.name, entry))
        .collect();
    let mut contenders: Vec<Contender> = Vec::new();
    for item in list.items() {
        let table = item.section().ok();
        let name = table.as_ref().map_or(Ok(item.clone()), |table| {
            table.need("name", "name = \"lce\"")
        })?;
        let entry = name.pick("scheme", &known)?;
        let (mut label, mut params) = (entry.info.name.to_string(), Params::defaults(&entry.info));
        let needs_table =
            entry.needs.contains(&Need::Placement) && !entry.needs.contains(&Need::Demand);
        let (mut placement, mut policy, mut packet_only) = (None, None, Vec::new());
        if let Some(table) = table {
            let table = table.renamed(format!("scheme.{label}"));
            let mut others = keys::SCHEME.names();
            others.retain(|&key| needs_table || key != "path");
            params = self::params(&table, &entry.info, &others)?;
            let changed = changed(&table, &entry.info, &params).into_iter();
            packet_only.extend(
                changed
                    .filter(|(param, _)| param.needs_pit)
                    .map(|(_, field)| field.place()),
            );
            placement = table.read("path", |path| {
                super::contents::read_placement(&path.path(inputs)?, network)
            })?;
            let has_own_parameter = entry
                .info
                .params
                .iter()
                .any(|param| param.name.eq_ignore_ascii_case("policy"));
            if let Some(field) = table.get("policy").filter(|_| !has_own_parameter) {
                if entry.needs.contains(&Need::Placement) {
                    return Err(field
                        .error("a fixed placement evicts nothing, so it has no policy")
                        .help("remove this"));
                }
                let chosen = policy.insert(super::caches::read_policy(&field, registry)?);
                label = format!("{label} ({})", describe_policy(chosen));
            }
            label = table.or("label", label, |label| label.text().map(String::from))?;
        }
        if needs_table && placement.is_none() {
            return Err(name
                .error("this scheme needs a table of node and content")
                .help("add path = \"placement.csv\", or use best-fixed"));
        }
        if entry.needs.contains(&Need::Clusters) && network.nodes()[0].cluster.is_none() {
            let error = name.error("this scheme needs clusters, and the topology has none");
            return Err(error.help(
                "under [topology], add clusters = 3, or `attributes` with a column `cluster`",
            ));
        }
        if contenders.iter().any(|other| other.label == label) {
            let place = name.place();
            log::warn!(
                "{place}: two schemes are shown as {}; give one a `label`",
                quote(&label)
            );
        }
        contenders.push(Contender {
            label,
            entry: entry.clone(),
            params,
            placement,
            policy,
            packet_only,
        });
    }
    if contenders.is_empty() {
        return Err(list
            .error("the list is empty")
            .help("`hopcache list schemes` shows the names"));
    }
    Ok(contenders)
}
