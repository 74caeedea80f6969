//! Partitioning: each client is assigned one cache, and all its requests go by way of that cache.
//! No other cache is searched or stores.
//!
//! A client's cache is the one that the topology assigns to it, or else the nearest.

use super::prelude::*;
use crate::KeyMap;

/// The state of the scheme at one router.
pub struct Partition {
    /// The cache of each client whose first router this is. `None` means that the network has no
    /// cache.
    assigned: KeyMap<NodeId, Option<NodeId>>,
}

/// The cache that a request uses.
#[derive(Clone, Copy, Default)]
pub struct PartitionTag {
    /// Whether the request's first router has chosen `cache`.
    is_routed: bool,
    cache: Option<NodeId>,
}
wire!(struct PartitionTag { is_routed, cache });

impl Scheme for Partition {
    const INFO: Info = Info::new(
        "partition",
        "Partitioning sends all of a client's requests through one cache: the one that the \
         topology assigns to the client, or else the nearest.",
    );
    const NEEDS: &'static [Need] = &[Need::Map];
    const STEERS: bool = true;
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 4;
    type Tag = PartitionTag;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self {
            assigned: KeyMap::default(),
        }
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    /// Steers the request from its first router to the client's cache, and looks it up only there.
    #[inline(always)]
    fn on_request(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<PartitionTag>,
    ) -> Step {
        let client = request.from;
        let here = router.id();
        let tag = &mut request.tag;
        if !tag.is_routed {
            tag.is_routed = true;
            let map = router.map();
            let nearest = || {
                map.caches()
                    .iter()
                    .copied()
                    .min_by_key(|&cache| map.distance(cache, here))
            };
            tag.cache = *self
                .assigned
                .entry(client)
                .or_insert_with(|| map.assigned_cache(client).or_else(nearest));
            if let Some(elsewhere) = tag.cache.filter(|&cache| cache != here) {
                return Step::Toward(elsewhere);
            }
        }
        if tag.cache == Some(here) && router.lookup(request.item.key) {
            Step::Serve
        } else {
            Step::Forward
        }
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<PartitionTag>) {
        if data.tag.cache == Some(router.id()) {
            router.store(data.item);
        }
    }
}
