//! Fills the caches that no Data passes.
//!
//! A router stores only what passes it, so a cache that lies on no route would stay empty. Neighbours
//! therefore tell each other their *price*, the value of their least valuable copy. A router that has no
//! room for a first copy hands it to a far cheaper cache within two links, and pays from spare credit.

use super::super::gain::table::fingerprint_of;
use super::super::gain::value::cost_as_f32;
use super::GainRelay;
use super::expiry::{deadline_of, lifetime_code};
use super::message::Handover;
use super::outbox::PeerIndex;
use crate::Item;
use crate::scheme::Router;

/// The receiver's price must be below this share of the sender's.
const MAX_PRICE_SHARE: f32 = 0.35;
/// The factor by which the copy's value at the receiver must exceed its price.
const MARGIN: f32 = 3.0;
/// The longest delay that a message states, in microseconds.
const MAX_MICROS: u32 = 1 << 30;

impl GainRelay {
    /// Returns whether it has handed over an item that has come `origin_ms` from its origin. `rate` is in
    /// requests a second.
    #[inline(always)]
    pub(super) fn try_hand_over(
        &mut self,
        router: &mut Router<Self>,
        item: Item,
        rate: f32,
        origin_ms: f32,
    ) -> bool {
        let rate_per_cost = rate / cost_as_f32(router.cache().capacity().cost(item.size));
        let outbox = &self.directory.outbox;
        rate_per_cost * origin_ms > MARGIN * outbox.lowest_price
            && outbox.spare > item.size as f32
            && self.find_taker(router, item, [rate, rate_per_cost], origin_ms)
    }

    #[inline(never)]
    fn find_taker(
        &mut self,
        router: &mut Router<Self>,
        item: Item,
        [rate, rate_per_cost]: [f32; 2],
        origin_ms: f32,
    ) -> bool {
        let own_price = self.copies.price(router);
        let outbox = &mut self.directory.outbox;
        let offers = [false, true].map(|is_for_beyond| outbox.cheapest(None, is_for_beyond));
        outbox.lowest_price =
            (offers.iter().flatten()).fold(f32::INFINITY, |lowest, offer| lowest.min(offer.1));
        for (offer, is_for_beyond) in offers.into_iter().zip([false, true]) {
            let Some((to, price)) = offer else {
                continue;
            };
            let handover = Handover {
                item,
                rate: rate.into(),
                origin_micros: ((origin_ms * 1e3) as u32).min(MAX_MICROS),
                detour_micros: outbox.peer(to).delay_micros.min(MAX_MICROS),
                is_for_beyond,
                lifetime: lifetime_code(router.usable_until(), router.now()).into(),
            };
            if rate_per_cost * handover.saved_ms(self.copies.first_share) > MARGIN * price
                && price < MAX_PRICE_SHARE * own_price
                && outbox.pay_for_handover(&handover)
            {
                let (to, batch) = outbox.hand_over(to, handover, own_price);
                router.send(to, batch);
                return true;
            }
        }
        false
    }

    /// Passes a handover on, or considers its item for admission.
    pub(super) fn on_handover(
        &mut self,
        router: &mut Router<Self>,
        from: PeerIndex,
        mut handover: Handover,
    ) {
        let outbox = &mut self.directory.outbox;
        if std::mem::take(&mut handover.is_for_beyond) {
            if let Some((to, _)) = outbox.cheapest(Some(from), false) {
                let link_micros = outbox.peer(to).delay_micros;
                handover.detour_micros = handover
                    .detour_micros
                    .saturating_add(link_micros)
                    .min(MAX_MICROS);
                let (to, batch) = outbox.hand_over(to, handover, self.copies.price(router));
                router.send(to, batch);
            }
            return;
        }
        let item = handover.item;
        if router.site().slots > 0
            && self
                .directory
                .nearest_ms(fingerprint_of(item.key))
                .is_infinite()
        {
            let by_sender_ms =
                (handover.origin_micros as f32 + handover.detour_micros as f32) * 1e-3;
            let delays = [
                handover.saved_ms(self.copies.first_share),
                self.delays.mean_or_insert(item.origin, by_sender_ms),
            ];
            let is_stored = (self.copies).consider_handover(
                router,
                (item, handover.rate as f32),
                delays,
                &mut self.directory,
            );
            if let Some(deadline) = deadline_of(handover.lifetime as u16, router.now()) {
                self.note_deadline(router, item, deadline, is_stored);
            }
        }
    }
}
