//! The hash index of a large table: from a name to the slots that may hold it.
//!
//! A name belongs to a group, which is one line of the processor's cache and has a byte of each
//! member's hash. Most lookups in a network of caches miss; such a lookup reads that line alone,
//! and takes no branch that is hard to predict. A name whose group is full goes to the next, and
//! each group counts the names that have passed it so, as in Folly's F14.

use super::{Slot, hash};
use crate::Key;
use crate::collections::prefetch;
use wide::u8x16;

const LANES: usize = 12;
const EMPTY: u8 = 0;
/// Which of a group's tags is the count. Once at its greatest, it stays there.
const PASSED: usize = 15;
/// What the tags beyond the lanes add to a comparison while the count is zero.
const NONE_PASSED: u32 = 0xF000;

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Group {
    tags: [u8; 16],
    slots: [Slot; LANES],
}

impl Group {
    /// A bit for each lane that has this tag. Above those are the bits of [`NONE_PASSED`].
    #[inline(always)]
    fn compare(&self, tag: u8) -> u32 {
        const IS_LANE: u8x16 = u8x16::from_array([
            255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 0, 0, 0, 0,
        ]);
        u8x16::from_array(self.tags)
            .simd_eq(u8x16::splat(tag) & IS_LANE)
            .to_bitmask()
    }

    #[inline(always)]
    fn lanes(&self, tag: u8) -> u32 {
        self.compare(tag) & !NONE_PASSED & 0xFFFF
    }
}

/// Where a name is: its group and its lane. A name that is not in its own group is `DISPLACED`.
pub(super) type Place = u32;

const DISPLACED: Place = Place::MAX;

#[inline(always)]
fn first(lanes: u32) -> usize {
    lanes.trailing_zeros() as usize
}

#[derive(Clone)]
pub(super) struct Index {
    groups: Box<[Group]>,
    shift: u32,
}

impl Index {
    /// The groups for so many names. Small tables are sparse for speed, and vast ones dense for room.
    fn groups_for(names: usize) -> usize {
        names
            .div_ceil(4)
            .min(1 << 15)
            .max(names.div_ceil(8))
            .next_power_of_two()
            .max(2)
    }

    pub fn with_room(names: usize) -> Self {
        let groups = Self::groups_for(names);
        assert!(
            groups <= DISPLACED as usize >> 4,
            "a table holds at most 2^30 names"
        );
        Self {
            groups: vec![Group::default(); groups].into(),
            shift: 64 - groups.trailing_zeros(),
        }
    }

    pub fn has_room(&self, names: usize) -> bool {
        Self::groups_for(names) <= self.groups.len()
    }

    pub fn bytes_for(names: usize) -> usize {
        Self::groups_for(names) * size_of::<Group>()
    }

    /// A name's own group, and its tag.
    #[inline(always)]
    fn home(&self, key: Key) -> (usize, u8) {
        let hash = hash(key);
        ((hash >> self.shift) as usize, ((hash >> 32) as u8).max(1))
    }

    /// The groups from a name's own on.
    fn way(&self, key: Key) -> impl Iterator<Item = usize> + use<> {
        let (home, count) = (self.home(key).0, self.groups.len());
        (home..count).chain(0..home)
    }

    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        prefetch(&self.groups, self.home(key).0);
    }

    /// The slot of a name, given a way to know it.
    #[inline(always)]
    pub fn find(&self, key: Key, is_it: impl Fn(Slot) -> bool) -> Option<Slot> {
        let (home, tag) = self.home(key);
        let group = &self.groups[home];
        if group.compare(tag) == NONE_PASSED {
            return None;
        }
        match group.lanes(tag) {
            lanes if lanes != 0 && is_it(group.slots[first(lanes)]) => {
                Some(group.slots[first(lanes)])
            }
            _ => self
                .search(key, is_it)
                .map(|(group, lane)| self.groups[group].slots[lane]),
        }
    }

    /// The group and the lane of a name.
    #[cold]
    fn search(&self, key: Key, is_it: impl Fn(Slot) -> bool) -> Option<(usize, usize)> {
        let tag = self.home(key).1;
        for at in self.way(key) {
            let group = &self.groups[at];
            let mut lanes = group.lanes(tag);
            while lanes != 0 {
                if is_it(group.slots[first(lanes)]) {
                    return Some((at, first(lanes)));
                }
                lanes &= lanes - 1;
            }
            if group.tags[PASSED] == 0 {
                break;
            }
        }
        None
    }

    /// Adds a name that is not in it. There must be room.
    #[inline(always)]
    pub fn insert(&mut self, key: Key, slot: Slot) -> Place {
        let (home, tag) = self.home(key);
        let group = &mut self.groups[home];
        let lane = first(group.compare(EMPTY) | 1 << LANES);
        if lane >= LANES {
            self.insert_further(key, slot);
            return DISPLACED;
        }
        (group.tags[lane], group.slots[lane]) = (tag, slot);
        (home << 4 | lane) as Place
    }

    #[cold]
    fn insert_further(&mut self, key: Key, slot: Slot) {
        let tag = self.home(key).1;
        for at in self.way(key) {
            let group = &mut self.groups[at];
            if let free @ 1.. = group.lanes(EMPTY) {
                (group.tags[first(free)], group.slots[first(free)]) = (tag, slot);
                return;
            }
            group.tags[PASSED] = group.tags[PASSED].saturating_add(1);
        }
    }

    /// Takes out a name that is in it.
    #[inline(always)]
    pub fn remove(&mut self, key: Key, slot: Slot, place: Place) {
        match self.groups.get_mut(place as usize >> 4) {
            Some(group) => group.tags[place as usize & 15] = EMPTY,
            None => self.remove_further(key, slot),
        }
    }

    /// Starts to bring what [`remove`](Self::remove) will write into the processor's cache.
    #[inline(always)]
    pub fn prefetch_place(&self, place: Place) {
        prefetch(&self.groups, place as usize >> 4);
    }

    #[cold]
    fn remove_further(&mut self, key: Key, slot: Slot) {
        let Some((found, lane)) = self.search(key, |other| other == slot) else {
            return;
        };
        self.groups[found].tags[lane] = EMPTY;
        for at in self.way(key).take_while(|&at| at != found) {
            let passed = &mut self.groups[at].tags[PASSED];
            *passed -= u8::from(*passed != u8::MAX);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_all_share_a_group_are_found_and_leave_no_trace() {
        for count in [30, 400] {
            let mut index = Index::with_room(400);
            let last = index.groups.len() - 1;
            let keys: Vec<Key> = (0..)
                .filter(|&key| index.home(key).0 == last)
                .take(count)
                .collect();
            let find = |index: &Index, key| index.find(key, |slot| keys[slot as usize] == key);
            let places: Vec<_> = keys
                .iter()
                .zip(0..)
                .map(|(&key, slot)| index.insert(key, slot))
                .collect();
            for (&key, slot) in keys.iter().zip(0..) {
                assert_eq!(find(&index, key), Some(slot));
                index.remove(key, slot, places[slot as usize]);
                assert_eq!(find(&index, key), None);
            }
            assert_eq!(
                index.groups.iter().all(|group| group.tags == [0; 16]),
                count < 256
            );
        }
    }
}
