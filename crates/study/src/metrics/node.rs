//! The figures of one node.

metrics! {
    NODE: "Each node",
    "These are under `nodes` in JSON, and in `results.nodes` in Python.",
    also [super::INSERTIONS, super::EVICTIONS, super::STORED_ITEMS, super::STORED_BYTES];
    CACHE_SIZE = Total("cache_size", CacheUnits, "Cache size", "Its cache's capacity");
    HITS = Total("hits", Count, "Hits", "Requests served with Data from this node, counted at the clients");
    DELAYED_HITS = Total("delayed_hits", Count, "Delayed hits",
        "In the packet engine, the delayed hits that joined an entry of its PIT");
    ANSWERS = Total("answers", Count, "Answers",
        "Requests that it answered, counted at the node: with retransmissions and lost Data, and at an origin with \
         prefetches");
    LOOKUPS = Total("lookups", Count, "Lookups", "Requests that the scheme looked up in its cache");
    HIT_RATIO = Mean("hit_ratio", Share, "Hit ratio", "`answers` / `lookups`");
}
