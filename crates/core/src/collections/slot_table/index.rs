//! The hash index of a large table, which maps a key to its slot.
//!
//! A key hashes to its *home group*, which fills one line of the CPU cache. A group has 12 *lanes*,
//! each with a slot and a *tag*: one byte of the hash of that slot's key. One SIMD comparison tests
//! all the tags. Most lookups in a network of caches miss, and such a lookup usually reads only
//! that line and takes no unpredictable branch.
//!
//! A key whose home group is full is *displaced* to the next group that has room. Each group counts
//! the keys that have overflowed past it, and a search stops at a group whose count is zero. The
//! design follows the F14 hash table of the Folly library.

use super::{Slot, hash};
use crate::Key;
use crate::collections::prefetch;
use wide::u8x16;

const LANES: usize = 12;
/// The tag of an unused lane. No key has this tag.
const EMPTY: u8 = 0;
/// The index in [`Group::tags`] of the group's overflow count. A count that reaches 255 is never
/// decremented, because its true value is unknown.
const OVERFLOW_COUNT: usize = 15;
/// The bits that [`Group::compare`] sets for the four bytes after the lanes if the overflow count
/// is zero.
const NO_OVERFLOW: u32 = 0xF000;

/// The number of low bits of an [`IndexPosition`] that hold the lane.
const LANE_BITS: u32 = 4;
const LANE_MASK: usize = (1 << LANE_BITS) - 1;

/// One cache line of the index.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Group {
    /// The tags of the lanes, then three bytes that are always zero, then the overflow count.
    tags: [u8; 16],
    slots: [Slot; LANES],
}

impl Group {
    /// Returns a mask with one bit for each lane that has this tag. The four bytes after the lanes
    /// are compared with zero, so the mask equals [`NO_OVERFLOW`] exactly if no lane matches and no
    /// key has overflowed.
    #[inline]
    fn compare(&self, tag: u8) -> u32 {
        const IS_LANE: u8x16 = u8x16::from_array([
            255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 0, 0, 0, 0,
        ]);
        u8x16::from_array(self.tags)
            .simd_eq(u8x16::splat(tag) & IS_LANE)
            .to_bitmask()
    }

    /// Returns a mask with one bit for each lane that has this tag, and no other bits.
    #[inline]
    fn lanes(&self, tag: u8) -> u32 {
        self.compare(tag) & !NO_OVERFLOW & 0xFFFF
    }
}

/// Where the index lists a key: its group in the high bits, and its lane in the low [`LANE_BITS`].
pub(super) type IndexPosition = u32;

/// The position of any key that is not in its home group.
const DISPLACED: IndexPosition = IndexPosition::MAX;

/// Returns the lowest lane in a mask of lanes.
#[inline]
fn first_lane(lanes: u32) -> usize {
    lanes.trailing_zeros() as usize
}

/// An open-addressing hash table from keys to slots. It stores only tags, so the caller compares
/// the keys.
#[derive(Clone)]
pub(super) struct HashIndex {
    /// The number of groups is a power of two.
    groups: Box<[Group]>,
    /// How far a hash is shifted right to give the index of a group.
    shift: u32,
}

impl HashIndex {
    /// Returns the number of groups for `keys` keys. For speed, there are at most 6 keys to a group
    /// on average. Beyond 2¹⁵ groups memory matters more, and the limit rises to 8.
    fn groups_for(keys: usize) -> usize {
        keys.div_ceil(6)
            .min(1 << 15)
            .max(keys.div_ceil(8))
            .next_power_of_two()
            .max(2)
    }

    pub fn with_room(keys: usize) -> Self {
        let groups = Self::groups_for(keys);
        assert!(
            groups <= DISPLACED as usize >> LANE_BITS,
            "a table holds at most 2^30 names"
        );
        Self {
            groups: vec![Group::default(); groups].into(),
            shift: 64 - groups.trailing_zeros(),
        }
    }

    pub fn has_room(&self, keys: usize) -> bool {
        Self::groups_for(keys) <= self.groups.len()
    }

    pub fn bytes_for(keys: usize) -> usize {
        Self::groups_for(keys) * size_of::<Group>()
    }

    /// Returns the index of a key's home group, and the key's tag.
    #[inline]
    fn home(&self, key: Key) -> (usize, u8) {
        let hash = hash(key);
        ((hash >> self.shift) as usize, ((hash >> 32) as u8).max(1))
    }

    /// Returns the indices of all the groups, from the key's home group onward.
    fn probe_sequence(&self, key: Key) -> impl Iterator<Item = usize> + use<> {
        let (home, _) = self.home(key);
        let count = self.groups.len();
        (home..count).chain(0..home)
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        let (home, _) = self.home(key);
        prefetch(&self.groups, home);
    }

    /// Returns the first slot in the key's home group that has the key's tag. It takes no branch.
    #[inline]
    pub fn first_candidate(&self, key: Key) -> Option<Slot> {
        let (home, tag) = self.home(key);
        let group = &self.groups[home];
        let lanes = group.lanes(tag);
        let slot = group.slots[first_lane(lanes | 1 << (LANES - 1))];
        std::hint::select_unpredictable(lanes != 0, Some(slot), None)
    }

