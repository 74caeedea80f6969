//! Which origins serve the contents of a class, and how many of them hold each.

use super::ClassTables;
use crate::document::Field;
use crate::key::prelude::*;
use crate::study::node_rule::{Candidates, NODE_RULE, TrackedSeed};
use hopcache_diagnostics::{Result, quote};
use hopcache_sim::topology::{Network, Role};
use hopcache_sim::workload::Producers;

const MAX_WEIGHT: f64 = 1e12;
/// Below this, a weight is too small to draw from.
const MIN_WEIGHT: f64 = 1e-12;

keys! { pub(super) PRODUCER_KEYS:
    /// The origins that hold these contents.
    SERVED_BY: Contextual = "served_by", NODE_RULE, Optional("all");
    /// The weights of some of those origins, by name or pattern. An origin's share of the contents
    /// is in proportion to its weight.
    ORIGIN_WEIGHTS: Contextual = "origin_weights", Shape::Map(&Shape::Number(0.0, MAX_WEIGHT)),
        Optional("1");
    /// How many of those origins hold each content. The nearest one that can be reached serves.
    REPLICAS: Contextual = "replicas", Shape::AnyOf(&[COUNT, Shape::OneOf(&["all"])]),
        Optional("1");
}

pub(super) fn read(tables: ClassTables, network: &Network, seed: u64) -> Result<Producers> {
    let seed = TrackedSeed::new(seed);
    let mut origins = Candidates::with_role(network, Role::Origin, &seed);
    let all_origins = Candidates::with_role(network, Role::Origin, &seed);
    if let Some(rule) = tables.get(SERVED_BY.name) {
        origins.nodes = origins.choose(&rule, "served_by")?;
    }

    let mut weighted: Vec<_> = origins.nodes.iter().map(|&origin| (origin, 1.0)).collect();
    if let Some(field) = tables.get(ORIGIN_WEIGHTS.name) {
        // The weights of a whole mix may name origins that only some of its classes use.
        let is_own = ORIGIN_WEIGHTS.given(tables.own).is_some();
        let mut rules = Vec::new();
        for (pattern, field) in field.section()?.entries() {
            let matching = all_origins.matching(pattern, &field)?;
            if is_own && !matching.iter().any(|node| origins.nodes.contains(node)) {
                let error = field.error(format!("`served_by` leaves out {}", quote(pattern)));
                return Err(error.help("add it there, or remove its weight"));
            }
            rules.push((pattern, matching, field.number(0.0..=MAX_WEIGHT)?));
        }
        // The narrowest entry comes last, and so applies.
        rules.sort_by_key(|(pattern, matching, _)| {
            std::cmp::Reverse((matching.len(), *pattern == "all", pattern.contains('*')))
        });
        for (_, matching, given) in rules {
            for (origin, weight) in &mut weighted {
                if matching.contains(origin) {
                    *weight = given;
                }
            }
        }
        weighted.retain(|&(_, weight)| weight >= MIN_WEIGHT);
        if weighted.is_empty() {
            let error = field.error("every origin of these contents has weight 0");
            return Err(error.help("give one a weight"));
        }
    }

    let replicas = match tables.get(REPLICAS.name) {
        Some(field) => read_replicas(&field, weighted.len())?,
        None => 1,
    };
    let is_uneven = weighted.iter().any(|(_, weight)| *weight != weighted[0].1);
    if let Some(field) = ORIGIN_WEIGHTS.given(tables.own)
        && is_uneven
        && replicas == weighted.len()
    {
        let error = field.error("with these `replicas`, every origin holds every content");
        return Err(error.help("lower `replicas`, or remove the weights"));
    }
    Ok(Producers { weighted, replicas })
}

fn read_replicas(field: &Field, origins: usize) -> Result<usize> {
    if field.is_keyword() {
        field.word(&["all"])?;
        return Ok(origins);
    }
    let replicas = field.whole(1..=u32::MAX.into())? as usize;
    if replicas > origins {
        let error = field.error(format!(
            "{replicas} replicas need as many origins, and these contents have {origins}"
        ));
        return Err(error.help("lower this, write \"all\", or give the contents more origins"));
    }
    Ok(replicas)
}

/// Refuses these keys beside a table that gives each content its origins.
pub(super) fn refuse_keys(tables: ClassTables) -> Result<()> {
    let mut given = PRODUCER_KEYS
        .iter()
        .filter_map(|key| tables.get(key.info().name));
    match given.next() {
        Some(field) => Err(field
            .error("the table of `origins` already says which origins hold each content")
            .help("keep one; in the table, a content has one line for each of its origins")),
        None => Ok(()),
    }
}
