//! The names of recently seen items, by key.
//!
//! A scheme identifies an item by the hash of its name, but an Interest that prefetches the item
//! needs the name itself.

use crate::wire::{Name, NameBuf};
use hopcache_core::{Key, KeyMap};

/// The bytes charged for the bookkeeping of one name, besides the name itself.
const NAME_OVERHEAD: usize = 80;

/// Two generations of names, which approximate least-recently-used eviction. When the newer one
/// reaches half of the limit, it replaces the older one.
pub(crate) struct KnownNames {
    newer: KeyMap<Key, NameBuf>,
    older: KeyMap<Key, NameBuf>,
    /// The bytes charged for `newer`.
    newer_bytes: usize,
    pub limit: usize,
}

impl KnownNames {
    /// Creates a table of about `limit` bytes. With a limit of 0, it stores nothing.
    pub fn new(limit: usize) -> Self {
        Self {
            newer: KeyMap::default(),
            older: KeyMap::default(),
            newer_bytes: 0,
            limit,
        }
    }

    #[inline]
    pub fn insert(&mut self, key: Key, name: Name) {
        if self.limit == 0 || self.newer.contains_key(&key) {
            return;
        }
        if self.newer_bytes >= self.limit / 2 {
            self.older = std::mem::take(&mut self.newer);
            self.newer_bytes = 0;
        }
        self.newer_bytes += name.0.len() + NAME_OVERHEAD;
        self.newer.insert(key, name.to_buf());
    }

    pub fn get(&self, key: Key) -> Option<Name<'_>> {
        self.newer
            .get(&key)
            .or_else(|| self.older.get(&key))
            .map(NameBuf::as_name)
    }
}
