//! The request counts of the items that a PBCO cache holds, and the paper's MinContent among them.

use crate::Key;
use crate::collections::Ranking;

/// Sorts by count, and among equal counts puts the most recently used first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    count: u64,
    /// Minus the number of the item's latest use, if ties go to the most recent item. Otherwise it is 0.
    staleness: i64,
}

pub struct HeldCounts {
    ranking: Ranking<Priority>,
    /// Whether MinContent is kept as in Algorithms 1 and 2, with rescans that start from the most recently
    /// used item. Otherwise it is whichever item the heap has on top.
    prefers_recent: bool,
    uses: i64,
    min_content: Option<(Key, u64)>,
}

impl HeldCounts {
    pub fn new(prefers_recent: bool) -> Self {
        Self {
            ranking: Ranking::default(),
            prefers_recent,
            uses: 0,
            min_content: None,
        }
    }

    pub fn len(&self) -> usize {
        self.ranking.len()
    }

    #[inline]
    pub fn least_count(&self) -> Option<u64> {
        self.min_content.map(|(_, count)| count)
    }

    #[inline]
    pub fn is_min_content(&self, key: Key) -> bool {
        self.min_content.is_some_and(|(least, _)| least == key)
    }

    pub fn insert(&mut self, key: Key, count: u64) {
        let staleness = self.next_staleness();
        self.ranking.insert(key, Priority { count, staleness });
        self.rescan_if(self.least_count().is_none_or(|least| count < least));
    }

    /// Adds one to a held item's count.
    #[inline]
    pub fn raise(&mut self, key: Key) {
        let staleness = self.next_staleness();
        self.ranking.update(key, |old| Priority {
            count: old.count + 1,
            staleness,
        });
        self.rescan_if(self.is_min_content(key));
    }

    /// Notes a use of a held item that is not counted.
    #[inline]
    pub fn touch(&mut self, key: Key) {
        let staleness = self.next_staleness();
        self.ranking
            .update(key, |old| Priority { staleness, ..old });
    }

    /// Forgets an item, and returns its count.
    pub fn remove(&mut self, key: Key) -> Option<u64> {
        let removed = self.ranking.remove(key)?;
        self.rescan_if(self.is_min_content(key));
        Some(removed.count)
    }

    /// Changes every count by a function that keeps their order.
    pub fn age(&mut self, change: impl Fn(u64) -> u64) {
        // Counts may become equal, and their staleness would then break the order of the heap.
        self.ranking.heap.rescale(|old| Priority {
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

    #[inline]
    fn rescan_if(&mut self, is_outdated: bool) {
        if is_outdated || !self.prefers_recent {
            self.min_content = self
                .ranking
                .least()
                .map(|(key, priority)| (key, priority.count));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn min_content_changes_only_at_a_rescan_which_takes_the_latest_of_equals() {
        let mut counts = HeldCounts::new(true);
        [1, 2, 3, 5]
            .into_iter()
            .for_each(|key| counts.insert(key, 5));
        assert!(counts.is_min_content(1));
        counts.touch(3);
        counts.raise(1);
        assert!(counts.is_min_content(3));
        assert_eq!(counts.remove(3), Some(5));
        assert!(counts.is_min_content(5));
        counts.insert(4, 2);
        assert_eq!(
            (counts.is_min_content(4), counts.least_count()),
            (true, Some(2))
        );
    }
}
