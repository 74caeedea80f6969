//! CLOCK-Pro: an approximation of [LIRS](super::lirs) in which a hit only sets a bit, and the share
//! of the cache for cold items adapts.
//!
//! Jiang, Chen and Zhang, "CLOCK-Pro: an effective improvement of the CLOCK replacement", 2005.
//!
//! A new item is cold, and starts a test period that may outlast its eviction. It becomes hot if it
//! is requested in that period. Only cold items are evicted. The cold items' target grows with each
//! test that is passed, and shrinks with each that is failed.
//!
//! The paper has one circular list and three hands. Here each hand has a list of only the items
//! that it acts on, in the same order, so that no hand steps over the others. Where the paper
//! leaves room, we read it as Caffeine's simulator does:
//! - While the cache fills, new items are hot.
//! - A promotion fails if the hot hand reaches the candidate before it has made room.
//! - A cold item that was requested outside a test period starts a new one.
//!
//! We do not follow libCacheSim 0.3.5, in which an evicted item that returns in its test period is
//! counted as hot but is not stored.
//!
//! The paper's items all have one size. Here each limit applies to the total cost of the items, and
//! the target moves by the cost of the item that was tested.

use super::prelude::*;
use crate::collections::{BySlot, List, SlotTable};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "clock-pro",
        "CLOCK-Pro approximates LIRS with one bit for each item. It evicts only cold items, and an \
         item becomes hot if it is requested again soon enough. The cold items' share adapts.",
    )
    .cite(
        "Jiang, Chen and Zhang, CLOCK-Pro: an effective improvement of the CLOCK replacement, 2005",
    )
    .params(&[
        Param::share("min_cold", 0.01).help(
            "The initial and the lowest target for the cold items, as a fraction of the cache. It \
             is at least one item or byte.",
        ),
        Param::share("adaptive", 0.98).help(
            "How far the target may rise above `min_cold`, as a fraction of the cache. At 0, the \
             target is fixed.",
        ),
    ]),
    &|setup| {
        let capacity = setup.capacity.amount().max(1);
        let min_cold = setup.capacity_share("min_cold").clamp(1, capacity);
        Box::new(ClockPro {
            capacity,
            cold_target: min_cold,
            min_cold,
            max_cold: min_cold + setup.capacity_share("adaptive").min(capacity - min_cold),
            ..ClockPro::default()
        })
    },
);

/// The index of an item's [`Record`]. An evicted item keeps it, although it has no slot.
type RecordId = Slot;

/// What is known about an item that is stored, or in its test period, or both.
#[derive(Clone, Copy, Default)]
struct Record {
    cost: u64,
    /// The item's slot in the store, or `None` if it has been evicted.
    slot: Option<Slot>,
    is_hot: bool,
    is_in_test: bool,
    is_referenced: bool,
}

/// The clock of one store. Each hand points at the oldest item of its list.
#[derive(Default)]
struct ClockPro {
    records: SlotTable<Record>,
    ids: BySlot<RecordId>,
    /// The hot items, and the cold items in their test periods.
    hot_hand: List,
    /// The stored cold items.
    cold_hand: List,
    /// The cold items in their test periods.
    test_hand: List,
    hot_cost: u64,
    stored_cost: u64,
    /// The cost of the evicted items in their test periods, which is at most the capacity.
    ghost_cost: u64,
    capacity: u64,
    /// The target for the cost of the stored cold items: `m_c` in the paper.
    cold_target: u64,
    min_cold: u64,
    max_cold: u64,
    /// Whether the item that is being admitted finds the cache still filling.
    is_filling: bool,
}

impl ClockPro {
    fn record(&self, id: RecordId) -> Record {
        let (_, record) = self.records.get(id);
        record
    }

    /// Returns the most that the hot items may cost: `m_h` in the paper.
    fn hot_limit(&self) -> u64 {
        self.capacity - self.cold_target
    }

