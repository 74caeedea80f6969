//! The table of the directory: for each item's fingerprint, a few holders that have advertised it.
//!
//! It uses open addressing with linear probing, and so can be scanned in a repeatable order.

use super::super::gain::table::Fingerprint;
use super::holders::HolderIndex;
use crate::collections::prefetch;

/// The most copies of one item that are listed.
pub const COPIES: usize = 4;

/// One copy: its holder, and whether the router has relayed its advert.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Listing(u16);

impl Listing {
    pub fn new(holder: HolderIndex) -> Self {
        Self(holder << 2 | 2)
    }

    #[inline]
    pub fn is_used(self) -> bool {
        self.0 != 0
    }

    #[inline]
    pub fn holder(self) -> HolderIndex {
        self.0 >> 2
    }

    #[inline]
    pub fn is_relayed(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn mark_relayed(&mut self) {
        self.0 |= 1;
    }
}

/// The listings of one item, in no order. Unused ones may be anywhere.
pub type Copies = [Listing; COPIES];

/// An entry whose fingerprint is 0 is empty.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub fingerprint: Fingerprint,
    pub copies: Copies,
}

pub struct Listings {
    entries: Vec<Entry>,
    len: usize,
    max_len: usize,
}

impl Listings {
    /// The most memory that an item takes. The table is between 7/15 and 7/10 full.
    pub const BYTES_PER_ITEM: u64 = 26;

    /// Creates a small table, which grows until it holds `max_len` items.
    pub fn new(max_len: usize) -> Self {
        Self {
            entries: vec![Entry::default(); 16],
            len: 0,
            max_len,
        }
    }

    pub fn set_max_len(&mut self, max_len: usize) {
        self.max_len = max_len;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The number of positions, which [`at`](Self::at) takes.
    pub fn positions(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn at(&mut self, position: usize) -> &mut Entry {
        &mut self.entries[position]
    }

    /// The multiplication keeps the order of the table unrelated to that of a neighbour's, which would
    /// otherwise send its items in an order that fills one part of this table first.
    #[inline]
    fn home(&self, fingerprint: Fingerprint) -> usize {
        let positions = self.entries.len() as u64;
        let hash = fingerprint.wrapping_mul((positions as u32).wrapping_mul(0x9E37_79B9) | 1);
        ((u64::from(hash) * positions) >> 32) as usize
    }

    #[inline]
    fn after(&self, position: usize) -> usize {
        if position + 1 < self.entries.len() {
            position + 1
        } else {
            0
        }
    }

    /// The position of an item, or else the empty one that it would take.
    #[inline]
    fn probe(&self, fingerprint: Fingerprint) -> usize {
        let mut position = self.home(fingerprint);
        while ![fingerprint, 0].contains(&self.entries[position].fingerprint) {
            position = self.after(position);
        }
        position
    }

    #[inline]
    pub fn prefetch(&self, fingerprint: Fingerprint) {
        prefetch(&self.entries, self.home(fingerprint));
    }

    #[inline]
    pub fn get(&self, fingerprint: Fingerprint) -> Copies {
        self.entries[self.probe(fingerprint)].copies
    }

    #[inline]
    pub fn find(&self, fingerprint: Fingerprint) -> Option<usize> {
        Some(self.probe(fingerprint)).filter(|&position| self.entries[position].fingerprint != 0)
    }

    /// The position of an item, which is added with no copies if it is new and there is room.
    pub fn find_or_insert(&mut self, fingerprint: Fingerprint) -> Option<usize> {
        let mut position = self.probe(fingerprint);
        if self.entries[position].fingerprint == 0 {
            if self.len >= self.max_len {
                return None;
            }
            self.len += 1;
            if 10 * self.len > 7 * self.entries.len() {
                self.grow();
                position = self.probe(fingerprint);
            }
            self.entries[position].fingerprint = fingerprint;
        }
        Some(position)
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Entry::default(); self.entries.len() * 3 / 2];
        for entry in std::mem::replace(&mut self.entries, larger) {
            if entry.fingerprint != 0 {
                let position = self.probe(entry.fingerprint);
                self.entries[position] = entry;
            }
        }
    }

    /// Removes an item, and moves back the later ones that would otherwise not be found.
    pub fn remove(&mut self, mut gap: usize) {
        self.len -= 1;
        let mut position = self.after(gap);
        while self.entries[position].fingerprint != 0 {
            let home = self.home(self.entries[position].fingerprint);
            let distance_from =
                |start: usize| (position + self.entries.len() - start) % self.entries.len();
            if distance_from(home) >= distance_from(gap) {
                self.entries[gap] = self.entries[position];
                gap = position;
            }
            position = self.after(position);
        }
        self.entries[gap] = Entry::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;
    use std::collections::BTreeSet;

    #[test]
    fn it_agrees_with_a_set_and_stays_within_its_limit() {
        let rng = &mut Rng::new(1);
        let fingerprints = Vec::from_iter((0..900).map(|_| rng.bits() as u32 | 1));
        let (mut table, mut set) = (Listings::new(400), BTreeSet::new());
        for _ in 0..50_000 {
            let fingerprint = fingerprints[rng.below(900) as usize];
            match table.find(fingerprint) {
                Some(position) => {
                    assert!(set.remove(&fingerprint));
                    table.remove(position);
                }
                None if table.find_or_insert(fingerprint).is_some() => {
                    assert!(set.insert(fingerprint))
                }
                None => assert!(set.len() == 400 && !set.contains(&fingerprint)),
            }
            assert_eq!(table.len(), set.len());
        }
        assert!((size_of::<Entry>() * table.positions()) as u64 <= 400 * Listings::BYTES_PER_ITEM);
    }
}
