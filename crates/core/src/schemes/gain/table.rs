//! A bounded table of small records, which may forget one to make room for another.

use crate::collections::prefetch;
use crate::{Key, scale};
use wide::u32x4;

/// How many records share a place.
const WAYS: usize = 4;

/// An item's fingerprint: 31 bits of a hash of its name, and a low bit that is set.
pub type Print = u32;

#[inline(always)]
pub fn print_of(key: Key) -> Print {
    let scramble = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (scramble(scramble(key)) >> 32) as Print | 1
}

const EMPTY: Print = 0;

/// One line of the processor's cache.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Set<V> {
    prints: [Print; WAYS],
    values: [V; WAYS],
}

impl<V> Set<V> {
    /// A bit for each way that has this fingerprint. Most searches fail, and this takes them no branch.
    #[inline(always)]
    fn matches(&self, print: Print) -> u32 {
        u32x4::from(self.prints)
            .simd_eq(u32x4::splat(print))
            .to_bitmask()
    }
}

#[inline(always)]
fn ways(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let way = (bits != 0).then(|| bits.trailing_zeros() as usize % WAYS);
        bits &= bits.wrapping_sub(1);
        way
    })
}

pub struct Table<V> {
    sets: Vec<Set<V>>,
    len: usize,
    most_sets: usize,
}

impl<V: Copy + Default> Table<V> {
    pub const BYTES_EACH: u64 = (size_of::<Set<V>>() / WAYS) as u64;

    /// It starts small, and doubles until it has room for `most` records.
    pub fn new(most: u64) -> Self {
        let most_sets = most.div_ceil(WAYS as u64).clamp(1, 1 << 28) as usize;
        let doublings = most_sets.ilog2().saturating_sub(4);
        Self {
            sets: vec![Default::default(); most_sets.div_ceil(1 << doublings)],
            len: 0,
            most_sets,
        }
    }

    #[inline(always)]
    fn place(&self, print: Print) -> usize {
        scale(u64::from(print) << 32, self.sets.len() as u64) as usize
    }

    #[inline(always)]
    pub fn expect(&self, print: Print) {
        prefetch(&self.sets, self.place(print));
    }

    #[inline(always)]
    pub fn all(&self, print: Print) -> impl Iterator<Item = V> {
        let set = &self.sets[self.place(print)];
        ways(set.matches(print)).map(|way| set.values[way])
    }

    #[inline(always)]
    pub fn first(&mut self, print: Print) -> Option<&mut V> {
        let place = self.place(print);
        let set = &mut self.sets[place];
        ways(set.matches(print))
            .next()
            .map(|way| &mut set.values[way])
    }

    /// A part of the records, which is another at each `turn`; and how many such parts there are.
    #[inline(always)]
    pub fn part(&self, turn: u32) -> (impl Iterator<Item = &V>, usize) {
        let set = &self.sets[(turn % self.sets.len() as u32) as usize];
        (
            ways(set.matches(EMPTY) ^ ((1 << WAYS) - 1)).map(|way| &set.values[way]),
            self.sets.len(),
        )
    }

    /// Adds a record, if need be in the place of the one with the least `worth`.
    #[inline(always)]
    pub fn insert(&mut self, print: Print, value: V, worth: impl Fn(Print, &V) -> u32) {
        if self.len > self.sets.len() && self.sets.len() < self.most_sets {
            self.double();
        }
        let place = self.place(print);
        let set = &mut self.sets[place];
        let rank =
            |way: usize| u64::from(worth(set.prints[way], &set.values[way])) << 8 | way as u64;
        let empty = ways(set.matches(EMPTY)).next();
        let way =
            empty.unwrap_or_else(|| (0..WAYS).map(rank).fold(u64::MAX, u64::min) as usize % WAYS);
        self.len += usize::from(empty.is_some());
        (set.prints[way], set.values[way]) = (print, value);
    }

    pub fn remove(&mut self, print: Print, is_it: impl Fn(&V) -> bool) {
        let place = self.place(print);
        let set = &mut self.sets[place];
        if let Some(way) = ways(set.matches(print)).find(|&way| is_it(&set.values[way])) {
            (set.prints[way], self.len) = (EMPTY, self.len - 1);
        }
    }

    /// Each set splits in two, so no record is lost.
    #[cold]
    fn double(&mut self) {
        let larger = vec![Set::default(); 2 * self.sets.len()];
        for old in std::mem::replace(&mut self.sets, larger) {
            for way in (0..WAYS).filter(|&way| old.prints[way] != EMPTY) {
                let place = self.place(old.prints[way]);
                let set = &mut self.sets[place];
                (set.prints[way], set.values[way]) = (old.prints[way], old.values[way]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_names_neither_grows_it_nor_pushes_out_what_is_worth_more() {
        let mut table = Table::new(1000);
        for key in 0..100_000 {
            table.insert(print_of(key), key < 10, |_, &is_dear| is_dear.into());
        }
        assert!((1000..1100).contains(&table.len) && table.len == WAYS * table.sets.len());
        assert!((0..10).all(|key| table.all(print_of(key)).eq([true])));
        table.remove(print_of(3), |_| true);
        assert!(table.first(print_of(3)).is_none());
    }
}
