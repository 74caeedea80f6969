//! The status datasets, in the encodings that NFD's tools read.
//!
//! The datasets reuse the TLV types from 128 up with different meanings, so each function declares
//! the types of its own dataset.

use super::face_status::meets_condition;
use super::field::*;
use crate::counters::TrafficCounters;
use crate::fw::Forwarder;
use crate::table::fib::{FibRoute, ORIGIN_FIB};
use crate::wire::Name;
use crate::wire::tlv::{self, Put};

/// The type of each top-level entry: FaceStatus, FibEntry, RibEntry, CsInfo or StrategyChoice.
const ENTRY: u64 = 128;
const FACE_QUERY_FILTER: u64 = 150;

/// Appends the packet counters that the general status and each face's status have in common.
pub(super) fn put_packet_counters(
    out: &mut Vec<u8>,
    received: TrafficCounters,
    sent: TrafficCounters,
) {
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

impl Forwarder {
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
            (b"cs", b"info") => out.put_nested(ENTRY, |info| self.put_cs_info(info)),
            (b"strategy-choice", b"list") => self
                .strategy_choices()
                .for_each(|choice| out.put(ENTRY, &choice)),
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
            let status = self.face_status(id, face);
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

    /// Appends each prefix with its next hops, including inherited ones.
    fn put_fib(&self, out: &mut Vec<u8>) {
        const NEXT_HOP_RECORD: u64 = 129;

        for entry in self.fib.sorted() {
            let name = entry.name.as_name();
            let next_hops = self.fib.next_hops(name);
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

        let is_in_rib = |route: &&FibRoute| route.origin != ORIGIN_FIB;
        for entry in self.fib.sorted() {
            let mut routes = entry.routes.iter().filter(is_in_rib).peekable();
            if routes.peek().is_none() {
                continue;
            }
            out.put_nested(ENTRY, |value| {
                value.put(Name::TYPE, entry.name.as_name().0);
                for route in routes {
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
}
