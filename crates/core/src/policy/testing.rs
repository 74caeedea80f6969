//! A small store for the tests of policies, and a test that makes its calls in a random order.
//!
//! Its slots are sparse, as they are when a policy orders only a part of a store.

use super::{ALL, Admission, EvictionOrder, Policy, Setup, Slot};
use crate::param::{Kind, Param, Params, Value};
use crate::{Capacity, Key, Rng};
use std::collections::BTreeMap;

/// The distance between the slots that are used.
const SLOT_STRIDE: Slot = 3;

/// A store that calls a policy as [`Policy`] documents, and panics if a victim is not held.
pub struct TestCache {
    policy: Box<dyn Policy>,
    capacity: Capacity,
    used: u64,
    slots: BTreeMap<Key, Slot>,
    /// The key and the cost of the item in each slot.
    items: BTreeMap<Slot, (Key, u64)>,
    free_slots: Vec<Slot>,
    /// The victims, in order.
    pub evicted: Vec<Key>,
}

impl TestCache {
    /// Creates an empty store with the policy `name`, whose other parameters have their defaults.
    pub fn new(name: &str, capacity: Capacity, values: &[(&str, Value)]) -> Self {
        let entry = ALL.iter().find(|entry| entry.info.name == name).unwrap();
        let EvictionOrder::Policy(build) = entry.order else {
            panic!("the store's table keeps the order of {name}");
        };
        let mut params = Params::defaults(&entry.info);
        for &(name, value) in values {
            params.set(name, value);
        }
        let policy = build(&Setup {
            params: &params,
            capacity,
            slots: capacity.slots(1000),
            seed: 1,
            lookup_log: &|| panic!("{name} is not online"),
        });
        Self {
            policy,
            capacity,
            used: 0,
            slots: BTreeMap::new(),
            items: BTreeMap::new(),
            free_slots: Vec::new(),
            evicted: Vec::new(),
        }
    }

    /// Looks an item up, and offers it if it is missing. Returns whether it was a hit.
    pub fn request(&mut self, key: Key, size: u64) -> bool {
        let is_hit = self.lookup(key);
        self.offer(key, size);
        is_hit
    }

    /// Requests items of one byte, and returns the number of misses.
    pub fn misses(&mut self, keys: &[Key]) -> usize {
        keys.iter().filter(|&&key| !self.request(key, 1)).count()
    }

    /// Requests items of one byte, and returns their victims.
    pub fn victims(&mut self, keys: &[Key]) -> Vec<Key> {
        self.misses(keys);
        std::mem::take(&mut self.evicted)
    }

    fn lookup(&mut self, key: Key) -> bool {
        match self.slots.get(&key) {
            Some(&slot) => self.policy.hit(slot, key),
            None => self.policy.miss(key),
        }
        self.slots.contains_key(&key)
    }

    fn offer(&mut self, key: Key, size: u64) {
        let cost = self.capacity.cost(size);
        if self.slots.contains_key(&key) || cost > self.capacity.amount() {
            return;
        }
        match self.policy.admit(key, cost) {
            Admission::Refuse => return,
            Admission::MakeRoomAndRefuse => return self.make_room(cost),
            Admission::MakeRoom => self.make_room(cost),
            Admission::Compete => {}
        }
        let unused_slot = (self.items.len() as Slot + 1) * SLOT_STRIDE;
        let slot = self.free_slots.pop().unwrap_or(unused_slot);
        self.slots.insert(key, slot);
        self.items.insert(slot, (key, cost));
        self.used += cost;
        self.policy.insert(slot, key, cost);
        self.make_room(0);
        while let Some(victim) = self.policy.surplus() {
            self.release(victim);
        }
    }

    fn make_room(&mut self, cost: u64) {
        while self.used + cost > self.capacity.amount() {
            self.evict();
        }
    }

    /// Asks for a victim, which the policy must have unless the store is empty.
    fn evict(&mut self) {
        match self.policy.evict() {
            Some(victim) => self.release(victim),
            None => assert!(self.items.is_empty(), "the policy has lost an item"),
        }
    }

