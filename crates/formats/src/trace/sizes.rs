//! The sizes of a trace's objects.
//!
//! The table is far larger than the processor's caches, and is read for every request. It is written
//! by hand because a library's cannot prefetch a key's entry. It uses linear probing.

/// Stands for a size that is not known. It is above the limit on sizes.
pub(super) const NO_SIZE: u64 = u64::MAX;

/// The key of an entry that is not in use.
const VACANT: u64 = u64::MAX;
const FIRST_LENGTH: usize = 256;

/// The sizes of one object.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// What the last line that showed the whole object said.
    pub latest: u64,
    /// The smallest with which it has been requested, and so the smallest that a copy can have.
    pub smallest: u64,
}

const UNKNOWN: Sizes = Sizes {
    latest: NO_SIZE,
    smallest: NO_SIZE,
};

pub(super) struct SizeTable {
    /// Their number is a power of two, and at most four fifths are in use.
    entries: Vec<(u64, Sizes)>,
    used: usize,
    /// The sizes of the object whose key is [`VACANT`].
    of_last_key: Sizes,
}

impl Default for SizeTable {
    fn default() -> Self {
        Self {
            entries: vec![(VACANT, UNKNOWN); FIRST_LENGTH],
            used: 0,
            of_last_key: UNKNOWN,
        }
    }
}

impl SizeTable {
    /// Where the search for a key starts. It takes the high bits of a hash, so the entries stay in
    /// order when the table grows, and are copied without cache misses.
    #[inline]
    fn home(&self, key: u64) -> usize {
        const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
        let product = key.wrapping_mul(ODD);
        let hash = (product ^ product >> 32).wrapping_mul(ODD);
        (hash >> (64 - self.entries.len().trailing_zeros())) as usize
    }

    /// The position of a key, or else the vacant one that it would take.
    #[inline]
    fn position(&self, key: u64) -> usize {
        let mut position = self.home(key);
        while self.entries[position].0 != key && self.entries[position].0 != VACANT {
            position = (position + 1) & (self.entries.len() - 1);
        }
        position
    }

    pub fn is_empty(&self) -> bool {
        self.used == 0
    }

    /// Starts to bring a key's entry into the processor's cache.
    #[inline]
    pub fn prefetch(&self, key: u64) {
        // A search often goes on into the next line of the cache.
        for _entry in self.entries[self.home(key)..].iter().step_by(2).take(2) {
            #[cfg(target_arch = "x86_64")]
            safe_arch::prefetch_t0(_entry);
        }
    }

    /// An object's sizes, which are [`NO_SIZE`] if it is new.
    #[inline(always)]
    pub fn of(&mut self, key: u64) -> &mut Sizes {
        if key == VACANT {
            return &mut self.of_last_key;
        }
        let mut position = self.position(key);
        if self.entries[position].0 == VACANT {
            self.used += 1;
            if 5 * self.used > 4 * self.entries.len() {
                self.grow();
                position = self.position(key);
            }
            self.entries[position].0 = key;
        }
        &mut self.entries[position].1
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![(VACANT, UNKNOWN); 2 * self.entries.len()];
        for entry in std::mem::replace(&mut self.entries, larger) {
            if entry.0 != VACANT {
                let position = self.position(entry.0);
                self.entries[position] = entry;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_keeps_its_sizes_as_the_table_grows() {
        let keys = || (0..3000).chain((1..3000).map(|n| n << 40)).chain([VACANT]);
        let mut table = SizeTable::default();
        for (key, size) in keys().zip(0..) {
            assert_eq!(std::mem::replace(&mut table.of(key).latest, size), NO_SIZE);
        }
        for (key, size) in keys().zip(0..) {
            assert_eq!(table.of(key).latest, size);
        }
    }
}
