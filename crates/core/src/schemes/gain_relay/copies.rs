//! Values the copies in a router's own cache, and admits new ones.
//!
//! A *first copy* is of an item that has come from its origin, so that no cache nearby has it. It will
//! serve requests that this router has never seen, and is valued by the item's whole rate. A further copy
//! is valued by the rate of the requests that pass this router.

use super::super::gain::cache::{Change, ValuedCache};
use super::super::gain::rate::RateEstimator;
use super::super::gain::residents::Resident;
use super::super::gain::table::{Fingerprint, fingerprint_of};
use super::super::gain::value::{MIN_DELAY_MS, SavedDelay, cost_as_f32};
use super::directory::Directory;
use super::holders::{MAX_HOLDERS, SELF};
use super::tag::DataTag;
use super::whole_rate::TickRate;
use crate::collections::{BySlot, Slot};
use crate::scheme::{Router, Scheme, Site};
use crate::{Item, KeyMap};

/// The factor by which a new copy's value must exceed that of each of its victims: at a router that knows
/// no other cache, and at one on which very many rely. Each change costs adverts to them all.
const MARGINS: [f32; 2] = [1.25, 3.25];
/// With this many other caches, the margin is half way between the two.
const HALF_WAY_HOLDERS: f32 = 8.0;
/// The margin for a copy that has been handed over, whose sender has already applied one.
const HANDOVER_MARGIN: f32 = 2.0;
/// A first copy starts as if this many gaps between its requests had been seen here.
const FIRST_COPY_GAPS: u8 = 3;
/// [`Service::share`] is a mean over hits, in which its first value counts as this many.
const PRIOR_SHARE_HITS: u8 = 3;
/// It, [`Copies::first_share`] and [`Copies::steered_share`] are moving averages over about this many hits.
const SHARE_HITS: u8 = 64;
/// The two sums of the coverage start at the first, and are halved when they add up to the second.
const PRIOR_HITS: f32 = 100.0;
const MAX_HITS: f32 = 2000.0;
const MIN_COVERAGE: f32 = 0.02;

/// What is known of a stored item, besides its rate.
#[derive(Clone, Copy, Default)]
struct Service {
    origin_ms: f32,
    /// The extra delay that its requests would have without it, as a share of the delay from this
    /// router to the next-best copy.
    share: f32,
    share_hits: u8,
    /// For a first copy, its whole rate when it was stored. Otherwise 0.
    whole_rate: f32,
}

/// A resident's `delay_ms` is updated with each hit and each advert for its item, so its value needs no lookup.
struct KeptDelay;

impl SavedDelay for KeptDelay {
    #[inline(always)]
    fn saved_ms(&self, resident: &Resident) -> f32 {
        resident.delay_ms
    }
}

/// A copy that could be stored.
struct Candidate {
    item: Item,
    /// In requests for each tick.
    rate: f32,
    /// Its own history at this router, unless it is to start one from its `rate`.
    estimator: Option<RateEstimator>,
    saved_ms: f32,
    service: Service,
}

pub struct Copies {
    pub cache: ValuedCache,
    services: BySlot<Service>,
    slots: KeyMap<Fingerprint, Slot>,
    tick_rate: TickRate,
    /// The mean [`Service::share`] of the hits on copies that have no alternative but the origin.
    pub first_share: f32,
    /// The share of the hits whose requests were steered here.
    steered_share: f32,
    /// The hits of first copies, and the requests that their whole rates have predicted. The ratio is the
    /// *coverage*: the share of the network's requests that find a first copy here.
    first_hits: f32,
    predicted_hits: f32,
}

impl Copies {
    pub fn new(site: &Site, list_ratio: f64) -> Self {
        Self {
            cache: ValuedCache::new(site, list_ratio),
            services: BySlot::default(),
            slots: KeyMap::default(),
            tick_rate: TickRate::default(),
            first_share: 1.0,
            steered_share: 0.0,
            first_hits: PRIOR_HITS,
            predicted_hits: PRIOR_HITS,
        }
    }

    #[inline]
    pub fn prefetch_service(&self, slot: Slot) {
        self.services.prefetch(slot);
    }

    /// Advances the clock by one tick, and returns it.
    #[inline(always)]
    pub fn tick(&mut self) -> u32 {
        self.cache.tick(&KeptDelay);
        self.cache.forecast.now
    }

