//! Prefetches: Interests that the router itself sends, for items that its scheme wants to cache.

use super::Forwarder;
use crate::face::INTERNAL_FACE;
use crate::table::pit::InRecord;
use crate::wire::{Interest, Purpose, Steering};
use hopcache_core::{Item, Key};

const MAX_PREFETCHES_IN_FLIGHT: usize = 32;
const PREFETCH_LIFETIME_MS: u64 = 4000;
/// Less than any known name costs. It turns the memory limit for names into a limit on the queue.
const MIN_BYTES_PER_NAME: usize = 64;

impl Forwarder {
    /// Queues a prefetch. If the queue is longer than the list of known names can be, its oldest
    /// item is dropped.
    pub(super) fn queue_prefetch(&mut self, item: Item) {
        let is_full = self.prefetch_queue.len() >= self.config.limits.names / MIN_BYTES_PER_NAME;
        if is_full && self.prefetch_queue.pop_front().is_some() {
            self.outstanding_work -= 1;
        }
        self.prefetch_queue.push_back(item);
        self.outstanding_work += 1;
    }

    /// Records that a prefetch has ended, with or without Data.
    pub(super) fn end_prefetch(&mut self) {
        self.prefetches_in_flight -= 1;
        self.outstanding_work -= 1;
    }

    /// Starts queued prefetches, up to the limit on those in flight.
    pub fn send_prefetches(&mut self) {
        while self.prefetches_in_flight < MAX_PREFETCHES_IN_FLIGHT
            && let Some(Item { key, .. }) = self.prefetch_queue.pop_front()
        {
            self.prefetches_in_flight += 1;
            let nonce = self.rng.bits() as u32;
            let wire = self.prefetch_interest(key, nonce);
            let Some(interest) = wire.as_ref().and_then(|wire| Interest::decode(wire).ok()) else {
                self.end_prefetch();
                continue;
            };

            let in_record = InRecord {
                face: INTERNAL_FACE,
                interest: interest.wire.into(),
                nonce,
                pit_token: None,
                expires_at: self.now + PREFETCH_LIFETIME_MS,
                hops: 0,
                incoming_tag: None,
                is_trusted: true,
                outgoing_tag: self.scheme.default_tag(),
                was_steered: false,
                is_direct: false,
                next_hop: None,
                congestion_mark: 0,
            };
            self.counters.fetches += 1;
            self.insert_and_forward(
                &interest,
                key,
                in_record,
                Steering::for_purpose(Purpose::Prefetch),
            );
        }
    }

    /// Encodes the Interest for an item. Returns `None` if the item is cached or already being
    /// prefetched, or if its name has been forgotten.
    fn prefetch_interest(&self, key: Key, nonce: u32) -> Option<Vec<u8>> {
        let mut in_records = self.pit.get(key).iter().flat_map(|entry| &entry.in_records);
        if self.is_cached(key) || in_records.any(|record| record.face == INTERNAL_FACE) {
            return None;
        }
        let name = self.known_names.get(key)?;
        Some(Interest::encode(name, nonce, PREFETCH_LIFETIME_MS))
    }
}
