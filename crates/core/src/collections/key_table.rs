//! A hash table from keys to small numbers, in which a search usually reads one line of the CPU
//! cache. That line can be prefetched, which the standard library's table does not allow.
//!
//! A key whose bucket is full goes to the next bucket that has room. Keys are never removed one by
//! one, so a search ends at the first bucket that is not full.

use super::{hash, prefetch};
use crate::{Key, scale};

/// The number of keys in a bucket.
const LANES: usize = 5;

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Bucket {
    keys: [Key; LANES],
    values: [u32; LANES],
    /// The lanes before this one are in use. The others have the value 0.
    len: u32,
}

impl Bucket {
    /// Returns the lane that has `key`, or else the first unused lane, which is [`LANES`] if the
    /// bucket is full. It takes no branch.
    #[inline]
    fn lane_for(&self, key: Key) -> usize {
        let matches = (0..LANES).map(|lane| u32::from(self.keys[lane] == key) << lane);
        matches.fold(1 << self.len, |a, b| a | b).trailing_zeros() as usize
    }
}

/// A map in which an absent key has the value 0.
pub(crate) struct KeyTable {
    buckets: Box<[Bucket]>,
    len: usize,
    /// The number of keys at which the table doubles.
    max_len: usize,
}

impl Default for KeyTable {
    fn default() -> Self {
        Self::with_room(0)
    }
}

impl KeyTable {
    /// Creates a table that holds `keys` keys without growing. It fills up to 7 of 10 lanes.
    pub fn with_room(keys: usize) -> Self {
        let buckets = (2 * keys).div_ceil(7).max(2);
        Self {
            buckets: vec![Bucket::default(); buckets].into(),
            len: 0,
            max_len: 7 * buckets / 2,
        }
    }

    /// Creates a table of these entries, with room for as many again.
    pub fn of(entries: impl Iterator<Item = (Key, u32)> + Clone) -> Self {
        let mut table = Self::with_room(2 * entries.clone().count());
        entries.for_each(|(key, value)| *table.entry(key) = value);
        table
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn home(&self, key: Key) -> usize {
        scale(hash(key), self.buckets.len() as u64) as usize
    }

    /// Returns the bucket and the lane that `key` has, or would be given.
    #[inline(always)]
    fn locate(&self, key: Key) -> (usize, usize) {
        let mut index = self.home(key);
        loop {
            let lane = self.buckets[index].lane_for(key);
            if lane < LANES {
                return (index, lane);
            }
            index += 1;
            if index == self.buckets.len() {
                index = 0;
            }
        }
    }

    /// Prefetches into the CPU cache the memory that a search for `key` will read.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        let home = self.home(key);
        prefetch(&self.buckets, home);
        prefetch(&self.buckets, home + 1);
    }

    pub fn contains(&self, key: Key) -> bool {
        let (index, lane) = self.locate(key);
        lane < self.buckets[index].len as usize
    }

    #[inline]
    pub fn get(&self, key: Key) -> u32 {
        let (index, lane) = self.locate(key);
        self.buckets[index].values[lane]
    }

    /// Returns the value of `key`, and adds the key if it is absent.
    #[inline(always)]
    pub fn entry(&mut self, key: Key) -> &mut u32 {
        if self.len == self.max_len {
            self.double();
        }
        let (index, lane) = self.locate(key);
        let bucket = &mut self.buckets[index];
        let is_new = lane == bucket.len as usize;
        bucket.keys[lane] = key;
        bucket.len += u32::from(is_new);
        self.len += usize::from(is_new);
        &mut bucket.values[lane]
    }

    /// Returns all the entries, in an order that no result may depend on.
    pub fn iter(&self) -> impl Iterator<Item = (Key, u32)> + Clone {
        self.buckets.iter().flat_map(|bucket| {
            (0..bucket.len as usize).map(|lane| (bucket.keys[lane], bucket.values[lane]))
        })
    }

    /// Removes every key, and keeps the memory.
    pub fn clear(&mut self) {
        self.buckets.fill(Bucket::default());
        self.len = 0;
    }

    #[cold]
    fn double(&mut self) {
        let mut larger = Self::with_room(2 * self.len);
        for (key, value) in self.iter() {
            let mut index = larger.home(key);
            while larger.buckets[index].len as usize == LANES {
                index = (index + 1) % larger.buckets.len();
            }
            let bucket = &mut larger.buckets[index];
            bucket.keys[bucket.len as usize] = key;
            bucket.values[bucket.len as usize] = value;
            bucket.len += 1;
        }
        larger.len = self.len;
        *self = larger;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;
    use std::collections::BTreeMap;

    #[test]
    fn agrees_with_an_ordered_map() {
        let mut table = KeyTable::default();
        let mut model = BTreeMap::new();
        let mut rng = Rng::new(1);
        for step in 1..=30_000 {
            // The key 0 is also what an unused lane holds.
            let key = crate::mix(0, rng.below(3000)) * rng.below(2);
            assert_eq!(table.get(key), model.get(&key).copied().unwrap_or(0));
            assert_eq!(table.contains(key), model.contains_key(&key));
            *table.entry(key) += 1;
            *model.entry(key).or_insert(0) += 1;
            assert_eq!(table.len(), model.len());
            if step % 7000 == 0 {
                table = KeyTable::of(table.iter().filter(|&(_, count)| count > 1));
                model.retain(|_, count| *count > 1);
            }
        }
        assert_eq!(table.iter().collect::<BTreeMap<_, _>>(), model);
        table.clear();
        assert_eq!((table.len(), table.get(0)), (0, 0));
    }
}
