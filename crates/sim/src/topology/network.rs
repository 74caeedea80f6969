//! A graph together with its routes and centralities, which are computed on first use.

use super::centrality;
use super::clusters::Clusters;
use super::graph::{Adjacency, Direction, Graph, Link, Node, Role};
use super::routing::{RouteTree, Routes};
use hopcache_core::NodeId;
use std::sync::OnceLock;

/// A topology. What it has computed is kept, so the runs that share a network share that work.
#[derive(Debug)]
pub struct Network {
    graph: Graph,
    /// The routes while nothing is down.
    routes: Routes,
    betweenness: OnceLock<Vec<f64>>,
    diameter: OnceLock<u32>,
    clusters: OnceLock<Clusters>,
}

impl Network {
    /// A network whose links join distinct pairs of the given nodes.
    pub fn new(nodes: Vec<Node>, links: Vec<Link>) -> Self {
        Self {
            routes: Routes::new(nodes.len(), Vec::new()),
            graph: Graph::new(nodes, links),
            betweenness: OnceLock::new(),
            diameter: OnceLock::new(),
            clusters: OnceLock::new(),
        }
    }

    /// The nodes, in node order.
    pub fn nodes(&self) -> &[Node] {
        &self.graph.nodes
    }

    /// The links.
    pub fn links(&self) -> &[Link] {
        &self.graph.links
    }

    /// Every node's id, in node order.
    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        self.graph.ids()
    }

    /// A node's name.
    pub fn name(&self, node: NodeId) -> &str {
        &self.graph.nodes[node.index()].name
    }

    /// A node's role.
    #[inline]
    pub fn role(&self, node: NodeId) -> Role {
        self.graph.nodes[node.index()].role
    }

    /// The nodes with a role, in node order.
    pub fn with_role(&self, role: Role) -> Vec<NodeId> {
        self.ids().filter(|&node| self.role(node) == role).collect()
    }

    /// A node's neighbours, in node order.
    pub fn neighbours(&self, node: NodeId) -> impl ExactSizeIterator<Item = NodeId> + '_ {
        self.graph.neighbours(node)
    }

    /// The direction that leads away from a node on each of its links. Link `i` has the directions
    /// `2i` and `2i + 1`.
    pub fn directions_from(&self, node: NodeId) -> impl Iterator<Item = usize> + '_ {
        self.adjacent(node)
            .iter()
            .map(|adjacency| adjacency.direction as usize)
    }

    pub(crate) fn adjacent(&self, node: NodeId) -> &[Adjacency] {
        self.graph.adjacent(node)
    }

    #[inline]
    pub(crate) fn link(&self, direction: Direction) -> &Link {
        self.graph.link(direction)
    }

    pub(super) fn graph(&self) -> &Graph {
        &self.graph
    }

    pub(super) fn routes(&self) -> &Routes {
        &self.routes
    }

    /// Every node's route to `destination` while nothing is down.
    #[inline]
    pub(crate) fn routes_to(&self, destination: NodeId) -> &RouteTree {
        self.routes.tree(&self.graph, destination, None)
    }

    /// The number of links on the route between two nodes, if there is a route.
    pub fn hops(&self, from: NodeId, to: NodeId) -> Option<u32> {
        let tree = self.routes_to(to);
        tree.reaches(from).then(|| tree.hops[from.index()])
    }

    /// The round-trip time of the idle route between two nodes; 0 if there is no route.
    pub fn round_trip_ms(&self, mut from: NodeId, to: NodeId) -> f64 {
        let tree = self.routes_to(to);
        let mut delay_ms = 0.0;
        while from != to && tree.reaches(from) {
            let hop = tree.next_hops[from.index()];
            delay_ms += self.link(hop.direction).one_way_ms();
            from = hop.next;
        }
        2.0 * delay_ms
    }

    /// The longest round trip between any client and any origin.
    pub fn longest_round_trip_ms(&self) -> f64 {
        let clients = self.with_role(Role::Client);
        let mut longest_ms: f64 = 0.0;
        for origin in self.with_role(Role::Origin) {
            for &client in &clients {
                longest_ms = longest_ms.max(self.round_trip_ms(client, origin));
            }
        }
        longest_ms
    }

    /// The weight of each node's route to `destination`, in millionths; `u64::MAX` for none.
    pub fn distances(&self, destination: NodeId) -> &[u64] {
        &self.routes_to(destination).distance
    }

    /// For each node, the fewest links to any of `sources`, ignoring weights; `u32::MAX` if no
    /// source is connected to the node.
    pub fn depths(&self, sources: &[NodeId]) -> Vec<u32> {
        centrality::depths(&self.graph, sources)
    }

    /// The link between two nodes, as an index into [`links`](Self::links).
    pub fn link_between(&self, a: NodeId, b: NodeId) -> Option<usize> {
        self.direction(a, b).map(|direction| direction as usize / 2)
    }

    /// The direction that leads from a node to its neighbour, or `None` if no link joins the two.
    #[inline]
    pub(crate) fn direction(&self, from: NodeId, to: NodeId) -> Option<Direction> {
        let adjacent = self.adjacent(from);
        let position = adjacent
            .binary_search_by_key(&to, |entry| entry.neighbour)
            .ok()?;
        Some(adjacent[position].direction)
    }

    /// A node's cluster; 0 if it has none.
    pub fn cluster(&self, node: NodeId) -> u32 {
        self.graph.nodes[node.index()].cluster.unwrap_or(0)
    }

    /// How many clusters there are; 1 if no node has one.
    pub fn cluster_count(&self) -> usize {
        self.clusters().count()
    }

    pub(crate) fn clusters(&self) -> &Clusters {
        self.clusters.get_or_init(|| Clusters::new(&self.graph))
    }

    /// Each node's betweenness centrality: how many fewest-hop paths between other nodes cross it.
    pub fn betweenness(&self) -> &[f64] {
        self.betweenness
            .get_or_init(|| centrality::betweenness(&self.graph))
    }

    /// The greatest distance in links between two connected nodes, ignoring weights.
    pub fn diameter(&self) -> u32 {
        *self
            .diameter
            .get_or_init(|| centrality::diameter(&self.graph))
    }
}