    fn adapt(&mut self, cost: u64, has_passed: bool) {
        let target = if has_passed {
            self.cold_target.saturating_add(cost)
        } else {
            self.cold_target.saturating_sub(cost)
        };
        self.cold_target = target.clamp(self.min_cold, self.max_cold);
    }

    /// Takes an item out of the lists of the hot hand and the test hand. It is then cold, and not
    /// in a test period.
    fn unlink(&mut self, id: RecordId) {
        let record = self.records.value_mut(id);
        if std::mem::take(&mut record.is_hot) {
            self.hot_cost -= record.cost;
            self.hot_hand.remove(id);
        } else if std::mem::take(&mut record.is_in_test) {
            self.test_hand.remove(id);
            self.hot_hand.remove(id);
        }
    }

    /// Moves a stored item to the head of the clock, either as hot or for a new test period, and
    /// clears its bit. It must not be in the cold hand's list.
    fn move_to_head(&mut self, id: RecordId, is_hot: bool) {
        self.unlink(id);
        let record = self.records.value_mut(id);
        record.is_referenced = false;
        record.is_hot = is_hot;
        record.is_in_test = !is_hot;
        self.hot_hand.push_front(id);
        if is_hot {
            self.hot_cost += record.cost;
        } else {
            self.test_hand.push_front(id);
            self.cold_hand.push_front(id);
        }
    }

    /// Ends an item's test period, and forgets the item if it has been evicted.
    fn end_test(&mut self, id: RecordId) {
        let record = self.record(id);
        self.unlink(id);
        self.adapt(record.cost, record.is_referenced);
        if record.slot.is_none() {
            self.ghost_cost -= record.cost;
            self.records.remove(id);
        }
    }

    /// Advances the hot hand to the next hot item, if there is one, and ends the tests on its way.
    fn settle_hot_hand(&mut self) {
        while self.hot_cost > 0
            && let Some(id) = self.hot_hand.back()
            && self.record(id).is_in_test
        {
            self.end_test(id);
        }
    }

    /// Runs the hot hand until it has made one hot item cold, or has reached `candidate`. Returns
    /// whether it made an item cold.
    fn run_hot_hand(&mut self, candidate: Option<RecordId>) -> bool {
        let mut has_demoted = false;
        while !has_demoted
            && let Some(id) = self.hot_hand.back().filter(|&id| Some(id) != candidate)
        {
            let record = self.record(id);
            if record.is_in_test {
                self.end_test(id);
            } else if record.is_referenced {
                self.move_to_head(id, true);
            } else {
                self.unlink(id);
                self.cold_hand.push_front(id);
                has_demoted = true;
            }
        }
        self.settle_hot_hand();
        has_demoted
    }

    /// Handles a request for a cold item. If the item is in its test period, this tries to make
    /// room for it among the hot items. Returns whether it may become hot.
    fn earns_promotion(&mut self, id: RecordId) -> bool {
        let record = self.record(id);
        if !record.is_in_test {
            return false;
        }
        self.adapt(record.cost, true);
        self.records.value_mut(id).is_referenced = false;
        while self.hot_cost + record.cost > self.hot_limit() {
            let is_possible = self.record(id).is_in_test && record.cost <= self.hot_limit();
            if !is_possible || !self.run_hot_hand(Some(id)) {
                return false;
            }
        }
        true
    }

    /// Records the eviction of a cold item that the cold hand has just left. The test hand then
    /// runs until the evicted items are within their limit.
    fn release(&mut self, id: RecordId) {
        let record = self.record(id);
        self.stored_cost -= record.cost;
        if !record.is_in_test {
            self.records.remove(id);
            return;
        }
        self.records.value_mut(id).slot = None;
        self.ghost_cost += record.cost;
        while self.ghost_cost > self.capacity
            && let Some(oldest) = self.test_hand.back()
        {
            self.end_test(oldest);
        }
    }
}

