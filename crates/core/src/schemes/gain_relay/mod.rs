//! Gain with relayed adverts: a cache finds the nearest copy in its part of the network, and keeps the
//! copies whose loss would cost the most delay.
//!
//! The value of a copy is
//!
//! ```text
//! value = rate that it serves × extra delay to the next-best copy / cost
//! ```
//!
//! Rates and the choice of victims are those of [`gain`](super::gain). Time is in ticks: the requests and
//! messages that reach the router.
//!
//! | Module | Job |
//! |---|---|
//! | [`copies`] | Values the stored copies, and admits new ones |
//! | [`holders`] | Learns the routes to the nearest caches |
//! | [`directory`] | Lists their copies, and relays adverts |
//! | [`routing`] | Keeps the directory in step with the routes |
//! | [`expiry`] | Unlists the copies that have expired |
//! | [`upkeep`] | Sends the adverts that a neighbour has missed |
//! | [`listings`], [`children`] | The directory's tables |
//! | [`outbox`] | Batches what is sent, and keeps it within its budget |
//! | [`whole_rate`] | Measures the rate of an item that no cache holds |
//! | [`handover`] | Fills the caches that no Data passes |
//! | [`retries`] | Measures the delay that lost packets cost |
//! | [`success`] | Measures how often detours find their copy |
//! | [`tag`], [`message`] | The encodings |
//! | [`memory`] | Estimates the tables' memory before a run |
//!
//! `docs/gain-relay.md` describes the whole scheme.

mod children;
mod copies;
mod directory;
mod expiry;
mod handover;
mod holders;
mod listings;
mod memory;
mod message;
mod outbox;
mod retries;
mod routing;
mod success;
mod tag;
mod upkeep;
mod whole_rate;

use super::gain::delays::Delays;
use super::gain::table::fingerprint_of;
use super::gain::value::cost_as_f32;
use super::prelude::*;
use crate::scheme::NetworkOutline;
use copies::Copies;
use directory::Directory;
use message::Batch;
use retries::Retries;
use success::Success;
use tag::{DataTag, MAX_FAILURES, RelayTag, RequestTag};
use whole_rate::OriginCounts;

/// The ticks between two rounds of upkeep. Each message that arrives brings a round too.
const UPKEEP_INTERVAL: u32 = 16;
/// A request is a retry if its item has been unanswered for this many times the delay to the origin.
const RETRY_PATIENCE: f32 = 3.0;
/// A neighbour's room is far cheaper if its price is below this share of the router's.
const CHEAPER_SHARE: f32 = 0.5;

// The indices of the counters in `Scheme::COUNTERS`.
const DETOURS: usize = 0;
const FAILED_DETOURS: usize = 1;

/// The state of the scheme at one router.
pub struct GainRelay {
    copies: Copies,
    /// The links' delays, and the delay to each origin.
    delays: Delays,
    retries: Retries,
    success: Success,
    directory: Directory,
    /// The credit that one byte of Data earns.
    advert_share: f32,
    /// It is created when an origin first answers this router.
    origin_counts: Option<Box<OriginCounts>>,
}

impl GainRelay {
    #[inline(always)]
    fn tick(&mut self, router: &Router<Self>) {
        if self.copies.tick().is_multiple_of(UPKEEP_INTERVAL) {
            self.keep_up(router.now());
        }
        if !self.directory.deadlines.is_empty() {
            self.unlist_expired(router.now());
        }
    }

    #[inline(never)]
    fn keep_up(&mut self, now: f64) {
        self.copies.sample(UPKEEP_INTERVAL, now);
        if self.retries.revise() {
            self.directory.set_loss_delay(self.retries.loss_ms);
        }
        self.directory.keep_up();
    }

    /// Sends the batches that are due.
    #[inline(always)]
    fn send_due(&mut self, router: &mut Router<Self>) {
        if self.directory.outbox.has_due() {
            self.send_batches(router);
        }
    }

