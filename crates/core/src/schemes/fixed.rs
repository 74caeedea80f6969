//! A fixed placement: the driver fills the caches before the first request, and they never store
//! any other item.
//!
//! A copy that expires or is lost in a failure is stored again when its Data next passes. With
//! `routing = "nearest"`, requests are still steered to the cache that lost the copy, and go on
//! from there to the origin.

use super::prelude::*;
use crate::KeyMap;

/// The scheme `fixed`.
pub type Fixed = FixedPlacement<false>;
/// The scheme `best-fixed`.
pub type BestFixed = FixedPlacement<true>;

/// The state of a fixed placement at one router. With `BEST`, the placement is computed from the
/// demand. Otherwise it is read from a table.
pub struct FixedPlacement<const BEST: bool> {
    routes_to_nearest: bool,
    /// The items of this cache's placement that the cache has lost.
    missing: KeyMap<Key, ()>,
}

const ROUTING: Param = Param::choice("routing", &["on-path", "nearest"]).help(
    "A request can use only the copies on its path to the origin, or it can go to the nearest \
     copy anywhere.",
);
const MEASURE: Param = Param::choice("measure", &["latency", "hops"])
    .help("The placement minimises the mean of this quantity.");

impl<const BEST: bool> Scheme for FixedPlacement<BEST> {
    const INFO: Info = if BEST {
        Info::new(
            "best-fixed",
            "The caches are filled in advance with the best placement that can be found for the \
             known demand, and never change.",
        )
        .params(&[ROUTING, MEASURE])
    } else {
        Info::new(
            "fixed",
            "The caches are filled in advance from the table at `path`, and never change.",
        )
        .params(&[ROUTING])
    };
    const NEEDS: &'static [Need] = if BEST {
        &[Need::Demand, Need::Placement, Need::Directory]
    } else {
        &[Need::Placement, Need::Directory]
    };
    const AT_EVERY_ROUTER: bool = true;
    type Tag = ();
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        Self {
            routes_to_nearest: Self::leaves_path(setup.params),
            missing: KeyMap::default(),
        }
    }

    fn leaves_path(params: &Params) -> bool {
        params.choice("routing") == "nearest"
    }

    /// Serves a hit. With `routing = "nearest"`, a miss at the first router is steered to the
    /// nearest copy.
    #[inline]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<()>) -> Step {
        if router.lookup(request.item.key) {
            Step::Serve
        } else if self.routes_to_nearest && request.hops == 1 {
            router.nearest_copy()
        } else {
            Step::Forward
        }
    }

    /// Restores a lost copy.
    #[inline]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        // An item that has grown must not evict another item of the placement.
        if self.awaits_refill(data.item.key) && router.cache().has_room(data.item) {
            self.missing.remove(&data.item.key);
            router.store(data.item);
        }
    }

    #[inline]
    fn awaits_refill(&self, key: Key) -> bool {
        !self.missing.is_empty() && self.missing.contains_key(&key)
    }

    fn on_lost(&mut self, _: &mut Router<Self>, item: Item) {
        self.missing.insert(item.key, ());
    }
}
