//! A bounded, set-associative hash table from fingerprints to small records.
//!
//! As in a CPU cache, a fingerprint maps to one *set* of [`WAYS`] records, and an insertion into a
//! full set replaces one of them. Every operation reads a single cache line.

use crate::Key;
use crate::collections::prefetch;
use wide::{f32x4, u32x4};

/// The number of records in a set.
const WAYS: usize = 4;

/// A short hash of an item's key: 31 bits of hash, and a low bit that is always set.
pub type Fingerprint = u32;

/// Returns the fingerprint of `key`. Routers exchange fingerprints, so this function must never
/// change.
#[inline]
pub fn fingerprint_of(key: Key) -> Fingerprint {
    let scramble = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (scramble(scramble(key)) >> 32) as Fingerprint | 1
}

/// Marks an unused way. Its low bit is clear, so it is not the fingerprint of any item.
const EMPTY: Fingerprint = 0;

/// The records that share one line of the CPU cache.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Set<V> {
    fingerprints: [Fingerprint; WAYS],
    values: [V; WAYS],
}

impl<V> Set<V> {
    /// Returns a mask with one bit for each way that has this fingerprint. It uses one SIMD
    /// comparison and no branch.
    #[inline]
    fn matches(&self, fingerprint: Fingerprint) -> u32 {
        u32x4::from(self.fingerprints)
            .simd_eq(u32x4::splat(fingerprint))
            .to_bitmask()
    }
}

/// Returns the ways whose bits are set in a mask, lowest first.
#[inline]
fn ways_in(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let way = (bits != 0).then(|| bits.trailing_zeros() as usize % WAYS);
        bits &= bits.wrapping_sub(1);
        way
    })
}

/// A table that may hold several records for one fingerprint, and that drops a record when a set is
/// full.
pub struct FingerprintTable<V> {
    sets: Vec<Set<V>>,
    /// The number of records.
    len: usize,
    /// The number of sets at which the table stops doubling.
    max_sets: usize,
}

impl<V: Copy + Default> FingerprintTable<V> {
    pub const BYTES_PER_RECORD: u64 = (size_of::<Set<V>>() / WAYS) as u64;

    /// Creates a small table, which doubles as it fills until it has room for `max_records`
    /// records.
    pub fn new(max_records: u64) -> Self {
        let max_sets = max_records.div_ceil(WAYS as u64).clamp(1, 1 << 28) as usize;

        // The table starts with at most 32 sets, at a size whose doublings end at or just above
        // `max_sets`.
        let doublings = max_sets.ilog2().saturating_sub(4);
        Self {
            sets: vec![Default::default(); max_sets.div_ceil(1 << doublings)],
            len: 0,
            max_sets,
        }
    }

    #[inline]
    fn set_index(&self, fingerprint: Fingerprint) -> usize {
        ((u64::from(fingerprint) * self.sets.len() as u64) >> Fingerprint::BITS) as usize
    }

    #[inline]
    pub fn prefetch(&self, fingerprint: Fingerprint) {
        prefetch(&self.sets, self.set_index(fingerprint));
    }

    /// Returns every record that has this fingerprint.
    #[inline]
    pub fn get_all(&self, fingerprint: Fingerprint) -> impl Iterator<Item = V> {
        let set = &self.sets[self.set_index(fingerprint)];
        ways_in(set.matches(fingerprint)).map(|way| set.values[way])
    }

    /// Returns the least `measure` of the records that have this fingerprint, or `limit` if that is
    /// less. It takes no branch, so the processor can wait for several sets at once.
    #[inline]
    pub fn min_of(&self, fingerprint: Fingerprint, measure: impl Fn(V) -> f32, limit: f32) -> f32 {
        let set = &self.sets[self.set_index(fingerprint)];
        let matches = u32x4::from(set.fingerprints).simd_eq(u32x4::splat(fingerprint));
        let limits = f32x4::splat(limit);
        let measures = f32x4::from(set.values.map(measure)).fast_min(limits);
        let [a, b, c, d] = f32x4::from_bits(matches)
            .select(measures, limits)
            .to_array();
        let lower = |a: f32, b: f32| if a < b { a } else { b };
        lower(lower(a, c), lower(b, d))
    }

