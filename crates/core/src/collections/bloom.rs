//! A Bloom filter whose bits are the same on every machine, so that routers can exchange it.

use crate::Key;
use crate::rng::{draw_below, mix};
use crate::scheme::{Reader, Wire, Writer};
use std::f64::consts::LN_2;

#[derive(Debug)]
pub(crate) struct Bloom {
    words: Vec<u64>,
    bits: u64,
    hashes: u32,
    salt: u64,
}

impl Bloom {
    /// A filter that errs at `rate` when it lists `keys` names. Filters with different salts
    /// err on different names.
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

    pub fn bytes(&self) -> u64 {
        self.bits.div_ceil(8)
    }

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

    /// Reads every bit: with half of them set, stopping early would be an unpredictable branch.
    #[inline]
    pub fn lists(&self, key: Key) -> bool {
        let missing = |(word, mask): (usize, u64)| !self.words[word] & mask;
        self.positions(key).map(missing).fold(0, |a, b| a | b) == 0
    }
}

impl Wire for Bloom {
    fn put(&self, out: &mut Writer) {
        (self.bits, (self.hashes, self.salt)).put(out);
        out.bytes
            .extend(self.words.iter().flat_map(|word| word.to_le_bytes()));
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let (bits, (hashes, salt)) = <(u64, (u32, u64))>::take(input)?;
        let words = input
            .bytes((8 * bits.div_ceil(64)).try_into().ok()?)?
            .as_chunks()
            .0;
        let words = words.iter().map(|&word| u64::from_le_bytes(word)).collect();
        // The least rate that a float can hold takes 1,074 hashes.
        (bits > 0 && hashes <= 1074).then_some(Self {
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
    fn lists_what_it_holds_and_errs_at_the_stated_rate() {
        for (rate, bytes) in [(0.05, 780), (0.001, 1798)] {
            let mut filter = Bloom::new(1000, rate, 7);
            (0..1000).for_each(|key| filter.insert(key));
            assert!((0..1000).all(|key| filter.lists(key)));
            let wrong = (1000..1_001_000).filter(|&key| filter.lists(key)).count();
            let measured = wrong as f64 / 1e6;
            assert!((measured / rate - 1.0).abs() < 0.2, "{measured} at {rate}");
            assert_eq!(filter.bytes(), bytes);
        }
    }
}