    #[inline(never)]
    fn send_batches(&mut self, router: &mut Router<Self>) {
        let price = self.copies.price(router);
        while let Some((to, mut batch)) = self.directory.outbox.take_due(price) {
            if self.directory.outbox.sends_lifetimes() {
                self.directory.add_lifetimes(&mut batch, router.now());
            }
            router.send(to, batch);
        }
    }

    /// Earns credit for Data that this router sends.
    #[inline(always)]
    fn on_data_sent(&mut self, router: &mut Router<Self>, item: Item) {
        self.directory
            .earn(self.advert_share * cost_as_f32(item.size));
        self.send_due(router);
    }

    /// Sends a request toward the nearest listed copy, if that is nearer than the origin.
    ///
    /// Each router on the way must know a copy that is less remote than the previous router's was, so a
    /// detour cannot go in a circle. If it knows none, the detour has failed, and another may start.
    #[inline(always)]
    fn steer(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<RelayTag>,
        mut tag: RequestTag,
    ) -> Step {
        let fingerprint = fingerprint_of(request.item.key);
        let [best, second] = self.directory.nearest_two(fingerprint, request.from);
        if tag.promise > 0 && best.remoteness >= tag.promise {
            std::hint::cold_path();
            router.count(FAILED_DETOURS, 1);
            tag.fail();
            self.directory.correct(request.from, fingerprint);
            self.send_due(router);
        }

        if tag.promise == 0 {
            let origin_ms = self.delays.mean_ms(request.item.origin);
            if tag.failures >= MAX_FAILURES
                || !self.success.is_worth_trying(best.delay_ms, origin_ms)
            {
                request.tag = RelayTag::Request(tag);
                return Step::Forward;
            }
            router.count(DETOURS, 1);
            tag.set_extra_ms(second.delay_ms.min(origin_ms) - best.delay_ms);
        }
        if tag.failures == 0 {
            self.success.on_detour();
        }
        tag.promise = best.remoteness;
        request.tag = RelayTag::Request(tag);
        match best.next_node {
            next if next == request.next => Step::Forward,
            next => Step::Via(next),
        }
    }

    /// The routers downstream are told of the new copy, so that they do not take the item for a first
    /// copy too. They are not told if a neighbour's room is far cheaper, where the item would last longer.
    #[inline(never)]
    fn tag_after_storing(&self, router: &Router<Self>, tag: DataTag) -> DataTag {
        let cheapest = self.directory.outbox.cheapest(None, false);
        let price = CHEAPER_SHARE * self.copies.price(router);
        match !tag.is_from_cache() && cheapest.is_some_and(|(_, other)| other < price) {
            true => tag.without_rate(),
            false => DataTag::FROM_CACHE,
        }
    }

    /// Turns the tag that an origin has returned into that of Data.
    #[inline(never)]
    fn tag_from_origin(
        &mut self,
        router: &Router<Self>,
        item: Item,
        request: RequestTag,
    ) -> DataTag {
        self.directory
            .holders
            .set_next_to_origin(&mut self.directory.outbox);
        let max_items = self.directory.holders.max_slots;
        let counts = (self.origin_counts)
            .get_or_insert_with(|| OriginCounts::new(router.site().slots, max_items).into());
        let whole_rate = counts.count(fingerprint_of(item.key), router.now());
        DataTag::from_origin(whole_rate, request == RequestTag::default())
    }
}

