//! Leave Copy Down (LCD): only the first cache below the server stores the item, so each request
//! brings a copy one cache nearer the client.
//!
//! Laoutaris, Syntila and Stavrakakis, "Meta algorithms for hierarchical Web caches", 2004.

use super::prelude::*;

/// LCD needs no state besides its tag.
pub struct Lcd;

impl Scheme for Lcd {
    const INFO: Info = Info::new(
        "lcd",
        "Leave Copy Down (LCD) stores the item only in the first cache on the way back, so each \
         request moves a copy one cache nearer the client.",
    )
    .cite(LAOUTARIS);
    const TAG_BYTES: u64 = 1;
    /// Whether the Data has already passed a cache.
    type Tag = bool;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    /// Stores the item if this is the first cache that the Data reaches.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<bool>) {
        if !data.tag {
            data.tag = true;
            router.store(data.item);
        }
    }

    /// One Data packet moves the item down by one cache, however many requests waited for it.
    fn join(_: bool, data: bool) -> bool {
        data
    }
}
