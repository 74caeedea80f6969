//! Edge caching: only a request's first cache is searched, and only that cache stores the item. It
//! is a baseline that shows what the caches inside the network add.

use super::prelude::*;

/// Edge caching needs no state besides its tag.
pub struct Edge;

impl Scheme for Edge {
    const INFO: Info = Info::new(
        "edge",
        "Edge caching uses only the cache nearest the client. No other cache on the path is \
         searched or stores the item.",
    );
    const TAG_BYTES: u64 = 4;
    /// The request's first cache, once the request has reached it.
    type Tag = Option<NodeId>;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Self::Tag>) -> Step {
        let first_cache = *request.tag.get_or_insert(router.id());
        let is_first = first_cache == router.id();
        if is_first && router.lookup(request.item.key) {
            Step::Serve
        } else {
            Step::Forward
        }
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Self::Tag>) {
        if data.tag == Some(router.id()) {
            router.store(data.item);
        }
    }
}
