//! The layout of a table with at most 127 entries, which is the cache size in many studies.
//!
//! It is a chained hash table in arrays of fixed size. Indices are reduced modulo those sizes, so
//! the compiler omits the bounds checks. There are eight buckets for each slot, so most lookups
//! that miss read a single byte.

use super::{Links, Slot, Storage, hash};
use crate::Key;
use crate::collections::prefetch;

/// The number of slots, including slot 0, which is never used.
pub(super) const SLOTS: usize = 128;
const BUCKETS: usize = 1024;

/// An entry, whose links to other slots take one byte each.
#[derive(Clone, Copy, Default)]
struct SmallEntry<V> {
    key: Key,
    /// The bucket of `key`, kept so that removal need not hash the key again.
    bucket: u16,
    /// The next slot in that bucket's chain, or 0 at the end of the chain.
    next_in_bucket: u8,
    newer: u8,
    older: u8,
    value: V,
}

/// The buckets and the entries of a small table.
#[derive(Clone)]
pub(super) struct SmallStorage<V> {
    /// The first slot in each bucket's chain, or 0 if the bucket is empty.
    buckets: [u8; BUCKETS],
    entries: [SmallEntry<V>; SLOTS],
}

#[inline]
fn bucket(key: Key) -> usize {
    (hash(key) >> (64 - BUCKETS.ilog2())) as usize
}

impl<V: Copy + Default> SmallStorage<V> {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            buckets: [0; BUCKETS],
            entries: [SmallEntry::default(); SLOTS],
        })
    }

    #[inline]
    fn entry(&self, slot: Slot) -> &SmallEntry<V> {
        &self.entries[slot as usize % SLOTS]
    }

    #[inline]
    fn entry_mut(&mut self, slot: Slot) -> &mut SmallEntry<V> {
        &mut self.entries[slot as usize % SLOTS]
    }
}

impl<V: Copy + Default> Storage<V> for SmallStorage<V> {
    #[inline(always)]
    fn find(&self, key: Key) -> Option<Slot> {
        let mut slot = self.buckets[bucket(key)].into();
        while slot != 0 {
            if self.entry(slot).key == key {
                return Some(slot);
            }
            slot = self.entry(slot).next_in_bucket.into();
        }
        None
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        prefetch(&self.buckets, bucket(key));
    }

    #[inline]
    fn get(&self, slot: Slot) -> (Key, V) {
        (self.entry(slot).key, self.entry(slot).value)
    }

    #[inline]
    fn value_mut(&mut self, slot: Slot) -> &mut V {
        &mut self.entry_mut(slot).value
    }

    #[inline(always)]
    fn fill(&mut self, slot: Slot, key: Key, value: V) {
        let next_in_bucket = std::mem::replace(&mut self.buckets[bucket(key)], slot as u8);
        let entry = self.entry_mut(slot);
        entry.key = key;
        entry.value = value;
        entry.bucket = bucket(key) as u16;
        entry.next_in_bucket = next_in_bucket;
    }

    #[inline(always)]
    fn clear(&mut self, slot: Slot) {
        let SmallEntry {
            bucket,
            next_in_bucket,
            ..
        } = *self.entry(slot);

        // Finds the link that points to this slot, and makes it skip the slot.
        let mut link = &mut self.buckets[usize::from(bucket) % BUCKETS];
        while *link != slot as u8 {
            std::hint::cold_path();
            link = &mut self.entries[usize::from(*link) % SLOTS].next_in_bucket;
        }
        *link = next_in_bucket;
    }

    #[inline]
    fn links(&self, slot: Slot) -> Links {
        Links {
            newer: self.entry(slot).newer.into(),
            older: self.entry(slot).older.into(),
        }
    }

    #[inline]
    fn set_newer(&mut self, slot: Slot, newer: Slot) {
        self.entry_mut(slot).newer = newer as u8;
    }

    #[inline]
    fn set_older(&mut self, slot: Slot, older: Slot) {
        self.entry_mut(slot).older = older as u8;
    }
}
