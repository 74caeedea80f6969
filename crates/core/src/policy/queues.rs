//! The parts of policies that move items between queues, and remember names that have left.

use super::Slot;
use crate::Key;
use crate::collections::{BySlot, List, Slots};

#[derive(Clone, Copy, Default)]
pub struct Member {
    pub key: Key,
    pub cost: u64,
    pub queue: u8,
    /// The policy's own.
    pub hits: u8,
}

/// `N` queues, numbered from 0. Each slot is in one, and each knows the cost of its items.
pub struct Queues<const N: usize> {
    lists: [List; N],
    pub costs: [u64; N],
    pub members: BySlot<Member>,
}

impl<const N: usize> Default for Queues<N> {
    fn default() -> Self {
        Self {
            lists: std::array::from_fn(|_| List::default()),
            costs: [0; N],
            members: BySlot::default(),
        }
    }
}

impl<const N: usize> Queues<N> {
    #[inline]
    pub fn queue_of(&self, slot: Slot) -> usize {
        self.members[slot].queue.into()
    }

    #[inline]
    pub fn oldest(&self, queue: usize) -> Option<Slot> {
        self.lists[queue].back()
    }

    /// The oldest of a queue whose items cost more than `limit`.
    #[inline]
    pub fn excess(&self, queue: usize, limit: u64) -> Option<Slot> {
        self.oldest(queue).filter(|_| self.costs[queue] > limit)
    }

    #[inline]
    pub fn push(&mut self, queue: usize, slot: Slot, key: Key, cost: u64) {
        self.members.set(
            slot,
            Member {
                key,
                cost,
                queue: queue as u8,
                hits: 0,
            },
        );
        self.lists[queue].push_front(slot);
        self.costs[queue] += cost;
    }

    /// Returns the slot again.
    #[inline]
    pub fn remove(&mut self, slot: Slot) -> Slot {
        let queue = self.queue_of(slot);
        self.lists[queue].remove(slot);
        self.costs[queue] -= self.members[slot].cost;
        slot
    }

    /// Makes an item the newest of a queue, and clears its hits.
    #[inline]
    pub fn requeue(&mut self, slot: Slot, queue: usize) {
        let Member { key, cost, .. } = self.members[slot];
        self.remove(slot);
        self.push(queue, slot, key, cost);
    }

    /// Segmented LRU's hit: the item is protected, and what that pushes out is on probation again.
    pub fn protect(&mut self, slot: Slot, [probation, protected]: [usize; 2], limit: u64) {
        self.requeue(slot, protected);
        while let Some(excess) = self.excess(protected, limit) {
            self.requeue(excess, probation);
        }
    }

    pub fn demote(&mut self, slot: Slot) {
        self.lists[self.queue_of(slot)].move_to_back(slot);
    }
}

/// The names of evicted items, oldest first.
#[derive(Default)]
pub struct Ghosts {
    names: Slots<u64>,
    pub cost: u64,
}

impl Ghosts {
    /// Remembers an item, and forgets the oldest beyond `limit`.
    #[inline]
    pub fn add(&mut self, member: Member, limit: u64) {
        if member.cost <= limit {
            self.trim(limit - member.cost);
            self.names.insert(member.key, member.cost);
            self.cost += member.cost;
        }
    }

    #[inline]
    pub fn trim(&mut self, limit: u64) {
        while let Some(oldest) = self.names.oldest().filter(|_| self.cost > limit) {
            self.cost -= self.names.remove(oldest).1;
        }
    }

    /// Forgets a name, and returns whether it was remembered.
    #[inline]
    pub fn take(&mut self, key: Key) -> bool {
        self.names
            .find(key)
            .map(|slot| self.cost -= self.names.remove(slot).1)
            .is_some()
    }
}
