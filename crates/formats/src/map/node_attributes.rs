//! Reads a node's role and cache size from its named attributes, in any format that has them.

use super::element::Element;
use super::values::{flag, is_missing, normalise};
use super::warnings::{Topic, Unread, Warnings};
use super::{CacheSize, MapNode};
use crate::units;
use std::collections::HashSet;

const CLIENT_WORDS: &[&str] = &["client", "receiver", "consumer", "user", "requester"];
const ORIGIN_WORDS: &[&str] = &[
    "origin",
    "source",
    "producer",
    "server",
    "repository",
    "repo",
];
const ROUTER_WORDS: &[&str] = &["router", "cache", "switch", "forwarder"];

/// Attributes whose value may be a role, or may be any other kind of node. Icarus's is `stack`.
const KIND_NAMES: &[&str] = &["type", "kind", "nodetype", "stack", "app"];
/// The names of a cache's size. A unit of bytes may follow them.
const SIZE_NAMES: &[&str] = &[
    "cachesize",
    "cachecapacity",
    "cssize",
    "csmaxpackets",
    "contentstore",
    "cache",
    "cs",
];
/// The names of a flag that says whether a node has a cache.
const FLAG_NAMES: &[&str] = &["cache", "hascache", "iscache", "caching"];
/// Parts of other names that suggest a cache's size.
const SIGNS_OF_A_SIZE: &[&str] = &["cache", "storage", "capacity", "contentstore"];

/// Whether the nodes' attribute `cache` says only whether they have one.
pub(super) fn is_cache_a_flag(graph: &Element) -> bool {
    let mut values = graph.all("node").filter_map(|node| node.get(&["cache"]));
    values.all(|value| flag(value).is_some())
}

/// The node called `name`, with the attributes that are the children of `element`. Of several with
/// the same name, the first counts.
pub(super) fn read(
    name: &str,
    element: &Element,
    is_cache_a_flag: bool,
    warnings: &mut Warnings,
) -> MapNode {
    let mut node = MapNode {
        name: name.into(),
        ..MapNode::default()
    };
    let mut seen = HashSet::new();
    for (child, value) in element.values() {
        let key = normalise(&child.name);
        if key == "id" || is_missing(value) || !seen.insert(key.clone()) {
            continue;
        }
        node.attributes.push((child.name.clone(), value.into()));

        if !read_role(&key, value, &mut node) {
            let kind = Unread {
                of: "the nodes' role",
                help: "such nodes are routers, unless a rule such as \
                       clients = { where = { role = \"...\" } } chooses them",
            };
            warnings.unread(Topic::Roles, kind, value);
        }
        if !read_cache_size(&key, value, is_cache_a_flag, &mut node) {
            let kind = Unread {
                of: "the nodes'",
                help: "give a cache's size as `cache_size`, in items or like \"100 MB\"",
            };
            warnings.unread(Topic::Other, kind, &child.name);
        }
    }
    node
}

/// If some nodes are marked as caches, by a role or a flag, those that say nothing have none.
pub(super) fn remove_unmarked_caches(nodes: &mut [MapNode]) {
    let is_mark = |(name, value): &(String, String)| match normalise(name).as_str() {
        key if key == "role" || KIND_NAMES.contains(&key) => value.eq_ignore_ascii_case("cache"),
        key => FLAG_NAMES.contains(&key) && flag(value) == Some(true),
    };
    let (marked, unmarked): (Vec<_>, Vec<_>) = nodes
        .iter_mut()
        .filter(|node| node.cache_size.is_none())
        .partition(|node| node.attributes.iter().any(is_mark));
    if !marked.is_empty() {
        for node in unmarked {
            node.cache_size = Some(CacheSize::Items(0));
        }
    }
}

/// The words and numbers in a value, which may be a list or a Python tuple.
fn parts(value: &str) -> impl Iterator<Item = &str> {
    value
        .split(|c: char| !c.is_alphanumeric() && !"_.-".contains(c))
        .filter(|part| !part.is_empty())
}

/// Returns false if the attribute is a role that is not known.
fn read_role(key: &str, value: &str, node: &mut MapNode) -> bool {
    let mut take = |word: &str| {
        let word = word.to_lowercase();
        let is_among = |words: &[&str]| words.contains(&word.as_str());
        node.is_client |= is_among(CLIENT_WORDS);
        node.is_origin |= is_among(ORIGIN_WORDS);
        [CLIENT_WORDS, ORIGIN_WORDS, ROUTER_WORDS]
            .into_iter()
            .any(is_among)
    };
    match key {
        "role" | "roles" => {
            let mut roles = value.split([',', ';', '+', '|']);
            return roles.all(|role| take(role.trim_matches(|c: char| !c.is_alphanumeric())));
        }
        "stack" => _ = parts(value).next().map(take),
        // A host is a client or an origin, and the map does not say which.
        _ if KIND_NAMES.contains(&key) => {
            return take(value) || !value.eq_ignore_ascii_case("host");
        }
        // A flag such as `is_client` or `producer`.
        _ if flag(value) == Some(true) => _ = take(key.strip_prefix("is").unwrap_or(key)),
        _ => {}
    }
    true
}

/// Returns false if the attribute seems to be about a cache, and cannot be read.
fn read_cache_size(key: &str, value: &str, is_cache_a_flag: bool, node: &mut MapNode) -> bool {
    if key == "stack" {
        let size = parts(value).skip_while(|&part| part != "cache_size").nth(1);
        return size.is_none_or(|size| read_cache_size("cachesize", size, false, node));
    }
    if FLAG_NAMES.contains(&key)
        && (key != "cache" || is_cache_a_flag)
        && let Some(has_cache) = flag(value)
    {
        if !has_cache {
            node.cache_size = Some(CacheSize::Items(0));
        }
        return true;
    }

    let unit = SIZE_NAMES.iter().find_map(|name| {
        let unit = key.strip_prefix(name)?;
        ["", "bytes", "kb", "mb", "gb", "tb"]
            .contains(&unit)
            .then_some(unit)
    });
    let size = match unit {
        // Python passes this attribute on in a table of its own.
        None if key == "partitioncache" => return true,
        None => return !SIGNS_OF_A_SIZE.iter().any(|sign| key.contains(sign)),
        Some(_) if units::has_unit(value) => units::bytes(value).map(CacheSize::Bytes),
        Some("") => units::whole(value).map(CacheSize::Items),
        Some(unit) => units::bytes(&format!("{value}{unit}")).map(CacheSize::Bytes),
    };
    node.cache_size = node.cache_size.or(size.as_ref().ok().copied());
    size.is_ok()
}
