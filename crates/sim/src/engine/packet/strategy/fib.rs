//! The Forwarding Information Bases (FIBs) of all nodes, which list the next hops that a strategy
//! may use. A face is the direction of a link that leads away from the node.

use crate::model::NextHops;
use crate::topology::{Role, TopologyView, weight_units};
use hopcache_core::strategy::{Face, NextHop};
use hopcache_core::{KeyMap, NodeId};
use std::rc::Rc;

/// Stands for the contents that have the same origins, or for the Interests that a scheme has steered
/// to one router.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Prefix(usize);

/// The FIB entries that have been needed under the current routes.
pub(super) struct Fib {
    rule: NextHops,
    prefixes: KeyMap<Vec<NodeId>, Prefix>,
    /// The nodes to which each prefix leads.
    destinations: Vec<Vec<NodeId>>,
    entries: KeyMap<(NodeId, Prefix), Rc<[NextHop]>>,
    /// By node and destination.
    toward: KeyMap<(NodeId, NodeId), Vec<NextHop>>,
}

impl Fib {
    pub fn new(rule: NextHops) -> Self {
        Self {
            rule,
            prefixes: KeyMap::default(),
            destinations: Vec::new(),
            entries: KeyMap::default(),
            toward: KeyMap::default(),
        }
    }

    /// The prefix that leads to any of these nodes.
    pub fn prefix_of(&mut self, destinations: &[NodeId]) -> Prefix {
        if let Some(&prefix) = self.prefixes.get(destinations) {
            return prefix;
        }
        let prefix = Prefix(self.destinations.len());
        self.destinations.push(destinations.into());
        self.prefixes.insert(destinations.into(), prefix);
        prefix
    }

    /// Forgets all entries, after a failure or a recovery.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.toward.clear();
    }

    /// A node's next hops for a prefix, cheapest first. A neighbour that leads to several of the
    /// prefix's destinations has the lowest of their costs.
    pub fn next_hops(&mut self, at: NodeId, prefix: Prefix, view: &TopologyView) -> Rc<[NextHop]> {
        let entry = self.entries.entry((at, prefix)).or_insert_with(|| {
            let mut all: Vec<NextHop> = Vec::new();
            for &destination in &self.destinations[prefix.0] {
                let find = || next_hops_toward(at, destination, self.rule, view);
                all.extend(&*self.toward.entry((at, destination)).or_insert_with(find));
            }
            // The sort is stable, so at a tie the first hop of a route stays first.
            all.sort_by_key(|next_hop| next_hop.cost);
            let mut cheapest: Vec<NextHop> = Vec::new();
            for next_hop in all {
                if cheapest.iter().all(|known| known.face != next_hop.face) {
                    cheapest.push(next_hop);
                }
            }
            cheapest.into()
        });
        entry.clone()
    }
}

/// The first hop of the route, and then any other next hops that the rule allows. An Interest that
/// is steered to a router has only its route.
fn next_hops_toward(
    at: NodeId,
    destination: NodeId,
    rule: NextHops,
    view: &TopologyView,
) -> Vec<NextHop> {
    let network = view.network;
    let routes = view.routes_to(destination);
    if !routes.reaches(at) {
        return Vec::new();
    }
    let first = routes.next_hops[at.index()].direction;
    let distance = routes.distance[at.index()];
    let mut next_hops = vec![NextHop::new(Face(first.into()), distance)];

    let can_forward = |node| node == destination || network.role(node) == Role::Router;
    let others: Vec<_> = (network.adjacent(at).iter())
        .filter(|link| link.direction != first && view.routes.is_up(link.direction))
        .filter(|link| can_forward(link.neighbour))
        .collect();
    if rule == NextHops::Shortest || network.role(destination) != Role::Origin || others.is_empty()
    {
        return next_hops;
    }

    let avoiding = (rule == NextHops::All).then(|| view.routes_avoiding(at, destination));
    let onward = avoiding.as_ref().unwrap_or(routes);
    for link in others {
        let rest = onward.distance[link.neighbour.index()];
        if onward.reaches(link.neighbour) && (rule == NextHops::All || rest < distance) {
            let cost = rest.saturating_add(weight_units(network.link(link.direction)));
            next_hops.push(NextHop::new(Face(link.direction.into()), cost));
        }
    }
    next_hops
}
