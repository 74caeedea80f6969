//! Hash routing with local caches. Each cache has a hashed part, for the items that it is
//! authoritative for, and a local part for others. Either only a request's first router uses its
//! local part, or every router that the request or the Data passes.

use super::*;

pub struct Split<const ON_PATH: bool> {
    way_back: Return,
    local_share: f64,
}

const PARAMS: &[Param] = &[
    mode(MODES),
    Param::share("local_share", 0.25).help("the local part's share of each cache"),
];

impl<const ON_PATH: bool> Scheme for Split<ON_PATH> {
    const INFO: Info = if ON_PATH {
        Info::new(
            "hash-on-path",
            "As hash, and every cache that is passed keeps a local copy.",
        )
    } else {
        Info::new(
            "hash-edge",
            "As hash, and the client's first router keeps a local copy.",
        )
    }
    .params(PARAMS);
    const NEEDS: &'static [Need] = NEEDS;
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 8;
    type Tag = Tag;
    type Message = NoMessage;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        Self {
            way_back: Return::named(params.choice("mode")),
            local_share: params.number("local_share"),
        }
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn local_share(&self) -> f64 {
        self.local_share
    }

    fn retraces(&self) -> bool {
        self.way_back == Return::Symmetric
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        let (key, is_first) = (request.item.key, request.tag.entry.is_none());
        let step = request.tag.route(router, key);
        if request.tag.authority == Some(router.id()) {
            if router.lookup(key) {
                return Step::Serve;
            }
            self.way_back.arrange(router);
        } else if (ON_PATH || is_first) && router.lookup_local(key) {
            return Step::Serve;
        }
        step
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        if data.tag.authority == Some(router.id()) {
            router.store(data.item);
        } else if ON_PATH || data.tag.entry == Some(router.id()) {
            router.store_local(data.item);
        }
    }
}
