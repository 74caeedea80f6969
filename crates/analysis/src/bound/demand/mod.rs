//! The demand: how often each item is requested, and by which clients.
//!
//! If the workload is steady, the demand is the `expected` one. Otherwise the measured requests are
//! `counted`.

mod builder;
mod counted;
mod expected;
mod tail;

use crate::popularity::{ClientShare, MIN_REQUEST_SHARE};
use builder::DemandBuilder;
use hopcache_core::scheme::Map;
use hopcache_core::{Item, KeyMap, NodeId};
use hopcache_diagnostics::Result;
use hopcache_sim::{Scenario, Span};

/// Where sizes affect costs, items of about the same size are taken together. The number of size
/// bands is this budget divided by the patterns times the caches, and at least [`MIN_SIZE_BANDS`].
const SIZE_BAND_BUDGET: f64 = 10_000.0;
const MIN_SIZE_BANDS: f64 = 64.0;

/// What several items have in common: their origins, and how their requests are divided among
/// clients.
pub(super) struct RequestPattern {
    /// In node order.
    pub origins: Vec<NodeId>,
    pub clients: Vec<ClientShare>,
    /// No item with this pattern has fewer bytes.
    pub min_size: u64,
}

impl RequestPattern {
    /// The origin that serves a client: the nearest by weight, then by links, and then in node order.
    pub fn origin_for(&self, client: NodeId, map: &dyn Map) -> NodeId {
        let length = |&origin: &NodeId| (map.distance(client, origin), map.hops(client, origin));
        let nearest = self.origins.iter().copied().min_by_key(length);
        nearest.expect("every item has an origin")
    }
}

/// The demand for one item.
pub(super) struct ItemDemand {
    pub item: Item,
    /// The item's share of all requests.
    pub rate: f64,
    /// The space that the item takes in a cache, in the unit of the cache's capacity.
    pub space: u64,
    /// An index into [`Demand::patterns`].
    pub pattern: usize,
    /// Whether this entry stands for many unpopular items. See [`tail`].
    pub is_aggregate: bool,
}

impl ItemDemand {
    /// The item's requests per unit of cache space.
    pub fn density(&self) -> f64 {
        self.rate / self.space as f64
    }
}

/// How often each item of a scenario is requested, and by which clients. It is the expected demand
/// if the workload is steady, and otherwise that of the measured requests.
#[derive(Default)]
pub struct Demand {
    /// In order of falling density.
    pub(super) items: Vec<ItemDemand>,
    pub(super) patterns: Vec<RequestPattern>,
    /// How many requests were counted; `None` if the demand is the expected one.
    pub(super) counted_requests: Option<f64>,
}

impl Demand {
    /// The demand that `seed` gives. `warmup` is called for the warm-up's length only if the
    /// requests have to be counted.
    pub fn of(
        scenario: &Scenario,
        seed: u64,
        warmup: impl FnOnce() -> Result<Span>,
    ) -> Result<Self> {
        let mut builder = DemandBuilder::new(scenario, seed);
        let mut stream = scenario.request_stream(seed)?;
        let is_expected = expected::is_computable(scenario);
        if is_expected {
            builder.add_expected(&stream)?;
        } else {
            builder.add_counted(&mut stream, warmup()?)?;
        }

        let mut demand = builder.demand;
        let total: f64 = demand.items.iter().map(|item| item.rate).sum();
        demand.counted_requests = (!is_expected).then_some(total);
        demand
            .items
            .retain(|item| item.rate > MIN_REQUEST_SHARE * total);
        for item in &mut demand.items {
            item.rate /= total;
        }
        demand
            .items
            .sort_by(|a, b| b.density().total_cmp(&a.density()));
        Ok(demand)
    }

    /// Gives each band of sizes its own patterns. The bands have about equal shares of the
    /// requested bytes, so that costing an item at its band's minimum size lowers the bound only a
    /// little.
    pub(super) fn split_patterns_by_size(&mut self, caches: usize) {
        let bands =
            (SIZE_BAND_BUDGET / (self.patterns.len() * caches.max(1)) as f64).max(MIN_SIZE_BANDS);
        let bytes = |demand: &ItemDemand| demand.rate * demand.item.size as f64;
        let bytes_per_band = self.items.iter().map(bytes).sum::<f64>() / bands;
        let mut by_size: Vec<_> = self.items.iter_mut().collect();
        by_size.sort_by_key(|demand| demand.item.size);

        let mut patterns = Vec::new();
        let mut new_indices = KeyMap::default();
        let mut min_size = 0;
        // The first item starts a band.
        let mut bytes_in_band = f64::INFINITY;
        for demand in by_size {
            if bytes_in_band + bytes(demand) > bytes_per_band && demand.item.size > min_size {
                min_size = demand.item.size;
                bytes_in_band = 0.0;
            }
            bytes_in_band += bytes(demand);
            let old = &self.patterns[demand.pattern];
            demand.pattern = *new_indices
                .entry((demand.pattern, min_size))
                .or_insert_with(|| {
                    patterns.push(RequestPattern {
                        origins: old.origins.clone(),
                        clients: old.clients.clone(),
                        min_size,
                    });
                    patterns.len() - 1
                });
        }
        self.patterns = patterns;
    }
}
