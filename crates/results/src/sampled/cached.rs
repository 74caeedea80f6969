//! How many contents the caches of a sample hold. Its bias falls with that number.

use hopcache_sim::workload::{Popularity, TrafficClass};
use hopcache_sim::{RunCounts, SampledRun, Scenario};

/// The contents in a sample's caches. A content's chunks are sampled together, and count as one.
#[derive(Clone, Copy)]
pub(crate) struct CachedContents {
    /// How many the smallest cache has room for.
    pub room: f64,
    /// How many are of use in a typical cache, which is fewer if caches do not fill. Whether a
    /// content hits then depends on its exact rate even among the most requested ones.
    pub in_use: f64,
}

impl CachedContents {
    pub fn of(scenario: &Scenario, run: &SampledRun) -> Self {
        let caches = scenario.caches.iter();
        let slots = caches.map(|cache| cache.capacity.slots(scenario.mean_size));
        let smallest = slots.filter(|&slots| slots > 0).min();
        let in_use = stored_items(scenario, &run.pooled).min(requests_in_a_lifetime(scenario));
        let items_for_each = run.one_in as f64 * chunks_of_a_content(scenario);
        Self {
            room: smallest.map_or(f64::INFINITY, |slots| slots as f64 / items_for_each),
            in_use: in_use / items_for_each,
        }
    }

    pub fn fewest(self) -> f64 {
        self.room.min(self.in_use)
    }
}

/// The harmonic mean of the items that the caches hold at the end, weighted by their hits. It is
/// infinite if there was no hit.
fn stored_items(scenario: &Scenario, counts: &RunCounts) -> f64 {
    let weight = counts.stored_item_weight.unwrap_or(1.0);
    let mut all_hits = 0.0;
    let mut hits_for_each_item = 0.0;
    for (node, cache) in scenario.caches.iter().enumerate() {
        if cache.capacity.amount() > 0 {
            let hits = counts.hits[node] as f64;
            all_hits += hits;
            hits_for_each_item += hits / (weight * counts.caches[node].items.len().max(1) as f64);
        }
    }
    if all_hits > 0.0 {
        all_hits / hits_for_each_item
    } else {
        f64::INFINITY
    }
}

/// The requests of one client while a content stays popular. No more items than that can be of use
/// to it, however many a cache still holds.
fn requests_in_a_lifetime(scenario: &Scenario) -> f64 {
    let of_class = |class: &TrafficClass| {
        let seconds = match &class.popularity {
            Popularity::ShotNoise(_, lifetime) => *lifetime,
            Popularity::Ranked(_, drift) => match drift.change_at[..] {
                [first, .., last] if first < last => {
                    (last - first) / (drift.change_at.len() - 1) as f64
                }
                _ => f64::INFINITY,
            },
            _ => f64::INFINITY,
        };
        seconds * class.request_rate() / class.audience.len().max(1) as f64
    };
    let classes = scenario.workload.synthetic_classes().iter();
    classes.map(of_class).fold(f64::INFINITY, f64::min)
}

/// How many chunks a viewer requests, as a mean over all requests.
fn chunks_of_a_content(scenario: &Scenario) -> f64 {
    let Some(all) = scenario.workload.request_rate() else {
        return 1.0;
    };
    let weighted = |class: &TrafficClass| {
        let requests = class.request_rate();
        requests / all * requests / class.rate
    };
    let classes = scenario.workload.synthetic_classes().iter();
    classes.map(weighted).sum()
}
