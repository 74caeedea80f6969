//! Everything about a run except its scheme and its seed.

use crate::model::Model;
use crate::topology::{Failures, Network};
use crate::workload::{
    DEFAULT_SIZE, Popularity, RequestSource, RequestStream, Span, TrafficClass, Workload,
};
use hopcache_core::driver::CacheConfig;
use hopcache_diagnostics::Result;
use std::sync::Arc;

/// What a router does with an Interest whose name is already in its Pending Interest Table (PIT).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregation {
    /// The router forwards the Interest, which gets its own Data.
    Off,
    /// The Interest waits for the pending Data, unless it is a retransmission from the same face.
    Strict,
    /// The Interest waits only while the best-route strategy of NFD, the NDN Forwarding Daemon,
    /// would suppress it. Clients have a PIT too.
    Nfd,
}

/// The timers and the forwarding rules of the packet engine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Protocol {
    /// The Interest lifetime: the seconds that a PIT entry lasts after its latest Interest.
    pub lifetime: f64,
    /// Seconds that a client waits for Data.
    pub timeout: f64,
    /// How many times a client retransmits an Interest before it gives up.
    pub retries: u32,
    /// When an Interest waits for the Data of another.
    pub aggregation: Aggregation,
    /// Whether a scheme's messages and fetches take no time and no room in a queue.
    pub instant_control: bool,
}

/// Which simulator runs a scenario.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    /// Each request ends before the next begins.
    Instant,
    /// Packets take time to cross links, so requests overlap.
    Packet(Protocol),
}

/// Requests that have been taken from a workload, to be simulated in its place.
pub(crate) trait Replay: std::fmt::Debug + Send + Sync {
    /// The requests of a run of a scenario, and the time at which that run starts.
    fn open<'a>(&'a self, of: &'a Scenario) -> (Box<dyn RequestSource + 'a>, f64);
}

/// A network with caches, and the requests to simulate on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// The topology. Every client can reach every origin.
    pub network: Arc<Network>,
    /// One cache for each node. Those of clients and origins have no capacity.
    pub caches: Vec<CacheConfig>,
    /// The requests.
    pub workload: Workload,
    /// The mean size of an item in bytes, which converts a capacity in bytes to a number of items.
    pub mean_size: u64,
    /// The requests before measuring starts. If `None`, the warm-up lasts until the caches settle.
    pub warmup: Option<Span>,
    /// The requests that are measured. If `None`, they are the rest of a trace.
    pub measured: Option<Span>,
    /// What fails, and when.
    pub failures: Arc<Failures>,
    /// The simulator.
    pub engine: Engine,
    /// Freshness, shares, forwarding and prices.
    pub model: Model,
    /// The part of the workload that is simulated, if it is not the whole.
    pub(crate) replay: Option<Arc<dyn Replay>>,
}

impl Scenario {
    /// The requests that `seed` gives, from the start of the warm-up.
    pub fn request_stream(&self, seed: u64) -> Result<RequestStream<'_>> {
        let Some(replay) = &self.replay else {
            return RequestStream::new(&self.workload, &self.network, seed);
        };
        let (source, start) = replay.open(self);
        RequestStream::of_source(&self.workload, source, Some(start))
    }

    /// About how many requests a span has, if that is known beforehand.
    pub fn requests_in(&self, span: Option<Span>) -> Option<f64> {
        match span? {
            Span::Requests(count) => Some(count as f64),
            Span::Seconds(seconds) => Some(seconds * self.workload.request_rate()?),
        }
    }

    /// Whether the demand and the network never change, so that the caches reach a steady state.
    pub fn is_steady(&self) -> bool {
        let is_steady = |class: &TrafficClass| match &class.popularity {
            Popularity::Ranked(_, drift) => drift.change_at.is_empty(),
            Popularity::Restricted(..) => true,
            Popularity::ShotNoise(..) => false,
        };
        self.failures.is_empty()
            && matches!(&self.workload, Workload::Synthetic(classes) if classes.iter().all(is_steady))
    }

    /// Whether something happens at a given time: a failure, or a change of popularity.
    pub fn has_events(&self) -> bool {
        let changes = |class: &TrafficClass| match &class.popularity {
            Popularity::Ranked(_, drift) => !drift.change_at.is_empty(),
            Popularity::Restricted(..) | Popularity::ShotNoise(..) => false,
        };
        !self.failures.is_empty() || self.workload.synthetic_classes().iter().any(changes)
    }

    /// A scenario that measures the whole workload, which must then be a trace.
    pub fn new(network: Arc<Network>, caches: Vec<CacheConfig>, workload: Workload) -> Self {
        Self {
            network,
            caches,
            workload,
            mean_size: DEFAULT_SIZE,
            warmup: Some(Span::Requests(0)),
            engine: Engine::Instant,
            measured: None,
            failures: Arc::default(),
            model: Model::default(),
            replay: None,
        }
    }
}
