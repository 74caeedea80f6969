//! The top of a study, and its small tables.

use super::prelude::*;
use super::{CACHE, FAILURE, TOPOLOGY, WORKLOAD};

#[rustfmt::skip]
pub(crate) const STUDY: Keys = Keys { name: "", heading: "The top of the file", groups: &[(&[], &[
    key("seed", Whole, "1", "Decides every random choice"),
    key("replications", Whole, "1", "Runs of each scheme; more give means and 95% intervals"),
    key("engine", Word(|| vec!["instant", "packet"]), "instant", "Whether packets take time"),
    key("packet", Table(&PACKET), "", "How the packet engine's clients and routers wait"),
    key("detail", Flag, "true", "Whether results may keep the figures of each node and link"),
    key("bound", Flag, "false", "Whether to add the distance from the optimum"),
    key("topology", Table(&TOPOLOGY), REQUIRED, "The network"),
    key("cache", Table(&CACHE), "", "The routers' caches"),
    key("workload", Table(&WORKLOAD), REQUIRED, "The requests"),
    key("scheme", Several(&Scheme), REQUIRED, "The schemes to compare"),
    key("failure", Several(&Table(&FAILURE)), "", "Links and nodes that fail"),
    key("target", Table(&TARGET), "", "What `hopcache size` is to reach"),
    key("sweep", Sweep, "", "Dotted keys, each with a list of values; every combination runs"),
])]};

#[rustfmt::skip]
pub(crate) const SCHEME: Keys = Keys { name: "scheme", heading: "`[[scheme]]`, beside the scheme's parameters", groups: &[(&[], &[
    key("name", Text, REQUIRED, "Which scheme"),
    key("label", Text, "its name, and its `policy`", "What the results call it"),
    key("policy", Policy, "the caches'", "What every cache evicts under this scheme"),
    key("path", Path, "", "For `fixed`: a table of `node` and `content`"),
])]};

#[rustfmt::skip]
pub(crate) const PACKET: Keys = Keys { name: "packet", heading: "`[packet]`", groups: &[(&[], &[
    key("lifetime", TIME, "4 s", "How long a PIT entry lasts after its latest request"),
    key("timeout", TIME, "`lifetime`", "How long a client waits before it asks again"),
    key("retries", Whole, "3", "How often it asks again"),
    key("aggregate", Either(&[Flag, Word(|| vec!["nfd"])]), "true", "Whether a request may wait for the Data of another, or does so by NFD's rules"),
    key("control", Word(|| vec!["timed", "instant"]), "timed", "Whether a scheme's messages take time"),
])]};

#[rustfmt::skip]
pub(crate) const TARGET: Keys = Keys { name: "target", heading: "`[target]`", groups: &[(&[], &[
    key("hit_ratio", Amount("share"), "", "The least share of requests that caches serve"),
    key("origin_load", Amount("share, or a rate such as \"100/s\""), "", "The most that reaches the origins"),
    key("latency", DELAY, "", "The longest mean round trip"),
])]};
