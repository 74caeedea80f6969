//! The figures of the whole network: the columns of `hopcache run`.

metrics! {
    EVERY_RUN: "Every run",
    "All are counted after the warm-up. Means of hops, latency and stretch are over served requests.",
    also [];
    REQUESTS = Total("requests", Count, "Requests", "Requests that clients made, without retransmissions");
    CACHE_HITS = Total("cache_hits", Count, "Cache hits", "Requests served with Data from a cache");
    ORIGIN_HITS = Total("origin_hits", Count, "Origin hits", "Requests served with Data from an origin");
    UNSERVED = Total("unserved", Count, "Unserved requests",
        "Requests that the client gave up, because of a failure, losses or timeouts");
    HIT_RATIO = Mean("hit_ratio", Share, "Hit ratio", "`cache_hits` / `requests`");
    ORIGIN_RATIO = Mean("origin_ratio", Share, "Origin hit ratio", "`origin_hits` / `requests`");
    BYTE_HIT_RATIO = Mean("byte_hit_ratio", Share, "Byte hit ratio",
        "The bytes of the cache hits, divided by the bytes of all requests");
    ORIGIN_REQUESTS = Total("origin_requests", Count, "Requests answered by origins",
        "Requests that origins answered, counted at the origins. Prefetches and retransmissions are included");
    ORIGIN_BYTES = Total("origin_bytes", Bytes, "Sent by origins",
        "The bytes of the items in those answers, without headers, whether or not they arrived");
    MEAN_HOPS = Mean("mean_hops", Hops, "Mean distance",
        "Links from the client to the node that served, the client's own link included");
    LATENCY = Mean("latency_ms", Milliseconds, "Mean round trip",
        "The mean round trip: of link delays alone, or in the packet engine from the first try to the Data");
    LATENCY_P50 = Mean("latency_p50_ms", Milliseconds, "Median round trip", "The median round trip, to within 0.8%");
    LATENCY_P90 = Mean("latency_p90_ms", Milliseconds, "Round trip, 90th percentile", "Its 90th percentile");
    LATENCY_P95 = Mean("latency_p95_ms", Milliseconds, "Round trip, 95th percentile", "Its 95th percentile");
    LATENCY_P99 = Mean("latency_p99_ms", Milliseconds, "Round trip, 99th percentile", "Its 99th percentile");
    PATH_STRETCH = Mean("path_stretch", Ratio, "Path stretch",
        "The mean of a round trip's links, divided by those of a round trip to the origin with nothing down");
    REQUEST_HOPS = Total("request_hops", Count, "Links crossed by requests", "Links crossed by served requests");
    CONTENT_HOPS = Total("content_hops", Count, "Links crossed by Data", "Links crossed by their Data");
    BRANCH_HOPS = Total("branch_hops", Count, "Links crossed on branches",
        "The part of `content_hops` on multicast branches to other caches");
    INSERTIONS = Total("insertions", Count, "Insertions", "Items that entered a cache");
    EVICTIONS = Total("evictions", Count, "Evictions",
        "Items pushed out to make room. Those that a scheme removed for another reason are left out");
    EXPIRATIONS = Total("expirations", Count, "Expirations",
        "Items whose time to live ran out, or that a failure wiped");
    STORED_ITEMS = Total("stored_items", Count, "Items stored", "Items held at the end");
    STORED_BYTES = Total("stored_bytes", Bytes, "Data stored", "Their bytes");
    UTILISATION = Mean("utilisation", Share, "Cache utilisation",
        "What is held at the end, divided by the capacity of all caches");
    DIVERSITY = Mean("diversity", Ratio, "Diversity", "The same, with each distinct item counted once");
    CONTROL_MESSAGES = Total("control_messages", Count, "Control messages",
        "A scheme's messages, pushes, filters, failed asks and prefetches, counted on each link that they cross");
    CONTROL_BYTES = Total("control_bytes", Bytes, "Control traffic", "Their bytes, with headers");
    TAG_BYTES = Total("tag_bytes", Bytes, "Tags", "What the scheme's tags add to requests and Data");
    LINK_BYTES = Total("link_bytes", Bytes, "Link traffic",
        "All bytes that links carried. Every packet has a header of 50 bytes, which includes one name");
    CONTROL_SHARE = Mean("control_share", Share, "Control share", "(`control_bytes` + `tag_bytes`) / `link_bytes`");
    LINK_LOAD = Mean("link_load", BytesPerSecond, "Mean link load",
        "A direction's bytes, divided by `seconds`, averaged over all directions. In the packet engine the divisor \
         is the time that the link needs to send them, if that is longer");
    MAX_LINK_LOAD = Mean("max_link_load", BytesPerSecond, "Load of the busiest link",
        "The same, for the busiest direction");
    SECONDS = Total("seconds", Seconds, "Measured time", "The time that the measured requests span");
    WARMUP_REQUESTS = Total("warmup_requests", Count, "Warm-up requests", "The length of the warm-up");
    SETTLED = Total("settled", Share, "Runs that had settled",
        "The share of runs whose caches had settled by the end of the warm-up");
}

