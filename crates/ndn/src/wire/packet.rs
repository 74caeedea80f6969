//! Interest and Data packets, in NDN packet format 0.3.

use super::component::{IMPLICIT_DIGEST, PARAMETERS_DIGEST, SEGMENT};
use super::tlv::{self, Element, Put};
use super::{Malformed, Name, NameBuf, Result, require};
use sha2::{Digest, Sha256};

const CAN_BE_PREFIX: u64 = 33;
const MUST_BE_FRESH: u64 = 18;
const FORWARDING_HINT: u64 = 30;
const DELEGATION: u64 = 31;
const NONCE: u64 = 10;
const INTEREST_LIFETIME: u64 = 12;
const HOP_LIMIT: u64 = 34;
const APPLICATION_PARAMETERS: u64 = 36;
const INTEREST_SIGNATURE_INFO: u64 = 44;
const INTEREST_SIGNATURE_VALUE: u64 = 46;
/// The size of a Nonce element: a type, a length and four bytes.
const NONCE_ELEMENT_BYTES: usize = 6;

const META_INFO: u64 = 20;
const CONTENT_TYPE: u64 = 24;
const FRESHNESS_PERIOD: u64 = 25;
const FINAL_BLOCK_ID: u64 = 26;
const CONTENT: u64 = 21;
const SIGNATURE_INFO: u64 = 22;
const SIGNATURE_TYPE: u64 = 27;
const SIGNATURE_VALUE: u64 = 23;
/// The signature type of a plain SHA-256 digest.
const DIGEST_SHA256: u64 = 0;

/// Where `part` begins in `whole`, of which it is a slice.
#[inline]
fn offset(whole: &[u8], part: &[u8]) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

/// Decodes the `name` element, which must be the first in the packet's `value`.
#[inline]
fn leading_name<'a>(value: &[u8], name: Option<Element<'a>>) -> Result<Name<'a>> {
    let name = name.filter(|name| offset(value, name.wire) == 0);
    Name::decode(
        name.ok_or(Malformed("a packet does not start with a name"))?
            .value,
    )
}

/// The name in one element of a forwarding hint. Older libraries wrap it in a Delegation.
fn hinted_name(hint: Element<'_>) -> Option<Name<'_>> {
    let name = match hint.kind {
        DELEGATION => tlv::elements(hint.value).find(|field| field.kind == Name::TYPE)?,
        _ => hint,
    };
    (name.kind == Name::TYPE).then_some(Name(name.value))
}

/// A request for Data.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Interest<'a> {
    /// The whole packet.
    pub wire: &'a [u8],
    /// The name of the requested Data.
    pub name: Name<'a>,
    /// CanBePrefix: whether Data with a longer name also matches.
    pub can_be_prefix: bool,
    /// MustBeFresh: whether stale Data must not be returned from a cache.
    pub must_be_fresh: bool,
    /// A random number that distinguishes a looping Interest from a retransmission.
    pub nonce: Option<u32>,
    /// How long the Interest stays pending.
    pub lifetime_ms: Option<u64>,
    /// How many more forwarders may accept the Interest.
    pub hop_limit: Option<u8>,
    /// ApplicationParameters, which a router does not interpret.
    pub parameters: Option<&'a [u8]>,
    /// The value of the ForwardingHint element.
    hints: &'a [u8],
    /// The elements before the Nonce, or before the place where a missing Nonce belongs.
    before_nonce: &'a [u8],
    /// The elements after that place.
    after_nonce: &'a [u8],
    /// The distance of the HopLimit's value from the end of the packet, which adding a Nonce does
    /// not change.
    hop_limit_from_end: usize,
}

impl<'a> Interest<'a> {
    /// The packet's TLV type.
    pub const TYPE: u64 = 5;

