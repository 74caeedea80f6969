//! What a map says, whatever its format.

use super::Warning;

/// A node of a map.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MapNode {
    /// Its id in the file.
    pub name: String,
    /// Another name, such as its city.
    pub label: Option<String>,
    /// Its x and y, or on a geographic map its longitude and latitude.
    pub position: Option<[f64; 2]>,
    /// Whether the map says that requests start here.
    pub is_client: bool,
    /// Whether the map says that contents are published here.
    pub is_origin: bool,
    /// The size of its cache.
    pub cache_size: Option<CacheSize>,
    /// The name and value of each attribute that the map gives it.
    pub attributes: Vec<(String, String)>,
}

/// The size of a node's cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CacheSize {
    /// A number of items.
    Items(u64),
    /// A number of bytes.
    Bytes(u64),
}

/// What a map says about a link.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkAttributes {
    /// The one-way delay.
    pub delay_ms: Option<f64>,
    /// Its cost in routing.
    pub weight: Option<f64>,
    /// The length, as the map gives it or else as the distance between the nodes.
    pub length_km: Option<f64>,
    /// The bandwidth in bits per second.
    pub bandwidth: Option<f64>,
    /// How many packets may wait at each end.
    pub queue: Option<u32>,
    /// The probability that the link loses a packet.
    pub loss: Option<f64>,
}

impl LinkAttributes {
    /// The speed of light in optical fibre.
    const KM_PER_MS: f64 = 200.0;

    /// The time that light takes through a fibre of the link's length.
    pub fn delay_of_length_ms(&self) -> Option<f64> {
        Some(self.length_km? / Self::KM_PER_MS)
    }
}

/// The clients and origins of a tool in which they are applications that run on routers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Applications {
    /// How many clients there are in all, if the map says so. It may name fewer.
    pub clients: usize,
    /// How many origins there are in all, if the map says so. It may name fewer.
    pub origins: usize,
    /// The one-way delay between a client and its router.
    pub client_delay_ms: f64,
}

/// A map as an undirected graph, with no self-loops and no parallel links.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Graph {
    /// The name of the file's format.
    pub format: &'static str,
    /// The nodes, in the file's order.
    pub nodes: Vec<MapNode>,
    /// The links: the indices in `nodes` of each link's two ends, and its attributes.
    pub links: Vec<([u32; 2], LinkAttributes)>,
    /// Whether positions are longitudes and latitudes.
    pub is_geographic: bool,
    /// Present if a client or origin runs on its node. Otherwise it is the node.
    pub applications: Option<Applications>,
    /// How many links from a node to itself were left out.
    pub loops: usize,
    /// How many parallel links, in either direction, were merged into another.
    pub repeats: usize,
    /// What the file says that the graph does not, and what had to be assumed.
    pub warnings: Vec<Warning>,
}

impl Graph {
    /// Gives each link that has no length the distance between its nodes. Positions on a plane are
    /// taken to be in kilometres.
    pub fn fill_in_lengths(&mut self) {
        for (ends, link) in &mut self.links {
            if link.length_km.is_none()
                && let [Some(a), Some(b)] = ends.map(|end| self.nodes[end as usize].position)
            {
                let length = if self.is_geographic {
                    super::values::great_circle_km(a, b)
                } else {
                    libm::hypot(a[0] - b[0], a[1] - b[1])
                };
                link.length_km = crate::limits::link_value(length).ok();
            }
        }
    }
}
