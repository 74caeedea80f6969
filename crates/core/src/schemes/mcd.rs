//! Move Copy Down (MCD): the first cache below the server stores the item, as in LCD, and a cache
//! that served the request drops its own copy.
//!
//! Laoutaris, Syntila and Stavrakakis, "Meta algorithms for hierarchical Web caches", 2004.
//!
//! The serving cache keeps its copy if there is no cache below it, or if the item is too large for
//! the cache below.

use super::prelude::*;

/// MCD needs no state besides its tag.
pub struct Mcd;

impl Scheme for Mcd {
    const INFO: Info = Info::new(
        "mcd",
        "Move Copy Down (MCD) stores the item only in the first cache on the way back, as lcd \
         does, and removes it from the cache that served it.",
    )
    .cite(LAOUTARIS);
    const TAG_BYTES: u64 = 1;
    /// Whether the next cache downstream will store the item.
    type Tag = bool;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    /// On a miss, tells the next cache upstream whether the item would fit here.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        request.tag = router.cache().could_hold(request.item);
        Step::Forward
    }

    /// Drops the copy that is about to move down.
    #[inline]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) {
        if request.tag {
            router.remove(request.item.key);
        }
    }

    /// Stores the item if this is the first cache that the Data reaches.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<bool>) {
        if data.tag {
            data.tag = false;
            router.store(data.item);
        }
    }

    /// One Data packet moves the item down by one cache, however many requests waited for it.
    fn join(_: bool, data: bool) -> bool {
        data
    }
}
