//! Turns the ids in a trace into numbers.

/// Ids that are not plain numbers get numbers from here up.
const WORDS: u64 = 1 << 63;

/// A plain number stands for itself, with or without `.0`. Any other id, `007` among them, is hashed to 63 bits, so that
/// it has the same number in every file and takes no memory. Among 100 million such ids, the
/// chance that any two are taken for one is 1 in 1,800.
#[inline]
pub fn key_of(id: &str) -> u64 {
    let is_plain = matches!(id, "0" | "0.0") || id.starts_with(|c| matches!(c, '1'..='9'));
    match id.strip_suffix(".0").unwrap_or(id).parse() {
        Ok(number) if is_plain => number,
        _ => WORDS | xxhash_rust::xxh3::xxh3_64(id.as_bytes()),
    }
}

/// The clients of a trace, numbered in order of first appearance.
#[derive(Default)]
pub(super) struct Clients {
    numbers: std::collections::HashMap<Box<str>, u32, foldhash::fast::RandomState>,
    pub names: Vec<Box<str>>,
}

impl Clients {
    #[inline]
    pub fn number(&mut self, name: &str) -> u32 {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            let number = self.names.len() as u32;
            self.names.push(name.into());
            self.numbers.insert(name.into(), number);
            number
        })
    }
}
