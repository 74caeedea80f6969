//! The status datasets.

use super::field::*;
use crate::forwarder::routes::{NextHop, Prefix};
use crate::forwarder::{Face, FaceId, Forwarder};
use crate::metrics::Traffic;
use crate::wire::tlv::{self, Element, Put};
use crate::wire::{Name, NameBuf};

/// Each entry of a list, and each record within one.
const ENTRY: u64 = 128;
const RECORD: u64 = 129;

const URI_SCHEME: u64 = 131;
const SCOPE: u64 = 132;
const LINK_TYPE: u64 = 134;
const FILTER: u64 = 150;
const STRATEGY: u64 = 107;

fn put_numbers(out: &mut Vec<u8>, numbers: impl IntoIterator<Item = (u64, u64)>) {
    numbers
        .into_iter()
        .for_each(|(kind, number)| out.put_number(kind, number));
}

fn packet_counts(received: Traffic, sent: Traffic) -> [(u64, u64); 6] {
    let inward = [
        (144, received.interests),
        (145, received.data),
        (151, received.nacks),
    ];
    [
        inward[0],
        inward[1],
        inward[2],
        (146, sent.interests),
        (147, sent.data),
        (152, sent.nacks),
    ]
}

impl Face {
    /// On demand, or permanent.
    pub(super) fn persistency(&self) -> u64 {
        if self.came_from.is_some() { 1 } else { 2 }
    }

    fn status(&self, id: FaceId) -> Vec<u8> {
        let mut out = Vec::new();
        out.put_number(FACE_ID, id);
        out.put(URI, self.uri.as_bytes());
        out.put(LOCAL_URI, self.local_uri.as_bytes());
        put_numbers(
            &mut out,
            [
                (SCOPE, self.is_local.into()),
                (PERSISTENCY, self.persistency()),
                (LINK_TYPE, 0),
            ],
        );
        put_numbers(&mut out, packet_counts(self.received, self.sent));
        put_numbers(
            &mut out,
            [
                (148, self.received.bytes),
                (149, self.sent.bytes),
                (FLAGS, 0),
            ],
        );
        out
    }
}

/// Whether a face's status has what one element of a filter asks for.
fn passes(status: &[u8], wanted: Element) -> bool {
    tlv::elements(status).any(|own| match (wanted.kind, own.kind) {
        (URI_SCHEME, URI | LOCAL_URI) => {
            own.value.split(|&byte| byte == b':').next() == Some(wanted.value)
        }
        (URI | LOCAL_URI, _) => (own.kind, own.value) == (wanted.kind, wanted.value),
        _ => own.kind == wanted.kind && tlv::number(own.value) == tlv::number(wanted.value),
    })
}

impl Forwarder<'_> {
    /// The content of a dataset, if there is one of this name.
    pub(super) fn dataset(&self, module: &[u8], verb: &[u8], argument: &[u8]) -> Option<Vec<u8>> {
        let mut out = Vec::new();
        match (module, verb) {
            (b"status", b"general") => self.general(&mut out),
            (b"faces", b"list") => self.list_faces(&[], &mut out),
            (b"faces", b"query") => self.list_faces(tlv::only(argument, FILTER).ok()?, &mut out),
            (b"faces", b"channels") => {
                let put = |address: &crate::Address| {
                    out.put_nested(130, |channel| {
                        channel.put(LOCAL_URI, address.to_string().as_bytes())
                    })
                };
                self.config.listen.iter().for_each(put);
            }
            (b"fib", b"list") => self.list_routes(&mut out, |prefix| self.next_hops(prefix)),
            (b"rib", b"list") => self.list_routes(&mut out, |prefix| {
                prefix.hops.iter().map(|hop| self.route(hop)).collect()
            }),
            (b"cs", b"info") => out.put_nested(ENTRY, |info| {
                let slots = self.config.cache.capacity.slots(self.config.mean_size);
                let (entries, counts) = (self.bodies.len() as u64, &self.counts);
                put_numbers(
                    info,
                    [
                        (131, slots),
                        (FLAGS, 3),
                        (135, entries),
                        (129, counts.hits),
                        (130, counts.misses),
                    ],
                );
            }),
            (b"strategy-choice", b"list") => {
                let best_route = NameBuf::parse("/localhost/nfd/strategy/best-route").ok()?;
                out.put_nested(ENTRY, |choice| {
                    choice.put(Name::TYPE, &[]);
                    choice.put_nested(STRATEGY, |strategy| {
                        strategy.put(Name::TYPE, best_route.as_name().0)
                    });
                });
            }
            _ => return None,
        }
        Some(out)
    }

    fn general(&self, out: &mut Vec<u8>) {
        let [prefixes, pending, stored] = [
            self.routes.listed().len(),
            self.pit.len(),
            self.bodies.len(),
        ]
        .map(|count| count as u64);
        out.put(
            128,
            concat!("hopcache ", env!("CARGO_PKG_VERSION")).as_bytes(),
        );
        put_numbers(out, [(129, self.management.started_at), (130, self.now)]);
        // The entries of the name tree, the FIB, the PIT, the measurements and the store.
        put_numbers(
            out,
            (131..).zip([prefixes + pending, prefixes, pending, 0, stored]),
        );
        put_numbers(out, packet_counts(self.faces.received, self.faces.sent));
        put_numbers(
            out,
            [
                (153, self.counts.satisfied + self.counts.hits),
                (154, self.counts.unsatisfied),
            ],
        );
    }

    fn list_faces(&self, filter: &[u8], out: &mut Vec<u8>) {
        for status in self
            .faces
            .listed()
            .into_iter()
            .map(|(id, face)| face.status(id))
        {
            if tlv::elements(filter).all(|wanted| passes(&status, wanted)) {
                out.put(ENTRY, &status);
            }
        }
    }

    fn list_routes(&self, out: &mut Vec<u8>, records: impl Fn(&Prefix) -> Vec<Vec<(u64, u64)>>) {
        for prefix in self.routes.listed() {
            out.put_nested(ENTRY, |entry| {
                entry.put(Name::TYPE, prefix.name.as_name().0);
                records(prefix).into_iter().for_each(|numbers| {
                    entry.put_nested(RECORD, |record| put_numbers(record, numbers))
                });
            });
        }
    }

    /// Each face once, with those that are inherited.
    fn next_hops(&self, prefix: &Prefix) -> Vec<Vec<(u64, u64)>> {
        let mut hops = self.routes.next_hops(prefix.name.as_name());
        hops.sort_by_key(|hop| hop.face);
        hops.dedup_by_key(|hop| hop.face);
        hops.iter()
            .map(|hop| vec![(FACE_ID, hop.face), (COST, hop.cost)])
            .collect()
    }

    fn route(&self, hop: &NextHop) -> Vec<(u64, u64)> {
        let left = hop
            .expires_at
            .map(|end| (EXPIRATION, end.saturating_sub(self.now)));
        [
            (FACE_ID, hop.face),
            (ORIGIN, hop.origin),
            (COST, hop.cost),
            (FLAGS, hop.flags),
        ]
        .into_iter()
        .chain(left)
        .collect()
    }
}
