//! What a run counted, after its warm-up. Ratios and means are left to the reader.

use crate::{Latencies, Timeline};
use hopcache_core::Item;
use hopcache_core::driver::Activity;

/// The bytes of any packet apart from its payload and its scheme's tag; one name is included.
pub const HEADER_BYTES: u64 = 50;

/// How a set of requests was served. Bytes are floats, which are exact up to 9 PB.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Service {
    /// Requests answered by a cache.
    pub cache_hits: u64,
    /// Requests answered by an origin.
    pub origin_hits: u64,
    /// Requests that waited at a router for the Data of another.
    pub delayed_hits: u64,
    /// Requests that their client gave up.
    pub unserved: u64,
    /// The cache hits that a retransmission found where the request's own lost Data had passed.
    pub retransmission_hits: u64,
    /// Bytes of cache hits.
    pub cache_bytes: f64,
    /// Bytes of origin hits.
    pub origin_bytes: f64,
    /// Bytes of delayed hits.
    pub delayed_bytes: f64,
    /// Bytes of unserved requests.
    pub unserved_bytes: f64,
    /// Links from the clients to whatever served, or to where a request waited.
    pub request_hops: u64,
    /// Links that Data crossed on its way to the clients.
    pub content_hops: u64,
    /// Links that Data crossed on branches to other caches.
    pub branch_hops: u64,
    /// The sum of the round trips.
    pub latency_ms: f64,
    /// The sum of each round trip's links over those of a round trip to the origin.
    pub stretch: f64,
}

impl Service {
    /// Requests answered.
    pub fn served(&self) -> u64 {
        self.cache_hits + self.origin_hits + self.delayed_hits
    }

    /// Bytes asked for.
    pub fn bytes(&self) -> f64 {
        self.cache_bytes + self.origin_bytes + self.delayed_bytes + self.unserved_bytes
    }

    /// Counts a request that its client gives up.
    pub(crate) fn give_up(&mut self, item: Item) {
        self.unserved += 1;
        self.unserved_bytes += item.size as f64;
    }

    /// Adds another set of requests.
    pub fn add(&mut self, other: &Self) {
        self.cache_hits += other.cache_hits;
        self.origin_hits += other.origin_hits;
        self.delayed_hits += other.delayed_hits;
        self.unserved += other.unserved;
        self.unserved_bytes += other.unserved_bytes;
        self.retransmission_hits += other.retransmission_hits;
        self.delayed_bytes += other.delayed_bytes;
        self.cache_bytes += other.cache_bytes;
        self.origin_bytes += other.origin_bytes;
        self.request_hops += other.request_hops;
        self.content_hops += other.content_hops;
        self.branch_hops += other.branch_hops;
        self.latency_ms += other.latency_ms;
        self.stretch += other.stretch;
    }
}

/// What answered a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    Cache,
    Origin,
    /// The Data of another request.
    Delayed,
}

/// One round trip.
pub(crate) struct Trip {
    /// Up, and down to the client.
    pub hops: [u32; 2],
    pub latency_ms: f64,
    pub stretch: f64,
}

/// What crossed a link in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Traffic {
    /// Requests.
    pub requests: u64,
    /// Data packets for clients, branches included.
    pub data: u64,
    /// The items in those packets.
    pub payload_bytes: f64,
    /// Packets that only the scheme needs.
    pub control_messages: u64,
    /// Their bytes, headers included.
    pub control_bytes: f64,
}

impl Traffic {
    #[inline]
    pub(crate) fn add_data(&mut self, packets: u64, payload_bytes: f64) {
        self.data += packets;
        self.payload_bytes += payload_bytes;
    }

    #[inline]
    pub(crate) fn add_control(&mut self, messages: u64, payload: u64) {
        self.control_messages += messages;
        self.control_bytes += messages as f64 * (HEADER_BYTES + payload) as f64;
    }

    /// All its bytes, if each request and Data packet has a tag of `tag_bytes`.
    pub fn bytes(&self, tag_bytes: u64) -> f64 {
        let headers = (self.requests + self.data) as f64 * (HEADER_BYTES + tag_bytes) as f64;
        headers + self.payload_bytes + self.control_bytes
    }
}

