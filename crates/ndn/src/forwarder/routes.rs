//! The routes: static and registered ones in one table, which is both RIB and FIB.

use super::FaceId;
use crate::wire::{Name, NameBuf};
use hopcache_core::{Key, KeyMap, NodeId};

/// A route's flags: it serves longer prefixes too; its prefix takes no routes from shorter ones.
pub(crate) const CHILD_INHERIT: u64 = 1;
const CAPTURE: u64 = 2;
/// The origin of a route from the router's file.
pub(crate) const STATIC: u64 = 255;

#[derive(Clone, Copy)]
pub(crate) struct NextHop {
    pub face: FaceId,
    pub origin: u64,
    pub cost: u64,
    pub flags: u64,
    pub expires_at: Option<u64>,
}

pub(crate) struct Prefix {
    pub name: NameBuf,
    /// What a scheme calls the origin of these names. Only configured prefixes have one each.
    pub origin: NodeId,
    /// The cheapest first.
    pub hops: Vec<NextHop>,
}

/// The origin of all other names.
pub(super) const APPLICATIONS: NodeId = NodeId(u32::MAX);

#[derive(Default)]
pub(crate) struct Routes {
    prefixes: KeyMap<Key, Prefix>,
    /// No prefix has more components.
    depth: usize,
    /// The configured prefixes, whose origins count down from [`APPLICATIONS`].
    configured: Vec<NameBuf>,
    pub count: usize,
    /// None expires before this time.
    next_expiry: Option<u64>,
}

impl Routes {
    /// Adds a route, or replaces the one of the same face and origin. Fails if two names share a key.
    pub fn add(&mut self, name: Name, hop: NextHop, is_configured: bool) -> bool {
        let fresh = || Prefix {
            name: name.to_buf(),
            origin: APPLICATIONS,
            hops: Vec::new(),
        };
        self.remove(name, hop.face, hop.origin);
        let prefix = self
            .prefixes
            .entry(name.identity().key)
            .or_insert_with(fresh);
        if prefix.name.as_name() != name {
            return false;
        }
        if is_configured && prefix.origin == APPLICATIONS {
            self.configured.push(name.to_buf());
            prefix.origin = NodeId(APPLICATIONS.0 - self.configured.len() as u32);
        }
        prefix.hops.insert(
            prefix.hops.partition_point(|other| other.cost <= hop.cost),
            hop,
        );
        self.depth = self.depth.max(name.components().count());
        self.next_expiry = self.next_expiry.into_iter().chain(hop.expires_at).min();
        self.count += 1;
        true
    }

    pub fn has(&self, name: Name, face: FaceId, origin: u64) -> bool {
        let prefix = self.exactly(name.identity().key, name);
        prefix.is_some_and(|prefix| {
            prefix
                .hops
                .iter()
                .any(|hop| (hop.face, hop.origin) == (face, origin))
        })
    }

    pub fn remove(&mut self, name: Name, face: FaceId, origin: u64) {
        let key = name.identity().key;
        if let Some(prefix) = self
            .prefixes
            .get_mut(&key)
            .filter(|prefix| prefix.name.as_name() == name)
        {
            self.count -= prefix
                .hops
                .extract_if(.., |hop| (hop.face, hop.origin) == (face, origin))
                .count();
            if prefix.hops.is_empty() {
                self.prefixes.remove(&key);
            }
        }
    }

    pub fn remove_all(&mut self, is_gone: impl Fn(&NextHop) -> bool) {
        self.prefixes.retain(|_, prefix| {
            self.count -= prefix.hops.extract_if(.., |hop| is_gone(hop)).count();
            !prefix.hops.is_empty()
        });
    }

    pub fn expire(&mut self, now: u64) {
        if self.next_expiry.is_some_and(|next| next <= now) {
            self.remove_all(|hop| hop.expires_at.is_some_and(|end| end <= now));
            self.next_expiry = self
                .prefixes
                .values()
                .flat_map(|prefix| &prefix.hops)
                .filter_map(|hop| hop.expires_at)
                .min();
        }
    }

    #[inline]
    fn exactly(&self, key: Key, name: Name) -> Option<&Prefix> {
        self.prefixes
            .get(&key)
            .filter(|prefix| prefix.name.as_name() == name)
    }

    /// The prefixes of a name that have routes, shortest first.
    #[inline]
    fn matching(&self, name: Name) -> impl Iterator<Item = &Prefix> {
        name.prefixes()
            .take(self.depth + 1)
            .filter_map(|(key, prefix)| self.exactly(key, prefix))
    }

    #[inline]
    pub fn longest(&self, name: Name) -> Option<&Prefix> {
        self.matching(name).last()
    }

    /// The next hops of the longest prefix, and then those that it inherits.
    pub fn next_hops(&self, name: Name) -> Vec<NextHop> {
        let mut hops: Vec<NextHop> = Vec::new();
        for prefix in self.matching(name) {
            let captures = prefix.hops.iter().any(|hop| hop.flags & CAPTURE != 0);
            hops.retain(|hop| !captures && hop.flags & CHILD_INHERIT != 0);
            hops.splice(..0, prefix.hops.iter().copied());
        }
        hops
    }

    /// The next hops toward one of a scheme's origins.
    pub fn toward(&self, origin: NodeId) -> Vec<NextHop> {
        let place = ((APPLICATIONS.0 - origin.0) as usize).checked_sub(1);
        place
            .and_then(|place| self.configured.get(place))
            .map_or(Vec::new(), |name| self.next_hops(name.as_name()))
    }

    /// In the order of their names.
    pub fn listed(&self) -> Vec<&Prefix> {
        let mut prefixes: Vec<_> = self.prefixes.values().collect();
        prefixes.sort_unstable_by_key(|prefix| prefix.name.as_name().0);
        prefixes
    }
}
