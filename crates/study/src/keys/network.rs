//! The keys of topologies, rules and failures.

use super::prelude::*;

pub(crate) const RANKINGS: [&str; 4] = ["degree", "low-degree", "betweenness", "random"];

const TREES: &[&str] = &["tree", "line"];
const GRAPHS: &[&str] = &[
    "file",
    "scenario",
    "ring",
    "mesh",
    "grid",
    "scale-free",
    "waxman",
];
const RATE: Shape = Amount("bandwidth (Mbit/s)");
const NAMES: Shape = Several(&Node);

/// What only the packet engine heeds.
#[rustfmt::skip]
pub(crate) const LINK_KEYS: &[Key] = &[
    key("bandwidth", RATE, "the map's, or unlimited", "Each link's, each way"),
    key("client_bandwidth", RATE, "`bandwidth`", "That of the clients' links"),
    key("origin_bandwidth", RATE, "`bandwidth`", "That of the origins' links"),
    key("queue", Whole, "the map's, or 100", "Packets that may wait at a link"),
    key("loss", Number, "the map's, or 0", "The chance that a link loses a packet"),
];

#[rustfmt::skip]
pub(crate) const TOPOLOGY: Keys = Keys { name: "topology", heading: "`[topology]`", groups: &[
    (&[], &[
        key("kind", Word(|| [TREES, &["tables"], GRAPHS].concat()), REQUIRED, "How the network is made"),
        key("attributes", Path, "", "A table of `node` and `cache_size`, `cluster` or `partition_cache`"),
        key("clusters", Whole, "", "How many clusters to make, around the k-median routers"),
    ]),
    (&[], LINK_KEYS),
    (&["tree"], &[
        key("levels", Whole, REQUIRED, "Levels of routers"),
        key("arity", Whole, "2", "Children of each router"),
    ]),
    (&["line", "ring", "mesh", "scale-free", "waxman"], &[key("routers", Whole, REQUIRED, "How many routers")]),
    (TREES, &[
        key("clients", Word(|| vec!["leaves", "all"]), "leaves", "The routers that have a client"),
        key("delay", DELAY, "1 ms", "Each link's, one way"),
        key("client_delay", DELAY, "`delay`", "That of the clients' links"),
        key("origin_delay", DELAY, "`delay`", "That of the origin's link"),
    ]),
    (&["tables"], &[
        key("nodes", Path, REQUIRED, "A table of `node` and `role`"),
        key("links", Path, REQUIRED, "A table of `a`, `b` and `delay_ms`"),
    ]),
    (&["file"], &[key("path", Path, REQUIRED, "A map")]),
    (&["scenario"], &[key("name", Word(|| first_of(&crate::data::scenarios())), REQUIRED, "A published network")]),
    (&["grid"], &[key("rows", Whole, REQUIRED, "Its height"), key("columns", Whole, REQUIRED, "Its width")]),
    (&["scale-free"], &[key("links", Whole, "2", "Links from each new router")]),
    (&["waxman"], &[
        key("alpha", Number, "0.15", "How far links reach"),
        key("beta", Number, "0.4", "The chance of the shortest link"),
    ]),
    (GRAPHS, &[
        key("clients", NODES, "every router", "Where the clients are"),
        key("origins", NODES, "the router of highest degree", "Where the origins are"),
        key("caches", NODES, "every router", "Where the caches are"),
        key("delay", DELAY, "the map's", "Each link's; or `\"file\"` or `\"coordinates\"`"),
        key("client_delay", DELAY, "1 ms if attached", "That of the clients' links"),
        key("origin_delay", DELAY, "1 ms if attached", "That of the origins' links"),
        key("weight", Word(|| vec!["file", "delay", "hops"]), "the map's, or the delay", "What routes make least"),
        key("origin_weight", Number, "as other links", "The weight of the origins' links"),
        key("weights", Path, "", "A second map, with the weights"),
    ]),
]};

#[rustfmt::skip]
pub(crate) const RULE: Keys = Keys { name: "rule", heading: "A rule that chooses nodes", groups: &[(&[], &[
    key("name", NAMES, "", "Names, or patterns with `*`"),
    key("except", NAMES, "", "Names or patterns to leave out"),
    key("degree", Whole, "", "Exactly so many links"),
    key("min_degree", Whole, "", "At least so many"),
    key("max_degree", Whole, "", "At most so many"),
    key("min_neighbour_degree", Whole, "", "Every neighbour has at least so many"),
    key("max_neighbour_degree", Whole, "", "Every neighbour has at most so many"),
    key("tier", Whole, "", "Hops from the nearest client"),
    key("share", Number, "", "The share of those left to take"),
    key("count", Whole, "", "The number of those left to take"),
    key("by", Word(|| RANKINGS.into()), "degree", "Which come first"),
    key("attach", Flag, "true", "For a topology's clients and origins: add a node, or convert this one"),
])]};

#[rustfmt::skip]
pub(crate) const FAILURE: Keys = Keys { name: "failure", heading: "`[[failure]]`", groups: &[(&[], &[
    key("name", Text, "", "What `--set` and a sweep call it"),
    key("node", Node, "", "The node that fails"),
    key("link", NAMES, "", "Or the two ends of the link"),
    key("at", TIME, REQUIRED, "When, from the start of the workload"),
    key("until", TIME, "never", "When it returns"),
    key("wipe", Flag, "false", "Whether a router returns with an empty cache"),
])]};
