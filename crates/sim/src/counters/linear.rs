//! The counts of a run as a vector, so that runs can be scaled, added and subtracted.

use super::{LatencyHistogram, LinkStats, LogCounts, RunCounts, ServiceCounts, Traffic};
use std::collections::BTreeMap;

/// Round trips whose floats differ only in this many low bits are taken together. That is the width
/// of a bin of [`LatencyHistogram`].
const BIN_SHIFT: u32 = 45;

/// Replaces each count with what a function returns for it. The function is also told whether the
/// count is of bytes.
struct Visitor<'a>(&'a mut dyn FnMut(f64, bool) -> f64);

impl Visitor<'_> {
    fn events<'c>(&mut self, counts: impl IntoIterator<Item = &'c mut u64>) {
        for count in counts {
            *count = (self.0)(*count as f64, false).round() as u64;
        }
    }

    fn sums<const N: usize>(&mut self, sums: [&mut f64; N]) {
        for sum in sums {
            *sum = (self.0)(*sum, false);
        }
    }

    fn bytes<const N: usize>(&mut self, sums: [&mut f64; N]) {
        for sum in sums {
            *sum = (self.0)(*sum, true).round();
        }
    }

    // The patterns below name every field, so that a new count cannot be forgotten here.

    fn service(&mut self, service: &mut ServiceCounts) {
        let ServiceCounts {
            cache_hits,
            origin_hits,
            delayed_hits,
            unserved,
            retransmission_hits,
            retransmission_hit_bytes,
            cache_bytes,
            origin_bytes,
            delayed_bytes,
            unserved_bytes,
            request_hops,
            content_hops,
            branch_hops,
            latency_ms,
            stretch,
            age,
            stale_misses,
            overage_hits,
        } = service;
        self.events([cache_hits, origin_hits, delayed_hits, unserved]);
        self.events([retransmission_hits, request_hops, content_hops, branch_hops]);
        self.bytes([cache_bytes, origin_bytes, delayed_bytes, unserved_bytes]);
        self.bytes([retransmission_hit_bytes]);
        self.events([stale_misses, overage_hits]);
        self.sums([latency_ms, stretch, age]);
    }

    fn traffic(&mut self, traffic: &mut Traffic) {
        let Traffic {
            requests,
            data,
            payload_bytes,
            nacks,
            control_messages,
            control_bytes,
        } = traffic;
        self.events([requests, data, nacks, control_messages]);
        self.bytes([payload_bytes, control_bytes]);
    }

    fn log(&mut self, log: &mut LogCounts) {
        let LogCounts {
            left_out: _,
            partial_requests,
            requests_of_unknown_size,
            written_copies,
            outgrown_copies,
        } = log;
        self.events([partial_requests, requests_of_unknown_size]);
        self.events([written_copies, outgrown_copies]);
    }

    fn link(&mut self, link: &mut LinkStats) {
        let LinkStats {
            seconds_per_byte: _,
            packets,
            busy,
            waited,
            drops,
            losses,
        } = link;
        self.events([packets, drops, losses]);
        self.sums([busy, waited]);
    }

    /// The counts of the packet engine come last, so that the others have the same positions in
    /// both engines.
    fn run(&mut self, counts: &mut RunCounts) {
        self.events(&mut counts.requests);
        self.events(&mut counts.hits);
        self.events(&mut counts.answers);
        self.events(&mut counts.counters);
        self.bytes([&mut counts.origin_bytes]);
        self.log(&mut counts.log);
        for sum in &mut counts.real_counters {
            self.sums([sum]);
        }
        for client in &mut counts.clients {
            self.events([&mut client.served]);
            self.sums([&mut client.latency_ms]);
        }
        for service in &mut counts.service {
            self.service(service);
        }
        for traffic in &mut counts.traffic {
            self.traffic(traffic);
        }
        for cache in &mut counts.caches {
            let store = &mut cache.activity;
            self.events([&mut store.lookups, &mut store.insertions]);
            self.events([&mut store.evictions, &mut store.scheme_evictions]);
            self.events([&mut store.refusals, &mut store.removals]);
            self.events([&mut store.expirations, &mut store.stale_lookups]);
            self.bytes([&mut store.written_bytes]);
        }
        if let Some(packets) = &mut counts.packet_stats {
            self.events(&mut packets.delayed_hits);
            self.events([&mut packets.retransmissions, &mut packets.pit_expirations]);
            self.events([&mut packets.simultaneous]);
            for link in &mut packets.links {
                self.link(link);
            }
        }
    }
}

/// The round trips in one bin of a histogram.
#[derive(Clone, Copy)]
struct Trips {
    ms: f64,
    count: f64,
}

/// Those counts of a run that are sums over its contents. They may be fractions, or negative.
#[derive(Clone, Default)]
pub(crate) struct CountVector {
    /// Each count, and whether it is of bytes.
    counts: Vec<(f64, bool)>,
    latencies: BTreeMap<u64, Trips>,
}

impl CountVector {
    /// The run is not changed.
    pub fn of(run: &mut RunCounts) -> Self {
        let mut vector = Self::default();
        Visitor(&mut |count, is_bytes| {
            vector.counts.push((count, is_bytes));
            count
        })
        .run(run);
        for (ms, count) in run.latencies.bins() {
            vector.add_trips(ms, count as f64);
        }
        vector
    }

    fn add_trips(&mut self, ms: f64, count: f64) {
        let bin = self.latencies.entry(ms.to_bits() >> BIN_SHIFT);
        bin.or_insert(Trips { ms, count: 0.0 }).count += count;
    }

    /// Adds `factor` times the counts of another run on the same network.
    pub fn add(&mut self, other: &Self, factor: f64) {
        let missing = other.counts.iter().skip(self.counts.len());
        self.counts
            .extend(missing.map(|&(_, is_bytes)| (0.0, is_bytes)));
        for ((sum, _), (count, _)) in self.counts.iter_mut().zip(&other.counts) {
            *sum += factor * count;
        }
        for trips in other.latencies.values() {
            self.add_trips(trips.ms, factor * trips.count);
        }
    }

    /// Multiplies the counts of bytes by one factor, and all others by another.
    pub fn scale(&mut self, events: f64, bytes: f64) {
        for (count, is_bytes) in &mut self.counts {
            *count *= if *is_bytes { bytes } else { events };
        }
        for trips in self.latencies.values_mut() {
            trips.count *= events;
        }
    }

    /// Replaces the counts of a run on the same network. A count below 0 becomes 0.
    pub fn write_to(&self, run: &mut RunCounts) {
        let mut counts = self.counts.iter();
        Visitor(&mut |_, _| counts.next().map_or(0.0, |&(count, _)| count.max(0.0))).run(run);

        // A bin below 0 takes from those after it, which keeps the cumulative distribution.
        run.latencies = LatencyHistogram::default();
        let mut unwritten = 0.0;
        for trips in self.latencies.values() {
            unwritten += trips.count;
            if unwritten >= 0.5 {
                run.latencies.add(trips.ms, unwritten.round() as u64);
                unwritten -= unwritten.round();
            }
        }
    }
}
