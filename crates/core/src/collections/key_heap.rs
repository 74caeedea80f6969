//! A min-heap whose entries are addressed by key.

use super::{Heap, SlotTable};
use crate::Key;

/// A set of keys with priorities, which finds the key of lowest priority in constant time.
#[derive(Clone, Default)]
pub(crate) struct KeyHeap<P> {
    /// Gives each key the slot by which `heap` knows it.
    keys: SlotTable<()>,
    pub heap: Heap<P>,
}

impl<P: Copy + Ord> KeyHeap<P> {
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Returns the key with the lowest priority, and that priority.
    #[inline]
    pub fn peek_min(&self) -> Option<(Key, P)> {
        let min = self.heap.peek_min()?;
        Some((self.keys.key(min.slot), min.priority))
    }

    /// Adds a key that is not in the heap.
    pub fn insert(&mut self, key: Key, priority: P) {
        self.heap.insert(self.keys.insert(key, ()), priority);
    }

    /// Applies `change` to the priority of `key`. Returns the old priority, or `None` if the key is
    /// absent.
    #[inline]
    pub fn update(&mut self, key: Key, change: impl FnOnce(P) -> P) -> Option<P> {
        let slot = self.keys.find(key)?;
        let old = self.heap.priority(slot);
        self.heap.update(slot, change(old));
        Some(old)
    }

    /// Removes `key`, and returns its priority.
    pub fn remove(&mut self, key: Key) -> Option<P> {
        let slot = self.keys.find(key)?;
        self.keys.remove(slot);
        Some(self.heap.remove(slot))
    }
}
