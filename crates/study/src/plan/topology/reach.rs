//! Whether every client can reach every origin, found with no routes.

use hopcache_core::NodeId;
use hopcache_sim::network::{Network, Role};

/// For each router, the first of the routers that it is joined to through routers alone.
fn islands(network: &Network) -> Vec<Option<NodeId>> {
    let mut islands = vec![None; network.nodes().len()];
    for first in network.with_role(Role::Router) {
        let mut frontier = vec![first];
        while let Some(node) = frontier.pop() {
            if network.role(node) == Role::Router && islands[node.index()].is_none() {
                islands[node.index()] = Some(first);
                frontier.extend(network.neighbours(node));
            }
        }
    }
    islands
}

/// A client and an origin with no route between them, and the one of the two that looks to be at fault.
pub(super) fn find_gap(
    network: &Network,
    clients: &[NodeId],
    origins: &[NodeId],
) -> Option<[NodeId; 3]> {
    let islands = islands(network);
    let beside = |node| {
        network
            .neighbours(node)
            .filter_map(|neighbour| islands[neighbour.index()])
    };
    let touches = |node, island| beside(node).any(|other| other == island);
    if beside(clients[0]).any(|island| {
        clients
            .iter()
            .chain(origins)
            .all(|&node| touches(node, island))
    }) {
        return None;
    }
    origins.iter().find_map(|&origin| {
        let is_cut_off = |&client: &NodeId| {
            network.link_between(client, origin).is_none()
                && !beside(client).any(|at| touches(origin, at))
        };
        let client = clients.iter().copied().find(is_cut_off)?;
        Some([
            client,
            origin,
            if clients.iter().all(is_cut_off) {
                origin
            } else {
                client
            },
        ])
    })
}
