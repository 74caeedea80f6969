//! LeCaR (Learning Cache Replacement): each victim is that of LRU or that of LFU, and the policy
//! learns how often to follow each of these two experts.
//!
//! Vietri, Rodriguez, Martinez, Lyons, Liu, Rangaswami, Zhao and Narasimhan, "Driving cache
//! replacement with ML-based LeCaR", 2018.
//!
//! Each expert has a weight, and a history of its victims. A miss for an item that an expert
//! evicted `t` lookups ago multiplies that expert's weight by `exp(−λ dᵗ)`. The learning rate is
//! `λ`, and `d = 0.005^(1/N)` for a cache of `N` items.
//!
//! These details follow libCacheSim 0.3.5:
//! - Each history holds half as much as the cache.
//! - A victim on which the experts agree enters neither history.
//! - LFU counts requests only while an item is cached, and its ties evict the item requested
//!   longest ago.
//! - A weight never falls much below 10⁻¹⁰, so that it can recover.
//! - The probability of following LRU is rounded up to a hundredth.
//! - In a cache sized in bytes, `N` is the number of bytes, so old mistakes are hardly discounted.

use super::prelude::*;
use super::queues::Queues;
use crate::collections::{Heap, SlotTable};
use crate::{Capacity, Rng};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "lecar",
        "Learning Cache Replacement (LeCaR) evicts the victim of LRU or that of LFU, at random. \
         Each of the two becomes less likely when an item that it evicted is needed again.",
    )
    .cite(
        "Vietri, Rodriguez, Martinez, Lyons, Liu, Rangaswami, Zhao and Narasimhan, Driving cache \
         replacement with ML-based LeCaR, 2018",
    )
    .params(&[
        Param::number("learning_rate", 0.45, 0.0, 10.0)
            .help("How far one mistake moves the probabilities. At 0, they never change."),
        Param::share("lru_weight", 0.5).help("The initial probability of following LRU."),
        super::sizes_param(
            "In a cache sized in bytes, `libcachesim` discounts a mistake over as many lookups as \
             the cache has bytes. `scaled` discounts it over as many as the cache holds items.",
        ),
    ]),
    &|setup| {
        let lru_weight = setup.params.number("lru_weight");
        let is_scaled =
            matches!(setup.capacity, Capacity::Bytes(_)) && !setup.follows_libcachesim_in_bytes();
        Box::new(Lecar {
            by_recency: Queues::default(),
            by_frequency: Heap::default(),
            histories: Default::default(),
            weights: [lru_weight, 1.0 - lru_weight],
            learning_rate: setup.params.number("learning_rate"),
            capacity: setup.capacity.amount(),
            is_scaled,
            lookups: 0,
            uses: 0,
            rng: Rng::new(setup.seed),
        })
    },
);

/// The indices of the two experts.
const LRU: usize = 0;
const LFU: usize = 1;

/// What remains of a regret after `N` lookups: `dᴺ`.
const DISCOUNT: f64 = 0.005;
/// What each update adds to both weights.
const MIN_WEIGHT: f64 = 1e-10;

/// LFU's order of eviction: the lowest count first, and then the earliest request.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Frequency {
    count: u64,
    last_use: u64,
}

/// What a history records about a victim.
#[derive(Clone, Copy, Default)]
struct Eviction {
    cost: u64,
    /// The number of lookups before the eviction.
    time: u64,
}

/// The recent victims of one expert, in the order of eviction.
#[derive(Default)]
struct History {
    evictions: SlotTable<Eviction>,
    cost: u64,
}

impl History {
    /// Remembers a victim, and forgets the oldest until the total cost is at most `limit`.
    fn add(&mut self, key: Key, eviction: Eviction, limit: u64) {
        self.evictions.insert(key, eviction);
        self.cost += eviction.cost;
        while let Some(oldest) = self.evictions.oldest().filter(|_| self.cost > limit) {
            let (_, forgotten) = self.evictions.remove(oldest);
            self.cost -= forgotten.cost;
        }
    }

    /// Forgets `key`, and returns its record if it was remembered.
    fn take(&mut self, key: Key) -> Option<Eviction> {
        let (_, eviction) = self.evictions.remove(self.evictions.find(key)?);
        self.cost -= eviction.cost;
        Some(eviction)
    }
}

/// The two orders, histories and weights of one store.
struct Lecar {
    by_recency: Queues<1>,
    by_frequency: Heap<Frequency>,
    histories: [History; 2],
    /// The probability of following each expert.
    weights: [f64; 2],
    learning_rate: f64,
    capacity: u64,
    /// Whether `N` is the number of items held, and not the capacity.
    is_scaled: bool,
    lookups: u64,
    /// A logical clock that advances on each hit and each insertion.
    uses: u64,
    rng: Rng,
}

