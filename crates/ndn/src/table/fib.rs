//! The Forwarding Information Base (FIB), which maps name prefixes to next hops.
//!
//! NFD computes its FIB from a separate Routing Information Base (RIB). Here one table holds the
//! static and the registered routes, and inheritance is applied at lookup.

use crate::face::FaceId;
use crate::wire::{Name, NameBuf};
use hopcache_core::{Key, KeyMap, NodeId};
use std::cell::Cell;

/// Route flag: the route also applies to longer prefixes that have routes of their own.
pub(crate) const CHILD_INHERIT: u64 = 1;
/// Route flag: the route's prefix inherits no routes from shorter prefixes.
pub(crate) const CAPTURE: u64 = 2;
/// The [origin](FibRoute::origin) of a route from the router's configuration.
pub(crate) const ORIGIN_STATIC: u64 = 255;
/// The origin of a next hop from `fib/add-nexthop`, which in NFD is in the FIB and not in the RIB.
pub(crate) const ORIGIN_FIB: u64 = u64::MAX;

/// One next hop of a prefix.
#[derive(Clone, Copy)]
pub(crate) struct FibRoute {
    pub face: FaceId,
    /// NFD's code for who added the route. It is unrelated to an origin server.
    pub origin: u64,
    pub cost: u64,
    /// A combination of [`CHILD_INHERIT`] and [`CAPTURE`].
    pub flags: u64,
    /// In milliseconds on the forwarder's clock.
    pub expires_at: Option<u64>,
    /// Whether it comes from the router's file.
    pub is_configured: bool,
}

/// A prefix and its routes.
pub(crate) struct FibEntry {
    pub name: NameBuf,
    /// The id by which a scheme knows the origin server of these names. Each configured prefix has
    /// its own id, and the others share [`DEFAULT_ORIGIN`].
    pub origin: NodeId,
    /// Sorted by cost, lowest first. It is never empty.
    pub routes: Vec<FibRoute>,
    /// The first of its next hops, and the [`Fib::version`] at which that was found.
    best_face: Cell<(FaceId, u64)>,
}

/// The origin server of every name that has no configured prefix.
pub(crate) const DEFAULT_ORIGIN: NodeId = NodeId(u32::MAX);

/// The routes, by the key of their prefix.
#[derive(Default)]
pub(crate) struct Fib {
    entries: KeyMap<Key, FibEntry>,
    /// An upper bound on the number of components in a prefix, which ends a lookup early.
    max_depth: usize,
    /// The configured prefixes. The one at index `i` has the origin id `DEFAULT_ORIGIN - 1 - i`.
    configured: Vec<NameBuf>,
    /// One more than the index of each of those, by its key.
    origin_indexes: KeyMap<Key, u32>,
    pub route_count: usize,
    /// No route expires before this time.
    next_expiry: Option<u64>,
    /// Grows with every change.
    version: u64,
}

impl Fib {
    /// Adds a route, replacing any with the same face and origin. Returns false if a different
    /// prefix has the same key.
    pub fn add(&mut self, name: Name, route: FibRoute) -> bool {
        self.remove(name, route.face, route.origin);
        let key = name.keys().key;
        let entry = self.entries.entry(key).or_insert_with(|| FibEntry {
            name: name.to_buf(),
            origin: DEFAULT_ORIGIN,
            routes: Vec::new(),
            best_face: Cell::default(),
        });
        if entry.name.as_name() != name {
            return false;
        }
        if route.is_configured && entry.origin == DEFAULT_ORIGIN {
            // A prefix keeps its id through a reload.
            let index = *self.origin_indexes.entry(key).or_insert_with(|| {
                self.configured.push(name.to_buf());
                self.configured.len() as u32
            });
            entry.origin = NodeId(DEFAULT_ORIGIN.0 - index);
        }

        let index = entry
            .routes
            .partition_point(|other| other.cost <= route.cost);
        entry.routes.insert(index, route);
        self.max_depth = self.max_depth.max(name.components().count());
        self.next_expiry = self.next_expiry.into_iter().chain(route.expires_at).min();
        self.route_count += 1;
        true
    }

    pub fn contains(&self, name: Name, face: FaceId, origin: u64) -> bool {
        let entry = self.find_exact(name.keys().key, name);
        entry.is_some_and(|entry| {
            entry
                .routes
                .iter()
                .any(|route| (route.face, route.origin) == (face, origin))
        })
    }

    pub fn has_route(&self, is_wanted: impl Fn(&FibRoute) -> bool) -> bool {
        self.entries
            .values()
            .flat_map(|entry| &entry.routes)
            .any(is_wanted)
    }

