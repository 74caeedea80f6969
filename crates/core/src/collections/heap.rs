//! A binary min-heap of slots whose priorities can change.

use super::{BySlot, Slot};
use std::cmp::Ordering;

/// A float that can be a priority. It is never NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Real(pub f64);

impl Eq for Real {}

impl Ord for Real {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Real {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Heap<P> {
    entries: Vec<(P, Slot)>,
    positions: BySlot<u32>,
}

impl<P: Copy + Ord> Heap<P> {
    #[inline]
    pub fn least(&self) -> Option<(P, Slot)> {
        self.entries.first().copied()
    }

    #[inline]
    pub fn priority(&self, slot: Slot) -> P {
        self.entries[self.positions[slot] as usize].0
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn priorities(&self) -> impl Iterator<Item = P> + '_ {
        self.entries.iter().map(|entry| entry.0)
    }

    pub fn insert(&mut self, slot: Slot, priority: P) {
        self.positions.set(slot, 0);
        self.entries.push((priority, slot));
        self.settle(self.entries.len() - 1, (priority, slot));
    }

    #[inline]
    pub fn update(&mut self, slot: Slot, priority: P) {
        self.settle(self.positions[slot] as usize, (priority, slot));
    }

    pub fn remove(&mut self, slot: Slot) -> P {
        let position = self.positions[slot] as usize;
        let (priority, _) = self.entries.swap_remove(position);
        if let Some(&moved) = self.entries.get(position) {
            self.settle(position, moved);
        }
        priority
    }

    /// Removes the least.
    pub fn pop(&mut self) -> Option<Slot> {
        self.least()
            .map(|(_, slot)| slot)
            .inspect(|&slot| _ = self.remove(slot))
    }

    /// Changes every priority by a function that keeps their order.
    pub fn rescale(&mut self, change: impl Fn(P) -> P) {
        for entry in &mut self.entries {
            entry.0 = change(entry.0);
        }
    }

    /// How many priorities lie below `bound`, counting no further than `limit`.
    pub fn count_below(&self, bound: P, limit: usize) -> usize {
        self.count_from(0, bound, limit)
    }

    fn count_from(&self, position: usize, bound: P, limit: usize) -> usize {
        if limit == 0 || self.entries.get(position).is_none_or(|e| e.0 >= bound) {
            return 0;
        }
        let found = 1 + self.count_from(2 * position + 1, bound, limit - 1);
        found + self.count_from(2 * position + 2, bound, limit - found)
    }

    /// Puts `entry` where it belongs, starting from a hole at `position`.
    fn settle(&mut self, mut position: usize, entry: (P, Slot)) {
        while position > 0 && entry.0 < self.entries[(position - 1) / 2].0 {
            self.put(position, self.entries[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        loop {
            let mut child = 2 * position + 1;
            if child + 1 < self.entries.len() {
                child += usize::from(self.entries[child + 1].0 < self.entries[child].0);
            }
            match self.entries.get(child) {
                Some(&lower) if lower.0 < entry.0 => self.put(position, lower),
                _ => break,
            }
            position = child;
        }
        self.put(position, entry);
    }

    #[inline]
    fn put(&mut self, position: usize, entry: (P, Slot)) {
        self.entries[position] = entry;
        self.positions[entry.1] = position as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;
    use std::collections::BTreeMap;

    #[test]
    fn agrees_with_a_scan() {
        let (mut heap, mut model) = (Heap::default(), BTreeMap::new());
        let mut rng = Rng::new(2);
        for _ in 0..20_000 {
            let (slot, priority) = (1 + rng.below(60) as Slot, rng.below(100));
            match model.insert(slot, priority) {
                None => heap.insert(slot, priority),
                Some(_) if rng.chance(0.5) => heap.update(slot, priority),
                Some(old) => {
                    model.remove(&slot);
                    assert_eq!(heap.remove(slot), old);
                }
            }
            assert_eq!(heap.least().map(|e| e.0), model.values().min().copied());
            let below = model.values().filter(|&&p| p < 20).count();
            assert_eq!(heap.count_below(20, 6), below.min(6));
        }
    }
}
