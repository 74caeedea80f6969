//! The `[[scheme]]` tables.

use super::params::{changed_params, param_to_json, read_params, read_policy};
use super::{caches, content_tables};
use crate::document::{Field, Section};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use crate::name_hints;
use crate::registry::{PluginKind, Registry};
use hopcache_core::param::Params;
use hopcache_core::policy;
use hopcache_core::scheme::Need;
use hopcache_diagnostics::{Place, Result, quote};
use hopcache_sim::topology::Network;
use hopcache_sim::{Placement, Scenario, SchemeEntry};
use serde_json::{Map, Value as Json};
use std::borrow::Cow;

keys! { SCHEME_KEYS:
    /// The scheme, by its name in `hopcache list schemes`.
    NAME: String = "name", TEXT, Required("name = \"lce\"");
    /// What the results call this scheme.
    LABEL: String = "label", TEXT, Optional("its name, and its `policy`");
    /// The eviction policy of every cache while this scheme runs.
    POLICY: Contextual = "policy", Shape::Policy, Optional("the caches' own");
    /// For the scheme `fixed`, a table with the columns `node` and `content`.
    PATH: Contextual = "path", Shape::Path, Optional("");
}

pub(crate) static SCHEME_TABLE: KeyTable = KeyTable {
    name: "scheme",
    heading: "`[[scheme]]`, beside the scheme's parameters",
    groups: &[KeyGroup::always(SCHEME_KEYS)],
};

/// A scheme as a study configures it. It gives one row of the results at each point.
#[derive(Clone)]
pub struct SchemeConfig {
    /// What the results call it.
    pub label: String,
    /// The scheme's code.
    pub entry: SchemeEntry,
    /// Its parameters.
    pub params: Params,
    /// The contents of the caches, if the study gives them in a table.
    pub placement: Option<Placement>,
    /// The policy that replaces every cache's own.
    pub policy: Option<policy::PolicyConfig>,
    /// The parameters that the study changes and that do nothing in the instant engine.
    pub(super) packet_only_params: Vec<(&'static str, Place)>,
}

impl SchemeConfig {
    fn with_defaults(entry: SchemeEntry) -> Self {
        Self {
            label: entry.info.name.into(),
            params: Params::defaults(&entry.info),
            entry,
            placement: None,
            policy: None,
            packet_only_params: Vec::new(),
        }
    }

    /// The built-in scheme `none`, which stores nothing.
    pub fn none() -> Self {
        let mut all = SchemeEntry::all().into_iter();
        let entry = all.find(|entry| entry.info.name == "none");
        Self::with_defaults(entry.expect("`none` is built in"))
    }

    /// Whether it declares a need.
    pub fn needs(&self, need: Need) -> bool {
        self.entry.needs.contains(&need)
    }

    /// Whether a table of the study decides what the caches hold, as under `fixed`. The placement of
    /// `best-fixed` is computed from the demand instead.
    pub fn needs_placement_table(&self) -> bool {
        self.needs(Need::Placement) && !self.needs(Need::Demand)
    }

    /// A point's scenario, with this scheme's policy in every cache if it has one.
    pub fn scenario<'a>(&self, of_point: &'a Scenario) -> Cow<'a, Scenario> {
        let Some(policy) = &self.policy else {
            return Cow::Borrowed(of_point);
        };
        let mut scenario = of_point.clone();
        for cache in &mut scenario.caches {
            cache.set_policy(policy);
        }
        Cow::Owned(scenario)
    }

    /// Its parameters and its policy, as results show them.
    pub fn parameters(&self) -> Json {
        let add_params = |object: &mut Map<String, Json>, params: &Params| {
            for (name, value) in params.iter() {
                object.insert(name.into(), param_to_json(value));
            }
        };
        let mut parameters = Map::new();
        add_params(&mut parameters, &self.params);
        if let Some(policy) = &self.policy {
            let mut of_policy = Map::new();
            of_policy.insert("name".into(), policy.entry.info.name.into());
            add_params(&mut of_policy, &policy.params);
            parameters.insert(POLICY.name.into(), of_policy.into());
        }
        parameters.into()
    }

    /// Applies what the scheme's table says.
    fn read_table(
        &mut self,
        table: &Section,
        registry: &Registry,
        network: &Network,
        inputs: &Inputs,
    ) -> Result<()> {
        let info = self.entry.info;
        let mut other_keys = SCHEME_TABLE.names();
        if !self.needs_placement_table() {
            other_keys.retain(|&key| key != PATH.name);
        }
        self.params = read_params(table, &info, &other_keys)?;
        self.packet_only_params = changed_params(&info, &self.params)
            .filter(|(param, _)| param.needs_pit)
            .filter_map(|(param, _)| Some((param.name, table.get(param.name)?.place())))
            .collect();
        self.placement = PATH.read_with(table, |path| {
            content_tables::read_placement(&inputs.find(path)?, network)
        })?;

        let is_policy_a_param = info
            .params
            .iter()
            .any(|param| param.name.eq_ignore_ascii_case(POLICY.name));
        if let Some(field) = POLICY.given(table)
            && !is_policy_a_param
        {
            if self.needs(Need::Placement) {
                let error = field.error("a fixed placement evicts nothing, so it has no policy");
                return Err(error.help("remove this"));
            }
            let policy = read_policy(&field, registry)?;
            self.label = format!("{} ({})", info.name, describe_policy(&policy));
            self.policy = Some(policy);
        }
        if let Some(label) = LABEL.read(table)? {
            self.label = label;
        }
        Ok(())
    }
}

