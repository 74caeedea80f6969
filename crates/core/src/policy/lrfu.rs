//! Least Recently/Frequently Used (LRFU): evicts the item with the lowest count of requests, in
//! which each request's weight fades with its age.
//!
//! Lee, Choi, Kim, Noh, Min, Cho and Kim, "LRFU: a spectrum of policies that subsumes the least
//! recently used and least frequently used policies", 2001.
//!
//! A request of age `x` weighs `F(x) = (1/2)^(λx)`. The sum over an item's requests is its Combined
//! Recency and Frequency (CRF). All CRFs fade at the same rate, so their order changes only on a
//! request, and a heap can keep it. Ties evict the item requested longest ago.
//!
//! Time advances on each hit and each insertion. An item's CRF is forgotten when it leaves, and
//! there is no period in which correlated requests count as one.

use super::prelude::*;
use crate::collections::{BySlot, Heap, OrderedF64};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "lrfu",
        "Least Recently/Frequently Used (LRFU) evicts the item with the fewest requests since it \
         was stored, where each request counts for less as it ages.",
    )
    .cite(
        "Lee, Choi, Kim, Noh, Min, Cho and Kim, LRFU: a spectrum of policies that subsumes the \
         least recently used and least frequently used policies, 2001",
    )
    .params(&[Param::number("lambda", 0.001, 0.0, 1.0).help(
        "A request's weight halves after every 1 / `lambda` hits and insertions at the cache. The \
         policy is LFU at 0, and LRU at 1.",
    )]),
    &|setup| {
        Box::new(Lrfu {
            lambda: setup.params.number("lambda"),
            ..Lrfu::default()
        })
    },
);

/// The order of eviction: the lowest CRF first, and then the earliest request.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct LrfuPriority {
    /// `log₂ CRF(t) + λt`, which is the same at every time `t` until the item's next request.
    value: OrderedF64,
    last_request: u64,
}

/// The CRFs of one store's items.
#[derive(Default)]
struct Lrfu {
    heap: Heap<LrfuPriority>,
    /// Each item's CRF at the time of its last request.
    crfs: BySlot<f64>,
    lambda: f64,
    /// A logical clock that advances on each hit and each insertion.
    clock: u64,
}

impl Lrfu {
    /// Records an item's CRF at the present time, and returns its priority.
    fn record(&mut self, slot: Slot, crf: f64) -> LrfuPriority {
        self.crfs.set(slot, crf);
        LrfuPriority {
            value: OrderedF64(libm::log2(crf) + self.lambda * self.clock as f64),
            last_request: self.clock,
        }
    }
}

impl Policy for Lrfu {
    /// The paper's update: `CRF = F(0) + F(time since the last request) × the last CRF`.
    fn hit(&mut self, slot: Slot, _: Key) {
        self.clock += 1;
        let age = self.clock - self.heap.priority(slot).last_request;
        let crf = 1.0 + libm::exp2(-self.lambda * age as f64) * self.crfs[slot];
        let priority = self.record(slot, crf);
        self.heap.update(slot, priority);
    }

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.clock += 1;
        let priority = self.record(slot, 1.0);
        self.heap.insert(slot, priority);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.heap.pop()
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}

#[cfg(test)]
mod tests {
    use crate::param::Value;
    use crate::policy::testing::{TestCache, lru_victims, skewed_keys};
    use crate::{Capacity, Key};
    use std::collections::BTreeMap;

    const ITEMS: u64 = 30;

    fn victims(lambda: f64, keys: &[Key]) -> Vec<Key> {
        let params = [("lambda", Value::Number(lambda))];
        TestCache::new("lrfu", Capacity::Items(ITEMS), &params).victims(keys)
    }

    #[test]
    fn the_ends_of_the_spectrum_are_lfu_and_lru() {
        let keys = skewed_keys(1, 20_000);
        let mut lfu = TestCache::new("lfu", Capacity::Items(ITEMS), &[]);
        assert_eq!(victims(0.0, &keys), lfu.victims(&keys));
        assert_eq!(victims(1.0, &keys), lru_victims(ITEMS, &keys));
    }

    #[test]
    fn the_victim_has_the_lowest_sum_of_weights() {
        let keys = skewed_keys(2, 3000);
        for lambda in [0.0007, 0.013, 0.11] {
            let mut requests = BTreeMap::<Key, Vec<usize>>::new();
            let mut expected = Vec::new();
            for (now, key) in keys.iter().enumerate() {
                if !requests.contains_key(key) && requests.len() == ITEMS as usize {
                    let weight = |time: &usize| libm::pow(0.5, lambda * (now - time) as f64);
                    let crf = |key: &Key| requests[key].iter().map(weight).sum::<f64>();
                    let lowest = requests.keys().min_by(|a, b| crf(a).total_cmp(&crf(b)));
                    let victim = *lowest.unwrap();
                    requests.remove(&victim);
                    expected.push(victim);
                }
                requests.entry(*key).or_default().push(now);
            }
            assert_eq!(victims(lambda, &keys), expected, "{lambda}");
        }
    }
}
