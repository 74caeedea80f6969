//! The keys of caches.

use super::prelude::*;

pub(crate) const PLACEMENTS: [&str; 6] = [
    "uniform",
    "degree",
    "betweenness",
    "consolidated",
    "random",
    "k-median",
];

const SIZE: Shape = Amount("size (items)");

#[rustfmt::skip]
pub(crate) const CACHE: Keys = Keys { name: "cache", heading: "`[cache]`", groups: &[(&[], &[
    key("size", SIZE, "the topology's", "Each router's: items, bytes, or a percentage of the catalogue"),
    key("policy", Policy, "lru", "What a full cache evicts"),
    key("ttl", TIME, "never", "How long after it entered an item leaves"),
    key("budget", SIZE, "", "The total for the network, in place of `size`"),
    key("placement", Word(|| PLACEMENTS.into()), "uniform", "How the budget is spread"),
    key("count", Whole, "half of them", "How many routers share it, where the placement chooses some"),
    key("group", Several(&Table(&GROUP)), "", "Routers that differ from the rest"),
])]};

#[rustfmt::skip]
pub(crate) const GROUP: Keys = Keys { name: "cache.group", heading: "`[[cache.group]]`", groups: &[(&[], &[
    key("name", Text, "", "What `--set` and a sweep call it"),
    key("nodes", NODES, REQUIRED, "The routers"),
    key("size", SIZE, "as above", "Their size"),
    key("policy", Policy, "as above", "Their policy"),
    key("ttl", TIME, "as above", "Their time to live"),
])]};
