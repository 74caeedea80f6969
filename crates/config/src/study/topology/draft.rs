//! A network while its table is being read, and the checks that make it a [`Topology`].

use crate::document::Section;
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_sim::topology::find_unreachable;
use hopcache_sim::topology::{Link, Network, Node, Role};
use std::sync::Arc;

/// A network in which every client can reach every origin.
pub(crate) struct Topology {
    pub network: Arc<Network>,
    /// The cache size of each node, where the topology gives one.
    pub sizes: Vec<Option<Capacity>>,
    /// Whether another seed may give another network.
    pub is_random: bool,
    /// Warnings about the links that matter only in the packet engine.
    pub packet_warnings: Vec<String>,
}

/// Where a table of nodes lists each node, for error messages.
pub(super) struct NodeLines {
    pub file: Place,
    pub lines: Vec<u64>,
}

#[derive(Default)]
pub(super) struct NetworkDraft {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    /// The cache size of each node, where the topology gives one.
    pub sizes: Vec<Option<Capacity>>,
    /// `None` unless the nodes come from a table.
    pub node_lines: Option<NodeLines>,
    /// How many of the first links are those of a map, a table or a generator.
    pub listed_links: usize,
    pub packet_warnings: Vec<String>,
}

impl NetworkDraft {
    pub fn new(nodes: Vec<Node>, links: Vec<Link>) -> Self {
        Self {
            sizes: vec![None; nodes.len()],
            listed_links: links.len(),
            nodes,
            links,
            ..Self::default()
        }
    }

    pub fn add_node(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.sizes.push(None);
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// The links that have a node of some role at either end.
    pub fn links_of_role(&mut self, role: Role) -> impl Iterator<Item = &mut Link> {
        let nodes = &self.nodes;
        self.links
            .iter_mut()
            .filter(move |link| link.ends.iter().any(|end| nodes[end.index()].role == role))
    }

    pub fn finish(self, table: &Section, is_random: bool) -> Result<Topology> {
        let network = Arc::new(Network::new(self.nodes, self.links));
        let clients = network.with_role(Role::Client);
        let origins = network.with_role(Role::Origin);

        for (role, nodes) in [(Role::Client, &clients), (Role::Origin, &origins)] {
            if nodes.is_empty() {
                let error = Error::new(format!("the network has no {}", role.name()))
                    .help("it needs at least one client and one origin");
                return Err(match &self.node_lines {
                    Some(source) => error.at(&source.file),
                    None => table.locate(error),
                });
            }
        }

        if let Some(pair) = find_unreachable(&network, &clients, &origins) {
            let error = Error::new(format!(
                "the origin {} is unreachable from the client {}",
                quote(network.name(pair.origin)),
                quote(network.name(pair.client)),
            ))
            .help("join them by links; only routers forward");
            return Err(match &self.node_lines {
                Some(source) => error.at(&source.file.line(source.lines[pair.suspect.index()], "")),
                None => table.locate(error),
            });
        }

        Ok(Topology {
            network,
            sizes: self.sizes,
            is_random,
            packet_warnings: self.packet_warnings,
        })
    }
}