    /// Decodes and validates a packet.
    #[inline]
    pub fn decode(wire: &'a [u8]) -> Result<Self> {
        let value = tlv::only(wire, Self::TYPE)?;
        let kinds = [
            Name::TYPE,
            CAN_BE_PREFIX,
            MUST_BE_FRESH,
            FORWARDING_HINT,
            NONCE,
            INTEREST_LIFETIME,
            HOP_LIMIT,
            APPLICATION_PARAMETERS,
            INTEREST_SIGNATURE_INFO,
            INTEREST_SIGNATURE_VALUE,
        ];
        let found = tlv::fields(value, kinds)?;
        let [
            name,
            can_be_prefix,
            must_be_fresh,
            hints,
            nonce,
            lifetime,
            hop_limit,
            parameters,
            ..,
        ] = found;

        let name = leading_name(value, name)?;
        require(!name.0.is_empty(), "an Interest's name is empty")?;
        for (element, length) in [
            (can_be_prefix, 0),
            (must_be_fresh, 0),
            (nonce, 4),
            (hop_limit, 1),
        ] {
            require(
                element.is_none_or(|element| element.value.len() == length),
                "a field has the wrong length",
            )?;
        }

        let mut rest = hints.map_or(&[][..], |hints| hints.value);
        while !rest.is_empty() {
            if let Some(name) = hinted_name(tlv::take(&mut rest)?) {
                Name::decode(name.0)?;
            }
        }

        // The name must hold exactly one digest of everything from the parameters on.
        if let Some(parameters) = parameters {
            let digest = Sha256::digest(&value[offset(value, parameters.wire)..]);
            let stated = name
                .components()
                .filter(|part| part.kind == PARAMETERS_DIGEST)
                .map(|part| part.value);
            require(
                stated.eq([&digest[..]]),
                "the name lacks the digest of the parameters",
            )?;
        }

        // The Nonce belongs after the last of the elements that precede it in the format.
        let last_up_to_nonce = nonce
            .or(hints)
            .or(must_be_fresh)
            .or(can_be_prefix)
            .or(found[0]);
        let nonce_end =
            last_up_to_nonce.map_or(0, |last| offset(value, last.wire) + last.wire.len());
        let nonce_start = nonce_end - nonce.map_or(0, |nonce| nonce.wire.len());
        Ok(Self {
            wire,
            name,
            can_be_prefix: can_be_prefix.is_some(),
            must_be_fresh: must_be_fresh.is_some(),
            nonce: tlv::optional_number(nonce)?.map(|nonce| nonce as u32),
            lifetime_ms: tlv::optional_number(lifetime)?,
            hop_limit: hop_limit.map(|limit| limit.value[0]),
            parameters: parameters.map(|parameters| parameters.value),
            hints: hints.map_or(&[], |hints| hints.value),
            before_nonce: &value[..nonce_start],
            after_nonce: &value[nonce_end..],
            hop_limit_from_end: hop_limit
                .map_or(0, |limit| value.len() - offset(value, limit.value)),
        })
    }

    /// Encodes an Interest that has only a name, a nonce and a lifetime.
    pub fn encode(name: Name, nonce: u32, lifetime_ms: u64) -> Vec<u8> {
        let mut wire = Vec::new();
        wire.put_nested(Self::TYPE, |value| {
            value.put(Name::TYPE, name.0);
            value.put(NONCE, &nonce.to_be_bytes());
            value.put_number(INTEREST_LIFETIME, lifetime_ms);
        });
        wire
    }

    /// How long it stays pending: 4 s if it states no lifetime, as the packet format specifies, and at
    /// most an hour.
    pub(crate) fn effective_lifetime_ms(&self) -> u64 {
        self.lifetime_ms.unwrap_or(4000).min(3_600_000)
    }

    /// The names in the forwarding hint, which lead toward the producer's part of the network.
    pub fn hints(&self) -> impl Iterator<Item = Name<'a>> + use<'a> {
        tlv::elements(self.hints).filter_map(hinted_name)
    }

    /// Encodes the Interest without its forwarding hint.
    pub(crate) fn without_hints(&self) -> Vec<u8> {
        let fields = tlv::only(self.wire, Self::TYPE).unwrap_or_default();
        let mut wire = Vec::new();
        wire.put_nested(Self::TYPE, |value| {
            for field in tlv::elements(fields) {
                if field.kind != FORWARDING_HINT {
                    value.extend(field.wire);
                }
            }
        });
        wire
    }

