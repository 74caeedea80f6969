//! Names as text, in NDN's URI scheme: for example `/example/a%20b/v=3/seg=0`.

use super::component::*;
use super::tlv::{self, Element};
use super::{MAX_PACKET_BYTES, Malformed, Name, NameBuf, Result, require};
use std::fmt;

/// The keywords and types of the components that are written as `keyword=NUMBER`.
const NUMBER_KEYWORDS: [(&str, u64); 5] = [
    ("seg", SEGMENT),
    ("off", BYTE_OFFSET),
    ("v", VERSION),
    ("t", TIMESTAMP),
    ("seq", SEQUENCE_NUMBER),
];
/// The keywords and types of the components that are written as `keyword=HEXADECIMAL`.
const DIGEST_KEYWORDS: [(&str, u64); 2] = [
    ("sha256digest", IMPLICIT_DIGEST),
    ("params-sha256", PARAMETERS_DIGEST),
];

fn keyword_of(kind: u64, table: &[(&'static str, u64)]) -> Option<&'static str> {
    table
        .iter()
        .find_map(|&(keyword, other)| (other == kind).then_some(keyword))
}

fn kind_of(keyword: &str, table: &[(&str, u64)]) -> Option<u64> {
    table
        .iter()
        .find_map(|&(other, kind)| (other == keyword).then_some(kind))
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("/");
        }
        for Element { kind, value, .. } in self.components() {
            f.write_str("/")?;
            if let Some(keyword) = keyword_of(kind, &NUMBER_KEYWORDS)
                && let Ok(number) = tlv::number(value)
            {
                write!(f, "{keyword}={number}")?;
            } else if let Some(keyword) = keyword_of(kind, &DIGEST_KEYWORDS) {
                write!(f, "{keyword}=")?;
                for byte in value {
                    write!(f, "{byte:02x}")?;
                }
            } else {
                if kind != GENERIC {
                    write!(f, "{kind}=")?;
                }
                write_escaped(value, f)?;
            }
        }
        Ok(())
    }
}

/// Writes a component's value with percent-encoding. A value that is empty or has only dots gets
/// three more dots, so that it cannot be confused with `.` or `..` in a path.
fn write_escaped(value: &[u8], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    for &byte in value {
        if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            write!(f, "{}", char::from(byte))?;
        } else {
            write!(f, "%{byte:02X}")?;
        }
    }
    if value.iter().all(|&byte| byte == b'.') {
        f.write_str("...")?;
    }
    Ok(())
}

/// The inverse of [`write_escaped`].
fn unescape(text: &str) -> Result<Vec<u8>> {
    let mut rest = text.as_bytes();
    let mut bytes = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'%' {
            let escaped = rest.split_off(..2).and_then(hex_byte);
            bytes.push(escaped.ok_or(Malformed("% is not followed by two hexadecimal digits"))?);
        } else {
            bytes.push(byte);
        }
    }
    if bytes.iter().all(|&byte| byte == b'.') {
        require(bytes.len() >= 3, "a component is empty, or only dots")?;
        bytes.truncate(bytes.len() - 3);
    }
    Ok(bytes)
}

/// Parses exactly two hexadecimal digits.
fn hex_byte(digits: &[u8]) -> Option<u8> {
    let &[high, low] = digits else {
        return None;
    };
    let value = |digit: u8| char::from(digit).to_digit(16);
    Some((value(high)? * 16 + value(low)?) as u8)
}

impl NameBuf {
    /// Parses a URI such as `/example/a%20b/v=3`.
    pub fn parse(uri: &str) -> Result<Self> {
        let path = uri.strip_prefix("ndn:").unwrap_or(uri);
        let path = path
            .strip_prefix('/')
            .ok_or(Malformed("it does not start with /"))?;
        let mut name = Self::default();
        for component in path.split_terminator('/') {
            name = name.with_parsed(component)?;
        }

        let encoded = name.as_name().0;
        require(
            encoded.len() <= MAX_PACKET_BYTES,
            "it is longer than a packet",
        )?;
        Name::decode(encoded)?;
        Ok(name)
    }

    /// Parses one component, and appends it.
    fn with_parsed(self, component: &str) -> Result<Self> {
        let Some((keyword, text)) = component.split_once('=') else {
            return Ok(self.with(GENERIC, &unescape(component)?));
        };
        if let Some(kind) = kind_of(keyword, &NUMBER_KEYWORDS) {
            let number = text
                .parse()
                .map_err(|_| Malformed("a number is not a whole one"))?;
            return Ok(self.with_number(kind, number));
        }
        if let Some(kind) = kind_of(keyword, &DIGEST_KEYWORDS) {
            let digest: Option<Vec<_>> = text.as_bytes().chunks(2).map(hex_byte).collect();
            let digest = digest.ok_or(Malformed("a digest is not hexadecimal"))?;
            return Ok(self.with(kind, &digest));
        }
        let kind = keyword
            .parse()
            .map_err(|_| Malformed("what is before = is not a type; write = as %3D"))?;
        Ok(self.with(kind, &unescape(text)?))
    }
}
