//! The router's metrics, in Prometheus's text format.
//!
//! Each scrape copies the forwarder's plain counters into a [`Snapshot`], which `prometheus-client`
//! encodes. Forwarding therefore needs no atomic operations or locks. The names, labels and types
//! of the metrics are a released interface.

use crate::fw::Forwarder;
use prometheus_client::collector::Collector;
pub(crate) use prometheus_client::encoding::prometheus_text::CONTENT_TYPE;
use prometheus_client::encoding::{
    DescriptorEncoder, EncodeMetric, MetricEncoder, prometheus_text,
};
use prometheus_client::metrics::MetricType::{self, Counter, Gauge};
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use std::fmt;

/// The response body for `/metrics`.
pub(crate) fn encode(forwarder: &Forwarder) -> String {
    let mut snapshot = Snapshot::default();
    let scheme = forwarder.config.scheme.info.name;
    snapshot.add_labelled(
        Gauge,
        "info",
        "The scheme that runs.",
        "scheme",
        [(scheme, 1)],
    );
    snapshot.add_traffic(forwarder);
    snapshot.add_forwarding(forwarder);
    snapshot.add_tables(forwarder);
    snapshot.add_scheme_events(forwarder);
    snapshot.add_link_events(forwarder);

    let mut registry = Registry::with_prefix("hopcache");
    registry.register_collector(Box::new(snapshot));
    let mut text = String::new();
    // Writing to a string cannot fail.
    _ = prometheus_text::encode(&mut text, &registry);
    text
}

/// The values of all metrics at one moment.
#[derive(Debug, Default)]
struct Snapshot(Vec<Metric>);

#[derive(Debug)]
struct Metric {
    kind: MetricType,
    /// The encoder adds the prefix `hopcache_`, and the suffix `_total` for a counter.
    name: String,
    help: String,
    samples: Samples,
}

#[derive(Debug)]
enum Samples {
    Single(u64),
    /// The name of a label, and a sample for each of its values.
    Labelled(&'static str, Vec<(String, u64)>),
}

impl Snapshot {
    fn add_traffic(&mut self, forwarder: &Forwarder) {
        let faces = &forwarder.faces;
        for (direction, traffic) in [("received", faces.received), ("sent", faces.sent)] {
            self.add_labelled(
                Counter,
                &format!("packets_{direction}"),
                &format!("Well-formed packets {direction}."),
                "type",
                [
                    ("interest", traffic.interests),
                    ("data", traffic.data),
                    ("nack", traffic.nacks),
                ],
            );
            self.counter(
                &format!("bytes_{direction}"),
                &format!("Bytes {direction}, with link headers."),
                traffic.bytes,
            );
        }
        self.add_labelled(
            Counter,
            "dropped",
            "Packets and connections dropped.",
            "reason",
            faces.drops.iter(),
        );
    }

    fn add_forwarding(&mut self, forwarder: &Forwarder) {
        let counters = &forwarder.counters;
        let node = forwarder.scheme.node();
        let store = node.map(|node| node.activity()).unwrap_or_default();

        self.counter(
            "cache_hits",
            "Interests answered from the Content Store.",
            counters.hits,
        );
        self.counter(
            "cache_misses",
            "Interests that the Content Store did not answer.",
            counters.misses,
        );
        self.counter(
            "cache_insertions",
            "Data packets inserted into the Content Store.",
            store.insertions,
        );
        self.counter(
            "cache_evictions",
            "Data packets evicted to make room.",
            store.evictions,
        );
        self.gauge(
            "cache_entries",
            "Data packets in the Content Store.",
            forwarder.cs.len(),
        );
        self.counter(
            "aggregated",
            "Interests that joined a PIT entry and were not forwarded.",
            counters.aggregated,
        );
        self.counter(
            "satisfied",
            "PIT entries satisfied by Data.",
            counters.satisfied,
        );
        self.counter(
            "unsatisfied",
            "PIT entries that ended without Data.",
            counters.unsatisfied,
        );
        self.counter(
            "ignored_tags",
            "Tags from untrusted peers, or of another scheme.",
            counters.ignored_tags,
        );
        self.counter(
            "messages_sent",
            "Scheme messages and pushes sent.",
            counters.messages_sent,
        );
        self.counter(
            "messages_received",
            "Scheme messages and pushes received.",
            counters.messages_received,
        );
        self.counter(
            "fetches",
            "Interests that the scheme made to prefetch Data.",
            counters.fetches,
        );
    }

