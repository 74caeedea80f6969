//! The cost model: where a request may be served, and what it costs to cross one link.

use hopcache_core::NodeId;
use hopcache_sim::topology::{Link, Network};
use hopcache_sim::{Engine, HEADER_BYTES, Scenario};

/// Where a request may be served.
#[derive(Clone, Copy, Debug, Hash, PartialEq, Eq)]
pub enum Routing {
    /// On the client's route to the origin.
    OnPath,
    /// At the nearest copy anywhere in the network.
    Nearest,
}

/// What a request costs.
#[derive(Clone, Copy, Debug, Hash, PartialEq, Eq)]
pub enum CostMetric {
    /// The number of links to the node that serves it.
    Hops,
    /// Twice the delay of those links, in milliseconds. In the packet engine it includes the time
    /// to send the Interest and the Data.
    Latency,
}

/// Bits per byte times milliseconds per second.
const BIT_MS_PER_BYTE_SECOND: f64 = 8e3;

/// The cost for an Interest and its Data to cross each link.
#[derive(Clone, Copy)]
pub(super) struct LinkCosts<'a> {
    pub network: &'a Network,
    metric: CostMetric,
    /// Whether the time to send packets counts, so that a cost depends on the item's size.
    pub depends_on_size: bool,
}

/// Whether packets take time to send on any link.
pub(super) fn has_sending_times(scenario: &Scenario) -> bool {
    scenario.engine != Engine::Instant
        && scenario
            .network
            .links()
            .iter()
            .any(|link| link.bandwidth.is_finite())
}

impl<'a> LinkCosts<'a> {
    pub fn new(scenario: &'a Scenario, metric: CostMetric) -> Self {
        let depends_on_size = metric == CostMetric::Latency && has_sending_times(scenario);
        Self {
            network: &scenario.network,
            metric,
            depends_on_size,
        }
    }

    fn link(&self, a: NodeId, b: NodeId) -> &Link {
        let index = self
            .network
            .link_between(a, b)
            .expect("a route follows links");
        &self.network.links()[index]
    }

    /// The cost for an item of `size` bytes, on an idle link between two neighbours.
    pub fn between(&self, a: NodeId, b: NodeId, size: u64) -> f64 {
        match self.metric {
            CostMetric::Hops => 1.0,
            CostMetric::Latency => {
                2.0 * self.link(a, b).one_way_ms()
                    + (2 * HEADER_BYTES + size) as f64 * self.per_byte(a, b)
            }
        }
    }

    /// What each further byte of the item adds to [`between`](Self::between).
    pub fn per_byte(&self, a: NodeId, b: NodeId) -> f64 {
        if self.depends_on_size {
            BIT_MS_PER_BYTE_SECOND / self.link(a, b).bandwidth
        } else {
            0.0
        }
    }
}
