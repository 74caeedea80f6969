//! AdaptSize and its model, compared with simulations of an LRU cache under independent requests.

use super::*;
use crate::param::{Params, Value};
use crate::{Capacity, Key, NodeId};

const CAPACITY: u64 = 1_000_000;
const REQUESTS: u32 = 200_000;

/// 2,000 items of Zipf popularity, with sizes from 100 B to 100 kB. Returns their rates and sizes.
fn catalogue() -> Vec<(f64, u64)> {
    let mut rng = Rng::new(1);
    let mut draw_size = || (100.0 * libm::pow(1000.0, rng.unit())) as u64;
    let items = (1..=2000).map(|rank| (libm::pow(rank.into(), -0.8), draw_size()));
    items.collect()
}

fn adaptsize(capacity: u64, interval: u64) -> AdaptSize {
    let mut params = Params::defaults(&ENTRY.info);
    params.set("interval", Value::Whole(interval));
    AdaptSize::new(&Setup {
        params: &params,
        capacity: Capacity::Bytes(capacity),
        seed: 2,
    })
}

fn item(key: Key, size: u64) -> Item {
    Item::new(key, size, NodeId(0))
}

/// AdaptSize's probability of admission, with a `c` that never changes.
struct FixedScale(f64, Rng);

impl AdmissionRule for FixedScale {
    fn admits(&mut self, item: Item) -> bool {
        self.1.chance(libm::exp(-(item.size as f64) / self.0))
    }
}

/// Returns the hit ratio of an LRU cache over some requests, after as many to warm it up.
fn simulate(catalogue: &[(f64, u64)], rule: &mut dyn AdmissionRule, requests: u32) -> f64 {
    let mut total = 0.0;
    let cumulative = Vec::from_iter(catalogue.iter().map(|(rate, _)| {
        total += rate;
        total
    }));
    let mut rng = Rng::new(3);
    let mut cache = SlotTable::<u64>::default();
    let (mut used, mut hits) = (0, 0);
    for request in 0..2 * requests {
        let drawn = rng.unit() * total;
        let index = cumulative.partition_point(|&sum| sum < drawn);
        let item = item(index as Key, catalogue[index].1);
        if let Some(slot) = cache.find(item.key) {
            rule.hit(item);
            cache.make_newest(slot);
            hits += u32::from(request >= requests);
        } else if rule.admits(item) {
            cache.insert(item.key, item.size);
            used += item.size;
            while used > CAPACITY {
                used -= cache.remove(cache.oldest().unwrap()).1;
            }
        }
    }
    f64::from(hits) / f64::from(requests)
}

fn simulate_fixed(catalogue: &[(f64, u64)], scale: f64) -> f64 {
    simulate(catalogue, &mut FixedScale(scale, Rng::new(4)), REQUESTS)
}

/// The paper's model, which has no horizon.
fn steady_state(catalogue: &[(f64, u64)]) -> Model {
    Model::new(catalogue.iter().copied(), CAPACITY, f64::INFINITY)
}

#[test]
fn the_model_predicts_the_hit_ratio_to_within_a_point() {
    let catalogue = catalogue();
    for scale in [4e3, 1e4, 3e4, 1e5, f64::INFINITY] {
        let predicted = steady_state(&catalogue).hit_ratio(scale);
        // With a low `c`, the cache takes long to reach the steady state.
        let rule = &mut FixedScale(scale, Rng::new(4));
        let simulated = simulate(&catalogue, rule, 10 * REQUESTS);
        assert!(
            (predicted - simulated).abs() < 0.01,
            "{scale}: {predicted}, {simulated}"
        );
    }
}

#[test]
fn without_a_horizon_the_model_chooses_a_scale_that_admits_too_little() {
    let catalogue = catalogue();
    let scale = steady_state(&catalogue).best_scale();
    let predicted = steady_state(&catalogue).hit_ratio(scale);
    assert!(simulate_fixed(&catalogue, scale) < predicted - 0.1);
}

#[test]
fn the_tuned_scale_is_within_two_points_of_the_best_fixed_one() {
    let catalogue = catalogue();
    let fixed = (8..20).map(|power| simulate_fixed(&catalogue, libm::exp2(power.into())));
    let best = fixed.fold(0.0, f64::max);
    let tuned = simulate(&catalogue, &mut adaptsize(CAPACITY, 30_000), REQUESTS);
    assert!(tuned > best - 0.02, "{tuned}, {best}");
    assert!(tuned > simulate_fixed(&catalogue, f64::INFINITY) + 0.2);
}

#[test]
fn the_scale_follows_a_change_of_sizes() {
    let catalogue = catalogue();
    let smaller = Vec::from_iter(catalogue.iter().map(|&(rate, size)| (rate, size / 8)));
    let mut rule = adaptsize(CAPACITY, 30_000);
    let [first, second, third] = [&catalogue, &smaller, &catalogue].map(|catalogue| {
        simulate(catalogue, &mut rule, REQUESTS);
        rule.scale / catalogue[0].1 as f64
    });
    // With smaller items, more of the catalogue fits.
    assert!(second > 2.0 * first && second > 2.0 * third);
}

#[test]
fn a_cache_with_room_for_everything_refuses_nothing() {
    let mut rule = adaptsize(u64::MAX, 100);
    assert!((0..5000).all(|key| rule.admits(item(key, key << 30))));
}

#[test]
fn items_that_are_not_requested_again_are_forgotten() {
    let mut rule = adaptsize(1000, 100);
    for key in 0..10_000 {
        rule.admits(item(key, key % 100));
        assert!(rule.demands.len() <= 200);
    }
}
