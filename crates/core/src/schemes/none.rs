//! No caching: the origin answers every request. This is the baseline for the savings of other
//! schemes.

use super::prelude::*;

pub struct NoCaching;

impl Scheme for NoCaching {
    const INFO: Info = Info::new(
        "none",
        "No router caches anything, so the origin answers every request.",
    );
    type Tag = ();
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    /// Forwards without a lookup, so that no miss is counted.
    #[inline]
    fn on_request(&mut self, _: &mut Router<Self>, _: &mut Packet<()>) -> Step {
        Step::Forward
    }
}