impl Scheme for GainRelay {
    const INFO: Info = Info::new(
        "gain-relay",
        "Gain with relayed adverts. Routers pass on news of each other's copies, steer a miss to the \
         nearest one, and keep the copies whose loss would cost the most delay.",
    )
    .params(&[
        list_ratio(16.0).help(
            "How many items that are not stored have their request rates tracked, as a multiple \
             of the cache size. At least 1024 are tracked.",
        ),
        Param::share("advert_share", 0.015).help(
            "The maximum traffic of messages, as a fraction of the bytes of Data sent. With 0, no \
             request leaves its route.",
        ),
        Param::number("directory_ratio", 256.0, 0.0, 1e6).help(
            "How many items of other caches a router lists, as a multiple of the largest cache \
             among its own and its neighbours'. At least 1024 items are listed.",
        ),
    ]);
    const AT_EVERY_ROUTER: bool = true;
    const STEERS_EACH_HOP: bool = true;
    const DIRECTORY_BYTES: Option<fn(&Params, &NetworkOutline) -> f64> =
        Some(memory::directory_bytes);
    const TAG_BYTES: u64 = 3;
    const COUNTERS: &'static [&'static str] = &["detours", "failed_detours"];
    const RATIOS: &'static [[&'static str; 3]] =
        &[["failed_detour_ratio", "failed_detours", "detours"]];
    type Tag = RelayTag;
    type Message = Batch;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            copies: Copies::new(site, params.number("list_ratio")),
            delays: Delays::new(site),
            retries: Retries::default(),
            success: Success::default(),
            directory: Directory::new(site, params.number("directory_ratio")),
            advert_share: params.number("advert_share") as f32,
            origin_counts: None,
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        memory::cache_bytes(params, slots, names)
    }

    fn leaves_path(params: &Params) -> bool {
        params.number("advert_share") > 0.0
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, _: &Store) {
        let cache = &self.copies.cache;
        match stage {
            Lookahead::Request(key) => self.directory.listings.prefetch(fingerprint_of(key)),
            Lookahead::Miss(key) => {
                cache.candidates.prefetch(fingerprint_of(key));
                self.retries.prefetch(fingerprint_of(key));
                if let Some(counts) = &self.origin_counts {
                    counts.prefetch(fingerprint_of(key));
                }
            }
            Lookahead::FirstRequest(_) => {}
            Lookahead::Hit(slot) => {
                cache.residents.prefetch_index(slot);
                self.copies.prefetch_service(slot);
            }
            Lookahead::HitSoon(slot) => cache.residents.prefetch_resident(slot),
        }
    }

    #[inline(always)]
    fn likely_via(&self, key: Key, from: NodeId) -> Option<NodeId> {
        let [best, _] = self.directory.nearest_two(fingerprint_of(key), from);
        best.exists().then_some(best.next_node)
    }

    /// Serves a hit. On a miss, counts the request for the candidate, and steers it.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<RelayTag>) -> Step {
        let fingerprint = fingerprint_of(request.item.key);
        self.tick(router);
        if request.hops > 1 {
            self.directory.hear_from(request.from);
        }
        let has_cache = router.site().slots > 0;
        if has_cache && router.lookup(request.item.key) {
            return Step::Serve;
        }

        // After a failed detour, a request may pass a router again.
        let tag = request.tag.of_request();
        let patience_ms = || RETRY_PATIENCE * self.delays.mean_ms(request.item.origin);
        if tag.failures == 0
            && !self.retries.on_miss(fingerprint, router.now(), patience_ms)
            && has_cache
        {
            self.copies.cache.count_miss(fingerprint);
        }
        match request.passing {
            true => Step::Forward,
            false => self.steer(router, request, tag),
        }
    }

    /// Forgets the routes over a link that is down, and looks for another copy.
    fn on_refusal(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<RelayTag>,
        neighbour: NodeId,
    ) -> Step {
        self.directory.on_link_down(neighbour);
        self.send_due(router);
        router.count(FAILED_DETOURS, 1);
        let mut tag = request.tag.of_request();
        tag.fail();
        self.steer(router, request, tag)
    }

    /// Counts the hit, and the delay that it has saved.
    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<RelayTag>) {
        if let Some(slot) = router.cache().slot_of(request.item.key) {
            let extra_ms = request.tag.of_request().extra_ms();
            let origin_ms = self.delays.mean_ms(request.item.origin);
            self.copies
                .count_hit(slot, extra_ms, origin_ms, &self.directory);
        }
        request.tag = RelayTag::Data(DataTag::FROM_CACHE);
        self.on_data_sent(router, request.item);
    }

    /// Adds the last link's delay to the tag, and stores the item, hands it over, or lets it pass.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<RelayTag>) {
        let item = data.item;
        let mut tag = match data.tag {
            RelayTag::Data(tag) => {
                if tag.is_on_route {
                    self.directory.hear_from(data.from);
                }
                tag
            }
            RelayTag::Request(request) => self.tag_from_origin(router, item, request),
        };
        self.retries.on_answer(fingerprint_of(item.key));
        let link_ms = self.delays.link_micros(data.from) as f32 * 1e-3 + self.retries.loss_ms;
        let server_ms = tag.add_delay(link_ms);
        if tag.is_on_route {
            self.delays.measure(item.origin, server_ms);
        } else if !tag.is_from_cache() {
            self.success.on_failure();
        }
        let delays = [
            server_ms,
            self.delays.mean_or_insert(item.origin, server_ms),
        ];
        let is_stored = router.site().slots > 0
            && (self.copies).consider(router, (item, tag), delays, &mut self.directory);
        if let Some(deadline) = router.usable_until() {
            self.note_deadline(router, item, deadline, is_stored);
        }
        if is_stored {
            tag = self.tag_after_storing(router, tag);
        } else if (tag.whole_rate())
            .is_some_and(|rate| self.try_hand_over(router, item, rate, server_ms))
        {
            tag = DataTag::FROM_CACHE;
        }
        data.tag = RelayTag::Data(tag);
        self.on_data_sent(router, item);
    }

    /// A request that waited gets the Data's tag. If it had left its route, the routers on its way must
    /// not take the Data's delay for that of the origin.
    fn join(brought: RelayTag, data: RelayTag) -> RelayTag {
        match data {
            RelayTag::Data(mut tag) => {
                tag.is_on_route &= brought == RelayTag::default();
                RelayTag::Data(tag)
            }
            RelayTag::Request(_) => brought,
        }
    }

    fn on_message(&mut self, router: &mut Router<Self>, sender: NodeId, batch: Batch) {
        if let Some(from) = self.directory.receive_routes(sender, &batch) {
            for advert in &batch.adverts {
                self.directory.listings.prefetch(advert.fingerprint());
                self.directory
                    .listings
                    .prefetch_overflow(advert.fingerprint());
                self.directory.holders.prefetch(advert.holder);
            }
            for &advert in &batch.adverts {
                let fingerprint = advert.fingerprint();
                if self.directory.receive_advert(from, advert) {
                    self.copies.revalue(fingerprint, &self.directory);
                } else if advert.holder == sender
                    && !advert.is_held()
                    && router.site().slots > 0
                    && self.directory.nearest_ms(fingerprint).is_infinite()
                {
                    self.copies.cache.count_drop(fingerprint);
                }
            }
            if !batch.lifetimes.is_empty() {
                self.directory.receive_lifetimes(&batch, router.now());
            }
            // A router that no request passes would otherwise have no clock.
            self.tick(router);
            if let Some(handover) = batch.handover {
                self.on_handover(router, from, handover);
            }
        }
        self.directory.keep_up();
        self.send_due(router);
    }

    fn on_lost(&mut self, router: &mut Router<Self>, _: Item) {
        (self.copies).on_lost(router.cache().lost_slot(), &mut self.directory);
    }

    /// Hands back the size of the directory, and the number of holders within the radius.
    fn on_run_end(&mut self, router: &mut Router<Self>) {
        let directory = &self.directory;
        router.hand_back("listed_items", directory.listings.len() as f64);
        router.hand_back(
            "radius",
            directory.holders.within_radius(directory.outbox.balance) as f64,
        );
    }
}
