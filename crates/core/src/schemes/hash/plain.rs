//! Hash routing in which only the authoritative cache takes part. The two hybrid modes choose the
//! return for each request, by the length of the branch.

use super::*;
use crate::scheme::Map;

pub struct Hash(Mode);

#[derive(Clone, Copy)]
enum Mode {
    Always(Return),
    /// Multicast if the branch has fewer hops than this, and else asymmetric.
    ShortBranch(f64),
    /// Symmetric unless multicast crosses fewer links.
    FewerLinks,
}

/// The links from `cache` to the route between `entry` and `origin`.
fn branch_hops(map: &dyn Map, mut cache: NodeId, mut entry: NodeId, origin: NodeId) -> f64 {
    let mut hops = 0;
    while cache != entry {
        let cache_is_further = map.hops(cache, origin) > map.hops(entry, origin);
        let further = if cache_is_further {
            &mut cache
        } else {
            &mut entry
        };
        *further = map.next_hop(*further, origin).unwrap_or(origin);
        hops += u32::from(cache_is_further);
    }
    hops.into()
}

impl Mode {
    fn choose(self, map: &dyn Map, cache: NodeId, entry: NodeId, origin: NodeId) -> Return {
        let branch = || branch_hops(map, cache, entry, origin);
        let hops = |from, to| f64::from(map.hops(from, to));
        match self {
            Self::Always(way) => way,
            Self::ShortBranch(limit) if branch() < limit => Return::Multicast,
            Self::ShortBranch(_) => Return::Asymmetric,
            Self::FewerLinks
                if hops(entry, origin) + branch() < hops(entry, cache) + hops(cache, origin) =>
            {
                Return::Multicast
            }
            Self::FewerLinks => Return::Symmetric,
        }
    }
}

impl Scheme for Hash {
    const INFO: Info = Info::new(
        "hash",
        "Each item has one cache, found by hashing its name.",
    )
    .cite(CITATION)
    .params(&[
        mode(&[
            "symmetric",
            "asymmetric",
            "multicast",
            "hybrid-am",
            "hybrid-sm",
        ]),
        Param::share("max_stretch", 0.2).help(
            "hybrid-am sends a copy if the branch is shorter than this share of the diameter",
        ),
    ]);
    const NEEDS: &'static [Need] = NEEDS;
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 8;
    type Tag = Tag;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        Self(match setup.params.choice("mode") {
            "hybrid-am" => Mode::ShortBranch(
                setup.params.number("max_stretch") * f64::from(setup.map().diameter()),
            ),
            "hybrid-sm" => Mode::FewerLinks,
            word => Mode::Always(Return::named(word)),
        })
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn retraces(&self) -> bool {
        matches!(self.0, Mode::Always(Return::Symmetric))
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        let (item, tag, here) = (request.item, &mut request.tag, router.id());
        let step = tag.route(router, item.key);
        if tag.authority == Some(here) {
            if router.lookup(item.key) {
                return Step::Serve;
            }
            self.0
                .choose(router.map(), here, tag.entry.unwrap_or(here), item.origin)
                .arrange(router);
        }
        step
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        if data.tag.authority == Some(router.id()) {
            router.store(data.item);
        }
    }
}
