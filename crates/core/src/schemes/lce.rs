//! Leave Copy Everywhere (LCE): every cache on the way back stores the item. This is the default
//! behaviour of NDN.
//!
//! Laoutaris, Syntila and Stavrakakis, "Meta algorithms for hierarchical Web caches", 2004.

use super::prelude::*;

/// LCE needs no state.
pub struct Lce;

impl Scheme for Lce {
    const INFO: Info = Info::new(
        "lce",
        "Leave Copy Everywhere (LCE) stores the item in every cache on the way back to the \
         client. This is what NDN does by default.",
    )
    .cite(LAOUTARIS);
    const DECIDES_ALONE: bool = true;
    type Tag = ();
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        router.store(data.item);
    }
}
