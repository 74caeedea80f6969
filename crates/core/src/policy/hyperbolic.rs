//! Hyperbolic caching: evicts the item that has had the lowest rate of requests since it was
//! stored.
//!
//! Blankstein, Sen and Freedman, "Hyperbolic caching: flexible caching for web applications", 2017.
//!
//! An item's priority is `requests / time in the cache`. Priorities fall at different rates, so no
//! queue can keep their order. The victim is instead the lowest of a random sample, which is drawn
//! with replacement. Time advances on each hit and each insertion.
//!
//! As in libCacheSim, sizes are ignored by default. The parameter `by_size` selects the paper's
//! size-aware priority.

use super::pool::Pool;
use super::prelude::*;
use crate::Rng;
use crate::collections::{BySlot, OrderedF64};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "hyperbolic",
        "Hyperbolic caching draws a random sample of the items, and evicts the one with the fewest \
         requests for the time that it has been stored.",
    )
    .cite(
        "Blankstein, Sen and Freedman, Hyperbolic caching: flexible caching for web applications, \
         2017",
    )
    .params(&[
        Param::whole("samples", 64, 1, 1024).help("The number of items drawn for each eviction."),
        Param::flag("by_size", false).help(
            "If true, a cache sized in bytes divides each item's rate of requests by its size, and \
             so prefers small items.",
        ),
    ]),
    &|setup| {
        Box::new(Hyperbolic {
            held: Pool::default(),
            usage: BySlot::default(),
            clock: 0,
            samples: setup.params.whole("samples"),
            by_size: setup.params.flag("by_size"),
            rng: Rng::new(setup.seed),
        })
    },
);

/// The inputs of an item's priority.
#[derive(Clone, Copy, Default)]
struct Usage {
    /// The requests since the item was stored, including the one that brought it.
    requests: f64,
    /// The value of the clock before the item's insertion.
    stored_at: u64,
    /// What the priority is divided by: the item's cost, or 1.
    divisor: f64,
}

/// The requests for one store's items.
struct Hyperbolic {
    held: Pool,
    usage: BySlot<Usage>,
    /// A logical clock that advances on each hit and each insertion.
    clock: u64,
    samples: u64,
    by_size: bool,
    rng: Rng,
}

impl Policy for Hyperbolic {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.clock += 1;
        self.usage[slot].requests += 1.0;
    }

    fn insert(&mut self, slot: Slot, _: Key, cost: u64) {
        let usage = Usage {
            requests: 1.0,
            stored_at: self.clock,
            divisor: if self.by_size { cost as f64 } else { 1.0 },
        };
        self.clock += 1;
        self.usage.set(slot, usage);
        self.held.insert(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let sample = (0..self.samples).map_while(|_| self.held.draw(&mut self.rng));
        let victim = sample.min_by_key(|&slot| {
            let usage = self.usage[slot];
            let age = (self.clock - usage.stored_at) as f64;
            OrderedF64(usage.requests / (age * usage.divisor))
        })?;
        self.held.remove(victim);
        Some(victim)
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.held.remove(slot);
    }
}

#[cfg(test)]
mod tests {
    use crate::Capacity;
    use crate::param::Value;
    use crate::policy::testing::{TestCache, skewed_keys};

    #[test]
    fn the_victim_has_the_lowest_rate_of_requests() {
        // The rates are 4/10, 2/7 and 4/5. LRU and FIFO would evict item 1.
        let mut cache = TestCache::new("hyperbolic", Capacity::Items(3), &[]);
        assert_eq!(cache.victims(&[1, 1, 1, 2, 1, 3, 3, 3, 2, 3, 4]), [2]);
        // The rates are now 4/11, 4/6 and 1/1. LFU would evict item 4.
        assert_eq!(cache.victims(&[5]), [1]);
    }

    #[test]
    fn sizes_count_only_on_request() {
        for (by_size, victim) in [(false, 1), (true, 2)] {
            let params = [("by_size", Value::Flag(by_size))];
            let mut cache = TestCache::new("hyperbolic", Capacity::Bytes(100), &params);
            for (key, size) in [(1, 10), (2, 90), (3, 10)] {
                cache.request(key, size);
            }
            assert_eq!(cache.evicted, [victim]);
        }
    }

    #[test]
    fn a_sample_of_one_is_random_eviction() {
        let (keys, capacity) = (skewed_keys(1, 5000), Capacity::Items(50));
        let mut one = TestCache::new("hyperbolic", capacity, &[("samples", Value::Whole(1))]);
        let mut random = TestCache::new("random", capacity, &[]);
        assert_eq!(one.victims(&keys), random.victims(&keys));
    }
}
