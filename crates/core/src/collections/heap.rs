//! A binary min-heap of slots, in which any slot can be removed or given a new priority.

use super::{BySlot, Slot, prefetch};
use std::cmp::Ordering;

/// An `f64` with a total order, for use as a priority. It must not be NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct OrderedF64(pub f64);

impl Eq for OrderedF64 {}

impl Ord for OrderedF64 {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for OrderedF64 {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A slot and its priority.
#[derive(Clone, Copy)]
pub(crate) struct HeapEntry<P> {
    pub priority: P,
    pub slot: Slot,
}

/// A min-heap of slots with priorities of type `P`. Insertion, update and removal take O(log n)
/// time.
#[derive(Clone, Default)]
pub(crate) struct Heap<P> {
    /// The children of the entry at position `i` are at `2i + 1` and `2i + 2`.
    entries: Vec<HeapEntry<P>>,
    /// The position of each slot in `entries`.
    positions: BySlot<u32>,
}

impl<P: Copy + Ord> Heap<P> {
    /// Returns the entry with the lowest priority.
    #[inline]
    pub fn peek_min(&self) -> Option<HeapEntry<P>> {
        self.entries.first().copied()
    }

    #[inline]
    pub fn priority(&self, slot: Slot) -> P {
        self.entries[self.positions[slot] as usize].priority
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Returns all the priorities, in no particular order.
    pub fn priorities(&self) -> impl Iterator<Item = P> + '_ {
        self.entries.iter().map(|entry| entry.priority)
    }

    /// Returns all the slots, in no particular order.
    pub fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        self.entries.iter().map(|entry| entry.slot)
    }

    pub fn insert(&mut self, slot: Slot, priority: P) {
        self.positions.set(slot, 0);
        self.entries.push(HeapEntry { priority, slot });
        self.sift(self.entries.len() - 1, HeapEntry { priority, slot });
    }

    #[inline]
    pub fn update(&mut self, slot: Slot, priority: P) {
        self.sift(self.positions[slot] as usize, HeapEntry { priority, slot });
    }

    /// Gives a slot the priority that `increase` returns, which must not be lower.
    ///
    /// It is faster than [`update`](Self::update) for the half of the entries that have no child,
    /// since no branch then waits for an entry to be read.
    #[inline]
    pub fn raise(&mut self, slot: Slot, increase: impl FnOnce(P) -> P) {
        let position = self.positions[slot] as usize;
        let priority = increase(self.entries[position].priority);
        self.entries[position].priority = priority;
        if 2 * position + 1 < self.entries.len() {
            self.sift_down(position, HeapEntry { priority, slot });
        }
    }

    /// Prefetches into the CPU cache the entry of a slot that is in the heap, and its children.
    #[inline]
    pub fn prefetch(&self, slot: Slot) {
        let position = self.positions[slot] as usize;
        prefetch(&self.entries, position);
        prefetch(
            &self.entries,
            (2 * position + 2).min(self.entries.len() - 1),
        );
    }

    /// Removes a slot that is in the heap, and returns its priority.
    pub fn remove(&mut self, slot: Slot) -> P {
        let position = self.positions[slot] as usize;
        let priority = self.entries.swap_remove(position).priority;
        if let Some(&moved) = self.entries.get(position) {
            self.sift(position, moved);
        }
        priority
    }

    /// Removes the slot with the lowest priority.
    pub fn pop(&mut self) -> Option<Slot> {
        let slot = self.peek_min()?.slot;
        self.remove(slot);
        Some(slot)
    }

    /// Applies `change` to every priority. The function must preserve the order of priorities.
    pub fn rescale(&mut self, change: impl Fn(P) -> P) {
        for entry in &mut self.entries {
            entry.priority = change(entry.priority);
        }
    }

    /// Moves a hole at `position` up or down until `entry` belongs there, and fills it with
    /// `entry`.
    fn sift(&mut self, mut position: usize, entry: HeapEntry<P>) {
        while position > 0 && entry.priority < self.entries[(position - 1) / 2].priority {
            self.put(position, self.entries[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        self.sift_down(position, entry);
    }

    /// Does the same as [`sift`](Self::sift), for an entry that is not below its parent.
    #[inline]
    fn sift_down(&mut self, mut position: usize, entry: HeapEntry<P>) {
        loop {
            let mut child = 2 * position + 1;
            if child + 1 < self.entries.len() {
                child +=
                    usize::from(self.entries[child + 1].priority < self.entries[child].priority);
            }
            match self.entries.get(child) {
                Some(&smaller_child) if smaller_child.priority < entry.priority => {
                    self.put(position, smaller_child)
                }
                _ => break,
            }
            position = child;
        }
        self.put(position, entry);
    }

    /// Writes `entry` at `position`, and records that position for its slot.
    #[inline]
    fn put(&mut self, position: usize, entry: HeapEntry<P>) {
        self.entries[position] = entry;
        self.positions[entry.slot] = position as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;
    use std::collections::BTreeMap;

    #[test]
    fn agrees_with_a_scan() {
        let mut heap = Heap::default();
        let mut model = BTreeMap::new();
        let mut rng = Rng::new(2);
        for _ in 0..20_000 {
            let (slot, priority) = (1 + rng.below(60) as Slot, rng.below(100));
            match model.insert(slot, priority) {
                None => heap.insert(slot, priority),
                Some(_) if rng.chance(0.5) => heap.update(slot, priority),
                Some(old) if old <= priority => heap.raise(slot, |_| priority),
                Some(old) => {
                    model.remove(&slot);
                    assert_eq!(heap.remove(slot), old);
                }
            }
            assert_eq!(
                heap.peek_min().map(|e| e.priority),
                model.values().min().copied()
            );
        }
    }
}
