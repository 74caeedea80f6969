//! Collects items into a [`Demand`], so that items with the same origin and clients share a
//! pattern.

use super::{Demand, ItemDemand, RequestPattern};
use crate::popularity::{self, ClientShare};
use hopcache_core::{Capacity, Item, KeyMap, NodeId};
use hopcache_sim::Scenario;
use hopcache_sim::workload::{ItemOrigins, TrafficClass};

/// The clients that request an item, in a form that can be hashed.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Requesters {
    /// The audience of the traffic class with this index.
    Class(usize),
    /// Each client with its number of requests.
    Counted(Vec<(NodeId, u64)>),
    /// Each client with its share of the requests, as the bits of an `f64`.
    Expected(Vec<(NodeId, u64)>),
}

/// A demand under construction. Its rates are not yet divided by their total.
pub(super) struct DemandBuilder<'a> {
    pub scenario: &'a Scenario,
    pub classes: &'a [TrafficClass],
    /// The capacity of one cache, which tells whether the caches count items or bytes.
    pub unit: Capacity,
    /// The index of the pattern for each set of origins and of requesters.
    pattern_indices: KeyMap<(Vec<NodeId>, Requesters), usize>,
    origins: ItemOrigins<'a>,
    pub demand: Demand,
}

impl<'a> DemandBuilder<'a> {
    pub fn new(scenario: &'a Scenario, seed: u64) -> Self {
        let unit = scenario
            .caches
            .iter()
            .map(|cache| cache.capacity)
            .find(|capacity| capacity.amount() > 0)
            .unwrap_or(Capacity::Items(0));
        Self {
            scenario,
            classes: scenario.workload.synthetic_classes(),
            unit,
            pattern_indices: KeyMap::default(),
            origins: ItemOrigins::new(&scenario.workload, &scenario.network, seed),
            demand: Demand::default(),
        }
    }

    /// Adds an item. For counted requesters, `rate` must be the sum of their counts.
    pub fn add(&mut self, item: Item, rate: f64, requesters: Requesters) {
        let origins = self.origins.of(item.key).to_vec();
        self.add_with_origins(item, origins, rate, requesters);
    }

    pub fn add_with_origins(
        &mut self,
        item: Item,
        origins: Vec<NodeId>,
        rate: f64,
        requesters: Requesters,
    ) -> &mut ItemDemand {
        let patterns = &mut self.demand.patterns;
        let add_pattern = |(origins, requesters): &(Vec<NodeId>, Requesters)| {
            let clients = match requesters {
                Requesters::Class(index) => {
                    popularity::client_shares(&self.classes[*index], &self.scenario.network)
                }
                Requesters::Counted(counts) => counts
                    .iter()
                    .map(|&(client, count)| ClientShare {
                        client,
                        share: count as f64 / rate,
                    })
                    .collect(),
                Requesters::Expected(shares) => shares
                    .iter()
                    .map(|&(client, bits)| ClientShare {
                        client,
                        share: f64::from_bits(bits),
                    })
                    .collect(),
            };
            patterns.push(RequestPattern {
                origins: origins.clone(),
                clients,
                min_size: 0,
            });
            patterns.len() - 1
        };
        let pattern = *self
            .pattern_indices
            .entry((origins, requesters))
            .or_insert_with_key(add_pattern);
        self.demand.items.push_mut(ItemDemand {
            item,
            rate,
            space: self.unit.cost(item.size),
            pattern,
            is_aggregate: false,
        })
    }
}
