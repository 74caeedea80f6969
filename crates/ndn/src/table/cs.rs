//! The Content Store: cached Data packets, indexed for NDN's name matching.
//!
//! The scheme's store in `hopcache-core` decides which keys are cached. This table holds the
//! packets for those keys, and `fw/actions.rs` keeps the two in step. It may also hold packets from
//! before the scheme started: see `fw/inherited.rs`.

use crate::wire::{Data, Interest, ItemKeys, Name};
use bytes::Bytes;
use hopcache_core::{Key, KeyMap};
use sha2::{Digest, Sha256};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Bound;

/// A cached Data packet. Cloning it shares the bytes.
#[derive(Clone)]
pub(crate) struct CsEntry {
    pub wire: Bytes,
    /// The Data's name. It ends with the implicit digest if the Data was requested by digest.
    name: Bytes,
    /// When the Data becomes stale, in milliseconds on the forwarder's clock.
    pub fresh_until: u64,
    /// When it was stored, on the same clock.
    pub stored_at: u64,
    /// Whether an earlier scheme stored it, so that the present one does not know of it.
    pub is_inherited: bool,
}

impl CsEntry {
    pub fn new(data: &Data, name: Name, fresh_until: u64, now: u64) -> Self {
        let mut buffer = Bytes::from([name.0, data.wire].concat());
        Self {
            name: buffer.split_to(name.0.len()),
            wire: buffer,
            fresh_until,
            stored_at: now,
            is_inherited: false,
        }
    }

    pub fn name(&self) -> Name<'_> {
        Name(&self.name)
    }
}

type NameIndex = BTreeMap<Bytes, Key>;

/// The part of an index whose names are `prefix` or are under it. In canonical order, they come
/// together.
fn under<'a>(index: &'a NameIndex, prefix: Name<'a>) -> impl Iterator<Item = (&'a Bytes, &'a Key)> {
    let from_prefix = index.range::<[u8], _>((Bound::Included(prefix.0), Bound::Unbounded));
    from_prefix.take_while(move |(name, _)| name.starts_with(prefix.0))
}

/// The cached packets.
#[derive(Default)]
pub(crate) struct ContentStore {
    by_key: KeyMap<Key, CsEntry>,
    /// The keys in NDN's canonical name order, for prefix searches. A search for fresh Data moves the
    /// stale packets that it passes to `stale_by_name`, so that no search passes them again.
    by_name: NameIndex,
    stale_by_name: NameIndex,
    /// How many entries have a name that ends with an implicit digest.
    digest_count: usize,
    /// The total size of the packets.
    pub bytes: usize,
}

impl ContentStore {
    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn get(&self, key: Key) -> Option<&CsEntry> {
        self.by_key.get(&key)
    }

    pub fn insert(&mut self, key: Key, entry: CsEntry) {
        self.remove(key);
        self.bytes += entry.wire.len();
        self.digest_count += usize::from(entry.name().split_digest().is_some());
        self.by_name.insert(entry.name.clone(), key);
        self.by_key.insert(key, entry);
    }

    pub fn remove(&mut self, key: Key) {
        if let Some(entry) = self.by_key.remove(&key) {
            self.bytes -= entry.wire.len();
            self.digest_count -= usize::from(entry.name().split_digest().is_some());
            if self.by_name.remove(&entry.name).is_none() {
                self.stale_by_name.remove(&entry.name);
            }
        }
    }

    /// The keys of the packets under a prefix.
    pub fn keys_under<'a>(&'a self, prefix: Name<'a>) -> impl Iterator<Item = Key> {
        let both = under(&self.stale_by_name, prefix).chain(under(&self.by_name, prefix));
        both.map(|(_, &key)| key)
    }

    /// Marks every packet as inherited, and returns their keys, with the newest first.
    pub fn inherit_all(&mut self) -> Vec<Key> {
        let mut keys = Vec::with_capacity(self.len());
        for (&key, entry) in &mut self.by_key {
            entry.is_inherited = true;
            keys.push((Reverse(entry.stored_at), key));
        }
        keys.sort_unstable();
        keys.into_iter().map(|(_, key)| key).collect()
    }

    /// Finds Data that satisfies an Interest whose name has `keys`. Also returns the keys of the
    /// entry, which differ from `keys` if the match is by prefix or by digest.
    #[inline]
    pub fn find(
        &mut self,
        interest: &Interest,
        keys: ItemKeys,
        now: u64,
    ) -> Option<(ItemKeys, CsEntry)> {
        let exact_match = |name: Name, key| {
            self.get(key)
                .filter(|entry| entry.name() == name)
                .filter(|entry| !interest.must_be_fresh || now < entry.fresh_until)
        };
        if let Some(entry) = exact_match(interest.name, keys.key) {
            return Some((keys, entry.clone()));
        }

        let entry = if let Some((name, digest)) = interest.name.split_digest() {
            exact_match(name, name.keys().key)
                .filter(|entry| Sha256::digest(&entry.wire)[..] == *digest)
        } else if interest.can_be_prefix || self.digest_count > 0 {
            self.find_longer(interest, now)
        } else {
            None
        };
        entry.map(|entry| (entry.name().keys(), entry.clone()))
    }

    /// The first match whose name is longer than the Interest's.
    fn find_longer(&mut self, interest: &Interest, now: u64) -> Option<&CsEntry> {
        // Without CanBePrefix, an entry's name may extend the Interest's only by a digest. Such names
        // sort first.
        let matches = |name: &Bytes| {
            interest.can_be_prefix
                || (Name(name).split_digest()).is_some_and(|(name, _)| name == interest.name)
        };
        let first = |index: &NameIndex| {
            let mut names = under(index, interest.name);
            let (name, &key) = names.find(|(name, _)| name.len() > interest.name.0.len())?;
            matches(name).then(|| (name.clone(), key))
        };
        if !interest.must_be_fresh {
            let both = [&self.by_name, &self.stale_by_name].into_iter();
            return self.get(both.filter_map(first).min()?.1);
        }
        loop {
            let (name, key) = first(&self.by_name)?;
            if now < self.by_key.get(&key)?.fresh_until {
                return self.get(key);
            }
            self.by_name.remove(&name);
            self.stale_by_name.insert(name, key);
        }
    }
}
