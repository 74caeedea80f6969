//! The routes that requests take, each as a slice of hops, so that following one is a plain loop.
//!
//! The route from a client to an origin is stored at its first request, if the network is small
//! enough. Any other path is written to a temporary area after the stored routes.

use crate::topology::{Hop, Role, TopologyView};
use hopcache_core::NodeId;
use std::ops::Range;

/// Routes are stored only if the nodes times the origins are at most this. A larger table would not
/// stay in the processor's cache, and few requests would share a route.
const MAX_INDEX_ENTRIES: usize = 1 << 16;
/// No route is added once the stored routes have this many hops.
const MAX_STORED_HOPS: usize = 1 << 17;

/// The position of a route in [`RouteTable::hops`]. Its last hop leads to the origin.
#[derive(Clone, Copy, Default)]
pub(super) struct Route {
    start: u32,
    len: u32,
}

impl Route {
    #[inline]
    pub fn start(self) -> usize {
        self.start as usize
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start()..self.start() + self.len as usize
    }
}

/// A route that is stored, and its two ends.
pub(super) struct StoredRoute {
    pub client: NodeId,
    pub origin: NodeId,
    pub route: Route,
}

/// The routes of one [`TopologyView`].
pub(super) struct RouteTable {
    /// The stored routes, and then the temporary area.
    pub hops: Vec<Hop>,
    /// Where the temporary area starts.
    stored_hops: usize,
    stored: Vec<StoredRoute>,
    /// Indexed by origin and then by client. A route that is not stored is absent or empty.
    index: Vec<Box<[Route]>>,
    stores_routes: bool,
}

impl RouteTable {
    pub fn new(view: &TopologyView) -> Self {
        let nodes = view.network.nodes().len();
        let origins = view.network.with_role(Role::Origin).len();
        Self {
            hops: vec![Hop::default(); nodes],
            stored_hops: 0,
            stored: Vec::new(),
            index: vec![Box::default(); nodes],
            stores_routes: nodes * origins <= MAX_INDEX_ENTRIES,
        }
    }

    pub fn stored(&self) -> &[StoredRoute] {
        &self.stored
    }

    /// Where the temporary area starts. All hops before it belong to stored routes.
    #[inline]
    pub fn temporary_start(&self) -> usize {
        self.stored_hops
    }

    /// Returns the route from a client to an origin. It may overwrite the temporary area.
    #[inline]
    pub fn find(&mut self, client: NodeId, origin: NodeId, view: &TopologyView) -> Route {
        match self.index[origin.index()].get(client.index()) {
            Some(&route) if route.len > 0 => route,
            _ => self.trace(client, origin, view),
        }
    }

    /// Writes a route to the temporary area, and stores it if there is room. A route that a failure
    /// blocks is never stored.
    #[inline(never)]
    fn trace(&mut self, client: NodeId, origin: NodeId, view: &TopologyView) -> Route {
        let tree = view.routes_to(origin);
        let start = self.stored_hops;
        let mut at = client;
        let mut len = 0;
        while at != origin {
            self.hops[start + len] = tree.next_hops[at.index()];
            at = self.hops[start + len].next;
            len += 1;
        }
        let route = Route {
            start: start as u32,
            len: len as u32,
        };

        if self.stores_routes && start < MAX_STORED_HOPS && tree.reaches(client) {
            let nodes = self.index.len();
            let by_client = &mut self.index[origin.index()];
            if by_client.is_empty() {
                *by_client = vec![Route::default(); nodes].into();
            }
            by_client[client.index()] = route;
            self.stored.push(StoredRoute {
                client,
                origin,
                route,
            });
            self.stored_hops += len;
            self.reserve_temporary(nodes);
        }
        route
    }

    /// Makes the temporary area at least this long. It always has room for one route.
    #[inline]
    pub fn reserve_temporary(&mut self, hops: usize) {
        if self.hops.len() < self.stored_hops + hops {
            self.hops.resize(self.stored_hops + hops, Hop::default());
        }
    }

    /// Copies the first `hops` of the path at `start` to the temporary area, where the path can
    /// continue in another direction. Returns its new start.
    #[inline]
    pub fn make_temporary(&mut self, start: usize, hops: u32) -> usize {
        self.hops
            .copy_within(start..start + hops as usize, self.stored_hops);
        self.stored_hops
    }
}
