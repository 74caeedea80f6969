//! The packets of the items in the scheme's store, found by name as NDN does it.

use crate::wire::{Data, Identity, Interest, Name};
use bytes::Bytes;
use hopcache_core::{Key, KeyMap};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::ops::Bound;

/// How many stale packets a search by prefix passes over before it counts as a miss.
const MOST_SEARCHED: usize = 256;

#[derive(Clone)]
pub(crate) struct Body {
    pub wire: Bytes,
    /// The Data's name, and its implicit digest if it was asked for by that.
    name: Bytes,
    /// In the router's milliseconds.
    pub fresh_until: u64,
}

impl Body {
    pub fn new(data: &Data, name: Name, fresh_until: u64) -> Self {
        let mut all = Bytes::from([name.0, data.wire].concat());
        Self {
            name: all.split_to(name.0.len()),
            wire: all,
            fresh_until,
        }
    }

    pub fn name(&self) -> Name<'_> {
        Name(&self.name)
    }
}

#[derive(Default)]
pub(crate) struct Bodies {
    by_key: KeyMap<Key, Body>,
    by_name: BTreeMap<Bytes, Key>,
    /// How many are kept under a name with its digest.
    by_digest: usize,
    pub bytes: usize,
}

impl Bodies {
    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn get(&self, key: Key) -> Option<&Body> {
        self.by_key.get(&key)
    }

    pub fn insert(&mut self, key: Key, body: Body) {
        self.remove(key);
        self.bytes += body.wire.len();
        self.by_digest += usize::from(body.name().split_digest().is_some());
        self.by_name.insert(body.name.clone(), key);
        self.by_key.insert(key, body);
    }

    pub fn remove(&mut self, key: Key) {
        if let Some(body) = self.by_key.remove(&key) {
            self.bytes -= body.wire.len();
            self.by_digest -= usize::from(body.name().split_digest().is_some());
            self.by_name.remove(&body.name);
        }
    }

    /// A packet that satisfies the Interest whose name has this identity, with the packet's own.
    #[inline]
    pub fn find(
        &self,
        interest: &Interest,
        identity: Identity,
        now: u64,
    ) -> Option<(Identity, &Body)> {
        let is_usable = |body: &&Body| !interest.must_be_fresh || now < body.fresh_until;
        let named = |name: Name, key| {
            self.get(key)
                .filter(|body| body.name() == name)
                .filter(is_usable)
        };
        if let Some(body) = named(interest.name, identity.key) {
            return Some((identity, body));
        }
        let body = if let Some((name, digest)) = interest.name.split_digest() {
            named(name, name.identity().key)
                .filter(|body| Sha256::digest(&body.wire)[..] == *digest)
        } else if interest.can_be_prefix || self.by_digest > 0 {
            let matches = |name: Name| match interest.can_be_prefix {
                true => name.0.starts_with(interest.name.0),
                false => name
                    .split_digest()
                    .is_some_and(|(name, _)| name == interest.name),
            };
            let later = self
                .by_name
                .range::<[u8], _>((Bound::Excluded(interest.name.0), Bound::Unbounded));
            let matching = later
                .take(MOST_SEARCHED)
                .take_while(|(name, _)| matches(Name(name)));
            matching
                .filter_map(|(_, &key)| self.get(key))
                .find(is_usable)
        } else {
            None
        };
        body.map(|body| (body.name().identity(), body))
    }
}