impl Lecar {
    /// Lowers the weight of an expert whose victim was requested `age` lookups after its eviction.
    fn regret(&mut self, expert: usize, age: u64) {
        let items = if self.is_scaled {
            self.by_frequency.len().max(1) as f64
        } else {
            self.capacity as f64
        };
        let regret = libm::pow(DISCOUNT, age as f64 / items);
        self.weights[expert] *= libm::exp(-self.learning_rate * regret);
        let total = self.weights[LRU] + self.weights[LFU] + 2.0 * MIN_WEIGHT;
        self.weights = self.weights.map(|weight| (weight + MIN_WEIGHT) / total);
    }

    /// Advances the clock, and returns the frequency of an item that has just been requested.
    fn frequency(&mut self, count: u64) -> Frequency {
        self.uses += 1;
        Frequency {
            count,
            last_use: self.uses,
        }
    }
}

impl Policy for Lecar {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.lookups += 1;
        self.by_recency.requeue(slot, 0);
        let frequency = self.frequency(self.by_frequency.priority(slot).count + 1);
        self.by_frequency.update(slot, frequency);
    }

    fn miss(&mut self, key: Key) {
        self.lookups += 1;
        for expert in [LRU, LFU] {
            if let Some(eviction) = self.histories[expert].take(key)
                && self.learning_rate > 0.0
            {
                self.regret(expert, self.lookups - eviction.time);
            }
        }
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        // An item that no lookup preceded may still be in a history. Its eviction cost no miss.
        for history in &mut self.histories {
            history.take(key);
        }
        self.by_recency.push(0, slot, key, cost);
        let frequency = self.frequency(1);
        self.by_frequency.insert(slot, frequency);
    }

    fn evict(&mut self) -> Option<Slot> {
        let choices = [
            self.by_recency.oldest(0)?,
            self.by_frequency.peek_min()?.slot,
        ];
        let mut victim = choices[LRU];
        if choices[LRU] != choices[LFU] {
            let follows_lru = (self.rng.below(100) as f64) / 100.0 < self.weights[LRU];
            let expert = if follows_lru { LRU } else { LFU };
            victim = choices[expert];
            let item = self.by_recency.items[victim];
            let eviction = Eviction {
                cost: item.cost,
                time: self.lookups,
            };
            self.histories[expert].add(item.key, eviction, self.capacity / 2);
        }
        self.remove(victim);
        Some(victim)
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.by_recency.remove(slot);
        self.by_frequency.remove(slot);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::param::Value;
    use crate::policy::testing::{TestCache, lru_victims, skewed_keys};

    #[test]
    fn without_learning_it_can_be_either_expert() {
        let (keys, capacity) = (skewed_keys(1, 20_000), Capacity::Items(30));
        let victims = |lru_weight| {
            let params = [
                ("learning_rate", Value::Number(0.0)),
                ("lru_weight", Value::Number(lru_weight)),
            ];
            TestCache::new("lecar", capacity, &params).victims(&keys)
        };
        let mut lfu = TestCache::new("lfu", capacity, &[]);
        assert_eq!(victims(0.0), lfu.victims(&keys));
        assert_eq!(victims(1.0), lru_victims(30, &keys));
    }

    #[test]
    fn it_learns_to_follow_lru_when_lfu_keeps_stale_items() {
        // Each phase loops over 40 new items, which LRU holds. Under LFU they evict each other.
        let keys: Vec<_> = (0..20_000).map(|n| n / 1000 * 40 + n % 40).collect();
        let misses = |learning_rate| {
            let params = [
                ("learning_rate", Value::Number(learning_rate)),
                ("lru_weight", Value::Number(0.05)),
            ];
            TestCache::new("lecar", Capacity::Items(50), &params).misses(&keys)
        };
        assert!(2 * misses(5.0) < misses(0.0));
    }

    #[test]
    fn a_miss_in_a_history_lowers_the_weight_once_by_the_papers_rule() {
        let mut lecar = Lecar {
            by_recency: Queues::default(),
            by_frequency: Heap::default(),
            histories: Default::default(),
            weights: [0.5; 2],
            learning_rate: 0.45,
            capacity: 4,
            is_scaled: false,
            lookups: 0,
            uses: 0,
            rng: Rng::new(0),
        };
        for key in [1, 2, 3] {
            lecar.histories[LFU].add(key, Eviction { cost: 1, time: 0 }, 2);
        }
        // Item 1 has been forgotten. Item 2 has an age of 2, so its regret is √0.005.
        for key in [1, 2, 2] {
            lecar.miss(key);
        }
        assert!((lecar.weights[LRU] - 0.507_954_28).abs() < 1e-8);
    }
}
