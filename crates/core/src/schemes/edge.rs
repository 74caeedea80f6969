//! Edge caching: only the first cache on a path takes part.

use super::prelude::*;

pub struct Edge;

impl Scheme for Edge {
    const INFO: Info = Info::new(
        "edge",
        "Only the first cache on the path is asked, and only it stores.",
    );
    const TAG_BYTES: u64 = 4;
    /// The first cache.
    type Tag = Option<NodeId>;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Self::Tag>) -> Step {
        let is_first = *request.tag.get_or_insert(router.id()) == router.id();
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
