//! What a router's stores are created from.

use crate::admission::{self, AdmissionConfig};
use crate::param::Params;
use crate::policy::{self, EvictionOrder, LookupLogs};
use crate::scheme::{Map, Site};
use crate::store::{Level, Levels, Store};
use crate::{Capacity, mix};
use std::sync::Arc;

/// The configuration of one router's cache.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CacheConfig {
    /// The size of the cache, which is zero for a router that has no cache. The driver copies it
    /// into the router's [`Site`], from which [`CachingRouter::new`](super::CachingRouter::new) reads it.
    pub capacity: Capacity,
    /// The eviction policy.
    pub policy: policy::PolicyConfig,
    /// The time to live: the seconds from an item's insertion to its expiry. With `None`, items
    /// never expire.
    pub ttl: Option<f64>,
    /// The cache's levels, fastest first, whose policies take the place of `policy`. A plain cache
    /// has none.
    pub levels: Vec<LevelConfig>,
    /// A rule that can keep out an item that the scheme stores.
    pub admission: Option<Arc<AdmissionConfig>>,
}

/// One level of a cache, such as its RAM.
#[derive(Clone, Debug)]
pub struct LevelConfig {
    /// The level's size. If the cache is given another capacity, its levels keep their proportions.
    pub amount: u64,
    /// The level's eviction policy.
    pub policy: policy::PolicyConfig,
    /// The seconds that a hit in this level takes.
    pub latency: f64,
}

impl CacheConfig {
    /// Gives the cache, and each of its levels, this policy.
    pub fn set_policy(&mut self, policy: &policy::PolicyConfig) {
        self.policy = policy.clone();
        for level in &mut self.levels {
            level.policy = policy.clone();
        }
    }

    /// Returns the policies that the cache uses.
    pub fn policies(&self) -> impl Iterator<Item = &policy::PolicyConfig> {
        let of_levels = self.levels.iter().map(|level| &level.policy);
        of_levels.chain(self.levels.is_empty().then_some(&self.policy))
    }

    /// The share of the cache that is in its first level that has room. It is 1 without levels.
    pub fn first_level_share(&self) -> f64 {
        let mut amounts = self.levels.iter().map(|level| level.amount as f64);
        let total: f64 = amounts.clone().sum();
        (amounts.find(|&amount| amount > 0.0)).map_or(1.0, |first| first / total)
    }

    /// Divides `amount` in proportion to the levels' sizes.
    pub fn level_amounts(&self, amount: u64) -> Vec<u64> {
        let sizes = self.levels.iter().map(|level| u128::from(level.amount));
        let total = sizes.clone().sum::<u128>().max(1);
        let mut so_far = 0;
        let mut given = 0;
        let next = |size| {
            so_far += size;
            let up_to_here = (u128::from(amount) * so_far / total) as u64;
            up_to_here - std::mem::replace(&mut given, up_to_here)
        };
        sizes.map(next).collect()
    }

    /// Creates an empty store of this kind. `index` tells the stores of one router apart, and `seed`
    /// is the router's.
    pub(super) fn new_store(
        &self,
        site: &Site,
        capacity: Capacity,
        index: u8,
        seed: u64,
        lookup_logs: &LookupLogs,
    ) -> Store {
        let mean_item_size = site.capacity.amount() / site.slots.max(1);
        let seed = mix(seed, index.into());
        let new_order = |policy: &policy::PolicyConfig, capacity: Capacity, seed| {
            let setup = policy::Setup {
                params: &policy.params,
                capacity,
                slots: capacity.slots(mean_item_size),
                seed,
                lookup_log: &|| lookup_logs.for_store(site.id, index),
            };
            match policy.entry.order {
                EvictionOrder::Policy(build) if capacity.amount() > 0 => {
                    EvictionOrder::Policy(build(&setup))
                }
                EvictionOrder::Fifo => EvictionOrder::Fifo,
                // A store of capacity zero never evicts, so no policy is built for it.
                EvictionOrder::Lru | EvictionOrder::Policy(_) => EvictionOrder::Lru,
            }
        };
        let is_plain = self.levels.is_empty() && self.admission.is_none();
        if is_plain || capacity.amount() == 0 {
            return Store::new(capacity, new_order(&self.policy, capacity, seed), self.ttl);
        }

        let mut levels = Vec::new();
        let mut level_seed = seed;
        for (level, amount) in self
            .levels
            .iter()
            .zip(self.level_amounts(capacity.amount()))
        {
            let order = new_order(&level.policy, capacity.with_amount(amount), level_seed);
            levels.push(Level::new(amount, order, level.latency));
            level_seed = mix(level_seed, 1);
        }
        if levels.is_empty() {
            let order = new_order(&self.policy, capacity, seed);
            levels.push(Level::new(capacity.amount(), order, 0.0));
        }
        let admission = self.admission.as_ref().map(|rule| {
            (rule.entry.build)(&admission::Setup {
                params: &rule.params,
                capacity,
                seed: mix(seed, 0),
            })
        });
        Store::with_levels(capacity, Levels::new(levels, admission, capacity), self.ttl)
    }
}

impl Default for CacheConfig {
    fn default() -> Self {
        Self {
            capacity: Capacity::Items(0),
            policy: policy::PolicyConfig::default(),
            ttl: None,
            levels: Vec::new(),
            admission: None,
        }
    }
}

/// What all the routers of one run are created from.
#[derive(Clone, Copy)]
pub struct RunSetup<'a> {
    /// The scheme's parameters.
    pub params: &'a Params,
    /// The topology and its routes.
    pub map: &'a dyn Map,
    /// The run's seed. A router's random numbers depend only on this seed and the router's id.
    pub seed: u64,
    /// The recorded lookups of each store, for policies that need to know future requests.
    pub lookup_logs: &'a LookupLogs,
}
