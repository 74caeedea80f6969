//! The time that nodes take to process a packet.

use super::draft::NetworkDraft;
use crate::document::Section;
use crate::key::prelude::*;
use crate::study::node_rule::matches_pattern;
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_sim::topology::{Node, Role};

keys! { pub(super) PROCESSING_KEYS:
    /// The time that a router takes for each packet that arrives. A table gives any nodes their own
    /// times, by role, name or pattern, as in `{ router = "0.1 ms", origin = "20 ms" }`.
    PROCESSING_DELAY: Contextual = "processing_delay", Shape::AnyOf(&[TIME_MS, Shape::Map(&TIME_MS)]),
        Optional("0");
}

fn names(node: &Node) -> impl Iterator<Item = &str> {
    std::iter::once(node.name.as_str()).chain(node.label.as_deref())
}

/// Gives each link the delays of the nodes at its ends. In a table, later entries override earlier
/// ones.
pub(super) fn read(table: &Section, draft: &mut NetworkDraft) -> Result<()> {
    let Some(field) = PROCESSING_DELAY.given(table) else {
        return Ok(());
    };
    let entries = match field.section() {
        Ok(by_node) => by_node.entries().collect(),
        Err(_) => vec![(Role::Router.name(), field)],
    };
    let mut delays_ms = vec![0.0; draft.nodes.len()];
    for (pattern, field) in entries {
        let delay_ms = field.delay_ms()?;
        let mut is_used = false;
        for (node, own) in draft.nodes.iter().zip(&mut delays_ms) {
            if node.role.name() == pattern || names(node).any(|name| matches_pattern(pattern, name))
            {
                *own = delay_ms;
                is_used = true;
            }
        }
        if !is_used {
            let roles = Role::ALL.map(Role::name);
            let known = roles.into_iter().chain(draft.nodes.iter().flat_map(names));
            let error = field.error(format!("there is no node {}", quote(pattern)));
            return Err(error.help(suggest(pattern, known)));
        }
    }
    for link in &mut draft.links {
        link.processing_ms = link.ends.map(|end| delays_ms[end.index()]);
    }
    Ok(())
}
