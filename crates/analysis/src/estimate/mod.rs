//! Che's approximation, extended to a network of caches.
//!
//! Each cache is assumed to keep an item for a constant time `T`, its characteristic time: after
//! the item's last use under LRU, and after its insertion under FIFO. `T` is whatever makes the
//! cache full on average. For an LRU cache of `C` items, under independent requests at rates
//! `λ(i)`:
//!
//! ```text
//! hit(i) = 1 − exp(−λ(i) T)        where T solves  Σ hit(i) = C
//! ```
//!
//! The source is Che, Tung and Wang, "Hierarchical Web caching systems: modeling, design and
//! experimental results" (2002).
//!
//! `bands` groups the items, `cache` models one item at one cache, `network` passes each cache's
//! misses to the next, and `characteristic_time` solves for `T`. `scope` refuses the scenarios in
//! which the approximation would be wrong.

mod bands;
mod cache;
mod characteristic_time;
mod network;
mod scope;

pub use cache::Admission;
pub use network::EstimatedMetrics;

use crate::popularity;
use characteristic_time::CharacteristicTime;
use hopcache_core::scheme::Map;
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::{Scenario, topology_view};
use network::{CacheModel, NetworkModel};

const MAX_ITERATIONS: usize = 2000;
/// The iteration has not converged while it changes the mean hops by this much.
const HOPS_TOLERANCE: f64 = 1e-6;

/// Estimates the results that a run would reach in its steady state. The seed decides the contents'
/// origins and sizes.
pub fn estimate(scenario: &Scenario, seed: u64, admission: Admission) -> Result<EstimatedMetrics> {
    let classes = scenario.workload.synthetic_classes();
    scope::check_demand(scenario, classes)?;
    let bands = bands::group_items(scenario, classes, seed)?;
    scope::check_engine(scenario, &bands)?;

    let map = topology_view(&scenario.network, &scenario.caches, scenario.mean_size);
    let clients_by_class: Vec<_> = classes
        .iter()
        .map(|class| popularity::client_shares(class, &scenario.network))
        .collect();
    let caches = cache_models(scenario, &map, admission)?;
    let mut model = NetworkModel::new(&map, &bands, &clients_by_class, caches, admission);

    let mut previous = EstimatedMetrics::default();
    for _ in 0..MAX_ITERATIONS {
        let metrics = model.propagate_requests();
        let times_have_converged = model.update_characteristic_times();
        if times_have_converged && (metrics.mean_hops - previous.mean_hops).abs() < HOPS_TOLERANCE {
            return Ok(metrics);
        }
        previous = metrics;
    }
    Err(Error::failure("the estimate does not converge")
        .help("simulate this study with `hopcache run`"))
}

/// The initial model of each node's cache; `None` where nothing can be cached.
fn cache_models(
    scenario: &Scenario,
    map: &dyn Map,
    admission: Admission,
) -> Result<Vec<Option<CacheModel>>> {
    let classes = scenario.workload.synthetic_classes();
    let mut models = vec![None; scenario.network.nodes().len()];
    if admission == Admission::Probability(0.0) {
        return Ok(models);
    }
    for &node in map.caches() {
        let site = map.site(node);
        let list_length = match admission {
            Admission::NameList(ratio) => site.list_length(ratio) as f64,
            _ => 0.0,
        };
        let eviction = scope::eviction_at(scenario, node, admission)?;
        let capacity = scope::usable_capacity(site.capacity, classes)?;
        scope::check_chunks(site.slots, classes)?;
        if capacity > 0 {
            models[node.index()] = Some(CacheModel {
                eviction,
                store: CharacteristicTime::new(site.slots as f64, capacity as f64),
                name_list: CharacteristicTime::new(list_length, list_length),
            });
        }
    }
    Ok(models)
}
