//! A bounded table of small records, which may forget one to make room for another.

use crate::{Key, mix, scale};

/// How many records share a place.
const WAYS: usize = 4;

/// An item's fingerprint: 31 bits of a hash of its name, and a low bit that is set.
pub type Print = u32;

#[inline(always)]
pub fn print_of(key: Key) -> Print {
    mix(key, 0) as Print | 1
}

const EMPTY: Print = 0;

pub struct Table<V> {
    sets: Vec<[(Print, V); WAYS]>,
    len: usize,
    most_sets: usize,
}

impl<V: Copy + Default> Table<V> {
    /// It starts small, and doubles until it has room for `most` records.
    pub fn new(most: u64) -> Self {
        let most_sets = most.div_ceil(WAYS as u64).clamp(1, 1 << 28) as usize;
        let doublings = most_sets.ilog2().saturating_sub(4);
        Self { sets: vec![Default::default(); most_sets.div_ceil(1 << doublings)], len: 0, most_sets }
    }

    #[inline(always)]
    fn place(&self, print: Print) -> usize {
        scale(u64::from(print) << 32, self.sets.len() as u64) as usize
    }

    #[inline(always)]
    pub fn all(&self, print: Print) -> impl Iterator<Item = V> {
        self.sets[self.place(print)].iter().filter(move |record| record.0 == print).map(|record| record.1)
    }

    #[inline(always)]
    pub fn first(&mut self, print: Print) -> Option<&mut V> {
        let place = self.place(print);
        self.sets[place].iter_mut().find(|record| record.0 == print).map(|record| &mut record.1)
    }

    /// A part of the records, which is another at each `turn`; and how many such parts there are.
    #[inline(always)]
    pub fn part(&self, turn: u32) -> (impl Iterator<Item = &V>, usize) {
        let set = &self.sets[(turn % self.sets.len() as u32) as usize];
        (set.iter().filter(|record| record.0 != EMPTY).map(|record| &record.1), self.sets.len())
    }

    /// Adds a record, if need be in the place of the one with the least `worth`.
    #[inline(always)]
    pub fn insert(&mut self, print: Print, value: V, worth: impl Fn(Print, &V) -> f32) {
        if self.len > self.sets.len() && self.sets.len() < self.most_sets {
            self.double();
        }
        let place = self.place(print);
        let set = &mut self.sets[place];
        let worths = set.each_ref().map(|old| if old.0 == EMPTY { f32::MIN } else { worth(old.0, &old.1) });
        let way = (1..WAYS).fold(0, |least, way| if worths[way] < worths[least] { way } else { least });
        self.len += usize::from(set[way].0 == EMPTY);
        set[way] = (print, value);
    }

    pub fn remove(&mut self, print: Print, is_it: impl Fn(&V) -> bool) {
        let place = self.place(print);
        for record in self.sets[place].iter_mut().filter(|record| record.0 == print && is_it(&record.1)) {
            (record.0, self.len) = (EMPTY, self.len - 1);
        }
    }

    /// Each set splits in two, so no record is lost.
    #[cold]
    fn double(&mut self) {
        let larger = vec![Default::default(); 2 * self.sets.len()];
        for set in std::mem::replace(&mut self.sets, larger) {
            for (way, record) in set.into_iter().enumerate().filter(|entry| entry.1.0 != EMPTY) {
                let place = self.place(record.0);
                self.sets[place][way] = record;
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
            table.insert(print_of(key), key < 10, |_, &is_dear| f32::from(is_dear));
        }
        assert!((1000..1100).contains(&table.len) && table.len == WAYS * table.sets.len());
        assert!((0..10).all(|key| table.all(print_of(key)).eq([true])));
        table.remove(print_of(3), |_| true);
        assert!(table.first(print_of(3)).is_none());
    }
}
