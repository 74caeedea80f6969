//! What it costs a request and its Data to cross one link.

use super::Measure;
use hopcache_core::NodeId;
use hopcache_sim::network::{Link, Network};
use hopcache_sim::{Engine, HEADER_BYTES, Scenario};

#[derive(Clone, Copy)]
pub(super) struct Costs<'a> {
    pub network: &'a Network,
    measure: Measure,
    /// Whether the time to send packets counts, so that a cost depends on the item's size.
    pub counts_sending: bool,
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

impl<'a> Costs<'a> {
    pub fn new(scenario: &'a Scenario, measure: Measure) -> Self {
        let counts_sending = measure == Measure::Latency && has_sending_times(scenario);
        Self {
            network: &scenario.network,
            measure,
            counts_sending,
        }
    }

    fn link(&self, a: NodeId, b: NodeId) -> &Link {
        &self.network.links()[self
            .network
            .link_between(a, b)
            .expect("a route follows links")]
    }

    /// The cost for an item of `size` bytes, on an idle link between two neighbours.
    pub fn between(&self, a: NodeId, b: NodeId, size: u64) -> f64 {
        match self.measure {
            Measure::Hops => 1.0,
            Measure::Latency => {
                2.0 * self.link(a, b).delay_ms
                    + (2 * HEADER_BYTES + size) as f64 * self.per_byte(a, b)
            }
        }
    }

    /// What each further byte adds to that.
    pub fn per_byte(&self, a: NodeId, b: NodeId) -> f64 {
        if self.counts_sending {
            8e3 / self.link(a, b).bandwidth
        } else {
            0.0
        }
    }
}
