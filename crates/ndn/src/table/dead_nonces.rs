//! The Dead Nonce List, which detects an Interest that loops back after its PIT entry is gone.

use super::recent::RecentHashes;
use crate::wire::Steering;
use hopcache_core::{Key, mix};

/// The time for which a nonce is remembered at least.
pub(crate) const LIFETIME_MS: u64 = 6000;

/// Hashes what identifies one transmission of an Interest: its name's key, steering and nonce.
#[inline]
pub(crate) fn transmission_hash(key: Key, steering: Steering, nonce: u32) -> u64 {
    let target = steering.target.map_or(0, |target| u64::from(target.0) + 1);
    let packed = target << 16 | u64::from(steering.leg) << 8 | steering.purpose as u64;
    mix(key, mix(nonce.into(), packed))
}

/// Recent values of [`transmission_hash`].
pub(crate) type DeadNonceList = RecentHashes<LIFETIME_MS>;
