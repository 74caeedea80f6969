//! The `[cache]` table: each router's size, policy and time to live.

use super::rule::{Pool, Seed};
use super::{Topology, budget};
use crate::file::{Field, Section, Value};
use crate::{Registry, keys};
use hopcache_core::param::Params;
use hopcache_core::{Capacity, policy};
use hopcache_diagnostics::{Result, quote};
use hopcache_formats::units;
use hopcache_sim::Cache;
use hopcache_sim::network::Role;
use hopcache_sim::workload::Workload;

/// A policy's name, or a table with its name and parameters.
pub(super) fn read_policy(field: &Field, registry: &Registry) -> Result<policy::Choice> {
    let known: Vec<_> = registry
        .policies()
        .iter()
        .map(|entry| (entry.info.name, *entry))
        .collect();
    let Ok(table) = field.section() else {
        let entry = field.pick("policy", &known)?;
        return Ok(policy::Choice {
            entry,
            params: Params::defaults(&entry.info),
        });
    };
    let entry = table
        .need("name", "name = \"lru\"")?
        .pick("policy", &known)?;
    let params = super::schemes::params(&table, &entry.info, &["name"])?;
    Ok(policy::Choice { entry, params })
}

/// Items, bytes, or a percentage of the catalogue's items.
fn read_size(field: &Field, workload: &Workload) -> Result<Capacity> {
    let Some(percent) = field
        .text()
        .ok()
        .and_then(|text| text.trim().strip_suffix('%'))
    else {
        return field.capacity();
    };
    let share = units::number(percent.trim()).map_err(|error| field.blame(error))? / 100.0;
    match workload.items() {
        Some(items) if (0.0..=1000.0).contains(&share) => {
            if share > 0.0 && items * share < 0.5 {
                log::warn!(
                    "{}: {percent}% of {items} items rounds to a size of 0",
                    field.place()
                );
            }
            units::to_whole((items * share).round())
                .map(Capacity::Items)
                .map_err(|error| field.blame(error))
        }
        Some(_) => Err(field.expected("a share from 0% up")),
        None => Err(field
            .error("a trace's catalogue is not known beforehand")
            .help("`hopcache trace` counts its objects")),
    }
}

/// Sets what a table says of the policy and the time to live.
pub(crate) fn read_behaviour(
    table: &Section,
    registry: &Registry,
    cache: &mut Cache,
) -> Result<()> {
    if let Some(policy) = table.read("policy", |policy| read_policy(policy, registry))? {
        cache.policy = policy;
    }
    cache.ttl = table.or("ttl", cache.ttl, |ttl| match ttl.value() {
        Value::Text(word) if word.eq_ignore_ascii_case("never") => Ok(None),
        _ => ttl.period().map(Some),
    })?;
    Ok(())
}

/// A group overrides the topology's sizes, which override `size`. A budget replaces both of those.
pub(super) fn read(
    table: &Section,
    registry: &Registry,
    topology: &Topology,
    workload: &Workload,
    seed: u64,
) -> Result<Vec<Cache>> {
    table.allow(&[&keys::CACHE.names()])?;
    table.not_both("size", "budget")?;
    let network = &*topology.network;
    let seed = Seed::new(seed);
    let pool = Pool::of(network, Role::Router, "group", &seed);
    let size = table.read("size", |size| read_size(size, workload))?;
    let mut sizes: Vec<_> = topology.sizes.iter().map(|own| own.or(size)).collect();
    if let Some(field) = table.get("size").filter(|_| {
        pool.nodes
            .iter()
            .all(|r| topology.sizes[r.index()].is_some())
    }) {
        log::warn!(
            "{}: this size is not used: the topology gives every router its own",
            field.place()
        );
    }
    if let Some(budget) = table.read("budget", |budget| read_size(budget, workload))? {
        let mut eligible = pool.nodes.clone();
        eligible.retain(|router| sizes[router.index()].is_none_or(|size| size.amount() > 0));
        sizes = budget::spread(table, budget, network, eligible, seed.get())?
            .into_iter()
            .map(Some)
            .collect();
    } else if let Some(stray) = table.get("placement").or(table.get("count")) {
        return Err(stray
            .error("this says how a budget is spread, and there is none")
            .help("write `budget` for `size`"));
    }

    let mut caches = vec![Cache::default(); network.nodes().len()];
    let mut common = Cache::default();
    read_behaviour(table, registry, &mut common)?;
    pool.nodes
        .iter()
        .for_each(|router| caches[router.index()] = common.clone());
    for group in table.items("group") {
        let group = group.section()?;
        group.allow(&[&keys::GROUP.names()])?;
        let size = group.read("size", |size| read_size(size, workload))?;
        for router in pool.choose(&group.need("nodes", "nodes = { tier = 1 }")?)? {
            sizes[router.index()] = size.or(sizes[router.index()]);
            read_behaviour(&group, registry, &mut caches[router.index()])?;
        }
    }
    for &router in &pool.nodes {
        caches[router.index()].capacity = sizes[router.index()].ok_or_else(|| {
            let error = table.error(format!(
                "the router {} has no cache size",
                quote(network.name(router))
            ));
            error.help("add size = 50, or \"100 MB\", under [cache]")
        })?;
    }
    let any = |wanted: fn(Capacity) -> bool| caches.iter().any(|cache| wanted(cache.capacity));
    if any(|size| matches!(size, Capacity::Items(1..)))
        && any(|size| matches!(size, Capacity::Bytes(1..)))
    {
        return Err(table
            .error("some caches count items and some count bytes")
            .help("give every size a unit, or none"));
    }
    Ok(caches)
}
