//! The Zipf–Mandelbrot distribution of popularity, and a sampler for a catalogue of any size.

use super::sampler::AliasTable;
use hopcache_core::Rng;
use libm::{exp, expm1, log, log1p, pow};

/// Up to this many ranks, the sampler keeps a table. For more, the table would take too much
/// memory.
const MAX_TABLE_RANKS: u64 = 1 << 20;

/// A distribution over ranks from 1, in which rank `k` has weight `(k + shift)^−alpha`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zipf {
    /// How many ranks there are.
    pub contents: u64,
    /// The skew; 0 is uniform.
    pub alpha: f64,
    /// Mandelbrot's shift, which flattens the head.
    pub shift: f64,
}

impl Zipf {
    /// The shifted rank, scaled so that the first rank has weight 1 and no weight underflows.
    fn scaled(&self, rank: f64) -> f64 {
        (rank + self.shift) / (1.0 + self.shift)
    }

    /// The weight of a rank, relative to that of the first.
    pub fn weight(&self, rank: f64) -> f64 {
        pow(self.scaled(rank), -self.alpha)
    }

    /// The ranks in bands that grow geometrically, for sums over all of them. Each band is its number
    /// of ranks, and the weight of its middle.
    pub(crate) fn bands(&self) -> Vec<(f64, f64)> {
        const BAND_GROWTH: f64 = 1.2;
        let end = self.contents as f64 + 1.0;
        let mut bands = Vec::new();
        let mut first = 1.0;
        while first < end {
            let next = (first * BAND_GROWTH).ceil().min(end);
            let weight = self.weight(first.midpoint(next - 1.0));
            bands.push((next - first, weight));
            first = next;
        }
        bands
    }

    /// The integral of the weight from 1 to `rank`. With `x` for the scaled rank, it is
    /// `(1 + shift) × (x^(1 − alpha) − 1) / (1 − alpha)`, or `(1 + shift) × ln x` if `alpha` is 1.
    fn integral(&self, rank: f64) -> f64 {
        let log_scaled = log(self.scaled(rank));
        let power = 1.0 - self.alpha;
        let scaled_area = if power == 0.0 {
            log_scaled
        } else {
            expm1(power * log_scaled) / power
        };
        (1.0 + self.shift) * scaled_area
    }

    /// The rank, not rounded, at which [`integral`](Self::integral) equals `area`.
    fn inverse_integral(&self, area: f64) -> f64 {
        let scaled_area = area / (1.0 + self.shift);
        let power = 1.0 - self.alpha;
        let log_scaled = if power == 0.0 {
            scaled_area
        } else {
            log1p((power * scaled_area).max(-1.0)) / power
        };
        exp(log_scaled) * (1.0 + self.shift) - self.shift
    }
}

/// Draws ranks from a [`Zipf`] distribution in constant time.
pub(super) enum ZipfSampler {
    Table(AliasTable),
    /// The method of Hörmann and Derflinger, "Rejection-inversion to generate variates from
    /// monotone discrete distributions" (1996), which needs no table.
    ///
    /// Let `H` be the integral of the weight. Draw `u` uniformly between `min_area` and `max_area`,
    /// and round `x = H⁻¹(u)` to a rank `k`. Accept `k` if `u ≥ H(k + ½) − weight(k)`.
    RejectionInversion {
        zipf: Zipf,
        /// `H(1½) − weight(1)`.
        min_area: f64,
        /// `H(contents + ½)`.
        max_area: f64,
        /// If `k − x` is at most this, `k` would pass the test, so the test is skipped.
        squeeze: f64,
    },
}

impl ZipfSampler {
    pub fn new(zipf: Zipf) -> Self {
        if zipf.contents > MAX_TABLE_RANKS {
            return Self::rejection_inversion(zipf);
        }
        let weights = (1..=zipf.contents).map(|rank| zipf.weight(rank as f64));
        Self::Table(AliasTable::new(weights.collect()))
    }

    /// A sampler that takes no time to make.
    pub fn rejection_inversion(zipf: Zipf) -> Self {
        Self::RejectionInversion {
            zipf,
            min_area: zipf.integral(1.5) - 1.0,
            max_area: zipf.integral(zipf.contents as f64 + 0.5),
            squeeze: 2.0 - zipf.inverse_integral(zipf.integral(2.5) - zipf.weight(2.0)),
        }
    }

    /// Draws a rank, counted from 0.
    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> u64 {
        match *self {
            Self::Table(ref table) => table.draw(rng).into(),
            Self::RejectionInversion {
                zipf,
                min_area,
                max_area,
                squeeze,
            } => loop {
                let area = min_area + rng.unit() * (max_area - min_area);
                let exact = zipf.inverse_integral(area);
                let rank = ((exact + 0.5) as u64).clamp(1, zipf.contents);
                let rounded = rank as f64;
                if rounded - exact <= squeeze
                    || area >= zipf.integral(rounded + 0.5) - zipf.weight(rounded)
                {
                    return rank - 1;
                }
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_samplers_follow_the_distribution() {
        const DRAWS: usize = 400_000;
        for (alpha, shift) in [
            (0.0, 0.0),
            (0.6, 0.0),
            (1.0, 0.0),
            (1.0, 0.7),
            (0.8, 20.0),
            (2.0, 3.0),
        ] {
            let zipf = Zipf {
                contents: 50,
                alpha,
                shift,
            };
            let weights: Vec<_> = (1..=50)
                .map(|k| (f64::from(k) + shift).powf(-alpha))
                .collect();
            let scale = DRAWS as f64 / weights.iter().sum::<f64>();
            for sampler in [
                ZipfSampler::new(zipf),
                ZipfSampler::rejection_inversion(zipf),
            ] {
                let mut counts = [0.0; 50];
                let mut rng = Rng::new(5);
                for _ in 0..DRAWS {
                    counts[sampler.draw(&mut rng) as usize] += 1.0;
                }
                let term = |(count, weight): (&f64, &f64)| {
                    (count - weight * scale).powi(2) / (weight * scale)
                };
                let chi_squared: f64 = counts.iter().zip(&weights).map(term).sum();
                // With 49 degrees of freedom, chance exceeds 95 once in ten thousand.
                assert!(chi_squared < 95.0, "{zipf:?}: {chi_squared}");
            }
        }
    }

    #[test]
    fn a_billion_contents_need_no_table() {
        let sampler = ZipfSampler::new(Zipf {
            contents: 1_000_000_000,
            alpha: 1.0,
            shift: 0.0,
        });
        let mut rng = Rng::new(6);
        let head = (0..200_000)
            .filter(|_| sampler.draw(&mut rng) < 1_000_000)
            .count();
        // The harmonic numbers of a million and a billion are 14.393 and 21.300.
        assert!((head as f64 / 200_000.0 - 14.393 / 21.300).abs() < 0.005);
    }
}
