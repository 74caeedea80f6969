//! AdaptSize: admits an item of `s` bytes with probability `exp(−s / c)`, and tunes `c` for the
//! highest hit ratio.
//!
//! Berger, Sitaraman and Harchol-Balter, "AdaptSize: orchestrating the hot object memory cache in a
//! content delivery network", 2017.
//!
//! The rule counts each item's hits and offers. After each interval, it chooses the `c` that the
//! paper's Markov [`model`] of an LRU cache prefers for those counts. The default interval and the
//! smoothing of the counts are those of libCacheSim 0.3.5.
//!
//! There are two differences from libCacheSim, which starts with `c` = 32 KiB and keeps that until
//! it has seen items of three times the cache's bytes:
//! - We admit everything at first, and tune once the items seen no longer fit in the cache. A large
//!   cache therefore never refuses items for which it has room.
//! - We solve the model's equations, with a finite horizon. libCacheSim takes 20 steps toward the
//!   solution, and approximates the hit ratio by a ratio of polynomials.

mod model;
#[cfg(test)]
mod tests;

use super::{AdmissionEntry, AdmissionRule, Setup};
use crate::collections::SlotTable;
use crate::param::{Info, Param};
use crate::{Item, Rng};
use model::Model;

pub(super) const ENTRY: AdmissionEntry = AdmissionEntry {
    info: Info::new(
        "adaptsize",
        "AdaptSize stores an item with a probability that falls exponentially with its size. It \
         tunes how fast the probability falls, for the highest hit ratio in a model of an LRU \
         cache.",
    )
    .cite(
        "Berger, Sitaraman and Harchol-Balter, AdaptSize: orchestrating the hot object memory \
         cache in a content delivery network, 2017",
    )
    .params(&[Param::whole("interval", 30_000, 100, 1 << 24).help(
        "The number of hits and offered items at a cache between tunings. Every item is stored \
         until the first tuning.",
    ), Param::number("horizon", 10.0, 1.0, 1000.0).help(
        "How long the model expects an item to stay popular, as a multiple of the time that its \
         counts cover. A higher value stores fewer items, and suits a steadier workload.",
    )]),
    needs_bytes: true,
    build: |setup| Box::new(AdaptSize::new(setup)),
};

/// What remains of a count when a window ends.
const DECAY: f64 = 0.3;
/// An item whose count has decayed below this is forgotten.
const MIN_COUNT: f64 = 0.1;
/// A window ends at the first tuning by which its distinct items have this many times the cache's
/// bytes. A shorter window would not show what competes for the cache.
const WINDOW_FOOTPRINT: u128 = 3;
/// A tuning reads every count, so it waits for at least one request for each this many counts.
const COUNTS_PER_REQUEST: u64 = 8;

/// What is known about one item.
#[derive(Clone, Copy, Default)]
struct Demand {
    /// The requests in this window, and the decayed requests of earlier ones.
    count: f64,
    size: u64,
    is_in_window: bool,
}

/// The counts and the tuned parameter of one store.
struct AdaptSize {
    demands: SlotTable<Demand>,
    /// The total size of the distinct items of this window.
    window_bytes: u128,
    capacity: u64,
    /// The size at which the probability of admission is 1/e: `c` in the paper.
    scale: f64,
    /// The model's horizon, as a multiple of the time that the counts cover.
    horizon: f64,
    interval: u64,
    requests_until_tuning: u64,
    has_tuned: bool,
    rng: Rng,
}

impl AdaptSize {
    fn new(setup: &Setup) -> Self {
        let interval = setup.params.whole("interval");
        Self {
            demands: SlotTable::default(),
            window_bytes: 0,
            capacity: setup.capacity.amount(),
            scale: f64::INFINITY,
            horizon: setup.params.number("horizon"),
            interval,
            requests_until_tuning: interval,
            has_tuned: false,
            rng: Rng::new(setup.seed),
        }
    }

    /// Counts a request, unless its item could never be stored, and tunes when that is due.
    fn count(&mut self, item: Item) {
        if item.size > self.capacity {
            return;
        }
        let found = self.demands.find(item.key);
        let slot = found.unwrap_or_else(|| self.demands.insert(item.key, Demand::default()));
        let demand = self.demands.value_mut(slot);
        demand.count += 1.0;
        demand.size = item.size.max(1);
        if !demand.is_in_window {
            demand.is_in_window = true;
            self.window_bytes += u128::from(demand.size);
        }

        self.requests_until_tuning -= 1;
        if self.requests_until_tuning == 0 {
            self.tune();
        }
    }

    fn tune(&mut self) {
        self.has_tuned = true;
        let demands = self.demands.slots().map(|slot| {
            let (_, demand) = self.demands.get(slot);
            (demand.count, demand.size)
        });
        self.scale = Model::new(demands, self.capacity, self.horizon).best_scale();
        if self.window_bytes > WINDOW_FOOTPRINT * u128::from(self.capacity) {
            self.end_window();
        }
        let counts = self.demands.len() as u64;
        self.requests_until_tuning = self.interval.max(counts / COUNTS_PER_REQUEST);
    }

    fn end_window(&mut self) {
        self.window_bytes = 0;
        for slot in Vec::from_iter(self.demands.slots()) {
            let demand = self.demands.value_mut(slot);
            demand.is_in_window = false;
            demand.count *= DECAY;
            if demand.count < MIN_COUNT {
                self.demands.remove(slot);
            }
        }
    }
}

impl AdmissionRule for AdaptSize {
    fn untrained(&self) -> Option<&'static str> {
        (!self.has_tuned).then_some(ENTRY.info.name)
    }

    fn hit(&mut self, item: Item) {
        self.count(item);
    }

    fn admits(&mut self, item: Item) -> bool {
        self.count(item);
        self.rng.chance(libm::exp(-(item.size as f64) / self.scale))
    }
}
