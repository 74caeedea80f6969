//! Links and nodes that fail and return on a schedule. Routes change at once.

use crate::network::{Network, Routes};
use hopcache_core::NodeId;

/// Something that can fail.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    /// The link at this index.
    Link(usize),
    /// A node, and so all its links.
    Node(NodeId),
}

/// One part, down for a time. Times count from the start of the workload.
#[derive(Clone, Copy, Debug)]
pub struct Outage {
    /// What fails.
    pub part: Part,
    /// When it fails.
    pub from: f64,
    /// When it returns; infinite for never.
    pub until: f64,
    /// Whether a router returns with an empty cache.
    pub wipes: bool,
}

/// The state of the network from one change to the next.
#[derive(Debug)]
pub(crate) struct Epoch {
    pub start: f64,
    /// `None` while nothing is down.
    pub routes: Option<Routes>,
    /// The routers that return empty at the start.
    pub wiped: Vec<NodeId>,
}

/// A schedule of outages.
#[derive(Debug, Default)]
pub struct Failures {
    outages: Vec<Outage>,
    pub(crate) epochs: Vec<Epoch>,
}

impl Failures {
    /// Outages may overlap: a part is down while any of them says so.
    pub fn new(network: &Network, outages: &[Outage]) -> Self {
        let mut times: Vec<_> = outages
            .iter()
            .flat_map(|o| [o.from, o.until])
            .filter(|t| t.is_finite())
            .collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let epoch = |start: f64| {
            let (mut down, mut wiped) = (Vec::new(), Vec::new());
            for outage in outages {
                match ((outage.from..outage.until).contains(&start), outage.part) {
                    (true, Part::Link(link)) => down.push(link),
                    (true, Part::Node(node)) => {
                        down.extend(network.adjacent(node).iter().map(|a| a.1 as usize / 2))
                    }
                    (false, Part::Node(node)) if outage.wipes && outage.until == start => {
                        wiped.push(node)
                    }
                    (false, _) => {}
                }
            }
            Epoch {
                start,
                routes: (!down.is_empty()).then(|| Routes::new(network.nodes().len(), down)),
                wiped,
            }
        };
        Self {
            outages: outages.into(),
            epochs: times.into_iter().map(epoch).collect(),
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
