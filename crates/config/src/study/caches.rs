//! The `[cache]` table: each router's cache size or levels, policy, admission and time to live.

use super::budget::{self, BUDGET_KEYS};
use super::levels::{self, LEVELS};
use super::node_rule::{Candidates, NODE_RULE, TrackedSeed};
use super::params::{read_admission, read_policy};
use super::topology::Topology;
use crate::document::{Field, Section};
use crate::key::prelude::*;
use crate::registry::Registry;
use hopcache_core::Capacity;
use hopcache_diagnostics::{Result, quote};
use hopcache_formats::units;
use hopcache_sim::CacheConfig;
use hopcache_sim::topology::Role;
use hopcache_sim::workload::Workload;

keys! { CACHE_KEYS:
    /// The size of each router's cache: a number of items, bytes with a unit as in `"100 MB"`, or a
    /// share of the catalogue or of a trace's objects. `"1%"` counts items, and `"1% of bytes"` bytes.
    SIZE: Contextual = "size", CACHE_SIZE, Optional("the topology's sizes");
    /// The eviction policy, which decides what a full cache removes.
    pub(crate) POLICY: Contextual = "policy", Shape::Policy, Defaulted("lru");
    /// The time to live: an item is removed this long after it entered the cache.
    pub(crate) TTL: Option<f64> = "ttl", TIME_TO_LIVE, Defaulted("never");
    /// The total size of all caches, in place of `size`.
    BUDGET: Contextual = "budget", CACHE_SIZE, Optional("");
    /// The levels of each cache, fastest first, in place of `size`.
    LEVEL_LIST: Contextual = "level", LEVELS, Optional("");
    /// A rule that can keep out an item that the scheme stores.
    ADMISSION: Contextual = "admission", ADMISSION_RULE, Defaulted("all");
    /// Divides every cache among the workload's classes, as in `{ video = 0.7, web = 0.3 }`. The
    /// classes that it does not name have the rest together.
    pub(super) SHARES: Contextual = "shares", Shape::Map(&Shape::Quantity("share")), Optional("");
}

keys! { GROUP_LIST_KEYS:
    /// Groups of routers whose caches differ from the rest.
    GROUPS: Contextual = "group", Shape::OneOrList(&Shape::Table(&GROUP_TABLE)), Optional("");
}

pub(super) static CACHE_TABLE: KeyTable = KeyTable {
    name: "cache",
    heading: "`[cache]`",
    groups: &[
        KeyGroup::always(CACHE_KEYS),
        KeyGroup::always(BUDGET_KEYS),
        KeyGroup::always(GROUP_LIST_KEYS),
    ],
};

keys! { GROUP_KEYS:
    /// A name by which `--set` and a sweep can address this group.
    GROUP_NAME: String = "name", TEXT, Optional("");
    /// The routers in the group.
    GROUP_NODES: Contextual = "nodes", NODE_RULE, Required("nodes = { tier = 1 }");
    /// The size of each of their caches.
    GROUP_SIZE: Contextual = "size", CACHE_SIZE, Optional("as in `[cache]`");
    /// Their eviction policy.
    GROUP_POLICY: Contextual = "policy", Shape::Policy, Optional("as in `[cache]`");
    /// Their time to live.
    GROUP_TTL: Option<f64> = "ttl", TIME_TO_LIVE, Optional("as in `[cache]`");
    /// Their levels, in place of `size`.
    GROUP_LEVELS: Contextual = "level", LEVELS, Optional("as in `[cache]`");
    /// Their admission rule.
    GROUP_ADMISSION: Contextual = "admission", ADMISSION_RULE, Optional("as in `[cache]`");
}

pub(super) static GROUP_TABLE: KeyTable = KeyTable {
    name: "cache.group",
    heading: "`[[cache.group]]`",
    groups: &[KeyGroup::always(GROUP_KEYS)],
};

pub(super) const CACHE_SIZE: Shape = Shape::Quantity("size (items)");
const ADMISSION_RULE: Shape = Shape::AnyOf(&[Shape::OneOf(&["all"]), Shape::Admission]);

/// Seconds, or `None` for "never".
const TIME_TO_LIVE: Parsed<Option<f64>> = Parsed(TIME, |field| {
    if field.value().is_word("never") {
        Ok(None)
    } else {
        field.period().map(Some)
    }
});