    /// Returns the first record that has this fingerprint.
    #[inline]
    pub fn get_mut(&mut self, fingerprint: Fingerprint) -> Option<&mut V> {
        let set_index = self.set_index(fingerprint);
        let set = &mut self.sets[set_index];
        ways_in(set.matches(fingerprint))
            .next()
            .map(|way| &mut set.values[way])
    }

    #[inline]
    pub fn set_count(&self) -> usize {
        self.sets.len()
    }

    /// Prefetches into the CPU cache what [`records_in_set`](Self::records_in_set) will read.
    pub fn prefetch_set(&self, turn: u32) {
        prefetch(&self.sets, (turn % self.sets.len() as u32) as usize);
    }

    /// Returns the records of the set number `turn`, modulo the number of sets. Successive turns
    /// therefore sample the whole table.
    #[inline]
    pub fn records_in_set(&self, turn: u32) -> impl Iterator<Item = &V> {
        let set = &self.sets[(turn % self.sets.len() as u32) as usize];
        let occupied = set.matches(EMPTY) ^ ((1 << WAYS) - 1);
        ways_in(occupied).map(|way| &set.values[way])
    }

    /// Adds a record. If its set is full, it replaces the record with the lowest `priority`.
    #[inline(always)]
    pub fn insert(
        &mut self,
        fingerprint: Fingerprint,
        value: V,
        priority: impl Fn(Fingerprint, &V) -> u32,
    ) {
        if self.len > self.sets.len() && self.sets.len() < self.max_sets {
            self.double();
        }
        let set_index = self.set_index(fingerprint);
        let set = &mut self.sets[set_index];

        // The way is packed below the priority, so that one branch-free minimum finds both.
        let rank = |way: usize| {
            u64::from(priority(set.fingerprints[way], &set.values[way])) << 8 | way as u64
        };
        let empty = ways_in(set.matches(EMPTY)).next();
        let way =
            empty.unwrap_or_else(|| (0..WAYS).map(rank).fold(u64::MAX, u64::min) as usize % WAYS);
        self.len += usize::from(empty.is_some());
        set.fingerprints[way] = fingerprint;
        set.values[way] = value;
    }

    /// Removes the first record that has this fingerprint and satisfies `is_target`.
    pub fn remove(&mut self, fingerprint: Fingerprint, is_target: impl Fn(&V) -> bool) {
        let set_index = self.set_index(fingerprint);
        let set = &mut self.sets[set_index];
        if let Some(way) =
            ways_in(set.matches(fingerprint)).find(|&way| is_target(&set.values[way]))
        {
            set.fingerprints[way] = EMPTY;
            self.len -= 1;
        }
    }

    /// Doubles the number of sets. Each set splits into two, and each record keeps its way, so none
    /// is lost.
    #[cold]
    fn double(&mut self) {
        let larger = vec![Set::default(); 2 * self.sets.len()];
        for old in std::mem::replace(&mut self.sets, larger) {
            for way in (0..WAYS).filter(|&way| old.fingerprints[way] != EMPTY) {
                let set_index = self.set_index(old.fingerprints[way]);
                let set = &mut self.sets[set_index];
                set.fingerprints[way] = old.fingerprints[way];
                set.values[way] = old.values[way];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_bounded_and_keeps_the_records_of_highest_priority() {
        let mut table = FingerprintTable::new(1000);
        for key in 0..100_000 {
            table.insert(fingerprint_of(key), key < 10, |_, &is_valuable| {
                is_valuable.into()
            });
        }
        assert!((1000..1100).contains(&table.len) && table.len == WAYS * table.sets.len());
        assert!((0..10).all(|key| table.get_all(fingerprint_of(key)).eq([true])));
        table.remove(fingerprint_of(3), |_| true);
        assert!(table.get_mut(fingerprint_of(3)).is_none());
    }
}
