//! A hash table whose entries keep their place, and stand in a ring from oldest to newest.
//!
//! Nearly all of a simulation's time is spent here. The ring lives in the entries, and it has no
//! end: replacing the oldest entry only turns it. A table starts in the small layout, and moves to
//! the large one if it outgrows that.

mod index;
mod large;
mod small;

use crate::Key;
use large::Large;
use small::Small;

/// The place of an entry in a store: a small number above zero, reused after the entry leaves.
pub type Slot = u32;

const NONE: Slot = 0;

#[inline(always)]
fn hash(key: Key) -> u64 {
    key.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// An entry's neighbours in the ring. The `newer` of a free entry is the next free one.
#[derive(Clone, Copy, Default)]
struct Links {
    newer: Slot,
    older: Slot,
}

/// A layout of entries.
trait Entries<V> {
    fn find(&self, key: Key) -> Option<Slot>;
    fn get(&self, slot: Slot) -> (Key, V);
    fn value_mut(&mut self, slot: Slot) -> &mut V;
    /// Gives a slot a key that no other has.
    fn fill(&mut self, slot: Slot, key: Key, value: V);
    /// Lets a slot's key no longer be found.
    fn clear(&mut self, slot: Slot);
    fn links(&self, slot: Slot) -> Links;
    fn set_newer(&mut self, slot: Slot, newer: Slot);
    fn set_older(&mut self, slot: Slot, older: Slot);

    /// Starts to fetch what [`find`](Self::find) will read.
    #[inline(always)]
    fn expect(&self, _key: Key) {}

    /// Starts to fetch what clearing a slot will touch, and the next newer entry.
    #[inline(always)]
    fn expect_to_clear(&self, _slot: Slot) {}

    /// Links `slot` in between the newest and the oldest.
    #[inline(always)]
    fn join_ring(&mut self, slot: Slot, oldest: Slot) {
        let newest = self.links(oldest).older;
        self.set_older(oldest, slot);
        self.set_newer(newest, slot);
        self.set_older(slot, newest);
        self.set_newer(slot, oldest);
    }

    #[inline(always)]
    fn leave_ring(&mut self, slot: Slot) {
        let Links { newer, older } = self.links(slot);
        self.set_older(newer, older);
        self.set_newer(older, newer);
    }
}

#[derive(Clone)]
#[repr(u8)]
enum Layout<V> {
    Small(Box<Small<V>>),
    Large(Large<V>),
}

/// Evaluates an expression for the entries of either layout.
macro_rules! with {
    ($layout:expr, |$entries:ident| $body:expr) => {
        match $layout {
            Layout::Small($entries) => $body,
            Layout::Large($entries) => $body,
        }
    };
}

#[derive(Clone)]
pub(crate) struct Slots<V> {
    layout: Layout<V>,
    oldest: Slot,
    free: Slot,
    len: u32,
}

impl<V: Copy + Default> Default for Slots<V> {
    fn default() -> Self {
        Self {
            layout: Layout::Small(Small::new()),
            oldest: NONE,
            free: NONE,
            len: 0,
        }
    }
}

impl<V: Copy + Default> Slots<V> {
    /// The memory of a table of so many entries.
    pub fn bytes_for(entries: usize) -> usize {
        if entries < small::SLOTS {
            size_of::<Small<V>>()
        } else {
            Large::<V>::bytes_for(entries)
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub fn find(&self, key: Key) -> Option<Slot> {
        with!(&self.layout, |entries| entries.find(key))
    }

    /// Starts to bring what finding `key` will read into the processor's cache.
    #[inline(always)]
    pub fn expect(&self, key: Key) {
        with!(&self.layout, |entries| entries.expect(key))
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> (Key, V) {
        with!(&self.layout, |entries| entries.get(slot))
    }

    #[inline(always)]
    pub fn value_mut(&mut self, slot: Slot) -> &mut V {
        with!(&mut self.layout, |entries| entries.value_mut(slot))
    }

    #[inline(always)]
    pub fn oldest(&self) -> Option<Slot> {
        (self.oldest != NONE).then_some(self.oldest)
    }

    /// The slots in use, oldest first.
    pub fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        let newer = |&slot: &Slot| Some(with!(&self.layout, |entries| entries.links(slot).newer));
        std::iter::successors(self.oldest(), newer).take(self.len())
    }

    /// Adds a key that is not in the table, as the newest.
    #[inline]
    pub fn insert(&mut self, key: Key, value: V) -> Slot {
        if self.free == NONE {
            self.add_free_slot();
        }
        let slot = self.free;
        with!(&mut self.layout, |entries| {
            self.free = entries.links(slot).newer;
            entries.fill(slot, key, value);
            if self.oldest == NONE {
                self.oldest = slot;
                entries.set_older(slot, slot);
            }
            entries.join_ring(slot, self.oldest);
        });
        self.len += 1;
        slot
    }

    /// Puts a key that is not in the table in the place of the oldest, as the newest. Returns that
    /// slot, and the key that has left it.
    #[inline(always)]
    pub fn replace_oldest(&mut self, key: Key, value: V) -> (Slot, Key) {
        let slot = self.oldest;
        with!(&mut self.layout, |entries| {
            let (old, next) = (entries.get(slot).0, entries.links(slot).newer);
            entries.clear(slot);
            entries.fill(slot, key, value);
            entries.expect_to_clear(next);
            self.oldest = next;
            (slot, old)
        })
    }

    /// Puts a key that is not in the table in the place of another, in the ring too.
    #[inline(always)]
    pub fn replace(&mut self, slot: Slot, key: Key, value: V) {
        with!(&mut self.layout, |entries| {
            entries.clear(slot);
            entries.fill(slot, key, value);
        })
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) -> (Key, V) {
        self.len -= 1;
        with!(&mut self.layout, |entries| {
            entries.clear(slot);
            entries.leave_ring(slot);
            if slot == self.oldest {
                self.oldest = if self.len == 0 {
                    NONE
                } else {
                    entries.links(slot).newer
                };
            }
            entries.set_newer(slot, std::mem::replace(&mut self.free, slot));
            entries.get(slot)
        })
    }

    #[inline(always)]
    pub fn make_newest(&mut self, slot: Slot) {
        with!(&mut self.layout, |entries| if slot == self.oldest {
            self.oldest = entries.links(slot).newer;
        } else {
            entries.leave_ring(slot);
            entries.join_ring(slot, self.oldest);
        })
    }

    pub fn make_oldest(&mut self, slot: Slot) {
        self.make_newest(slot);
        self.oldest = slot;
    }

    /// Runs only when no slot is free, so the slots in use are those from 1 to the length.
    #[cold]
    fn add_free_slot(&mut self) {
        self.free = self.len + 1;
        if let Layout::Small(small) = &self.layout
            && self.free as usize == small::SLOTS
        {
            self.layout = Layout::Large(Large::copy_of(&**small, self.free));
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
            let (mut slots, mut model) = (Slots::default(), Vec::new());
            let mut rng = Rng::new(keys);
            for step in 0..20_000u32 {
                let key = crate::mix(0, rng.below(keys));
                let listed = model
                    .iter()
                    .position(|&(known, _)| known == key)
                    .map(|at| model.remove(at));
                assert_eq!(slots.find(key).map(|slot| slots.get(slot)), listed);
                match (slots.find(key).zip(listed), rng.below(3)) {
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
