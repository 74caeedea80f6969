//! Nearest Replica Routing (NRR): a request goes straight to the nearest copy of its item, which an
//! ideal directory knows. It is a yardstick for schemes that have to search.
//!
//! Rossini and Rossi, "Coupling caching and forwarding", 2014. This is the paper's ideal NRR,
//! combined with LCE or LCD. The origin wins a tie with a cache.

use super::prelude::*;

/// The state of NRR at one router.
pub struct Nrr {
    /// Whether the placement is LCE. Otherwise it is LCD.
    stores_everywhere: bool,
}

/// What has been done so far for a request and its Data.
#[derive(Clone, Copy, Default)]
pub struct NrrTag {
    /// Whether the request's first router has consulted the directory.
    is_routed: bool,
    /// Whether the Data has passed a cache.
    is_stored: bool,
}
wire!(struct NrrTag { is_routed, is_stored });

impl Scheme for Nrr {
    const INFO: Info = Info::new(
        "nrr",
        "Nearest Replica Routing (NRR) sends each request to the nearest copy in the whole \
         network, as if every router knew where all copies are.",
    )
    .cite("Rossini and Rossi, Coupling caching and forwarding, 2014")
    .params(&[Param::choice("placement", &["lce", "lcd"])
        .help("The caches on the way back store the item as they would under this scheme.")]);
    const NEEDS: &'static [Need] = &[Need::Directory];
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 5;
    type Tag = NrrTag;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        let stores_everywhere = setup.params.choice("placement") == "lce";
        Self { stores_everywhere }
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    /// Serves a hit. On a miss at the request's first router, steers it to the nearest copy.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<NrrTag>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        if request.tag.is_routed {
            return Step::Forward;
        }
        request.tag.is_routed = true;
        router.nearest_copy()
    }

    /// Stores as LCE or LCD would. Routers that have no cache are passed over.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<NrrTag>) {
        if router.site().slots > 0 && (self.stores_everywhere || !data.tag.is_stored) {
            data.tag.is_stored = true;
            router.store(data.item);
        }
    }

    /// Under LCD, one Data packet leaves one copy, however many requests waited for it.
    fn join(_: NrrTag, data: NrrTag) -> NrrTag {
        data
    }
}
