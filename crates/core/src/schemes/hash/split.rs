//! Hash routing with local caches. Each cache is split into two independent stores: a *hashed*
//! store for the items for which the cache is authoritative, and a *local* store for other items.
//!
//! In `hash-edge`, only a request's first router uses its local store. In `hash-on-path`, every
//! router that the request or its Data passes does.

use super::*;

/// The scheme `hash-edge`.
pub type HashEdge = SplitHash<false>;
/// The scheme `hash-on-path`.
pub type HashOnPath = SplitHash<true>;

/// The state of `hash-edge`, or with `ON_PATH` of `hash-on-path`, at one router.
pub struct SplitHash<const ON_PATH: bool> {
    return_mode: ReturnMode,
    local_share: f64,
}

const PARAMS: &[Param] = &[
    mode_param(MODES),
    Param::share("local_share", 0.25)
        .help("The fraction of each cache that is set aside for local copies."),
];

impl<const ON_PATH: bool> Scheme for SplitHash<ON_PATH> {
    const INFO: Info = if ON_PATH {
        Info::new(
            "hash-on-path",
            "This is hash routing in which every cache on the way also keeps a local copy, in a \
             separate part of its store.",
        )
    } else {
        Info::new(
            "hash-edge",
            "This is hash routing in which the client's first router also keeps a local copy, in \
             a separate part of its store.",
        )
    }
    .params(PARAMS);
    const NEEDS: &'static [Need] = NEEDS;
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 8;
    type Tag = HashTag;
    type Message = NoMessage;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        Self {
            return_mode: ReturnMode::from_word(params.choice("mode")),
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
        self.return_mode == ReturnMode::Symmetric
    }

    /// Looks the request up in the hashed store at the authoritative cache, and in the local store
    /// elsewhere.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<HashTag>) -> Step {
        let key = request.item.key;
        let is_first = request.tag.first_router.is_none();
        let step = request.tag.route(router, key);
        if request.tag.authority == Some(router.id()) {
            if router.lookup(key) {
                return Step::Serve;
            }
            self.return_mode.apply(router);
        } else if (ON_PATH || is_first) && router.lookup_local(key) {
            return Step::Serve;
        }
        step
    }

    /// Stores the item in the hashed store at the authoritative cache, and in the local store
    /// elsewhere.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<HashTag>) {
        if data.tag.authority == Some(router.id()) {
            router.store(data.item);
        } else if ON_PATH || data.tag.first_router == Some(router.id()) {
            router.store_local(data.item);
        }
    }
}
