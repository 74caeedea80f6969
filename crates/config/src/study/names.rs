//! Finds nodes by name.

use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result, quote, suggest};
use hopcache_formats::write::escape_formula;
use hopcache_sim::topology::{Node, Role};
use std::collections::BTreeMap;

/// An index of the names of all nodes, or of the nodes with one role.
pub(crate) struct NodeNames {
    ids: BTreeMap<String, NodeId>,
    /// What an error calls these nodes.
    noun: &'static str,
}

impl NodeNames {
    pub fn new(nodes: &[Node], role: Option<Role>) -> Self {
        let ids = nodes
            .iter()
            .zip(0..)
            .filter(|(node, _)| role.is_none_or(|role| role == node.role))
            .map(|(node, id)| (node.name.clone(), NodeId(id)));
        Self {
            ids: ids.collect(),
            noun: role.map_or("node", Role::name),
        }
    }

    /// Finds a node. The name may have the apostrophe that hopcache's own CSV files put in front of
    /// text that looks like a spreadsheet formula.
    pub fn find(&self, name: &str) -> Result<NodeId> {
        if let Some(&id) = self.ids.get(name) {
            return Ok(id);
        }
        if let Some(unescaped) = name.strip_prefix('\'')
            && escape_formula(unescaped) == name
            && let Some(&id) = self.ids.get(unescaped)
        {
            return Ok(id);
        }
        let error = Error::new(format!("the network has no {} {}", self.noun, quote(name)));
        Err(error.help(suggest(name, self.ids.keys().map(String::as_str))))
    }
}
