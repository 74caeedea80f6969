//! Caching with a fixed probability.

use super::prelude::*;

pub struct Prob {
    p: f64,
}

impl Scheme for Prob {
    const INFO: Info = Info::new(
        "prob",
        "Each cache on the way back stores with probability p.",
    )
    .cite(LAOUTARIS)
    .params(&[Param::share("p", 0.1).help("the chance that a cache stores")]);
    type Tag = ();
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        let p = setup.params.number("p");
        Self { p }
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        if router.rng().chance(self.p) {
            router.store(data.item);
        }
    }
}
