//! Gain, this project's own scheme: a cache keeps the copies that save the most delay for the space
//! that they take, and asks a neighbour that has advertised a copy.
//!
//! The *value* of a copy is
//!
//! ```text
//! value = request rate × delay saved by a hit / cost
//! ```
//!
//! where the cost is the capacity that the copy occupies. The delay saved is the delay to wherever
//! the item would otherwise come from, which may be a neighbour. An item is admitted if it fits, or
//! if its value is [`ADMISSION_MARGIN`] times that of each of its victims. The scheme chooses those
//! victims itself, whatever the store's policy.
//!
//! Time is measured in *ticks*: one tick is one request at this router. No constant therefore
//! depends on the traffic's rate.
//!
//! | Module | Job |
//! |---|---|
//! | [`rate`] | Estimates one item's request rate |
//! | [`forecast`] | Corrects those estimates by how accurate they have been |
//! | [`delays`] | Estimates the delay that a miss would cost |
//! | [`value`] | Computes the value of a copy |
//! | [`residents`] | Tracks the stored items, and finds victims |
//! | [`advertiser`] | Decides when to send the neighbours a digest of the store |
//! | [`directory`] | Tracks what the neighbours' digests have listed |
//! | [`table`] | The bounded hash table for candidates and for the directory |
//!
//! `docs/gain.md` gives the reasons for the design.

mod advertiser;
mod delays;
mod directory;
mod forecast;
mod rate;
mod residents;
mod table;
mod value;

use super::prelude::*;
use crate::{mix, scale};
use advertiser::DigestAdvertiser;
use delays::Delays;
use directory::{Digest, NeighbourDirectory, removal_entry};
use forecast::RateForecast;
use rate::RateEstimator;
use residents::{Resident, ResidentSet, Victims};
use table::{Fingerprint, FingerprintTable, fingerprint_of};
use value::{MIN_DELAY_MS, Valuer, cost_as_f32};

/// The minimum size of the table of candidates, however small the cache is.
const MIN_CANDIDATES: usize = 1024;
/// The approximate memory of a stored item, in the resident set and in the neighbours' directories.
const BYTES_PER_RESIDENT: u64 = 180;
/// The factor by which a new item's value must exceed that of each of its victims.
const ADMISSION_MARGIN: f32 = 1.25;
/// The ticks between two samples of items, for the forecast and for the lowest stored value.
const SAMPLE_INTERVAL: u32 = 16;

/// The delay at which a tag saturates, in microseconds: about 268 seconds.
const MAX_DELAY_MICROS: u32 = 1 << 28;

/// What Data tells each router about where it has come from.
#[derive(Clone, Copy, Default)]
pub struct GainTag {
    /// The total delay of the links that the Data has crossed, in microseconds.
    delay_micros: u32,
    /// Whether a cache served the Data, and not the origin.
    is_from_cache: bool,
    /// Whether a neighbour served the Data in reply to an ask, and the Data has yet to reach the
    /// router that asked.
    answers_ask: bool,
}
wire!(struct GainTag { delay_micros, is_from_cache, answers_ask });

/// The state of Gain at one router.
pub struct Gain {
    forecast: RateForecast,
    residents: ResidentSet,
    /// The rate estimators of items that have been requested and are not stored.
    candidates: FingerprintTable<RateEstimator>,
    delays: Delays,
    directory: NeighbourDirectory,
    advertiser: DigestAdvertiser,
}

// The indices of the counters in `Scheme::COUNTERS`.
const ASKS: usize = 0;
const FAILED_ASKS: usize = 1;

