//! The request counts of the items in a PBCO cache, and the paper's MinContent: the stored item
//! with the lowest count.

use crate::Key;
use crate::collections::KeyHeap;

/// Orders items by count, and among equal counts puts the most recently used first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct CountPriority {
    count: u64,
    /// The negated time of the item's latest use if ties go to the most recent item, and otherwise
    /// 0.
    staleness: i64,
}

/// The count of each stored item.
pub struct StoredCounts {
    by_count: KeyHeap<CountPriority>,
    /// Whether MinContent changes only when Algorithms 1 and 2 would rescan the store, and ties
    /// then go to the most recently used item. Otherwise MinContent is always the top of the heap.
    prefers_recent: bool,
    /// A logical clock that advances on each use of an item, if `prefers_recent` is set.
    uses: i64,
    /// The key of MinContent, and its count.
    min_content: Option<(Key, u64)>,
}

impl StoredCounts {
    pub fn new(prefers_recent: bool) -> Self {
        Self {
            by_count: KeyHeap::default(),
            prefers_recent,
            uses: 0,
            min_content: None,
        }
    }

    pub fn len(&self) -> usize {
        self.by_count.len()
    }

    #[inline]
    pub fn min_count(&self) -> Option<u64> {
        self.min_content.map(|(_, count)| count)
    }

    #[inline]
    pub fn is_min_content(&self, key: Key) -> bool {
        self.min_content.is_some_and(|(min, _)| min == key)
    }

    pub fn insert(&mut self, key: Key, count: u64) {
        let staleness = self.next_staleness();
        self.by_count
            .insert(key, CountPriority { count, staleness });
        self.rescan_if(self.min_count().is_none_or(|min| count < min));
    }

    /// Adds one to the count of a stored item.
    #[inline]
    pub fn increment(&mut self, key: Key) {
        let staleness = self.next_staleness();
        self.by_count.update(key, |old| CountPriority {
            count: old.count + 1,
            staleness,
        });
        self.rescan_if(self.is_min_content(key));
    }

    /// Records a use of a stored item without counting a request.
    #[inline]
    pub fn touch(&mut self, key: Key) {
        let staleness = self.next_staleness();
        self.by_count
            .update(key, |old| CountPriority { staleness, ..old });
    }

    /// Forgets an item, and returns its count.
    pub fn remove(&mut self, key: Key) -> Option<u64> {
        let removed = self.by_count.remove(key)?;
        self.rescan_if(self.is_min_content(key));
        Some(removed.count)
    }

    /// Applies `change` to every count. The function must preserve the order of counts.
    pub fn age(&mut self, change: impl Fn(u64) -> u64) {
        // Different counts may become equal, and their staleness could then contradict the order of
        // the heap, so it is reset.
        self.by_count.heap.rescale(|old| CountPriority {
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
                .map(|(key, priority)| (key, priority.count));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn min_content_changes_only_at_a_rescan_which_takes_the_latest_of_equals() {
        let mut counts = StoredCounts::new(true);
        for key in [1, 2, 3, 5] {
            counts.insert(key, 5);
        }
        assert!(counts.is_min_content(1));
        counts.touch(3);
        counts.increment(1);
        assert!(counts.is_min_content(3));
        assert_eq!(counts.remove(3), Some(5));
        assert!(counts.is_min_content(5));
        counts.insert(4, 2);
        assert_eq!(
            (counts.is_min_content(4), counts.min_count()),
            (true, Some(2))
        );
    }
}
