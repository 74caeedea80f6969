//! The link headers of NDNLPv2's reliability protocol.
//!
//! A *Sequence* identifies a frame, and stays the same when the frame is sent again. A *TxSequence*
//! identifies one transmission, and an *Ack* returns it to the sender.

use super::lp::{ACK, FRAGMENT, LP_PACKET, SEQUENCE, TX_SEQUENCE};
use super::tlv::{self, Element, Put};

/// The most that [`number`] adds to a frame: the headers of an LpPacket and of its Fragment, a
/// Sequence and a TxSequence.
pub(crate) const OVERHEAD: usize = 4 + 4 + 10 + 12;
/// How many Acks fit in a frame on a link with the smallest MTU.
pub(crate) const MAX_ACKS_PER_FRAME: usize = 40;

/// The link headers and the Fragment of a frame. A bare packet has none.
fn fields(wire: &[u8]) -> impl Iterator<Item = Element<'_>> {
    tlv::elements(tlv::only(wire, LP_PACKET).unwrap_or_default())
}

fn numbers(wire: &[u8], kind: u64) -> impl Iterator<Item = u64> {
    let of_kind = fields(wire).filter(move |field| field.kind == kind);
    of_kind.filter_map(|field| tlv::number(field.value).ok())
}

pub(crate) fn acks(wire: &[u8]) -> impl Iterator<Item = u64> {
    numbers(wire, ACK)
}

pub(crate) fn sequence(wire: &[u8]) -> Option<u64> {
    numbers(wire, SEQUENCE).next()
}

pub(crate) fn tx_sequence(wire: &[u8]) -> Option<u64> {
    numbers(wire, TX_SEQUENCE).next()
}

/// Whether a frame has only link headers. Such a frame is not acknowledged.
pub(crate) fn is_idle(wire: &[u8]) -> bool {
    wire.first() == Some(&(LP_PACKET as u8)) && fields(wire).all(|field| field.kind != FRAGMENT)
}

/// An idle frame with these Acks.
pub(crate) fn encode_acks(acks: impl IntoIterator<Item = u64>) -> Vec<u8> {
    let mut wire = Vec::new();
    wire.put_nested(LP_PACKET, |value| {
        for ack in acks {
            value.put(ACK, &ack.to_be_bytes());
        }
    });
    wire
}

/// Copies a frame that is not idle, and gives it this TxSequence. If it has no Sequence, it gets one
/// from `new_sequence`.
pub(crate) fn number(wire: &[u8], new_sequence: impl FnOnce() -> u64, tx_sequence: u64) -> Vec<u8> {
    let packet = fields(wire).find(|field| field.kind == FRAGMENT);
    let packet = packet.map_or(wire, |fragment| fragment.value);
    let others = || fields(wire).filter(|field| field.kind != FRAGMENT);

    let mut headers = Vec::new();
    if sequence(wire).is_none() {
        headers.put(SEQUENCE, &new_sequence().to_be_bytes());
    }
    for field in others().filter(|field| field.kind < TX_SEQUENCE) {
        headers.extend(field.wire);
    }
    headers.put(TX_SEQUENCE, &tx_sequence.to_be_bytes());
    for field in others().filter(|field| field.kind > TX_SEQUENCE) {
        headers.extend(field.wire);
    }

    let mut out = Vec::with_capacity(wire.len() + OVERHEAD);
    out.put_header(LP_PACKET, headers.len() + tlv::size(FRAGMENT, packet.len()));
    out.extend(headers);
    out.put(FRAGMENT, packet);
    out
}