impl Gain {
    /// Advances the clock by one request, and takes the periodic samples.
    #[inline(always)]
    fn tick(&mut self) {
        self.forecast.tick();
        // The samples are taken at the next tick after their memory is prefetched.
        if self.forecast.now.wrapping_add(1) % SAMPLE_INTERVAL <= 1 {
            if self.forecast.now.is_multiple_of(SAMPLE_INTERVAL) {
                self.take_samples();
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
    fn take_samples(&mut self) {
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
            .sample_min_value(Valuer::new(&self.forecast, &self.directory));
    }

    /// Adds an item to the candidates, if necessary in place of one that is less worth remembering.
    #[inline]
    fn add_candidate(&mut self, fingerprint: Fingerprint, estimator: RateEstimator) {
        self.candidates.insert(fingerprint, estimator, |_, old| {
            old.retention_priority(self.forecast.now)
        });
    }

    /// Asks the nearest neighbour that lists the item, if that neighbour is nearer than the mean
    /// delay for the item's origin. The next hop is never asked, because forwarding reaches it
    /// anyway.
    #[inline(always)]
    fn search(
        &self,
        router: &mut Router<Self>,
        request: &Packet<GainTag>,
        fingerprint: Fingerprint,
    ) -> Step {
        let holders = self
            .directory
            .holders(fingerprint)
            .filter(|peer| peer.id != request.from);

        // The bits of non-negative floats sort as the floats do. The next hop wins a tie.
        let nearest = holders.min_by_key(|peer| (peer.delay_ms.to_bits(), peer.id != request.next));
        match nearest {
            Some(peer)
                if peer.id != request.next
                    && peer.delay_ms < self.delays.mean_ms(request.item.origin) =>
            {
                router.count(ASKS, 1);
                Step::Ask(peer.id)
            }
            _ => Step::Forward,
        }
    }

    /// Updates the mean delay for the Data's origin, and returns the delay that the next miss on
    /// this item would cost if no neighbour had a copy.
    #[inline(always)]
    fn estimate_delay_ms(&mut self, data: &mut Packet<GainTag>) -> f32 {
        let measured = data.tag.delay_micros as f32 * 1e-3;
        let origin = data.item.origin;
        if std::mem::take(&mut data.tag.answers_ask) {
            // The delay from a neighbour says nothing about the delay without that neighbour.
            return self.delays.mean_or_insert(origin, measured);
        }
        self.delays.measure(origin, measured)
    }

    /// Returns whether an item's value is too low for admission even if no neighbour has a copy.
    /// This cheap test rejects most items before the directory is consulted.
    #[inline]
    fn is_below_min_value(&self, estimator: &RateEstimator, delay_ms: f32, cost: u64) -> bool {
        self.forecast.rate(estimator) * (delay_ms + MIN_DELAY_MS)
            <= ADMISSION_MARGIN * self.residents.min_value() * cost_as_f32(cost)
    }

    /// Stores an item if it fits in free space, or if it is worth enough more than all its victims.
    #[inline(never)]
    fn try_admit(&mut self, router: &mut Router<Self>, item: Item, resident: Resident) {
        let cache = router.cache();
        let mut victims = None;
        if !cache.has_room(item) {
            let valuer = Valuer::new(&self.forecast, &self.directory);
            let value_limit = valuer.value(&resident) / ADMISSION_MARGIN;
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
                self.on_left(first);
                return self.on_entered(item.key, first, resident);
            }
            for victim in std::iter::once(first).chain(others) {
                router.evict_slot(victim);
                self.on_left(victim);
            }
        }

        // A policy with segments of its own may still refuse the item, or evict others.
        if let Some(slot) = router.store_in_slot(item, |_, _, victim| self.on_left(victim)) {
            self.on_entered(item.key, slot, resident);
        }
    }

    /// Turns a candidate that has been stored into a resident.
    #[inline]
    fn on_entered(&mut self, key: Key, slot: Slot, resident: Resident) {
        self.candidates.remove(resident.fingerprint, |_| true);
        self.residents.insert(Resident { slot, ..resident });
        self.advertiser.on_inserted(key);
    }

    /// Turns an item that has left the store back into a candidate.
    fn on_left(&mut self, slot: Slot) {
        let was_advertised = self.residents.is_advertised(slot);
        let resident = self.residents.remove(slot);
        self.add_candidate(resident.fingerprint, resident.estimator);
        if was_advertised {
            self.advertiser.on_removed(resident.fingerprint);
        }
    }

    /// Credits the advertiser for the Data of `sent`, and sends a digest if the credit now pays for
    /// one.
    #[inline(always)]
    fn advertise(&mut self, router: &mut Router<Self>, sent: Item) {
        if let Some(digest) =
            self.advertiser
                .on_data_sent(sent.size, &mut self.residents, router.cache())
        {
            for peer in &self.directory.peers {
                router.send(peer.id, digest.clone());
            }
        }
    }
}

impl Scheme for Gain {
    const INFO: Info = Info::new(
        "gain",
        "Gain, hopcache's own scheme, keeps the items that save the most delay for the space that \
         they take. Neighbours send each other digests of their contents, and ask each other on a \
         miss.",
    )
    .params(&[
        list_ratio(16.0).help(
            "How many items that are not stored have their request rates tracked, as a multiple \
             of the cache size. At least 1024 are tracked.",
        ),
        Param::share("digest_share", 0.008).help(
            "The maximum traffic of digests, as a fraction of the bytes of Data sent. With 0, no \
             digests are sent and no neighbour is asked.",
        ),
    ]);
    const AT_EVERY_ROUTER: bool = true;
    const LOOKS_FAR_AHEAD: bool = true;
    const TAG_BYTES: u64 = 4;
    const COUNTERS: &'static [&'static str] = &["asks", "failed_asks"];
    const RATIOS: &'static [[&'static str; 3]] = &[["failed_ask_ratio", "failed_asks", "asks"]];
    type Tag = GainTag;
    type Message = Digest;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        let directory = NeighbourDirectory::new(site);
        Self {
            forecast: RateForecast::new(site.slots),
            residents: ResidentSet::default(),
            candidates: FingerprintTable::new(
                site.list_length(params.number("list_ratio"))
                    .max(MIN_CANDIDATES) as u64,
            ),
            delays: Delays::new(site),
            advertiser: DigestAdvertiser::new(params.number("digest_share"), directory.peers.len()),
            directory,
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        // The table of candidates doubles when it is a quarter full, so it has up to four records
        // for each item seen.
        list_entries(params, slots, names.saturating_mul(4))
            * FingerprintTable::<RateEstimator>::BYTES_PER_RECORD
            + slots.min(names) * BYTES_PER_RESIDENT
    }

    fn leaves_path(params: &Params) -> bool {
        params.number("digest_share") > 0.0
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, _: &Store) {
        match stage {
            Lookahead::Request(key) => {
                self.candidates.prefetch(fingerprint_of(key));
                self.directory.prefetch(fingerprint_of(key));
            }
            Lookahead::FirstRequest(_) | Lookahead::Miss(_) => {}
            Lookahead::Hit(slot) => self.residents.prefetch_index(slot),
            Lookahead::HitSoon(slot) => self.residents.prefetch_resident(slot),
        }
    }

    #[inline]
    fn likely_ask(&self, key: Key) -> Option<NodeId> {
        let holders = self.directory.holders(fingerprint_of(key));
        holders
            .min_by_key(|peer| peer.delay_ms.to_bits())
            .map(|peer| peer.id)
    }

    /// Serves a hit. On a miss, counts the request for the candidate, and may ask a neighbour.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<GainTag>) -> Step {
        if router.site().slots == 0 {
            return Step::Forward;
        }
        let fingerprint = fingerprint_of(request.item.key);
        self.tick();
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        let step = self.search(router, request, fingerprint);
        match self.candidates.get_mut(fingerprint) {
            Some(estimator) => {
                self.forecast.count(estimator);
                // An item that has been requested before is often admitted when its Data returns.
                self.residents.prefetch_sample();
            }
            None => self.add_candidate(fingerprint, RateEstimator::new(self.forecast.now)),
        }
        step
    }

    /// Serves the item if it is stored. An ask that fails is not a lookup, and is not counted for
    /// the item.
    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<GainTag>) -> bool {
        self.tick();
        let slot = router.cache().slot_of(request.item.key);
        if let Some(slot) = slot {
            self.residents.prefetch_index(slot);
            router.lookup(request.item.key);
        }
        request.tag.answers_ask = slot.is_some();
        slot.is_some()
    }

    /// Removes the neighbour's outdated listing, and searches again.
    fn on_refusal(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<GainTag>,
        refused_by: NodeId,
    ) -> Step {
        let fingerprint = fingerprint_of(request.item.key);
        router.count(FAILED_ASKS, 1);
        self.directory
            .apply_entries(refused_by, &[removal_entry(fingerprint)]);
        self.search(router, request, fingerprint)
    }

    /// Counts the hit for the stored item.
    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<GainTag>) {
        request.tag.is_from_cache = true;
        if let Some(slot) = router.cache().slot_of(request.item.key) {
            self.forecast
                .count(&mut self.residents.get_mut(slot).estimator);
        }
        self.advertise(router, request.item);
    }

    /// Adds the last link's delay to the tag, and considers the item for admission.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<GainTag>) {
        let link_micros = self.delays.link_micros(data.from);
        data.tag.delay_micros = data
            .tag
            .delay_micros
            .saturating_add(link_micros)
            .min(MAX_DELAY_MICROS);
        if router.site().slots == 0 {
            return;
        }

        let item = data.item;
        let delay_ms = self.estimate_delay_ms(data);
        // The candidate may have been displaced since the request passed.
        let mut fallback = RateEstimator::new(self.forecast.now);
        let candidate = self
            .candidates
            .get_mut(fingerprint_of(item.key))
            .unwrap_or(&mut fallback);
        candidate.was_cached = data.tag.is_from_cache;
        let estimator = *candidate;

        let cache = router.cache();
        let cost = cache.capacity().cost(item.size);
        if cache.has_room(item) || !self.is_below_min_value(&estimator, delay_ms, cost) {
            let resident = Resident {
                slot: 0,
                fingerprint: fingerprint_of(item.key),
                estimator,
                delay_ms,
                cost,
            };
            self.try_admit(router, item, resident);
        }
        self.advertise(router, item);
    }

    /// The caches on the path of a request that waited learn how far the Data has travelled.
    fn join(_: GainTag, data: GainTag) -> GainTag {
        data
    }

    /// Applies a neighbour's digest. An item that the neighbour has dropped counts as one request
    /// here, because its requests will now come to this cache.
    fn on_message(&mut self, _: &mut Router<Self>, from: NodeId, digest: Digest) {
        for &entry in digest.0.iter() {
            self.directory.prefetch(entry | 1);
        }
        for fingerprint in digest.removed() {
            self.candidates.prefetch(fingerprint);
        }
        self.directory.apply_entries(from, &digest.0);
        for fingerprint in digest.removed() {
            match self.candidates.get_mut(fingerprint) {
                Some(estimator) => estimator.count(self.forecast.now),
                None => self.add_candidate(fingerprint, RateEstimator::new(self.forecast.now)),
            }
        }
    }

    fn on_lost(&mut self, router: &mut Router<Self>, _: Item) {
        self.on_left(router.cache().lost_slot());
    }
}
