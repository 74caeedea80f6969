//! Converts the content ids and client names in a trace to numbers.

/// Set in every hashed key, to keep those apart from numeric ids below 2^63.
const HASHED_KEY_BIT: u64 = 1 << 63;

/// The key of a content id.
///
/// A plain number, with or without `.0`, is its own key. Any other id, including `007`, is hashed
/// to 63 bits, so it has the same key in every file and needs no table. Among n hashed ids, the
/// chance of any collision is about n² / 2^64, which is 1 in 1,800 for 100 million.
#[inline]
pub fn key_of(id: &str) -> u64 {
    let is_plain = matches!(id, "0" | "0.0") || id.starts_with(|c| matches!(c, '1'..='9'));
    match id.strip_suffix(".0").unwrap_or(id).parse() {
        Ok(number) if is_plain => number,
        _ => HASHED_KEY_BIT | xxhash_rust::xxh3::xxh3_64(id.as_bytes()),
    }
}

/// The clients or the classes of a trace, numbered in order of first appearance.
#[derive(Default)]
pub(super) struct Names {
    numbers: std::collections::HashMap<Box<str>, u32, foldhash::fast::RandomState>,
    pub names: Vec<Box<str>>,
}

impl Names {
    /// The number of a name, which is assigned if the name is new.
    #[inline]
    pub fn number(&mut self, name: &str) -> u32 {
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        let number = self.names.len() as u32;
        self.names.push(name.into());
        self.numbers.insert(name.into(), number);
        number
    }
}
