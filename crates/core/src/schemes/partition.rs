//! Partitioning: each client has one cache, and all its requests go by way of it.

use super::prelude::*;
use crate::KeyMap;

pub struct Partition {
    /// The cache of each client that this router has heard from.
    assigned: KeyMap<NodeId, Option<NodeId>>,
}

#[derive(Clone, Copy, Default)]
pub struct Tag {
    routed: bool,
    cache: Option<NodeId>,
}
wire!(struct Tag { routed, cache });

impl Scheme for Partition {
    const INFO: Info = Info::new(
        "partition",
        "Each client uses one cache: the one assigned to it, or the nearest.",
    );
    const NEEDS: &'static [Need] = &[Need::Map];
    const STEERS: bool = true;
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 4;
    type Tag = Tag;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self {
            assigned: KeyMap::default(),
        }
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        let (tag, client, here) = (&mut request.tag, request.from, router.id());
        if !std::mem::replace(&mut tag.routed, true) {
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
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        if data.tag.cache == Some(router.id()) {
            router.store(data.item);
        }
    }
}
