//! Popularity and Gain Based Caching Scheme (PGBCS): each stored chunk has a value that hits raise
//! and time lowers, and one cache on each path is chosen to store a new chunk.
//!
//! Fan, Wu, Zhang and Zheng, "Popularity and gain based caching scheme for information-centric
//! networks", 2017, <https://doi.org/10.19101/IJACR.2017.730015>.
//!
//! A chunk is *idle* if its value is below a threshold, and a cache is *spare* if it has free space
//! or an idle chunk. The chosen cache is the spare one nearest the client. If none is spare, it is
//! the one with the greatest gain, M = 1 / (mean value × usage × relative distance). The scheme
//! evicts by value, whatever the store's policy. The paper numbers no equations, so the hooks cite
//! its sections.
//!
//! Departures from the paper, and choices that it leaves open:
//! - The paper gives no initial value w_0 and no idle threshold.
//! - m_i(o), "the requested times of o in v_i", can mean the requests waiting in the PIT or all the
//!   requests that the router has seen. `counts` chooses.
//! - Section 3.2.1 calls C_i − S_i the free space, but also has pending Interests occupy it.
//!   `reserve` chooses whether they count against it.
//! - Gains are compared only among caches with no free space, so the usage is always 1. The length
//!   of the path is the same for every cache. We leave both factors out.
//! - The Interest carries only the best cache so far, instead of a tuple for every cache. The same
//!   cache is chosen.
//!
//! # The representation of values
//!
//! The value of a popular chunk would overflow any float, so every value is a base-2 logarithm. A
//! cache also records each value *undecayed*, which means that all the decay since time zero is
//! added back. Recorded values then do not change with time, and need no periodic update. Values in
//! tags are current ones.

#[cfg(test)]
mod tests;
mod values;

use super::prelude::*;
use crate::collections::RequestCounts;
use values::ChunkValues;

/// The state of PGBCS at one cache.
pub struct Pgbcs {
    /// The undecayed value of each stored chunk.
    values: ChunkValues,
    /// The number of requests for each chunk that have reached this cache. It is present only with
    /// `counts = "cumulative"`.
    counts: Option<RequestCounts>,
    /// Whether each pending Interest reserves one free or idle slot.
    reserves_for_pending: bool,
    /// What a hit adds to a value: log₂ of the parameter `growth`.
    log_growth: f64,
    /// What each second subtracts from a value: −log₂(`decay`) / `tau`.
    log_decay_per_second: f64,
    /// The value of a chunk that comes from the origin.
    log_initial: f64,
    /// The value below which a chunk is idle.
    log_threshold: f64,
}

/// The magnitude from which a received value is rejected, so that sums of values stay finite.
const LOG_VALUE_LIMIT: f64 = 1e18;

/// The fields that PGBCS adds to Interests and Data.
#[derive(Clone, Copy, Default)]
pub struct PgbcsTag {
    choice: ChosenCache,
    /// On Data, the chunk's current value. It is `None` as Data leaves the origin.
    value: Option<f64>,
}
wire!(struct PgbcsTag { choice, value } if value.is_none_or(|value| value.abs() < LOG_VALUE_LIMIT));

/// The cache that will store the chunk, among those that the request has passed.
#[derive(Clone, Copy, Default)]
enum ChosenCache {
    /// No cache so far could hold the chunk.
    #[default]
    Undecided,
    /// The first spare cache. This choice is final.
    Spare(NodeId),
    /// The cache with the greatest gain so far, and log₂ of the inverse of that gain.
    BestGain(NodeId, f64),
}
wire!(enum ChosenCache { 0 => Undecided, 1 => Spare(cache), 2 => BestGain(cache, score) });

impl Pgbcs {
    /// Returns the decay since time zero: the difference between an undecayed value and the current
    /// one.
    #[inline]
    fn decay_offset(&self, router: &Router<Self>) -> f64 {
        router.now() * self.log_decay_per_second
    }

    /// Returns whether f_i > 0 (section 3.2.1): whether this cache has free space or an idle chunk,
    /// beyond what its pending Interests reserve.
    #[inline]
    fn is_spare(&self, router: &Router<Self>, item: Item) -> bool {
        let cache = router.cache();
        let free = if cache.has_room(item) {
            cache.free() / cache.capacity().cost(item.size)
        } else {
            0
        };
        let reserved = if self.reserves_for_pending {
            u64::from(router.pending())
        } else {
            0
        };
        let idle_needed = (reserved + 1).saturating_sub(free) as usize;
        let idle_below = self.log_threshold + self.decay_offset(router);
        self.values.has_at_least_below(idle_below, idle_needed)
    }

    /// Stores a chunk that is not held, in place of the least valuable ones.
    fn store(&mut self, router: &mut Router<Self>, item: Item, undecayed: f64) {
        while !router.cache().has_room(item)
            && let Some((victim, _)) = self.values.lowest()
        {
            if router.try_overwrite(victim, item) {
                return self.values.replace(victim, undecayed);
            }
            self.values.remove(victim);
            router.evict_slot(victim);
        }

        // The chunk fits, but a policy with segments of its own may still evict others.
        if let Some(slot) = router.store_in_slot(item, |_, _, victim| self.values.remove(victim)) {
            self.values.insert(slot, undecayed);
        }
    }
}

fn is_cumulative(params: &Params) -> bool {
    params.choice("counts") == "cumulative"
}

