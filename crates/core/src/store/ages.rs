//! When each stored copy left its origin. Only a study that measures age keeps these times.

use super::Store;
use crate::Key;
use crate::collections::{BySlot, Slot};

/// An item whose bytes a router has at hand, and the time at which those bytes left the origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DatedCopy {
    pub key: Key,
    pub left_origin_at: f64,
}

/// The two times from which the age of a stored copy can be counted.
#[derive(Clone, Copy, Default)]
pub(crate) struct CopyTimes {
    pub left_origin_at: f64,
    pub stored_at: f64,
}

#[derive(Default)]
pub(super) struct Ages {
    times: BySlot<CopyTimes>,
    /// The copies that the current hook can store: the one that has arrived, and those that have
    /// left the store since.
    at_hand: Vec<DatedCopy>,
}

impl Ages {
    fn find_at_hand(&self, key: Key) -> Option<f64> {
        let copy = self.at_hand.iter().find(|copy| copy.key == key)?;
        Some(copy.left_origin_at)
    }

    /// Dates a new copy. Returns `false` if its age is unknown, and is taken to be zero.
    pub fn insert(&mut self, slot: Slot, key: Key, now: f64) -> bool {
        let known = self.find_at_hand(key);
        let times = CopyTimes {
            left_origin_at: known.unwrap_or(now),
            stored_at: now,
        };
        self.times.set(slot, times);
        known.is_some()
    }

    /// Replaces a held copy with the one that has arrived, unless that one is older.
    pub fn renew(&mut self, slot: Slot, key: Key, now: f64) {
        if self.find_at_hand(key) >= Some(self.times[slot].left_origin_at) {
            self.insert(slot, key, now);
        }
    }

    pub fn remove(&mut self, slot: Slot, key: Key) {
        self.at_hand.push(DatedCopy {
            key,
            left_origin_at: self.times[slot].left_origin_at,
        });
    }
}

impl Store {
    /// Starts to date each copy. The store must be empty. The in-place insertion paths do not date
    /// copies, so this turns them off.
    pub(crate) fn record_ages(&mut self) {
        self.ages = Some(Box::default());
        self.can_replace_in_place = false;
    }

    /// Begins a hook, in which `arrived` is the only copy at hand.
    pub(crate) fn set_arrived(&mut self, arrived: Option<DatedCopy>) {
        if let Some(ages) = &mut self.ages {
            ages.at_hand.clear();
            ages.at_hand.extend(arrived);
        }
    }

    /// Returns the times of the copy in a slot, if copies are dated.
    pub(crate) fn times_at(&self, slot: Slot) -> Option<CopyTimes> {
        Some(self.ages.as_ref()?.times[slot])
    }

    /// Returns when the copy of `key` that is at hand, or else the one that is held, left its origin.
    pub(crate) fn left_origin_at(&self, key: Key) -> Option<f64> {
        let ages = self.ages.as_ref()?;
        let held = || Some(ages.times[self.slot_of(key)?].left_origin_at);
        ages.find_at_hand(key).or_else(held)
    }
}
