//! What the estimate of a run's memory tells a scheme about the whole network.

/// A network, for a scheme whose tables at one router depend on the other routers' caches.
pub struct NetworkOutline {
    /// Every router, with or without a cache.
    pub routers: Vec<RouterOutline>,
    /// The number of distinct items that the run is expected to ask for.
    pub names: u64,
    /// Whether copies become stale, or have a `ttl`.
    pub copies_expire: bool,
}

impl NetworkOutline {
    /// The routers that have a link to `router`.
    pub(crate) fn neighbours(
        &self,
        router: &RouterOutline,
    ) -> impl Iterator<Item = &RouterOutline> {
        router.neighbours.iter().map(|&index| &self.routers[index])
    }
}

/// One router of a [`NetworkOutline`].
pub struct RouterOutline {
    /// The size of its cache, in items.
    pub slots: u64,
    /// The neighbouring routers, as indices into [`NetworkOutline::routers`].
    pub neighbours: Vec<usize>,
    /// Whether it has a link to an origin.
    pub is_next_to_origin: bool,
}
