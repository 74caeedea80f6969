//! Converts the content ids and client names in a trace to numbers.

use crate::digits::digits;
use foldhash::HashMap;

/// Set in every hashed key, to keep those apart from numeric ids below 2^63.
pub(super) const HASHED_KEY_BIT: u64 = 1 << 63;

/// The key of a content id.
///
/// A plain number, with or without `.0`, is its own key. Any other id, including `007`, is hashed
/// to 63 bits, so it has the same key in every file and needs no table. Among n hashed ids, the
/// chance of any collision is about n² / 2^64, which is 1 in 1,800 for 100 million.
#[inline]
pub fn key_of(id: &str) -> u64 {
    if let Some(number) = digits(id.as_bytes()).filter(|_| !id.starts_with('0')) {
        return number;
    }
    let is_plain = matches!(id, "0" | "0.0") || id.starts_with(|c| matches!(c, '1'..='9'));
    match is_plain.then(|| id.strip_suffix(".0").unwrap_or(id).parse()) {
        Some(Ok(number)) => number,
        _ => HASHED_KEY_BIT | xxhash_rust::xxh3::xxh3_64(id.as_bytes()),
    }
}

/// A name of up to 15 bytes, such as an IPv4 address, as a number that no other name has. It is made
/// of the name's length and of its two ends, which may overlap.
#[inline(always)]
fn short_name(name: &[u8]) -> Option<u128> {
    let (start, end): (u64, u64) = match *name {
        [first, .., last] if name.len() < 4 => {
            (u16::from_le_bytes([first, name[1]]).into(), last.into())
        }
        _ if name.len() < 8 => (
            u32::from_le_bytes(*name.first_chunk()?).into(),
            u32::from_le_bytes(*name.last_chunk()?).into(),
        ),
        _ if name.len() < 16 => (
            u64::from_le_bytes(*name.first_chunk()?),
            u64::from_le_bytes(*name.last_chunk()?) >> 8,
        ),
        _ => return None,
    };
    Some(u128::from(start) << 64 | u128::from(end << 8 | name.len() as u64))
}

/// The clients or the classes of a trace, numbered in order of first appearance.
#[derive(Default)]
pub(super) struct Names {
    numbers: HashMap<Box<str>, u32>,
    /// The short names that have no colon are here instead, where they are found faster.
    short: HashMap<u128, u32>,
    pub names: Vec<Box<str>>,
}

impl Names {
    /// The number of a name, which is assigned if the name is new.
    pub fn number(&mut self, name: &str) -> u32 {
        let short = short_name(name.as_bytes()).filter(|_| !name.contains(':'));
        let known = match short {
            Some(short) => self.short.get(&short),
            None => self.numbers.get(name),
        };
        if let Some(&number) = known {
            return number;
        }
        let number = self.names.len() as u32;
        self.names.push(name.into());
        match short {
            Some(short) => self.short.insert(short, number),
            None => self.numbers.insert(name.into(), number),
        };
        number
    }

    /// The same for a client. Some servers add its port, which differs from one request to the next.
    #[inline(always)]
    pub fn number_without_port(&mut self, name: &str) -> u32 {
        match short_name(name.as_bytes()).and_then(|short| self.short.get(&short)) {
            Some(&number) => number,
            None => self.number(without_port(name)),
        }
    }
}

fn without_port(name: &str) -> &str {
    match name.rsplit_once(':') {
        Some((address, _)) if name.parse::<std::net::SocketAddr>().is_ok() => address,
        _ => name,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_in_one_byte_or_in_length_have_different_numbers() {
        let mut all = Vec::new();
        for length in 0..20 {
            all.push("a".repeat(length));
            all.extend((0..length).map(|at| "a".repeat(at) + "b" + &"a".repeat(length - at - 1)));
        }
        let mut names = Names::default();
        for (index, name) in all.iter().enumerate().chain(all.iter().enumerate()) {
            assert_eq!(names.number(name), index as u32, "{name}");
        }
    }
}
