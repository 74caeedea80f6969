//! A Bloom filter whose bits are the same on every machine, so that routers can exchange it.
//!
//! See Bloom, "Space/time trade-offs in hash coding with allowable errors", 1970. For `n` keys and
//! a false-positive rate `p`, the filter has `m = −n ln p / (ln 2)²` bits and uses `k = (m / n) ln
//! 2` hash functions.

use crate::Key;
use crate::rng::{draw_below, mix};
use crate::scheme::{Reader, Wire, Writer};
use std::f64::consts::LN_2;
use std::sync::Arc;

/// The number of hash functions for the smallest rate that an `f64` can hold, 2⁻¹⁰⁷⁴. A received
/// filter that has more is invalid.
const MAX_HASHES: u32 = 1074;
/// The number of hash functions for a false-positive rate of 5%, which is the default of PBCO.
const USUAL_HASHES: u32 = 4;

/// A set of keys that can give false positives, but no false negatives. Its clones share their
/// bits.
#[derive(Clone, Debug)]
pub(crate) struct BloomFilter {
    words: Arc<[u64]>,
    /// The number of bits, `m`. The last word may be partly unused.
    bits: u64,
    /// The number of hash functions, `k`.
    hashes: u32,
    salt: u64,
}

impl BloomFilter {
    /// Creates a filter of `keys` that would have the false-positive rate `rate` if there were
    /// `sized_for` of them. Filters with different salts give false positives for different keys.
    pub fn new(keys: impl Iterator<Item = Key>, sized_for: u64, rate: f64, salt: u64) -> Self {
        let bits_per_key = -libm::log(rate) / (LN_2 * LN_2);
        let mut filter = Self {
            words: Arc::default(),
            bits: ((sized_for as f64 * bits_per_key).ceil() as u64).max(1),
            hashes: ((bits_per_key * LN_2).round() as u32).max(1),
            salt,
        };
        let mut words = vec![0; filter.bits.div_ceil(64) as usize];
        for key in keys {
            filter.for_each_bit(key, |word, bit| words[word] |= 1 << bit);
        }
        filter.words = words.into();
        filter
    }

    /// Returns the size of the bit array in bytes.
    pub fn bytes(&self) -> u64 {
        self.bits.div_ceil(8)
    }

    /// Calls `visit` for the `k` bits of a key, with the index of a word and of a bit within it.
    #[inline(always)]
    fn for_each_bit(&self, key: Key, mut visit: impl FnMut(usize, u64)) {
        let mut state = mix(self.salt, key);
        let mut visit_next = |count: u32| {
            for _ in 0..count {
                let bit = draw_below(&mut state, self.bits);
                visit((bit / 64) as usize, bit % 64);
            }
        };
        // The compiler unrolls a loop of constant length.
        match self.hashes {
            USUAL_HASHES => visit_next(USUAL_HASHES),
            hashes => visit_next(hashes),
        }
    }

    /// Returns whether the key may be in the set. It tests all `k` bits: about half of a filter's
    /// bits are set, so stopping at the first clear one would be an unpredictable branch.
    #[inline(always)]
    pub fn contains(&self, key: Key) -> bool {
        let mut all = 1;
        self.for_each_bit(key, |word, bit| all &= self.words[word] >> bit);
        all == 1
    }
}

impl Wire for BloomFilter {
    fn put(&self, out: &mut Writer) {
        self.bits.put(out);
        self.hashes.put(out);
        self.salt.put(out);
        out.bytes
            .extend(self.words.iter().flat_map(|word| word.to_le_bytes()));
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let bits = u64::take(input)?;
        let hashes = u32::take(input)?;
        let salt = u64::take(input)?;
        let byte_count = (8 * bits.div_ceil(64)).try_into().ok()?;
        let (words, _) = input.bytes(byte_count)?.as_chunks();
        let words = words.iter().map(|&word| u64::from_le_bytes(word)).collect();
        (bits > 0 && hashes <= MAX_HASHES).then_some(Self {
            words,
            bits,
            hashes,
            salt,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn has_no_false_negatives_and_the_stated_false_positive_rate() {
        for (rate, bytes) in [(0.05, 780), (0.001, 1798)] {
            let filter = BloomFilter::new(0..1000, 1000, rate, 7);
            assert!((0..1000).all(|key| filter.contains(key)));
            let false_positives = (1000..1_001_000)
                .filter(|&key| filter.contains(key))
                .count();
            let measured = false_positives as f64 / 1e6;
            assert!((measured / rate - 1.0).abs() < 0.2, "{measured} at {rate}");
            assert_eq!(filter.bytes(), bytes);
        }
    }
}
