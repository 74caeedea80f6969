//! What one cache knows when it decides on an item. `docs/learning.md` defines the features.

use hopcache_core::{Key, KeyMap};

/// The names of an observation's numbers, in order.
pub const FEATURES: [&str; 10] = [
    "frequency",
    "victim_frequency",
    "gap",
    "size",
    "fill",
    "hops_to_client",
    "hops_to_server",
    "ms_to_server",
    "copies",
    "node",
];

/// The numbers that an agent sees.
pub(super) type Observation = [f32; FEATURES.len()];

/// A request's weight halves after this many further requests for each item that the cache holds.
const HALF_LIFE_PER_SLOT: f64 = 50.0;
/// An item is forgotten once its requests weigh less than this.
const MIN_WEIGHT: f64 = 0.1;
/// The weight of one victim in the moving average of their frequencies.
const VICTIM_WEIGHT: f64 = 0.1;

#[derive(Clone, Copy)]
struct History {
    /// The sum of the requests' weights, as it was at the latest.
    weight: f64,
    /// The clock at the latest request, and at the one before.
    latest: f64,
    previous: Option<f64>,
}

/// The recent requests at one cache. Its clock counts requests.
pub(super) struct Observer {
    slots: f64,
    clock: f64,
    next_purge: f64,
    histories: KeyMap<Key, History>,
    victim_weight: f64,
}

impl Observer {
    pub fn new(slots: u64) -> Self {
        Self {
            slots: slots.max(1) as f64,
            clock: 0.0,
            next_purge: 0.0,
            histories: KeyMap::default(),
            victim_weight: 0.0,
        }
    }

    fn half_life(&self) -> f64 {
        HALF_LIFE_PER_SLOT * self.slots
    }

    fn weight_now(&self, history: &History) -> f64 {
        history.weight * libm::exp2((history.latest - self.clock) / self.half_life())
    }

    fn weight_of(&self, key: Key) -> f64 {
        (self.histories.get(&key)).map_or(0.0, |history| self.weight_now(history))
    }

    pub fn add_request(&mut self, key: Key) {
        self.clock += 1.0;
        if self.clock >= self.next_purge {
            self.next_purge = self.clock + self.half_life();
            let mut histories = std::mem::take(&mut self.histories);
            histories.retain(|_, history| self.weight_now(history) >= MIN_WEIGHT);
            self.histories = histories;
        }
        let earlier = self.histories.get(&key);
        let history = History {
            weight: 1.0 + earlier.map_or(0.0, |earlier| self.weight_now(earlier)),
            latest: self.clock,
            previous: earlier.map(|earlier| earlier.latest),
        };
        self.histories.insert(key, history);
    }

    pub fn add_victim(&mut self, key: Key) {
        self.victim_weight += VICTIM_WEIGHT * (self.weight_of(key) - self.victim_weight);
    }

    /// The first three features of an item.
    pub fn popularity(&self, key: Key) -> [f64; 3] {
        let longest_gap = self.half_life() * -libm::log2(MIN_WEIGHT);
        let history = self.histories.get(&key);
        let gap = history.and_then(|history| Some(history.latest - history.previous?));
        let gap = gap.map_or(longest_gap, |gap| gap.min(longest_gap));
        [self.weight_of(key), self.victim_weight, gap / self.slots].map(libm::log1p)
    }
}
