//! How long the copies of a class's contents stay fresh, and from when their age counts.

use super::ClassTables;
use crate::document::Field;
use crate::key::prelude::*;
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_sim::workload::TraceWorkload;
use hopcache_sim::{AgeRule, Freshness};

keys! { pub(super) FRESHNESS_KEYS:
    /// The age at which a cached copy is stale, and is no longer served. For a trace that has
    /// classes, it may be a table of a time for each class.
    FRESHNESS: Contextual = "freshness", Shape::AnyOf(&[TIME, Shape::Map(&TIME)]),
        Optional("unlimited");
    /// From when a copy's age counts against its freshness and the cache's `ttl`: from when it left
    /// the `origin`, as in HTTP, or from when its `cache` stored it, as in NDN.
    AGE: AgeRule = "age", AGE_RULE, Optional("cache");
}

const AGE_RULE: Choice<AgeRule> = Choice(
    "rule",
    &[("origin", AgeRule::Origin), ("cache", AgeRule::Cache)],
);

/// Seconds, or `None` for "unlimited".
fn read_seconds(field: &Field) -> Result<Option<f64>> {
    if !field.is_keyword() {
        return field.seconds().map(Some);
    }
    field
        .word(&["unlimited"])
        .map_err(|error| error.help("write a time such as \"60 s\", or \"unlimited\""))?;
    Ok(None)
}

fn read_age(tables: ClassTables) -> Result<Option<AgeRule>> {
    let field = tables.get(AGE.name);
    field.map(|field| AGE_RULE.read(&field)).transpose()
}

/// The freshness of one synthetic class.
pub(super) fn read(tables: ClassTables) -> Result<Freshness> {
    let seconds = match tables.get(FRESHNESS.name) {
        Some(field) if field.section().is_ok() => {
            let error = field.error("only a trace takes a table of times");
            return Err(error.help("give one time, or give each [[workload.class]] its own"));
        }
        Some(field) => read_seconds(&field)?,
        None => None,
    };
    let age = read_age(tables)?;
    Ok(Freshness { seconds, age })
}

/// The freshness of each class of a trace.
pub(super) fn read_for_trace(
    tables: ClassTables,
    replay: &TraceWorkload,
) -> Result<Vec<Freshness>> {
    let unlimited = Freshness {
        seconds: None,
        age: read_age(tables)?,
    };
    let mut classes = vec![unlimited; replay.classes.len().max(1)];
    let Some(field) = tables.get(FRESHNESS.name) else {
        return Ok(classes);
    };
    refuse_with_ttl_column(&field, replay)?;
    let Ok(by_class) = field.section() else {
        let seconds = read_seconds(&field)?;
        classes.fill(Freshness {
            seconds,
            ..unlimited
        });
        return Ok(classes);
    };
    let names = Vec::from_iter(replay.classes.iter().map(String::as_str));
    for (name, field) in by_class.entries() {
        classes[find_class(name, &names, &field)?].seconds = read_seconds(&field)?;
    }
    Ok(classes)
}

/// Refuses a second source of freshness for a trace that has its own.
pub(in crate::study) fn refuse_with_ttl_column(
    field: &Field,
    replay: &TraceWorkload,
) -> Result<()> {
    if !replay.trace.contents().ttls {
        return Ok(());
    }
    let error = field.error("the trace gives its objects their own times to live");
    Err(error.help("remove this freshness, or leave the trace's out with columns = { ttl = [] }"))
}

/// The index of the class that a key of a table names. `field` is that key's value.
pub(in crate::study) fn find_class(name: &str, classes: &[&str], field: &Field) -> Result<usize> {
    if classes.iter().all(|class| class.is_empty()) {
        let error = field.error("the workload has no classes");
        return Err(error.help("use kind = \"mixed\", or a trace with a column `class`"));
    }
    classes
        .iter()
        .position(|&class| class == name)
        .ok_or_else(|| {
            let error = field.error(format!("the workload has no class {}", quote(name)));
            error.help(suggest(name, classes.iter().copied()))
        })
}
