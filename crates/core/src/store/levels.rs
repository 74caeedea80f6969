//! A store that has several levels, such as RAM over SSD, or a rule for admission.
//!
//! To the store this is one policy. It divides the store's items among the levels, each of which has
//! a policy of its own. An item is in one level. A new item enters the first level that takes it, a
//! victim moves down to the next level that takes it, and a hit moves up.

use super::Store;
use crate::admission::AdmissionRule;
use crate::collections::{BySlot, List, Slot};
use crate::policy::{Admission, EvictionOrder, Policy};
use crate::{Capacity, Item, Key};
use std::collections::VecDeque;

/// What one level of a cache has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LevelActivity {
    /// Lookups that found their item in this level.
    pub hits: u64,
    /// The bytes of the items that entered it, from the network or from another level.
    pub written_bytes: f64,
}

/// LRU or FIFO as a [`Policy`]. A plain store keeps these orders in its own table instead.
struct Queue {
    order: List,
    is_lru: bool,
}

impl Policy for Queue {
    fn hit(&mut self, slot: Slot, _: Key) {
        if self.is_lru {
            self.order.remove(slot);
            self.order.push_front(slot);
        }
    }

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        self.order.push_front(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.order.pop_back()
    }

    fn remove(&mut self, slot: Slot) {
        self.order.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.order.move_to_back(slot);
    }
}

/// One level of a store.
pub(crate) struct Level {
    policy: Box<dyn Policy>,
    is_lru: bool,
    capacity: u64,
    used: u64,
    /// The seconds that reading an item takes.
    latency: f64,
    activity: LevelActivity,
}

impl Level {
    pub fn new(capacity: u64, order: EvictionOrder<Box<dyn Policy>>, latency: f64) -> Self {
        let is_lru = matches!(order, EvictionOrder::Lru);
        let policy = match order {
            EvictionOrder::Policy(policy) => policy,
            EvictionOrder::Lru | EvictionOrder::Fifo => Box::new(Queue {
                order: List::default(),
                is_lru,
            }),
        };
        Self {
            policy,
            is_lru,
            capacity,
            used: 0,
            latency,
            activity: LevelActivity::default(),
        }
    }
}

/// A stored item, and the index of its level.
#[derive(Clone, Copy, Default)]
struct Resident {
    item: Item,
    level: usize,
}

/// The levels of one store, fastest first.
#[doc(hidden)]
pub struct Levels {
    levels: Vec<Level>,
    admission: Option<Box<dyn AdmissionRule>>,
    /// Says whether capacities are in items or in bytes.
    unit: Capacity,
    residents: BySlot<Resident>,
    /// The item that the admission rule last accepted.
    accepted: Item,
    /// Items that are in no level, each with the highest level that it may enter.
    falling: VecDeque<(Slot, usize)>,
    /// Items that no level has taken, and that the store has yet to drop.
    leaving: VecDeque<Slot>,
    /// The bytes that have been written since the store last asked.
    unreported_bytes: f64,
    /// Whether a policy has refused any item since the last one was accepted.
    was_refused: bool,
}

impl Levels {
    pub(crate) fn new(
        levels: Vec<Level>,
        admission: Option<Box<dyn AdmissionRule>>,
        unit: Capacity,
    ) -> Self {
        Self {
            levels,
            admission,
            unit,
            residents: BySlot::default(),
            accepted: Item::default(),
            falling: VecDeque::new(),
            leaving: VecDeque::new(),
            unreported_bytes: 0.0,
            was_refused: false,
        }
    }

    fn cost(&self, slot: Slot) -> u64 {
        self.unit.cost(self.residents[slot].item.size)
    }

    /// Offers an item to one level, by the rules of [`Policy`]. Returns whether the level took it.
    /// Its victims start to fall.
    fn enter(&mut self, index: usize, slot: Slot) -> bool {
        let Item { key, size, .. } = self.residents[slot].item;
        let cost = self.cost(slot);
        if cost > self.levels[index].capacity {
            return false;
        }
        let policy = &mut self.levels[index].policy;
        let admission = policy.admit(key, cost);
        self.was_refused |= matches!(admission, Admission::Refuse | Admission::MakeRoomAndRefuse);
        match admission {
            Admission::Refuse => return false,
            Admission::Compete => policy.insert(slot, key, cost),
            Admission::MakeRoom | Admission::MakeRoomAndRefuse => {}
        }
        while self.levels[index].capacity - self.levels[index].used < cost {
            let victim = self.levels[index].policy.evict();
            let victim = victim.expect("a level that lacks room holds something");
            if victim == slot {
                return false;
            }
            self.start_falling(index, victim);
        }
        let level = &mut self.levels[index];
        match admission {
            Admission::MakeRoomAndRefuse => return false,
            Admission::MakeRoom => level.policy.insert(slot, key, cost),
            Admission::Compete | Admission::Refuse => {}
        }
        level.used += cost;
        level.activity.written_bytes += size as f64;
        self.unreported_bytes += size as f64;
        self.residents[slot].level = index;
        while let Some(victim) = self.levels[index].policy.surplus() {
            self.start_falling(index, victim);
        }
        true
    }

    fn start_falling(&mut self, from: usize, victim: Slot) {
        self.levels[from].used -= self.cost(victim);
        self.falling.push_back((victim, from + 1));
    }

    /// Puts each falling item in the highest level that takes it.
    fn settle(&mut self) {
        while let Some((slot, highest)) = self.falling.pop_front() {
            if !(highest..self.levels.len()).any(|index| self.enter(index, slot)) {
                self.leaving.push_back(slot);
            }
        }
    }

    fn leave(&mut self, index: usize, slot: Slot) {
        self.levels[index].used -= self.cost(slot);
        self.levels[index].policy.remove(slot);
    }

