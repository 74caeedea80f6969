//! Nearest-replica routing: a request goes straight to the nearest copy, which an ideal directory
//! knows. It is a yardstick for schemes that search.

use super::prelude::*;

pub struct Nrr {
    everywhere: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Tag {
    routed: bool,
    stored: bool,
}
wire!(struct Tag { routed, stored });

impl Scheme for Nrr {
    const INFO: Info = Info::new("nrr", "Requests go to the nearest copy anywhere.")
        .cite("Rossini and Rossi, Coupling caching and forwarding, 2014")
        .params(&[
            Param::choice("placement", &["lce", "lcd"]).help("which caches on the way back store")
        ]);
    const NEEDS: &'static [Need] = &[Need::Directory];
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 5;
    type Tag = Tag;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        let everywhere = setup.params.choice("placement") == "lce";
        Self { everywhere }
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        if router.lookup(request.item.key) {
            Step::Serve
        } else if std::mem::replace(&mut request.tag.routed, true) {
            Step::Forward
        } else {
            router.nearest_copy()
        }
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        if router.site().slots > 0 && (self.everywhere || !data.tag.stored) {
            data.tag.stored = true;
            router.store(data.item);
        }
    }

    fn join(_: Tag, data: Tag) -> Tag {
        data
    }
}
