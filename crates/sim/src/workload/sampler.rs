//! Samplers for the exponential distribution and for any discrete distribution, in constant time.
//!
//! The samplers are the project's own, and use `libm`, so that a seed gives the same requests on
//! every machine and with every version of every dependency.

use hopcache_core::Rng;
use libm::{exp, log};

/// The number of layers in the ziggurat, so that one random byte picks a layer.
const LAYERS: usize = 256;

/// Draws from the exponential distribution with mean 1, by the method of Marsaglia and Tsang, "The
/// ziggurat method for generating random variables" (2000).
///
/// The density `exp(−x)` is covered by layers of equal area `A`, whose widths satisfy
///
/// ```text
/// exp(−x[i + 1]) = exp(−x[i]) + A / x[i]
/// ```
///
/// A draw takes a random point in a random layer, and accepts it if
/// it lies under the density.
pub(super) struct ExponentialSampler {
    /// The width of each layer from the base up, and then 0.
    widths: [f64; LAYERS + 1],
    /// Each width divided by 2⁵³.
    scaled_widths: [f64; LAYERS + 1],
    /// The density at each width.
    heights: [f64; LAYERS + 1],
}

impl ExponentialSampler {
    /// The `x` at which the base layer gives way to the tail.
    const TAIL: f64 = 7.697_117_470_131_05;

    pub fn new() -> Self {
        let area = (Self::TAIL + 1.0) * exp(-Self::TAIL);
        let mut widths = [0.0; LAYERS + 1];
        widths[0] = Self::TAIL + 1.0;
        widths[1] = Self::TAIL;
        for layer in 2..LAYERS {
            widths[layer] = -log(exp(-widths[layer - 1]) + area / widths[layer - 1]);
        }
        Self {
            widths,
            scaled_widths: widths.map(|width| width / (1u64 << 53) as f64),
            heights: widths.map(|width| exp(-width)),
        }
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        loop {
            let bits = rng.bits();
            let layer = bits as u8 as usize;
            // The top 53 bits give a uniform number in [0, 1).
            let x = (bits >> 11) as f64 * self.scaled_widths[layer];
            if x < self.widths[layer + 1] {
                return x;
            }
            if let Some(x) = self.draw_at_edge(layer, x, rng.unit()) {
                return x;
            }
        }
    }

    /// Accepts or rejects a point that is in the tail, or in the part of its layer that the density
    /// cuts through. `unit` is a further uniform number.
    #[cold]
    #[inline(never)]
    fn draw_at_edge(&self, layer: usize, x: f64, unit: f64) -> Option<f64> {
        if layer == 0 {
            return Some(Self::TAIL - log(1.0 - unit));
        }
        let (bottom, top) = (self.heights[layer], self.heights[layer + 1]);
        (bottom + unit * (top - bottom) < exp(-x)).then_some(x)
    }
}

/// One of the equally likely cells of an [`AliasTable`].
#[derive(Clone, Copy, Debug)]
struct AliasCell {
    /// The cell's own index is taken if a random 32-bit number is below this.
    threshold: u32,
    /// The index that is taken otherwise.
    alias: u32,
}

/// Draws an index with probability proportional to its weight.
///
/// The method is from Walker, "An efficient method for generating discrete random variables with
/// general distributions" (1977), and the construction from Vose, "A linear algorithm for
/// generating random numbers with a given distribution" (1991). With `n` cells, where cell `j`
/// keeps its own index with probability `q[j]`:
///
/// ```text
/// P(i) = (q[i] + Σ (1 − q[j]) over the cells j whose alias is i) / n
/// ```
#[derive(Debug)]
pub(super) struct AliasTable {
    cells: Vec<AliasCell>,
}

impl AliasTable {
    /// The weights must not be negative, and must not all be zero.
    pub fn new(mut weights: Vec<f64>) -> Self {
        let scale = weights.len() as f64 / weights.iter().sum::<f64>();
        for weight in &mut weights {
            *weight *= scale;
        }

        // Each index with less than the mean weight has its cell topped up from one with more.
        let indices = 0..weights.len() as u32;
        let mut cells: Vec<_> = indices
            .clone()
            .map(|index| AliasCell {
                threshold: 0,
                alias: index,
            })
            .collect();
        let (mut light, mut heavy): (Vec<_>, Vec<_>) =
            indices.partition(|&i| weights[i as usize] < 1.0);
        while let (Some(small), Some(&large)) = (light.pop(), heavy.last()) {
            let share = weights[small as usize];
            cells[small as usize] = AliasCell {
                threshold: (share * (1u64 << 32) as f64) as u32,
                alias: large,
            };
            weights[large as usize] -= 1.0 - share;
            if weights[large as usize] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        Self { cells }
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> u32 {
        self.index_for(rng.bits())
    }

    /// The index that [`draw`](Self::draw) returns if it draws these random bits.
    #[inline(always)]
    pub fn index_for(&self, bits: u64) -> u32 {
        // One multiplication gives both the cell, in the high half, and a uniform fraction.
        let product = u128::from(bits) * self.cells.len() as u128;
        let index = (product >> 64) as u32;
        let fraction = (product >> 32) as u32;
        let AliasCell { threshold, alias } = self.cells[index as usize];
        std::hint::select_unpredictable(fraction < threshold, index, alias)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_exponential() {
        let gaps = ExponentialSampler::new();
        let mut rng = Rng::new(4);
        let draws: Vec<_> = (0..2_000_000).map(|_| gaps.draw(&mut rng)).collect();
        for x in [0.01, 0.1, 0.5, 1.0, 2.0, 5.0, 8.0, 10.0] {
            let above = draws.iter().filter(|&&draw| draw > x).count() as f64;
            let share = f64::exp(-x);
            let deviation = (2e6 * share * (1.0 - share)).sqrt();
            assert!(
                (above - 2e6 * share).abs() < 4.0 * deviation,
                "{above} above {x}"
            );
        }
    }
}
