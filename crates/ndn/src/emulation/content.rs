//! The names and the Data of the synthetic content that an emulation's origins serve.

use crate::wire::component::{GENERIC, SEGMENT};
use crate::wire::{Data, MAX_PACKET_BYTES, Name, NameBuf};
use hopcache_core::{Key, KeyMap, NodeId};
use std::ops::RangeInclusive;

/// The sizes, in bytes, that an emulated Data packet can have.
pub const DATA_SIZES: RangeInclusive<u64> = 100..=MAX_PACKET_BYTES as u64;

const FRESHNESS_MS: u64 = 3_600_000;

/// The prefix of the names that an origin serves: its id in decimal, such as `/7`.
pub fn origin_prefix(origin: NodeId) -> NameBuf {
    NameBuf::default().with(GENERIC, origin.0.to_string().as_bytes())
}

/// The name `/ORIGIN/CONTENT/seg=CHUNK`.
pub(super) fn chunk_name(origin: NodeId, content: Key, chunk: u32) -> NameBuf {
    origin_prefix(origin)
        .with(GENERIC, content.to_string().as_bytes())
        .with_number(SEGMENT, chunk.into())
}

/// The byte that fills the payload of this name's Data, so that a client can check what it gets.
fn fill_byte(name: Name) -> u8 {
    name.keys().key as u8
}

/// Whether the Data has the payload that an origin gives its name.
pub(super) fn is_intact(data: &Data) -> bool {
    let expected = fill_byte(data.name);
    data.content
        .is_some_and(|payload| payload.iter().all(|&byte| byte == expected))
}

/// The sizes of the items that have been requested.
#[derive(Default)]
pub(super) struct Catalogue {
    /// The size of the first item. Most workloads have only one size, and then need no table.
    usual_size: Option<u64>,
    other_sizes: KeyMap<Key, u64>,
}

impl Catalogue {
    /// Records an item's size, clamped to [`DATA_SIZES`].
    pub fn insert(&mut self, name: Name, size: u64) {
        let key = name.keys().key;
        let size = size.clamp(*DATA_SIZES.start(), *DATA_SIZES.end());
        let usual_size = *self.usual_size.get_or_insert(size);
        if size != usual_size || self.other_sizes.contains_key(&key) {
            self.other_sizes.insert(key, size);
        }
    }

    /// The Data for a name. Returns `None` if nothing has been requested yet.
    pub fn data(&self, name: Name) -> Option<Vec<u8>> {
        let size = self.other_sizes.get(&name.keys().key).copied();
        Some(encode_data(name, size.or(self.usual_size)?))
    }
}

/// Encodes Data of `size` bytes in total, or up to two fewer if no payload length gives that size.
fn encode_data(name: Name, size: u64) -> Vec<u8> {
    let encode =
        |length: usize| Data::encode(name, FRESHNESS_MS, None, &vec![fill_byte(name); length]);
    let room = (size as usize).saturating_sub(encode(0).len());
    // From 253 bytes on, the TLV lengths of the payload and of the packet each take two more bytes.
    let max_length = if room >= 253 + 4 { room - 4 } else { room };
    (0..=max_length)
        .rev()
        .map(encode)
        .find(|wire| wire.len() as u64 <= size)
        .unwrap_or_else(|| encode(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_has_the_size_that_is_asked_for() {
        let name = chunk_name(NodeId(1_999_999), u64::MAX, 70_000);
        let shortfall = |size: u64| {
            let actual = encode_data(name.as_name(), size).len() as u64;
            size.checked_sub(actual).unwrap()
        };
        let shortfalls: Vec<_> = DATA_SIZES
            .map(shortfall)
            .filter(|&bytes| bytes > 0)
            .collect();
        assert!(
            shortfalls.len() <= 4 && shortfalls.iter().all(|&bytes| bytes <= 2),
            "{shortfalls:?}"
        );
    }
}
