//! Links and nodes that fail and recover on a schedule. Routing converges instantly.

use super::Network;
use super::routing::Routes;
use hopcache_core::NodeId;

/// Something that can fail.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FailedElement {
    /// The link at this index.
    Link(usize),
    /// A node, and so all its links.
    Node(NodeId),
}

/// A time during which one link or node is down. Times are seconds from the start of the workload.
#[derive(Clone, Copy, Debug)]
pub struct Outage {
    /// What fails.
    pub element: FailedElement,
    /// When the element fails.
    pub from: f64,
    /// When the element recovers; infinite for never.
    pub until: f64,
    /// Whether a router recovers with an empty cache.
    pub clears_cache: bool,
}

/// The state of the network from one change to the next.
#[derive(Debug)]
pub(crate) struct Epoch {
    /// Seconds from the start of the workload.
    pub start: f64,
    /// The routes around the failures; `None` while nothing is down.
    pub routes: Option<Routes>,
    /// The routers that recover with an empty cache when the epoch starts.
    pub cleared_caches: Vec<NodeId>,
}

impl Epoch {
    fn new(network: &Network, outages: &[Outage], start: f64) -> Self {
        let mut down_links = Vec::new();
        let mut cleared_caches = Vec::new();
        for outage in outages {
            let is_down = (outage.from..outage.until).contains(&start);
            match outage.element {
                FailedElement::Link(link) if is_down => down_links.push(link),
                FailedElement::Node(node) if is_down => {
                    let adjacent = network.adjacent(node).iter();
                    down_links.extend(adjacent.map(|entry| entry.direction as usize / 2));
                }
                FailedElement::Node(node) if outage.clears_cache && outage.until == start => {
                    cleared_caches.push(node)
                }
                _ => {}
            }
        }
        let routes =
            (!down_links.is_empty()).then(|| Routes::new(network.nodes().len(), down_links));
        Self {
            start,
            routes,
            cleared_caches,
        }
    }
}

/// A schedule of outages.
#[derive(Debug, Default)]
pub struct Failures {
    outages: Vec<Outage>,
    /// One epoch for each time at which something fails or recovers, in order.
    pub(crate) epochs: Vec<Epoch>,
}

impl Failures {
    /// Outages may overlap: an element is down while any of its outages lasts.
    pub fn new(network: &Network, outages: &[Outage]) -> Self {
        let mut times: Vec<_> = outages
            .iter()
            .flat_map(|outage| [outage.from, outage.until])
            .filter(|time| time.is_finite())
            .collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        Self {
            outages: outages.into(),
            epochs: times
                .into_iter()
                .map(|start| Epoch::new(network, outages, start))
                .collect(),
        }
    }

    /// The outages, in the order in which they were given.
    pub fn outages(&self) -> &[Outage] {
        &self.outages
    }

    /// Whether nothing ever fails.
    pub fn is_empty(&self) -> bool {
        self.epochs.is_empty()
    }
}