/// How one direction of a link coped, in the packet driver.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Congestion {
    /// The seconds that it takes to send a byte; 0 if its bandwidth has no limit.
    pub seconds_per_byte: f64,
    /// Packets that it sent, lost ones included.
    pub packets: u64,
    /// The seconds that it spent on sending them.
    pub busy: f64,
    /// The seconds that they waited, in all.
    pub waited: f64,
    /// Packets that found the queue full.
    pub drops: u64,
    /// Packets lost by chance, or because the link was down or failed while it held them.
    pub losses: u64,
}

/// What only the packet driver counts.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Overlap {
    /// Delayed hits, for each node.
    pub delayed_hits: Vec<u64>,
    /// For each direction of each link.
    pub links: Vec<Congestion>,
    /// Requests that a client sent again.
    pub retransmissions: u64,
    /// About how many requests of a trace have the same time as the one before.
    pub simultaneous: u64,
    /// Entries that left a PIT with no Data.
    pub pit_expirations: u64,
}

/// What a cache did, and what it holds at the end.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CacheOutcome {
    /// Its lookups, insertions and evictions.
    pub activity: Activity,
    /// The items held, in order of name.
    pub items: Vec<Item>,
}

/// The limits that a run met, warm-up included.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// Whether the scheme forgot names to keep to its `table_size`.
    pub scheme_overflowed: bool,
    /// Whether a policy did.
    pub policy_overflowed: bool,
    /// The scheme's period, if the last request came before the first period ended.
    pub unreached_period: Option<f64>,
    /// Whether an automatic warm-up ended at its longest, before the caches had settled.
    pub warmup_was_cut: bool,
}

/// The counts of one run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Requests measured, for each class of the workload.
    pub requests: Vec<u64>,
    /// How they were served, for each class.
    pub service: Vec<Service>,
    /// The seconds that they span.
    pub seconds: f64,
    /// When the last request was made, or the last packet arrived, by the workload's clock.
    pub ended_at: f64,
    /// For each node, the requests that were served with its Data.
    pub hits: Vec<u64>,
    /// For each node, the requests that it answered, whether or not the Data arrived. An origin's include fetches.
    pub answers: Vec<u64>,
    /// The bytes of the items in the origins' answers.
    pub origin_bytes: f64,
    /// For each node; empty where there is no cache.
    pub caches: Vec<CacheOutcome>,
    /// Two for each link: from its first end, then from its second.
    pub traffic: Vec<Traffic>,
    /// The size of the scheme's tag.
    pub tag_bytes: u64,
    /// The scheme's own counters.
    pub counters: Vec<u64>,
    /// The round trips of the served requests.
    pub latencies: Latencies,
    /// How the run went, warm-up included.
    pub timeline: Timeline,
    /// `None` from the instant driver.
    pub overlap: Option<Overlap>,
    /// What may have kept the scheme from showing what it can do.
    pub limits: Limits,
}

impl Outcome {
    pub(crate) fn new(classes: usize, nodes: usize, links: usize) -> Self {
        Self {
            requests: vec![0; classes],
            service: vec![Service::default(); classes],
            hits: vec![0; nodes],
            answers: vec![0; nodes],
            traffic: vec![Traffic::default(); 2 * links],
            ..Self::default()
        }
    }

    /// How all classes together were served.
    pub fn all_service(&self) -> Service {
        let mut all = Service::default();
        self.service.iter().for_each(|class| all.add(class));
        all
    }

    /// Counts an answer that leaves an origin.
    #[inline(always)]
    pub(crate) fn add_origin_answer(&mut self, item: Item) {
        self.answers[item.origin.index()] += 1;
        self.origin_bytes += item.size as i64 as f64;
    }

    /// Counts `times` equal trips, which carried `bytes` in all.
    #[inline(always)]
    pub(crate) fn add_trips(
        &mut self,
        class: usize,
        trip: &Trip,
        source: Source,
        times: u64,
        bytes: f64,
    ) {
        let service = &mut self.service[class];
        let (count, volume) = match source {
            Source::Cache => (&mut service.cache_hits, &mut service.cache_bytes),
            Source::Origin => (&mut service.origin_hits, &mut service.origin_bytes),
            Source::Delayed => (&mut service.delayed_hits, &mut service.delayed_bytes),
        };
        *count += times;
        *volume += bytes;
        service.request_hops += times * u64::from(trip.hops[0]);
        service.content_hops += times * u64::from(trip.hops[1]);
        service.latency_ms += times as f64 * trip.latency_ms;
        service.stretch += times as f64 * trip.stretch;
        self.latencies.add(trip.latency_ms, times);
    }
}
