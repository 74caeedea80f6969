//! Makes a network of a graph of routers: keeps its largest component, and places clients, origins
//! and caches by rule. The rules see the graph as it is before any node is attached.

use super::draft::NetworkDraft;
use super::link_capacity;
use super::link_costs::{GraphSource, LinkCosts};
use crate::document::Section;
use crate::inputs::Inputs;
use crate::key::Key;
use crate::key::prelude::*;
use crate::study::node_rule::{ATTACH, Candidates, NODE_RULE, TrackedSeed, highest};
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::Result;
use hopcache_formats::map::Graph;
use hopcache_sim::topology::{Link, Node, Role};
use hopcache_sim::topology::{components, network_of};
use std::collections::HashSet;

keys! { pub(super) ROLE_KEYS:
    /// The routers that get a client.
    CLIENTS: Contextual = "clients", NODE_RULE, Optional("every router");
    /// The routers that get an origin.
    ORIGINS: Contextual = "origins", NODE_RULE, Optional("the router of highest degree");
    /// The routers that have a cache.
    CACHES: Contextual = "caches", NODE_RULE, Optional("every router");
}

/// Where the clients, or the origins, of a network are.
struct Endpoints {
    routers: Vec<NodeId>,
    /// Whether a new node is attached to each router. If not, the router itself takes the role.
    are_attached: bool,
}

impl Endpoints {
    fn attached_to(routers: Vec<NodeId>) -> Self {
        Self {
            routers,
            are_attached: true,
        }
    }

    /// Applies a key's rule. Routers that take a role themselves stop being candidates.
    fn read(
        key: &Key<Contextual, Optional>,
        table: &Section,
        candidates: &mut Candidates,
    ) -> Result<Option<Self>> {
        let Some(rule) = key.given(table) else {
            return Ok(None);
        };
        let are_attached = match rule.section() {
            Ok(conditions) => ATTACH.read(&conditions)?,
            Err(_) => true,
        };
        let routers = candidates.choose(&rule, key.name)?;
        if !are_attached {
            candidates
                .nodes
                .retain(|node| routers.binary_search(node).is_err());
        }
        Ok(Some(Self {
            routers,
            are_attached,
        }))
    }

    /// An attached node is called `c-ROUTER` or `o-ROUTER`, with primes if that name is taken.
    fn add_to(self, draft: &mut NetworkDraft, role: Role) {
        let prefix = if role == Role::Client { "c" } else { "o" };
        let mut taken: HashSet<_> = draft.nodes.iter().map(|node| node.name.clone()).collect();
        for router in self.routers {
            if !self.are_attached {
                draft.nodes[router.index()].role = role;
                continue;
            }
            let mut name = format!("{prefix}-{}", draft.nodes[router.index()].name);
            while !taken.insert(name.clone()) {
                name.push('\'');
            }
            let node = draft.add_node(Node::new(name, role));
            draft.links.push(Link::new(router, node, 1.0, 1.0));
        }
    }
}

pub(super) fn build(
    mut graph: Graph,
    source: GraphSource,
    table: &Section,
    inputs: &Inputs,
    seed: &TrackedSeed,
) -> Result<NetworkDraft> {
    keep_largest_component(&mut graph, table);
    let costs = LinkCosts::read(&mut graph, source, table, inputs)?;
    let routers_only = network_of(&graph);
    let mut links = Vec::new();
    for (index, ([a, b], metrics)) in graph.links.iter().enumerate() {
        let delay = costs.delays_ms[index];
        let link = Link::new(NodeId(*a), NodeId(*b), delay, costs.weight(index));
        links.push(link_capacity::with_map_values(link, metrics));
    }
    let mut draft = NetworkDraft::new(routers_only.nodes().to_vec(), links);

    let mut routers = Candidates::with_role(&routers_only, Role::Router, seed);
    let clients = Endpoints::read(&CLIENTS, table, &mut routers)?;
    let origins = Endpoints::read(&ORIGINS, table, &mut routers)?;
    let clients = clients.unwrap_or_else(|| Endpoints::attached_to(routers.nodes.clone()));
    let origins = origins.unwrap_or_else(|| {
        let degree = |node| routers_only.neighbours(node).len() as f64;
        Endpoints::attached_to(highest(routers.nodes.clone(), 1, degree))
    });
    for (role, endpoints) in [(Role::Client, clients), (Role::Origin, origins)] {
        endpoints.add_to(&mut draft, role);
        costs.apply_to_access_links(role, table, &mut draft)?;
    }

    if let Some(rule) = CACHES.given(table) {
        let with_cache = routers.choose(&rule, CACHES.name)?;
        for router in &routers.nodes {
            if with_cache.binary_search(router).is_err() {
                draft.sizes[router.index()] = Some(Capacity::Items(0));
            }
        }
    }
    Ok(draft)
}

fn keep_largest_component(graph: &mut Graph, table: &Section) {
    let kept = components(&network_of(graph)).swap_remove(0);
    if kept.len() == graph.nodes.len() {
        return;
    }
    log::warn!(
        "{}: the map is not connected; only its largest component is kept, {} of {} nodes",
        table.place(),
        kept.len(),
        graph.nodes.len()
    );
    let new_index = |node| Some(kept.binary_search(&NodeId(node)).ok()? as u32);
    graph.nodes = kept
        .iter()
        .map(|node| graph.nodes[node.index()].clone())
        .collect();
    graph.links = graph
        .links
        .iter()
        .filter_map(|&([a, b], metrics)| Some(([new_index(a)?, new_index(b)?], metrics)))
        .collect();
}
