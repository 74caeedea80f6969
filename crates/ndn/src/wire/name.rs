//! Names, their keys, and their text.

use super::tlv::{self, Element, Put};
use super::{Malformed, Result, require};
use hopcache_core::Key;
use std::fmt;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The types of components.
pub(crate) mod component {
    pub const IMPLICIT_DIGEST: u64 = 1;
    pub const PARAMETERS_DIGEST: u64 = 2;
    pub const GENERIC: u64 = 8;
    pub const SEGMENT: u64 = 50;
    pub const VERSION: u64 = 54;
}
use component::*;

/// The components that a URI writes as numbers, and those that it writes in hexadecimal.
const NUMBERS: [(&str, u64); 5] = [
    ("seg", SEGMENT),
    ("off", 52),
    ("v", VERSION),
    ("t", 56),
    ("seq", 58),
];
const DIGESTS: [(&str, u64); 2] = [
    ("sha256digest", IMPLICIT_DIGEST),
    ("params-sha256", PARAMETERS_DIGEST),
];

/// The components of a name, as encoded. Their bytes sort in NDN's canonical order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name<'a>(pub(crate) &'a [u8]);

/// What a scheme knows a name by.
#[derive(Clone, Copy)]
pub(crate) struct Identity {
    pub key: Key,
    /// The key without a final segment number, and that number.
    pub content: Key,
    pub chunk: u32,
}

impl<'a> Name<'a> {
    pub(crate) const TYPE: u64 = 7;

    /// Checks the value of a Name element.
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

    /// Each prefix with its key, from the empty one to the whole. A key is the same on every machine.
    #[inline]
    pub(crate) fn prefixes(self) -> impl Iterator<Item = (Key, Self)> {
        let longer = self
            .components()
            .scan((0, 0), move |(key, end), component| {
                (*key, *end) = (
                    xxh3_64_with_seed(component.wire, *key),
                    *end + component.wire.len(),
                );
                Some((*key, Self(&self.0[..*end])))
            });
        std::iter::once((0, Self(&[]))).chain(longer)
    }

    #[inline]
    pub(crate) fn identity(self) -> Identity {
        let mut identity = Identity {
            key: 0,
            content: 0,
            chunk: 0,
        };
        for Element { kind, value, wire } in self.components() {
            let key = xxh3_64_with_seed(wire, identity.key);
            let segment = (kind == SEGMENT)
                .then(|| u32::try_from(tlv::number(value).ok()?).ok())
                .flatten();
            identity = Identity {
                key,
                content: segment.map_or(key, |_| identity.key),
                chunk: segment.unwrap_or(0),
            };
        }
        identity
    }

    /// The name before a final implicit digest, and the digest.
    #[inline]
    pub(crate) fn split_digest(self) -> Option<(Self, &'a [u8])> {
        let last = self
            .components()
            .last()
            .filter(|last| last.kind == IMPLICIT_DIGEST)?;
        Some((Self(&self.0[..self.0.len() - last.wire.len()]), last.value))
    }

    /// Whether it may reach only this machine.
    #[inline]
    pub(crate) fn is_localhost(self) -> bool {
        self.0.starts_with(b"\x08\x09localhost")
    }

    /// Whether it may cross only one link.
    #[inline]
    pub(crate) fn is_localhop(self) -> bool {
        self.0.starts_with(b"\x08\x08localhop")
    }

    #[inline]
    pub(crate) fn is_scoped(self) -> bool {
        self.is_localhost() || self.is_localhop()
    }

    /// A copy, to keep or to extend.
    pub fn to_buf(self) -> NameBuf {
        NameBuf(self.0.into())
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Element { kind, value, .. } in self.components() {
            let word = |words: &[(&'static str, u64)]| {
                words.iter().find(|word| word.1 == kind).map(|word| word.0)
            };
            if let Some((word, number)) = word(&NUMBERS).zip(tlv::number(value).ok()) {
                write!(f, "/{word}={number}")?;
            } else if let Some(word) = word(&DIGESTS) {
                write!(f, "/{word}=")?;
                value.iter().try_for_each(|byte| write!(f, "{byte:02x}"))?;
            } else {
                if kind == GENERIC {
                    f.write_str("/")
                } else {
                    write!(f, "/{kind}=")
                }?;
                for &byte in value {
                    let is_plain = byte.is_ascii_alphanumeric() || b"-._~".contains(&byte);
                    if is_plain {
                        write!(f, "{}", char::from(byte))
                    } else {
                        write!(f, "%{byte:02X}")
                    }?;
                }
                f.write_str(if value.iter().all(|&byte| byte == b'.') {
                    "..."
                } else {
                    ""
                })?;
            }
        }
        f.write_str(if self.0.is_empty() { "/" } else { "" })
    }
}

/// A name that owns its bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NameBuf(Vec<u8>);

fn hex_byte(digits: &[u8]) -> Option<u8> {
    let [high, low] = <[u8; 2]>::try_from(digits)
        .ok()?
        .map(|digit| char::from(digit).to_digit(16));
    Some((high? * 16 + low?) as u8)
}

fn unescape(text: &str) -> Result<Vec<u8>> {
    let (mut rest, mut bytes) = (text.as_bytes(), Vec::new());
    while let Some(&byte) = rest.split_off_first() {
        let byte = if byte == b'%' {
            rest.split_off(..2).and_then(hex_byte)
        } else {
            Some(byte)
        };
        bytes.push(byte.ok_or(Malformed("% is not followed by two hexadecimal digits"))?);
    }
    if bytes.iter().all(|&byte| byte == b'.') {
        require(bytes.len() >= 3, "a component is empty, or only dots")?;
        bytes.truncate(bytes.len() - 3);
    }
    Ok(bytes)
}

impl NameBuf {
    /// Reads a URI such as `/example/a%20b/v=3`.
    pub fn parse(uri: &str) -> Result<Self> {
        let path = uri.strip_prefix("ndn:").unwrap_or(uri).strip_prefix('/');
        let mut name = Self::default();
        for part in path
            .ok_or(Malformed("it does not start with /"))?
            .split_terminator('/')
        {
            let (word, text) = part.split_once('=').unwrap_or(("8", part));
            let kind_in = |words: &[(&str, u64)]| {
                words
                    .iter()
                    .find(|known| known.0 == word)
                    .map(|known| known.1)
            };
            name = if let Some(kind) = kind_in(&NUMBERS) {
                name.with_number(
                    kind,
                    text.parse()
                        .map_err(|_| Malformed("a number is not a whole one"))?,
                )
            } else if let Some(kind) = kind_in(&DIGESTS) {
                let digest: Option<Vec<_>> = text.as_bytes().chunks(2).map(hex_byte).collect();
                name.with(
                    kind,
                    &digest.ok_or(Malformed("a digest is not hexadecimal"))?,
                )
            } else {
                let kind = word
                    .parse()
                    .map_err(|_| Malformed("what is before = is not a type; write = as %3D"))?;
                name.with(kind, &unescape(text)?)
            };
        }
        require(
            name.0.len() <= super::MOST_PACKET_BYTES,
            "it is longer than a packet",
        )?;
        Name::decode(&name.0).map(Name::to_buf)
    }

    /// Adds a component.
    pub fn with(mut self, kind: u64, value: &[u8]) -> Self {
        self.0.put(kind, value);
        self
    }

    /// Adds a component that holds a number.
    pub fn with_number(mut self, kind: u64, number: u64) -> Self {
        self.0.put_number(kind, number);
        self
    }

    /// The name.
    #[inline]
    pub fn as_name(&self) -> Name<'_> {
        Name(&self.0)
    }
}
