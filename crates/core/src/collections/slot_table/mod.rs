//! A hash table whose entries keep a fixed slot, and are linked in order from the oldest to the
//! newest.
//!
//! Nearly all of a simulation's time is spent here. The links are stored in the entries and form a
//! ring, in which the newest entry is followed by the oldest. To replace the oldest entry, as LRU
//! and FIFO do, it is therefore enough to overwrite that entry and advance one pointer.
//!
//! A table starts in the [`small`] layout, and moves to the [`large`] layout if it outgrows the
//! small one.

mod index;
mod large;
mod small;

use super::hash;
use crate::Key;
use large::LargeStorage;
use small::SmallStorage;

/// The position of an item in a store, by which the store and its policy refer to the item.
///
/// Slots are small numbers from 1 upward, so they can index a `Vec`. An item keeps its slot while
/// it is stored, and the slot is reused after the item has left.
pub type Slot = u32;

/// Stands for the absence of a slot. No entry has this slot.
const NO_SLOT: Slot = 0;

/// An entry's neighbours in the ring. In a free entry, `newer` is the next entry of the free list.
#[derive(Clone, Copy, Default)]
struct Links {
    newer: Slot,
    older: Slot,
}

/// The operations that each memory layout provides. [`SlotTable`] builds the order and the free
/// list on them.
trait Storage<V> {
    fn find(&self, key: Key) -> Option<Slot>;
    fn get(&self, slot: Slot) -> (Key, V);
    fn value_mut(&mut self, slot: Slot) -> &mut V;
    /// Writes a key and a value into a vacant slot. No other slot may have that key.
    fn fill(&mut self, slot: Slot, key: Key, value: V);
    /// Removes the slot's key from the hash index. The key, the value and the links can still be
    /// read.
    fn clear(&mut self, slot: Slot);
    fn links(&self, slot: Slot) -> Links;
    fn set_newer(&mut self, slot: Slot, newer: Slot);
    fn set_older(&mut self, slot: Slot, older: Slot);

    /// Prefetches into the CPU cache what [`find`](Self::find) will read.
    #[inline]
    fn prefetch(&self, _key: Key) {}

    /// Does the same as [`find`](Self::find), but may be wrong if that saves reading an entry.
    #[inline]
    fn likely_slot(&self, key: Key) -> Option<Slot> {
        self.find(key)
    }

    /// Prefetches an entry into the CPU cache.
    #[inline]
    fn prefetch_slot(&self, _slot: Slot) {}

    /// Prefetches into the CPU cache what [`clear`](Self::clear) will write, and the next newer
    /// entry.
    #[inline]
    fn prefetch_for_clear(&self, _slot: Slot) {}

    /// Overwrites the entry at `oldest`, and advances that pointer. Returns the entry's slot, and the
    /// key that it held before.
    #[inline(always)]
    fn replace_oldest(&mut self, oldest: &mut Slot, key: Key, value: V) -> (Slot, Key) {
        let slot = *oldest;
        let (old_key, _) = self.get(slot);
        let next = self.links(slot).newer;
        self.clear(slot);
        self.fill(slot, key, value);
        self.prefetch_for_clear(next);
        *oldest = next;
        (slot, old_key)
    }

    /// Links `slot` into the ring, between the newest entry and `oldest`.
    #[inline]
    fn join_ring(&mut self, slot: Slot, oldest: Slot) {
        let newest = self.links(oldest).older;
        self.set_older(oldest, slot);
        self.set_newer(newest, slot);
        self.set_older(slot, newest);
        self.set_newer(slot, oldest);
    }

    /// Links the neighbours of `slot` to each other. The slot's own links are unchanged.
    #[inline]
    fn leave_ring(&mut self, slot: Slot) {
        let Links { newer, older } = self.links(slot);
        self.set_older(newer, older);
        self.set_newer(older, newer);
    }
}

/// The storage of a table, in whichever layout its size calls for.
#[derive(Clone)]
#[repr(u8)]
enum Layout<V> {
    Small(Box<SmallStorage<V>>),
    Large(LargeStorage<V>),
}

