//! Draws from distributions in constant time.
//!
//! The samplers are the project's own, and use `libm`, so that a seed gives the same requests on
//! every machine and with every version of every dependency.

use hopcache_core::Rng;
use libm::{exp, expm1, log, log1p, pow};

/// Up to this many ranks a table is kept. Beyond it, memory would follow the catalogue.
const TABLE_LIMIT: u64 = 1 << 20;

/// Marsaglia and Tsang's ziggurat (2000) for the exponential distribution with mean 1.
pub(super) struct Exponential {
    /// The widths of 256 layers of equal area under the density, from the base up.
    widths: [f64; 257],
}

impl Exponential {
    /// Where the base layer gives way to the tail.
    const TAIL: f64 = 7.697_117_470_131_05;

    pub fn new() -> Self {
        let area = (Self::TAIL + 1.0) * exp(-Self::TAIL);
        let mut widths = [0.0; 257];
        (widths[0], widths[1]) = (Self::TAIL + 1.0, Self::TAIL);
        for layer in 2..256 {
            widths[layer] = -log(exp(-widths[layer - 1]) + area / widths[layer - 1]);
        }
        Self { widths }
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        loop {
            let bits = rng.bits();
            let layer = bits as u8 as usize;
            let (width, above) = (self.widths[layer], self.widths[layer + 1]);
            let x = (bits >> 11) as f64 / (1u64 << 53) as f64 * width;
            if x < above {
                return x;
            }
            std::hint::cold_path();
            let unit = rng.unit();
            if layer == 0 {
                return Self::TAIL - log(1.0 - unit);
            }
            if exp(-width) + unit * (exp(-above) - exp(-width)) < exp(-x) {
                return x;
            }
        }
    }
}

/// Walker's alias table.
#[derive(Debug)]
pub(super) struct Alias {
    /// For each index: below which 32-bit draw it is kept, and what is taken otherwise.
    cells: Vec<(u32, u32)>,
}

impl Alias {
    /// The weights are not negative, and not all zero.
    pub fn new(mut weights: Vec<f64>) -> Self {
        let scale = weights.len() as f64 / weights.iter().sum::<f64>();
        weights.iter_mut().for_each(|weight| *weight *= scale);
        let indices = 0..weights.len() as u32;
        let mut cells: Vec<_> = indices.clone().map(|index| (0, index)).collect();
        let (mut light, mut heavy): (Vec<_>, Vec<_>) =
            indices.partition(|&i| weights[i as usize] < 1.0);
        while let (Some(short), Some(&tall)) = (light.pop(), heavy.last()) {
            let share = weights[short as usize];
            cells[short as usize] = ((share * 4_294_967_296.0) as u32, tall);
            weights[tall as usize] -= 1.0 - share;
            if weights[tall as usize] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        Self { cells }
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> u32 {
        let wide = u128::from(rng.bits()) * self.cells.len() as u128;
        let index = (wide >> 64) as u32;
        let (keep_below, other) = self.cells[index as usize];
        std::hint::select_unpredictable(((wide >> 32) as u32) < keep_below, index, other)
    }
}

/// Ranks from 1, where rank `k` has weight `(k + shift)^-alpha`.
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
    /// The position of a rank on a scale where the first has weight 1, so that nothing underflows.
    fn scaled(&self, rank: f64) -> f64 {
        (rank + self.shift) / (1.0 + self.shift)
    }

    /// The weight of a rank, where the first has 1.
    pub fn weight(&self, rank: f64) -> f64 {
        pow(self.scaled(rank), -self.alpha)
    }

    /// The integral of the weight from rank 1.
    fn area(&self, rank: f64) -> f64 {
        let (log, power) = (log(self.scaled(rank)), 1.0 - self.alpha);
        (1.0 + self.shift)
            * if power == 0.0 {
                log
            } else {
                expm1(power * log) / power
            }
    }

    fn rank_at(&self, area: f64) -> f64 {
        let (area, power) = (area / (1.0 + self.shift), 1.0 - self.alpha);
        let log = if power == 0.0 {
            area
        } else {
            log1p((power * area).max(-1.0)) / power
        };
        exp(log) * (1.0 + self.shift) - self.shift
    }
}

pub(super) enum ZipfSampler {
    Table(Alias),
    /// Hörmann and Derflinger's rejection-inversion (1996), which needs no table.
    Inversion {
        zipf: Zipf,
        low: f64,
        high: f64,
        sure: f64,
    },
}

impl ZipfSampler {
    pub fn new(zipf: Zipf) -> Self {
        if zipf.contents > TABLE_LIMIT {
            return Self::inversion(zipf);
        }
        Self::Table(Alias::new(
            (1..=zipf.contents)
                .map(|rank| zipf.weight(rank as f64))
                .collect(),
        ))
    }

    fn inversion(zipf: Zipf) -> Self {
        Self::Inversion {
            zipf,
            low: zipf.area(1.5) - 1.0,
            high: zipf.area(zipf.contents as f64 + 0.5),
            sure: 2.0 - zipf.rank_at(zipf.area(2.5) - zipf.weight(2.0)),
        }
    }

    /// A rank, counted from 0.
    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> u64 {
        match *self {
            Self::Table(ref alias) => alias.draw(rng).into(),
            Self::Inversion {
                zipf,
                low,
                high,
                sure,
            } => loop {
                let area = low + rng.unit() * (high - low);
                let exact = zipf.rank_at(area);
                let rank = ((exact + 0.5) as u64).clamp(1, zipf.contents);
                let whole = rank as f64;
                if whole - exact <= sure || area >= zipf.area(whole + 0.5) - zipf.weight(whole) {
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
    fn both_samplers_follow_the_law() {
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
            for sampler in [ZipfSampler::new(zipf), ZipfSampler::inversion(zipf)] {
                let (mut counts, mut rng) = ([0.0; 50], Rng::new(5));
                (0..DRAWS).for_each(|_| counts[sampler.draw(&mut rng) as usize] += 1.0);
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
    fn gaps_are_exponential() {
        let (gaps, mut rng) = (Exponential::new(), Rng::new(4));
        let draws: Vec<_> = (0..2_000_000).map(|_| gaps.draw(&mut rng)).collect();
        for x in [0.01, 0.1, 0.5, 1.0, 2.0, 5.0, 8.0, 10.0] {
            let (above, share) = (
                draws.iter().filter(|&&draw| draw > x).count() as f64,
                f64::exp(-x),
            );
            let deviation = (2e6 * share * (1.0 - share)).sqrt();
            assert!(
                (above - 2e6 * share).abs() < 4.0 * deviation,
                "{above} above {x}"
            );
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