    /// Moves an item to the highest level that takes it.
    fn promote(&mut self, slot: Slot) {
        let current = self.residents[slot].level;
        if (0..current).any(|index| self.enter(index, slot)) {
            self.leave(current, slot);
        }
        self.settle();
    }
}

impl Policy for Levels {
    fn hit(&mut self, slot: Slot, key: Key) {
        let Resident { item, level } = self.residents[slot];
        for faster in &mut self.levels[..level] {
            faster.policy.miss(key);
        }
        self.levels[level].policy.hit(slot, key);
        self.levels[level].activity.hits += 1;
        if let Some(rule) = &mut self.admission {
            rule.hit(item);
        }
    }

    fn miss(&mut self, key: Key) {
        for level in &mut self.levels {
            level.policy.miss(key);
        }
    }

    fn insert(&mut self, slot: Slot, _: Key, _: u64) {
        let item = self.accepted;
        self.residents.set(slot, Resident { item, level: 0 });
        self.falling.push_back((slot, 0));
        self.settle();
    }

    /// The levels make room for themselves, so the store never asks for a victim.
    fn evict(&mut self) -> Option<Slot> {
        None
    }

    fn remove(&mut self, slot: Slot) {
        self.leave(self.residents[slot].level, slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.levels[self.residents[slot].level].policy.demote(slot);
    }

    fn has_overflowed(&self) -> bool {
        let mut levels = self.levels.iter();
        levels.any(|level| level.policy.has_overflowed())
    }

    fn untrained(&self) -> Option<&'static str> {
        let rule = self.admission.as_ref().and_then(|rule| rule.untrained());
        rule.or_else(|| {
            self.levels
                .iter()
                .find_map(|level| level.policy.untrained())
        })
    }

    fn as_levels(&mut self) -> Option<&mut Levels> {
        Some(self)
    }
}

impl Store {
    /// Creates an empty store that has levels.
    pub(crate) fn with_levels(capacity: Capacity, levels: Levels, ttl: Option<f64>) -> Self {
        Self {
            has_levels: true,
            ..Self::new(capacity, EvictionOrder::Policy(Box::new(levels)), ttl)
        }
    }

    fn levels(&mut self) -> Option<&mut Levels> {
        self.policy
            .as_mut()
            .filter(|_| self.has_levels)?
            .as_levels()
    }

    /// Offers an item to the admission rule, and then to the levels. Returns its slot if it stays.
    pub(super) fn admit_to_levels(
        &mut self,
        item: Item,
        now: f64,
        evicted: &mut dyn FnMut(Item, Slot),
    ) -> Option<Slot> {
        let levels = self.levels()?;
        if (levels.admission.as_mut()).is_some_and(|rule| !rule.admits(item)) {
            return None;
        }
        levels.accepted = item;
        levels.was_refused = false;
        let slot = self.occupy_slot(item, now);
        let mut stays = true;
        while let Some(victim) = self.pop_leaving() {
            if victim == slot {
                self.vacate_slot(slot);
                stays = false;
            } else {
                self.activity.evictions += 1;
                evicted(self.release(victim), victim);
            }
        }
        let cost = self.capacity.cost(item.size);
        if !stays {
            let levels = &self.levels()?.levels;
            let fits_nowhere = levels.iter().all(|level| level.capacity < cost);
            let was_refused = self.levels()?.was_refused;
            self.activity.too_large_for_levels += u64::from(fits_nowhere);
            self.activity.refusals += u64::from(was_refused);
            return None;
        }
        self.free -= cost;
        self.activity.insertions += 1;
        Some(slot)
    }

    fn pop_leaving(&mut self) -> Option<Slot> {
        let levels = self.levels()?;
        let leaving = levels.leaving.pop_front();
        self.activity.written_bytes += std::mem::take(&mut levels.unreported_bytes);
        leaving
    }

    /// Counts storing a held item again as a use, if its level is under LRU.
    pub(super) fn refresh_in_level(&mut self, slot: Slot, key: Key) {
        if let Some(levels) = self.levels() {
            let level = &mut levels.levels[levels.residents[slot].level];
            if level.is_lru {
                level.policy.hit(slot, key);
            }
        }
    }

    /// Returns the seconds that reading the item in a slot takes.
    pub(crate) fn read_time(&mut self, slot: Slot) -> f64 {
        self.levels().map_or(0.0, |levels| {
            levels.levels[levels.residents[slot].level].latency
        })
    }

    /// Moves an item that has been served to the fastest level. Where sizes differ, that can push
    /// other items out of the last level, which [`pop_displaced`](Self::pop_displaced) must then take.
    pub(crate) fn promote(&mut self, key: Key) {
        if self.has_levels
            && let Some(slot) = self.slot_of(key)
            && let Some(levels) = self.levels()
        {
            levels.promote(slot);
        }
    }

    /// Removes one item that a promotion has pushed out, and counts an eviction. Returns the item,
    /// and the slot that it had.
    pub(crate) fn pop_displaced(&mut self) -> Option<(Item, Slot)> {
        let slot = self.pop_leaving()?;
        self.activity.evictions += 1;
        Some((self.release(slot), slot))
    }

    /// Adds each level's counters to `sums`, and resets them to zero.
    pub(crate) fn take_level_activity(&mut self, sums: &mut Vec<LevelActivity>) {
        let Some(Levels { levels, .. }) = self.levels() else {
            return;
        };
        sums.resize(sums.len().max(levels.len()), LevelActivity::default());
        for (sum, level) in sums.iter_mut().zip(levels) {
            let activity = std::mem::take(&mut level.activity);
            sum.hits += activity.hits;
            sum.written_bytes += activity.written_bytes;
        }
    }
}
