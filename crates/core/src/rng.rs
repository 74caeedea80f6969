//! Seeded random numbers and hashes that are the same on every machine.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng as _, SeedableRng};

/// Hashes two numbers into one.
///
/// This is the output function of SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom
/// number generators", 2014), applied to a linear combination of `a` and `b`. Seeds and the Bloom
/// filters on the wire depend on it, so it must never change.
#[inline]
pub fn mix(a: u64, b: u64) -> u64 {
    let mut x = a
        .wrapping_mul(0xD6E8_FEB8_6659_FD93)
        .wrapping_add(b.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

/// Returns a number in `0..bound`, and advances `state` by one step of a linear congruential
/// generator. Bloom filters use it to derive several positions from one hash of a key.
#[inline]
pub(crate) fn draw_below(state: &mut u64, bound: u64) -> u64 {
    let drawn = scale(*state, bound);
    *state = state.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
    drawn
}

/// Maps 64 random bits to `0..bound` without a division, as ⌊`bits` × `bound` / 2⁶⁴⌋.
///
/// See Lemire, "Fast random integer generation in an interval", 2019. His rejection step is left
/// out, which changes each probability by less than 2⁻⁶⁴.
#[inline]
pub fn scale(bits: u64, bound: u64) -> u64 {
    ((u128::from(bits) * u128::from(bound)) >> 64) as u64
}

/// A seeded stream of random numbers that is the same on every machine.
///
/// The generator is xoshiro256++ (Blackman and Vigna, "Scrambled linear pseudorandom number
/// generators", 2021). It is not suitable for cryptography.
#[derive(Clone, Debug)]
pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    /// Starts a stream. Equal seeds give equal streams.
    #[inline]
    pub fn new(seed: u64) -> Self {
        let mut bytes = [0; 32];
        for (word, index) in bytes.chunks_exact_mut(8).zip(0..) {
            word.copy_from_slice(&mix(seed, index).to_le_bytes());
        }
        Self(Xoshiro256PlusPlus::from_seed(bytes))
    }

    /// Draws 64 random bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Draws a number uniformly from 0 up to, but not including, 1.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        // An `f64` holds 53 significant bits.
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Returns `true` with the given probability. It always draws one number, even if the
    /// probability is 0 or 1.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Draws an integer uniformly from `0..bound`. Returns 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        scale(self.bits(), bound)
    }
}
