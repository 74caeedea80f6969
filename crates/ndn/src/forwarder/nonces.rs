//! Nonces of Interests that have ended, so that one which comes round again is known for a loop.

use hopcache_core::KeyMap;

/// Each is kept for one to two times this, unless the list fills sooner.
pub(super) const LIFETIME_MS: u64 = 6000;
const MOST: usize = 100_000;

#[derive(Default)]
pub(super) struct DeadNonces {
    newer: KeyMap<u64, ()>,
    older: KeyMap<u64, ()>,
    turned_at: u64,
}

impl DeadNonces {
    pub fn add(&mut self, mark: u64, now: u64) {
        self.age(now);
        self.newer.insert(mark, ());
    }

    #[inline]
    pub fn has(&self, mark: u64) -> bool {
        self.newer.contains_key(&mark) || self.older.contains_key(&mark)
    }

    pub fn age(&mut self, now: u64) {
        if self.newer.len() >= MOST || self.turned_at + LIFETIME_MS <= now {
            (self.older, self.turned_at) = (std::mem::take(&mut self.newer), now);
        }
    }
}
