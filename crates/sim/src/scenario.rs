//! Everything about a run except its scheme and its seed.

use crate::network::Network;
use crate::workload::{Class, DEFAULT_SIZE, Popularity, Workload};
use crate::{Cache, Failures};
use std::sync::Arc;

/// A part of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Span {
    /// This many requests.
    Requests(u64),
    /// The requests of this many seconds.
    Seconds(f64),
}

/// What becomes of an Interest that finds a PIT entry for its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregation {
    /// It is forwarded, and gets its own Data.
    Off,
    /// It waits, unless its sender has asked before.
    Strict,
    /// It waits only while NFD's best-route strategy would suppress it. Clients have a PIT too.
    Nfd,
}

/// How clients and routers deal with time in the packet driver.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Protocol {
    /// Seconds that a PIT entry lasts after its latest request.
    pub lifetime: f64,
    /// Seconds that a client waits for Data.
    pub timeout: f64,
    /// How many times it then asks again.
    pub retries: u32,
    /// When a request waits for the Data of another.
    pub aggregation: Aggregation,
    /// Whether a scheme's messages and fetches take no time and no room in a queue.
    pub instant_control: bool,
}

impl Default for Protocol {
    fn default() -> Self {
        Self {
            lifetime: 4.0,
            timeout: 4.0,
            retries: 3,
            aggregation: Aggregation::Strict,
            instant_control: false,
        }
    }
}

/// Which driver plays the requests.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    /// Each request ends before the next begins.
    Instant,
    /// Packets take time, and meet.
    Packet(Protocol),
}

/// A network with caches, and the requests to play on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// The topology. Every client can reach every origin.
    pub network: Arc<Network>,
    /// One for each node; those of clients and origins are empty.
    pub caches: Vec<Cache>,
    /// The requests.
    pub workload: Workload,
    /// The mean size of an item, which turns a capacity in bytes into a number of items.
    pub mean_size: u64,
    /// What is played before measuring starts; if `None`, as much as the caches need to settle.
    pub warmup: Option<Span>,
    /// What is measured; if `None`, the rest of a trace.
    pub measured: Option<Span>,
    /// What fails, and when.
    pub failures: Arc<Failures>,
    /// The driver.
    pub engine: Engine,
}

impl Scenario {
    /// About how many requests a span has, if that is known beforehand.
    pub fn requests_in(&self, span: Option<Span>) -> Option<f64> {
        match span? {
            Span::Requests(count) => Some(count as f64),
            Span::Seconds(seconds) => Some(seconds * self.workload.request_rate()?),
        }
    }

    /// Whether the demand and the network stay as they are, so that figures should come to rest.
    pub fn is_steady(&self) -> bool {
        let is_steady = |class: &Class| match &class.popularity {
            Popularity::Ranked(_, drift) => drift.change_at.is_empty(),
            Popularity::Restricted(..) => true,
            Popularity::ShotNoise(..) => false,
        };
        self.failures.is_empty()
            && matches!(&self.workload, Workload::Synthetic(classes) if classes.iter().all(is_steady))
    }

    /// Whether something happens at a given time: a failure, or a change of popularity.
    pub fn has_events(&self) -> bool {
        let changes = |class: &Class| matches!(&class.popularity, Popularity::Ranked(_, drift) if !drift.change_at.is_empty());
        !self.failures.is_empty()
            || matches!(&self.workload, Workload::Synthetic(classes) if classes.iter().any(changes))
    }

    /// A scenario that measures the whole workload, which must then be a trace.
    pub fn new(network: Arc<Network>, caches: Vec<Cache>, workload: Workload) -> Self {
        Self {
            network,
            caches,
            workload,
            mean_size: DEFAULT_SIZE,
            warmup: Some(Span::Requests(0)),
            engine: Engine::Instant,
            measured: None,
            failures: Arc::default(),
        }
    }
}
