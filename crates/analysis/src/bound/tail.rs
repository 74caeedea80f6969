//! The unpopular contents of a large catalogue, as a few thousand lumps of similar items.
//!
//! A lump has the requests of all its items, and the density of the densest. It therefore takes less room than
//! they do, which can only lower the bound. No copy of a lump is ever placed.

use crate::law;
use hopcache_core::Capacity;
use hopcache_sim::workload::{Class, Zipf};

/// The last rank of a lump is at most this many times its first.
const RANK_SPREAD: f64 = 1.02;
/// The same for the share of viewers who reach a chunk.
const REACH_SPREAD: f64 = 1.1;
const SIZE_BANDS: u32 = 48;

pub(super) struct Lump {
    /// The sum of its items' weights in the law, each times the share of viewers who reach it.
    pub weight: f64,
    /// The mean size of its items.
    pub size: u64,
    /// What it takes of a cache.
    pub room: f64,
}

/// The contents after the first `listed`, in runs of ranks: the sum of each run's weights, and its greatest weight.
pub(super) fn ranks(zipf: Zipf, listed: u64) -> Vec<(f64, f64)> {
    let (mut runs, mut first) = (Vec::new(), listed + 1);
    while first <= zipf.contents {
        let last = ((first as f64 * RANK_SPREAD) as u64).min(zipf.contents);
        let [a, b] = [first, last].map(|rank| rank as f64);
        // Simpson's rule.
        let mean = (zipf.weight(a) + 4.0 * zipf.weight(a.midpoint(b)) + zipf.weight(b)) / 6.0;
        runs.push(((b - a + 1.0) * mean, zipf.weight(a)));
        first = last + 1;
    }
    runs
}

/// Bands of the items' sizes: the share of the items in each, their least size and their mean size.
fn sizes(class: &Class, size_matters: bool) -> Vec<(f64, u64, u64)> {
    let (min, max, chunks) = (class.sizes.min, class.sizes.max, u64::from(class.chunks));
    let count = if size_matters { SIZE_BANDS } else { 1 };
    let edge = |band: u32| {
        min as f64
            * libm::pow(
                (max + 1) as f64 / min as f64,
                f64::from(band) / f64::from(count),
            )
    };
    let mut edges: Vec<_> = (0..count)
        .map(|band| (edge(band) as u64).clamp(min, max))
        .chain([max + 1])
        .collect();
    edges.dedup();
    let band = |&[least, end]: &[u64; 2]| {
        let share = (end - least) as f64 / (max + 1 - min) as f64;
        (
            share,
            least.div_ceil(chunks),
            least.midpoint(end - 1).div_ceil(chunks),
        )
    };
    edges.array_windows().map(band).collect()
}

/// The lumps of a class, given its [`ranks`].
pub(super) fn lumps(
    class: &Class,
    ranks: &[(f64, f64)],
    unit: Capacity,
    size_matters: bool,
) -> Vec<Lump> {
    // Runs of chunks: the sum of their reaches, and the greatest.
    let mut chunks = Vec::<(f64, f64)>::new();
    for reach in law::reach_of_chunks(class).take_while(|&reach| reach > 1e-12) {
        match chunks.last_mut() {
            Some((sum, greatest)) if reach * REACH_SPREAD >= *greatest => *sum += reach,
            _ => chunks.push((reach, reach)),
        }
    }
    let (sizes, mut lumps) = (sizes(class, size_matters), Vec::new());
    for &(weights, greatest_weight) in ranks.iter().filter(|run| run.0 > 0.0) {
        for &(reaches, greatest_reach) in &chunks {
            for &(share, least_size, size) in &sizes {
                let weight = weights * reaches * share;
                let density = greatest_weight * greatest_reach / unit.cost(least_size) as f64;
                lumps.push(Lump {
                    weight,
                    size,
                    room: weight / density,
                });
            }
        }
    }
    lumps
}
