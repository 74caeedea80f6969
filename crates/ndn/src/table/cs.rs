//! The Content Store: cached Data packets, indexed for NDN's name matching.
//!
//! The scheme's store in `hopcache-core` decides which keys are cached. This table holds the
//! packets for those keys, and `fw/actions.rs` keeps the two in step.

use crate::wire::{Data, Interest, ItemKeys, Name};
use bytes::Bytes;
use hopcache_core::{Key, KeyMap};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::ops::Bound;

/// How many stale packets a prefix search skips before it reports a miss.
const MAX_PREFIX_SCAN: usize = 256;

/// A cached Data packet. Cloning it shares the bytes.
#[derive(Clone)]
pub(crate) struct CsEntry {
    pub wire: Bytes,
    /// The Data's name. It ends with the implicit digest if the Data was requested by digest.
    name: Bytes,
    /// When the Data becomes stale, in milliseconds on the forwarder's clock.
    pub fresh_until: u64,
}

impl CsEntry {
    pub fn new(data: &Data, name: Name, fresh_until: u64) -> Self {
        let mut buffer = Bytes::from([name.0, data.wire].concat());
        Self {
            name: buffer.split_to(name.0.len()),
            wire: buffer,
            fresh_until,
        }
    }

    pub fn name(&self) -> Name<'_> {
        Name(&self.name)
    }
}

/// The cached packets.
#[derive(Default)]
pub(crate) struct ContentStore {
    by_key: KeyMap<Key, CsEntry>,
    /// The keys in NDN's canonical name order, for prefix searches.
    by_name: BTreeMap<Bytes, Key>,
    /// How many entries have a name that ends with an implicit digest.
    digest_count: usize,
    /// The total size of the packets.
    pub bytes: usize,
}

impl ContentStore {
    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn get(&self, key: Key) -> Option<&CsEntry> {
        self.by_key.get(&key)
    }

    pub fn insert(&mut self, key: Key, entry: CsEntry) {
        self.remove(key);
        self.bytes += entry.wire.len();
        self.digest_count += usize::from(entry.name().split_digest().is_some());
        self.by_name.insert(entry.name.clone(), key);
        self.by_key.insert(key, entry);
    }

    pub fn remove(&mut self, key: Key) {
        if let Some(entry) = self.by_key.remove(&key) {
            self.bytes -= entry.wire.len();
            self.digest_count -= usize::from(entry.name().split_digest().is_some());
            self.by_name.remove(&entry.name);
        }
    }

    /// Finds Data that satisfies an Interest whose name has `keys`. Also returns the keys of the
    /// entry, which differ from `keys` if the match is by prefix or by digest.
    #[inline]
    pub fn find(
        &self,
        interest: &Interest,
        keys: ItemKeys,
        now: u64,
    ) -> Option<(ItemKeys, &CsEntry)> {
        let is_fresh_enough = |entry: &&CsEntry| !interest.must_be_fresh || now < entry.fresh_until;
        let exact_match = |name: Name, key| {
            self.get(key)
                .filter(|entry| entry.name() == name)
                .filter(is_fresh_enough)
        };
        if let Some(entry) = exact_match(interest.name, keys.key) {
            return Some((keys, entry));
        }

        let entry = if let Some((name, digest)) = interest.name.split_digest() {
            exact_match(name, name.keys().key)
                .filter(|entry| Sha256::digest(&entry.wire)[..] == *digest)
        } else if interest.can_be_prefix || self.digest_count > 0 {
            // Without CanBePrefix, an entry's name may extend the Interest's only by a digest.
            let matches = |name: Name| {
                if interest.can_be_prefix {
                    name.0.starts_with(interest.name.0)
                } else {
                    name.split_digest()
                        .is_some_and(|(name, _)| name == interest.name)
                }
            };
            // In canonical order, the names under a prefix come directly after the prefix.
            self.by_name
                .range::<[u8], _>((Bound::Excluded(interest.name.0), Bound::Unbounded))
                .take(MAX_PREFIX_SCAN)
                .take_while(|(name, _)| matches(Name(name)))
                .filter_map(|(_, &key)| self.get(key))
                .find(is_fresh_enough)
        } else {
            None
        };
        entry.map(|entry| (entry.name().keys(), entry))
    }
}
