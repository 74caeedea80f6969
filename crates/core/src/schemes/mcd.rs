//! Move Copy Down: as Leave Copy Down, but the copy above goes.

use super::prelude::*;

pub struct Mcd;

impl Scheme for Mcd {
    const INFO: Info = Info::new(
        "mcd",
        "The first cache below the server stores, and a cache that served drops its copy.",
    )
    .cite(LAOUTARIS);
    const TAG_BYTES: u64 = 1;
    /// Whether the next cache below will take the item.
    type Tag = bool;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        request.tag = router.cache().could_hold(request.item);
        Step::Forward
    }

    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) {
        if request.tag {
            router.remove(request.item.key);
        }
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<bool>) {
        if std::mem::take(&mut data.tag) {
            router.store(data.item);
        }
    }

    fn join(_: bool, data: bool) -> bool {
        data
    }
}