    /// Returns the slot of `key`. Different keys can share a tag, so `has_key` must confirm that a
    /// candidate slot holds the key.
    #[inline(always)]
    pub fn find(&self, key: Key, has_key: impl Fn(Slot) -> bool) -> Option<Slot> {
        let (home, tag) = self.home(key);
        let group = &self.groups[home];
        if group.compare(tag) == NO_OVERFLOW {
            return None;
        }
        let lanes = group.lanes(tag);
        if lanes != 0 && has_key(group.slots[first_lane(lanes)]) {
            return Some(group.slots[first_lane(lanes)]);
        }
        let (group_index, lane) = self.search(key, has_key)?;
        Some(self.groups[group_index].slots[lane])
    }

    /// Follows the whole probe sequence, and returns the group and the lane of `key`.
    #[cold]
    fn search(&self, key: Key, has_key: impl Fn(Slot) -> bool) -> Option<(usize, usize)> {
        let (_, tag) = self.home(key);
        for group_index in self.probe_sequence(key) {
            let group = &self.groups[group_index];
            let mut lanes = group.lanes(tag);
            while lanes != 0 {
                if has_key(group.slots[first_lane(lanes)]) {
                    return Some((group_index, first_lane(lanes)));
                }
                lanes &= lanes - 1;
            }
            if group.tags[OVERFLOW_COUNT] == 0 {
                break;
            }
        }
        None
    }

    /// Adds a key that is not in the index. The index must have room.
    #[inline]
    pub fn insert(&mut self, key: Key, slot: Slot) -> IndexPosition {
        let (home, tag) = self.home(key);
        let group = &mut self.groups[home];

        // The extra bit makes the result `LANES` if no lane is empty.
        let lane = first_lane(group.compare(EMPTY) | 1 << LANES);
        if lane >= LANES {
            self.insert_displaced(key, slot);
            return DISPLACED;
        }
        group.tags[lane] = tag;
        group.slots[lane] = slot;
        (home << LANE_BITS | lane) as IndexPosition
    }

    /// Adds a key to the first group that has room, and counts an overflow at each full group
    /// before it.
    #[cold]
    fn insert_displaced(&mut self, key: Key, slot: Slot) {
        let (_, tag) = self.home(key);
        for group_index in self.probe_sequence(key) {
            let group = &mut self.groups[group_index];
            let free_lanes = group.lanes(EMPTY);
            if free_lanes != 0 {
                let lane = first_lane(free_lanes);
                group.tags[lane] = tag;
                group.slots[lane] = slot;
                return;
            }
            group.tags[OVERFLOW_COUNT] = group.tags[OVERFLOW_COUNT].saturating_add(1);
        }
    }

    /// Removes a key, given the position that [`insert`](Self::insert) returned for it.
    #[inline]
    pub fn remove(&mut self, key: Key, slot: Slot, position: IndexPosition) {
        // `DISPLACED` lies beyond the last group, so the bounds check also tests for it.
        match self.groups.get_mut(position as usize >> LANE_BITS) {
            Some(group) => group.tags[position as usize & LANE_MASK] = EMPTY,
            None => self.remove_displaced(key, slot),
        }
    }

    /// Prefetches into the CPU cache what [`remove`](Self::remove) will write.
    #[inline]
    pub fn prefetch_position(&self, position: IndexPosition) {
        prefetch(&self.groups, position as usize >> LANE_BITS);
    }

    /// Removes a displaced key, and decrements the overflow counts that its insertion raised.
    #[cold]
    fn remove_displaced(&mut self, key: Key, slot: Slot) {
        let Some((found, lane)) = self.search(key, |other| other == slot) else {
            return;
        };
        self.groups[found].tags[lane] = EMPTY;
        for group_index in self
            .probe_sequence(key)
            .take_while(|&group_index| group_index != found)
        {
            let overflow_count = &mut self.groups[group_index].tags[OVERFLOW_COUNT];
            if *overflow_count != u8::MAX {
                *overflow_count -= 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_the_same_home_group_are_found_and_removed_cleanly() {
        for count in [30, 400] {
            let mut index = HashIndex::with_room(400);
            let last = index.groups.len() - 1;
            let keys: Vec<Key> = (0..)
                .filter(|&key| index.home(key).0 == last)
                .take(count)
                .collect();
            let find = |index: &HashIndex, key| index.find(key, |slot| keys[slot as usize] == key);
            let positions: Vec<_> = keys
                .iter()
                .zip(0..)
                .map(|(&key, slot)| index.insert(key, slot))
                .collect();
            for (&key, slot) in keys.iter().zip(0..) {
                assert_eq!(find(&index, key), Some(slot));
                index.remove(key, slot, positions[slot as usize]);
                assert_eq!(find(&index, key), None);
            }

            // Only an overflow count that has saturated stays behind.
            let is_blank = index.groups.iter().all(|group| group.tags == [0; 16]);
            assert_eq!(is_blank, count < 256);
        }
    }
}
