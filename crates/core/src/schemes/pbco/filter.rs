//! The summary of its store that a PBCO cache sends to its neighbours.

use crate::Key;
use crate::collections::{BloomFilter, SlotTable};
use crate::scheme::{Message, Reader, Wire, Writer};
use crate::wire;
use std::sync::Arc;

/// The keys that a cache held when it made the summary: a Bloom filter, or the exact keys if the
/// false-positive rate is 0. All its neighbours share one allocation.
#[derive(Clone)]
pub struct ContentSummary(KeySet);
wire!(struct ContentSummary(keys));

#[derive(Clone)]
enum KeySet {
    BloomFilter(BloomFilter),
    Exact(Arc<SlotTable<()>>),
}
wire!(enum KeySet { 0 => BloomFilter(bloom), 1 => Exact(keys) });

/// A set of keys is encoded as a list. Decoding rejects a list that has a duplicate.
impl Wire for SlotTable<()> {
    fn put(&self, out: &mut Writer) {
        let keys: Vec<Key> = self.slots().map(|slot| self.key(slot)).collect();
        keys.put(out);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let mut keys = Self::default();
        for key in Vec::<Key>::take(input)? {
            if keys.find(key).is_some() {
                return None;
            }
            keys.insert(key, ());
        }
        Some(keys)
    }
}

impl ContentSummary {
    /// Lists `keys`, which must be distinct, with no false positives.
    pub fn exact(keys: impl Iterator<Item = Key>) -> Self {
        let mut exact = SlotTable::default();
        for key in keys {
            exact.insert(key, ());
        }
        Self(KeySet::Exact(Arc::new(exact)))
    }

    pub(super) fn bloom(filter: BloomFilter) -> Self {
        Self(KeySet::BloomFilter(filter))
    }

    #[inline(always)]
    pub fn contains(&self, key: Key) -> bool {
        match &self.0 {
            KeySet::BloomFilter(bloom) => bloom.contains(key),
            KeySet::Exact(keys) => is_listed(keys, key),
        }
    }
}

/// It is a function of its own so that it does not slow down the loop over Bloom filters.
#[inline(never)]
fn is_listed(keys: &SlotTable<()>, key: Key) -> bool {
    keys.find(key).is_some()
}

impl Message for ContentSummary {
    fn bytes(&self) -> u64 {
        match &self.0 {
            KeySet::BloomFilter(bloom) => bloom.bytes(),
            KeySet::Exact(keys) => (size_of::<Key>() * keys.len()) as u64,
        }
    }
}
