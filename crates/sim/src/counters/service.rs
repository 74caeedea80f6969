//! How requests were served: by what, over how many links, and how fast.

use hopcache_core::NodeId;
use hopcache_core::any_scheme::RequestFacts;

/// How a set of requests was served. Bytes are those that clients asked for, which in a log
/// may be parts of items. They are floats, which are exact up to 9 PB.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ServiceCounts {
    /// Requests answered by a cache.
    pub cache_hits: u64,
    /// Requests answered by an origin.
    pub origin_hits: u64,
    /// Requests that waited at a router for the Data of another.
    pub delayed_hits: u64,
    /// Requests that were never answered.
    pub unserved: u64,
    /// The cache hits of retransmitted Interests on a copy that the request's own lost Data had
    /// left.
    pub retransmission_hits: u64,
    /// Bytes of those hits.
    pub retransmission_hit_bytes: f64,
    /// Bytes of cache hits.
    pub cache_bytes: f64,
    /// Bytes of origin hits.
    pub origin_bytes: f64,
    /// Bytes of delayed hits.
    pub delayed_bytes: f64,
    /// Bytes of unserved requests.
    pub unserved_bytes: f64,
    /// Links from the clients to the nodes that answered, or to the routers where requests waited.
    pub request_hops: u64,
    /// Links that Data crossed on its way to the clients.
    pub content_hops: u64,
    /// Links that Data crossed on branches to other caches.
    pub branch_hops: u64,
    /// The sum of the round-trip times.
    pub latency_ms: f64,
    /// The sum of the path stretches. A request's stretch is the number of links in its round trip,
    /// divided by the number in a round trip to the origin.
    pub stretch: f64,
    /// The sum of the seconds from when each request's Data left the origin until a cache served it.
    pub age: f64,
    /// Served requests that found a stale copy in some cache.
    pub stale_misses: u64,
    /// Requests that were served a copy that had left the origin longer ago than its freshness.
    pub overage_hits: u64,
}

impl ServiceCounts {
    /// Requests answered.
    pub fn served(&self) -> u64 {
        self.cache_hits + self.origin_hits + self.delayed_hits
    }

    /// Bytes asked for.
    pub fn bytes(&self) -> f64 {
        self.cache_bytes + self.origin_bytes + self.delayed_bytes + self.unserved_bytes
    }

    /// Counts a request that is never answered.
    pub(crate) fn add_unserved(&mut self, bytes: u64) {
        self.unserved += 1;
        self.unserved_bytes += bytes as f64;
    }

    /// Counts the age of a served request's Data, and any stale copy that the request found.
    pub(crate) fn add_facts(&mut self, facts: &RequestFacts) {
        self.age += facts.age;
        self.stale_misses += u64::from(facts.found_stale);
        self.overage_hits += u64::from(facts.freshness.is_some_and(|limit| facts.age > limit));
    }

    /// Adds another set of requests.
    pub fn add(&mut self, other: &Self) {
        self.cache_hits += other.cache_hits;
        self.origin_hits += other.origin_hits;
        self.delayed_hits += other.delayed_hits;
        self.unserved += other.unserved;
        self.unserved_bytes += other.unserved_bytes;
        self.retransmission_hits += other.retransmission_hits;
        self.retransmission_hit_bytes += other.retransmission_hit_bytes;
        self.delayed_bytes += other.delayed_bytes;
        self.cache_bytes += other.cache_bytes;
        self.origin_bytes += other.origin_bytes;
        self.request_hops += other.request_hops;
        self.content_hops += other.content_hops;
        self.branch_hops += other.branch_hops;
        self.latency_ms += other.latency_ms;
        self.stretch += other.stretch;
        self.age += other.age;
        self.stale_misses += other.stale_misses;
        self.overage_hits += other.overage_hits;
    }
}

/// How fast one client was served.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ClientCounts {
    /// Its requests that were answered.
    pub served: u64,
    /// The sum of their round-trip times.
    pub latency_ms: f64,
}

impl ClientCounts {
    /// Counts `times` round trips of the same length.
    #[inline]
    pub(crate) fn add(&mut self, latency_ms: f64, times: u64) {
        self.served += times;
        self.latency_ms += times as f64 * latency_ms;
    }
}

/// What answered a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ServedBy {
    Cache,
    Origin,
    /// The Data of another request, for which this one waited in a PIT.
    Delayed,
}

/// The number of links in each half of a round trip.
#[derive(Clone, Copy)]
pub(crate) struct HopCounts {
    /// The links that the Interest crossed.
    pub up: u32,
    /// The links that the Data crossed on its way to the client.
    pub down: u32,
}

impl HopCounts {
    /// For Data that retraces its Interest's path.
    pub const fn each_way(hops: u32) -> Self {
        Self {
            up: hops,
            down: hops,
        }
    }
}

/// The path of one served request.
pub(crate) struct RoundTrip {
    pub client: NodeId,
    pub hops: HopCounts,
    pub latency_ms: f64,
    /// See [`ServiceCounts::stretch`].
    pub stretch: f64,
}
