//! A bounded table of counts that drops the least recently used key when it is full.
//!
//! Unlike in an [`LruList`](super::LruList), the keys are not linked. Each use gets the next number,
//! its *stamp*, and a bitmap shows which stamps are the latest of their keys. To drop a key, it is
//! enough to raise the lowest valid stamp past that key's, and its place is then free. So a use reads
//! only the key's own bucket, which can be prefetched in one step.

use super::{MAX_ESTIMATED_ENTRIES, hash, prefetch};
use crate::{Key, scale};
use std::hint::select_unpredictable;
use wide::i32x8;

/// It is signed because SSE2 compares only signed numbers. The first is 1.
type Stamp = i32;

/// The number of keys in a bucket.
const LANES: usize = 6;
const ALL_LANES: u32 = (1 << LANES) - 1;
/// The index in [`Bucket::stamps`] of the latest stamp of any key that found the bucket full, and
/// went on to the next. A search ends at a bucket where that stamp is no longer valid.
const OVERFLOW: usize = LANES;
/// The stamps are renumbered when there have been this many for each key.
const STAMPS_PER_KEY: usize = 32;
/// The number of keys that a new table has room for.
const MIN_ROOM: usize = 16;

#[derive(Clone, Copy, Default)]
#[repr(C, align(128))]
struct Bucket {
    stamps: [Stamp; 8],
    keys: [Key; LANES],
    counts: [u64; LANES],
}

impl Bucket {
    /// Returns a mask with one bit for each stamp that is above `dropped`.
    #[inline(always)]
    fn valid(&self, dropped: Stamp) -> u32 {
        i32x8::from_array(self.stamps)
            .simd_gt(i32x8::splat(dropped))
            .to_bitmask()
    }

    /// Returns a mask with one bit for each lane that has `key`, valid or not.
    #[inline(always)]
    fn lanes_with(&self, key: Key) -> u32 {
        let matches = self.keys.iter().rev().map(|&other| u32::from(other == key));
        matches.fold(0, |mask, bit| 2 * mask + bit)
    }
}

/// The counts of at most `max_keys` keys.
pub(crate) struct LruCounts {
    buckets: Box<[Bucket]>,
    /// One bit for each stamp, set if a key has it.
    in_use: Box<[u64]>,
    /// The stamps up to this one are invalid.
    dropped: Stamp,
    /// The stamp of the latest use.
    latest: Stamp,
    /// The last stamp that the bitmap has room for.
    last_stamp: Stamp,
    len: usize,
    /// The number of keys that the buckets are made for.
    room: usize,
    max_keys: usize,
}

/// Returns the number of buckets for `keys` keys, with which few buckets are full.
fn buckets_for(keys: usize) -> usize {
    (2 * keys).div_ceil(5)
}

impl LruCounts {
    /// Creates a table for `max_keys` keys, and for at least one.
    pub fn new(max_keys: usize) -> Self {
        Self::with_room(MIN_ROOM, max_keys.max(1))
    }

    fn with_room(room: usize, max_keys: usize) -> Self {
        let room = room.min(max_keys);
        assert!(room <= 1 << 30, "a table holds at most 2^30 names");
        let last_stamp = Stamp::try_from(STAMPS_PER_KEY * room).unwrap_or(Stamp::MAX);
        Self {
            buckets: vec![Bucket::default(); buckets_for(room)].into(),
            in_use: vec![0; last_stamp as usize / 64 + 1].into(),
            dropped: 0,
            latest: 0,
            last_stamp,
            len: 0,
            room,
            max_keys,
        }
    }

    /// Estimates the memory, in bytes, of a table that holds `keys` keys.
    pub fn bytes_for(keys: u64) -> u64 {
        let keys = keys.min(MAX_ESTIMATED_ENTRIES) as usize;
        (buckets_for(keys) * size_of::<Bucket>() + keys * STAMPS_PER_KEY / 8) as u64
    }

