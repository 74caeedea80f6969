//! Connected components, and whether every client can reach every origin. Neither needs routes.

use super::{Network, Role};
use hopcache_core::NodeId;

/// The connected components, each in node order. The largest comes first, and among equals the one
/// with the earliest node.
pub fn components(network: &Network) -> Vec<Vec<NodeId>> {
    let mut is_seen = vec![false; network.nodes().len()];
    let mut components = Vec::new();
    for start in network.ids() {
        let mut component = Vec::new();
        let mut frontier = vec![start];
        while let Some(node) = frontier.pop() {
            if !is_seen[node.index()] {
                is_seen[node.index()] = true;
                component.push(node);
                frontier.extend(network.neighbours(node));
            }
        }
        if !component.is_empty() {
            component.sort_unstable();
            components.push(component);
        }
    }
    components.sort_by_key(|component| std::cmp::Reverse(component.len()));
    components
}

/// Whether every node could reach every other if only `routers` forwarded. They are in node order.
pub fn routers_join_all(network: &Network, routers: &[NodeId]) -> bool {
    let Some(&first) = routers.first() else {
        return false;
    };
    let mut is_seen = vec![false; network.nodes().len()];
    let mut frontier = vec![first];
    while let Some(node) = frontier.pop() {
        let is_new = !std::mem::replace(&mut is_seen[node.index()], true);
        if is_new && routers.binary_search(&node).is_ok() {
            frontier.extend(network.neighbours(node));
        }
    }
    !is_seen.contains(&false)
}

/// A client and an origin that have no route between them.
pub struct UnreachablePair {
    /// The client.
    pub client: NodeId,
    /// The origin.
    pub origin: NodeId,
    /// The one of the two that seems to lack a link: the origin if no client reaches it.
    pub suspect: NodeId,
}

/// Labels each router with the first router of its component. Only routers forward, so components
/// are joined through routers alone, and other nodes get no label.
fn router_components(network: &Network) -> Vec<Option<NodeId>> {
    let mut labels = vec![None; network.nodes().len()];
    for first in network.with_role(Role::Router) {
        let mut frontier = vec![first];
        while let Some(node) = frontier.pop() {
            if network.role(node) == Role::Router && labels[node.index()].is_none() {
                labels[node.index()] = Some(first);
                frontier.extend(network.neighbours(node));
            }
        }
    }
    labels
}

/// The first pair that has no route, if there is one. There must be a client.
pub fn find_unreachable(
    network: &Network,
    clients: &[NodeId],
    origins: &[NodeId],
) -> Option<UnreachablePair> {
    let labels = router_components(network);
    let components_of = |node| {
        network
            .neighbours(node)
            .filter_map(|neighbour| labels[neighbour.index()])
    };
    let is_attached = |node, component| components_of(node).any(|other| other == component);

    // In the usual case one component serves all, and no pair needs looking at.
    let serves_all = |component| {
        let mut endpoints = clients.iter().chain(origins);
        endpoints.all(|&node| is_attached(node, component))
    };
    if components_of(clients[0]).any(serves_all) {
        return None;
    }

    origins.iter().find_map(|&origin| {
        let is_cut_off = |&client: &NodeId| {
            network.link_between(client, origin).is_none()
                && !components_of(client).any(|component| is_attached(origin, component))
        };
        let client = clients.iter().copied().find(is_cut_off)?;
        let is_origin_isolated = clients.iter().all(is_cut_off);
        Some(UnreachablePair {
            client,
            origin,
            suspect: if is_origin_isolated { origin } else { client },
        })
    })
}
