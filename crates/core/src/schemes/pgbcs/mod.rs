//! PGBCS: a chunk has a value that hits raise and time lowers, and one cache on each path takes it.
//!
//! Fan, Wu, Zhang and Zheng, 2017, <https://doi.org/10.19101/IJACR.2017.730015>.
//!
//! That cache is the one nearest the client with free space or an idle chunk, or else the one with the
//! greatest gain, M = 1 / (mean value × usage × relative distance). The scheme evicts by value, whatever
//! the store's policy. The paper numbers no equations, so the hooks name its sections.
//!
//! Where we depart from the paper, or choose for it:
//! - The paper gives no initial value w_0 and no idle threshold.
//! - m_i(o), "the requested times of o in v_i", is either the requests waiting in the PIT or all that
//!   the router has seen. `counts` chooses.
//! - Section 3.2.1 calls C_i − S_i the free space, but also has pending Interests occupy it. `reserve`
//!   chooses whether they count against it.
//! - The gain is compared only where there is no free space, so the usage is 1. The path's length is the
//!   same for every cache. We leave both out.
//! - The Interest carries the best cache so far, and not a tuple for every cache. The choice is the same.
//! - Hot values overflow any float, so all are kept as base-2 logarithms, and shifted by the decay since
//!   time zero. Time then leaves them, and their order, alone.

#[cfg(test)]
mod tests;
mod values;

use super::prelude::*;
use crate::collections::Counts;
use values::Values;

pub struct Pgbcs {
    values: Values,
    /// The requests for each chunk that have reached this cache, if `counts` is cumulative.
    counts: Option<Counts>,
    reserves: bool,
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

    /// Whether f_i > 0 (section 3.2.1): there is room or an idle chunk, beyond what pending Interests reserve.
    #[inline]
    fn is_spare(&self, router: &Router<Self>, item: Item) -> bool {
        let cache = router.cache();
        let free = match cache.has_room(item) {
            true => cache.free() / cache.capacity().cost(item.size),
            false => 0,
        };
        let reserved = if self.reserves {
            u64::from(router.pending())
        } else {
            0
        };
        let wanted = (reserved + 1).saturating_sub(free) as usize;
        let idle_below = self.threshold + self.shift(router);
        self.values.has_below(idle_below, wanted)
    }
}

fn is_cumulative(params: &Params) -> bool {
    params.choice("counts") == "cumulative"
}

impl Scheme for Pgbcs {
    const INFO: Info = Info::new(
        "pgbcs",
        "Values chunks by decaying hits, and stores at the nearest spare cache or the best gain.",
    )
    .cite(
        "Fan, Wu, Zhang and Zheng, Popularity and gain based caching scheme for information-centric \
         networks, 2017, doi:10.19101/IJACR.2017.730015",
    )
    .params(&[
        Param::number("growth", 2.0, 1.0, 1e6).help("what a hit multiplies a value by"),
        Param::number("decay", 0.5, 1e-6, 1.0).help("what each tau multiplies a value by"),
        Param::seconds("tau", 1.0).help("the time of one decay"),
        Param::number("initial", 1.0, 1e-9, 1e9).help("the value of a chunk from the origin"),
        Param::number("threshold", 0.5, 0.0, 1e9).help("the value below which a chunk is idle"),
        Param::choice("counts", &["pending", "cumulative"])
            .help("the requests that raise an arriving chunk's value: those in the PIT, or all that the cache has seen"),
        Param::flag("reserve", true).help("whether pending Interests count against a cache's free space").only_with_pit(),
        TABLE_SIZE.only_with("counts = \"cumulative\"", is_cumulative),
    ]);
    const TAG_BYTES: u64 = 9;
    type Tag = Tag;
    type Message = NoMessage;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        let log = |name| libm::log2(params.number(name));
        Self {
            values: Values::default(),
            counts: is_cumulative(params).then(|| Counts::new(params.whole("table_size") as usize)),
            reserves: params.flag("reserve"),
            growth: log("growth"),
            decay_per_second: -log("decay") / params.number("tau"),
            initial: log("initial"),
            threshold: log("threshold"),
        }
    }

    fn has_overflowed(&self) -> bool {
        self.counts.as_ref().is_some_and(Counts::has_overflowed)
    }

    fn table_bytes(params: &Params, _: u64, names: u64) -> u64 {
        u64::from(is_cumulative(params))
            * params.whole("table_size").min(names)
            * Counts::BYTES_EACH
    }

    /// Table 2, lines 2 to 10: chooses the nearest cache with free space, or else the greatest gain M(v_i) of
    /// section 3.2.1.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        if let Some(counts) = &mut self.counts {
            counts.raise_within_limit(request.item.key);
        }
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

    /// The growth rule of section 3.2.2, W(o) = w_i(o) × a. The Data carries the new value.
    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) {
        let kept = self.values.raise(request.item.key, self.growth);
        request.tag.value = kept.map(|kept| kept - self.shift(router));
    }

    /// Multiplies the value by a^(m_i(o) − 1), as in section 3.2.2. At the chosen cache, it then replaces
    /// the least valuable chunk: Table 2, lines 5 to 7 and 11 to 14.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        let value = data.tag.value.get_or_insert(self.initial);
        let requests = self
            .counts
            .as_ref()
            .map_or(data.aggregated, |counts| counts.get(data.item.key).max(1));
        *value += self.growth * f64::from(requests - 1);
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

    /// An Interest that waited in the PIT keeps its own choice of cache. The paper does not say.
    fn join(brought: Tag, data: Tag) -> Tag {
        Tag {
            value: data.value,
            ..brought
        }
    }

    /// The paper has no expiry or failures. A chunk that is gone has no value.
    fn on_lost(&mut self, _: &mut Router<Self>, item: Item) {
        self.values.remove(item.key);
    }
}