metrics! {
    PACKET_ENGINE: "The packet engine",
    "`requests` = `cache_hits` + `origin_hits` + `delayed_hits` + `unserved`. Each of the four is counted at the client.",
    also [];
    DELAYED_HITS = Total("delayed_hits", Count, "Delayed hits",
        "Requests that joined another request's PIT entry, and were served with its Data. Their hops end where they \
         joined");
    DELAYED_HIT_RATIO = Mean("delayed_hit_ratio", Share, "Delayed hit ratio", "`delayed_hits` / `requests`");
    RETRANSMISSIONS = Total("retransmissions", Count, "Retransmissions", "Interests that clients sent again");
    RETRANSMISSION_HITS = Total("retransmission_hits", Count, "Hits on the client's own lost Data",
        "The `cache_hits` in which a retransmission was served by a cache that the request's own lost Data had passed");
    RETRANSMISSION_HIT_RATIO = Mean("retransmission_hit_ratio", Share, "Hits on the client's own lost Data",
        "`retransmission_hits` / `requests`. It is a part of `hit_ratio`");
    CACHE_ANSWERS = Total("cache_answers", Count, "Interests answered by caches",
        "Interests that caches answered, counted at the caches, whether or not the Data arrived");
    PIT_EXPIRATIONS = Total("pit_expirations", Count, "PIT expirations", "PIT entries that no Data answered");
    QUEUE_DROPS = Total("queue_drops", Count, "Queue drops", "Packets that met a full queue");
    LINK_LOSSES = Total("link_losses", Count, "Link losses",
        "Packets lost by chance, or on a link that was down or failed while it held them");
    QUEUE_DELAY = Mean("queue_delay_ms", Milliseconds, "Mean wait in a queue", "A packet's mean wait in one queue");
    LINK_UTILISATION = Mean("link_utilisation", Share, "Mean link utilisation",
        "The share of the time spent sending, averaged over the directions that have a bandwidth");
    MAX_LINK_UTILISATION = Mean("max_link_utilisation", Share, "Utilisation of the busiest link",
        "The same, for the busiest direction");
}

metrics! {
    BOUND: "The bound",
    "`bound = true` adds these, [for the routing that the row's scheme uses](../optimum.md).",
    also [];
    BOUND_HOPS = Mean("bound_hops", Hops, "Bound on the distance", "No fixed placement has lower `mean_hops`");
    BOUND_LATENCY = Mean("bound_latency_ms", Milliseconds, "Bound on the round trip",
        "No fixed placement has lower `latency_ms`");
    PLACED_HOPS = Mean("placed_hops", Hops, "Distance with the best placement",
        "The expected hops with the best placement that was found");
    PLACED_LATENCY = Mean("placed_latency_ms", Milliseconds, "Round trip with the best placement",
        "The expected round trip with the best placement that was found, on idle links");
    UNCACHED_HOPS = Mean("uncached_hops", Hops, "Expected distance with no caches",
        "The expected hops with no caches");
    UNCACHED_LATENCY = Mean("uncached_latency_ms", Milliseconds, "Expected round trip with no caches",
        "The expected round trip with no caches, on idle links");
    BASELINE_HOPS = Mean("baseline_hops", Hops, "Distance with no caches",
        "The `mean_hops` of the scheme `none`, simulated on the same requests");
    BASELINE_LATENCY = Mean("baseline_latency_ms", Milliseconds, "Round trip with no caches",
        "The `latency_ms` of that run");
    SAVING_HOPS = Mean("saving_share_hops", Share, "Share of the attainable saving in hops",
        "(`baseline_hops` − `mean_hops`), divided by [the attainable saving](../optimum.md#the-saving). It is empty \
         if either run leaves a request unserved");
    SAVING_LATENCY = Mean("saving_share_latency", Share, "Share of the attainable saving", "The same, for the round trip");
}

metrics! {
    COMPARISON: "The comparison",
    "These compare the schemes at one point of a sweep. See [the ranking](../results.md#the-ranking).",
    also [];
    RANK = Total("rank", Count, "Rank", "The row's place in the ranking, from 1. Rows that tie have the same rank");
    LATENCY_VS_BEST = Mean("latency_vs_best_ms", Milliseconds, "Round trip above the best scheme's",
        "`latency_ms` minus that of the first row of the ranking. Its interval is that of the paired differences");
}

/// The columns that the first release lacks. A scheme of that time may have a counter of the same name.
pub(crate) const ADDED: [&super::Metric; 8] = [
    ORIGIN_REQUESTS,
    RETRANSMISSION_HITS,
    RETRANSMISSION_HIT_RATIO,
    CACHE_ANSWERS,
    BASELINE_HOPS,
    BASELINE_LATENCY,
    RANK,
    LATENCY_VS_BEST,
];
