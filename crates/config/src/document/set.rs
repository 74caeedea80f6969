//! Sets a value by its dotted key, such as `workload.alpha` or `scheme.prob.p`.

use super::tree::{KeyValue, Located, Location, Value};
use hopcache_diagnostics::{Result, quote, suggest};

/// The most parts that a dotted key may have.
const MAX_KEY_PARTS: usize = 8;

/// The keys by which a table can be selected, in order of preference.
const IDENTIFIERS: [&str; 2] = ["label", "name"];

/// Refuses a dotted key that has an empty part, or too many parts.
pub(super) fn check_key(key: &str, location: &Location) -> Result<()> {
    if key.split('.').any(str::is_empty) || key.split('.').count() > MAX_KEY_PARTS {
        let error = location.error(format!("{} is not a key", quote(key)));
        return Err(error.help("write it like workload.alpha"));
    }
    Ok(())
}

/// Sets the dotted `key` below `parent`. `location` is where the key was written.
pub(super) fn set(
    parent: &mut Located,
    key: &str,
    location: &Location,
    value: &Located,
) -> Result<()> {
    match &mut parent.value {
        Value::Table(entries) => match key.split_once('.') {
            Some((first, rest)) => {
                let child = child(entries, first, location);
                let rest = without_own_name(child, rest);
                set(child, rest, location, value)
            }
            None => {
                *child(entries, key, location) = value.clone();
                Ok(())
            }
        },
        Value::List(items) => set_in_list(items, key, location, value),
        // A bare name, as in policy = "lfu", is short for a table that has only that name.
        Value::Text(_) => {
            let name = KeyValue {
                key: "name".into(),
                key_location: parent.location.clone(),
                item: parent.clone(),
            };
            parent.value = Value::Table(vec![name]);
            set(parent, key, location, value)
        }
        _ => {
            let error = location.error(format!("{} lies inside a plain value", quote(key)));
            Err(error.help("shorten the key"))
        }
    }
}

/// Shortens `NAME.KEY` to `KEY` if `item` has the label or name NAME. A single table, as in
/// `scheme = "prob"`, can then be selected like a table in a list.
fn without_own_name<'a>(item: &Located, key: &'a str) -> &'a str {
    match key.rsplit_once('.') {
        Some((wanted, last_part)) if IDENTIFIERS.iter().any(|id| is_called(item, id, wanted)) => {
            last_part
        }
        _ => key,
    }
}

/// Whether a table's `identifier`, its label or its name, is `wanted`.
fn is_called(item: &Located, identifier: &str, wanted: &str) -> bool {
    text_under(item, identifier).is_some_and(|text| text.eq_ignore_ascii_case(wanted))
}

/// Sets `NAME.KEY` in every table of a list that has the label NAME. If none has that label, it
/// sets it in every table that has the name NAME.
fn set_in_list(
    items: &mut [Located],
    key: &str,
    location: &Location,
    value: &Located,
) -> Result<()> {
    let (wanted, last_part) = key.rsplit_once('.').unwrap_or(("", key));
    let matches = |item: &Located, identifier: &str| is_called(item, identifier, wanted);
    let identifier = IDENTIFIERS
        .into_iter()
        .find(|identifier| items.iter().any(|item| matches(item, identifier)));
    let Some(identifier) = identifier else {
        let known = items
            .iter()
            .flat_map(|item| [text_under(item, "label"), text_under(item, "name")]);
        let suggestion = suggest(wanted, known.flatten());
        let error = location.error(format!("nothing in this list is called {}", quote(wanted)));
        return Err(error.help(format!(
            "write it like scheme.NAME.{last_part}; {suggestion}"
        )));
    };

    for item in items.iter_mut().filter(|item| matches(item, identifier)) {
        set(item, last_part, location, value)?;
    }
    Ok(())
}

/// The value under `key`. If there is none, an empty table is added.
fn child<'a>(entries: &'a mut Vec<KeyValue>, key: &str, location: &Location) -> &'a mut Located {
    if let Some(position) = entries.iter().position(|entry| entry.has_key(key)) {
        return &mut entries[position].item;
    }
    let added = entries.push_mut(KeyValue {
        key: key.into(),
        key_location: location.clone(),
        item: Located {
            value: Value::Table(Vec::new()),
            location: location.clone(),
        },
    });
    &mut added.item
}

/// The text under a key of a table. Bare text counts as a table that has only a `name`.
fn text_under<'a>(item: &'a Located, key: &str) -> Option<&'a str> {
    let value = match &item.value {
        Value::Table(entries) => &entries.iter().find(|entry| entry.has_key(key))?.item.value,
        bare if key == "name" => bare,
        _ => return None,
    };
    match value {
        Value::Text(text) => Some(text),
        _ => None,
    }
}
