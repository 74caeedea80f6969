//! The status datasets, in the encodings that NFD's tools read.
//!
//! The datasets reuse the TLV types from 128 up with different meanings, so each function declares
//! the types of its own dataset.

use super::field::*;
use crate::counters::TrafficCounters;
use crate::face::{Face, FaceId};
use crate::fw::Forwarder;
use crate::wire::tlv::{self, Element, Put};
use crate::wire::{Name, NameBuf};

/// The type of each top-level entry: FaceStatus, FibEntry, RibEntry, CsInfo or StrategyChoice.
const ENTRY: u64 = 128;
const FACE_QUERY_FILTER: u64 = 150;

/// Appends the packet counters that the general status and each face's status have in common.
fn put_packet_counters(out: &mut Vec<u8>, received: TrafficCounters, sent: TrafficCounters) {
    const N_IN_INTERESTS: u64 = 144;
    const N_IN_DATA: u64 = 145;
    const N_OUT_INTERESTS: u64 = 146;
    const N_OUT_DATA: u64 = 147;
    const N_IN_NACKS: u64 = 151;
    const N_OUT_NACKS: u64 = 152;

    out.put_number(N_IN_INTERESTS, received.interests);
    out.put_number(N_IN_DATA, received.data);
    out.put_number(N_IN_NACKS, received.nacks);
    out.put_number(N_OUT_INTERESTS, sent.interests);
    out.put_number(N_OUT_DATA, sent.data);
    out.put_number(N_OUT_NACKS, sent.nacks);
}

impl Face {
    /// The face's FacePersistency code.
    pub(super) fn persistency(&self) -> u64 {
        const ON_DEMAND: u64 = 1;
        const PERMANENT: u64 = 2;
        if self.accepted_from.is_some() {
            ON_DEMAND
        } else {
            PERMANENT
        }
    }

    /// The fields of the face's FaceStatus.
    fn status(&self, id: FaceId) -> Vec<u8> {
        const FACE_SCOPE: u64 = 132;
        const LINK_TYPE: u64 = 134;
        const N_IN_BYTES: u64 = 148;
        const N_OUT_BYTES: u64 = 149;
        const POINT_TO_POINT: u64 = 0;

        let mut out = Vec::new();
        out.put_number(FACE_ID, id);
        out.put(URI, self.uri.as_bytes());
        out.put(LOCAL_URI, self.local_uri.as_bytes());
        out.put_number(FACE_SCOPE, self.is_local.into());
        out.put_number(FACE_PERSISTENCY, self.persistency());
        out.put_number(LINK_TYPE, POINT_TO_POINT);
        put_packet_counters(&mut out, self.received, self.sent);
        out.put_number(N_IN_BYTES, self.received.bytes);
        out.put_number(N_OUT_BYTES, self.sent.bytes);
        out.put_number(FLAGS, 0);
        out
    }
}

/// Whether the fields of a FaceStatus meet one condition of a FaceQueryFilter.
fn meets_condition(status: &[u8], condition: Element) -> bool {
    const URI_SCHEME: u64 = 131;

    tlv::elements(status).any(|field| match (condition.kind, field.kind) {
        (URI_SCHEME, URI | LOCAL_URI) => {
            field.value.split(|&byte| byte == b':').next() == Some(condition.value)
        }
        _ if field.kind != condition.kind => false,
        (URI | LOCAL_URI, _) => field.value == condition.value,
        _ => tlv::number(field.value) == tlv::number(condition.value),
    })
}

/// Appends the one strategy choice: best route, for the prefix `/`.
fn put_strategy_choice(out: &mut Vec<u8>) {
    const STRATEGY: u64 = 107;

    let best_route = NameBuf::parse("/localhost/nfd/strategy/best-route").unwrap_or_default();
    out.put_nested(ENTRY, |choice| {
        choice.put(Name::TYPE, &[]);
        choice.put_nested(STRATEGY, |strategy| {
            strategy.put(Name::TYPE, best_route.as_name().0)
        });
    });
}

