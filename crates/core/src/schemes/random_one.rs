//! Random choice: exactly one cache below the server stores the item, and each is equally likely.

use super::prelude::*;

/// The scheme needs no state besides its tag.
pub struct RandomOne;

impl Scheme for RandomOne {
    const INFO: Info = Info::new(
        "random-one",
        "One cache on the way back, chosen uniformly at random, stores the item.",
    );
    const TAG_BYTES: u64 = 1;
    /// The number of caches that may still be chosen. It is 0 once one has been.
    type Tag = u32;
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }

    /// Counts the caches that miss.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<u32>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        request.tag += 1;
        Step::Forward
    }

    /// With `n` candidates left, stores with probability `1 / n`, which makes the choice uniform.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<u32>) {
        let candidates = data.tag;
        if candidates > 0 && router.rng().below(candidates.into()) == 0 {
            router.store(data.item);
            data.tag = 0;
        } else {
            data.tag = candidates.saturating_sub(1);
        }
    }
}
