//! W-TinyLFU: an LRU window in front of a segmented LRU, with a sketch of frequencies as the gate.
//!
//! Three details follow libCacheSim. Hits in the window are not counted, so that a burst is one
//! use. While the cache fills, what probation has no room for is protected. The sketch is a
//! counting Bloom filter that errs once in a thousand when it holds as many names as the cache.

use super::prelude::*;
use super::queues::Queues;
use crate::rng::{draw_below, mix};

pub(super) const ENTRY: Entry = Entry::new(
    Info::new(
        "w-tinylfu",
        "An item that leaves a small window stays only if it is more frequent than the victim.",
    )
    .cite("Einziger, Friedman and Manes, TinyLFU: a highly efficient cache admission policy, 2017")
    .params(&[
        Param::share("window", 0.01).help("the window's share of the cache"),
        Param::share("protected", 0.8).help("the protected list's share of the rest"),
        Param::whole("sample", 10, 1, 1000)
            .help("the uses after which all counts are halved, as a multiple of the cache"),
    ]),
    &|setup| {
        let window = setup.share("window");
        let main = setup.capacity.with_amount(setup.capacity.amount() - window);
        Box::new(WTinyLfu {
            queues: Queues::default(),
            sketch: Sketch::new(setup.slots, setup.params.whole("sample")),
            window,
            main: main.amount(),
            protected: main.part(setup.params.number("protected")).amount(),
        })
    },
);

/// A counting Bloom filter with counts up to 15, which raises only the least of a name's counters.
struct Sketch {
    counters: Vec<u8>,
    uses: u64,
    sample: u64,
}

impl Sketch {
    fn new(slots: u64, sample: u64) -> Self {
        // The bound matters only to caches far larger than memory.
        let counters = (slots.clamp(4, 1 << 25) as f64 * 14.38) as usize;
        Self {
            counters: vec![0; counters],
            uses: 0,
            sample: slots.saturating_mul(sample),
        }
    }

    fn cells(&self, key: Key) -> [usize; 10] {
        let mut state = mix(0, key);
        std::array::from_fn(|_| draw_below(&mut state, self.counters.len() as u64) as usize)
    }

    fn frequency(&self, key: Key) -> u8 {
        self.cells(key)
            .into_iter()
            .map(|cell| self.counters[cell])
            .fold(u8::MAX, u8::min)
    }

    fn count(&mut self, key: Key) {
        let raised = (self.frequency(key) + 1).min(15);
        for cell in self.cells(key) {
            self.counters[cell] = self.counters[cell].max(raised);
        }
        self.uses += 1;
        if self.uses >= self.sample {
            self.uses /= 2;
            self.counters.iter_mut().for_each(|counter| *counter /= 2);
        }
    }
}

const WINDOW: usize = 0;
const PROBATION: usize = 1;
const PROTECTED: usize = 2;

struct WTinyLfu {
    queues: Queues<3>,
    sketch: Sketch,
    window: u64,
    main: u64,
    protected: u64,
}

impl WTinyLfu {
    /// Moves what overflows the window into the main cache while that has room. Returns the
    /// first item that found none.
    fn drain_window(&mut self) -> Option<Slot> {
        loop {
            let candidate = self.queues.excess(WINDOW, self.window)?;
            let ([_, probation, protected], cost) =
                (self.queues.costs, self.queues.members[candidate].cost);
            if probation + protected + cost > self.main {
                return Some(candidate);
            }
            let spills =
                probation + cost > self.main - self.protected && protected + cost <= self.protected;
            self.queues
                .requeue(candidate, if spills { PROTECTED } else { PROBATION });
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
            .protect(slot, [PROBATION, PROTECTED], self.protected);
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

    fn evict(&mut self) -> Option<Slot> {
        let candidate = self.drain_window();
        let resident = self
            .queues
            .oldest(PROBATION)
            .or(self.queues.oldest(PROTECTED));
        let frequency = |slot| self.sketch.frequency(self.queues.members[slot].key);
        let victim = match candidate.zip(resident) {
            Some((candidate, resident)) if frequency(candidate) <= frequency(resident) => candidate,
            _ => resident.or(self.queues.oldest(WINDOW))?,
        };
        Some(self.queues.remove(victim))
    }

    fn surplus(&mut self) -> Option<Slot> {
        self.drain_window();
        None
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }
}
