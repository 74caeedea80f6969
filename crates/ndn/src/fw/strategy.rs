//! The forwarding strategy: best route.
//!
//! An Interest goes to the cheapest usable next hop, and after a Nack to the next cheapest. An
//! Interest that a scheme has steered goes toward its target instead. `docs/router-wire.md` lists
//! the differences from NFD's best-route strategy.

use super::Forwarder;
use crate::counters::DropReason;
use crate::face::{FaceId, FaceTable, INTERNAL_FACE};
use crate::table::pit::{InRecord, OutRecord, PitEntry};
use crate::wire::{Interest, Purpose, Steering, nack};
use hopcache_core::Key;

/// Retransmissions are suppressed for this long after an Interest is first sent upstream. The
/// interval doubles with each further transmission, up to [`MAX_SUPPRESSION_MS`].
const MIN_SUPPRESSION_MS: u64 = 10;
const MAX_SUPPRESSION_MS: u64 = 250;
/// A neighbour that has not answered an ask after this long is taken to have refused it.
const ASK_TIMEOUT_MS: u64 = 250;

/// Which upstream faces the strategy may choose.
#[derive(Clone, Copy, PartialEq)]
enum Upstreams {
    Any,
    /// Only those that have no out-record in the entry.
    Untried,
}

impl Forwarder<'_> {
    /// Adds an in-record to the PIT, and forwards its Interest unless one that is already pending
    /// upstream will bring the Data.
    pub(super) fn insert_and_forward(
        &mut self,
        interest: &Interest,
        key: Key,
        in_record: InRecord,
        steering: Steering,
    ) {
        if !self.pit.has_room_for(key, &in_record) {
            self.faces.drops.count(DropReason::PitFull);
            return self.on_outgoing_nack(&in_record, nack::CONGESTION);
        }
        let mut entry = self
            .pit
            .take(key, |entry| entry.matches(interest, steering))
            .unwrap_or_else(|| PitEntry::new(key, interest, steering));
        let earlier_len = entry.in_records.len();
        entry
            .in_records
            .retain(|record| record.face != in_record.face);
        let is_retransmission = entry.in_records.len() < earlier_len;

        let mut upstream = None;
        if self.should_forward(&entry, is_retransmission) {
            upstream = self.choose_upstream(&entry, interest, &in_record, Upstreams::Any);
        } else if !is_retransmission {
            self.counters.aggregated += 1;
        }
        if let Some(face) = upstream {
            entry.suppression_ms =
                (2 * entry.suppression_ms).clamp(MIN_SUPPRESSION_MS, MAX_SUPPRESSION_MS);
            self.on_outgoing_interest(&mut entry, interest, &in_record, face, in_record.nonce);
        } else if entry.out_records.is_empty() {
            self.faces.drops.count(DropReason::NoRoute);
            return self.on_outgoing_nack(&in_record, nack::NO_ROUTE);
        }

        entry.in_records.push(in_record);
        self.keep_pending(entry);
    }

    /// Whether an Interest that joins `entry` should be sent upstream.
    ///
    /// A retransmission is sent once the suppression interval has passed. Another consumer's
    /// Interest is sent once half the lifetime of the pending one has passed. An ask is sent only
    /// once.
    fn should_forward(&self, entry: &PitEntry, is_retransmission: bool) -> bool {
        if entry.steering.purpose == Purpose::Ask {
            return entry.out_records.is_empty();
        }
        entry.out_records.iter().all(|record: &OutRecord| {
            if is_retransmission {
                self.now >= record.sent_at + entry.suppression_ms
            } else {
                2 * self.now >= record.sent_at + record.expires_at
            }
        })
    }

    /// Returns an entry to the PIT, until its last in-record expires or its ask times out.
    fn keep_pending(&mut self, entry: PitEntry) {
        let deadline = match (entry.steering.purpose, entry.out_records.first()) {
            (Purpose::Ask, Some(ask)) => ask.sent_at + ASK_TIMEOUT_MS,
            _ => entry
                .in_records
                .iter()
                .map(|record| record.expires_at)
                .max()
                .unwrap_or(0),
        };
        self.pit.insert(entry, deadline);
    }

    /// Chooses the face on which to forward an Interest.
    ///
    /// Faces that are up come first. Among those, untried faces come in the FIB's order, and then
    /// the one that was tried longest ago. A face that is down is the last resort, because it may
    /// come up before the Interest expires.
    fn choose_upstream(
        &self,
        entry: &PitEntry,
        interest: &Interest,
        in_record: &InRecord,
        upstreams: Upstreams,
    ) -> Option<FaceId> {
        let tried_at = |face| entry.out_record(face).map(|record| record.sent_at);
        let may_try = |face| upstreams == Upstreams::Any || !entry.was_sent_on(face);
        if let Some(target) = entry.steering.target {
            let face = match entry.steering.purpose {
                Purpose::Ask => self.neighbour_face(target),
                _ => self.face_toward(target),
            };
            return face.filter(|&face| may_try(face));
        }

        let is_local = |face| self.faces.get(face).is_some_and(|face| face.is_local);
        let mut routes = self.fib.next_hops(interest.name);
        // A forwarding hint leads to the producer's region. If the name itself has a route to a
        // local face, the Interest has arrived there, and the hint no longer applies.
        if !routes.first().is_some_and(|route| is_local(route.face)) {
            routes = interest
                .hints()
                .map(|hint| self.fib.next_hops(hint))
                .find(|routes| !routes.is_empty())
                .unwrap_or(routes);
        }

        let must_stay_local = interest.hop_limit == Some(1)
            || interest.name.is_localhost()
            || (interest.name.is_localhop() && !is_local(in_record.face));
        let is_allowed = |&face: &FaceId| {
            (face != in_record.face || in_record.was_steered)
                && (!must_stay_local || is_local(face))
                && may_try(face)
                && self.faces.get(face).is_some()
        };
        routes
            .iter()
            .map(|route| route.face)
            .filter(is_allowed)
            .min_by_key(|&face| (!self.faces.is_up(face), tried_at(face)))
    }

    /// Sends the Interest of the entry's newest in-record again: on `face`, or with `None` on the
    /// best untried upstream, if there is one.
    fn retry(&mut self, entry: &mut PitEntry, face: Option<FaceId>) {
        // The record is taken out so that it can be borrowed while the entry changes.
        let Some(in_record) = entry.in_records.pop() else {
            return;
        };
        if let Ok(interest) = Interest::decode(&in_record.interest)
            && let Some(face) = face
                .or_else(|| self.choose_upstream(entry, &interest, &in_record, Upstreams::Untried))
        {
            // Routers upstream may remember the nonce from before the face went down.
            let nonce = if entry.was_sent_on(face) {
                self.rng.bits() as u32
            } else {
                in_record.nonce
            };
            self.on_outgoing_interest(entry, &interest, &in_record, face, nonce);
        }
        entry.in_records.push(in_record);
    }

    /// Once every upstream has returned a Nack, tries another. If there is none, returns the least
    /// severe of the reasons downstream.
    pub(super) fn after_receive_nack(&mut self, mut entry: PitEntry) {
        if entry.steering.target.is_some() {
            return self.on_steering_failed(entry);
        }
        if entry.is_nacked() {
            self.retry(&mut entry, None);
        }
        if !entry.is_nacked() {
            return self.keep_pending(entry);
        }

        let least_severe = entry
            .out_records
            .iter()
            .filter_map(|record| record.nack)
            .filter(|&reason| reason != nack::UNSPECIFIED)
            .min()
            .unwrap_or(nack::NO_ROUTE);
        for record in &entry.in_records {
            self.on_outgoing_nack(record, least_severe);
        }
        self.on_interest_finalize(&entry);
    }

    /// Handles a failed ask or steered Interest, one in-record at a time. After an ask, the scheme
    /// chooses again. A steered Interest follows the FIB.
    pub(super) fn on_steering_failed(&mut self, entry: PitEntry) {
        for record in entry.in_records {
            if record.expires_at <= self.now {
                continue;
            }
            let wire = record.interest.clone();
            let Ok(interest) = Interest::decode(&wire) else {
                continue;
            };
            if entry.steering.purpose == Purpose::Ask {
                self.on_ask_refused(&interest, record, entry.steering);
            } else {
                self.insert_and_forward(
                    &interest,
                    entry.key,
                    record,
                    entry.steering.without_target(),
                );
            }
        }
    }

    /// Sends the Interests that are pending on a face that has just come up. They were either
    /// assigned to it while it was down, or lost when it went down.
    pub(super) fn resend_pending_interests(&mut self, face: FaceId) {
        let is_pending = |entry: &PitEntry| entry.pending_upstreams().any(|other| other == face);
        for mut entry in self.pit.take_all(is_pending) {
            self.retry(&mut entry, Some(face));
            self.keep_pending(entry);
        }
    }

    /// Removes the in-records of closed faces, and treats their out-records as Nacked.
    pub(super) fn remove_closed_faces_from_pit(&mut self) {
        let is_closed =
            |faces: &FaceTable, face| face != INTERNAL_FACE && faces.get(face).is_none();
        let is_affected = |entry: &PitEntry| {
            let downstreams = entry.in_records.iter().map(|record| record.face);
            downstreams
                .chain(entry.pending_upstreams())
                .any(|face| is_closed(&self.faces, face))
        };
        for mut entry in self.pit.take_all(is_affected) {
            entry
                .in_records
                .retain(|record| !is_closed(&self.faces, record.face));
            for record in &mut entry.out_records {
                if is_closed(&self.faces, record.face) {
                    record.nack = Some(nack::NO_ROUTE);
                }
            }

            if entry.in_records.is_empty() {
                self.counters.unsatisfied += 1;
            } else if entry.is_nacked() {
                self.after_receive_nack(entry);
            } else {
                self.keep_pending(entry);
            }
        }
    }
}