    fn release(&mut self, slot: Slot) {
        let (key, cost) = self.items.remove(&slot).expect("the victim is held");
        self.slots.remove(&key);
        self.free_slots.push(slot);
        self.used -= cost;
        self.evicted.push(key);
    }
}

/// Draws a number from 1 to 2^`bits` − 1, such that each power of two is as likely as the others.
fn draw_skewed(rng: &mut Rng, bits: u64) -> u64 {
    let power = 1 << rng.below(bits);
    power + rng.below(power)
}

/// Returns keys below 2,048, of which the small ones are the most popular.
pub fn skewed_keys(seed: u64, count: usize) -> Vec<Key> {
    let rng = &mut Rng::new(seed);
    (0..count).map(|_| draw_skewed(rng, 11)).collect()
}

/// Returns the victims of LRU in a cache of `items` items.
pub fn lru_victims(items: u64, keys: &[Key]) -> Vec<Key> {
    let (mut held, mut victims) = (Vec::new(), Vec::new());
    for &key in keys {
        held.retain(|&other| other != key);
        held.push(key);
        if held.len() as u64 > items {
            victims.push(held.remove(0));
        }
    }
    victims
}

/// Draws a value of a parameter: an extreme, or one in between.
fn draw_value(param: &Param, rng: &mut Rng) -> Value {
    let pick = rng.below(3) as usize;
    match param.kind {
        Kind::Number(min, max) => Value::Number([min, max, min + 0.3][pick]),
        Kind::Whole(min, max) => Value::Whole([min, max, min + 3][pick]),
        Kind::Flag => Value::Flag(pick == 0),
        Kind::Choice(words) => Value::Choice(words[pick % words.len()]),
        _ => param.default,
    }
}

/// Makes every kind of call in a random order, and then empties the store. Returns the items that
/// left. `key_mask` changes the keys that the policy sees.
fn exercise(name: &str, seed: u64, key_mask: Key) -> Vec<Key> {
    let rng = &mut Rng::new(seed);
    let entry = ALL.iter().find(|entry| entry.info.name == name).unwrap();
    let mut values = Vec::new();
    for param in entry.info.params {
        if rng.chance(0.5) {
            values.push((param.name, draw_value(param, rng)));
        }
    }
    let size_bits = [1, 4, 12, 60][rng.below(4) as usize];
    let capacity = match rng.chance(0.4) {
        true => Capacity::Items(draw_skewed(rng, 7)),
        false => Capacity::Bytes(draw_skewed(rng, 3) << (size_bits - 1)),
    };

    let mut cache = TestCache::new(name, capacity, &values);
    for _ in 0..8000 {
        let key = draw_skewed(rng, 8) ^ key_mask;
        let size = draw_skewed(rng, size_bits);
        match (rng.below(20), cache.slots.get(&key).copied()) {
            (0, Some(slot)) => {
                cache.policy.remove(slot);
                cache.release(slot);
            }
            (1, Some(slot)) => cache.policy.demote(slot),
            (2, _) => cache.evict(),
            (3 | 4, _) => _ = cache.lookup(key),
            (5 | 6, _) => cache.offer(key, size),
            _ => _ = cache.request(key, size),
        }
    }
    while !cache.items.is_empty() {
        cache.evict();
    }
    assert_eq!(cache.policy.evict(), None, "{name}, seed {seed}");
    cache.evicted.iter().map(|key| key ^ key_mask).collect()
}

#[test]
fn a_policy_tracks_its_items_through_any_calls_whatever_their_keys() {
    let names = "lfuda lrfu lirs clock-pro hyperbolic lhd lecar";
    for name in names.split(' ') {
        for seed in 0..40 {
            let left = exercise(name, seed, 0);
            assert!(left == exercise(name, seed, 0xFEED << 40), "{name}, {seed}");
        }
    }
}
