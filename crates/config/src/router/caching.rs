//! A router's scheme and its `[cache]` table.

use crate::document::{Field, Section};
use crate::key::prelude::*;
use crate::name_hints;
use crate::registry::{PluginKind, Registry};
use crate::study::caches::{POLICY, TTL};
use crate::study::params::{read_params, read_policy};
use hopcache_core::param::{Params, Value};
use hopcache_core::scheme::Need;
use hopcache_core::{Capacity, policy};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_ndn::wire::MAX_PACKET_BYTES;
use hopcache_ndn::{Config, SchemeEntry};

keys! { pub(super) SCHEME_KEYS:
    /// The caching scheme.
    SCHEME: Contextual = "scheme", Shape::Scheme, Defaulted("lce");
}

keys! { SIZE_KEYS:
    /// The size of the Content Store, in items or in bytes with a unit.
    SIZE: Capacity = "size", Parsed(Shape::Quantity("size (items)"), |field| field.capacity()),
        Defaulted("10000");
    /// The size that a scheme assumes for a Data packet that it has not seen.
    MEAN_SIZE: u64 = "mean_size", BYTES, Optional("");
}

pub(super) static CACHE_TABLE: KeyTable = KeyTable {
    name: "cache",
    heading: "`[cache]`",
    groups: &[
        KeyGroup::always(SIZE_KEYS),
        KeyGroup::always(&[&POLICY, &TTL]),
    ],
};

/// The parameter that limits how many names a scheme or a policy keeps counts for.
const TABLE_SIZE: &str = "table_size";
/// In a study that parameter has no limit by default. A router's memory must be bounded.
const ROUTER_TABLE_SIZE: u64 = 100_000;

/// Refuses a scheme that needs something that a live router does not have.
pub fn check_scheme_runs_live(scheme: &SchemeEntry) -> Result<()> {
    let Some(need) = scheme.unmet_need() else {
        return Ok(());
    };
    let error = Error::new(format!(
        "the scheme {} cannot run live: it needs {}",
        quote(scheme.info.name),
        need.describe()
    ));
    Err(error.help("choose another, or simulate it with `hopcache run`"))
}

/// Refuses an offline policy, such as Belady's.
pub fn check_policy_runs_live(policy: &policy::PolicyConfig) -> Result<()> {
    if policy.entry.is_online {
        return Ok(());
    }
    let error = Error::new(format!(
        "the policy {} cannot run live: it must know the requests to come",
        quote(policy.entry.info.name)
    ));
    Err(error.help("choose another"))
}

/// Limits `table_size`, unless the scheme's or the policy's own table sets it.
fn limit_table_size(params: &mut Params, field: &Field) {
    let is_declared = params.iter().any(|(name, _)| name == TABLE_SIZE);
    let is_given = field
        .section()
        .is_ok_and(|table| table.get(TABLE_SIZE).is_some());
    if is_declared && !is_given {
        params.set(TABLE_SIZE, Value::Whole(ROUTER_TABLE_SIZE));
    }
}

/// Reads the value of `scheme`, and returns a router that runs it and has no other settings yet.
pub(super) fn read_scheme(file: &Section, has_map: bool, registry: &Registry) -> Result<Config> {
    let scheme = match &SCHEME.items(file)[..] {
        [scheme] => scheme.clone(),
        [] => Field::new(SCHEME.name, SCHEME.default_value()),
        [_, second, ..] => return Err(second.error("a router runs one scheme").help("keep one")),
    };
    let table = scheme.section().ok();
    let name = match &table {
        Some(table) => table.require("name", "name = \"lce\"")?,
        None => scheme.clone(),
    };
    let known: Vec<_> = registry
        .live()
        .iter()
        .map(|entry| (entry.info.name, *entry))
        .collect();
    let entry = name_hints::pick(&name, PluginKind::Scheme, &known, registry)?;
    let mut config = Config::new(entry);

    check_scheme_runs_live(&config.scheme).map_err(|error| name.locate(error))?;
    if config.scheme.needs.contains(&Need::Map) && !has_map {
        let error = name.error(format!(
            "the scheme {} needs a map of the network",
            quote(config.scheme.info.name)
        ));
        return Err(error.help("add [topology] as in a study, and give this router's `name` on it"));
    }
    if let Some(table) = &table {
        config.params = read_params(table, &config.scheme.info, &["name"])?;
    }
    limit_table_size(&mut config.params, &scheme);
    Ok(config)
}

pub(super) fn read_cache(table: &Section, registry: &Registry, config: &mut Config) -> Result<()> {
    table.allow_only(&CACHE_TABLE.names())?;
    config.cache.capacity = SIZE.read(table)?;
    if let Some(mean_size) = MEAN_SIZE.read(table)? {
        config.mean_size = mean_size.min(MAX_PACKET_BYTES as u64);
    }
    let policy = POLICY.field(table);
    config.cache.policy = read_policy(&policy, registry)?;
    config.cache.ttl = TTL.read(table)?;
    check_policy_runs_live(&config.cache.policy).map_err(|error| policy.locate(error))?;
    limit_table_size(&mut config.cache.policy.params, &policy);
    Ok(())
}
