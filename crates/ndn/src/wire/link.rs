//! NDNLPv2: the headers of one link, and fragments.

use super::tlv::{self, Element, Put};
use super::{Malformed, Result, require};

const LP_PACKET: u64 = 100;
const FRAGMENT: u64 = 80;
const SEQUENCE: u64 = 81;
const FRAG_INDEX: u64 = 82;
const FRAG_COUNT: u64 = 83;
const PIT_TOKEN: u64 = 98;
const NACK: u64 = 800;
const NACK_REASON: u64 = 801;
const CACHE_POLICY: u64 = 820;
const CACHE_POLICY_TYPE: u64 = 821;
const NO_CACHE: u64 = 1;
/// PrefixAnnouncement, the last header that has been assigned.
const LAST_ASSIGNED: u64 = 848;

/// The type of the header that holds a scheme's tag, unless another is configured.
pub const TAG_HEADER: u64 = 956;

fn is_ignorable(kind: u64) -> bool {
    (800..=959).contains(&kind) && kind.is_multiple_of(4)
}

/// Whether other forwarders ignore a header of this type, and give it no meaning.
pub fn is_free_header(kind: u64) -> bool {
    is_ignorable(kind) && kind > LAST_ASSIGNED
}

/// Which piece of a packet a frame holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    /// Less `index`, it is the same for all the pieces.
    pub sequence: u64,
    /// From 0.
    pub index: u64,
    /// At least 2.
    pub count: u64,
}

/// A packet with its link headers. With none, it is sent bare.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame<'a> {
    /// Set if the packet is in pieces.
    pub part: Option<Part>,
    /// The PitToken.
    pub token: Option<&'a [u8]>,
    /// The reason, if the packet is a refused Interest; 0 if none is given.
    pub nack: Option<u64>,
    /// Whether the Data must not be stored.
    pub no_cache: bool,
    /// The value of the header that holds a tag.
    pub label: Option<&'a [u8]>,
    /// The packet, or its piece. It is empty in an idle frame.
    pub packet: &'a [u8],
}

fn inner_number(header: &[u8], kind: u64) -> Result<u64> {
    Ok(tlv::optional_number(tlv::fields(header, [kind])?[0])?.unwrap_or(0))
}

impl<'a> Frame<'a> {
    /// A packet with no headers.
    #[inline]
    pub fn of(packet: &'a [u8]) -> Self {
        Self {
            packet,
            ..Self::default()
        }
    }

    /// Reads an LpPacket or a bare packet. `tag_header` is the type of the label's header.
    #[inline]
    pub fn decode(wire: &'a [u8], tag_header: u64) -> Result<Self> {
        if wire.first() != Some(&(LP_PACKET as u8)) {
            return require(!wire.is_empty(), "a datagram is empty").map(|()| Self::of(wire));
        }
        let (mut rest, mut frame) = (tlv::only(wire, LP_PACKET)?, Self::default());
        let (mut sequence, mut index, mut count, mut previous) = (None, 0, 1, 0);
        while !rest.is_empty() {
            let Element { kind, value, .. } = tlv::take(&mut rest)?;
            match kind {
                FRAGMENT if rest.is_empty() => return frame.finish(value, sequence, index, count),
                SEQUENCE if value.len() == 8 => sequence = Some(tlv::number(value)?),
                FRAG_INDEX => index = tlv::number(value)?,
                FRAG_COUNT => count = tlv::number(value)?,
                PIT_TOKEN if (1..=32).contains(&value.len()) => frame.token = Some(value),
                NACK => frame.nack = Some(inner_number(value, NACK_REASON)?),
                CACHE_POLICY => {
                    frame.no_cache = inner_number(value, CACHE_POLICY_TYPE)? == NO_CACHE
                }
                _ if kind == tag_header => frame.label = Some(value),
                _ if is_ignorable(kind) => continue,
                _ => {
                    return Err(Malformed(
                        "a link header is unknown, misplaced or of the wrong length",
                    ));
                }
            }
            require(
                std::mem::replace(&mut previous, kind) < kind,
                "link headers are out of order",
            )?;
        }
        Ok(frame)
    }

    fn finish(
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
        let part = sequence.filter(|_| count > 1).map(|sequence| Part {
            sequence,
            index,
            count,
        });
        Ok(Self {
            part,
            packet,
            ..self
        })
    }

    #[inline]
    fn put_headers(&self, tag_header: u64, out: &mut Vec<u8>) {
        if let Some(Part {
            sequence,
            index,
            count,
        }) = self.part
        {
            out.put(SEQUENCE, &sequence.to_be_bytes());
            out.put_number(FRAG_INDEX, index);
            out.put_number(FRAG_COUNT, count);
        }
        self.token.inspect(|token| out.put(PIT_TOKEN, token));
        self.nack
            .inspect(|&reason| out.put_nested(NACK, |nack| nack.put_number(NACK_REASON, reason)));
        if self.no_cache {
            out.put_nested(CACHE_POLICY, |policy| {
                policy.put_number(CACHE_POLICY_TYPE, NO_CACHE)
            });
        }
        self.label.inspect(|label| out.put(tag_header, label));
    }

    /// Appends it.
    #[inline]
    pub fn encode(&self, tag_header: u64, out: &mut Vec<u8>) {
        let start = out.len();
        self.put_headers(tag_header, out);
        let headers = out.len() - start;
        if headers > 0 || self.packet.is_empty() {
            let fragment = if self.packet.is_empty() {
                0
            } else {
                tlv::size(FRAGMENT, self.packet.len())
            };
            out.put_header(LP_PACKET, headers + fragment);
            out[start..].rotate_left(headers);
            if fragment > 0 {
                out.put_header(FRAGMENT, self.packet.len());
            }
        }
        out.extend_from_slice(self.packet);
    }

    /// Appends it as frames of at most `mtu` bytes, which is at least 500. It uses up sequence numbers.
    pub fn encode_in_parts(
        &self,
        tag_header: u64,
        mtu: usize,
        sequence: &mut u64,
        out: &mut Vec<u8>,
    ) {
        /// The two outer headers, and a [`Part`].
        const OVERHEAD: usize = 4 + 4 + 10 + 6 + 6;
        let mut headers = Vec::new();
        self.put_headers(tag_header, &mut headers);
        let pieces = self.packet.chunks(mtu - OVERHEAD - headers.len());
        let count = pieces.len() as u64;
        for (packet, index) in pieces.zip(0..) {
            let part = (count > 1).then_some(Part {
                sequence: *sequence,
                index,
                count,
            });
            Self {
                part,
                packet,
                ..if index == 0 { *self } else { Self::default() }
            }
            .encode(tag_header, out);
            *sequence = sequence.wrapping_add(1);
        }
    }
}