/// The policy's name, with the parameters that are not at their defaults.
fn describe_policy(policy: &policy::PolicyConfig) -> String {
    let mut text = policy.entry.info.name.to_string();
    for (param, value) in changed_params(&policy.entry.info, &policy.params) {
        text += &format!(", {} = {value}", param.name);
    }
    text
}

/// Reads the value of `scheme`: a name or a table, or a list of them.
pub(super) fn read(
    list: &Field,
    registry: &Registry,
    network: &Network,
    inputs: &Inputs,
) -> Result<Vec<SchemeConfig>> {
    let known: Vec<_> = registry
        .schemes()
        .iter()
        .map(|entry| (entry.info.name, entry))
        .collect();
    let mut schemes: Vec<SchemeConfig> = Vec::new();
    for item in list.items() {
        let table = item.section().ok();
        let name = match &table {
            Some(table) => NAME.field(table)?,
            None => item.clone(),
        };
        let entry = name_hints::pick(&name, PluginKind::Scheme, &known, registry)?;
        let mut scheme = SchemeConfig::with_defaults(entry.clone());
        if let Some(table) = table {
            let table = table.renamed(format!("scheme.{}", scheme.label));
            scheme.read_table(&table, registry, network, inputs)?;
        }

        if scheme.needs_placement_table() && scheme.placement.is_none() {
            let error = name.error("this scheme needs a table of node and content");
            return Err(error.help("add path = \"placement.csv\", or use best-fixed"));
        }
        if scheme.needs(Need::Clusters) && network.nodes()[0].cluster.is_none() {
            let error = name.error("this scheme needs clusters, and the topology has none");
            return Err(error.help(
                "under [topology], add clusters = 3, or `attributes` with a column `cluster`",
            ));
        }
        if schemes.iter().any(|other| other.label == scheme.label) {
            log::warn!(
                "{}: two schemes are shown as {}; give one a `label`",
                name.place(),
                quote(&scheme.label)
            );
        }
        schemes.push(scheme);
    }

    if schemes.is_empty() {
        let error = list.error("the list is empty");
        return Err(error.help("`hopcache list schemes` shows the names"));
    }
    Ok(schemes)
}

/// Warns if `[cache]` names a policy that no scheme uses.
pub(super) fn warn_of_unused_policy(cache_table: &Section, schemes: &[SchemeConfig]) {
    let ignores_it =
        |scheme: &SchemeConfig| scheme.policy.is_some() || scheme.needs(Need::Placement);
    if let Some(field) = caches::POLICY.given(cache_table)
        && schemes.iter().all(ignores_it)
    {
        log::warn!(
            "{}: this policy is not used: every scheme has its own, or a fixed placement",
            field.place()
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::registry::RESERVED_PARAM_NAMES;

    #[test]
    fn no_parameter_may_be_called_like_a_key_other_than_policy() {
        let mut keys = SCHEME_TABLE.names();
        keys.retain(|&key| key != POLICY.name);
        assert_eq!(keys, RESERVED_PARAM_NAMES);
    }
}
