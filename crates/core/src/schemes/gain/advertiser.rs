//! Decides when a Gain cache sends its neighbours a digest, and what the digest lists.
//!
//! Digests are rate-limited by a token bucket: each byte of Data that the router sends earns a
//! little credit, and a digest is sent when the credit covers its size. A digest lists the removals
//! since the last one, and then the insertions. It also repeats a few stored items in rotation,
//! which repairs the effect of a lost digest and informs a neighbour that has restarted.

use super::cache::Change;
use super::directory::{Digest, ENTRY_BYTES, removal_entry};
use super::residents::ResidentSet;
use crate::Key;
use crate::scheme::Store;

/// The bytes that a digest is charged besides its entries.
const MESSAGE_OVERHEAD_BYTES: f32 = 60.0;
/// The maximum number of insertions that wait for a digest. Further ones are advertised when the
/// rotation reaches them.
const MAX_PENDING_INSERTIONS: usize = 256;
/// The number of stored items that are repeated in a digest that reports changes.
const REPEATS_WITH_CHANGES: usize = 2;
/// The number that are repeated in a digest that has no changes to report.
const REPEATS_WHEN_IDLE: usize = 64;
/// The most credit that is left after a digest, as a multiple of that digest's charge.
const MAX_SAVED_DIGESTS: f32 = 4.0;
/// A digest with no changes is charged this many times its size, so that such digests are rare.
const IDLE_PRICE_FACTOR: f32 = 4.0;

/// The changes that a cache has yet to advertise, and the credit that it has for doing so.
#[derive(Default)]
pub struct DigestAdvertiser {
    /// The credit that one byte of Data earns. It is 0 if no digest is ever to be sent.
    credit_per_byte: f32,
    /// The bytes that may be sent to each neighbour.
    credit: f32,
    /// The digest entries for advertised items that have left the store since the last digest.
    removals: Vec<u32>,
    /// The items that have entered the store since the last digest.
    insertions: Vec<Key>,
    /// The index of the resident that was last repeated.
    cursor: usize,
}

impl DigestAdvertiser {
    /// Creates an advertiser whose digests to all `peers` together take at most the fraction
    /// `digest_share` of the bytes of Data.
    pub fn new(digest_share: f64, peers: usize) -> Self {
        let credit_per_byte = if peers > 0 {
            digest_share as f32 / peers as f32
        } else {
            0.0
        };
        Self {
            credit_per_byte,
            ..Self::default()
        }
    }

    /// Queues the insertion of the item `key`, unless too many are waiting, or a removal. Only an item
    /// that was advertised is queued for removal, which bounds the queue by the size of the cache.
    #[inline]
    pub fn on_change(&mut self, key: Key, change: Change) {
        match change {
            Change::Entered(_) if self.insertions.len() < MAX_PENDING_INSERTIONS => {
                self.insertions.push(key)
            }
            Change::Left {
                fingerprint,
                was_advertised: true,
            } => self.removals.push(removal_entry(fingerprint)),
            _ => {}
        }
    }

    /// Earns credit for `bytes` bytes of Data. Returns a digest if the credit now pays for one.
    #[inline]
    pub fn on_data_sent(
        &mut self,
        bytes: u64,
        residents: &mut ResidentSet,
        store: &Store,
    ) -> Option<Digest> {
        self.credit += self.credit_per_byte * bytes as i64 as f32;
        let changes = self.removals.len() + self.insertions.len();
        let (repeats, price) = if changes > 0 {
            (REPEATS_WITH_CHANGES, 1.0)
        } else {
            (REPEATS_WHEN_IDLE, IDLE_PRICE_FACTOR)
        };
        let repeats = repeats.min(residents.len());
        let cost = price
            * (MESSAGE_OVERHEAD_BYTES + ENTRY_BYTES as f32 * (changes + repeats) as i64 as f32);
        if self.credit >= cost {
            self.compose(cost, repeats, residents, store)
        } else {
            None
        }
    }

    /// Spends `cost` bytes of credit, and builds a digest of the queued changes and `repeats` other
    /// items. Returns `None` if there is nothing to list.
    #[inline(never)]
    fn compose(
        &mut self,
        cost: f32,
        repeats: usize,
        residents: &mut ResidentSet,
        store: &Store,
    ) -> Option<Digest> {
        self.credit = (self.credit - cost).min(MAX_SAVED_DIGESTS * cost);

        // The buffer of removals is reused for the whole digest. An item that has left the store
        // again since its insertion is not listed.
        let entries = &mut self.removals;
        for slot in self
            .insertions
            .drain(..)
            .filter_map(|key| store.slot_of(key))
        {
            entries.push(residents.advertise(slot));
        }
        for _ in 0..repeats {
            self.cursor = (self.cursor + 1) % residents.len();
            entries.push(residents.advertise(residents.at(self.cursor).slot));
        }
        if entries.is_empty() {
            return None;
        }
        Some(Digest(entries.drain(..).collect()))
    }
}
