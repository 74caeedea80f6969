//! The Low Inter-reference Recency Set (LIRS): most of the cache is kept for the items whose last
//! two requests were close together.
//!
//! Jiang and Zhang, "LIRS: an efficient low inter-reference recency set replacement policy to
//! improve buffer cache performance", 2002.
//!
//! Those items are called LIR, and all others HIR. The stack S orders items by their last request,
//! back to the oldest LIR item, and includes evicted ones. An HIR item that is requested while it
//! is in S becomes LIR in place of the oldest LIR item. Victims come from the queue Q of stored HIR
//! items.
//!
//! As in libCacheSim 0.3.5, S is bounded by forgetting the items that were evicted first. Unlike
//! libCacheSim, we follow the paper on a hit for an HIR item that is not in S: the item stays HIR,
//! and nothing else changes. libCacheSim also demotes an LIR item then, and evicts to make room
//! for it in Q.
//!
//! The paper's items all have one size. Here each limit applies to the total cost of the items. If
//! Q is empty and a new item still needs room, the oldest LIR items are evicted.

use super::prelude::*;
use crate::collections::{BySlot, List, SlotTable};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "lirs",
        "Low Inter-reference Recency Set (LIRS) keeps most of the cache for the items whose last \
         two requests were closest together. All other items pass through a small queue, so scans \
         and loops do little harm.",
    )
    .cite(
        "Jiang and Zhang, LIRS: an efficient low inter-reference recency set replacement policy to \
         improve buffer cache performance, 2002",
    )
    .params(&[
        Param::share("hir", 0.01).help(
            "The fraction of the cache that the small queue takes. It gets at least one item or \
             byte.",
        ),
        Param::number("stack", 2.0, 1.0, 10_000.0).help(
            "The most that the stack of recently requested items remembers, stored or evicted, as \
             a multiple of the cache size.",
        ),
    ]),
    &|setup| {
        let capacity = setup.capacity.amount();
        Box::new(Lirs {
            lir_limit: capacity.saturating_sub(setup.capacity_share("hir").max(1)),
            stack_limit: setup.capacity_share("stack").into(),
            ..Lirs::default()
        })
    },
);

/// The index of an item's [`Record`]. An evicted item keeps it, although it has no slot.
type RecordId = Slot;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Status {
    Lir,
    /// A stored HIR item, which is in Q.
    #[default]
    Hir,
    /// An evicted HIR item, which is in S.
    Ghost,
}

/// What is known about an item that is in S, in Q, or in both.
#[derive(Clone, Copy, Default)]
struct Record {
    cost: u64,
    /// The item's slot in the store, unless it is a ghost.
    slot: Slot,
    status: Status,
    is_in_stack: bool,
}

/// The stack and the queue of one store.
#[derive(Default)]
struct Lirs {
    records: SlotTable<Record>,
    ids: BySlot<RecordId>,
    /// S. Its oldest item is always LIR.
    stack: List,
    /// Q.
    queue: List,
    /// The ghosts, in the order of eviction.
    ghosts: List,
    lir_cost: u64,
    lir_limit: u64,
    stack_cost: u128,
    stack_limit: u128,
    /// Whether the item that is being admitted will be LIR.
    incoming_is_lir: bool,
}

impl Lirs {
    fn record(&self, id: RecordId) -> Record {
        let (_, record) = self.records.get(id);
        record
    }

    /// Returns whether an HIR item that is requested becomes LIR. One that is not in S does so only
    /// if the LIR set has room, as it has while the cache fills.
    fn deserves_lir(&self, cost: u64, is_in_stack: bool) -> bool {
        let taken = if is_in_stack { 0 } else { self.lir_cost };
        cost <= self.lir_limit - taken
    }

    /// Takes an item out of Q, the ghosts or the LIR set. It stays in S.
    fn clear_status(&mut self, id: RecordId) {
        let record = self.record(id);
        match record.status {
            Status::Lir => self.lir_cost -= record.cost,
            Status::Hir => self.queue.remove(id),
            Status::Ghost => self.ghosts.remove(id),
        }
    }

    /// Adds an item whose status has been cleared to Q, the ghosts or the LIR set.
    fn set_status(&mut self, id: RecordId, status: Status) {
        let record = self.records.value_mut(id);
        record.status = status;
        match status {
            Status::Lir => self.lir_cost += record.cost,
            Status::Hir => self.queue.push_front(id),
            Status::Ghost => self.ghosts.push_front(id),
        }
    }

    fn leave_stack(&mut self, id: RecordId) {
        let record = self.records.value_mut(id);
        if std::mem::take(&mut record.is_in_stack) {
            self.stack_cost -= u128::from(record.cost);
            self.stack.remove(id);
        }
    }

    fn forget(&mut self, id: RecordId) {
        self.clear_status(id);
        self.leave_stack(id);
        self.records.remove(id);
    }

    /// The paper's stack pruning: removes HIR items from the bottom of S.
    fn prune(&mut self) {
        while let Some(bottom) = self.stack.back() {
            match self.record(bottom).status {
                Status::Lir => break,
                Status::Hir => self.leave_stack(bottom),
                Status::Ghost => self.forget(bottom),
            }
        }
    }

    /// Moves the oldest LIR item from S to the end of Q, and returns it.
    fn demote_oldest_lir(&mut self) -> Option<RecordId> {
        let bottom = self.stack.back()?;
        self.clear_status(bottom);
        self.set_status(bottom, Status::Hir);
        self.prune();
        Some(bottom)
    }

