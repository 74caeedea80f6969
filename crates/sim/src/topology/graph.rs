//! Nodes, links, and the adjacency lists on which the graph algorithms run.

use hopcache_core::NodeId;

/// What a node does. Only routers forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Makes requests: a consumer, in NDN's terms.
    Client,
    /// Forwards, and may cache.
    Router,
    /// Holds its contents permanently: a producer, in NDN's terms.
    Origin,
}

impl Role {
    /// Every role.
    pub const ALL: [Self; 3] = [Self::Client, Self::Router, Self::Origin];

    /// The role's name in input tables and in results.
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
    /// The name that the user gave the node.
    pub name: String,
    /// What the node does.
    pub role: Role,
    /// A second name for display, such as a city.
    pub label: Option<String>,
    /// The x and y at which to draw the node, with y pointing up.
    pub position: Option<[f64; 2]>,
    /// The node's cluster. Clusters are numbered from 0, with no gaps.
    pub cluster: Option<u32>,
    /// For a client, the one cache that it uses under a partitioning scheme.
    pub assigned_cache: Option<NodeId>,
    /// The name and value of each attribute that a map gives the node.
    pub attributes: Vec<(String, String)>,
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
            attributes: Vec::new(),
        }
    }
}

/// A two-way link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The two nodes that the link joins.
    pub ends: [NodeId; 2],
    /// The one-way propagation delay.
    pub delay_ms: f64,
    /// The time that the node at each of the `ends` takes to process a packet that arrives.
    pub processing_ms: [f64; 2],
    /// The link's cost in routing.
    pub weight: f64,
    /// Bits per second in each direction; infinite for no limit.
    pub bandwidth: f64,
    /// How many packets may wait at each end, not counting the one being sent.
    pub queue: u32,
    /// The probability that a packet is lost.
    pub loss: f64,
}

impl Link {
    /// The length of a link's queue in packets, unless the study gives one.
    const DEFAULT_QUEUE: u32 = 100;

    /// A link between two different nodes, with no limit on bandwidth and no loss.
    pub fn new(a: NodeId, b: NodeId, delay_ms: f64, weight: f64) -> Self {
        Self {
            ends: [a, b],
            delay_ms,
            processing_ms: [0.0; 2],
            weight,
            bandwidth: f64::INFINITY,
            queue: Self::DEFAULT_QUEUE,
            loss: 0.0,
        }
    }

    /// Half of the time for a packet to cross the idle link and be processed, and for its answer to
    /// do the same.
    #[inline]
    pub fn one_way_ms(&self) -> f64 {
        self.delay_ms + (self.processing_ms[0] + self.processing_ms[1]) / 2.0
    }
}

/// One direction of a link: twice the link's index, plus one if it runs from the second end to the
/// first. So `direction ^ 1` is the opposite direction, and `direction / 2` is the link.
pub(crate) type Direction = u32;

/// One entry of a node's adjacency list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Adjacency {
    pub neighbour: NodeId,
    /// The direction that leads to the neighbour.
    pub direction: Direction,
}

/// An undirected graph.
#[derive(Debug)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    /// Each node's neighbours, in node order.
    adjacency: Vec<Vec<Adjacency>>,
}

impl Graph {
    pub fn new(nodes: Vec<Node>, links: Vec<Link>) -> Self {
        let mut adjacency = vec![Vec::new(); nodes.len()];
        for (link, index) in links.iter().zip(0..) {
            let [a, b] = link.ends;
            adjacency[a.index()].push(Adjacency {
                neighbour: b,
                direction: 2 * index,
            });
            adjacency[b.index()].push(Adjacency {
                neighbour: a,
                direction: 2 * index + 1,
            });
        }
        for list in &mut adjacency {
            list.sort_unstable();
        }
        Self {
            nodes,
            links,
            adjacency,
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub fn adjacent(&self, node: NodeId) -> &[Adjacency] {
        &self.adjacency[node.index()]
    }

    pub fn neighbours(&self, node: NodeId) -> impl ExactSizeIterator<Item = NodeId> + '_ {
        self.adjacent(node).iter().map(|entry| entry.neighbour)
    }

    #[inline]
    pub fn link(&self, direction: Direction) -> &Link {
        &self.links[direction as usize / 2]
    }
}
