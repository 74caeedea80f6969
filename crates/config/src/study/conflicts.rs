//! The combinations of a scheme, a policy and a feature of the model that have no meaning.

use super::point::Point;
use super::schemes::SchemeConfig;
use hopcache_core::Capacity;
use hopcache_core::scheme::Need;
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::workload::Workload;
use hopcache_sim::{Feature, Scenario};

/// Refuses a scheme that cannot run in the point's scenario.
pub(super) fn check_schemes(point: &Point) -> Result<()> {
    for scheme in &point.schemes {
        if let Some((cause, help)) = conflict(scheme, &scheme.scenario(&point.scenario)) {
            let message = format!("the scheme {} cannot run {cause}", quote(&scheme.label));
            return Err(Error::new(message).help(help));
        }
    }
    Ok(())
}

fn conflict(scheme: &SchemeConfig, scenario: &Scenario) -> Option<(&'static str, &'static str)> {
    let with_levels = || (scenario.caches.iter()).filter(|cache| !cache.levels.is_empty());
    if !scheme.needs(Need::Placement) {
        let mut policies = with_levels().flat_map(|cache| cache.policies());
        return policies.any(|policy| !policy.entry.is_online).then_some((
            "with the policy belady in a [[cache.level]], whose future depends on the other levels",
            "choose another policy, or give the cache a `size` in place of its levels",
        ));
    }
    if with_levels().any(|cache| matches!(cache.capacity, Capacity::Bytes(1..))) {
        return Some((
            "with [[cache.level]] in bytes: as items move between levels, some would not fit",
            "size the levels in items, or remove that scheme",
        ));
    }
    if !scenario.has(Feature::Shares) {
        return None;
    }
    if scheme.needs(Need::Demand) {
        return Some((
            "with `shares`: the best placement is found for undivided caches",
            "remove that scheme, or `shares`",
        ));
    }
    matches!(scenario.workload, Workload::Trace(_)).then_some((
        "with `shares` on a trace, whose contents have no class until they are requested",
        "remove that scheme, or `shares`",
    ))
}
