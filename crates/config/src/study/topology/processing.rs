//! The time that nodes take to process a packet.

use super::draft::NetworkDraft;
use crate::document::Section;
use crate::key::prelude::*;
use crate::study::node_rule::matches_pattern;
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_sim::topology::{Node, Role};
use std::cmp::Reverse;

keys! { pub(super) PROCESSING_KEYS:
    /// The time that a router takes for each packet that arrives. A table gives any nodes their own
    /// times, by role, name or pattern, as in `{ router = "0.1 ms", origin = "20 ms" }`.
    PROCESSING_DELAY: Contextual = "processing_delay", Shape::AnyOf(&[TIME_MS, Shape::Map(&TIME_MS)]),
        Optional("0");
}

fn names(node: &Node) -> impl Iterator<Item = &str> {
    std::iter::once(node.name.as_str()).chain(node.label.as_deref())
}

/// Gives each link the delays of the nodes at its ends. Of the entries of a table that match a node,
/// the one that matches the fewest nodes applies.
pub(super) fn read(table: &Section, draft: &mut NetworkDraft) -> Result<()> {
    let Some(field) = PROCESSING_DELAY.given(table) else {
        return Ok(());
    };
    let entries = match field.section() {
        Ok(by_node) => by_node.entries().collect(),
        Err(_) => vec![(Role::Router.name(), field)],
    };
    let mut rules = Vec::new();
    for (pattern, field) in entries {
        let is_matched = |&index: &usize| {
            let node = &draft.nodes[index];
            node.role.name() == pattern || names(node).any(|name| matches_pattern(pattern, name))
        };
        let matching = Vec::from_iter((0..draft.nodes.len()).filter(is_matched));
        if matching.is_empty() {
            let roles = Role::ALL.map(Role::name);
            let known = roles.into_iter().chain(draft.nodes.iter().flat_map(names));
            let error = field.error(format!("there is no node {}", quote(pattern)));
            return Err(error.help(suggest(pattern, known)));
        }
        rules.push((pattern, matching, field.delay_ms()?));
    }
    let is_role = |pattern: &str| Role::ALL.map(Role::name).contains(&pattern);
    rules.sort_by_key(|(pattern, matching, _)| {
        Reverse((matching.len(), is_role(pattern), pattern.contains('*')))
    });
    let mut delays_ms = vec![0.0; draft.nodes.len()];
    for (_, matching, delay_ms) in rules {
        for index in matching {
            delays_ms[index] = delay_ms;
        }
    }
    for link in &mut draft.links {
        link.processing_ms = link.ends.map(|end| delays_ms[end.index()]);
    }
    Ok(())
}