/// Evaluates an expression with the [`Storage`] of either layout. The expression is compiled once
/// for each layout, which avoids dynamic dispatch.
macro_rules! with_storage {
    ($layout:expr, |$storage:ident| $body:expr) => {
        match $layout {
            Layout::Small($storage) => $body,
            Layout::Large($storage) => $body,
        }
    };
}

/// A map from keys to values that keeps its entries in order of age, and gives each one a [`Slot`].
#[derive(Clone)]
pub(crate) struct SlotTable<V> {
    layout: Layout<V>,
    /// The slot of the oldest entry, or [`NO_SLOT`] if the table is empty.
    oldest: Slot,
    /// The head of the list of free slots, or [`NO_SLOT`] if that list is empty.
    first_free: Slot,
    len: u32,
}

impl<V: Copy + Default> Default for SlotTable<V> {
    fn default() -> Self {
        Self {
            layout: Layout::Small(SmallStorage::new()),
            oldest: NO_SLOT,
            first_free: NO_SLOT,
            len: 0,
        }
    }
}

impl<V: Copy + Default> SlotTable<V> {
    /// Estimates the memory, in bytes, of a table of `len` entries.
    pub fn bytes_for(len: usize) -> usize {
        if len < small::SLOTS {
            size_of::<SmallStorage<V>>()
        } else {
            LargeStorage::<V>::bytes_for(len)
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub fn is_small(&self) -> bool {
        matches!(self.layout, Layout::Small(_))
    }

    #[inline(always)]
    pub fn find(&self, key: Key) -> Option<Slot> {
        with_storage!(&self.layout, |storage| storage.find(key))
    }

    /// Prefetches into the CPU cache the memory that a search for `key` will read.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        with_storage!(&self.layout, |storage| storage.prefetch(key))
    }

    /// Prefetches an entry into the CPU cache.
    #[inline]
    pub fn prefetch_slot(&self, slot: Slot) {
        with_storage!(&self.layout, |storage| storage.prefetch_slot(slot))
    }

    /// Prefetches into the CPU cache the entries that moving this one will write.
    #[inline]
    pub fn prefetch_neighbours(&self, slot: Slot) {
        with_storage!(&self.layout, |storage| {
            let Links { newer, older } = storage.links(slot);
            storage.prefetch_slot(newer);
            storage.prefetch_slot(older);
        })
    }

    /// Prefetches into the CPU cache what replacing the oldest entry will write.
    #[inline]
    pub fn prefetch_replacement(&self) {
        with_storage!(&self.layout, |storage| storage
            .prefetch_for_clear(self.oldest))
    }

    /// Returns the slot that `key` probably has, from the memory that [`prefetch`](Self::prefetch)
    /// fetches.
    #[inline]
    pub fn likely_slot(&self, key: Key) -> Option<Slot> {
        with_storage!(&self.layout, |storage| storage.likely_slot(key))
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> (Key, V) {
        with_storage!(&self.layout, |storage| storage.get(slot))
    }

    #[inline]
    pub fn key(&self, slot: Slot) -> Key {
        let (key, _) = self.get(slot);
        key
    }

    #[inline]
    pub fn value_mut(&mut self, slot: Slot) -> &mut V {
        with_storage!(&mut self.layout, |storage| storage.value_mut(slot))
    }

    #[inline]
    pub fn oldest(&self) -> Option<Slot> {
        (self.oldest != NO_SLOT).then_some(self.oldest)
    }

    /// Returns the slots in use, oldest first.
    pub fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        let newer = |&slot: &Slot| {
            let links = with_storage!(&self.layout, |storage| storage.links(slot));
            Some(links.newer)
        };
        std::iter::successors(self.oldest(), newer).take(self.len())
    }

    /// Adds a key that is not in the table, as the newest entry.
    #[inline]
    pub fn insert(&mut self, key: Key, value: V) -> Slot {
        if self.first_free == NO_SLOT {
            self.add_free_slot();
        }
        let slot = self.first_free;
        with_storage!(&mut self.layout, |storage| {
            self.first_free = storage.links(slot).newer;
            storage.fill(slot, key, value);
            if self.oldest == NO_SLOT {
                self.oldest = slot;
                storage.set_older(slot, slot);
            }
            storage.join_ring(slot, self.oldest);
        });
        self.len += 1;
        slot
    }

    /// Overwrites the oldest entry with a key that is not in the table, and makes that entry the
    /// newest. Returns the slot and the key that it held before. The table must not be empty.
    #[inline(always)]
    pub fn replace_oldest(&mut self, key: Key, value: V) -> (Slot, Key) {
        with_storage!(&mut self.layout, |storage| storage.replace_oldest(
            &mut self.oldest,
            key,
            value
        ))
    }

    /// Does the same as [`replace_oldest`](Self::replace_oldest), or nothing if `key` is in the
    /// table.
    #[inline(always)]
    pub fn replace_oldest_unless_held(&mut self, key: Key, value: V) -> Option<(Slot, Key)> {
        with_storage!(&mut self.layout, |storage| match storage.find(key) {
            None => Some(storage.replace_oldest(&mut self.oldest, key, value)),
            Some(_) => None,
        })
    }

    /// Overwrites the entry in `slot` with a key that is not in the table. The entry keeps its
    /// position in the order.
    #[inline(always)]
    pub fn replace(&mut self, slot: Slot, key: Key, value: V) {
        with_storage!(&mut self.layout, |storage| {
            storage.clear(slot);
            storage.fill(slot, key, value);
        })
    }

    /// Removes the entry in `slot`, and returns its key and value.
    #[inline]
    pub fn remove(&mut self, slot: Slot) -> (Key, V) {
        self.len -= 1;
        with_storage!(&mut self.layout, |storage| {
            storage.clear(slot);
            storage.leave_ring(slot);
            if slot == self.oldest {
                self.oldest = if self.len == 0 {
                    NO_SLOT
                } else {
                    storage.links(slot).newer
                };
            }
            storage.set_newer(slot, self.first_free);
            self.first_free = slot;
            storage.get(slot)
        })
    }

    /// Makes an entry the newest. For the oldest entry, that only advances the ring.
    #[inline(always)]
    pub fn make_newest(&mut self, slot: Slot) {
        with_storage!(&mut self.layout, |storage| if slot == self.oldest {
            self.oldest = storage.links(slot).newer;
        } else {
            storage.leave_ring(slot);
            storage.join_ring(slot, self.oldest);
        })
    }

    pub fn make_oldest(&mut self, slot: Slot) {
        self.make_newest(slot);
        self.oldest = slot;
    }

    /// Grows the table by one free slot, and changes to the large layout if necessary. It is called
    /// only when no slot is free, so the slots in use are those from 1 to `len`.
    #[cold]
    fn add_free_slot(&mut self) {
        self.first_free = self.len + 1;
        if let Layout::Small(small) = &self.layout
            && self.first_free as usize == small::SLOTS
        {
            self.layout = Layout::Large(LargeStorage::copy_of(&**small, self.first_free));
        }
        if let Layout::Large(large) = &mut self.layout {
            large.push();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    #[test]
    fn agrees_with_a_plain_list() {
        for keys in [1, 3, 150, 900] {
            let mut slots = SlotTable::default();
            let mut model = Vec::new();
            let mut rng = Rng::new(keys);
            for step in 0..20_000u32 {
                let key = crate::mix(0, rng.below(keys));
                let expected = model
                    .iter()
                    .position(|&(known, _)| known == key)
                    .map(|position| model.remove(position));
                assert_eq!(slots.find(key).map(|slot| slots.get(slot)), expected);
                match (slots.find(key).zip(expected), rng.below(3)) {
                    (Some((slot, entry)), 0) => assert_eq!(slots.remove(slot), entry),
                    (Some((slot, entry)), 1) => {
                        slots.make_newest(slot);
                        model.push(entry);
                    }
                    (Some((slot, entry)), _) => {
                        slots.make_oldest(slot);
                        model.insert(0, entry);
                    }
                    (None, 0) if !model.is_empty() => {
                        slots.replace_oldest(key, step);
                        model.remove(0);
                        model.push((key, step));
                    }
                    (None, _) => {
                        slots.insert(key, step);
                        model.push((key, step));
                    }
                }
                assert!(
                    slots
                        .slots()
                        .map(|slot| slots.get(slot))
                        .eq(model.iter().copied())
                );
            }
        }
    }
}