    /// Records that `ticks` have passed since the last call. One stored item, in turn, stands for all.
    pub fn sample(&mut self, ticks: u32, now: f64) {
        self.tick_rate.add(ticks, now);
        let residents = &self.cache.residents;
        if let Some(index) =
            ((self.cache.forecast.now / ticks) as usize).checked_rem(residents.len())
        {
            let whole_rate = self.services[residents.at(index).slot].whole_rate;
            self.predicted_hits += whole_rate * (ticks as usize * residents.len()) as f32;
        }
        if self.first_hits + self.predicted_hits > MAX_HITS {
            self.first_hits /= 2.0;
            self.predicted_hits /= 2.0;
        }
    }

    /// The value a second of the least valuable copy here. It is 0 if there is free room.
    pub fn price<S: Scheme>(&self, router: &Router<S>) -> f32 {
        let cache = router.cache();
        let Some(mean_cost) = cache.capacity().amount().checked_div(router.site().slots) else {
            return f32::INFINITY;
        };
        let per_second = self
            .tick_rate
            .per_second()
            .filter(|_| cache.free() < mean_cost);
        self.cache.residents.min_value() * per_second.unwrap_or(0.0)
    }

    /// Updates the delay that a stored item saves, after an advert for it. An only copy draws more requests
    /// than one of several, so the forecast is told which it is.
    pub fn revalue(&mut self, fingerprint: Fingerprint, directory: &Directory) {
        if let Some(&slot) = self.slots.get(&fingerprint) {
            let service = &self.services[slot];
            let alternative_ms = directory.nearest_ms(fingerprint).min(service.origin_ms);
            let resident = self.cache.residents.get_mut(slot);
            resident.delay_ms = service.share * alternative_ms;
            resident.estimator.was_cached = alternative_ms < service.origin_ms;
        }
    }

    /// Takes the value off a stored copy that has expired.
    pub fn on_expired(&mut self, fingerprint: Fingerprint) {
        if let Some(&slot) = self.slots.get(&fingerprint) {
            let service = &mut self.services[slot];
            (service.share, service.share_hits, service.whole_rate) = (0.0, 0, 0.0);
            self.cache.residents.get_mut(slot).delay_ms = 0.0;
        }
    }

    /// Restores the value of a copy that had expired, and has been refreshed.
    pub fn on_renewed(&mut self, fingerprint: Fingerprint, directory: &Directory) {
        if let Some(&slot) = self.slots.get(&fingerprint) {
            let service = &mut self.services[slot];
            (service.share, service.share_hits) = (1.0, PRIOR_SHARE_HITS);
            self.revalue(fingerprint, directory);
        }
    }

    /// Counts a hit. `extra_ms` is what it has saved, unless the request has come here unsteered.
    #[inline]
    pub fn count_hit(
        &mut self,
        slot: Slot,
        extra_ms: Option<f32>,
        origin_ms: f32,
        directory: &Directory,
    ) {
        let resident = self.cache.residents.get_mut(slot);
        let service = &mut self.services[slot];
        self.steered_share +=
            (f32::from(extra_ms.is_some()) - self.steered_share) / f32::from(SHARE_HITS);
        let alternative_ms = directory.nearest_ms(resident.fingerprint).min(origin_ms);
        let share = extra_ms.map_or(1.0, |extra_ms| {
            (extra_ms / (alternative_ms + MIN_DELAY_MS)).min(1.0)
        });
        if alternative_ms == origin_ms {
            self.first_share += (share - self.first_share) / f32::from(SHARE_HITS);
        }
        service.origin_ms = origin_ms;
        service.share_hits = SHARE_HITS.min(service.share_hits + 1);
        service.share += (share - service.share) / f32::from(service.share_hits);
        self.first_hits += f32::from(service.whole_rate > 0.0);
        resident.delay_ms = service.share * alternative_ms;
        self.cache.forecast.count(&mut resident.estimator);
    }

    /// Converts requests a second to requests for each tick. It is 0 until time has been seen to pass.
    #[inline]
    fn per_tick(&self, rate: f32) -> f32 {
        self.tick_rate
            .per_second()
            .map_or(0.0, |ticks| (rate / ticks).min(1.0))
    }

    /// How much other routers rely on this cache, from 0 to 1. One to which no request is steered serves
    /// only its own. In a large mesh, that is more likely because its copies change faster than adverts
    /// can follow, so there the measure has a floor.
    #[inline]
    fn reliance(&self, directory: &Directory) -> f32 {
        let known = (directory.outbox.holders as f32 / MAX_HOLDERS as f32).min(1.0);
        (self.steered_share).max(known * f32::from(directory.holders.is_in_mesh))
    }

    #[inline]
    fn admission_margin(&self, directory: &Directory) -> f32 {
        let ([least, most], others) = (MARGINS, directory.outbox.holders as f32);
        least + (most - least) * self.reliance(directory) * others / (others + HALF_WAY_HOLDERS)
    }