/// The largest cache size, as a multiple of the catalogue.
const MAX_SHARE_OF_CATALOGUE: f64 = 1000.0;

/// Reads a number of items, bytes, or a share of the workload's distinct items or of their bytes.
pub(super) fn read_size(field: &Field, workload: &Workload) -> Result<Capacity> {
    let Some((number, unit)) = field.text().ok().and_then(|text| text.split_once('%')) else {
        return field.capacity();
    };
    let is_in_bytes = match unit.trim().trim_start_matches("of").trim_start() {
        "" | "items" | "objects" => false,
        "bytes" => true,
        _ => return Err(field.expected("a share such as \"1%\" or \"1% of bytes\"")),
    };
    let share = units::number(number.trim()).map_err(|error| field.locate(error))? / 100.0;
    if !(0.0..=MAX_SHARE_OF_CATALOGUE).contains(&share) {
        return Err(field.expected("a share from 0% up"));
    }
    let whole = match workload {
        Workload::Trace(replay) if is_in_bytes => replay.distinct_bytes()?.ok_or_else(|| {
            let error = field.error("the trace has no sizes");
            error.help("give the workload a `size`, or leave out \"of bytes\"")
        })?,
        Workload::Trace(replay) => replay.trace.survey()?.totals.objects as f64,
        _ if is_in_bytes => workload.bytes().unwrap_or_default(),
        _ => workload.items().unwrap_or_default(),
    };
    if share > 0.0 && whole * share < 0.5 {
        let (place, unit) = (field.place(), if is_in_bytes { "bytes" } else { "items" });
        log::warn!(
            "{place}: {}% of {whole} {unit} rounds to a size of 0",
            number.trim()
        );
    }
    let size = units::to_whole((whole * share).round()).map_err(|error| field.locate(error))?;
    Ok(if is_in_bytes {
        Capacity::Bytes(size)
    } else {
        Capacity::Items(size)
    })
}

/// Reads the cache of every node. Those of clients and origins have size 0.
///
/// A group's size overrides the topology's, which overrides `size`. A budget replaces the last two.
/// Levels stand for a size, and keep their proportions where another size overrides it.
pub(super) fn read(
    table: &Section,
    registry: &Registry,
    topology: &Topology,
    workload: &Workload,
    seed: u64,
) -> Result<Vec<CacheConfig>> {
    table.allow_only(&CACHE_TABLE.names())?;
    table.not_both(SIZE.name, BUDGET.name)?;
    table.not_both(SIZE.name, LEVEL_LIST.name)?;
    table.not_both(BUDGET.name, LEVEL_LIST.name)?;
    let network = &*topology.network;
    let policy = read_policy(&POLICY.field(table), registry)?;
    let read_levels = |list: &Field, policy: &_| levels::read(list, policy, registry, workload);
    let (levels, total) = (LEVEL_LIST.read_with(table, |list| read_levels(list, &policy))?).unzip();
    let mut sizes = read_sizes(table, total, topology, workload, seed)?;

    let seed = TrackedSeed::new(seed);
    let routers = Candidates::with_role(network, Role::Router, &seed);
    let mut common = CacheConfig::default();
    common.policy = policy;
    common.ttl = TTL.read(table)?;
    common.levels = levels.unwrap_or_default();
    common.admission = read_admission(&ADMISSION.field(table))?;
    let mut caches = vec![CacheConfig::default(); network.nodes().len()];
    for router in &routers.nodes {
        caches[router.index()] = common.clone();
    }

    // The levels that take the table's policy unless they name their own.
    let mut level_lists = Vec::from_iter(LEVEL_LIST.given(table));
    for group in GROUPS.items(table) {
        let group = group.section()?;
        group.allow_only(&GROUP_TABLE.names())?;
        group.not_both(GROUP_SIZE.name, GROUP_LEVELS.name)?;
        let size = GROUP_SIZE.read_with(&group, |size| read_size(size, workload))?;
        let members = routers.choose(&GROUP_NODES.field(&group)?, "group")?;
        let policy = GROUP_POLICY.read_with(&group, |policy| read_policy(policy, registry))?;
        let ttl = GROUP_TTL.read(&group)?;
        let admission = GROUP_ADMISSION.read_with(&group, read_admission)?;
        let level_policy = policy.as_ref().unwrap_or(&common.policy);
        let levels = GROUP_LEVELS.read_with(&group, |list| read_levels(list, level_policy))?;
        let (levels, total) = levels.unzip();
        match GROUP_LEVELS.given(&group) {
            Some(list) if policy.is_none() => level_lists.push(list),
            Some(list) => levels::warn_of_unused_policy(GROUP_POLICY.given(&group), &[list]),
            None => {}
        }
        for router in members {
            let cache = &mut caches[router.index()];
            sizes[router.index()] = size.or(total).or(sizes[router.index()]);
            cache.ttl = ttl.unwrap_or(cache.ttl);
            if let Some(policy) = &policy {
                cache.set_policy(policy);
            }
            if let Some(levels) = &levels {
                cache.levels.clone_from(levels);
            }
            if let Some(admission) = &admission {
                cache.admission.clone_from(admission);
            }
        }
    }

    if !common.levels.is_empty() {
        levels::warn_of_unused_policy(POLICY.given(table), &level_lists);
    }

    for &router in &routers.nodes {
        let Some(size) = sizes[router.index()] else {
            let name = quote(network.name(router));
            let error = table.error(format!("the router {name} has no cache size"));
            return Err(error.help("add size = 50, or \"100 MB\", under [cache]"));
        };
        caches[router.index()].capacity = size;
    }
    check_one_unit(table, &caches)?;
    check_admission(table, &caches)?;
    Ok(caches)
}