    /// Puts a requested item, whose status has been cleared, on top of S. Then restores the limits.
    fn place_on_top(&mut self, id: RecordId, is_lir: bool) {
        self.leave_stack(id);
        let record = self.records.value_mut(id);
        record.is_in_stack = true;
        self.stack_cost += u128::from(record.cost);
        self.stack.push_front(id);
        self.set_status(id, if is_lir { Status::Lir } else { Status::Hir });

        self.prune();
        while self.lir_cost > self.lir_limit {
            self.demote_oldest_lir();
        }
        while self.stack_cost > self.stack_limit
            && let Some(ghost) = self.ghosts.back()
        {
            self.forget(ghost);
        }
    }
}

impl Policy for Lirs {
    fn hit(&mut self, slot: Slot, _: Key) {
        let id = self.ids[slot];
        let record = self.record(id);
        self.clear_status(id);
        self.place_on_top(id, self.deserves_lir(record.cost, record.is_in_stack));
    }

    /// Decides the new item's status before the evictions, which may prune it from S.
    fn admit(&mut self, key: Key, cost: u64) -> Admission {
        let ghost = self.records.find(key);
        self.incoming_is_lir = self.deserves_lir(cost, ghost.is_some());
        if let Some(ghost) = ghost {
            self.forget(ghost);
        }
        Admission::MakeRoom
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        let record = Record {
            cost,
            slot,
            ..Record::default()
        };
        let id = self.records.insert(key, record);
        self.ids.set(slot, id);
        self.place_on_top(id, self.incoming_is_lir);
    }

    fn evict(&mut self) -> Option<Slot> {
        let id = self.queue.back().or_else(|| self.demote_oldest_lir())?;
        let record = self.record(id);
        if record.is_in_stack {
            self.clear_status(id);
            self.set_status(id, Status::Ghost);
        } else {
            self.forget(id);
        }
        Some(record.slot)
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.forget(self.ids[slot]);
        self.prune();
    }

    fn demote(&mut self, slot: Slot) {
        let id = self.ids[slot];
        self.clear_status(id);
        self.set_status(id, Status::Hir);
        self.queue.move_to_back(id);
        self.prune();
    }
}

#[cfg(test)]
mod tests {
    use crate::Capacity;
    use crate::param::Value;
    use crate::policy::testing::{TestCache, skewed_keys};

    /// A cache of two LIR items and one HIR item.
    fn cache_of_three(stack: f64) -> TestCache {
        let params = [("stack", Value::Number(stack))];
        TestCache::new("lirs", Capacity::Items(3), &params)
    }

    #[test]
    fn an_item_that_returns_within_the_stack_replaces_the_oldest_lir_item() {
        // Items 1 and 2 are LIR. Item 3 returns as a ghost, and so item 1 moves to the queue.
        let victims = cache_of_three(2.0).victims(&[1, 2, 3, 4, 3, 5, 6]);
        assert_eq!(victims, [3, 4, 1, 5]);
    }

    #[test]
    fn an_item_that_was_pruned_or_forgotten_returns_as_hir() {
        let pruned = cache_of_three(2.0).victims(&[1, 2, 3, 4, 1, 2, 3, 5]);
        assert_eq!(pruned, [3, 4, 3]);
        // A stack of six holds the three stored items and three ghosts.
        let keys = [1, 2, 3, 4, 5, 6, 7, 3, 8];
        assert_eq!(cache_of_three(2.0).victims(&keys), [3, 4, 5, 6, 7, 3]);
        assert_eq!(cache_of_three(2.4).victims(&keys), [3, 4, 5, 6, 7, 1]);
    }

    #[test]
    fn a_hit_outside_the_stack_changes_no_status() {
        let victims = cache_of_three(2.0).victims(&[1, 2, 3, 1, 2, 3, 4, 5]);
        assert_eq!(victims, [3, 4]);
    }

    #[test]
    fn a_loop_that_is_longer_than_the_cache_hits_every_lir_item() {
        let keys: Vec<_> = (0..1500).map(|n| n % 150).collect();
        let misses = TestCache::new("lirs", Capacity::Items(100), &[]).misses(&keys);
        assert_eq!(misses, 150 + 9 * (150 - 99));
    }

    /// The counts are those of Jiang's simulator, whose stack has 2,500 entries for each item, and
    /// which skips a request that repeats the one before.
    #[test]
    fn it_misses_as_often_as_in_the_authors_simulator() {
        let mut keys = skewed_keys(1, 20_000);
        keys.dedup();
        let params = [("stack", Value::Number(2500.0))];
        let misses = |items| TestCache::new("lirs", Capacity::Items(items), &params).misses(&keys);
        assert_eq!([200, 600, 1000].map(misses), [7299, 4375, 3040]);
    }

    #[test]
    fn a_large_item_evicts_the_queue_and_then_the_oldest_lir_items() {
        let mut cache = TestCache::new("lirs", Capacity::Bytes(100), &[]);
        for (key, size) in [(1, 33), (2, 33), (3, 33), (4, 1), (1, 33), (5, 60), (6, 8)] {
            cache.request(key, size);
        }
        assert_eq!(cache.evicted, [4, 2, 3, 5]);
    }
}