    /// Encodes the Interest for forwarding: with this nonce, and with its HopLimit reduced by one.
    /// Unknown elements are preserved.
    pub(crate) fn for_next_hop(&self, nonce: u32) -> Vec<u8> {
        let (before, after) = (self.before_nonce, self.after_nonce);
        let mut wire = Vec::with_capacity(self.wire.len() + 8);
        wire.put_header(Self::TYPE, before.len() + NONCE_ELEMENT_BYTES + after.len());
        wire.extend(before);
        wire.put(NONCE, &nonce.to_be_bytes());
        wire.extend(after);
        if let Some(limit) = self.hop_limit {
            let index = wire.len() - self.hop_limit_from_end;
            wire[index] = limit.saturating_sub(1);
        }
        wire
    }
}

/// Named, signed bytes. A router neither alters them nor checks the signature.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Data<'a> {
    /// The whole packet.
    pub wire: &'a [u8],
    /// Its name, without the implicit digest.
    pub name: Name<'a>,
    /// How long it is fresh after it arrives.
    pub freshness_ms: Option<u64>,
    /// Its ContentType, which is 0 for plain bytes.
    pub content_type: u64,
    /// Its payload.
    pub content: Option<&'a [u8]>,
}

impl<'a> Data<'a> {
    /// The packet's TLV type.
    pub const TYPE: u64 = 6;

    /// Decodes and validates a packet.
    #[inline]
    pub fn decode(wire: &'a [u8]) -> Result<Self> {
        let value = tlv::only(wire, Self::TYPE)?;
        let [name, meta, content, info, signature] = tlv::fields(
            value,
            [
                Name::TYPE,
                META_INFO,
                CONTENT,
                SIGNATURE_INFO,
                SIGNATURE_VALUE,
            ],
        )?;
        let info = info
            .filter(|_| signature.is_some())
            .ok_or(Malformed("Data has no signature"))?;
        let mut info_fields = info.value;
        let signature_type = tlv::take(&mut info_fields)?;
        require(
            signature_type.kind == SIGNATURE_TYPE,
            "a signature has no type",
        )?;

        // Applications may add elements of any type to MetaInfo, so none is treated as critical.
        let mut meta = meta.map_or(&[][..], |meta| meta.value);
        let mut freshness_ms = None;
        let mut content_type = 0;
        while !meta.is_empty() {
            let field = tlv::take(&mut meta)?;
            if matches!(field.kind, FRESHNESS_PERIOD | CONTENT_TYPE) {
                let number = tlv::number(field.value)?;
                if field.kind == CONTENT_TYPE {
                    content_type = number;
                } else if freshness_ms.is_none() {
                    freshness_ms = Some(number);
                }
            }
        }

        // Data whose name ended with a digest could pose as the answer to an Interest for that
        // digest.
        let name = leading_name(value, name)?;
        require(
            name.split_digest().is_none(),
            "Data's own name ends with an implicit digest",
        )?;
        Ok(Self {
            wire,
            name,
            freshness_ms,
            content_type,
            content: content.map(|content| content.value),
        })
    }

    /// Encodes Data that is signed with a plain SHA-256 digest.
    pub fn encode(
        name: Name,
        freshness_ms: u64,
        last_segment: Option<u64>,
        content: &[u8],
    ) -> Vec<u8> {
        let mut wire = Vec::new();
        wire.put_nested(Self::TYPE, |value| {
            value.put(Name::TYPE, name.0);
            value.put_nested(META_INFO, |meta| {
                meta.put_number(FRESHNESS_PERIOD, freshness_ms);
                if let Some(last) = last_segment {
                    meta.put_nested(FINAL_BLOCK_ID, |id| id.put_number(SEGMENT, last));
                }
            });
            value.put(CONTENT, content);
            value.put_nested(SIGNATURE_INFO, |info| {
                info.put_number(SIGNATURE_TYPE, DIGEST_SHA256)
            });
            value.put(SIGNATURE_VALUE, &Sha256::digest(&value));
        });
        wire
    }

    /// The name followed by the implicit digest, which is the SHA-256 hash of the whole packet.
    pub fn full_name(&self) -> NameBuf {
        self.name
            .to_buf()
            .with(IMPLICIT_DIGEST, &Sha256::digest(self.wire))
    }
}
