//! What a router counts, and those counts in Prometheus's text format.

use crate::forwarder::Forwarder;
use crate::wire::{Data, Frame, Interest};
use std::fmt::{Display, Write};

/// Why a packet or a connection was dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reason {
    Malformed,
    CutOff,
    Oversized,
    Unsolicited,
    Untrusted,
    Scope,
    HopLimit,
    Loop,
    NoRoute,
    PitFull,
    QueueFull,
    ReassemblyFull,
    FacesFull,
}

/// In the order of [`Reason`].
const REASONS: [&str; Reason::FacesFull as usize + 1] = [
    "malformed",
    "cut_off",
    "oversized",
    "unsolicited",
    "untrusted",
    "scope",
    "hop_limit",
    "loop",
    "no_route",
    "pit_full",
    "queue_full",
    "reassembly_full",
    "faces_full",
];

#[derive(Default)]
pub(crate) struct Drops([u64; REASONS.len()]);

impl Drops {
    pub fn count(&mut self, reason: Reason) {
        self.0[reason as usize] += 1;
    }
}

/// What has gone one way.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub interests: u64,
    pub data: u64,
    pub nacks: u64,
    pub bytes: u64,
}

impl Traffic {
    #[inline]
    pub fn count(&mut self, frame: &Frame) {
        match frame.packet.first().map(|&kind| kind.into()) {
            _ if frame.nack.is_some() => self.nacks += 1,
            Some(Interest::TYPE) => self.interests += 1,
            Some(Data::TYPE) => self.data += 1,
            _ => {}
        }
    }
}

#[derive(Default)]
pub(crate) struct Counts {
    pub hits: u64,
    /// The links that those Interests had crossed.
    pub hit_hops: u64,
    pub misses: u64,
    pub aggregated: u64,
    pub satisfied: u64,
    pub unsatisfied: u64,
    pub ignored_tags: u64,
    pub messages_sent: u64,
    pub messages_received: u64,
    pub fetches: u64,
}

struct Page(String);

impl Page {
    /// A metric with a sample for each value of a label. One whose name ends in `_total` is a counter.
    fn labelled<V: Display>(
        &mut self,
        name: &str,
        help: &str,
        label: &str,
        samples: impl IntoIterator<Item = (impl AsRef<str>, V)>,
    ) {
        let kind = if name.ends_with("_total") {
            "counter"
        } else {
            "gauge"
        };
        _ = writeln!(
            self.0,
            "# HELP hopcache_{name} {help}\n# TYPE hopcache_{name} {kind}"
        );
        for (text, value) in samples {
            let text = text
                .as_ref()
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('\n', "\\n");
            let labels = if label.is_empty() {
                String::new()
            } else {
                format!("{{{label}=\"{text}\"}}")
            };
            _ = writeln!(self.0, "hopcache_{name}{labels} {value}");
        }
    }

    fn plain(&mut self, name: &str, help: &str, value: impl Display) {
        self.labelled(name, help, "", [("", value)]);
    }
}

pub(crate) fn page(router: &Forwarder) -> String {
    let (mut page, counts, faces) = (Page(String::new()), &router.counts, &router.faces);
    let activity = router
        .caching
        .node()
        .map(|node| node.activity())
        .unwrap_or_default();
    page.labelled(
        "info",
        "The scheme that runs.",
        "scheme",
        [(router.config.scheme.info.name, 1)],
    );
    for (way, traffic) in [("received", faces.received), ("sent", faces.sent)] {
        let kinds = [
            ("interest", traffic.interests),
            ("data", traffic.data),
            ("nack", traffic.nacks),
        ];
        page.labelled(
            &format!("packets_{way}_total"),
            &format!("Sound packets {way}."),
            "type",
            kinds,
        );
        page.plain(
            &format!("bytes_{way}_total"),
            &format!("Bytes {way}, with link headers."),
            traffic.bytes,
        );
    }
    page.labelled(
        "dropped_total",
        "Packets and connections dropped.",
        "reason",
        REASONS.iter().zip(faces.drops.0),
    );
    for (name, help, value) in [
        (
            "cache_hits_total",
            "Interests answered from the store.",
            counts.hits,
        ),
        (
            "cache_misses_total",
            "Interests that were not.",
            counts.misses,
        ),
        (
            "cache_insertions_total",
            "Packets that entered the store.",
            activity.insertions,
        ),
        (
            "cache_evictions_total",
            "Packets pushed out to make room.",
            activity.evictions,
        ),
        (
            "cache_entries",
            "Packets in the store.",
            router.bodies.len() as u64,
        ),
        (
            "aggregated_total",
            "Interests that waited for another's Data.",
            counts.aggregated,
        ),
        (
            "satisfied_total",
            "PIT entries that Data ended.",
            counts.satisfied,
        ),
        (
            "unsatisfied_total",
            "PIT entries that ended without.",
            counts.unsatisfied,
        ),
        (
            "ignored_tags_total",
            "Tags from strangers, or of another scheme.",
            counts.ignored_tags,
        ),
        (
            "messages_sent_total",
            "The scheme's messages and pushes sent.",
            counts.messages_sent,
        ),
        (
            "messages_received_total",
            "Those received.",
            counts.messages_received,
        ),
        (
            "fetches_total",
            "Interests that the scheme made.",
            counts.fetches,
        ),
        (
            "pit_entries",
            "Entries in the PIT.",
            router.pit.len() as u64,
        ),
        (
            "routes",
            "Static and registered routes.",
            router.routes.count as u64,
        ),
        ("faces", "Faces, up or not.", faces.listed().len() as u64),
    ] {
        page.plain(name, help, value);
    }
    let tables = [
        ("cache", router.bodies.bytes),
        ("pit", router.pit.pool.used),
        ("send_queues", faces.queues.used),
        ("reassembly", router.reassembly.pool.used),
    ];
    page.labelled(
        "table_bytes",
        "What each bounded table holds.",
        "table",
        tables,
    );
    let links = faces
        .listed()
        .into_iter()
        .filter(|face| face.1.is_configured);
    page.labelled(
        "link_up",
        "Whether a configured link is up.",
        "uri",
        links.map(|(_, face)| (&face.uri, u8::from(face.is_up))),
    );
    let own = router
        .config
        .scheme
        .counters
        .iter()
        .zip(router.caching.counters());
    page.labelled(
        "scheme_events_total",
        "The scheme's own counters.",
        "counter",
        own,
    );
    page.0
}
