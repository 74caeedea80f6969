//! Request counts by name, bounded by halving them all.

use super::KeyMap;
use crate::Key;

/// Packed, so that an entry takes 12 bytes and not 16. These tables outgrow the processor's caches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(Rust, packed(4))]
struct Name(Key);

pub(crate) struct Counts {
    counts: KeyMap<Name, u32>,
    limit: usize,
    has_overflowed: bool,
}

impl Counts {
    /// The mean memory of a count, in a hash table that doubles as it fills.
    pub const BYTES_EACH: u64 = 20;

    pub fn new(limit: usize) -> Self {
        Self {
            counts: KeyMap::default(),
            limit,
            has_overflowed: false,
        }
    }

    /// Whether the counts must be halved before `key` is counted.
    #[inline(always)]
    pub fn overflows_with(&mut self, key: Key) -> bool {
        if self.counts.len() < self.limit || self.counts.contains_key(&Name(key)) {
            return false;
        }
        self.has_overflowed = true;
        true
    }

    /// Whether a name has ever found the table full.
    pub fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }

    /// Adds one to a name's count.
    #[inline(always)]
    pub fn raise(&mut self, key: Key) -> &mut u32 {
        let count = self.counts.entry(Name(key)).or_insert(0);
        *count = count.saturating_add(1);
        count
    }

    /// As [`raise`](Self::raise), after halving the counts as often as it takes to make room.
    #[inline(always)]
    pub fn raise_within_limit(&mut self, key: Key) -> &mut u32 {
        while self.overflows_with(key) {
            self.halve();
        }
        self.raise(key)
    }

    /// A name's count; 0 if it has none.
    #[inline]
    pub fn get(&self, key: Key) -> u32 {
        self.counts.get(&Name(key)).copied().unwrap_or(0)
    }

    /// Halves every count, rounding down, and forgets the zeros. The requests that built the
    /// counts pay for it: it takes away at least half of their sum.
    #[cold]
    pub fn halve(&mut self) {
        self.counts.retain(|_, count| {
            *count /= 2;
            *count > 0
        });
        self.counts.shrink_to(self.counts.len() * 4);
    }
}