impl Forwarder<'_> {
    /// The content of the dataset `module/verb`, or `None` if there is no such dataset.
    pub(super) fn dataset(&self, module: &[u8], verb: &[u8], argument: &[u8]) -> Option<Vec<u8>> {
        let mut out = Vec::new();
        match (module, verb) {
            (b"status", b"general") => self.put_general_status(&mut out),
            (b"faces", b"list") => self.put_faces(&[], &mut out),
            (b"faces", b"query") => {
                self.put_faces(tlv::only(argument, FACE_QUERY_FILTER).ok()?, &mut out)
            }
            (b"faces", b"channels") => self.put_channels(&mut out),
            (b"fib", b"list") => self.put_fib(&mut out),
            (b"rib", b"list") => self.put_rib(&mut out),
            (b"cs", b"info") => self.put_cs_info(&mut out),
            (b"strategy-choice", b"list") => put_strategy_choice(&mut out),
            _ => return None,
        }
        Some(out)
    }

    fn put_general_status(&self, out: &mut Vec<u8>) {
        const NFD_VERSION: u64 = 128;
        const START_TIMESTAMP: u64 = 129;
        const CURRENT_TIMESTAMP: u64 = 130;
        const N_NAME_TREE_ENTRIES: u64 = 131;
        const N_FIB_ENTRIES: u64 = 132;
        const N_PIT_ENTRIES: u64 = 133;
        const N_MEASUREMENTS_ENTRIES: u64 = 134;
        const N_CS_ENTRIES: u64 = 135;
        const N_SATISFIED_INTERESTS: u64 = 153;
        const N_UNSATISFIED_INTERESTS: u64 = 154;

        let version = concat!("hopcache ", env!("CARGO_PKG_VERSION"));
        let fib_entries = self.fib.sorted().len() as u64;
        let pit_entries = self.pit.len() as u64;
        let counters = &self.counters;
        out.put(NFD_VERSION, version.as_bytes());
        out.put_number(START_TIMESTAMP, self.started_at);
        out.put_number(CURRENT_TIMESTAMP, self.now);
        // This router has neither a name tree nor a measurements table.
        out.put_number(N_NAME_TREE_ENTRIES, fib_entries + pit_entries);
        out.put_number(N_FIB_ENTRIES, fib_entries);
        out.put_number(N_PIT_ENTRIES, pit_entries);
        out.put_number(N_MEASUREMENTS_ENTRIES, 0);
        out.put_number(N_CS_ENTRIES, self.cs.len() as u64);
        put_packet_counters(out, self.faces.received, self.faces.sent);
        out.put_number(N_SATISFIED_INTERESTS, counters.satisfied + counters.hits);
        out.put_number(N_UNSATISFIED_INTERESTS, counters.unsatisfied);
    }

    /// Appends the status of each face that meets all the conditions in `filter`.
    fn put_faces(&self, filter: &[u8], out: &mut Vec<u8>) {
        for (id, face) in self.faces.sorted() {
            let status = face.status(id);
            if tlv::elements(filter).all(|condition| meets_condition(&status, condition)) {
                out.put(ENTRY, &status);
            }
        }
    }

    /// A channel is NFD's name for a listening socket.
    fn put_channels(&self, out: &mut Vec<u8>) {
        const CHANNEL_STATUS: u64 = 130;

        for address in &self.config.listen {
            out.put_nested(CHANNEL_STATUS, |channel| {
                channel.put(LOCAL_URI, address.to_string().as_bytes())
            });
        }
    }

    /// Appends each prefix with its next hops, including inherited ones. A face is listed only
    /// once.
    fn put_fib(&self, out: &mut Vec<u8>) {
        const NEXT_HOP_RECORD: u64 = 129;

        for entry in self.fib.sorted() {
            let name = entry.name.as_name();
            let mut next_hops = self.fib.next_hops(name);
            next_hops.sort_by_key(|route| route.face);
            next_hops.dedup_by_key(|route| route.face);
            out.put_nested(ENTRY, |value| {
                value.put(Name::TYPE, name.0);
                for route in next_hops {
                    value.put_nested(NEXT_HOP_RECORD, |record| {
                        record.put_number(FACE_ID, route.face);
                        record.put_number(COST, route.cost);
                    });
                }
            });
        }
    }

    /// Appends each prefix with its own routes, as they were configured or registered.
    fn put_rib(&self, out: &mut Vec<u8>) {
        const ROUTE: u64 = 129;

        for entry in self.fib.sorted() {
            out.put_nested(ENTRY, |value| {
                value.put(Name::TYPE, entry.name.as_name().0);
                for route in &entry.routes {
                    value.put_nested(ROUTE, |record| {
                        record.put_number(FACE_ID, route.face);
                        record.put_number(ORIGIN, route.origin);
                        record.put_number(COST, route.cost);
                        record.put_number(FLAGS, route.flags);
                        if let Some(expiry) = route.expires_at {
                            record.put_number(EXPIRATION_PERIOD, expiry.saturating_sub(self.now));
                        }
                    });
                }
            });
        }
    }

    fn put_cs_info(&self, out: &mut Vec<u8>) {
        const N_HITS: u64 = 129;
        const N_MISSES: u64 = 130;
        const CAPACITY: u64 = 131;
        const N_CS_ENTRIES: u64 = 135;
        const ADMIT_AND_SERVE_ENABLED: u64 = 0b11;

        let capacity = self.config.cache.capacity.slots(self.config.mean_size);
        out.put_nested(ENTRY, |info| {
            info.put_number(CAPACITY, capacity);
            info.put_number(FLAGS, ADMIT_AND_SERVE_ENABLED);
            info.put_number(N_CS_ENTRIES, self.cs.len() as u64);
            info.put_number(N_HITS, self.counters.hits);
            info.put_number(N_MISSES, self.counters.misses);
        });
    }
}
