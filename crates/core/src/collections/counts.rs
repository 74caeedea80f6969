//! A table of request counts that stays within a size limit by halving all its counts.

use super::KeyTable;
use crate::Key;

/// The number of requests for each item, for at most `max_keys` items.
pub(crate) struct RequestCounts {
    counts: KeyTable,
    max_keys: usize,
    has_overflowed: bool,
}

impl RequestCounts {
    /// The mean memory of one entry, in a hash table that doubles as it fills.
    pub const BYTES_PER_KEY: u64 = 25;

    pub fn new(max_keys: usize) -> Self {
        Self {
            counts: KeyTable::default(),
            max_keys,
            has_overflowed: false,
        }
    }

    /// Returns whether `key` is new and the table is full, so that the counts must be halved before
    /// `key` is counted. If so, the overflow is recorded.
    #[inline]
    pub fn overflows_with(&mut self, key: Key) -> bool {
        if self.counts.len() < self.max_keys || self.counts.contains(key) {
            return false;
        }
        self.has_overflowed = true;
        true
    }

    /// Returns whether a new key has ever found the table full.
    pub fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }

    /// Adds one to the count of `key`, without checking the size limit, and returns the count.
    #[inline(always)]
    pub fn increment(&mut self, key: Key) -> &mut u32 {
        let count = self.counts.entry(key);
        *count = count.saturating_add(1);
        count
    }

    /// Halves the counts until there is room for `key`, and then increments its count.
    #[inline(always)]
    pub fn increment_within_limit(&mut self, key: Key) -> &mut u32 {
        while self.overflows_with(key) {
            self.halve();
        }
        self.increment(key)
    }

    /// Returns the count of `key`, which is 0 if the key is not in the table.
    #[inline]
    pub fn get(&self, key: Key) -> u32 {
        self.counts.get(key)
    }

    /// Prefetches into the CPU cache the memory that counting `key` will read.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.counts.prefetch(key);
    }

    /// Halves every count, rounding down, and removes the keys whose count becomes zero.
    ///
    /// The amortised cost for each request is constant, because a call removes at least half of the
    /// sum of the counts.
    #[cold]
    pub fn halve(&mut self) {
        let halved = self.counts.iter().map(|(key, count)| (key, count / 2));
        self.counts = KeyTable::of(halved.filter(|&(_, count)| count > 0));
    }
}