impl Scheme for Pgbcs {
    const INFO: Info = Info::new(
        "pgbcs",
        "The Popularity and Gain Based Caching Scheme (PGBCS) gives each chunk a value that hits \
         raise and time lowers. A chunk is stored in the cache nearest the client that has free \
         space or an idle chunk, or else where the mean value times the distance is lowest.",
    )
    .cite(
        "Fan, Wu, Zhang and Zheng, Popularity and gain based caching scheme for \
         information-centric networks, 2017, doi:10.19101/IJACR.2017.730015",
    )
    .params(&[
        Param::number("growth", 2.0, 1.0, 1e6)
            .help("The factor by which a hit multiplies a chunk's value."),
        Param::number("decay", 0.5, 1e-6, 1.0)
            .help("The factor by which every value is multiplied in each interval of `tau`."),
        Param::seconds("tau", 1.0)
            .help("The interval over which values fall by the factor `decay`."),
        Param::number("initial", 1.0, 1e-9, 1e9)
            .help("The value of a chunk when it leaves the origin."),
        Param::number("threshold", 0.5, 0.0, 1e9)
            .help("A chunk whose value is below this threshold is idle, and may be replaced."),
        Param::choice("counts", &["pending", "cumulative"]).help(
            "An arriving chunk's value grows with the requests that are waiting for it (pending), \
             or with all that the cache has seen for it (cumulative).",
        ),
        Param::flag("reserve", true)
            .help(
                "If true, each request that is waiting for Data reserves one free or idle slot of \
                 the cache.",
            )
            .only_with_pit(),
        TABLE_SIZE.only_with("counts = \"cumulative\"", is_cumulative),
    ]);
    const TAG_BYTES: u64 = 9;
    type Tag = PgbcsTag;
    type Message = NoMessage;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        let log = |name| libm::log2(params.number(name));
        Self {
            values: ChunkValues::new(log("growth")),
            counts: is_cumulative(params)
                .then(|| RequestCounts::new(params.whole("table_size") as usize)),
            reserves_for_pending: params.flag("reserve"),
            log_growth: log("growth"),
            log_decay_per_second: -log("decay") / params.number("tau"),
            log_initial: log("initial"),
            log_threshold: log("threshold"),
        }
    }

    fn has_overflowed(&self) -> bool {
        self.counts
            .as_ref()
            .is_some_and(RequestCounts::has_overflowed)
    }

    fn table_bytes(params: &Params, _: u64, names: u64) -> u64 {
        if is_cumulative(params) {
            params.whole("table_size").min(names) * RequestCounts::BYTES_PER_KEY
        } else {
            0
        }
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, store: &Store) {
        match stage {
            Lookahead::Request(key) => {
                if let Some(counts) = &self.counts {
                    counts.prefetch(key);
                }
            }
            // The first cache is usually the chosen one.
            Lookahead::FirstRequest(_) => {
                if let Some((victim, _)) = self.values.lowest() {
                    self.values.prefetch(victim);
                    store.prefetch_slot(victim);
                }
            }
            Lookahead::Hit(slot) => self.values.prefetch(slot),
            _ => {}
        }
    }

    /// Table 2, lines 2 to 10: chooses the spare cache nearest the client, or else the cache with
    /// the greatest gain M(v_i) of section 3.2.1.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<PgbcsTag>) -> Step {
        if let Some(counts) = &mut self.counts {
            counts.increment_within_limit(request.item.key);
        }
        if router.lookup(request.item.key) {
            return Step::Serve;
        }

        let choice = &mut request.tag.choice;
        if matches!(choice, ChosenCache::Spare(_)) || !router.cache().could_hold(request.item) {
            return Step::Forward;
        }
        if self.is_spare(router, request.item) {
            *choice = ChosenCache::Spare(router.id());
        } else {
            let log_inverse_gain =
                self.values.log_mean_times(request.hops) - self.decay_offset(router);
            if !matches!(*choice, ChosenCache::BestGain(_, best) if best <= log_inverse_gain) {
                *choice = ChosenCache::BestGain(router.id(), log_inverse_gain);
            }
        }
        Step::Forward
    }

    /// The growth rule of section 3.2.2, W(o) = w_i(o) × a. The Data carries the new value.
    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<PgbcsTag>) {
        let slot = router.cache().slot_of(request.item.key);
        let undecayed = slot.map(|slot| self.values.raise(slot));
        request.tag.value = undecayed.map(|undecayed| undecayed - self.decay_offset(router));
    }

    /// Multiplies the value by a^(m_i(o) − 1), as in section 3.2.2. At the chosen cache, the chunk
    /// then replaces the least valuable ones: Table 2, lines 5 to 7 and 11 to 14.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<PgbcsTag>) {
        let value = data.tag.value.get_or_insert(self.log_initial);
        let requests = self
            .counts
            .as_ref()
            .map_or(data.aggregated, |counts| counts.get(data.item.key).max(1));
        *value += self.log_growth * f64::from(requests - 1);
        let undecayed = *value + self.decay_offset(router);

        let should_store = match data.tag.choice {
            ChosenCache::Spare(chosen) => chosen == router.id(),
            ChosenCache::BestGain(chosen, _) => {
                chosen == router.id()
                    && self
                        .values
                        .lowest()
                        .is_none_or(|(_, lowest)| undecayed >= lowest)
            }
            ChosenCache::Undecided => false,
        };
        if should_store && !router.cache().holds(data.item.key) {
            self.store(router, data.item, undecayed);
        }
    }

    /// An Interest that waited in the PIT keeps its own choice of cache, and gets the Data's value.
    /// The paper does not cover this case.
    fn join(brought: PgbcsTag, data: PgbcsTag) -> PgbcsTag {
        PgbcsTag {
            value: data.value,
            ..brought
        }
    }

    /// Forgets the value of a lost chunk. The paper has neither expiry nor failures.
    fn on_lost(&mut self, router: &mut Router<Self>, _: Item) {
        self.values.remove(router.cache().lost_slot());
    }
}
