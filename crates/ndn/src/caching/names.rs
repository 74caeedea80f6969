//! The names of items that a scheme may want to fetch. Those unused for longest are forgotten.

use crate::wire::{Name, NameBuf};
use hopcache_core::{Key, KeyMap};

/// What a name costs beyond its own bytes.
const OVERHEAD: usize = 80;

pub(crate) struct Names {
    newer: KeyMap<Key, NameBuf>,
    older: KeyMap<Key, NameBuf>,
    /// The bytes of the newer half.
    bytes: usize,
    limit: usize,
}

impl Names {
    /// With a limit of 0 it keeps none.
    pub fn new(limit: usize) -> Self {
        Self {
            newer: KeyMap::default(),
            older: KeyMap::default(),
            bytes: 0,
            limit,
        }
    }

    #[inline]
    pub fn note(&mut self, key: Key, name: Name) {
        if self.limit == 0 || self.newer.contains_key(&key) {
            return;
        }
        if self.bytes >= self.limit / 2 {
            (self.older, self.bytes) = (std::mem::take(&mut self.newer), 0);
        }
        self.bytes += name.0.len() + OVERHEAD;
        self.newer.insert(key, name.to_buf());
    }

    pub fn get(&self, key: Key) -> Option<Name<'_>> {
        self.newer
            .get(&key)
            .or_else(|| self.older.get(&key))
            .map(NameBuf::as_name)
    }
}
