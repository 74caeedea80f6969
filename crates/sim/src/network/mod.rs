//! Nodes, links and routes.

mod centrality;
mod clusters;
mod routes;

use clusters::Clusters;
use hopcache_core::NodeId;
pub(crate) use routes::{Hop, Routes, Tree};
use std::sync::OnceLock;

/// What a node does. Only routers forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Makes requests.
    Client,
    /// Forwards, and may cache.
    Router,
    /// Holds contents for good.
    Origin,
}

impl Role {
    /// Every role.
    pub const ALL: [Self; 3] = [Self::Client, Self::Router, Self::Origin];

    /// Its name in tables and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Client => "client",
            Self::Router => "router",
            Self::Origin => "origin",
        }
    }
}

/// A client, router or origin.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The user's name for it.
    pub name: String,
    /// What it does.
    pub role: Role,
    /// Another name for it, such as its city.
    pub label: Option<String>,
    /// Where to draw it, with y pointing up.
    pub position: Option<[f64; 2]>,
    /// Its cluster. Clusters are numbered from 0, with no gaps.
    pub cluster: Option<u32>,
    /// For a client, the cache that partitioning gives it.
    pub assigned_cache: Option<NodeId>,
}

impl Node {
    /// A node with only a name and a role.
    pub fn new(name: impl Into<String>, role: Role) -> Self {
        let name = name.into();
        Self {
            name,
            role,
            label: None,
            position: None,
            cluster: None,
            assigned_cache: None,
        }
    }
}

/// A two-way link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Its ends.
    pub ends: [NodeId; 2],
    /// Its one-way delay.
    pub delay_ms: f64,
    /// Its cost in routing.
    pub weight: f64,
    /// Bits a second, each way; infinite for no limit.
    pub bandwidth: f64,
    /// How many packets may wait at each end, beside the one being sent.
    pub queue: u32,
    /// The chance that a packet is lost.
    pub loss: f64,
}

impl Link {
    /// A link between two different nodes, with no limit on bandwidth and no loss.
    pub fn new(a: NodeId, b: NodeId, delay_ms: f64, weight: f64) -> Self {
        Self {
            ends: [a, b],
            delay_ms,
            weight,
            bandwidth: f64::INFINITY,
            queue: 100,
            loss: 0.0,
        }
    }
}

/// One direction of a link: twice the link's index, plus one if it runs from the second end.
pub(crate) type Direction = u32;

/// A topology, and what has been worked out about it so far.
#[derive(Debug)]
pub struct Network {
    nodes: Vec<Node>,
    links: Vec<Link>,
    /// Each node's neighbours in node order, with the direction that leads to each.
    adjacent: Vec<Vec<(NodeId, Direction)>>,
    routes: Routes,
    betweenness: OnceLock<Vec<f64>>,
    diameter: OnceLock<u32>,
    clusters: OnceLock<Clusters>,
}

impl Network {
    /// A network whose links join distinct pairs of the given nodes.
    pub fn new(nodes: Vec<Node>, links: Vec<Link>) -> Self {
        let mut adjacent = vec![Vec::new(); nodes.len()];
        for (Link { ends: [a, b], .. }, index) in links.iter().zip(0..) {
            adjacent[a.index()].push((*b, 2 * index));
            adjacent[b.index()].push((*a, 2 * index + 1));
        }
        adjacent
            .iter_mut()
            .for_each(|neighbours| neighbours.sort_unstable());
        Self {
            routes: Routes::new(nodes.len(), Vec::new()),
            nodes,
            links,
            adjacent,
            betweenness: OnceLock::new(),
            diameter: OnceLock::new(),
            clusters: OnceLock::new(),
        }
    }

    /// The nodes, in node order.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The links.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Every node's id, in node order.
    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    /// A node's name.
    pub fn name(&self, node: NodeId) -> &str {
        &self.nodes[node.index()].name
    }

    /// A node's role.
    #[inline]
    pub fn role(&self, node: NodeId) -> Role {
        self.nodes[node.index()].role
    }

    /// The nodes with a role, in node order.
    pub fn with_role(&self, role: Role) -> Vec<NodeId> {
        self.ids().filter(|&node| self.role(node) == role).collect()
    }

    /// A node's neighbours, in node order.
    pub fn neighbours(&self, node: NodeId) -> impl ExactSizeIterator<Item = NodeId> + '_ {
        self.adjacent[node.index()].iter().map(|entry| entry.0)
    }

    pub(crate) fn adjacent(&self, node: NodeId) -> &[(NodeId, Direction)] {
        &self.adjacent[node.index()]
    }

    #[inline(always)]
    pub(crate) fn link(&self, direction: Direction) -> &Link {
        &self.links[direction as usize / 2]
    }

    pub(crate) fn routes(&self) -> &Routes {
        &self.routes
    }

    /// The links on the route between two nodes, if there is one.
    pub fn hops(&self, from: NodeId, to: NodeId) -> Option<u32> {
        Some(self.routes.toward(self, to).hops[from.index()]).filter(|&hops| hops != u32::MAX)
    }

    /// The delays of the links on the route between two nodes, there and back; 0 if there is no route.
    pub fn round_trip_ms(&self, mut from: NodeId, to: NodeId) -> f64 {
        let (tree, mut delay_ms) = (self.routes.toward(self, to), 0.0);
        while from != to && tree.reaches(from) {
            let hop = tree.first[from.index()];
            delay_ms += self.link(hop.direction).delay_ms;
            from = hop.next;
        }
        2.0 * delay_ms
    }

    /// The longest of those between a client and an origin.
    pub fn longest_round_trip_ms(&self) -> f64 {
        let clients = self.with_role(Role::Client);
        let to = |origin| {
            clients
                .iter()
                .map(move |&client| self.round_trip_ms(client, origin))
        };
        self.with_role(Role::Origin)
            .into_iter()
            .flat_map(to)
            .fold(0.0, f64::max)
    }

    /// The weight of each node's route to `destination`, in millionths; `u64::MAX` for none.
    pub fn distances(&self, destination: NodeId) -> &[u64] {
        &self.routes.toward(self, destination).distance
    }

    /// Each node's fewest links to any of `sources`, ignoring weights; `u32::MAX` for none.
    pub fn depths(&self, sources: &[NodeId]) -> Vec<u32> {
        centrality::depths(self, sources)
    }

    /// The link between two nodes, as an index into [`links`](Self::links).
    pub fn link_between(&self, a: NodeId, b: NodeId) -> Option<usize> {
        self.direction(a, b).map(|direction| direction as usize / 2)
    }

    pub(crate) fn direction(&self, from: NodeId, to: NodeId) -> Option<Direction> {
        let adjacent = self.adjacent(from);
        Some(adjacent[adjacent.binary_search_by_key(&to, |entry| entry.0).ok()?].1)
    }

    /// A node's cluster; 0 if it has none.
    pub fn cluster(&self, node: NodeId) -> u32 {
        self.nodes[node.index()].cluster.unwrap_or(0)
    }

    /// How many clusters there are; 1 if no node has one.
    pub fn cluster_count(&self) -> usize {
        self.clusters().count()
    }

    pub(crate) fn clusters(&self) -> &Clusters {
        self.clusters.get_or_init(|| Clusters::new(self))
    }

    /// For each node, how many fewest-hop paths between other nodes cross it.
    pub fn betweenness(&self) -> &[f64] {
        self.betweenness
            .get_or_init(|| centrality::betweenness(self))
    }

    /// The most links between two connected nodes, ignoring weights.
    pub fn diameter(&self) -> u32 {
        *self.diameter.get_or_init(|| centrality::diameter(self))
    }
}
