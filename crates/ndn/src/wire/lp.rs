//! NDNLPv2, the link protocol. An LpPacket wraps a packet, or a fragment of one, in headers that
//! apply to one link.

use super::tlv::{self, Element, Put};
use super::{Malformed, Result, require};

pub(super) const LP_PACKET: u64 = 100;
pub(super) const FRAGMENT: u64 = 80;
pub(super) const SEQUENCE: u64 = 81;
const FRAG_INDEX: u64 = 82;
const FRAG_COUNT: u64 = 83;
const PIT_TOKEN: u64 = 98;
const NACK: u64 = 800;
const NACK_REASON: u64 = 801;
const INCOMING_FACE_ID: u64 = 812;
const NEXT_HOP_FACE_ID: u64 = 816;
const CACHE_POLICY: u64 = 820;
const CACHE_POLICY_TYPE: u64 = 821;
const NO_CACHE: u64 = 1;
const CONGESTION_MARK: u64 = 832;
pub(super) const ACK: u64 = 836;
pub(super) const TX_SEQUENCE: u64 = 840;
/// The highest header type that NDNLPv2 assigns, which is PrefixAnnouncement.
const LAST_ASSIGNED: u64 = 848;

/// The default TLV type of the header that carries a label, and with it the scheme's tag.
pub const TAG_HEADER: u64 = 956;

/// Whether NDNLPv2 lets a receiver skip an unknown header of this type.
fn is_ignorable(kind: u64) -> bool {
    (800..=959).contains(&kind) && kind.is_multiple_of(4)
}

/// Whether other forwarders ignore a header of this type, and give it no meaning.
pub fn is_free_header(kind: u64) -> bool {
    is_ignorable(kind) && kind > LAST_ASSIGNED
}

/// A fragment's position in its packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FragmentHeader {
    /// The sequence number. `sequence - index` is the same for all fragments of a packet.
    pub sequence: u64,
    /// The fragment's index, from 0.
    pub index: u64,
    /// The number of fragments in the packet, which is at least 2.
    pub count: u64,
}

/// A packet and its link headers. A frame without headers is sent as the bare packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame<'a> {
    /// Present if `packet` is only a fragment.
    pub fragment: Option<FragmentHeader>,
    /// The PitToken: opaque bytes on an Interest, which the upstream echoes on its answer.
    pub pit_token: Option<&'a [u8]>,
    /// The [reason code](super::nack), if the frame is a Nack of the Interest in `packet`.
    pub nack: Option<u64>,
    /// IncomingFaceId: the face on which the router received the packet.
    pub incoming_face: Option<u64>,
    /// NextHopFaceId: the face on which an application wants its Interest to be sent.
    pub next_hop_face: Option<u64>,
    /// Whether the Data must not be stored.
    pub no_cache: bool,
    /// The CongestionMark, or 0 if there is none.
    pub congestion_mark: u64,
    /// Whether a decoded frame has an Ack or a TxSequence. Encoding leaves them out.
    pub has_reliability: bool,
    /// The encoded label, which holds the scheme's tag.
    pub label: Option<&'a [u8]>,
    /// The packet or fragment. It is empty in an idle frame, which has only headers.
    pub packet: &'a [u8],
}

/// The number in the field `kind` of a header's value, or 0 if the field is missing.
fn inner_number(header: &[u8], kind: u64) -> Result<u64> {
    Ok(tlv::optional_number(tlv::fields(header, [kind])?[0])?.unwrap_or(0))
}

impl<'a> Frame<'a> {
    /// A packet with no headers.
    #[inline]
    pub fn bare(packet: &'a [u8]) -> Self {
        Self {
            packet,
            ..Self::default()
        }
    }

    /// A packet whose only header, if any, is a label.
    #[inline]
    pub(crate) fn labelled(packet: &'a [u8], label: Option<&'a [u8]>) -> Self {
        Self {
            label,
            ..Self::bare(packet)
        }
    }

