//! One cache on the way back stores, and each is as likely as any other.

use super::prelude::*;

pub struct RandomOne;

impl Scheme for RandomOne {
    const INFO: Info = Info::new(
        "random-one",
        "One cache below the server, chosen at random, stores.",
    );
    const TAG_BYTES: u64 = 1;
    /// The caches left to choose from; none once one has stored.
    type Tag = u32;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<u32>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        request.tag += 1;
        Step::Forward
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<u32>) {
        if data.tag > 0 && router.rng().below(data.tag.into()) == 0 {
            router.store(data.item);
            data.tag = 0;
        }
        data.tag = data.tag.saturating_sub(1);
    }
}
