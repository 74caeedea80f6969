//! A fixed placement: the caches are filled before the first request, and never take another item.
//!
//! A copy that expires, or that a failure wipes, is stored again when its Data next passes. Requests that
//! go to the nearest copy still go to the lost one, and from there to the origin.

use super::prelude::*;
use crate::{Key, KeyMap};

/// With `BEST` the placement is worked out, and otherwise it is read from a table.
pub struct Fixed<const BEST: bool> {
    nearest: bool,
    /// The items of this cache's placement that it has lost.
    missing: KeyMap<Key, ()>,
}

const ROUTING: Param = Param::choice("routing", &["on-path", "nearest"])
    .help("whether requests may leave the path for a copy");
const MEASURE: Param =
    Param::choice("measure", &["latency", "hops"]).help("what the placement makes least");

impl<const BEST: bool> Scheme for Fixed<BEST> {
    const INFO: Info = if BEST {
        Info::new(
            "best-fixed",
            "The caches hold the best placement that is found for the demand, and never change.",
        )
        .params(&[ROUTING, MEASURE])
    } else {
        Info::new(
            "fixed",
            "The caches hold what the table at `path` lists, and never change.",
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
            nearest: Self::leaves_path(setup.params),
            missing: KeyMap::default(),
        }
    }

    fn leaves_path(params: &Params) -> bool {
        params.choice("routing") == "nearest"
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<()>) -> Step {
        if router.lookup(request.item.key) {
            Step::Serve
        } else if self.nearest && request.hops == 1 {
            router.nearest_copy()
        } else {
            Step::Forward
        }
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        // An item that has grown must not push another one of the placement out.
        if self.awaits(data.item.key) && router.cache().has_room(data.item) {
            self.missing.remove(&data.item.key);
            router.store(data.item);
        }
    }

    #[inline(always)]
    fn awaits(&self, key: Key) -> bool {
        !self.missing.is_empty() && self.missing.contains_key(&key)
    }

    fn on_lost(&mut self, _: &mut Router<Self>, item: Item) {
        self.missing.insert(item.key, ());
    }
}
