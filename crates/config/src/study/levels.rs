//! The `[[cache.level]]` tables: the levels of one node's cache.

use super::caches::{CACHE_SIZE, read_size};
use super::params::read_policy;
use crate::document::{Field, Section};
use crate::key::prelude::*;
use crate::registry::Registry;
use hopcache_core::Capacity;
use hopcache_core::driver::LevelConfig;
use hopcache_core::policy::PolicyConfig;
use hopcache_diagnostics::{Result, quote};
use hopcache_formats::limits::LEVELS as MAX_LEVELS;
use hopcache_sim::Scenario;
use hopcache_sim::workload::Workload;

keys! { LEVEL_KEYS:
    /// The size of the level, written as `cache.size` is.
    SIZE: Contextual = "size", CACHE_SIZE, Required("size = \"1 GB\"");
    /// The time that a hit in this level adds to a request.
    LATENCY: f64 = "latency", DELAY_MS, Defaulted("0");
    /// The level's eviction policy.
    POLICY: Contextual = "policy", Shape::Policy, Optional("the cache's");
}

pub(super) static LEVEL_TABLE: KeyTable = KeyTable {
    name: "cache.level",
    heading: "`[[cache.level]]`",
    groups: &[KeyGroup::always(LEVEL_KEYS)],
};

pub(super) const LEVELS: Shape = Shape::OneOrList(&Shape::Table(&LEVEL_TABLE));

/// Reads a list of levels, and returns them with their total size. `policy` is that of the cache.
pub(super) fn read(
    list: &Field,
    policy: &PolicyConfig,
    registry: &Registry,
    workload: &Workload,
) -> Result<(Vec<LevelConfig>, Capacity)> {
    let items = list.items();
    if !(1..=MAX_LEVELS).contains(&items.len()) {
        let error = list.error(format!("a cache has 1 to {MAX_LEVELS} levels"));
        return Err(error.help("add or remove some, or give a `size` instead"));
    }
    let mut levels: Vec<LevelConfig> = Vec::new();
    let mut total = Capacity::Items(0);
    for item in items {
        let table = item.section()?;
        table.allow_only(&LEVEL_TABLE.names())?;
        let size_field = SIZE.field(&table)?;
        let size = read_size(&size_field, workload)?;
        if total.amount() == 0 {
            total = size;
        } else if size.amount() > 0 && total.with_amount(0) != size.with_amount(0) {
            let error = size_field.error("some levels count items and some count bytes");
            return Err(error.help("give every size a unit, or none"));
        } else {
            total = total.with_amount(total.amount().saturating_add(size.amount()));
        }

        let latency = LATENCY.read(&table)? / 1e3;
        if levels.last().is_some_and(|above| above.latency > latency) {
            log::warn!(
                "{}: this level is faster than the one before it; hits move up to the first level, \
                 so list the fastest first",
                table.place()
            );
        }
        let own_policy = POLICY.read_with(&table, |policy| read_policy(policy, registry))?;
        levels.push(LevelConfig {
            amount: size.amount(),
            policy: own_policy.unwrap_or_else(|| policy.clone()),
            latency,
        });
    }
    Ok((levels, total))
}

/// Warns of the `policy` of a cache whose levels, which are in `lists`, all name their own.
pub(super) fn warn_of_unused_policy(policy: Option<Field>, lists: &[Field]) {
    let has_own =
        |level: Field| (level.section()).is_ok_and(|table| POLICY.given(&table).is_some());
    if let Some(policy) = policy
        && lists.iter().flat_map(Field::items).all(has_own)
    {
        let place = policy.place();
        log::warn!("{place}: this policy is not used: every level names its own");
    }
}

/// Warns of a level that has no room once it is scaled to a router's size, or to a class's share.
pub(super) fn warn_of_empty_levels(table: &Section, scenario: &Scenario) {
    let shares = scenario.model.shares.as_ref();
    let fractions = shares.map_or(&[1.0][..], |shares| &shares.fractions);
    for (node, cache) in scenario.network.ids().zip(&scenario.caches) {
        let parts = fractions
            .iter()
            .map(|&fraction| cache.capacity.part(fraction));
        for size in parts.map(Capacity::amount).filter(|&size| size > 0) {
            let mut levels = cache.levels.iter().zip(cache.level_amounts(size));
            if let Some(index) = levels.position(|(level, scaled)| level.amount > 0 && scaled == 0)
            {
                return log::warn!(
                    "{}: at {}, level {} rounds down to nothing, because the levels are scaled to \
                     {} of {size}",
                    table.place(),
                    quote(scenario.network.name(node)),
                    index + 1,
                    if shares.is_some() {
                        "a share"
                    } else {
                        "a size"
                    },
                );
            }
        }
    }
}
