//! The figures of one node.

use super::counts::{count, ratio};
use super::metric::Formula::{Always, PacketEngine};
use super::network::{EVICTIONS, INSERTIONS, STORED_BYTES, STORED_ITEMS, WRITTEN_BYTES};
use crate::statistics::quotient;

metrics! {
    NODE: "Each node",
    "These figures are printed by `hopcache run --per-node`. They are under `nodes` in JSON, \
     and in `results.nodes` in Python.";

    CACHE_SIZE = Total("cache_size", CacheUnits, "Cache size",
        "The capacity of the node's cache.",
        Always(|node| count(node.capacities().map(|size| size.amount()).sum())));
    HITS = Total("hits", Count, "Hits",
        "The requests that were served with Data from this node, counted at the clients.",
        Always(|node| count(node.node_sum(&node.outcome.hits))));
    DELAYED_HITS = Total("delayed_hits", Count, "Delayed hits",
        "The delayed hits that were aggregated in this node's PIT. Only the packet engine has them.",
        PacketEngine(|node, packets| count(node.node_sum(&packets.delayed_hits))));
    LOOKUPS = Total("lookups", Count, "Lookups",
        "The Interests that the scheme looked up in this node's cache.",
        Always(|node| count(node.cache_sum(|cache| cache.activity.lookups))));
    HIT_RATIO = Mean("hit_ratio", Share, "Hit ratio",
        "The share of this node's lookups that it answered: `answers` / `lookups`.",
        Always(|node| {
            let lookups = node.cache_sum(|cache| cache.activity.lookups);
            ratio(node.node_sum(&node.outcome.answers), lookups)
        }));
    INSERTIONS;
    EVICTIONS;
    STORED_ITEMS;
    STORED_BYTES;
    ANSWERS = Total("answers", Count, "Answers",
        "The Interests that this node answered, counted at the node. Unlike `hits`, it includes \
         retransmissions, Data that was then lost, and at an origin prefetches.",
        Always(|node| count(node.node_sum(&node.outcome.answers))));
    SENT_BYTES = Total("sent_bytes", Bytes, "Data sent",
        "The bytes of content that this node sent to its neighbours in answer to Interests.",
        Always(|node| Some(node.sent_bytes())));
    RECEIVED_BYTES = Total("received_bytes", Bytes, "Data received",
        "The bytes of content that this node received in the same way. A scheme's own prefetches \
         and pushes are control traffic, and do not count.",
        Always(|node| Some(node.received_bytes())));
    OFFLOAD = Mean("offload", Share, "Offload",
        "For a router, the share of its traffic that it kept from its upstream links: 1 − \
         `received_bytes` / `sent_bytes`. It is below 0 if the router fetched whole items to serve \
         small parts of them, or received copies that it did not pass on.",
        Always(|node| {
            let share_received = quotient(node.received_bytes(), node.sent_bytes())?;
            node.is_router().then_some(1.0 - share_received)
        }));
    WRITTEN_BYTES;
    STALE_LOOKUPS = Total("stale_lookups", Count, "Stale lookups",
        "The Interests that found a stale copy in this node's cache.",
        Always(|node| count(node.cache_sum(|cache| cache.activity.stale_lookups))));
    SERVED = Total("served", Count, "Requests served",
        "For a client, those of its requests that were served.",
        Always(|node| count(node.outcome.clients[node.nodes.start].served)));
    LATENCY = Mean("latency_ms", Milliseconds, "Mean round trip",
        "For a client, the mean round-trip time of those requests.",
        Always(|node| {
            let client = node.outcome.clients[node.nodes.start];
            quotient(client.latency_ms, client.served as f64)
        }));
}
