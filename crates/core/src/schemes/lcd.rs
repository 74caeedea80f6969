//! Leave Copy Down: each request brings a copy one cache nearer the client.

use super::prelude::*;

pub struct Lcd;

impl Scheme for Lcd {
    const INFO: Info = Info::new("lcd", "The first cache below the server stores.").cite(LAOUTARIS);
    const TAG_BYTES: u64 = 1;
    /// Whether a cache has had its turn.
    type Tag = bool;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<bool>) {
        if !std::mem::replace(&mut data.tag, true) {
            router.store(data.item);
        }
    }

    fn join(_: bool, data: bool) -> bool {
        data
    }
}
