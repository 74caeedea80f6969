//! Reduces the unpopular contents of a large catalogue to a few thousand aggregates of similar
//! items.
//!
//! An aggregate has the requests of all its items, and the density (requests per unit of cache
//! space) of the densest. It therefore takes less space than its items do, which can only lower the
//! bound. No copy of an aggregate is ever placed.

use crate::popularity::{self, MIN_CHUNK_SHARE};
use hopcache_core::Capacity;
use hopcache_sim::workload::{SizeRange, TrafficClass, Zipf};

/// The last rank of an aggregate is at most this many times its first.
const MAX_RANK_RATIO: f64 = 1.02;
/// Within an aggregate, the shares of viewers who reach each chunk differ by at most this factor.
const MAX_CHUNK_SHARE_RATIO: f64 = 1.1;
/// The number of bands into which the range of sizes is cut, if sizes matter.
const SIZE_BANDS: u32 = 48;

/// Many items of about the same popularity and size.
pub(super) struct Aggregate {
    /// The sum of the items' Zipf weights, each times the share of viewers who reach its chunk.
    pub weight: f64,
    pub mean_size: u64,
    /// The space that the aggregate takes in a cache, in the unit of the cache's capacity.
    pub space: f64,
}

/// The weights of consecutive ranks, or of consecutive chunks.
pub(super) struct WeightRange {
    pub sum: f64,
    pub max: f64,
}

/// The items whose sizes lie in one band.
struct SizeBand {
    /// The band's share of the items.
    share: f64,
    min_size: u64,
    mean_size: u64,
}

/// Cuts the ranks after the first `listed` into ranges. The mean weight of the ranks from `a` to
/// `b` is taken by Simpson's rule, as `(weight(a) + 4 weight((a + b) / 2) + weight(b)) / 6`.
pub(super) fn rank_ranges(zipf: Zipf, listed: u64) -> Vec<WeightRange> {
    let mut ranges = Vec::new();
    let mut first = listed + 1;
    while first <= zipf.contents {
        let last = ((first as f64 * MAX_RANK_RATIO) as u64).min(zipf.contents);
        let a = first as f64;
        let b = last as f64;
        let mean = (zipf.weight(a) + 4.0 * zipf.weight(a.midpoint(b)) + zipf.weight(b)) / 6.0;
        ranges.push(WeightRange {
            sum: (b - a + 1.0) * mean,
            max: zipf.weight(a),
        });
        first = last + 1;
    }
    ranges
}

/// Cuts a content's chunks into ranges. A chunk's weight is the share of viewers who ask for it.
fn chunk_ranges(class: &TrafficClass) -> Vec<WeightRange> {
    let mut ranges = Vec::<WeightRange>::new();
    for share in popularity::chunk_shares(class).take_while(|&share| share > MIN_CHUNK_SHARE) {
        match ranges.last_mut() {
            Some(range) if share * MAX_CHUNK_SHARE_RATIO >= range.max => range.sum += share,
            _ => ranges.push(WeightRange {
                sum: share,
                max: share,
            }),
        }
    }
    ranges
}

/// Cuts the range of sizes into bands whose edges grow geometrically.
fn size_bands(class: &TrafficClass, size_matters: bool) -> Vec<SizeBand> {
    let SizeRange { min, max } = class.sizes;
    let chunks = u64::from(class.chunks);
    let count = if size_matters { SIZE_BANDS } else { 1 };
    let ratio = (max + 1) as f64 / min as f64;
    let lower_edge = |band: u32| {
        let edge = min as f64 * libm::pow(ratio, f64::from(band) / f64::from(count));
        (edge as u64).clamp(min, max)
    };
    let mut edges: Vec<_> = (0..count).map(lower_edge).chain([max + 1]).collect();
    edges.dedup();

    let band = |&[start, end]: &[u64; 2]| SizeBand {
        share: (end - start) as f64 / (max + 1 - min) as f64,
        min_size: start.div_ceil(chunks),
        mean_size: start.midpoint(end - 1).div_ceil(chunks),
    };
    edges.array_windows().map(band).collect()
}

/// One aggregate for each range of ranks, range of chunks and band of sizes. `unit` tells whether
/// the caches count items or bytes.
pub(super) fn aggregates(
    class: &TrafficClass,
    rank_ranges: &[WeightRange],
    unit: Capacity,
    size_matters: bool,
) -> Vec<Aggregate> {
    let chunk_ranges = chunk_ranges(class);
    let size_bands = size_bands(class, size_matters);
    let mut aggregates = Vec::new();
    for ranks in rank_ranges.iter().filter(|ranks| ranks.sum > 0.0) {
        for chunks in &chunk_ranges {
            for sizes in &size_bands {
                let weight = ranks.sum * chunks.sum * sizes.share;
                let max_density = ranks.max * chunks.max / unit.cost(sizes.min_size) as f64;
                aggregates.push(Aggregate {
                    weight,
                    mean_size: sizes.mean_size,
                    space: weight / max_density,
                });
            }
        }
    }
    aggregates
}
