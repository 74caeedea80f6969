//! Least Hit Density (LHD): evicts the item that is expected to bring the fewest hits for the space
//! and the time that it will take.
//!
//! Beckmann, Chen and Cidon, "LHD: improving cache hit rate by maximizing hit density", 2018.
//!
//! An item's age is the number of hits and insertions since its last use. Items are put in classes
//! by their ages at their last two hits, and [`ages`] learns each class's hit density at each age.
//! The victim has the lowest density for its cost among a random sample and a few recent
//! insertions. At first, a few items are *explorers*, which are kept to observe high ages.
//!
//! The constants, the initial densities and the schedule of learning are those of libCacheSim
//! 0.3.5, which includes the authors' simulator. They suit traces of many millions of requests.
//! There are no classes by application. An item that expires or is removed counts as evicted.

mod ages;

use super::pool::Pool;
use super::prelude::*;
use crate::Rng;
use crate::collections::{BySlot, OrderedF64};
use ages::{AGES, AgeModel, DECAY};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "lhd",
        "Least Hit Density (LHD) learns how likely items of each age are to be hit, and how long \
         they stay. From a random sample, it evicts the item that promises the fewest hits for its \
         space and time.",
    )
    .cite("Beckmann, Chen and Cidon, LHD: improving cache hit rate by maximizing hit density, 2018")
    .params(&[
        Param::whole("interval", 1 << 20, 1000, 1 << 40).help(
            "The number of hits and insertions at a cache between updates of what it has learned. \
             It fits its unit of age to its size at the sixth update, and has settled after about \
             50, so lower this for a short run.",
        ),
        Param::whole("samples", 32, 1, 1024).help(
            "The number of items drawn for each eviction. During the first 50 updates, it is at \
             most 8.",
        ),
    ]),
    &|setup| {
        Box::new(Lhd {
            held: Pool::default(),
            usage: BySlot::default(),
            classes: std::array::from_fn(|class| AgeModel::new((CLASSES + 1 + class) as f64)),
            clock: 0,
            age_shift: INITIAL_AGE_SHIFT,
            interval: setup.params.whole("interval"),
            updates: 0,
            samples: setup.params.whole("samples"),
            suspects: [None; SUSPECTS],
            next_suspect: 0,
            mean_victim_rank: 0.0,
            explorer_cost: 0,
            explorer_limit: setup.capacity.part(EXPLORER_SHARE).amount(),
            rng: Rng::new(setup.seed),
        })
    },
);

const CLASSES: usize = 16;
/// The number of recent insertions of low rank that are candidates in every eviction.
const SUSPECTS: usize = 8;
/// The number of updates during which there are explorers, and samples are small.
const LEARNING_UPDATES: u64 = 50;
const LEARNING_SAMPLES: u64 = 8;
/// The probability that a use makes an item an explorer, and the explorers' share of the cache.
const EXPLORER_CHANCE: f64 = 1.0 / 32.0;
const EXPLORER_SHARE: f64 = 0.01;
const INITIAL_AGE_SHIFT: u32 = 10;
/// The updates, counted from 1, at which the unit of age is fitted to the number of items.
const RESCALING_UPDATES: [u64; 2] = [6, 26];
/// The fitted unit lets the highest age be at least this many times the number of items.
const AGE_RANGE_PER_ITEM: usize = 100;

/// The inputs of an item's rank.
#[derive(Clone, Copy, Default)]
struct Usage {
    last_use: u64,
    cost: u64,
    /// The item's age at its last hit, or 0 if it has had none.
    last_hit_age: u16,
    class: u8,
    is_explorer: bool,
}

/// An item whose rank on insertion was below that of recent victims.
#[derive(Clone, Copy)]
struct Suspect {
    key: Key,
    /// The item's slot, while it is stored. An item that leaves and returns is still a suspect.
    slot: Option<Slot>,
}

/// Returns the class of an item whose ages at its last two hits add up to `ages`. Each halving of
/// the sum raises the class by one. Class 0 also has the items without a hit.
fn class_of(ages: usize) -> u8 {
    let last = CLASSES as u8 - 1;
    let class = (0..last).find(|&class| ages << class >= AGES);
    class.unwrap_or(last)
}

/// The items of one store, and what has been learned about their classes.
struct Lhd {
    held: Pool,
    usage: BySlot<Usage>,
    classes: [AgeModel; CLASSES],
    /// A logical clock that advances on each hit and each insertion.
    clock: u64,
    /// Ages are in units of 2 to this power.
    age_shift: u32,
    interval: u64,
    updates: u64,
    samples: u64,
    /// A ring of the last suspects. Without it, a large item would stay until a sample happened to
    /// include it.
    suspects: [Option<Suspect>; SUSPECTS],
    next_suspect: usize,
    /// A moving average of the victims' ranks.
    mean_victim_rank: f64,
    explorer_cost: u64,
    explorer_limit: u64,
    rng: Rng,
}

impl Lhd {
    fn age(&self, usage: Usage) -> usize {
        ((self.clock - usage.last_use) >> self.age_shift).min(AGES as u64 - 1) as usize
    }

