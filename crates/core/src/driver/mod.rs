//! The interface between a scheme and the driver (a simulator or the live router) that runs it.
//!
//! The driver keeps a [`CachingRouter`] for each router that runs the scheme, and one
//! [`HookContext`]. To call a hook, it sets the time in the context and takes the hook's first two
//! arguments from [`CachingRouter::hook_arguments`]. Afterwards it carries out the [`Action`]s that
//! the hook has queued in the context.

mod config;
mod context;
mod gauges;
mod state;

use crate::collections::Slot;
use crate::scheme::{Lookahead, Map, Router, Scheme, Setup, Site};
use crate::store::Store;
pub use crate::store::{LevelActivity, StoreActivity};
use crate::{Item, Key};
pub use config::{CacheConfig, LevelConfig, RunSetup};
pub use context::{Action, HandedBack, HookContext, SharedContext};
pub use gauges::LinkGauges;
pub use state::RouterState;

/// A router that runs the scheme `S`.
pub struct CachingRouter<S> {
    /// The scheme's state at this router.
    pub scheme: S,
    /// The state that every router has, whatever its scheme.
    pub state: RouterState,
}

impl<S: Scheme> CachingRouter<S> {
    /// Creates the scheme's state for the router at `site`, and an empty cache.
    pub fn new(site: Site, cache: &CacheConfig, run: RunSetup) -> Self {
        let scheme = S::new(&Setup::new(run.params, &site, run.map));
        let state = RouterState::new(site, cache, run, scheme.local_share(), 0);
        Self { scheme, state }
    }

    /// Prefetches into the CPU cache the memory that a request will read.
    #[inline(always)]
    pub fn prefetch(&self, stage: Lookahead) {
        self.state.store.prefetch(stage);
        self.scheme.prefetch(stage, &self.state.store);
    }

    /// Prefetches only the memory that [`likely_slot`](Self::likely_slot) will read.
    #[inline]
    pub fn prefetch_store(&self, key: Key) {
        self.state.store.prefetch(Lookahead::Request(key));
    }

    /// Returns the slot in which a large store probably holds `key`. It reads only the memory that
    /// [`Lookahead::Request`] prefetches.
    #[inline]
    pub fn likely_slot(&self, key: Key) -> Option<Slot> {
        self.state.store.likely_slot(key)
    }

    /// Returns the two arguments that every hook starts with: the scheme's state, and its view of
    /// the router.
    #[inline]
    pub fn hook_arguments<'a>(
        &'a mut self,
        context: &'a mut HookContext<S::Message>,
        map: &'a dyn Map,
    ) -> (&'a mut S, Router<'a, S>) {
        let state = &mut self.state;
        (
            &mut self.scheme,
            Router {
                state,
                context,
                map,
            },
        )
    }

    /// Drops the item `key` if it is held, and calls [`Scheme::on_lost`] for it.
    pub fn lose(&mut self, key: Key, context: &mut HookContext<S::Message>, map: &dyn Map) {
        let lost = (self.state.selected_stores_mut()).find_map(|store| store.lose(key));
        if let Some(item) = lost {
            let (scheme, mut router) = self.hook_arguments(context, map);
            scheme.on_lost(&mut router, item);
        }
    }

    /// Drops each copy of the item `key` for which `is_outdated` is true, given the copy and the
    /// time of its insertion, and calls [`Scheme::on_lost`] for it. Returns how many it dropped.
    pub fn lose_if(
        &mut self,
        key: Key,
        is_outdated: &dyn Fn(Item, f64) -> bool,
        context: &mut HookContext<S::Message>,
        map: &dyn Map,
    ) -> u64 {
        self.lose_each(&|store| store.lose_if(key, is_outdated), context, map)
    }

    /// Drops the items whose time to live has run out, and calls [`Scheme::on_lost`] for each.
    pub fn expire(&mut self, context: &mut HookContext<S::Message>, map: &dyn Map) {
        let now = context.now;
        self.lose_each(&|store| store.pop_expired(now), context, map);
    }

    /// Empties the cache, as when the router fails, and calls [`Scheme::on_lost`] for each item.
    pub fn lose_all(&mut self, context: &mut HookContext<S::Message>, map: &dyn Map) {
        self.lose_each(&Store::lose_oldest, context, map);
    }

    /// Takes items out of the stores with `pop` until it returns `None`, and calls
    /// [`Scheme::on_lost`] for each. Returns how many there were.
    fn lose_each(
        &mut self,
        pop: &dyn Fn(&mut Store) -> Option<Item>,
        context: &mut HookContext<S::Message>,
        map: &dyn Map,
    ) -> u64 {
        let mut count = 0;
        for share in 0..self.state.share_count() {
            self.state.select_share(share);
            loop {
                let Some(item) = self.state.selected_stores_mut().find_map(pop) else {
                    break;
                };
                let (scheme, mut router) = self.hook_arguments(context, map);
                scheme.on_lost(&mut router, item);
                count += 1;
            }
        }
        count
    }
}
