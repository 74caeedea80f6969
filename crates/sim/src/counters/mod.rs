//! What a run counts after its warm-up. These are raw counts, from which other crates compute
//! ratios and means.

mod latencies;
mod linear;
mod links;
mod service;
mod timeline;

pub use latencies::LatencyHistogram;
pub(crate) use linear::CountVector;
pub(crate) use links::NACK_BYTES;
pub use links::{HEADER_BYTES, LinkStats, Traffic};
pub use service::{ClientCounts, ServiceCounts};
pub(crate) use service::{HopCounts, RoundTrip, ServedBy};
pub(crate) use timeline::TimelineRecorder;
pub use timeline::{Snapshot, Timeline};

use hopcache_core::Item;
use hopcache_core::driver::{HandedBack, LevelActivity, StoreActivity};
use hopcache_core::scheme::Learnt;
use hopcache_formats::trace::LeftOut;
use std::collections::BTreeMap;

/// What a log had besides plain requests.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LogCounts {
    /// The lines that are not requests.
    pub left_out: LeftOut,
    /// Requests for less than the whole item.
    pub partial_requests: u64,
    /// Requests that no cache could serve, because the size of their object is unknown.
    pub requests_of_unknown_size: u64,
    /// Copies that were dropped because of a write or a delete.
    pub written_copies: u64,
    /// Copies that were dropped because a request was for more than they held.
    pub outgrown_copies: u64,
}

/// What only the packet engine counts.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PacketStats {
    /// Delayed hits, for each node.
    pub delayed_hits: Vec<u64>,
    /// Two entries for each link, in the order of [`RunCounts::traffic`].
    pub links: Vec<LinkStats>,
    /// Interests that a client sent again after a timeout.
    pub retransmissions: u64,
    /// How many requests of a trace have the same time as the one before.
    pub simultaneous: u64,
    /// PIT entries that expired before their Data came.
    pub pit_expirations: u64,
}

/// What a cache did, and what it holds at the end.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CacheSummary {
    /// The cache's lookups, insertions and evictions.
    pub activity: StoreActivity,
    /// What each of its levels did, if it has any.
    pub levels: Vec<LevelActivity>,
    /// The items held, in order of name.
    pub items: Vec<Item>,
}

/// The limits that a run reached, warm-up included. Each can make the results misleading.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LimitsReached {
    /// Whether the scheme forgot names to keep to its `table_size`.
    pub scheme_overflowed: bool,
    /// Whether an eviction policy forgot names to keep within its own limit.
    pub policy_overflowed: bool,
    /// A policy or an admission rule that learns, and had not begun to at a cache that evicted.
    pub untrained: Option<&'static str>,
    /// The scheme's period, if the last request came before the first period ended.
    pub unreached_period: Option<f64>,
    /// Whether an automatic warm-up reached its maximum length before the caches had settled.
    pub warmup_was_truncated: bool,
    /// The requests in a trace that ended during an automatic warm-up. Nothing else is counted then.
    pub exhausted_trace: Option<u64>,
}

/// The counts of one run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RunCounts {
    /// Requests measured, for each class of the workload.
    pub requests: Vec<u64>,
    /// How those requests were served, for each class.
    pub service: Vec<ServiceCounts>,
    /// How fast each node's requests were served. Only clients have any.
    pub clients: Vec<ClientCounts>,
    /// The length of the measured part.
    pub seconds: f64,
    /// When the last request was made, or the last packet arrived, by the workload's clock.
    pub ended_at: f64,
    /// For each node, the requests whose client received that node's Data.
    pub hits: Vec<u64>,
    /// For each node, the requests that it answered, whether or not the Data arrived. An origin's
    /// count includes the schemes' own fetches.
    pub answers: Vec<u64>,
    /// The bytes of the items in the origins' answers.
    pub origin_bytes: f64,
    /// One entry for each node; empty where there is no cache.
    pub caches: Vec<CacheSummary>,
    /// In an estimate from samples, how many items each one in `caches` stands for.
    pub stored_item_weight: Option<f64>,
    /// Two entries for each link: the direction from its first end, then that from its second.
    pub traffic: Vec<Traffic>,
    /// The size of the tag that the scheme adds to each Interest and Data packet.
    pub tag_bytes: u64,
    /// The scheme's own counters.
    pub counters: Vec<u64>,
    /// What the scheme has added to each of them as real numbers.
    pub real_counters: Vec<f64>,
    /// What the scheme has learnt.
    pub handed_back: BTreeMap<HandedBack, Learnt>,
    /// The round-trip times of the served requests.
    pub latencies: LatencyHistogram,
    /// The counts over time, warm-up included.
    pub timeline: Timeline,
    /// `None` in the instant engine.
    pub packet_stats: Option<PacketStats>,
    /// All zero unless the workload is a log.
    pub log: LogCounts,
    /// The limits that the run reached.
    pub limits: LimitsReached,
}

impl RunCounts {
    pub(crate) fn new(classes: usize, nodes: usize, links: usize) -> Self {
        Self {
            requests: vec![0; classes],
            service: vec![ServiceCounts::default(); classes],
            clients: vec![ClientCounts::default(); nodes],
            hits: vec![0; nodes],
            answers: vec![0; nodes],
            traffic: vec![Traffic::default(); 2 * links],
            ..Self::default()
        }
    }

    /// How all classes together were served.
    pub fn all_service(&self) -> ServiceCounts {
        let mut all = ServiceCounts::default();
        for class in &self.service {
            all.add(class);
        }
        all
    }

    /// Counts an answer that leaves an origin.
    #[inline]
    pub(crate) fn add_origin_answer(&mut self, item: Item) {
        self.answers[item.origin.index()] += 1;

        // A signed integer converts to a float in one instruction, and sizes are far below 2^63.
        self.origin_bytes += item.size as i64 as f64;
    }

    /// Counts `times` equal round trips, which carried `bytes` in all.
    #[inline]
    pub(crate) fn add_round_trips(
        &mut self,
        class: usize,
        trip: &RoundTrip,
        served_by: ServedBy,
        times: u64,
        bytes: f64,
    ) {
        let service = &mut self.service[class];
        let (count, volume) = match served_by {
            ServedBy::Cache => (&mut service.cache_hits, &mut service.cache_bytes),
            ServedBy::Origin => (&mut service.origin_hits, &mut service.origin_bytes),
            ServedBy::Delayed => (&mut service.delayed_hits, &mut service.delayed_bytes),
        };
        *count += times;
        *volume += bytes;
        service.request_hops += times * u64::from(trip.hops.up);
        service.content_hops += times * u64::from(trip.hops.down);
        service.latency_ms += times as f64 * trip.latency_ms;
        service.stretch += times as f64 * trip.stretch;
        self.clients[trip.client.index()].add(trip.latency_ms, times);
        self.latencies.add(trip.latency_ms, times);
    }
}