    #[inline(always)]
    fn home(&self, key: Key) -> usize {
        scale(hash(key), self.buckets.len() as u64) as usize
    }

    /// Returns the indices of all the buckets, from the key's home onward.
    fn probe_sequence(&self, key: Key) -> impl Iterator<Item = usize> + use<> {
        let home = self.home(key);
        (home..self.buckets.len()).chain(0..home)
    }

    /// Prefetches into the CPU cache the bucket that [`increment`](Self::increment) will read.
    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        if let Some(bucket) = self.buckets.get(self.home(key)) {
            prefetch(&bucket.stamps, 0);
            prefetch(&bucket.counts, 0);
        }
    }

    /// Returns the bucket and the lane of `key`.
    fn find(&self, key: Key) -> Option<(usize, usize)> {
        for index in self.probe_sequence(key) {
            let bucket = &self.buckets[index];
            let valid = bucket.valid(self.dropped);
            let found = bucket.lanes_with(key) & valid;
            if found != 0 {
                return Some((index, found.trailing_zeros() as usize));
            }
            if valid & 1 << OVERFLOW == 0 {
                break;
            }
        }
        None
    }

    /// Returns the count of `key`, without changing the order.
    pub fn get(&self, key: Key) -> Option<u64> {
        let (index, lane) = self.find(key)?;
        Some(self.buckets[index].counts[lane])
    }

    /// Adds one to the count of `key`, which is 0 if the key is absent, and makes the key the most
    /// recently used. Returns the new count.
    ///
    /// In a full table, it usually takes no branch that depends on whether the key is present.
    #[inline(always)]
    pub fn increment(&mut self, key: Key) -> u64 {
        let home = self.home(key);
        let bucket = &self.buckets[home];
        let valid = bucket.valid(self.dropped);
        let found = bucket.lanes_with(key) & valid;
        // An absent key takes a free lane, unless it may be in a later bucket.
        let free = select_unpredictable(valid & 1 << OVERFLOW == 0, !valid & ALL_LANES, 0);
        let is_present = found != 0;
        let lane = select_unpredictable(is_present, found, free).trailing_zeros() as usize;
        if lane >= LANES || self.len < self.max_keys || self.latest == self.last_stamp {
            return self.increment_slowly(key);
        }

        let oldest = self.oldest();
        self.dropped = oldest - Stamp::from(is_present);
        self.latest += 1;
        let bucket = &mut self.buckets[home];
        let old_stamp = std::mem::replace(&mut bucket.stamps[lane], self.latest);
        let count = select_unpredictable(is_present, bucket.counts[lane], 0) + 1;
        bucket.keys[lane] = key;
        bucket.counts[lane] = count;
        self.flip(select_unpredictable(is_present, old_stamp, oldest));
        self.flip(self.latest);
        count
    }

    #[cold]
    fn increment_slowly(&mut self, key: Key) -> u64 {
        let count = self.remove(key).unwrap_or(0) + 1;
        self.insert_new(key, count);
        count
    }

    /// Gives `key` this count, and makes it the most recently used.
    pub fn set(&mut self, key: Key, count: u64) {
        self.remove(key);
        self.insert_new(key, count);
    }

    /// Removes `key`, and returns its count.
    pub fn remove(&mut self, key: Key) -> Option<u64> {
        let (index, lane) = self.find(key)?;
        let stamp = std::mem::take(&mut self.buckets[index].stamps[lane]);
        self.flip(stamp);
        self.len -= 1;
        Some(self.buckets[index].counts[lane])
    }

    /// Applies `change` to every count.
    pub fn update_all(&mut self, change: impl Fn(u64) -> u64) {
        for bucket in &mut self.buckets {
            bucket.counts = bucket.counts.map(&change);
        }
    }

    /// Returns the lowest stamp in use. The table must not be empty.
    #[inline(always)]
    fn oldest(&self) -> Stamp {
        let mut word = self.dropped as u32 as usize / 64;
        while self.in_use[word] == 0 {
            word += 1;
        }
        (64 * word as u32 + self.in_use[word].trailing_zeros()) as Stamp
    }

    /// Marks a stamp as in use, or as no longer in use.
    #[inline(always)]
    fn flip(&mut self, stamp: Stamp) {
        self.in_use[stamp as u32 as usize / 64] ^= 1 << (stamp as u32 % 64);
    }

    /// Adds a key that is absent, as the most recently used.
    fn insert_new(&mut self, key: Key, count: u64) {
        if self.len == self.max_keys {
            self.dropped = self.oldest();
            self.flip(self.dropped);
            self.len -= 1;
        }
        if self.len == self.room {
            self.rebuild(2 * self.room);
        } else if self.latest == self.last_stamp {
            self.rebuild(self.room);
        }
        self.latest += 1;
        self.place(key, count, self.latest);
    }

    /// Writes an entry into the first bucket that has a free lane.
    #[inline]
    fn place(&mut self, key: Key, count: u64, stamp: Stamp) {
        self.flip(stamp);
        self.len += 1;
        for index in self.probe_sequence(key) {
            let bucket = &mut self.buckets[index];
            let lane = bucket.valid(self.dropped).trailing_ones() as usize;
            if lane < LANES {
                bucket.stamps[lane] = stamp;
                bucket.keys[lane] = key;
                bucket.counts[lane] = count;
                return;
            }
            bucket.stamps[OVERFLOW] = bucket.stamps[OVERFLOW].max(stamp);
        }
    }

    /// Moves the keys to new buckets, and renumbers their stamps from 1 in the same order.
    #[cold]
    fn rebuild(&mut self, room: usize) {
        let old = std::mem::replace(self, Self::with_room(room, self.max_keys));
        let count_before = |&word: &u64| {
            let before = self.latest;
            self.latest += word.count_ones() as Stamp;
            before
        };
        let before_word: Vec<Stamp> = old.in_use.iter().map(count_before).collect();
        for bucket in &old.buckets {
            let mut lanes = bucket.valid(old.dropped) & ALL_LANES;
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                let (word, bit) = (bucket.stamps[lane] as usize / 64, bucket.stamps[lane] % 64);
                let in_word = (old.in_use[word] << (63 - bit)).count_ones() as Stamp;
                self.place(
                    bucket.keys[lane],
                    bucket.counts[lane],
                    before_word[word] + in_word,
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    #[test]
    fn agrees_with_a_plain_list() {
        for (max_keys, distinct) in [(1, 3), (5, 9), (40, 30), (40, 90), (300, 700)] {
            // In the second case all keys have nearly the same home.
            for spread in [u64::MAX, u64::MAX / 50] {
                let keys = (0..).filter(|&key| hash(key) <= spread).take(distinct);
                let keys: Vec<Key> = keys.collect();
                let mut table = LruCounts::new(max_keys);
                let mut model: Vec<(Key, u64)> = Vec::new();
                let mut rng = Rng::new(distinct as u64);
                for _ in 0..30_000 {
                    let key = keys[rng.below(distinct as u64) as usize];
                    let position = model.iter().position(|&(other, _)| other == key);
                    let count = position.map(|position| model.remove(position).1);
                    assert_eq!(table.get(key), count);
                    match rng.below(20) {
                        0 => assert_eq!(table.remove(key), count),
                        1 => {
                            table.set(key, 1 << 40);
                            model.push((key, 1 << 40));
                        }
                        _ => {
                            assert_eq!(table.increment(key), count.unwrap_or(0) + 1);
                            model.push((key, count.unwrap_or(0) + 1));
                        }
                    }
                    model.drain(..model.len().saturating_sub(max_keys));
                    if rng.below(1000) == 0 {
                        table.update_all(|count| count / 2);
                        model.iter_mut().for_each(|(_, count)| *count /= 2);
                    }
                    assert_eq!(table.len, model.len());
                }
            }
        }
    }
}