    /// Considers Data for admission, and returns whether it is stored. The delays are those to its server
    /// and to its origin.
    #[inline(always)]
    pub fn consider<S: Scheme>(
        &mut self,
        router: &mut Router<S>,
        (item, tag): (Item, DataTag),
        [server_ms, origin_ms]: [f32; 2],
        directory: &mut Directory,
    ) -> bool {
        let estimator =
            (self.cache).estimator_for_data(fingerprint_of(item.key), tag.is_from_cache());
        let mut candidate = Candidate {
            item,
            rate: self.cache.forecast.rate(&estimator),
            estimator: Some(estimator),
            saved_ms: if tag.is_from_cache() {
                server_ms.min(origin_ms)
            } else {
                origin_ms
            },
            service: Service {
                origin_ms,
                share: 1.0,
                share_hits: PRIOR_SHARE_HITS,
                whole_rate: 0.0,
            },
        };
        if let Some(whole_rate) = tag.whole_rate().map(|rate| self.per_tick(rate))
            && directory.outbox.holders > 0
        {
            let coverage = (self.first_hits / self.predicted_hits).clamp(MIN_COVERAGE, 1.0);
            let rate = whole_rate * coverage * self.reliance(directory);
            if rate * self.first_share > candidate.rate {
                (candidate.rate, candidate.estimator) = (rate, None);
                candidate.saved_ms *= self.first_share;
                (candidate.service.share, candidate.service.whole_rate) =
                    (self.first_share, whole_rate);
            }
        }
        self.offer(
            router,
            &candidate,
            self.admission_margin(directory),
            directory,
        )
    }

    /// Considers an item that has been handed over. `rate` is in requests a second.
    pub fn consider_handover<S: Scheme>(
        &mut self,
        router: &mut Router<S>,
        (item, rate): (Item, f32),
        [saved_ms, origin_ms]: [f32; 2],
        directory: &mut Directory,
    ) -> bool {
        let candidate = Candidate {
            item,
            rate: self.per_tick(rate),
            estimator: None,
            saved_ms,
            service: Service {
                origin_ms,
                share: (saved_ms / (origin_ms + MIN_DELAY_MS)).min(1.0),
                share_hits: PRIOR_SHARE_HITS,
                whole_rate: 0.0,
            },
        };
        self.offer(router, &candidate, HANDOVER_MARGIN, directory)
    }

    #[inline(always)]
    fn offer<S: Scheme>(
        &mut self,
        router: &mut Router<S>,
        candidate: &Candidate,
        margin: f32,
        directory: &mut Directory,
    ) -> bool {
        let cache = router.cache();
        let cost = cost_as_f32(cache.capacity().cost(candidate.item.size));
        let value_limit = candidate.rate * (candidate.saved_ms + MIN_DELAY_MS) / (margin * cost);
        (cache.has_room(candidate.item) || value_limit > self.cache.residents.min_value())
            && self.admit(router, candidate, value_limit, directory)
    }

    #[inline(never)]
    fn admit<S: Scheme>(
        &mut self,
        router: &mut Router<S>,
        candidate: &Candidate,
        value_limit: f32,
        directory: &mut Directory,
    ) -> bool {
        let Candidate { item, rate, .. } = *candidate;
        let fingerprint = fingerprint_of(item.key);
        let resident = Resident {
            slot: 0,
            fingerprint,
            estimator: (candidate.estimator)
                .unwrap_or_else(|| self.cache.forecast.history_for(rate, FIRST_COPY_GAPS)),
            delay_ms: candidate.saved_ms,
            cost: router.cache().capacity().cost(item.size),
        };
        let mut has_entered = false;
        let on_change = |change| {
            if let Change::Entered(slot) = change {
                has_entered = true;
                self.services.set(slot, candidate.service);
            }
            record(change, fingerprint, &mut self.slots, directory);
        };
        self.cache.try_admit(
            router,
            (item, resident),
            &KeptDelay,
            |_| value_limit,
            on_change,
        );
        has_entered
    }

    pub fn on_lost(&mut self, slot: Slot, directory: &mut Directory) {
        record(self.cache.on_left(slot), 0, &mut self.slots, directory);
    }
}

/// Lists the item `entering` as this router's, or removes one that has left.
fn record(
    change: Change,
    entering: Fingerprint,
    slots: &mut KeyMap<Fingerprint, Slot>,
    directory: &mut Directory,
) {
    match change {
        Change::Entered(slot) => {
            slots.insert(entering, slot);
            directory.add(SELF, entering);
        }
        Change::Left { fingerprint, .. } => {
            slots.remove(&fingerprint);
            directory.remove(fingerprint, |holder, _| holder == SELF);
        }
    }
}
