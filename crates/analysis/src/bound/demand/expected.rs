//! The expected demand of a steady synthetic workload, computed from its distributions.

use super::builder::{DemandBuilder, Requesters};
use super::tail::{self, WeightRange};
use crate::bound::costs;
use crate::popularity::{self, ClientShare};
use hopcache_core::{Capacity, Item, NodeId};
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::Scenario;
use hopcache_sim::workload::{Popularity, RequestStream, TrafficClass, Zipf};
use std::collections::BTreeMap;

/// At most this many items are listed one by one. The rest of a larger catalogue is its [`tail`].
const MAX_LISTED: f64 = 5e6;
/// Of such a catalogue, enough items are listed to fill all caches this many times, and at least
/// [`MIN_LISTED`].
const LISTED_FILLS: f64 = 8.0;
const MIN_LISTED: f64 = 5e5;

/// Whether the expected demand can be computed. Every class must have a steady Zipf distribution,
/// or restrict each client to so few contents that all pairs of a client and an item can be listed.
pub(super) fn is_computable(scenario: &Scenario) -> bool {
    let classes = scenario.workload.synthetic_classes();
    let mut pairs = 0.0;
    for class in classes {
        if let Popularity::Restricted(_, per_client) = class.popularity {
            let clients = popularity::client_shares(class, &scenario.network).len() as f64;
            pairs += clients * per_client.max as f64 * f64::from(class.chunks);
        } else if popularity::steady_zipf(class).is_none() {
            return false;
        }
    }
    !classes.is_empty() && pairs <= MAX_LISTED
}

impl DemandBuilder<'_> {
    /// Adds the expected demand of every class. The stream gives the items' origins and sizes.
    pub fn add_expected(&mut self, stream: &RequestStream) -> Result<()> {
        let max_listed = self.max_listed_per_class();
        for (index, class) in self.classes.iter().enumerate() {
            match popularity::steady_zipf(class) {
                Some(zipf) => self.add_zipf_class(stream, index, zipf, max_listed)?,
                None => self.add_restricted_class(stream, index, class),
            }
        }
        Ok(())
    }

    /// How many items to list one by one, at most, of each class that has a steady Zipf
    /// distribution.
    fn max_listed_per_class(&self) -> f64 {
        let items_of = |class: &TrafficClass| {
            let zipf = popularity::steady_zipf(class)?;
            Some(zipf.contents as f64 * f64::from(class.chunks))
        };
        let catalogue_sizes: Vec<_> = self.classes.iter().filter_map(items_of).collect();
        if catalogue_sizes.iter().sum::<f64>() <= MAX_LISTED {
            return MAX_LISTED;
        }

        // In a cache that counts bytes, an unpopular item may earn a place by being small.
        let sizes_vary = self
            .classes
            .iter()
            .any(|class| class.sizes.min < class.sizes.max);
        let useful = if matches!(self.unit, Capacity::Bytes(_)) && sizes_vary {
            MAX_LISTED
        } else {
            let caches = self.scenario.caches.iter();
            let slots = caches.map(|cache| cache.capacity.slots(self.scenario.mean_size) as f64);
            LISTED_FILLS * slots.sum::<f64>()
        };
        useful
            .max(MIN_LISTED)
            .min(MAX_LISTED / catalogue_sizes.len() as f64)
    }

    /// Adds a class with a steady Zipf distribution: its popular items one by one, and the rest as
    /// aggregates.
    fn add_zipf_class(
        &mut self,
        stream: &RequestStream,
        index: usize,
        zipf: Zipf,
        max_listed: f64,
    ) -> Result<()> {
        let class = &self.classes[index];
        let listed_contents = zipf
            .contents
            .min((max_listed / f64::from(class.chunks)).ceil() as u64);
        let weights: Vec<_> = (1..=listed_contents)
            .map(|rank| zipf.weight(rank as f64))
            .collect();
        let tail = tail::rank_ranges(zipf, listed_contents);
        let tail_weights = tail.iter().map(|range| &range.sum);
        let rate_per_weight = class.rate / weights.iter().chain(tail_weights).sum::<f64>();
        self.add_tail(index, &tail, rate_per_weight)?;

        for (weight, content) in weights.into_iter().zip(0..) {
            let first_key = popularity::first_chunk_key(index, class, content);
            for (chunk_share, key) in popularity::chunk_shares(class).zip(first_key..) {
                let rate = rate_per_weight * weight * chunk_share;
                if rate > 0.0
                    && let Some(item) = stream.item(key)
                {
                    self.add(item, rate, Requesters::Class(index));
                }
            }
        }
        Ok(())
    }

    /// Adds the aggregates of a class's unlisted contents, spread over its origins.
    fn add_tail(
        &mut self,
        index: usize,
        ranks: &[WeightRange],
        rate_per_weight: f64,
    ) -> Result<()> {
        let size_matters =
            matches!(self.unit, Capacity::Bytes(_)) || costs::has_sending_times(self.scenario);
        let producers = &self.classes[index].producers;
        let shares = producers.shares(&self.scenario.network);
        let origin_sets: Vec<(Vec<_>, _)> = if producers.replicas == 1 || ranks.is_empty() {
            (shares.iter().map(|&(origin, share)| (vec![origin], share))).collect()
        } else if producers.replicas == shares.len() {
            vec![(shares.iter().map(|&(origin, _)| origin).collect(), 1.0)]
        } else {
            let error = Error::new("the catalogue is too large for a bound with these `replicas`");
            return Err(
                error.help("have at most 5 million items, or set `replicas` to 1 or \"all\"")
            );
        };
        for aggregate in tail::aggregates(&self.classes[index], ranks, self.unit, size_matters) {
            for (origins, origin_share) in &origin_sets {
                let item = Item::new(0, aggregate.mean_size, origins[0]);
                let rate = rate_per_weight * aggregate.weight * origin_share;
                let demand =
                    self.add_with_origins(item, origins.clone(), rate, Requesters::Class(index));
                demand.space = ((aggregate.space * origin_share) as u64).max(1);
                demand.is_aggregate = true;
            }
        }
        Ok(())
    }

    /// Adds a class in which each client asks for only its own few contents.
    fn add_restricted_class(&mut self, stream: &RequestStream, index: usize, class: &TrafficClass) {
        // For each content, its clients and their rates.
        let mut rates_by_content = BTreeMap::<u64, Vec<(NodeId, f64)>>::new();
        for ClientShare { client, share } in
            popularity::client_shares(class, &self.scenario.network)
        {
            let contents = stream
                .contents_of_client(index as u32, client)
                .unwrap_or_default();
            let total_weight: f64 = contents.iter().map(|&(_, weight)| weight).sum();
            let rate_per_weight = class.rate * share / total_weight;
            for (content, weight) in contents {
                if weight > 0.0 {
                    rates_by_content
                        .entry(content)
                        .or_default()
                        .push((client, rate_per_weight * weight));
                }
            }
        }

        for (content, client_rates) in rates_by_content {
            let content_rate: f64 = client_rates.iter().map(|&(_, rate)| rate).sum();
            let shares: Vec<_> = client_rates
                .iter()
                .map(|&(client, rate)| (client, (rate / content_rate).to_bits()))
                .collect();
            let first_key = popularity::first_chunk_key(index, class, content);
            for (chunk_share, key) in popularity::chunk_shares(class).zip(first_key..) {
                let rate = content_rate * chunk_share;
                if rate > 0.0
                    && let Some(item) = stream.item(key)
                {
                    self.add(item, rate, Requesters::Expected(shares.clone()));
                }
            }
        }
    }
}
