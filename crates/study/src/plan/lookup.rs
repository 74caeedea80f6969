//! Finds nodes by name.

use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result, quote, suggest};
use hopcache_sim::network::{Node, Role};
use std::collections::BTreeMap;

/// The names of all nodes, or of those with one role.
pub(crate) struct Names {
    ids: BTreeMap<String, NodeId>,
    noun: &'static str,
}

impl Names {
    pub fn new(nodes: &[Node], role: Option<Role>) -> Self {
        let wanted = nodes
            .iter()
            .zip(0..)
            .filter(|(node, _)| role.is_none_or(|role| role == node.role));
        Self {
            ids: wanted
                .map(|(node, id)| (node.name.clone(), NodeId(id)))
                .collect(),
            noun: role.map_or("node", Role::name),
        }
    }

    /// Also finds a name as our own CSV files write it.
    pub fn find(&self, name: &str) -> Result<NodeId> {
        let bare = || {
            name.strip_prefix('\'')
                .filter(|bare| crate::output::inert(bare) == name)
        };
        self.ids
            .get(name)
            .or_else(|| self.ids.get(bare()?))
            .copied()
            .ok_or_else(|| {
                let help = suggest(name, self.ids.keys().map(String::as_str));
                Error::new(format!("the network has no {} {}", self.noun, quote(name))).help(help)
            })
    }
}
