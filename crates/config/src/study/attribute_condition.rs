//! The condition `where` of a rule, which chooses nodes by the attributes that a map gives them.

use super::node_rule::matches_pattern;
use crate::document::{Field, Value};
use hopcache_core::NodeId;
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_sim::topology::Network;
use std::collections::BTreeSet;

/// Keeps the nodes that meet every condition. Names and texts are compared in any case. An
/// attribute or a value that no node of the network has is an error, since it is probably misspelt.
pub(super) fn retain_matching(
    nodes: &mut Vec<NodeId>,
    conditions: &Field,
    network: &Network,
) -> Result<()> {
    for (name, alternatives) in conditions.section()?.entries() {
        let value_at = |node: NodeId| {
            let mut attributes = network.nodes()[node.index()].attributes.iter();
            let (_, value) = attributes.find(|(other, _)| other.eq_ignore_ascii_case(name))?;
            Some(value.as_str())
        };
        let values: BTreeSet<_> = network.ids().filter_map(value_at).collect();
        if values.is_empty() {
            let attributes = network.nodes().iter().flat_map(|node| &node.attributes);
            let names: BTreeSet<_> = attributes.map(|(name, _)| name.as_str()).collect();
            let error = alternatives.error(format!("no node has the attribute {}", quote(name)));
            return Err(error.help(suggest(name, names)));
        }

        let mut accepted = BTreeSet::new();
        for wanted in alternatives.items() {
            let text = text_of(&wanted)?;
            let found: Vec<_> = values
                .iter()
                .filter(|value| matches(&text, value))
                .collect();
            if found.is_empty() {
                let error = wanted.error(format!("no node's {} is {}", quote(name), quote(&text)));
                return Err(error.help(suggest(&text, values)));
            }
            accepted.extend(found.into_iter().copied());
        }
        nodes.retain(|&node| value_at(node).is_some_and(|value| accepted.contains(value)));
    }
    Ok(())
}

fn text_of(field: &Field) -> Result<String> {
    match field.value() {
        Value::Number(number) => Ok(number.to_string()),
        Value::Flag(flag) => Ok(flag.to_string()),
        _ => field.node_name(),
    }
}

/// Formats differ in how they write numbers and truth values, so `1` also matches `1.0` and `True`.
fn matches(pattern: &str, value: &str) -> bool {
    let [pattern, value] = [pattern, value].map(str::to_lowercase);
    let number = |text: &str| match text {
        "true" => Some(1.0),
        "false" => Some(0.0),
        _ => text.parse::<f64>().ok(),
    };
    matches_pattern(&pattern, &value) || number(&pattern).is_some_and(|n| number(&value) == Some(n))
}
