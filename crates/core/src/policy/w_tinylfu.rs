//! W-TinyLFU: new items enter a small LRU window. An item that leaves the window enters the main
//! cache, a segmented LRU, only if its estimated frequency is higher than that of the main cache's
//! victim.
//!
//! Einziger, Friedman and Manes, "TinyLFU: a highly efficient cache admission policy", 2017.
//!
//! The window has a fixed size, and there is no doorkeeper filter. Three details follow
//! libCacheSim:
//! - Hits in the window are not counted, so that a burst of requests counts as one.
//! - While the cache fills, items for which the probationary segment has no room go to the
//!   protected one.
//! - The sketch is a counting Bloom filter, sized for a false-positive rate of 0.001 when it holds
//!   as many keys as the cache.
//!
//! Unlike libCacheSim, it may store an item that is larger than the window.

use super::prelude::*;
use super::queues::Queues;
use crate::rng::{draw_below, mix};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "w-tinylfu",
        "Window TinyLFU puts new items in a small LRU window. An item that leaves the window \
         enters the main cache, an SLRU, only if it has been requested more often than the item \
         that it would evict.",
    )
    .cite("Einziger, Friedman and Manes, TinyLFU: a highly efficient cache admission policy, 2017")
    .params(&[
        Param::share("window", 0.01).help("The fraction of the cache that the window takes."),
        Param::share("protected", 0.8)
            .help("The fraction of the main cache that its protected list takes."),
        Param::whole("sample", 10, 1, 1000).help(
            "The number of counted requests at which all counts are halved, as a multiple of the \
             cache size.",
        ),
    ]),
    &|setup| {
        let window = setup.capacity_share("window");
        let main = setup.capacity.with_amount(setup.capacity.amount() - window);
        Box::new(WTinyLfu {
            queues: Queues::default(),
            sketch: FrequencySketch::new(setup.slots, setup.params.whole("sample")),
            window,
            main: main.amount(),
            protected: main.part(setup.params.number("protected")).amount(),
        })
    },
);

/// The counters for each key at a false-positive rate of p = 0.001: −ln p / (ln 2)².
const COUNTERS_PER_KEY: f64 = 14.38;
/// The number of hash functions for that rate: −log₂ p, rounded.
const HASHES: usize = 10;
/// The value at which a counter saturates, as if it had four bits.
const MAX_COUNT: u8 = 15;

/// Estimates how often each key has been requested. It is a counting Bloom filter with conservative
/// update: a request raises only the lowest of the key's counters.
struct FrequencySketch {
    counters: Vec<u8>,
    /// The number of requests counted. It is halved together with the counters.
    uses: u64,
    /// The value of `uses` at which everything is halved: the sample size `W` in the paper.
    sample: u64,
}

impl FrequencySketch {
    fn new(slots: u64, sample: u64) -> Self {
        // The upper limit bounds the memory of a cache that is configured far larger than it will
        // grow.
        let counters = (slots.clamp(4, 1 << 25) as f64 * COUNTERS_PER_KEY) as usize;
        Self {
            counters: vec![0; counters],
            uses: 0,
            sample: slots.saturating_mul(sample),
        }
    }

    /// Returns the indices of the key's counters.
    fn cells(&self, key: Key) -> [usize; HASHES] {
        let mut state = mix(0, key);
        std::array::from_fn(|_| draw_below(&mut state, self.counters.len() as u64) as usize)
    }

    fn frequency(&self, key: Key) -> u8 {
        self.cells(key)
            .into_iter()
            .map(|cell| self.counters[cell])
            .fold(u8::MAX, u8::min)
    }

    /// Counts a request, and ages the sketch if the sample is complete (the paper's reset
    /// operation).
    fn count(&mut self, key: Key) {
        let raised = (self.frequency(key) + 1).min(MAX_COUNT);
        for cell in self.cells(key) {
            self.counters[cell] = self.counters[cell].max(raised);
        }
        self.uses += 1;
        if self.uses >= self.sample {
            self.uses /= 2;
            for counter in &mut self.counters {
                *counter /= 2;
            }
        }
    }
}

const WINDOW: usize = 0;
const PROBATION: usize = 1;
const PROTECTED: usize = 2;

/// The window, the two segments of the main cache and the sketch of one store.
struct WTinyLfu {
    queues: Queues<3>,
    sketch: FrequencySketch,
    /// The maximum cost of the window.
    window: u64,
    /// The maximum cost of the main cache: the probationary and the protected segment together.
    main: u64,
    /// The maximum cost of the protected segment.
    protected: u64,
}

impl WTinyLfu {
    /// Moves the items that overflow the window into the main cache, for as long as the main cache
    /// has room. Returns the first item for which it has none.
    fn drain_window(&mut self) -> Option<Slot> {
        loop {
            let candidate = self.queues.excess(WINDOW, self.window)?;
            let [_, probation, protected] = self.queues.costs;
            let cost = self.queues.items[candidate].cost;
            if probation + protected + cost > self.main {
                return Some(candidate);
            }
            let skips_probation =
                probation + cost > self.main - self.protected && protected + cost <= self.protected;
            let segment = if skips_probation {
                PROTECTED
            } else {
                PROBATION
            };
            self.queues.requeue(candidate, segment);
        }
    }
}

impl Policy for WTinyLfu {
    fn hit(&mut self, slot: Slot, key: Key) {
        if self.queues.queue_of(slot) == WINDOW {
            return self.queues.requeue(slot, WINDOW);
        }
        self.sketch.count(key);
        self.queues
            .protect(slot, PROBATION, PROTECTED, self.protected);
    }

    fn miss(&mut self, key: Key) {
        self.sketch.count(key);
    }

    fn admit(&mut self, _: Key, _: u64) -> Admission {
        Admission::Compete
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        self.queues.push(WINDOW, slot, key, cost);
    }

    /// The TinyLFU admission test: evicts the less frequent of the window's candidate and the main
    /// cache's victim. The candidate loses a tie.
    fn evict(&mut self) -> Option<Slot> {
        let candidate = self.drain_window();
        let resident = self
            .queues
            .oldest(PROBATION)
            .or(self.queues.oldest(PROTECTED));
        let frequency = |slot| self.sketch.frequency(self.queues.items[slot].key);
        let victim = match candidate.zip(resident) {
            Some((candidate, resident)) if frequency(candidate) <= frequency(resident) => candidate,
            _ => resident.or(self.queues.oldest(WINDOW))?,
        };
        Some(self.queues.remove(victim))
    }

    /// Never evicts. It only moves the window's overflow into the main cache after an insertion.
    fn surplus(&mut self) -> Option<Slot> {
        self.drain_window();
        None
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }
}