/// The cache size of each node before groups apply, where the study or the topology gives one.
/// `of_levels` is the total size of the table's levels, if it has any.
fn read_sizes(
    table: &Section,
    of_levels: Option<Capacity>,
    topology: &Topology,
    workload: &Workload,
    seed: u64,
) -> Result<Vec<Option<Capacity>>> {
    let mut routers = topology.network.with_role(Role::Router);
    let size = SIZE.read_with(table, |size| read_size(size, workload))?;
    let size = size.or(of_levels);
    if let Some(field) = LEVEL_LIST.given(table)
        && (topology.sizes.iter().flatten()).any(|own| own.amount() > 0)
    {
        log::warn!(
            "{}: the topology gives routers their own sizes, so there these levels give only the \
             proportions",
            field.place()
        );
    }
    if let Some(field) = SIZE.given(table)
        && routers
            .iter()
            .all(|router| topology.sizes[router.index()].is_some())
    {
        log::warn!(
            "{}: this size is not used: the topology gives every router its own",
            field.place()
        );
    }

    let Some(budget) = BUDGET.read_with(table, |budget| read_size(budget, workload))? else {
        budget::refuse_keys(table)?;
        return Ok(topology.sizes.iter().map(|own| own.or(size)).collect());
    };
    // A router to which the topology gives size 0 has no cache, and gets none of the budget.
    routers.retain(|router| topology.sizes[router.index()].is_none_or(|size| size.amount() > 0));
    let sizes = budget::spread(table, budget, &topology.network, routers, seed)?;
    Ok(sizes.into_iter().map(Some).collect())
}

fn check_admission(table: &Section, caches: &[CacheConfig]) -> Result<()> {
    let in_items = (caches.iter()).filter(|cache| matches!(cache.capacity, Capacity::Items(1..)));
    let mut rules = in_items.filter_map(|cache| cache.admission.as_ref());
    match rules.find(|rule| rule.entry.needs_bytes) {
        Some(rule) => {
            let name = rule.entry.info.name;
            let error = table.error(format!(
                "the admission rule {name} needs a cache sized in bytes"
            ));
            Err(error.help("give the size a unit, as in \"100 MB\""))
        }
        None => Ok(()),
    }
}

fn check_one_unit(table: &Section, caches: &[CacheConfig]) -> Result<()> {
    let sizes = || caches.iter().map(|cache| cache.capacity);
    if sizes().any(|size| matches!(size, Capacity::Items(1..)))
        && sizes().any(|size| matches!(size, Capacity::Bytes(1..)))
    {
        let error = table.error("some caches count items and some count bytes");
        return Err(error.help("give every size a unit, or none"));
    }
    Ok(())
}
