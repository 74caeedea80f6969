//! Hash routing in which only the authoritative cache stores: the five schemes of Saino, Psaras and
//! Pavlou.
//!
//! Three of them always use the same [`ReturnMode`]. The two hybrids choose one for each request,
//! by the length of the branch that a multicast would need.

use super::*;
use crate::scheme::Map;

/// The state of hash routing at one router.
pub struct Hash(ReturnRule);

/// How the [`ReturnMode`] of a request is chosen.
#[derive(Clone, Copy)]
enum ReturnRule {
    Always(ReturnMode),
    /// The asymmetric-multicast hybrid: multicast if the branch has fewer hops than this, and
    /// otherwise asymmetric.
    ShortBranch(f64),
    /// The symmetric-multicast hybrid: multicast if that crosses fewer links, and otherwise
    /// symmetric.
    FewerLinks,
}

/// Returns the length of the multicast branch: the hops from `cache` to the node at which its route
/// to `origin` meets the route from `first_router`.
fn branch_hops(map: &dyn Map, mut cache: NodeId, mut first_router: NodeId, origin: NodeId) -> f64 {
    let mut hops = 0;

    // Whichever node is further from the origin advances, until the two meet.
    while cache != first_router {
        let cache_is_further = map.hops(cache, origin) > map.hops(first_router, origin);
        let further_node = if cache_is_further {
            &mut cache
        } else {
            &mut first_router
        };
        *further_node = map.next_hop(*further_node, origin).unwrap_or(origin);
        hops += u32::from(cache_is_further);
    }
    hops.into()
}

impl ReturnRule {
    fn choose(
        self,
        map: &dyn Map,
        cache: NodeId,
        first_router: NodeId,
        origin: NodeId,
    ) -> ReturnMode {
        let branch = || branch_hops(map, cache, first_router, origin);
        let hops = |from, to| f64::from(map.hops(from, to));
        match self {
            Self::Always(return_mode) => return_mode,
            Self::ShortBranch(limit) if branch() < limit => ReturnMode::Multicast,
            Self::ShortBranch(_) => ReturnMode::Asymmetric,
            Self::FewerLinks
                if hops(first_router, origin) + branch()
                    < hops(first_router, cache) + hops(cache, origin) =>
            {
                ReturnMode::Multicast
            }
            Self::FewerLinks => ReturnMode::Symmetric,
        }
    }
}

impl Scheme for Hash {
    const INFO: Info = Info::new(
        "hash",
        "Hash routing assigns each item to one cache by hashing its name. Requests go to that \
         cache first, and no other cache stores the item.",
    )
    .cite(CITATION)
    .params(&[
        mode_param(&[
            "symmetric",
            "asymmetric",
            "multicast",
            "hybrid-am",
            "hybrid-sm",
        ])
        .help(
            "After a miss, Data retraces the request (symmetric), takes the shortest path to the \
             client (asymmetric), or also sends the item's cache a copy (multicast). For each \
             request, hybrid-am chooses between the last two, and hybrid-sm takes symmetric or \
             multicast, whichever crosses fewer links.",
        ),
        Param::share("max_stretch", 0.2).help(
            "Under hybrid-am, the copy is sent only if its extra hops are fewer than this \
             fraction of the network's diameter.",
        ),
    ]);
    const NEEDS: &'static [Need] = NEEDS;
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 8;
    type Tag = HashTag;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        Self(match setup.params.choice("mode") {
            "hybrid-am" => ReturnRule::ShortBranch(
                setup.params.number("max_stretch") * f64::from(setup.map().diameter()),
            ),
            "hybrid-sm" => ReturnRule::FewerLinks,
            word => ReturnRule::Always(ReturnMode::from_word(word)),
        })
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn retraces(&self) -> bool {
        matches!(self.0, ReturnRule::Always(ReturnMode::Symmetric))
    }

    /// Steers the request to the authoritative cache, and looks it up only there.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<HashTag>) -> Step {
        let item = request.item;
        let here = router.id();
        let tag = &mut request.tag;
        let step = tag.route(router, item.key);
        if tag.authority == Some(here) {
            if router.lookup(item.key) {
                return Step::Serve;
            }
            let first_router = tag.first_router.unwrap_or(here);
            let return_mode = self.0.choose(router.map(), here, first_router, item.origin);
            return_mode.apply(router);
        }
        step
    }

    /// Stores the item at its authoritative cache.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<HashTag>) {
        if data.tag.authority == Some(router.id()) {
            router.store(data.item);
        }
    }
}