impl Policy for ClockPro {
    fn hit(&mut self, slot: Slot, _: Key) {
        self.records.value_mut(self.ids[slot]).is_referenced = true;
    }

    fn admit(&mut self, _: Key, cost: u64) -> Admission {
        self.is_filling = self.stored_cost + cost <= self.capacity - self.min_cold
            && self.hot_cost + cost <= self.hot_limit();
        Admission::MakeRoom
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        let id = match self.records.find(key) {
            Some(ghost) => {
                self.ghost_cost -= self.record(ghost).cost;
                ghost
            }
            None => self.records.insert(key, Record::default()),
        };
        let record = self.records.value_mut(id);
        record.cost = cost;
        record.slot = Some(slot);
        self.ids.set(slot, id);
        self.stored_cost += cost;

        let is_hot = self.earns_promotion(id) || self.is_filling;
        self.move_to_head(id, is_hot);
        self.settle_hot_hand();
    }

    /// Runs the cold hand until it finds an item whose bit is clear.
    fn evict(&mut self) -> Option<Slot> {
        loop {
            if self.cold_hand.back().is_none() && self.hot_cost > 0 {
                self.run_hot_hand(None);
            }
            let id = self.cold_hand.pop_back()?;
            let record = self.record(id);
            if !record.is_referenced {
                self.release(id);
                return record.slot;
            }
            let is_hot = self.earns_promotion(id);
            self.move_to_head(id, is_hot);
        }
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        let id = self.ids[slot];
        if !self.record(id).is_hot {
            self.cold_hand.remove(id);
        }
        self.unlink(id);
        let (_, record) = self.records.remove(id);
        self.stored_cost -= record.cost;
    }

    fn demote(&mut self, slot: Slot) {
        let id = self.ids[slot];
        if self.record(id).is_hot {
            self.move_to_head(id, false);
        }
        self.cold_hand.move_to_back(id);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Capacity;
    use crate::param::Value;
    use crate::policy::testing::{TestCache, skewed_keys};

    /// A cache of two hot items and one cold item.
    fn fixed_cache_of_three() -> TestCache {
        let params = [("adaptive", Value::Number(0.0))];
        TestCache::new("clock-pro", Capacity::Items(3), &params)
    }

    #[test]
    fn an_item_that_returns_in_its_test_period_replaces_a_hot_item_whose_bit_is_clear() {
        // Items 1 and 2 are hot. Item 3 returns after its eviction, and item 1 has had a hit.
        let victims = fixed_cache_of_three().victims(&[1, 2, 3, 4, 1, 3, 5, 6]);
        assert_eq!(victims, [3, 4, 2, 5]);
    }

    #[test]
    fn a_promotion_fails_if_every_older_hot_item_has_had_a_hit() {
        let victims = fixed_cache_of_three().victims(&[1, 2, 3, 4, 1, 2, 3, 5]);
        assert_eq!(victims, [3, 4, 3]);
    }

    /// The counts are those of Caffeine's simulator, set to remember as many evicted items as the
    /// cache holds, to allow a single cold item, and to count repeated requests.
    #[test]
    fn it_misses_as_often_as_in_caffeines_simulator() {
        let keys = skewed_keys(1, 20_000);
        let misses = |items| TestCache::new("clock-pro", Capacity::Items(items), &[]).misses(&keys);
        assert_eq!([100, 200, 600, 1000].map(misses), [8841, 7075, 4313, 3005]);
    }

    #[test]
    fn a_scan_evicts_no_hot_item_and_is_remembered_only_up_to_the_capacity() {
        let mut clock = ClockPro {
            capacity: 10,
            cold_target: 1,
            min_cold: 1,
            max_cold: 9,
            ..ClockPro::default()
        };
        for slot in 1..=10 {
            clock.admit(slot.into(), 1);
            clock.insert(slot, slot.into(), 1);
        }
        assert!((11..1000).all(|key| clock.swap(key) == Some(10)));
        assert_eq!(clock.records.len(), 20);
    }
}
