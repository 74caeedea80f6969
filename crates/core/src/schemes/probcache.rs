//! ProbCache and ProbCache+, as equations 1 and 2 of the Cache-Filter paper give them.
//!
//! With `c` caches below the server, the `x`-th of them stores with probability
//! `N / (window × its capacity) × x / c`, where `N` is the capacity from that cache down to the
//! client. ProbCache+ raises `x / c` to the power `c`. Icarus counts `c` and `N` differently.

use super::prelude::*;

pub struct ProbCache<const PLUS: bool> {
    slots: f64,
    window: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Tag {
    c: u32,
    x: u32,
    capacity: f64,
}
wire!(struct Tag { c, x, capacity } if c < 1 << 12);

const PARAMS: &[Param] = &[Param::number("window", 10.0, 1e-6, 1e9)
    .help("the target time window, T_tw; a longer one stores less")];

impl<const PLUS: bool> Scheme for ProbCache<PLUS> {
    const INFO: Info = if PLUS {
        Info::new(
            "probcache-plus",
            "As probcache, with a stronger pull toward the client.",
        )
        .cite(
            "Psaras, Chai and Pavlou, In-network cache management and resource allocation \
             for information-centric networks, 2014",
        )
    } else {
        Info::new(
            "probcache",
            "Stores with a probability that grows with the capacity left and toward the client.",
        )
        .cite(
            "Psaras, Chai and Pavlou, Probabilistic in-network caching \
             for information-centric networks, 2012",
        )
    }
    .params(PARAMS);
    const TAG_BYTES: u64 = 6;
    type Tag = Tag;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        Self {
            slots: setup.site.slots as f64,
            window: setup.params.number("window"),
        }
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        request.tag.c += 1;
        request.tag.capacity += self.slots;
        Step::Forward
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        let tag = &mut data.tag;
        tag.x += 1;
        let nearness = f64::from(tag.x) / f64::from(tag.c);
        let weight: f64 = (0..if PLUS { tag.c } else { 1 })
            .map(|_| nearness)
            .product();
        let probability = tag.capacity / (self.window * self.slots) * weight;
        tag.capacity -= self.slots;
        if router.rng().chance(probability) {
            router.store(data.item);
        }
    }
}