    /// Returns an item's hit density for its cost. An item that has reached the highest age ranks
    /// lowest, and an explorer ranks above any learned density.
    fn rank(&self, slot: Slot) -> f64 {
        let usage = self.usage[slot];
        let age = self.age(usage);
        if age == AGES - 1 {
            return -1.0;
        }
        let density = self.classes[usize::from(usage.class)].density(age);
        density / usage.cost as f64 + f64::from(usage.is_explorer)
    }

    /// Starts an item's time until its next hit or its eviction. Returns whether the item was drawn
    /// to explore, which makes it an explorer only if their limits allow.
    fn start_lifetime(&mut self, slot: Slot, mut usage: Usage) -> bool {
        let is_drawn = self.rng.chance(EXPLORER_CHANCE);
        usage.last_use = self.clock;
        usage.is_explorer =
            self.updates < LEARNING_UPDATES && self.explorer_cost < self.explorer_limit && is_drawn;
        if usage.is_explorer {
            self.explorer_cost += usage.cost;
        }
        self.usage.set(slot, usage);
        is_drawn
    }

    /// Counts a hit or an eviction at the item's age, and returns that age.
    fn end_lifetime(&mut self, slot: Slot, is_hit: bool) -> usize {
        let usage = self.usage[slot];
        let age = self.age(usage);
        self.classes[usize::from(usage.class)].count(age, is_hit);
        if usage.is_explorer {
            self.explorer_cost -= usage.cost;
        }
        age
    }

    /// Advances the clock, and updates the densities at the end of an interval.
    fn tick(&mut self) {
        self.clock += 1;
        if !self.clock.is_multiple_of(self.interval) {
            return;
        }
        self.updates += 1;
        if RESCALING_UPDATES.contains(&self.updates) {
            let unit = (self.held.len() * AGE_RANGE_PER_ITEM).div_ceil(AGES);
            let shift = unit.max(2).next_power_of_two().ilog2();
            for class in &mut self.classes {
                class.change_unit(self.age_shift, shift);
            }
            self.age_shift = shift;
        }
        for class in &mut self.classes {
            class.update();
        }
    }
}

impl Policy for Lhd {
    fn untrained(&self) -> Option<&'static str> {
        (self.updates == 0).then_some(ENTRY.info.name)
    }

    fn hit(&mut self, slot: Slot, _: Key) {
        let age = self.end_lifetime(slot, true);
        let mut usage = self.usage[slot];
        usage.class = class_of(age + usize::from(usage.last_hit_age));
        usage.last_hit_age = age as u16;
        self.start_lifetime(slot, usage);
        self.tick();
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        let usage = Usage {
            cost,
            ..Usage::default()
        };
        self.held.insert(slot);
        let explores = self.start_lifetime(slot, usage);
        if !explores && self.rank(slot) < self.mean_victim_rank {
            self.suspects[self.next_suspect] = Some(Suspect { key, slot: None });
            self.next_suspect = (self.next_suspect + 1) % SUSPECTS;
        }
        for suspect in self.suspects.iter_mut().flatten() {
            if suspect.key == key {
                suspect.slot = Some(slot);
            }
        }
        self.tick();
    }

    fn evict(&mut self) -> Option<Slot> {
        let samples = if self.updates > LEARNING_UPDATES {
            self.samples
        } else {
            self.samples.min(LEARNING_SAMPLES)
        };
        let mut rng = self.rng.clone();
        let sample = (0..samples).map_while(|_| self.held.draw(&mut rng));
        let suspects = self.suspects.iter().flatten();
        let candidates = sample.chain(suspects.filter_map(|suspect| suspect.slot));
        let victim = candidates.min_by_key(|&slot| OrderedF64(self.rank(slot)))?;
        self.rng = rng;

        let rank = self.rank(victim).max(0.0);
        self.mean_victim_rank = DECAY * self.mean_victim_rank + (1.0 - DECAY) * rank;
        self.remove(victim);
        Some(victim)
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.end_lifetime(slot, false);
        self.held.remove(slot);
        for suspect in self.suspects.iter_mut().flatten() {
            suspect.slot.take_if(|held| *held == slot);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Capacity;
    use crate::param::Value;
    use crate::policy::testing::TestCache;

    #[test]
    fn each_class_has_half_the_ages_of_the_one_before() {
        let ages = [39_998, 20_000, 19_999, 10_000, 9_999, 2, 1, 0];
        assert_eq!(ages.map(class_of), [0, 0, 1, 1, 2, 14, 15, 15]);
    }

    #[test]
    fn it_learns_to_keep_part_of_a_loop() {
        // At most half of the requests can hit. LRU hits none, and random eviction a fifth.
        let keys: Vec<_> = (0..200_000).map(|n| n % 1000).collect();
        let params = [("interval", Value::Whole(2000))];
        let mut cache = TestCache::new("lhd", Capacity::Items(500), &params);
        cache.misses(&keys);
        let misses = cache.misses(&keys[..20_000]);
        assert!(misses < 11_000, "{misses}");
    }

    #[test]
    fn a_large_new_item_is_the_next_victim_although_no_sample_has_it() {
        let mut cache = TestCache::new("lhd", Capacity::Bytes(10_000), &[]);
        for key in 0..20_000 {
            cache.request(key, 1);
        }
        cache.request(20_000, 1000);
        cache.request(20_001, 1);
        assert_eq!(cache.evicted.last(), Some(&20_000));
    }
}
