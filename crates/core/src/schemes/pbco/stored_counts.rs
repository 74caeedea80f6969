//! The request counts of the items in a PBCO cache, and the paper's MinContent: the stored item
//! with the lowest count.

use crate::collections::{Heap, Slot};

/// How many increments may wait before they are applied to the heap.
const MAX_DEFERRED: usize = 14;

/// Orders items by count, and among equal counts puts the most recently used first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct CountPriority {
    count: u64,
    /// The negated time of the item's latest use if ties go to the most recent item, and otherwise
    /// 0.
    staleness: i64,
}

/// The count of the item in each slot of the store.
pub struct StoredCounts {
    by_count: Heap<CountPriority>,
    /// Increments that have yet to be applied, in order. They are applied together, so that the
    /// processor waits for their memory only once. None is for MinContent, so that is up to date.
    deferred: [Slot; MAX_DEFERRED],
    deferred_count: usize,
    /// Whether MinContent changes only when Algorithms 1 and 2 would rescan the store, and ties
    /// then go to the most recently used item. Otherwise MinContent is always the top of the heap.
    prefers_recent: bool,
    /// A logical clock that advances on each use of an item, if `prefers_recent` is set.
    uses: i64,
    /// The slot of MinContent, and its count.
    min_content: Option<(Slot, u64)>,
}

impl StoredCounts {
    pub fn new(prefers_recent: bool) -> Self {
        Self {
            by_count: Heap::default(),
            deferred: [0; _],
            deferred_count: 0,
            prefers_recent,
            uses: 0,
            min_content: None,
        }
    }

    pub fn len(&self) -> usize {
        self.by_count.len()
    }

    /// Returns the slots of all the items, in no particular order.
    pub fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        self.by_count.slots()
    }

    #[inline]
    pub fn min_count(&self) -> Option<u64> {
        self.min_content.map(|(_, count)| count)
    }

    #[inline]
    pub fn is_min_content(&self, slot: Slot) -> bool {
        self.min_content.is_some_and(|(min, _)| min == slot)
    }

    pub fn insert(&mut self, slot: Slot, count: u64) {
        self.apply_deferred();
        let staleness = self.next_staleness();
        self.by_count
            .insert(slot, CountPriority { count, staleness });
        self.rescan_if(self.min_count().is_none_or(|min| count < min));
    }

    /// Adds one to the count of a stored item.
    #[inline]
    pub fn increment(&mut self, slot: Slot) {
        self.deferred[self.deferred_count] = slot;
        self.deferred_count += 1;
        // Raising any other count changes neither MinContent nor, under `ties = "any"`, the top of
        // the heap.
        if self.is_min_content(slot) {
            self.apply_deferred();
            self.rescan_if(true);
        } else if self.deferred_count == MAX_DEFERRED {
            self.apply_deferred();
        }
    }

    #[inline(never)]
    fn apply_deferred(&mut self) {
        let deferred = self.deferred;
        let deferred = &deferred[..std::mem::take(&mut self.deferred_count)];
        for &slot in deferred {
            self.by_count.prefetch(slot);
        }
        for &slot in deferred {
            let staleness = self.next_staleness();
            self.by_count.raise(slot, |old| CountPriority {
                count: old.count + 1,
                staleness,
            });
        }
    }

    /// Records a use of a stored item without counting a request.
    #[inline]
    pub fn touch(&mut self, slot: Slot) {
        self.apply_deferred();
        let staleness = self.next_staleness();
        let old = self.by_count.priority(slot);
        self.by_count
            .update(slot, CountPriority { staleness, ..old });
    }

    /// Forgets an item, and returns its count.
    pub fn remove(&mut self, slot: Slot) -> u64 {
        self.apply_deferred();
        let removed = self.by_count.remove(slot);
        self.rescan_if(self.is_min_content(slot));
        removed.count
    }

    /// Applies `change` to every count. The function must preserve the order of counts.
    pub fn age(&mut self, change: impl Fn(u64) -> u64) {
        self.apply_deferred();
        // Different counts may become equal, and their staleness could then contradict the order of
        // the heap, so it is reset.
        self.by_count.rescale(|old| CountPriority {
            count: change(old.count),
            staleness: 0,
        });
        self.rescan_if(true);
    }

    #[inline]
    fn next_staleness(&mut self) -> i64 {
        self.uses += i64::from(self.prefers_recent);
        -self.uses
    }

    /// Updates MinContent if `is_outdated`, which is when the paper would rescan the store. Without
    /// `prefers_recent`, it is updated on every call.
    #[inline]
    fn rescan_if(&mut self, is_outdated: bool) {
        if is_outdated || !self.prefers_recent {
            self.min_content = self
                .by_count
                .peek_min()
                .map(|min| (min.slot, min.priority.count));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn min_content_changes_only_at_a_rescan_which_takes_the_latest_of_equals() {
        let mut counts = StoredCounts::new(true);
        for slot in [1, 2, 3, 5] {
            counts.insert(slot, 5);
        }
        assert!(counts.is_min_content(1));
        counts.touch(3);
        counts.increment(1);
        assert!(counts.is_min_content(3));
        assert_eq!(counts.remove(3), 5);
        assert!(counts.is_min_content(5));
        counts.insert(4, 2);
        assert_eq!(
            (counts.is_min_content(4), counts.min_count()),
            (true, Some(2))
        );
    }
}
