//! The layout of a table of any size: a compact array of entries, and a separate hash index. Such a
//! table may not fit in the CPU cache, so it supports prefetching.

use super::index::{HashIndex, IndexPosition};
use super::{Links, Slot, Storage};
use crate::Key;
use crate::collections::prefetch;

/// A key with 4-byte alignment, so that an entry has no padding.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
struct PackedKey(Key);

/// An entry, whose links to other slots take four bytes each.
#[derive(Clone, Default)]
struct LargeEntry<V> {
    key: PackedKey,
    links: Links,
    /// Where the index lists this entry, kept so that removal need not search for it.
    position: IndexPosition,
    value: V,
}

/// The entries of a large table, and their index.
#[derive(Clone)]
pub(super) struct LargeStorage<V> {
    index: HashIndex,
    /// Indexed by slot. The entry at index 0 is never used.
    entries: Vec<LargeEntry<V>>,
}

impl<V: Copy + Default> LargeStorage<V> {
    /// Copies a table in which the slots from 1 up to, but not including, `end` are all in use.
    pub fn copy_of(other: &impl Storage<V>, end: Slot) -> Self {
        let mut large = Self {
            index: HashIndex::with_room(0),
            entries: vec![LargeEntry::default()],
        };
        for slot in 1..end {
            let (key, value) = other.get(slot);
            large.push();
            large.fill(slot, key, value);
            large.entries[slot as usize].links = other.links(slot);
        }
        large
    }

    pub fn bytes_for(entries: usize) -> usize {
        entries * size_of::<LargeEntry<V>>() + HashIndex::bytes_for(entries)
    }

    /// Appends a vacant slot, and rebuilds the index at a larger size if necessary. All the other
    /// slots must be in use.
    pub fn push(&mut self) {
        if !self.index.has_room(self.entries.len()) {
            self.index = HashIndex::with_room(self.entries.len());
            for (entry, slot) in self.entries.iter_mut().zip(0..).skip(1) {
                entry.position = self.index.insert(entry.key.0, slot);
            }
        }
        self.entries.push(LargeEntry::default());
    }
}

impl<V: Copy + Default> Storage<V> for LargeStorage<V> {
    #[inline]
    fn find(&self, key: Key) -> Option<Slot> {
        let entries = self.entries.as_slice();
        self.index
            .find(key, move |slot| entries[slot as usize].key.0 == key)
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.index.prefetch(key);
    }

    #[inline]
    fn likely_slot(&self, key: Key) -> Option<Slot> {
        self.index.first_candidate(key)
    }

    #[inline]
    fn prefetch_slot(&self, slot: Slot) {
        // An entry may lie in two lines of the CPU cache.
        prefetch(&self.entries, slot as usize);
        prefetch(&self.entries, slot as usize + 1);
    }

    #[inline]
    fn prefetch_for_clear(&self, slot: Slot) {
        let entry = &self.entries[slot as usize];
        self.index.prefetch_position(entry.position);
        self.prefetch_slot(entry.links.newer);
    }

    #[inline]
    fn get(&self, slot: Slot) -> (Key, V) {
        let entry = &self.entries[slot as usize];
        (entry.key.0, entry.value)
    }

    #[inline]
    fn value_mut(&mut self, slot: Slot) -> &mut V {
        &mut self.entries[slot as usize].value
    }

    #[inline]
    fn fill(&mut self, slot: Slot, key: Key, value: V) {
        let entry = &mut self.entries[slot as usize];
        entry.position = self.index.insert(key, slot);
        entry.key = PackedKey(key);
        entry.value = value;
    }

    #[inline]
    fn clear(&mut self, slot: Slot) {
        let entry = &self.entries[slot as usize];
        self.index.remove(entry.key.0, slot, entry.position);
    }

    #[inline]
    fn links(&self, slot: Slot) -> Links {
        self.entries[slot as usize].links
    }

    #[inline]
    fn set_newer(&mut self, slot: Slot, newer: Slot) {
        self.entries[slot as usize].links.newer = newer;
    }

    #[inline]
    fn set_older(&mut self, slot: Slot, older: Slot) {
        self.entries[slot as usize].links.older = older;
    }
}
