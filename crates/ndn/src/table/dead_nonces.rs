//! The Dead Nonce List, which detects an Interest that loops back after its PIT entry is gone.

use crate::wire::Steering;
use hopcache_core::{Key, KeyMap, mix};

/// How long a generation collects nonces. A nonce is remembered for one to two times this long,
/// unless the generations fill sooner.
pub(crate) const LIFETIME_MS: u64 = 6000;
const MAX_GENERATION_LEN: usize = 100_000;

/// Hashes what identifies one transmission of an Interest: its name's key, steering and nonce.
#[inline]
pub(crate) fn transmission_hash(key: Key, steering: Steering, nonce: u32) -> u64 {
    let target = steering.target.map_or(0, |target| u64::from(target.0) + 1);
    let packed = target << 16 | u64::from(steering.leg) << 8 | steering.purpose as u64;
    mix(key, mix(nonce.into(), packed))
}

/// Two generations of [`transmission_hash`] values.
#[derive(Default)]
pub(crate) struct DeadNonceList {
    newer: KeyMap<u64, ()>,
    older: KeyMap<u64, ()>,
    rotated_at: u64,
}

impl DeadNonceList {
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
