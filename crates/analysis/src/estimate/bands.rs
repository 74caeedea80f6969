//! Reduces a catalogue of any size to a few hundred bands of items that are about equally popular.

use crate::popularity::{self, MIN_CHUNK_SHARE, MIN_REQUEST_SHARE};
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::Result;
use hopcache_sim::Scenario;
use hopcache_sim::workload::{TrafficClass, Zipf};
use std::collections::BTreeMap;

/// The request rates within one band differ by at most this factor.
const BAND_WIDTH: f64 = 1.1;
/// Up to this rank, each content is taken with its own origin and size. Less popular contents get
/// the mean size, and are spread evenly over the origins.
const MAX_SINGLE_RANK: u64 = 10_000;
/// Beyond that, a range of ranks is as long as its first rank divided by this.
const RANGE_DIVISOR: u64 = 200;

/// Items of one class and one origin that are about equally popular.
pub(super) struct Band {
    pub class: usize,
    pub origin: NodeId,
    /// How many items the band has, which need not be a whole number.
    pub items: f64,
    /// One item's mean share of all requests.
    pub rate: f64,
    /// An item's mean size in bytes.
    pub size: f64,
    /// The mean space that an item takes in a cache, in the unit of the cache's capacity.
    pub space: f64,
}

/// Identifies a band.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BandKey {
    class: usize,
    origin: NodeId,
    level: i64,
}

/// Sums over the items of one band.
#[derive(Default)]
struct BandTotals {
    items: f64,
    rate: f64,
    bytes: f64,
}

/// Consecutive ranks that are treated as equally popular.
#[derive(Clone, Copy)]
struct RankRange {
    first: u64,
    count: u64,
}

impl RankRange {
    /// The weight of the middle rank.
    fn weight(self, zipf: Zipf) -> f64 {
        zipf.weight(self.first as f64 + (self.count - 1) as f64 / 2.0)
    }
}

/// Consecutive chunks of a content that about equally many viewers ask for.
struct ChunkRange {
    count: f64,
    /// The mean share of the viewers who ask for one of the chunks.
    share: f64,
}

/// The position of a rate on a logarithmic scale with one step for each band.
fn level_of(rate: f64) -> i64 {
    (libm::log(rate) / libm::log(BAND_WIDTH)).floor() as i64
}

/// Cuts the ranks from 1 to `contents` into ranges.
fn rank_ranges(contents: u64) -> impl Iterator<Item = RankRange> {
    let range_from = move |first: u64| {
        let count = if first <= MAX_SINGLE_RANK {
            1
        } else {
            (first / RANGE_DIVISOR).min(contents + 1 - first)
        };
        RankRange { first, count }
    };
    std::iter::successors(Some(range_from(1)), move |range| {
        let next = range.first + range.count;
        (next <= contents).then(|| range_from(next))
    })
}

fn chunk_ranges(class: &TrafficClass) -> Vec<ChunkRange> {
    let shares: Vec<_> = popularity::chunk_shares(class)
        .take_while(|&share| share > MIN_CHUNK_SHARE)
        .collect();
    let range = |shares: &[f64]| {
        let count = shares.len() as f64;
        ChunkRange {
            count,
            share: shares.iter().sum::<f64>() / count,
        }
    };
    shares
        .chunk_by(|&a, &b| level_of(a) == level_of(b))
        .map(range)
        .collect()
}

/// The bands of all classes that have a steady Zipf distribution.
pub(super) fn group_items(
    scenario: &Scenario,
    classes: &[TrafficClass],
    seed: u64,
) -> Result<Vec<Band>> {
    let stream = scenario.request_stream(seed)?;
    let mut totals = BTreeMap::<BandKey, BandTotals>::new();
    for (index, class) in classes.iter().enumerate() {
        let Some(zipf) = popularity::steady_zipf(class) else {
            continue;
        };
        let total_weight: f64 = rank_ranges(zipf.contents)
            .map(|ranks| ranks.count as f64 * ranks.weight(zipf))
            .sum();
        let rate_per_weight = class.rate / total_weight;
        let all_origins = class.producers.shares(&scenario.network);
        let chunk_ranges = chunk_ranges(class);
        let mean_content_size = class.sizes.min.midpoint(class.sizes.max);
        let mean_chunk_size = mean_content_size.div_ceil(class.chunks.into());

        for ranks in rank_ranges(zipf.contents) {
            let first_item =
                stream.item(popularity::first_chunk_key(index, class, ranks.first - 1));
            let (origins, size) = match &first_item {
                Some(item) if ranks.count == 1 => (&[(item.origin, 1.0)][..], item.size),
                _ => (&all_origins[..], mean_chunk_size),
            };
            for &(origin, share) in origins {
                for chunks in &chunk_ranges {
                    let items = chunks.count * ranks.count as f64 * share;
                    let rate = rate_per_weight * ranks.weight(zipf) * chunks.share;
                    if rate > MIN_REQUEST_SHARE * class.rate {
                        let key = BandKey {
                            class: index,
                            origin,
                            level: level_of(rate),
                        };
                        let band = totals.entry(key).or_default();
                        band.items += items;
                        band.rate += items * rate;
                        band.bytes += items * size as f64;
                    }
                }
            }
        }
    }

    let counts_bytes = scenario
        .caches
        .iter()
        .any(|cache| matches!(cache.capacity, Capacity::Bytes(1..)));
    let total_rate: f64 = totals.values().map(|band| band.rate).sum();
    let to_band = |(key, band): (BandKey, BandTotals)| {
        let size = band.bytes / band.items;
        Band {
            class: key.class,
            origin: key.origin,
            items: band.items,
            rate: band.rate / band.items / total_rate,
            size,
            space: if counts_bytes { size.max(1.0) } else { 1.0 },
        }
    };
    Ok(totals.into_iter().map(to_band).collect())
}
