//! The parts of a scenario that most studies do without: freshness, shares, forwarding and prices.

use crate::scenario::{Aggregation, Engine, Scenario};
use hopcache_core::scheme::Attributes;
use hopcache_core::strategy::StrategyConfig;
use hopcache_core::{Key, KeyMap};
use hopcache_diagnostics::{Error, Result};
use std::sync::Arc;

/// From when the age of a copy counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AgeRule {
    /// From when it left the origin, as in HTTP.
    Origin,
    /// From when its cache stored it, as in NDN.
    Cache,
}

/// How long the copies of one class's contents may be served.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Freshness {
    /// The age in seconds at which a copy is stale. With `None` there is no limit.
    pub seconds: Option<f64>,
    /// The rule, if the study names one. The default is [`AgeRule::Cache`].
    pub age: Option<AgeRule>,
}

/// How every cache is divided among the classes.
#[derive(Clone, Debug)]
pub struct Shares {
    /// Each share's fraction of a cache.
    pub fractions: Vec<f64>,
    /// What the results call each share.
    pub names: Vec<String>,
    /// The share of each class.
    pub of_class: Vec<usize>,
}

/// Which neighbours a router's Forwarding Information Base (FIB) lists for a content.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NextHops {
    /// For each of the content's origins, the first hop of the route to it.
    Shortest,
    /// Every neighbour that is nearer to one of the origins.
    Downhill,
    /// Every neighbour that can reach one of the origins without passing this router.
    All,
}

/// A forwarding strategy, and the next hops among which it chooses.
#[derive(Clone, Debug)]
pub struct Forwarding {
    /// The strategy of every router and client.
    pub strategy: StrategyConfig,
    /// Their next hops.
    pub next_hops: NextHops,
}

/// What a gigabyte of 10⁹ bytes costs.
#[derive(Clone, Copy, Debug)]
pub struct Prices {
    /// For the content that origins send.
    pub origin_per_gb: f64,
    /// For all that any link carries.
    pub link_per_gb: f64,
}

/// The optional parts of a [`Scenario`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Model {
    /// One for each class, or none.
    pub freshness: Vec<Freshness>,
    /// The freshness in seconds of some contents, in place of that of their class.
    pub freshness_by_content: Option<Arc<KeyMap<Key, f64>>>,
    /// The contents' attributes, for schemes to read.
    pub attributes: Option<Arc<Attributes>>,
    /// How caches are divided, if they are.
    pub shares: Option<Arc<Shares>>,
    /// The packet engine's strategy, unless Interests simply follow their routes.
    pub forwarding: Option<Forwarding>,
    /// The prices of traffic.
    pub prices: Option<Prices>,
}

/// A part of a scenario that some commands cannot take into account.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    /// Contents that have several origins.
    Replicas,
    /// Freshness or a rule for age, other than a trace's own times to live.
    Freshness,
    /// Caches that have levels.
    Levels,
    /// Caches that are divided among classes.
    Shares,
    /// A rule for admission.
    Admission,
    /// A forwarding strategy.
    Forwarding,
}

impl Feature {
    /// Every feature.
    pub const ALL: [Self; 6] = [
        Self::Replicas,
        Self::Freshness,
        Self::Levels,
        Self::Shares,
        Self::Admission,
        Self::Forwarding,
    ];

    /// What messages call it, by the keys that ask for it.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Replicas => "`replicas` (contents that have several origins)",
            Self::Freshness => "`freshness` or `age`",
            Self::Levels => "[[cache.level]]",
            Self::Shares => "`shares`",
            Self::Admission => "`admission`",
            Self::Forwarding => "the `strategy` and `next_hops` of [forwarding]",
        }
    }
}

impl Scenario {
    /// Whether the scenario has a feature.
    pub fn has(&self, feature: Feature) -> bool {
        let model = &self.model;
        let mut caches = (self.caches.iter()).filter(|cache| cache.capacity.amount() > 0);
        match feature {
            Feature::Replicas => self.workload.has_replicas(),
            Feature::Freshness => {
                let mut classes = model.freshness.iter();
                model.freshness_by_content.is_some()
                    || classes.any(|class| *class != Freshness::default())
            }
            Feature::Levels => caches.any(|cache| !cache.levels.is_empty()),
            Feature::Shares => model.shares.is_some(),
            Feature::Admission => caches.any(|cache| cache.admission.is_some()),
            Feature::Forwarding => model.forwarding.is_some() && self.engine != Engine::Instant,
        }
    }

    /// The first of some features that the scenario has.
    pub fn first_of(&self, features: &[Feature]) -> Option<Feature> {
        features.iter().copied().find(|&feature| self.has(feature))
    }

    /// The first feature that the bound and the best placement have no model of.
    pub fn feature_without_bound(&self) -> Option<Feature> {
        self.first_of(&[
            Feature::Freshness,
            Feature::Levels,
            Feature::Shares,
            Feature::Forwarding,
        ])
    }

    /// Fails if the scenario has such a feature.
    pub fn check_has_bound(&self) -> Result<()> {
        match self.feature_without_bound() {
            Some(feature) => {
                let error = Error::new(format!("the bound has no model of {}", feature.in_words()));
                Err(error.help("leave that out, or do without the bound"))
            }
            None => Ok(()),
        }
    }

    /// Whether copies can become stale, or the study asks for their age.
    pub fn measures_age(&self) -> bool {
        self.has(Feature::Freshness) || self.workload.has_ttls()
    }

    /// The finite freshness periods that the study gives, in seconds.
    pub fn freshness_periods(&self) -> impl Iterator<Item = f64> + '_ {
        let of_classes = self
            .model
            .freshness
            .iter()
            .filter_map(|class| class.seconds);
        let of_contents = self.model.freshness_by_content.iter();
        of_classes
            .chain(of_contents.flat_map(|table| table.values().copied()))
            .filter(|seconds| seconds.is_finite())
    }

    /// The strategy that forwards Interests, unless they simply follow their routes. NFD's best-route
    /// tries another replica when it forwards an Interest again, so that takes a strategy too.
    pub(crate) fn forwarding(&self) -> Option<Forwarding> {
        let Engine::Packet(protocol) = self.engine else {
            return None;
        };
        let tries_replicas =
            protocol.aggregation == Aggregation::Nfd && self.has(Feature::Replicas);
        let best_route = tries_replicas.then(|| Forwarding {
            strategy: StrategyConfig::default(),
            next_hops: NextHops::Shortest,
        });
        self.model.forwarding.clone().or(best_route)
    }
}
