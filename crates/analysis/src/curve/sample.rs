//! Chooses the objects that a scaled cache gets, and how far each cache may be scaled.
//!
//! A cache of a share of the size, which gets all requests for that share of the objects, has about
//! the same miss ratio: Waldspurger, Saemundsson, Ahmad and Park, "Cache modeling and optimization
//! using miniature simulations", 2017. They choose objects by a hash. We have surveyed the objects,
//! so we sort them by popularity and size, and keep one of each pair at random. Every sample then has
//! its due share of each kind of object.

use super::survey::Survey;
use hopcache_core::policy::{self, PolicyConfig};
use hopcache_core::{Capacity, Key, Rng};

/// A scaled cache holds at least this many objects of one size, and more if their sizes vary.
const MIN_OBJECTS: f64 = 2000.0;
/// A scaled cache in bytes is at least this many times the largest object, because some policies
/// refuse an object that is larger than a segment.
const MIN_TIMES_LARGEST: f64 = 20.0;
/// The same for W-TinyLFU, whose window is only 1% of the cache.
const MIN_TIMES_LARGEST_WITH_WINDOW: f64 = 100.0;
/// Popularity is sorted into this many classes for each factor of two.
const CLASSES_PER_DOUBLING: f64 = 4.0;

/// Whether a policy is known to behave alike in a scaled cache.
pub(super) fn suits(policy: &PolicyConfig, is_in_bytes: bool) -> bool {
    let name = policy.entry.info.name;
    let mut params = policy.entry.info.params.iter().zip(policy.params.iter());
    let has_small_table =
        params.any(|(param, (name, value))| name == "table_size" && value != param.default);
    // One slot counts for more in a smaller cache. Under CLIMB a hit moves an item by one slot, and
    // under LFU all newcomers may come to share one.
    let depends_on_one_slot = matches!(name, "climb" | "lfu");
    // In bytes, ARC's step is a ratio of its lists' bytes, which does not shrink with the cache.
    let has_unscaled_step = name == "arc" && is_in_bytes;
    let is_scalable = !depends_on_one_slot && !has_unscaled_step && !has_small_table;
    policy.entry.is_built_in() && is_scalable && !policy::UNSAMPLED.contains(&name)
}

/// How small a scaled cache may be.
pub(super) struct Scaling {
    min_items: f64,
    min_bytes: f64,
    largest_size: f64,
    objects: f64,
    distinct_bytes: f64,
}

impl Scaling {
    pub fn new(survey: &Survey) -> Self {
        // Whole numbers add up alike in any order.
        let squares = survey
            .objects
            .values()
            .map(|object| u128::from(object.largest_size).pow(2));
        let squares = squares.fold(0, u128::saturating_add) as f64;
        let objects = survey.footprint(false) as f64;
        let distinct_bytes = survey.footprint(true) as f64;
        let mean_size = distinct_bytes / objects;
        // The root mean square is the mean if all sizes are equal, and grows with their spread.
        let min_bytes = MIN_OBJECTS * (squares / objects).sqrt();
        Self {
            min_items: min_bytes / mean_size,
            min_bytes,
            largest_size: survey.largest_size as f64,
            objects,
            distinct_bytes,
        }
    }

    /// How many times a cache and its objects are halved.
    pub fn halvings(&self, policy: &PolicyConfig, capacity: Capacity) -> u32 {
        let times_largest = match policy.entry.info.name {
            "w-tinylfu" => MIN_TIMES_LARGEST_WITH_WINDOW,
            _ => MIN_TIMES_LARGEST,
        };
        let min_bytes = self.min_bytes.max(times_largest * self.largest_size);
        let times_minimum = match capacity {
            Capacity::Items(items) => (items as f64).min(self.objects) / self.min_items,
            Capacity::Bytes(bytes) => (bytes as f64).min(self.distinct_bytes) / min_bytes,
        };
        (times_minimum as u64).max(1).ilog2()
    }
}

/// Each object, and the number of halvings after which it is still in the sample.
pub(super) fn draw(survey: Survey, seed: u64) -> Vec<(Key, u8)> {
    let class = |requests: u32| (CLASSES_PER_DOUBLING * libm::log2(requests.into())) as u8;
    let objects = survey.objects.into_iter();
    let mut sorted: Vec<_> = objects
        .map(|(key, object)| {
            (
                class(object.requests),
                object.largest_size,
                object.number,
                key,
            )
        })
        .collect();
    sorted.sort_unstable();

    let mut objects: Vec<_> = sorted.into_iter().map(|(.., key)| (key, 0)).collect();
    let mut kept: Vec<_> = (0..objects.len()).collect();
    let mut rng = Rng::new(seed);
    while !kept.is_empty() {
        let one_of = |pair: &[usize]| pair.get(rng.below(2) as usize).copied();
        kept = kept.chunks(2).filter_map(one_of).collect();
        for &index in &kept {
            objects[index].1 += 1;
        }
    }
    objects
}
