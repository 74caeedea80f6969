//! The figures of the whole network that both engines give.

use super::counts::{Counts, count, mean, ratio};
use super::metric::Formula::{Always, WithPrices};
use crate::statistics::quotient;
use hopcache_sim::topology::Role;

metrics! {
    EVERY_RUN: "Every run",
    "Everything is counted after the warm-up. Means of hops, latency and stretch are over the \
     requests that were served. A figure that is undefined, such as a mean over no requests, is \
     empty in CSV and `null` in JSON.";

    REQUESTS = Total("requests", Count, "Requests",
        "The requests that clients made. A retransmission is not a new request. In a log, only \
         cacheable reads count.",
        Always(|run| count(run.requests)));
    CACHE_HITS = Total("cache_hits", Count, "Cache hits",
        "The requests that were served with Data from a cache.",
        Always(|run| count(run.service.cache_hits)));
    ORIGIN_HITS = Total("origin_hits", Count, "Origin hits",
        "The requests that were served with Data from an origin.",
        Always(|run| count(run.service.origin_hits)));
    HIT_RATIO = Mean("hit_ratio", Share, "Hit ratio",
        "The share of requests that any cache served: `cache_hits` / `requests`.",
        Always(|run| ratio(run.service.cache_hits, run.requests)));
    MEAN_HOPS = Mean("mean_hops", Hops, "Mean distance",
        "The mean number of links from the client to the node that served the request. The \
         client's own link counts, so a hit at the first router is 1 hop.",
        Always(|run| ratio(run.service.request_hops, run.service.served())));
    LATENCY = Mean("latency_ms", Milliseconds, "Mean round trip",
        "The mean round-trip time. In the instant engine it is the sum of the delays of links, nodes and levels. In the \
         packet engine it runs from a request's first Interest to the arrival of its Data.",
        Always(|run| quotient(run.service.latency_ms, run.service.served() as f64)));
    EVICTIONS = Total("evictions", Count, "Evictions",
        "The items that were removed from a cache to make room. Items that a scheme removed for \
         another reason do not count.",
        Always(|run| count(run.cache_sum(|cache| cache.activity.evictions))));
    BYTE_HIT_RATIO = Mean("byte_hit_ratio", Share, "Byte hit ratio",
        "The bytes of the requests that caches served, divided by the bytes of all requests.",
        Always(|run| quotient(run.service.cache_bytes, run.service.bytes())));
    ORIGIN_RATIO = Mean("origin_ratio", Share, "Origin hit ratio",
        "The share of requests that origins served: `origin_hits` / `requests`.",
        Always(|run| ratio(run.service.origin_hits, run.requests)));
    ORIGIN_BYTES = Total("origin_bytes", Bytes, "Sent by origins",
        "The bytes of content that origins sent, without headers. Answers to prefetches and \
         retransmissions count, and so does Data that was then lost.",
        Always(|run| Some(run.outcome.origin_bytes)));
    PATH_STRETCH = Mean("path_stretch", Ratio, "Path stretch",
        "For each request, the links of its round trip are divided by those of a round trip to its \
         origin with no failures. This is the mean of those ratios.",
        Always(|run| quotient(run.service.stretch, run.service.served() as f64)));
    REQUEST_HOPS = Total("request_hops", Count, "Links crossed by requests",
        "The links that the Interests of served requests crossed.",
        Always(|run| count(run.service.request_hops)));
    CONTENT_HOPS = Total("content_hops", Count, "Links crossed by Data",
        "The links that the Data of served requests crossed.",
        Always(|run| count(run.service.content_hops + run.service.branch_hops)));
    BRANCH_HOPS = Total("branch_hops", Count, "Links crossed on branches",
        "The part of `content_hops` in which Data was multicast to a cache off the client's path.",
        Always(|run| count(run.service.branch_hops)));

    INSERTIONS = Total("insertions", Count, "Insertions",
        "The items that entered a cache.",
        Always(|run| count(run.cache_sum(|cache| cache.activity.insertions))));
    EXPIRATIONS = Total("expirations", Count, "Expirations",
        "The items that left a cache because their time to live ran out, a failure wiped them, a \
         request found them stale, or a log showed that they were out of date.",
        Always(|run| count(run.cache_sum(|cache| cache.activity.expirations))));
    STORED_ITEMS = Total("stored_items", Count, "Items stored",
        "The items that are cached at the end of the run. Each copy counts.",
        Always(|run| Some(run.stored_sum(|_| 1.0))));
    STORED_BYTES = Total("stored_bytes", Bytes, "Data stored",
        "The bytes of the items that are cached at the end of the run.",
        Always(|run| Some(run.stored_sum(|item| item.size as f64))));
    UTILISATION = Mean("utilisation", Share, "Cache utilisation",
        "The room that is used at the end of the run, divided by the total capacity of all caches. \
         Both are in items or in bytes, whichever the caches count.",
        Always(|run| run.share_of_capacity(run.stored_items().map(|item| item.size))));
    DIVERSITY = Mean("diversity", Ratio, "Diversity",
        "The distinct items that are cached at the end of the run, divided by the total capacity \
         of all caches. It is 1 if the caches are full and no item has two copies.",
        Always(diversity));

    CONTROL_MESSAGES = Total("control_messages", Count, "Control messages",
        "The packets that only the scheme needs: its messages and filters, pushed and prefetched \
         items, and requests that a neighbour refused. Each counts once for every link it crosses.",
        Always(|run| Some(run.link_sum(|link| link.control_messages as f64))));
    CONTROL_BYTES = Total("control_bytes", Bytes, "Control traffic",
        "The bytes of the control messages, with their headers.",
        Always(|run| Some(run.link_sum(|link| link.control_bytes))));
    TAG_BYTES = Total("tag_bytes", Bytes, "Tags",
        "The bytes that the scheme's tag adds to Interests and Data, summed over the links that \
         they cross.",
        Always(|run| Some(run.tag_bytes())));
    LINK_BYTES = Total("link_bytes", Bytes, "Link traffic",
        "All bytes that links carried. Every packet has a header of 50 bytes, which includes one \
         name.",
        Always(|run| Some(run.link_bytes())));
    CONTROL_SHARE = Mean("control_share", Share, "Control share",
        "The scheme's overhead: (`control_bytes` + `tag_bytes`) / `link_bytes`.",
        Always(|run| {
            let overhead = run.link_sum(|link| link.control_bytes) + run.tag_bytes();
            quotient(overhead, run.link_bytes())
        }));
    LINK_LOAD = Mean("link_load", BytesPerSecond, "Mean link load",
        "The bytes that one direction of a link carried, divided by `seconds`, and averaged over \
         all directions. In the packet engine, a direction that needs longer than `seconds` to \
         send its bytes is divided by that longer time.",
        Always(|run| mean(run.link_loads())));
    MAX_LINK_LOAD = Mean("max_link_load", BytesPerSecond, "Load of the busiest link",
        "The load of the busiest direction of any link, computed as for `link_load`.",
        Always(|run| run.link_loads().reduce(f64::max)));

    SECONDS = Total("seconds", Seconds, "Measured time",
        "The simulated time that the measured requests span.",
        Always(|run| Some(run.outcome.seconds)));
    UNSERVED = Total("unserved", Count, "Unserved requests",
        "The requests that got no Data, because of a failure, lost packets or timeouts.",
        Always(|run| count(run.service.unserved)));
    LATENCY_P50 = Mean("latency_p50_ms", Milliseconds, "Median round trip",
        "The median round-trip time. All percentiles are accurate to within 0.8%.",
        Always(|run| run.outcome.latencies.percentile(0.5)));
    LATENCY_P90 = Mean("latency_p90_ms", Milliseconds, "Round trip, 90th percentile",
        "The 90th percentile of the round-trip time.",
        Always(|run| run.outcome.latencies.percentile(0.9)));
    LATENCY_P95 = Mean("latency_p95_ms", Milliseconds, "Round trip, 95th percentile",
        "The 95th percentile of the round-trip time.",
        Always(|run| run.outcome.latencies.percentile(0.95)));
    LATENCY_P99 = Mean("latency_p99_ms", Milliseconds, "Round trip, 99th percentile",
        "The 99th percentile of the round-trip time.",
        Always(|run| run.outcome.latencies.percentile(0.99)));
    WARMUP_REQUESTS = Total("warmup_requests", Count, "Warm-up requests",
        "The requests that were simulated before measuring started.",
        Always(|run| count(run.outcome.timeline.warmup_requests())));
    SETTLED = Total("settled", Share, "Runs that had settled",
        "The share of the replications in which the caches had reached a steady state by the end \
         of the warm-up.",
        Always(|run| count(run.outcome.timeline.has_settled(run.scenario.is_steady()).into())));
    ORIGIN_REQUESTS = Total("origin_requests", Count, "Requests answered by origins",
        "The Interests that origins answered, counted at the origins. Unlike `origin_hits`, it \
         includes prefetches and retransmissions.",
        Always(|run| count(run.answers_of(Role::Origin))));
    REQUESTED_BYTES = Total("requested_bytes", Bytes, "Requested data",
        "The bytes that clients asked for. A request in a log may be for a part of an item.",
        Always(|run| Some(run.service.bytes())));
    UNCACHEABLE_REQUESTS = Total("uncacheable_requests", Count, "Uncacheable requests",
        "The lines of a log that are not cacheable reads, such as writes and errors. No other \
         column includes them.",
        Always(|run| count(run.outcome.log.left_out.uncacheable())));
    UNCACHEABLE_BYTES = Total("uncacheable_bytes", Bytes, "Uncacheable data",
        "The bytes that those lines log. Add them to `origin_bytes` for all that origins send.",
        Always(|run| Some(run.outcome.log.left_out.bytes)));

    MEAN_AGE = Mean("mean_age_s", Seconds, "Mean age",
        "The mean time from when a request's Data left the origin until a cache served it. It is 0 for \
         Data from an origin. It is measured only if the workload has a `freshness`, an `age` or \
         times to live, and is otherwise empty.",
        Always(|run| {
            let mean = quotient(run.service.age, run.service.served() as f64);
            mean.filter(|_| run.scenario.measures_age())
        }));
    STALE_MISSES = Total("stale_misses", Count, "Stale misses",
        "The served requests that found a stale copy in at least one cache. A cache's own `ttl` removes \
         a copy before any request can find it stale.",
        Always(|run| count(run.service.stale_misses)));
    WRITTEN_BYTES = Total("written_bytes", Bytes, "Data written",
        "The bytes of the items that entered a cache, or moved from one of its levels to another.",
        Always(|run| {
            let caches = run.outcome.caches[run.nodes.clone()].iter();
            Some(caches.map(|cache| cache.activity.written_bytes).sum())
        }));
    COST = Total("cost", Money, "Cost",
        "Only with `[cost]`: (`origin_bytes` × `origin_per_gb` + `link_bytes` × `link_per_gb`) / 10⁹. \
         A log's `uncacheable_bytes` are not included.",
        WithPrices(|run, prices| {
            let of_origins = run.outcome.origin_bytes * prices.origin_per_gb;
            (of_origins + run.link_bytes() * prices.link_per_gb) / 1e9
        }));
}

/// If the copies of an item differ in size, the smallest counts.
fn diversity(run: &Counts) -> Option<f64> {
    let mut copies: Vec<_> = run
        .stored_items()
        .map(|item| (item.key, item.size))
        .collect();
    copies.sort_unstable();
    copies.dedup_by_key(|(key, _)| *key);
    run.share_of_capacity(copies.into_iter().map(|(_, size)| size))
}
