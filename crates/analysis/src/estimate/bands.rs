//! A catalogue of any size as a few hundred bands of items that are about equally popular.

use crate::law;
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::Result;
use hopcache_sim::Scenario;
use hopcache_sim::network::Role;
use hopcache_sim::workload::{CLASS_KEYS, Class, Feed};
use std::collections::BTreeMap;

/// The rates within one band differ by at most this factor.
const WIDTH: f64 = 1.1;
/// Up to this rank each content has its own origin and size. The rest are spread evenly.
const SINGLE_RANKS: u64 = 10_000;

/// Items of one class and origin. All but `items` are means.
pub(super) struct Band {
    pub class: usize,
    pub origin: NodeId,
    pub items: f64,
    /// An item's share of all requests.
    pub rate: f64,
    pub size: f64,
    /// What an item takes of a cache.
    pub room: f64,
}

fn band_of(rate: f64) -> i64 {
    (libm::log(rate) / libm::log(WIDTH)).floor() as i64
}

/// Runs of ranks, each as its first and how many it has.
fn runs(contents: u64) -> impl Iterator<Item = (u64, u64)> {
    let run = move |first: u64| {
        (
            first,
            if first <= SINGLE_RANKS {
                1
            } else {
                (first / 200).min(contents + 1 - first)
            },
        )
    };
    std::iter::successors(Some(run(1)), move |&(first, count)| {
        (first + count <= contents).then(|| run(first + count))
    })
}

pub(super) fn of(scenario: &Scenario, classes: &[Class], seed: u64) -> Result<Vec<Band>> {
    let (feed, origins) = (
        Feed::new(scenario, seed)?,
        scenario.network.with_role(Role::Origin),
    );
    let counts_bytes = scenario
        .caches
        .iter()
        .any(|cache| matches!(cache.capacity, Capacity::Bytes(1..)));
    // Items, and the sums of their rates and sizes.
    let mut sums = BTreeMap::<_, [f64; 3]>::new();
    for (index, class) in classes.iter().enumerate() {
        let Some(zipf) = law::steady(class) else {
            continue;
        };
        let weight =
            |(first, count): (u64, u64)| zipf.weight(first as f64 + (count - 1) as f64 / 2.0);
        let scale = class.rate
            / runs(zipf.contents)
                .map(|run| run.1 as f64 * weight(run))
                .sum::<f64>();
        let reaches: Vec<_> = law::reach_of_chunks(class)
            .take_while(|&reach| reach > 1e-12)
            .collect();
        let chunks = reaches.chunk_by(|&a, &b| band_of(a) == band_of(b));
        let chunks: Vec<_> = chunks
            .map(|run| (run.len() as f64, run.iter().sum::<f64>() / run.len() as f64))
            .collect();
        let mean_size = class
            .sizes
            .min
            .midpoint(class.sizes.max)
            .div_ceil(class.chunks.into());
        for run in runs(zipf.contents) {
            let first =
                feed.item(index as u64 * CLASS_KEYS + 1 + (run.0 - 1) * u64::from(class.chunks));
            let single = first
                .filter(|_| run.1 == 1)
                .map(|item| ([item.origin], item.size));
            let (origins, size) = single
                .as_ref()
                .map_or((&origins[..], mean_size), |(origin, size)| (origin, *size));
            for (&origin, &(count, reach)) in origins
                .iter()
                .flat_map(|origin| chunks.iter().map(move |run| (origin, run)))
            {
                let (items, rate) = (
                    count * run.1 as f64 / origins.len() as f64,
                    scale * weight(run) * reach,
                );
                if rate > 1e-30 * class.rate {
                    let sum = sums.entry((index, origin, band_of(rate))).or_default();
                    *sum = [
                        sum[0] + items,
                        sum[1] + items * rate,
                        sum[2] + items * size as f64,
                    ];
                }
            }
        }
    }
    let total: f64 = sums.values().map(|sum| sum[1]).sum();
    let band = |((class, origin, _), [items, rate, size]): (_, [f64; 3])| {
        let room = if counts_bytes {
            (size / items).max(1.0)
        } else {
            1.0
        };
        Band {
            class,
            origin,
            items,
            rate: rate / items / total,
            size: size / items,
            room,
        }
    };
    Ok(sums.into_iter().map(band).collect())
}