    pub fn remove(&mut self, name: Name, face: FaceId, origin: u64) {
        self.remove_if(name, |route| (route.face, route.origin) == (face, origin));
    }

    /// Removes some of the routes of one prefix.
    pub fn remove_if(&mut self, name: Name, should_remove: impl Fn(&FibRoute) -> bool) {
        self.version += 1;
        let key = name.keys().key;
        if let Some(entry) = self
            .entries
            .get_mut(&key)
            .filter(|entry| entry.name.as_name() == name)
        {
            self.route_count -= entry
                .routes
                .extract_if(.., |route| should_remove(route))
                .count();
            if entry.routes.is_empty() {
                self.entries.remove(&key);
            }
        }
    }

    pub fn remove_all(&mut self, should_remove: impl Fn(&FibRoute) -> bool) {
        self.version += 1;
        self.entries.retain(|_, entry| {
            self.route_count -= entry
                .routes
                .extract_if(.., |route| should_remove(route))
                .count();
            !entry.routes.is_empty()
        });
    }

    /// Removes the routes whose expiration period has ended.
    pub fn expire(&mut self, now: u64) {
        if self.next_expiry.is_some_and(|next| next <= now) {
            self.remove_all(|route| route.expires_at.is_some_and(|expiry| expiry <= now));
            self.next_expiry = self
                .entries
                .values()
                .flat_map(|entry| &entry.routes)
                .filter_map(|route| route.expires_at)
                .min();
        }
    }

    #[inline]
    fn find_exact(&self, key: Key, name: Name) -> Option<&FibEntry> {
        self.entries
            .get(&key)
            .filter(|entry| entry.name.as_name() == name)
    }

    /// The entries whose prefix matches `name`, shortest first.
    #[inline]
    fn matching(&self, name: Name) -> impl Iterator<Item = &FibEntry> {
        name.prefixes()
            .take(self.max_depth + 1)
            .filter_map(|(key, prefix)| self.find_exact(key, prefix))
    }

    #[inline]
    pub fn longest_prefix_match(&self, name: Name) -> Option<&FibEntry> {
        self.matching(name).last()
    }

    /// The next hops of the longest matching prefix, cheapest first, with one route for each face.
    ///
    /// As in NFD, a prefix inherits the routes of shorter ones, up to a prefix that captures, and a
    /// face has the cost that the longest prefix gives it. But a route from the router's file is a
    /// last resort for longer prefixes, whatever its cost.
    pub fn next_hops(&self, name: Name) -> Vec<FibRoute> {
        let matching: Vec<_> = self.matching(name).collect();
        let mut next_hops: Vec<(bool, FibRoute)> = Vec::new();
        for (distance, entry) in matching.into_iter().rev().enumerate() {
            let is_own = distance == 0;
            let is_direct = |route: &&FibRoute| route.origin == ORIGIN_FIB;
            let routes = || entry.routes.iter();
            for route in routes().filter(is_direct).chain(routes()) {
                if (is_own || route.flags & CHILD_INHERIT != 0)
                    && next_hops.iter().all(|(_, known)| known.face != route.face)
                {
                    next_hops.push((route.is_configured && !is_own, *route));
                }
            }
            let captures = routes().any(|route| route.flags & CAPTURE != 0);
            if captures || (is_own && routes().all(|route| is_direct(&route))) {
                break;
            }
        }
        next_hops.sort_by_key(|(is_last_resort, route)| (*is_last_resort, route.cost));
        next_hops.into_iter().map(|(_, route)| route).collect()
    }

    /// The first of an entry's [next hops](Self::next_hops).
    #[inline]
    pub fn best_face(&self, entry: &FibEntry) -> FaceId {
        if entry.best_face.get().1 != self.version {
            let face = self.next_hops(entry.name.as_name())[0].face;
            entry.best_face.set((face, self.version));
        }
        entry.best_face.get().0
    }

    /// The routes of the configured prefix that a scheme knows as `origin`.
    pub fn next_hops_to_origin(&self, origin: NodeId) -> Vec<FibRoute> {
        let index = ((DEFAULT_ORIGIN.0 - origin.0) as usize).checked_sub(1);
        index
            .and_then(|index| self.configured.get(index))
            .map_or(Vec::new(), |name| self.next_hops(name.as_name()))
    }

    /// All entries, in canonical name order.
    pub fn sorted(&self) -> Vec<&FibEntry> {
        let mut entries: Vec<_> = self.entries.values().collect();
        entries.sort_unstable_by_key(|entry| entry.name.as_name().0);
        entries
    }
}
