//! The entries of a table of any size. They take little memory, and are fetched ahead of need.

use super::index::{Index, Place};
use super::{Entries, Links, Slot};
use crate::Key;
use crate::collections::prefetch;

/// Packed, so that an entry has no padding.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
struct Name(Key);

#[derive(Clone, Default)]
struct Entry<V> {
    name: Name,
    links: Links,
    place: Place,
    value: V,
}

#[derive(Clone)]
pub(super) struct Large<V> {
    index: Index,
    entries: Vec<Entry<V>>,
}

impl<V: Copy + Default> Large<V> {
    /// A copy of a table whose slots below `end` are all in use.
    pub fn copy_of(other: &impl Entries<V>, end: Slot) -> Self {
        let mut large = Self {
            index: Index::with_room(0),
            entries: vec![Entry::default()],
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
        entries * size_of::<Entry<V>>() + Index::bytes_for(entries)
    }

    /// Adds a slot to a table whose others are all in use.
    pub fn push(&mut self) {
        if !self.index.has_room(self.entries.len()) {
            self.index = Index::with_room(self.entries.len());
            for (entry, slot) in self.entries.iter_mut().zip(0..).skip(1) {
                entry.place = self.index.insert(entry.name.0, slot);
            }
        }
        self.entries.push(Entry::default());
    }
}

impl<V: Copy + Default> Entries<V> for Large<V> {
    #[inline(always)]
    fn find(&self, key: Key) -> Option<Slot> {
        let entries = self.entries.as_slice();
        self.index
            .find(key, move |slot| entries[slot as usize].name.0 == key)
    }

    #[inline(always)]
    fn expect(&self, key: Key) {
        self.index.prefetch(key);
    }

    #[inline(always)]
    fn expect_to_clear(&self, slot: Slot) {
        let entry = &self.entries[slot as usize];
        self.index.prefetch_place(entry.place);
        prefetch(&self.entries, entry.links.newer as usize);
    }

    #[inline(always)]
    fn get(&self, slot: Slot) -> (Key, V) {
        let entry = &self.entries[slot as usize];
        (entry.name.0, entry.value)
    }

    #[inline(always)]
    fn value_mut(&mut self, slot: Slot) -> &mut V {
        &mut self.entries[slot as usize].value
    }

    #[inline(always)]
    fn fill(&mut self, slot: Slot, key: Key, value: V) {
        let entry = &mut self.entries[slot as usize];
        (entry.name, entry.value, entry.place) = (Name(key), value, self.index.insert(key, slot));
    }

    #[inline(always)]
    fn clear(&mut self, slot: Slot) {
        let entry = &self.entries[slot as usize];
        self.index.remove(entry.name.0, slot, entry.place);
    }

    #[inline(always)]
    fn links(&self, slot: Slot) -> Links {
        self.entries[slot as usize].links
    }

    #[inline(always)]
    fn set_newer(&mut self, slot: Slot, newer: Slot) {
        self.entries[slot as usize].links.newer = newer;
    }

    #[inline(always)]
    fn set_older(&mut self, slot: Slot, older: Slot) {
        self.entries[slot as usize].links.older = older;
    }
}
