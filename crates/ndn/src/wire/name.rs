//! NDN names, and the 64-bit keys by which a scheme knows them.

use super::tlv::{self, Element, Put};
use super::{Result, require};
use hopcache_core::Key;

use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The TLV types of name components.
pub(crate) mod component {
    pub const IMPLICIT_DIGEST: u64 = 1;
    pub const PARAMETERS_DIGEST: u64 = 2;
    pub const GENERIC: u64 = 8;
    pub const KEYWORD: u64 = 32;
    pub const SEGMENT: u64 = 50;
    pub const BYTE_OFFSET: u64 = 52;
    pub const VERSION: u64 = 54;
    pub const TIMESTAMP: u64 = 56;
    pub const SEQUENCE_NUMBER: u64 = 58;
}
use component::*;

/// A borrowed name: its encoded components, without the outer Name header. Comparing these bytes
/// gives NDN's canonical order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name<'a>(pub(crate) &'a [u8]);

/// The numbers by which a scheme identifies a name.
#[derive(Clone, Copy)]
pub(crate) struct ItemKeys {
    /// The hash of the whole name.
    pub key: Key,
    /// The hash of the name without its final segment number, which all chunks of a content share.
    /// It equals `key` if the name does not end with a segment number.
    pub content: Key,
    /// The final segment number, or 0.
    pub chunk: u32,
}

impl<'a> Name<'a> {
    pub(crate) const TYPE: u64 = 7;

    /// Validates the value of a Name element.
    #[inline]
    pub fn decode(value: &'a [u8]) -> Result<Self> {
        let mut rest = value;
        while !rest.is_empty() {
            let Element { kind, value, .. } = tlv::take(&mut rest)?;
            require(kind <= 0xffff, "a component's type is above 65535")?;
            require(
                kind > PARAMETERS_DIGEST || value.len() == 32,
                "a digest is not 32 bytes",
            )?;
        }
        Ok(Self(value))
    }

    /// Its components.
    #[inline]
    pub fn components(self) -> impl Iterator<Item = Element<'a>> {
        tlv::elements(self.0)
    }

    /// Each prefix and its key, from the empty prefix to the whole name.
    ///
    /// A key is the XXH3 hash of the last component, seeded with the key of the components before
    /// it. It is the same on every machine.
    #[inline]
    pub(crate) fn prefixes(self) -> impl Iterator<Item = (Key, Self)> {
        let longer = self
            .components()
            .scan((0, 0), move |(key, end), component| {
                *key = xxh3_64_with_seed(component.wire, *key);
                *end += component.wire.len();
                Some((*key, Self(&self.0[..*end])))
            });
        std::iter::once((0, Self(&[]))).chain(longer)
    }

    #[inline]
    pub(crate) fn keys(self) -> ItemKeys {
        let mut keys = ItemKeys {
            key: 0,
            content: 0,
            chunk: 0,
        };
        for Element { kind, value, wire } in self.components() {
            let key = xxh3_64_with_seed(wire, keys.key);
            let segment = match kind {
                SEGMENT => tlv::number(value)
                    .ok()
                    .and_then(|number| u32::try_from(number).ok()),
                _ => None,
            };
            keys = ItemKeys {
                key,
                content: segment.map_or(key, |_| keys.key),
                chunk: segment.unwrap_or(0),
            };
        }
        keys
    }

    /// If the name ends with an implicit digest, returns the name before the digest, and the
    /// digest.
    #[inline]
    pub(crate) fn split_digest(self) -> Option<(Self, &'a [u8])> {
        let last = self
            .components()
            .last()
            .filter(|last| last.kind == IMPLICIT_DIGEST)?;
        Some((Self(&self.0[..self.0.len() - last.wire.len()]), last.value))
    }

    /// Whether the name is `prefix`, or is under it.
    #[inline]
    pub(crate) fn starts_with(self, prefix: Name) -> bool {
        self.0.starts_with(prefix.0)
    }

    /// Whether the name is under `/localhost`, and so must stay on this machine.
    #[inline]
    pub(crate) fn is_localhost(self) -> bool {
        self.0.starts_with(b"\x08\x09localhost")
    }

    /// Whether the name is under `/localhop`, and so may cross only one link.
    #[inline]
    pub(crate) fn is_localhop(self) -> bool {
        self.0.starts_with(b"\x08\x08localhop")
    }

    /// Whether the name is under `/localhost` or `/localhop`.
    #[inline]
    pub fn has_local_scope(self) -> bool {
        self.is_localhost() || self.is_localhop()
    }

    /// An owned copy.
    pub fn to_buf(self) -> NameBuf {
        NameBuf(self.0.into())
    }
}

/// A name that owns its bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NameBuf(Vec<u8>);

impl NameBuf {
    /// Appends a component.
    pub fn with(mut self, kind: u64, value: &[u8]) -> Self {
        self.0.put(kind, value);
        self
    }

    /// Appends a component that holds a number.
    pub fn with_number(mut self, kind: u64, number: u64) -> Self {
        self.0.put_number(kind, number);
        self
    }

    /// Borrows the name.
    #[inline]
    pub fn as_name(&self) -> Name<'_> {
        Name(&self.0)
    }
}
