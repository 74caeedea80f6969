//! Prob(p): each cache on the way back stores the item with a fixed probability, independently of
//! the others.
//!
//! Laoutaris, Syntila and Stavrakakis, "Meta algorithms for hierarchical Web caches", 2004.

use super::prelude::*;

/// The state of Prob(p) at one cache.
pub struct Prob {
    /// The probability of storing an item.
    p: f64,
}

impl Scheme for Prob {
    const INFO: Info = Info::new(
        "prob",
        "Probabilistic caching stores the item in each cache on the way back with a fixed \
         probability.",
    )
    .cite(LAOUTARIS)
    .params(&[Param::share("p", 0.1).help("The probability that a cache stores the item.")]);
    const DECIDES_ALONE: bool = true;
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
