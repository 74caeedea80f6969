//! PGBCS: a chunk has a value that hits raise and time lowers, and one cache on each path takes it.
//!
//! That cache is the one nearest the client with room or an idle chunk to spare, or else the one
//! with the greatest gain, 1 / (mean value × hops from the client). The paper's gain also holds
//! the usage, which is then 1, and the path's length, which is the same for all. The scheme evicts
//! by value, whatever the store's policy.
//!
//! Hot values overflow any float, so all are kept as base-2 logarithms, and shifted by the decay
//! since time zero. Time then leaves them, and their order, alone.

#[cfg(test)]
mod tests;
mod values;

use super::prelude::*;
use values::Values;

pub struct Pgbcs {
    values: Values,
    growth: f64,
    decay_per_second: f64,
    initial: f64,
    threshold: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Tag {
    choice: Choice,
    /// The chunk's value at the cache that served; none from the origin.
    value: Option<f64>,
}
wire!(struct Tag { choice, value } if value.is_none_or(|value| value.abs() < 1e18));

#[derive(Clone, Copy, Default)]
enum Choice {
    #[default]
    Open,
    Spare(NodeId),
    /// The best so far, and the logarithm of 1 / its gain.
    Gain(NodeId, f64),
}
wire!(enum Choice { 0 => Open, 1 => Spare(cache), 2 => Gain(cache, loss) });

impl Pgbcs {
    /// What turns a value at this moment into a kept one.
    #[inline]
    fn shift(&self, router: &Router<Self>) -> f64 {
        router.now() * self.decay_per_second
    }

    /// Whether room and idle chunks are left once each pending request has had one.
    #[inline]
    fn is_spare(&self, router: &Router<Self>, item: Item) -> bool {
        let cache = router.cache();
        let free = match cache.has_room(item) {
            true => cache.free() / cache.capacity().cost(item.size),
            false => 0,
        };
        let wanted = (u64::from(router.pending()) + 1).saturating_sub(free) as usize;
        let idle_below = self.threshold + self.shift(router);
        self.values.has_below(idle_below, wanted)
    }
}

impl Scheme for Pgbcs {
    const INFO: Info = Info::new(
        "pgbcs",
        "Values chunks by decaying hits, and stores at the nearest spare cache or the best gain.",
    )
    .cite("Fan, Wu, Zhang and Zheng, Popularity and gain based caching scheme for information-centric networks, 2017")
    .params(&[
        Param::number("growth", 2.0, 1.0, 1e6).help("what a hit multiplies a value by"),
        Param::number("decay", 0.5, 1e-6, 1.0).help("what each tau multiplies a value by"),
        Param::seconds("tau", 1.0).help("the time of one decay"),
        Param::number("initial", 1.0, 1e-9, 1e9).help("the value of a chunk from the origin"),
        Param::number("threshold", 0.5, 0.0, 1e9).help("the value below which a chunk is idle"),
    ]);
    const TAG_BYTES: u64 = 9;
    type Tag = Tag;
    type Message = NoMessage;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        let log = |name| libm::log2(params.number(name));
        Self {
            values: Values::default(),
            growth: log("growth"),
            decay_per_second: -log("decay") / params.number("tau"),
            initial: log("initial"),
            threshold: log("threshold"),
        }
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        let choice = &mut request.tag.choice;
        if matches!(choice, Choice::Spare(_)) || !router.cache().could_hold(request.item) {
            return Step::Forward;
        }
        if self.is_spare(router, request.item) {
            *choice = Choice::Spare(router.id());
        } else {
            let loss = self.values.mean_times(request.hops) - self.shift(router);
            if !matches!(*choice, Choice::Gain(_, best) if best <= loss) {
                *choice = Choice::Gain(router.id(), loss);
            }
        }
        Step::Forward
    }

    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) {
        let kept = self.values.raise(request.item.key, self.growth);
        request.tag.value = kept.map(|kept| kept - self.shift(router));
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        let value = data.tag.value.get_or_insert(self.initial);
        *value += self.growth * f64::from(data.aggregated - 1);
        let kept = *value + self.shift(router);
        let takes = match data.tag.choice {
            Choice::Spare(chosen) => chosen == router.id(),
            Choice::Gain(chosen, _) => {
                chosen == router.id() && self.values.lowest().is_none_or(|low| kept >= low.1)
            }
            Choice::Open => false,
        };
        if !takes || router.cache().holds(data.item.key) {
            return;
        }
        while !router.cache().has_room(data.item)
            && let Some((victim, _)) = self.values.lowest()
        {
            self.values.remove(victim);
            router.evict(victim);
        }
        if router.store_then(data.item, |_, victim| self.values.remove(victim.key)) {
            self.values.insert(data.item.key, kept);
        }
    }

    fn join(brought: Tag, data: Tag) -> Tag {
        Tag { value: data.value, ..brought }
    }

    fn on_lost(&mut self, _: &mut Router<Self>, item: Item) {
        self.values.remove(item.key);
    }
}
