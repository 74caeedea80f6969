//! The part of Gain that chooses what a cache holds: it tracks the rates of stored items and of
//! candidates, and replaces the least valuable items. `gain-relay` uses it too.

use super::super::prelude::{Params, list_entries};
use super::forecast::RateForecast;
use super::rate::RateEstimator;
use super::residents::{Resident, ResidentSet, Victims};
use super::table::{Fingerprint, FingerprintTable};
use super::value::{SavedDelay, Valuer};
use crate::collections::Slot;
use crate::scheme::{Router, Scheme, Site};
use crate::{Item, mix, scale};

/// The minimum size of the table of candidates, however small the cache is.
const MIN_CANDIDATES: usize = 1024;
/// The ticks between two samples of items, for the forecast and for the lowest stored value.
const SAMPLE_INTERVAL: u32 = 16;

/// A change to the store.
pub enum Change {
    Entered(Slot),
    Left {
        fingerprint: Fingerprint,
        was_advertised: bool,
    },
}

/// What one router knows of the items that it is asked for.
pub struct ValuedCache {
    pub forecast: RateForecast,
    pub residents: ResidentSet,
    /// The rate estimators of items that have been requested and are not stored.
    pub candidates: FingerprintTable<RateEstimator>,
}

impl ValuedCache {
    /// It tracks `list_ratio` candidates for each item that the cache holds.
    pub fn new(site: &Site, list_ratio: f64) -> Self {
        Self {
            forecast: RateForecast::new(site.slots),
            residents: ResidentSet::default(),
            candidates: FingerprintTable::new(
                site.list_length(list_ratio).max(MIN_CANDIDATES) as u64
            ),
        }
    }

