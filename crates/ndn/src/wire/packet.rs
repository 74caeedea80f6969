//! Interests and Data.

use super::component::{IMPLICIT_DIGEST, PARAMETERS_DIGEST, SEGMENT};
use super::tlv::{self, Element, Put};
use super::{Malformed, Name, NameBuf, Result, require};
use sha2::{Digest, Sha256};

const CAN_BE_PREFIX: u64 = 33;
const MUST_BE_FRESH: u64 = 18;
const FORWARDING_HINT: u64 = 30;
const NONCE: u64 = 10;
const LIFETIME: u64 = 12;
const HOP_LIMIT: u64 = 34;
const PARAMETERS: u64 = 36;
const INTEREST_SIGNATURE: [u64; 2] = [44, 46];

const META_INFO: u64 = 20;
const CONTENT_TYPE: u64 = 24;
const FRESHNESS: u64 = 25;
const FINAL_BLOCK: u64 = 26;
const CONTENT: u64 = 21;
const SIGNATURE_INFO: u64 = 22;
const SIGNATURE_TYPE: u64 = 27;
const SIGNATURE_VALUE: u64 = 23;

/// Where `part` begins in `whole`, of which it is a slice.
#[inline]
fn offset(whole: &[u8], part: &[u8]) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

#[inline]
fn first_name<'a>(value: &[u8], name: Option<Element<'a>>) -> Result<Name<'a>> {
    let name = name.filter(|name| offset(value, name.wire) == 0);
    Name::decode(
        name.ok_or(Malformed("a packet does not start with a name"))?
            .value,
    )
}

/// A request for Data.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Interest<'a> {
    /// The whole packet.
    pub wire: &'a [u8],
    /// What it asks for.
    pub name: Name<'a>,
    /// Whether a longer name will do.
    pub can_be_prefix: bool,
    /// Whether a stale copy will not do.
    pub must_be_fresh: bool,
    /// What tells it from a repeat of itself.
    pub nonce: Option<u32>,
    /// How long it waits.
    pub lifetime_ms: Option<u64>,
    /// How many more nodes may take it.
    pub hop_limit: Option<u8>,
    /// The application's own.
    pub parameters: Option<&'a [u8]>,
    hints: &'a [u8],
    /// The elements before the nonce's place, and those after it.
    around_nonce: [&'a [u8]; 2],
    /// How far from the end the hop limit's byte is.
    hop_limit_from_end: usize,
}

impl<'a> Interest<'a> {
    /// The type of its element.
    pub const TYPE: u64 = 5;

    /// Checks a packet.
    #[inline]
    pub fn decode(wire: &'a [u8]) -> Result<Self> {
        let (value, [info, signature]) = (tlv::only(wire, Self::TYPE)?, INTEREST_SIGNATURE);
        let kinds = [
            Name::TYPE,
            CAN_BE_PREFIX,
            MUST_BE_FRESH,
            FORWARDING_HINT,
            NONCE,
            LIFETIME,
            HOP_LIMIT,
            PARAMETERS,
            info,
            signature,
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
        let name = first_name(value, name)?;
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
            Some(tlv::take(&mut rest)?)
                .filter(|hint| hint.kind == Name::TYPE)
                .map(|hint| Name::decode(hint.value))
                .transpose()?;
        }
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
        let end_of = |element: &Element| offset(value, element.wire) + element.wire.len();
        let after = found[..5].iter().flatten().next_back().map_or(0, end_of);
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
            around_nonce: [
                &value[..after - nonce.map_or(0, |nonce| nonce.wire.len())],
                &value[after..],
            ],
            hop_limit_from_end: hop_limit
                .map_or(0, |limit| value.len() - offset(value, limit.value)),
        })
    }

    /// An Interest with no more than these.
    pub fn encode(name: Name, nonce: u32, lifetime_ms: u64) -> Vec<u8> {
        let mut wire = Vec::new();
        wire.put_nested(Self::TYPE, |value| {
            value.put(Name::TYPE, name.0);
            value.put(NONCE, &nonce.to_be_bytes());
            value.put_number(LIFETIME, lifetime_ms);
        });
        wire
    }

    /// The names of its forwarding hint.
    pub fn hints(&self) -> impl Iterator<Item = Name<'a>> + use<'a> {
        tlv::elements(self.hints)
            .filter(|hint| hint.kind == Name::TYPE)
            .map(|hint| Name(hint.value))
    }

    /// The packet with this nonce and one hop less. Unknown elements stay.
    pub(crate) fn for_next_hop(&self, nonce: u32) -> Vec<u8> {
        let ([before, after], mut wire) =
            (self.around_nonce, Vec::with_capacity(self.wire.len() + 8));
        wire.put_header(Self::TYPE, before.len() + 6 + after.len());
        wire.extend(before);
        wire.put(NONCE, &nonce.to_be_bytes());
        wire.extend(after);
        if let Some(limit) = self.hop_limit {
            let place = wire.len() - self.hop_limit_from_end;
            wire[place] = limit.saturating_sub(1);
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
    /// Its payload.
    pub content: Option<&'a [u8]>,
}

impl<'a> Data<'a> {
    /// The type of its element.
    pub const TYPE: u64 = 6;

    /// Checks a packet.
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
        let signature_type = tlv::take(&mut { info.value })?;
        require(
            signature_type.kind == SIGNATURE_TYPE,
            "a signature has no type",
        )?;
        // Applications add their own elements to MetaInfo, of any type.
        let (mut meta, mut freshness_ms) = (meta.map_or(&[][..], |meta| meta.value), None);
        while !meta.is_empty() {
            match tlv::take(&mut meta)? {
                Element {
                    kind: FRESHNESS,
                    value,
                    ..
                } => _ = freshness_ms.get_or_insert(tlv::number(value)?),
                Element {
                    kind: CONTENT_TYPE,
                    value,
                    ..
                } => _ = tlv::number(value)?,
                _ => {}
            }
        }
        // Such a name would pass for the answer to an Interest that asks by digest.
        let name = first_name(value, name)?;
        require(
            name.split_digest().is_none(),
            "Data's own name ends with an implicit digest",
        )?;
        Ok(Self {
            wire,
            name,
            freshness_ms,
            content: content.map(|content| content.value),
        })
    }

    /// Data that is signed with a bare SHA-256 digest.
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
                meta.put_number(FRESHNESS, freshness_ms);
                last_segment.inspect(|&last| {
                    meta.put_nested(FINAL_BLOCK, |id| id.put_number(SEGMENT, last))
                });
            });
            value.put(CONTENT, content);
            value.put_nested(SIGNATURE_INFO, |info| info.put_number(SIGNATURE_TYPE, 0));
            value.put(SIGNATURE_VALUE, &Sha256::digest(&value));
        });
        wire
    }

    /// Its name, with the implicit digest.
    pub fn full_name(&self) -> NameBuf {
        self.name
            .to_buf()
            .with(IMPLICIT_DIGEST, &Sha256::digest(self.wire))
    }
}
