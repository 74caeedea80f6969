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
//! | [`cache`] | Admits items, with the five above |
//! | [`advertiser`] | Decides when to send the neighbours a digest of the store |
//! | [`directory`] | Tracks what the neighbours' digests have listed |
//! | [`table`] | The bounded hash table for candidates and for the directory |
//!
//! `docs/gain.md` gives the reasons for the design.

mod advertiser;
pub(super) mod cache;
pub(super) mod delays;
mod directory;
pub(super) mod forecast;
pub(super) mod rate;
pub(super) mod residents;
pub(super) mod table;
pub(super) mod value;

use super::prelude::*;
use advertiser::DigestAdvertiser;
use cache::ValuedCache;
use delays::Delays;
use directory::{Digest, NeighbourDirectory, removal_entry};
use rate::RateEstimator;
use residents::Resident;
use table::{Fingerprint, fingerprint_of};
use value::{MIN_DELAY_MS, cost_as_f32};

/// The approximate memory of a stored item, in the resident set and in the neighbours' directories.
const BYTES_PER_RESIDENT: u64 = 180;
/// The factor by which a new item's value must exceed that of each of its victims.
const ADMISSION_MARGIN: f32 = 1.25;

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
    cache: ValuedCache,
    delays: Delays,
    directory: NeighbourDirectory,
    advertiser: DigestAdvertiser,
}

// The indices of the counters in `Scheme::COUNTERS`.
const ASKS: usize = 0;
const FAILED_ASKS: usize = 1;

impl Gain {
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
        self.cache.forecast.rate(estimator) * (delay_ms + MIN_DELAY_MS)
            <= ADMISSION_MARGIN * self.cache.residents.min_value() * cost_as_f32(cost)
    }

    /// Stores an item if it fits in free space, or if it is worth enough more than all its victims.
    #[inline(never)]
    fn try_admit(&mut self, router: &mut Router<Self>, item: Item, resident: Resident) {
        self.cache.try_admit(
            router,
            (item, resident),
            &self.directory,
            |valuer| valuer.value(&resident) / ADMISSION_MARGIN,
            |change| self.advertiser.on_change(item.key, change),
        );
    }

    /// Credits the advertiser for the Data of `sent`, and sends a digest if the credit now pays for
    /// one.
    #[inline(always)]
    fn advertise(&mut self, router: &mut Router<Self>, sent: Item) {
        if let Some(digest) =
            self.advertiser
                .on_data_sent(sent.size, &mut self.cache.residents, router.cache())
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
            cache: ValuedCache::new(site, params.number("list_ratio")),
            delays: Delays::new(site),
            advertiser: DigestAdvertiser::new(params.number("digest_share"), directory.peers.len()),
            directory,
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        ValuedCache::candidate_bytes(params, slots, names) + slots.min(names) * BYTES_PER_RESIDENT
    }

    fn leaves_path(params: &Params) -> bool {
        params.number("digest_share") > 0.0
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, _: &Store) {
        match stage {
            Lookahead::Request(key) => {
                self.cache.candidates.prefetch(fingerprint_of(key));
                self.directory.prefetch(fingerprint_of(key));
            }
            Lookahead::FirstRequest(_) | Lookahead::Miss(_) => {}
            Lookahead::Hit(slot) => self.cache.residents.prefetch_index(slot),
            Lookahead::HitSoon(slot) => self.cache.residents.prefetch_resident(slot),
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
        self.cache.tick(&self.directory);
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        let step = self.search(router, request, fingerprint);
        self.cache.count_miss(fingerprint);
        step
    }

    /// Serves the item if it is stored. An ask that fails is not a lookup, and is not counted for
    /// the item.
    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<GainTag>) -> bool {
        self.cache.tick(&self.directory);
        let slot = router.cache().slot_of(request.item.key);
        if let Some(slot) = slot {
            self.cache.residents.prefetch_index(slot);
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
            self.cache
                .forecast
                .count(&mut self.cache.residents.get_mut(slot).estimator);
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
        let estimator =
            (self.cache).estimator_for_data(fingerprint_of(item.key), data.tag.is_from_cache);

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

    /// Applies a neighbour's digest.
    fn on_message(&mut self, _: &mut Router<Self>, from: NodeId, digest: Digest) {
        for &entry in digest.0.iter() {
            self.directory.prefetch(entry | 1);
        }
        for fingerprint in digest.removed() {
            self.cache.candidates.prefetch(fingerprint);
        }
        self.directory.apply_entries(from, &digest.0);
        for fingerprint in digest.removed() {
            self.cache.count_drop(fingerprint);
        }
    }

    fn on_lost(&mut self, router: &mut Router<Self>, item: Item) {
        let change = self.cache.on_left(router.cache().lost_slot());
        self.advertiser.on_change(item.key, change);
    }
}
