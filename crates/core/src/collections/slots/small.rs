//! The entries of a table of about a hundred names, which is what many studies give a cache.
//!
//! Its arrays have fixed sizes, so no index is checked and no length is read. The buckets are
//! sparse, so a lookup that misses mostly reads one byte.

use super::{Entries, Links, Slot, hash};
use crate::Key;

pub(super) const SLOTS: usize = 128;
const BUCKETS: usize = 1024;

#[derive(Clone, Copy, Default)]
struct Entry<V> {
    key: Key,
    bucket: u16,
    /// The next entry in that bucket.
    chain: u8,
    newer: u8,
    older: u8,
    value: V,
}

#[derive(Clone)]
pub(super) struct Small<V> {
    buckets: [u8; BUCKETS],
    entries: [Entry<V>; SLOTS],
}

#[inline(always)]
fn bucket(key: Key) -> usize {
    (hash(key) >> (64 - BUCKETS.ilog2())) as usize
}

impl<V: Copy + Default> Small<V> {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            buckets: [0; BUCKETS],
            entries: [Entry::default(); SLOTS],
        })
    }

    #[inline(always)]
    fn at(&self, slot: Slot) -> &Entry<V> {
        &self.entries[slot as usize % SLOTS]
    }

    #[inline(always)]
    fn at_mut(&mut self, slot: Slot) -> &mut Entry<V> {
        &mut self.entries[slot as usize % SLOTS]
    }
}

impl<V: Copy + Default> Entries<V> for Small<V> {
    #[inline(always)]
    fn find(&self, key: Key) -> Option<Slot> {
        let mut slot = self.buckets[bucket(key)].into();
        while slot != 0 {
            if self.at(slot).key == key {
                return Some(slot);
            }
            slot = self.at(slot).chain.into();
        }
        None
    }

    #[inline(always)]
    fn get(&self, slot: Slot) -> (Key, V) {
        (self.at(slot).key, self.at(slot).value)
    }

    #[inline(always)]
    fn value_mut(&mut self, slot: Slot) -> &mut V {
        &mut self.at_mut(slot).value
    }

    #[inline(always)]
    fn fill(&mut self, slot: Slot, key: Key, value: V) {
        let chain = std::mem::replace(&mut self.buckets[bucket(key)], slot as u8);
        let entry = self.at_mut(slot);
        (entry.key, entry.value, entry.bucket, entry.chain) =
            (key, value, bucket(key) as u16, chain);
    }

    #[inline(always)]
    fn clear(&mut self, slot: Slot) {
        let Entry { bucket, chain, .. } = *self.at(slot);
        let mut link = &mut self.buckets[usize::from(bucket) % BUCKETS];
        while *link != slot as u8 {
            std::hint::cold_path();
            link = &mut self.entries[usize::from(*link) % SLOTS].chain;
        }
        *link = chain;
    }

    #[inline(always)]
    fn links(&self, slot: Slot) -> Links {
        Links {
            newer: self.at(slot).newer.into(),
            older: self.at(slot).older.into(),
        }
    }

    #[inline(always)]
    fn set_newer(&mut self, slot: Slot, newer: Slot) {
        self.at_mut(slot).newer = newer as u8;
    }

    #[inline(always)]
    fn set_older(&mut self, slot: Slot, older: Slot) {
        self.at_mut(slot).older = older as u8;
    }
}