    fn add_tables(&mut self, forwarder: &Forwarder) {
        let faces = forwarder.faces.sorted();
        self.gauge("pit_entries", "Entries in the PIT.", forwarder.pit.len());
        self.gauge(
            "routes",
            "Static and registered routes.",
            forwarder.fib.route_count,
        );
        self.gauge("faces", "Faces, up or not.", faces.len());

        let tables = [
            ("cache", forwarder.cs.bytes),
            ("pit", forwarder.pit.budget.used),
            ("send_queues", forwarder.faces.queue_budget.used),
            ("reassembly", forwarder.reassembler.budget.used),
        ];
        let tables = tables.map(|(table, bytes)| (table, bytes as u64));
        self.add_labelled(
            Gauge,
            "table_bytes",
            "Bytes used by each bounded table.",
            "table",
            tables,
        );

        let links = faces
            .iter()
            .filter(|(_, face)| face.is_configured)
            .map(|(_, face)| (face.uri.as_str(), face.is_up.into()));
        self.add_labelled(
            Gauge,
            "link_up",
            "Whether a configured link is up.",
            "uri",
            links,
        );
    }

    fn add_link_events(&mut self, forwarder: &Forwarder) {
        let counters = &forwarder.faces.link_counters;
        self.counter(
            "congestion_marks",
            "Packets marked because a send queue stayed long.",
            counters.congestion_marks,
        );
        self.counter(
            "link_retransmissions",
            "Frames sent again on a reliable UDP link.",
            counters.retransmissions,
        );
        self.counter(
            "link_losses",
            "Frames that a reliable UDP link gave up.",
            counters.losses,
        );
    }

    fn add_scheme_events(&mut self, forwarder: &Forwarder) {
        let names = forwarder.config.scheme.counters.iter().copied();
        let values = forwarder.scheme.counters().iter().copied();
        self.add_labelled(
            Counter,
            "scheme_events",
            "The scheme's own counters.",
            "counter",
            names.zip(values),
        );
    }

    fn counter(&mut self, name: &str, help: &str, value: u64) {
        self.add(Counter, name, help, Samples::Single(value));
    }

    fn gauge(&mut self, name: &str, help: &str, value: usize) {
        self.add(Gauge, name, help, Samples::Single(value as u64));
    }

    fn add_labelled<'a>(
        &mut self,
        kind: MetricType,
        name: &str,
        help: &str,
        label: &'static str,
        samples: impl IntoIterator<Item = (&'a str, u64)>,
    ) {
        let samples = samples
            .into_iter()
            .map(|(text, value)| (text.to_owned(), value))
            .collect();
        self.add(kind, name, help, Samples::Labelled(label, samples));
    }

    fn add(&mut self, kind: MetricType, name: &str, help: &str, samples: Samples) {
        self.0.push(Metric {
            kind,
            name: name.into(),
            help: help.into(),
            samples,
        });
    }
}

impl Collector for Snapshot {
    fn encode(&self, mut encoder: DescriptorEncoder) -> fmt::Result {
        for metric in &self.0 {
            let encode_value = |value: u64, encoder: MetricEncoder| match metric.kind {
                Counter => ConstCounter::new(value).encode(encoder),
                _ => ConstGauge::new(value).encode(encoder),
            };
            let mut encoder =
                encoder.encode_descriptor(&metric.name, &metric.help, None, metric.kind)?;
            match &metric.samples {
                Samples::Single(value) => encode_value(*value, encoder)?,
                Samples::Labelled(label, samples) => {
                    for (text, value) in samples {
                        encode_value(*value, encoder.encode_family(&[(*label, text.as_str())])?)?;
                    }
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Config, Neighbour, SchemeEntry, Settings};

    /// The metrics of an idle router with one neighbour.
    fn scrape(neighbour: &str) -> String {
        let mut config = Config::new(SchemeEntry::all()[0]);
        config.neighbours.push(Neighbour {
            name: neighbour.into(),
            via: None,
            from: None,
            delay_ms: None,
        });
        let topology = None;
        encode(&Forwarder::new(Settings { config, topology }, 0.0))
    }

    #[test]
    fn the_released_names_and_types_are_kept() {
        let text = scrape("up");
        let declared: Vec<_> = text
            .lines()
            .filter_map(|line| line.strip_prefix("# TYPE hopcache_"))
            .collect();
        let released = [
            "info gauge",
            "packets_received_total counter",
            "bytes_received_total counter",
            "packets_sent_total counter",
            "bytes_sent_total counter",
            "dropped_total counter",
            "cache_hits_total counter",
            "cache_misses_total counter",
            "cache_insertions_total counter",
            "cache_evictions_total counter",
            "cache_entries gauge",
            "aggregated_total counter",
            "satisfied_total counter",
            "unsatisfied_total counter",
            "ignored_tags_total counter",
            "messages_sent_total counter",
            "messages_received_total counter",
            "fetches_total counter",
            "pit_entries gauge",
            "routes gauge",
            "faces gauge",
            "table_bytes gauge",
            "link_up gauge",
            "scheme_events_total counter",
        ];
        assert_eq!(declared[..released.len()], released);
    }

    #[test]
    fn label_values_are_escaped() {
        let text = scrape("a\"b\\c\nd");
        let expected = r#"hopcache_link_up{uri="neighbour://a\"b\\c\nd"} 0"#;
        assert!(text.lines().any(|line| line == expected), "{text}");
    }
}
