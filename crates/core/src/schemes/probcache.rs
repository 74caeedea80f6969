//! ProbCache and ProbCache+: a cache stores an item with a probability that grows with the cache
//! capacity left on the path, and with nearness to the client.
//!
//! Psaras, Chai and Pavlou, "Probabilistic in-network caching for information-centric networks",
//! 2012, and "In-network cache management and resource allocation for information-centric
//! networks", 2014. They are implemented as Equations 1 and 2 of the
//! [Cache-Filter](super::cache_filter) paper give them:
//!
//! ```text
//! ProbCache:   P = N / (T_tw × N_x) × (x / c)
//! ProbCache+:  P = N / (T_tw × N_x) × (x / c)^c
//! ```
//!
//! Here `c` is the number of caches below the server, `x` is this cache's position among them (1
//! next to the server), `N_x` is its capacity, and `N` is the total capacity from this cache down
//! to the client. The Icarus simulator counts `c` and `N` differently.

use super::prelude::*;

/// The scheme `probcache`.
pub type ProbCache = ProbCacheVariant<false>;
/// The scheme `probcache-plus`.
pub type ProbCachePlus = ProbCacheVariant<true>;

/// The state of ProbCache, or with `PLUS` of ProbCache+, at one cache.
pub struct ProbCacheVariant<const PLUS: bool> {
    /// This cache's capacity in items: `N_x`.
    slots: f64,
    /// The target time window: `T_tw`.
    window: f64,
}

/// A received tag must count fewer caches than this, because ProbCache+ loops over that number.
const PATH_CACHES_LIMIT: u32 = 1 << 12;

/// The terms of the equations that depend on the path.
#[derive(Clone, Copy, Default)]
pub struct ProbCacheTag {
    /// The number of caches at which the request has missed: `c`.
    path_caches: u32,
    /// The number of caches that the Data has reached: `x`.
    position: u32,
    /// The total capacity, in items, of the caches that the Data has yet to reach: `N`.
    remaining_capacity: f64,
}
wire!(struct ProbCacheTag { path_caches, position, remaining_capacity }
    if path_caches < PATH_CACHES_LIMIT);

const PARAMS: &[Param] = &[Param::number("window", 10.0, 1e-6, 1e9).help(
    "The target time window (T_tw in the paper). The probability of storing is inversely \
     proportional to it.",
)];

impl<const PLUS: bool> Scheme for ProbCacheVariant<PLUS> {
    const INFO: Info = if PLUS {
        Info::new(
            "probcache-plus",
            "ProbCache+ is probcache with a stronger preference for caches near the client.",
        )
        .cite(
            "Psaras, Chai and Pavlou, In-network cache management and resource allocation for \
             information-centric networks, 2014",
        )
    } else {
        Info::new(
            "probcache",
            "ProbCache stores the item with a probability that is higher near the client, and \
             where more cache capacity is left on the path.",
        )
        .cite(
            "Psaras, Chai and Pavlou, Probabilistic in-network caching for information-centric \
             networks, 2012",
        )
    }
    .params(PARAMS);
    const TAG_BYTES: u64 = 6;
    type Tag = ProbCacheTag;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        Self {
            slots: setup.site.slots as f64,
            window: setup.params.number("window"),
        }
    }

    /// On a miss, adds this cache to `c` and `N`.
    #[inline(always)]
    fn on_request(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<ProbCacheTag>,
    ) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        request.tag.path_caches += 1;
        request.tag.remaining_capacity += self.slots;
        Step::Forward
    }

    /// Stores with the probability of Equation 1, or of Equation 2 for ProbCache+.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<ProbCacheTag>) {
        let tag = &mut data.tag;
        tag.position += 1;
        let nearness = f64::from(tag.position) / f64::from(tag.path_caches);
        let exponent = if PLUS { tag.path_caches } else { 1 };
        // Unlike `powi`, repeated multiplication rounds in the same way on every machine.
        let weight: f64 = (0..exponent).map(|_| nearness).product();
        let probability = tag.remaining_capacity / (self.window * self.slots) * weight;
        tag.remaining_capacity -= self.slots;
        if router.rng().chance(probability) {
            router.store(data.item);
        }
    }
}
