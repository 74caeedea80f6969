//! A bounded set of hashes that were seen recently.

use hopcache_core::KeyMap;

const MAX_GENERATION_LEN: usize = 100_000;

/// Two generations of hashes. A hash is remembered for one to two times `LIFETIME_MS`, unless the
/// generations fill sooner.
#[derive(Default)]
pub(crate) struct RecentHashes<const LIFETIME_MS: u64> {
    newer: KeyMap<u64, ()>,
    older: KeyMap<u64, ()>,
    rotated_at: u64,
}

impl<const LIFETIME_MS: u64> RecentHashes<LIFETIME_MS> {
    pub fn insert(&mut self, hash: u64, now: u64) {
        self.rotate_if_due(now);
        self.newer.insert(hash, ());
    }

    #[inline]
    pub fn contains(&self, hash: u64) -> bool {
        self.newer.contains_key(&hash) || self.older.contains_key(&hash)
    }

    /// Forgets the older generation if the newer one is full or has reached its lifetime.
    pub fn rotate_if_due(&mut self, now: u64) {
        if self.newer.len() >= MAX_GENERATION_LEN || self.rotated_at + LIFETIME_MS <= now {
            self.older = std::mem::take(&mut self.newer);
            self.rotated_at = now;
        }
    }
}
