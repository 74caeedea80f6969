//! A tournament tree: a priority for each slot, and the lowest of them.
//!
//! The leaves are the slots' priorities, and every other node is the minimum of its four children.
//! Unlike in a heap, the nodes that an update visits follow from the slot alone. They can therefore
//! be read in parallel, or prefetched.

use super::{Slot, prefetch};
use std::hint::select_unpredictable;

const ARITY: usize = 4;
/// The priority of a slot that has none.
const ABSENT: u128 = u128::MAX;

/// The children of one node, which fill a line of the CPU cache.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Siblings([u128; ARITY]);

impl Siblings {
    #[inline]
    fn min(&self) -> u128 {
        let lower = |a: u128, b: u128| select_unpredictable(a < b, a, b);
        let [a, b, c, d] = self.0;
        lower(lower(a, b), lower(c, d))
    }
}

/// Priorities below `u128::MAX`, indexed by slot. An update takes O(log n) time.
pub(crate) struct MinTree {
    /// The nodes below the root, numbered from 0. The children of the root are group 0, and those
    /// of node `n` are group `n + 1`. The nodes for which there is no such group are the leaves.
    groups: Box<[Siblings]>,
    root: u128,
}

impl Default for MinTree {
    fn default() -> Self {
        Self::with_groups(1)
    }
}

impl MinTree {
    fn with_groups(groups: usize) -> Self {
        Self {
            groups: vec![Siblings([ABSENT; ARITY]); groups].into(),
            root: ABSENT,
        }
    }

    /// Returns the number of a slot's leaf.
    #[inline]
    fn leaf(&self, slot: Slot) -> usize {
        self.groups.len() - 1 + slot as usize
    }

    #[inline]
    pub fn min(&self) -> Option<u128> {
        (self.root != ABSENT).then_some(self.root)
    }

    /// Returns the priority of a slot that has one.
    #[inline]
    pub fn get(&self, slot: Slot) -> u128 {
        let leaf = self.leaf(slot);
        self.groups[leaf / ARITY].0[leaf % ARITY]
    }

    /// Prefetches into the CPU cache the lowest two levels that an update of `slot` will read.
    #[inline]
    pub fn prefetch(&self, slot: Slot) {
        let group = self.leaf(slot) / ARITY;
        prefetch(&self.groups, group);
        prefetch(&self.groups, group.wrapping_sub(1) / ARITY);
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, mut priority: u128) {
        while self.leaf(slot) >= ARITY * self.groups.len() {
            self.grow();
        }
        let mut node = self.leaf(slot);
        loop {
            let siblings = &mut self.groups[node / ARITY];
            if std::mem::replace(&mut siblings.0[node % ARITY], priority) == priority {
                return;
            }
            priority = siblings.min();
            if node < ARITY {
                self.root = priority;
                return;
            }
            node = node / ARITY - 1;
        }
    }

    pub fn remove(&mut self, slot: Slot) {
        self.set(slot, ABSENT);
    }

    fn leaves(&self) -> impl Iterator<Item = u128> + '_ {
        let nodes = self.groups.iter().flat_map(|siblings| siblings.0);
        nodes.skip(self.leaf(0))
    }

    /// Returns all the priorities, in the order of their slots.
    pub fn iter(&self) -> impl Iterator<Item = u128> + '_ {
        self.leaves().filter(|&priority| priority != ABSENT)
    }

    /// Counts the priorities below `bound`, and stops counting at `limit`.
    pub fn count_below(&self, bound: u128, limit: usize) -> usize {
        if limit == 0 || self.root >= bound {
            return 0;
        }
        self.count_in_group(0, bound, limit)
    }

    /// Does the same as [`count_below`](Self::count_below), under a node that is below `bound`. The
    /// node's children are this group, unless it is a leaf.
    fn count_in_group(&self, group: usize, bound: u128, limit: usize) -> usize {
        let Some(siblings) = self.groups.get(group).filter(|_| limit > 1) else {
            return 1;
        };
        let mut found = 0;
        for (priority, node) in siblings.0.into_iter().zip(ARITY * group..) {
            if priority < bound && found < limit {
                found += self.count_in_group(node + 1, bound, limit - found);
            }
        }
        found
    }

    /// Doubles the number of leaves. With 1, 5, 21, 85... groups, all the leaves are equally deep.
    #[cold]
    fn grow(&mut self) {
        let mut larger = Self::with_groups(2 * self.groups.len() + 1 - self.groups.len() % 2);
        for (priority, slot) in self.leaves().zip(0..) {
            larger.set(slot, priority);
        }
        *self = larger;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;
    use std::collections::BTreeMap;

    #[test]
    fn agrees_with_a_scan() {
        let mut tree = MinTree::default();
        let mut model = BTreeMap::new();
        let mut rng = Rng::new(2);
        for step in 0..20_000 {
            let slot = 1 + rng.below(1 + step / 100) as Slot;
            if rng.chance(0.3) {
                tree.remove(slot);
                model.remove(&slot);
            } else {
                let priority = u128::from(rng.below(300));
                tree.set(slot, priority);
                model.insert(slot, priority);
                assert_eq!(tree.get(slot), priority);
            }
            assert_eq!(tree.min(), model.values().min().copied());
            let below = model.values().filter(|&&priority| priority < 20).count();
            let limit = rng.below(12) as usize;
            assert_eq!(tree.count_below(20, limit), below.min(limit));
        }
        assert!(tree.iter().eq(model.into_values()));
    }
}