    /// Estimates the memory of the candidates, at a cache of `slots` items that has seen `names` items.
    pub fn candidate_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        // The table of candidates doubles when it is a quarter full, so it has up to four records
        // for each item seen.
        list_entries(params, slots, names.saturating_mul(4))
            * FingerprintTable::<RateEstimator>::BYTES_PER_RECORD
    }

    /// Advances the clock by one request, and takes the periodic samples.
    #[inline(always)]
    pub fn tick(&mut self, saved: &impl SavedDelay) {
        self.forecast.tick();
        // The samples are taken at the next tick after their memory is prefetched.
        if self.forecast.now.wrapping_add(1) % SAMPLE_INTERVAL <= 1 {
            if self.forecast.now.is_multiple_of(SAMPLE_INTERVAL) {
                self.take_samples(saved);
            } else {
                self.prefetch_samples(self.forecast.now.wrapping_add(1));
            }
        }
    }

    /// Returns the index of the resident that is sampled at the tick `now`.
    fn sampled_resident(&self, now: u32) -> usize {
        scale(mix(now.into(), 0), self.residents.len() as u64) as usize
    }

    #[inline(never)]
    fn prefetch_samples(&self, now: u32) {
        self.candidates.prefetch_set(now / SAMPLE_INTERVAL);
        self.residents.prefetch_at(self.sampled_resident(now));
    }

    #[inline(never)]
    fn take_samples(&mut self, saved: &impl SavedDelay) {
        let now = self.forecast.now;

        // The forecast needs the requests that all the estimators predict, and gets them from a
        // sample: one set of the candidates, and one resident. Each sampled item stands for all the
        // ticks since the last sample, and for the items that were not sampled.
        let ticks = SAMPLE_INTERVAL as f32;
        let set_count = self.candidates.set_count();
        for estimator in self.candidates.records_in_set(now / SAMPLE_INTERVAL) {
            self.forecast
                .add_predicted(estimator, ticks * set_count as f32);
        }
        let resident_count = self.residents.len();
        if resident_count > 0 {
            let estimator = &self.residents.at(self.sampled_resident(now)).estimator;
            self.forecast
                .add_predicted(estimator, ticks * resident_count as f32);
        }

        self.residents
            .sample_min_value(Valuer::new(&self.forecast, saved));
    }

    /// Adds an item to the candidates, if necessary in place of one that is less worth remembering.
    #[inline]
    pub fn add_candidate(&mut self, fingerprint: Fingerprint, estimator: RateEstimator) {
        self.candidates.insert(fingerprint, estimator, |_, old| {
            old.retention_priority(self.forecast.now)
        });
    }

    /// Counts a request for an item that is not stored.
    #[inline(always)]
    pub fn count_miss(&mut self, fingerprint: Fingerprint) {
        match self.candidates.get_mut(fingerprint) {
            Some(estimator) => {
                self.forecast.count(estimator);
                // An item that has been requested before is often admitted when its Data returns.
                self.residents.prefetch_sample();
            }
            None => self.add_candidate(fingerprint, RateEstimator::new(self.forecast.now)),
        }
    }

    /// Counts it as one request that a neighbour has dropped an item, because its requests will now come
    /// to this cache.
    #[inline]
    pub fn count_drop(&mut self, fingerprint: Fingerprint) {
        match self.candidates.get_mut(fingerprint) {
            Some(estimator) => estimator.count(self.forecast.now),
            None => self.add_candidate(fingerprint, RateEstimator::new(self.forecast.now)),
        }
    }

    /// Returns the estimator of an item whose Data has arrived, from a cache or from its origin.
    #[inline(always)]
    pub fn estimator_for_data(
        &mut self,
        fingerprint: Fingerprint,
        is_from_cache: bool,
    ) -> RateEstimator {
        // The candidate may have been displaced since the request passed.
        let mut fallback = RateEstimator::new(self.forecast.now);
        let candidate = self
            .candidates
            .get_mut(fingerprint)
            .unwrap_or(&mut fallback);
        candidate.was_cached = is_from_cache;
        *candidate
    }

    /// Stores an item if it fits in free space, or if all its victims are worth less than the limit that
    /// `value_limit` computes. `on_change` hears of each change.
    #[inline(always)]
    pub fn try_admit<S: Scheme, D: SavedDelay>(
        &mut self,
        router: &mut Router<S>,
        (item, resident): (Item, Resident),
        saved: &D,
        value_limit: impl FnOnce(Valuer<D>) -> f32,
        mut on_change: impl FnMut(Change),
    ) {
        let cache = router.cache();
        let mut victims = None;
        if !cache.has_room(item) {
            let valuer = Valuer::new(&self.forecast, saved);
            let value_limit = value_limit(valuer);
            let may_enter = cache.could_hold(item) && value_limit > self.residents.min_value();
            if !may_enter {
                return;
            }
            let needed = resident.cost - cache.free();
            victims = self.residents.choose_victims(needed, value_limit, valuer);
            let Some(victims) = &victims else {
                return;
            };
            cache.prefetch_slot(victims.first);
            self.candidates.prefetch(victims.fingerprint);
            self.residents.prefetch_index(victims.first);
        }
        if cache.holds(item.key) {
            return;
        }

        if let Some(Victims { first, others, .. }) = victims {
            if router.try_overwrite(first, item) {
                on_change(self.on_left(first));
                return on_change(self.on_entered(first, resident));
            }
            for victim in std::iter::once(first).chain(others) {
                router.evict_slot(victim);
                on_change(self.on_left(victim));
            }
        }

        // A policy with segments of its own may still refuse the item, or evict others.
        if let Some(slot) =
            router.store_in_slot(item, |_, _, victim| on_change(self.on_left(victim)))
        {
            on_change(self.on_entered(slot, resident));
        }
    }

    /// Turns a candidate that has been stored into a resident.
    #[inline]
    fn on_entered(&mut self, slot: Slot, resident: Resident) -> Change {
        self.candidates.remove(resident.fingerprint, |_| true);
        self.residents.insert(Resident { slot, ..resident });
        Change::Entered(slot)
    }

    /// Turns an item that has left the store back into a candidate.
    pub fn on_left(&mut self, slot: Slot) -> Change {
        let was_advertised = self.residents.is_advertised(slot);
        let Resident {
            fingerprint,
            estimator,
            ..
        } = self.residents.remove(slot);
        self.add_candidate(fingerprint, estimator);
        Change::Left {
            fingerprint,
            was_advertised,
        }
    }
}