    /// Decodes an LpPacket or a bare packet. `tag_header` is the type of the label's header.
    #[inline]
    pub fn decode(wire: &'a [u8], tag_header: u64) -> Result<Self> {
        if wire.first() != Some(&(LP_PACKET as u8)) {
            require(!wire.is_empty(), "a datagram is empty")?;
            return Ok(Self::bare(wire));
        }

        let mut rest = tlv::only(wire, LP_PACKET)?;
        let mut frame = Self::default();
        let mut sequence = None;
        let mut index = 0;
        let mut count = 1;
        let mut previous_kind = 0;
        while !rest.is_empty() {
            let Element { kind, value, .. } = tlv::take(&mut rest)?;
            match kind {
                FRAGMENT if rest.is_empty() => {
                    return frame.with_payload(value, sequence, index, count);
                }
                SEQUENCE if value.len() == 8 => sequence = Some(tlv::number(value)?),
                FRAG_INDEX => index = tlv::number(value)?,
                FRAG_COUNT => count = tlv::number(value)?,
                PIT_TOKEN if (1..=32).contains(&value.len()) => frame.pit_token = Some(value),
                NACK => frame.nack = Some(inner_number(value, NACK_REASON)?),
                CACHE_POLICY => {
                    frame.no_cache = inner_number(value, CACHE_POLICY_TYPE)? == NO_CACHE
                }
                // Libraries differ in the order of these, so it is not checked.
                INCOMING_FACE_ID | NEXT_HOP_FACE_ID | CONGESTION_MARK | ACK | TX_SEQUENCE => {
                    let number = tlv::number(value)?;
                    match kind {
                        INCOMING_FACE_ID => frame.incoming_face = Some(number),
                        NEXT_HOP_FACE_ID => frame.next_hop_face = Some(number),
                        CONGESTION_MARK => frame.congestion_mark = number,
                        _ => frame.has_reliability = true,
                    }
                    continue;
                }
                _ if kind == tag_header => frame.label = Some(value),
                _ if is_ignorable(kind) => continue,
                _ => {
                    return Err(Malformed(
                        "a link header is unknown, misplaced or of the wrong length",
                    ));
                }
            }
            require(previous_kind < kind, "link headers are out of order")?;
            previous_kind = kind;
        }
        Ok(frame)
    }

    /// Completes a decoded frame, after checking its fragmentation headers.
    fn with_payload(
        self,
        packet: &'a [u8],
        sequence: Option<u64>,
        index: u64,
        count: u64,
    ) -> Result<Self> {
        require(index < count, "a fragment's index is not below its count")?;
        require(
            count == 1 || sequence.is_some(),
            "a fragment has no sequence number",
        )?;
        let fragment = sequence
            .filter(|_| count > 1)
            .map(|sequence| FragmentHeader {
                sequence,
                index,
                count,
            });
        Ok(Self {
            fragment,
            packet,
            ..self
        })
    }

    #[inline]
    fn put_headers(&self, tag_header: u64, out: &mut Vec<u8>) {
        if let Some(FragmentHeader {
            sequence,
            index,
            count,
        }) = self.fragment
        {
            out.put(SEQUENCE, &sequence.to_be_bytes());
            out.put_number(FRAG_INDEX, index);
            out.put_number(FRAG_COUNT, count);
        }
        if let Some(pit_token) = self.pit_token {
            out.put(PIT_TOKEN, pit_token);
        }
        if let Some(reason) = self.nack {
            out.put_nested(NACK, |nack| nack.put_number(NACK_REASON, reason));
        }
        if let Some(face) = self.incoming_face {
            out.put_number(INCOMING_FACE_ID, face);
        }
        if let Some(face) = self.next_hop_face {
            out.put_number(NEXT_HOP_FACE_ID, face);
        }
        if self.no_cache {
            out.put_nested(CACHE_POLICY, |policy| {
                policy.put_number(CACHE_POLICY_TYPE, NO_CACHE)
            });
        }
        if self.congestion_mark > 0 {
            out.put_number(CONGESTION_MARK, self.congestion_mark);
        }
        if let Some(label) = self.label {
            out.put(tag_header, label);
        }
    }

    /// Appends the encoded frame to `out`.
    #[inline]
    pub fn encode(&self, tag_header: u64, out: &mut Vec<u8>) {
        let start = out.len();
        self.put_headers(tag_header, out);
        let headers = out.len() - start;
        if headers > 0 || self.packet.is_empty() {
            let payload_len = if self.packet.is_empty() {
                0
            } else {
                tlv::size(FRAGMENT, self.packet.len())
            };
            // The outer header depends on the length of the link headers, so it is written after
            // them and then rotated to the front.
            out.put_header(LP_PACKET, headers + payload_len);
            out[start..].rotate_left(headers);
            if payload_len > 0 {
                out.put_header(FRAGMENT, self.packet.len());
            }
        }
        out.extend_from_slice(self.packet);
    }

    /// Appends the frame to `out` as fragments of at most `mtu` bytes, where `mtu` is at least 450.
    /// Each fragment takes the next number from `sequence`.
    pub fn encode_fragments(
        &self,
        tag_header: u64,
        mtu: usize,
        sequence: &mut u64,
        out: &mut Vec<u8>,
    ) {
        /// The LpPacket and Fragment headers, and the Sequence, FragIndex and FragCount fields.
        const OVERHEAD: usize = 4 + 4 + 10 + 6 + 6;
        let mut headers = Vec::new();
        self.put_headers(tag_header, &mut headers);
        let payloads = self.packet.chunks(mtu - OVERHEAD - headers.len());
        let count = payloads.len() as u64;
        for (packet, index) in payloads.zip(0..) {
            let fragment = (count > 1).then_some(FragmentHeader {
                sequence: *sequence,
                index,
                count,
            });
            // Only the first fragment carries the packet's headers.
            let headers = if index == 0 { *self } else { Self::default() };
            let frame = Self {
                fragment,
                packet,
                ..headers
            };
            frame.encode(tag_header, out);
            *sequence = sequence.wrapping_add(1);
        }
    }
}
