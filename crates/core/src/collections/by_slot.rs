//! An array that is indexed by slot, and grows on demand.

use super::{Slot, prefetch};
use std::ops::{Index, IndexMut};

/// One value for each slot. A slot must be given a value with [`set`](Self::set) before it is
/// indexed.
#[derive(Clone, Default)]
pub(crate) struct BySlot<T>(Vec<T>);

impl<T: Clone + Default> BySlot<T> {
    /// Sets the value of a slot, and grows the array if the slot is new.
    #[inline]
    pub fn set(&mut self, slot: Slot, value: T) {
        if slot as usize >= self.0.len() {
            std::hint::cold_path();
            self.0.resize(slot as usize + 1, T::default());
        }
        self[slot] = value;
    }

    /// Returns the value of a slot, which may be out of date if the slot is not in use.
    #[inline]
    pub fn get(&self, slot: Slot) -> Option<&T> {
        self.0.get(slot as usize)
    }

    /// Prefetches the value of a slot into the CPU cache.
    #[inline]
    pub fn prefetch(&self, slot: Slot) {
        prefetch(&self.0, slot as usize);
    }
}

impl<T> Index<Slot> for BySlot<T> {
    type Output = T;

    #[inline]
    fn index(&self, slot: Slot) -> &T {
        &self.0[slot as usize]
    }
}

impl<T> IndexMut<Slot> for BySlot<T> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.0[slot as usize]
    }
}
