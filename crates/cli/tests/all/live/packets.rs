//! Test harness: builds packets field by field, so that a test can include or omit any field.

use super::*;
use std::sync::atomic::{AtomicU32, Ordering};

pub fn name(uri: &str) -> NameBuf {
    NameBuf::parse(uri).unwrap()
}

fn put_name(out: &mut Vec<u8>, name: Name) {
    out.put_nested(NAME, |value| {
        for component in name.components() {
            value.extend(component.wire);
        }
    });
}

/// An encoded Name element, for the parameters of a route command or for a forwarding hint.
pub fn name_element(uri: &str) -> Vec<u8> {
    let mut element = Vec::new();
    put_name(&mut element, name(uri).as_name());
    element
}

/// A TLV type and its value.
pub type Field<'a> = (u64, &'a [u8]);

const NAME: u64 = 7;
pub const CAN_BE_PREFIX: Field = (33, &[]);
pub const MUST_BE_FRESH: Field = (18, &[]);
pub const FORWARDING_HINT: u64 = 30;
const NONCE: u64 = 10;
pub const LIFETIME: u64 = 12;
pub const HOP_LIMIT: u64 = 34;

/// Ten minutes in milliseconds, which is longer than any test.
const LONG_LIFETIME: [u8; 4] = 600_000u32.to_be_bytes();

/// An Interest with these fields. Unless they say otherwise, it has a new nonce and a long
/// lifetime.
pub fn interest_for(name: Name, fields: &[Field]) -> Vec<u8> {
    static NEXT_NONCE: AtomicU32 = AtomicU32::new(1);
    let nonce = NEXT_NONCE.fetch_add(1, Ordering::Relaxed).to_be_bytes();
    let fields = [fields, &[(NONCE, &nonce), (LIFETIME, &LONG_LIFETIME)]].concat();
    let order = [
        CAN_BE_PREFIX.0,
        MUST_BE_FRESH.0,
        FORWARDING_HINT,
        NONCE,
        LIFETIME,
        HOP_LIMIT,
    ];

    let mut wire = Vec::new();
    wire.put_nested(Interest::TYPE, |packet| {
        put_name(packet, name);
        for kind in order {
            if let Some((_, value)) = fields.iter().find(|&&(other, _)| other == kind) {
                packet.put(kind, value);
            }
        }
    });
    wire
}

pub fn interest(uri: &str, fields: &[Field]) -> Vec<u8> {
    interest_for(name(uri).as_name(), fields)
}

pub fn data(uri: &str, freshness_ms: u64, content: &str) -> Vec<u8> {
    Data::encode(name(uri).as_name(), freshness_ms, None, content.as_bytes())
}
