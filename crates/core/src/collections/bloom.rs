//! A Bloom filter whose bits are the same on every machine, so that routers can exchange it.
//!
//! See Bloom, "Space/time trade-offs in hash coding with allowable errors", 1970. For `n` keys and
//! a false-positive rate `p`, the filter has `m = −n ln p / (ln 2)²` bits and uses `k = (m / n) ln
//! 2` hash functions.

use crate::Key;
use crate::rng::{draw_below, mix};
use crate::scheme::{Reader, Wire, Writer};
use std::f64::consts::LN_2;

/// The number of hash functions for the smallest rate that an `f64` can hold, 2⁻¹⁰⁷⁴. A received
/// filter that has more is invalid.
const MAX_HASHES: u32 = 1074;

/// A set of keys that can give false positives, but no false negatives.
#[derive(Debug)]
pub(crate) struct BloomFilter {
    words: Vec<u64>,
    /// The number of bits, `m`. The last word may be partly unused.
    bits: u64,
    /// The number of hash functions, `k`.
    hashes: u32,
    salt: u64,
}

impl BloomFilter {
    /// Creates an empty filter that has the false-positive rate `rate` once it holds `keys` keys.
    /// Filters with different salts give false positives for different keys.
    pub fn new(keys: u64, rate: f64, salt: u64) -> Self {
        let bits_per_key = -libm::log(rate) / (LN_2 * LN_2);
        let bits = ((keys as f64 * bits_per_key).ceil() as u64).max(1);
        Self {
            words: vec![0; bits.div_ceil(64) as usize],
            bits,
            hashes: ((bits_per_key * LN_2).round() as u32).max(1),
            salt,
        }
    }

    /// Returns the size of the bit array in bytes.
    pub fn bytes(&self) -> u64 {
        self.bits.div_ceil(8)
    }

    /// Returns the `k` bits of a key, each as the index of a word and a mask within that word.
    #[inline]
    fn positions(&self, key: Key) -> impl Iterator<Item = (usize, u64)> + use<> {
        let (bits, mut state) = (self.bits, mix(self.salt, key));
        (0..self.hashes).map(move |_| {
            let bit = draw_below(&mut state, bits);
            ((bit / 64) as usize, 1 << (bit % 64))
        })
    }

    pub fn insert(&mut self, key: Key) {
        for (word, mask) in self.positions(key) {
            self.words[word] |= mask;
        }
    }

    /// Returns whether the key may be in the set. It tests all `k` bits: about half of a filter's
    /// bits are set, so stopping at the first clear one would be an unpredictable branch.
    #[inline]
    pub fn contains(&self, key: Key) -> bool {
        let missing = |(word, mask): (usize, u64)| !self.words[word] & mask;
        self.positions(key).map(missing).fold(0, |a, b| a | b) == 0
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
            let mut filter = BloomFilter::new(1000, rate, 7);
            for key in 0..1000 {
                filter.insert(key);
            }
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
