//! Building blocks for policies that move items between several queues, and that remember the keys
//! of evicted items.

use super::Slot;
use crate::Key;
use crate::collections::{BySlot, List, SlotTable};

/// What [`Queues`] records about one item.
#[derive(Clone, Copy, Default)]
pub struct QueuedItem {
    pub key: Key,
    pub cost: u64,
    /// The index of the queue that contains the item.
    pub queue: u8,
    /// A small counter for the policy's own use. It is reset whenever the item enters a queue.
    pub hits: u8,
}

/// `N` queues of slots, numbered from 0. Each stored item is in exactly one of them.
pub struct Queues<const N: usize> {
    lists: [List; N],
    /// The total cost of the items in each queue.
    pub costs: [u64; N],
    pub items: BySlot<QueuedItem>,
}

impl<const N: usize> Default for Queues<N> {
    fn default() -> Self {
        Self {
            lists: std::array::from_fn(|_| List::default()),
            costs: [0; N],
            items: BySlot::default(),
        }
    }
}

impl<const N: usize> Queues<N> {
    #[inline]
    pub fn queue_of(&self, slot: Slot) -> usize {
        self.items[slot].queue.into()
    }

    #[inline]
    pub fn oldest(&self, queue: usize) -> Option<Slot> {
        self.lists[queue].back()
    }

    /// Returns the oldest item of `queue`, if the queue's total cost is above `limit`.
    #[inline]
    pub fn excess(&self, queue: usize, limit: u64) -> Option<Slot> {
        self.oldest(queue).filter(|_| self.costs[queue] > limit)
    }

    /// Adds a new item as the newest of `queue`.
    #[inline]
    pub fn push(&mut self, queue: usize, slot: Slot, key: Key, cost: u64) {
        self.items.set(
            slot,
            QueuedItem {
                key,
                cost,
                queue: queue as u8,
                hits: 0,
            },
        );
        self.lists[queue].push_front(slot);
        self.costs[queue] += cost;
    }

    /// Removes an item from its queue. Returns `slot`, for a caller that returns it as the victim.
    #[inline]
    pub fn remove(&mut self, slot: Slot) -> Slot {
        let queue = self.queue_of(slot);
        self.lists[queue].remove(slot);
        self.costs[queue] -= self.items[slot].cost;
        slot
    }

    /// Makes an item the newest of `queue`, and resets its hits.
    #[inline]
    pub fn requeue(&mut self, slot: Slot, queue: usize) {
        let QueuedItem { key, cost, .. } = self.items[slot];
        self.remove(slot);
        self.push(queue, slot, key, cost);
    }

    /// Handles a hit in a segmented LRU. The item becomes the newest of the queue `protected`.
    /// While that queue's cost is above `limit`, its oldest item moves back to the queue
    /// `probation`.
    pub fn protect(&mut self, slot: Slot, probation: usize, protected: usize, limit: u64) {
        self.requeue(slot, protected);
        while let Some(excess) = self.excess(protected, limit) {
            self.requeue(excess, probation);
        }
    }

    /// Makes an item the oldest of the queue that it is in.
    pub fn demote(&mut self, slot: Slot) {
        self.lists[self.queue_of(slot)].move_to_back(slot);
    }
}

/// The keys and costs of recently evicted items, in the order of eviction.
#[derive(Default)]
pub struct GhostList {
    costs_by_key: SlotTable<u64>,
    /// The total cost of the remembered items.
    pub cost: u64,
}

impl GhostList {
    /// Remembers an evicted item, and forgets the oldest items until the total cost is at most
    /// `limit`. An item that alone costs more than `limit` is not remembered.
    #[inline]
    pub fn add(&mut self, item: QueuedItem, limit: u64) {
        if item.cost <= limit {
            self.trim(limit - item.cost);
            self.costs_by_key.insert(item.key, item.cost);
            self.cost += item.cost;
        }
    }

    /// Forgets the oldest items until the total cost is at most `limit`.
    #[inline]
    pub fn trim(&mut self, limit: u64) {
        while let Some(oldest) = self.costs_by_key.oldest().filter(|_| self.cost > limit) {
            let (_, cost) = self.costs_by_key.remove(oldest);
            self.cost -= cost;
        }
    }

    /// Forgets the oldest item, and returns whether there was one.
    pub fn forget_oldest(&mut self) -> bool {
        let Some(oldest) = self.costs_by_key.oldest() else {
            return false;
        };
        let (_, cost) = self.costs_by_key.remove(oldest);
        self.cost -= cost;
        true
    }

    /// Returns the number of remembered items.
    pub fn len(&self) -> usize {
        self.costs_by_key.len()
    }

    /// Forgets `key`, and returns whether it was remembered.
    #[inline]
    pub fn take(&mut self, key: Key) -> bool {
        let Some(slot) = self.costs_by_key.find(key) else {
            return false;
        };
        let (_, cost) = self.costs_by_key.remove(slot);
        self.cost -= cost;
        true
    }
}
