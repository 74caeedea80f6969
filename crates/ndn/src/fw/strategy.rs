//! Calls the forwarding strategies of `hopcache-core`, and sends what they ask for.
//!
//! An Interest that a scheme has steered, or whose application has named its next hop, has only that
//! next hop, and goes to it under best-route.

use super::Forwarder;
use crate::counters::DropReason;
use crate::face::{FaceId, FaceTable, INTERNAL_FACE};
use crate::table::pit::{InRecord, PitEntry};
use crate::wire::{Interest, Name, Purpose, Steering};
use hopcache_core::Key;
use hopcache_core::strategy::{self, Face, NackReason, Strategy, Suppression, Transmission};

/// A neighbour that has not answered an ask after this long is taken to have refused it.
const ASK_TIMEOUT_MS: u64 = 250;

type Hook<'a> = &'a dyn Fn(&mut dyn Strategy, &mut strategy::Forwarder);

fn is_next_hop(forwarder: &strategy::Forwarder, face: FaceId) -> bool {
    (forwarder.next_hops().iter()).any(|next_hop| next_hop.face == Face(face))
}

impl Forwarder {
    /// Adds an in-record to the PIT, and lets the strategy forward its Interest.
    pub(super) fn insert_and_forward(
        &mut self,
        interest: &Interest,
        key: Key,
        in_record: InRecord,
        steering: Steering,
    ) {
        if !self.pit.has_room_for(key, &in_record) {
            self.faces.drops.count(DropReason::PitFull);
            return self.on_outgoing_nack(&in_record, NackReason::Congestion);
        }
        let mut entry = self
            .pit
            .take(key, |entry| entry.matches(interest, steering))
            .unwrap_or_else(|| PitEntry::new(key, interest, steering));
        let from = entry.strategy_face(&in_record);
        let is_retransmission = entry.add_in_record(in_record);

        // An ask is sent only once.
        let was_sent = !entry.out_records.is_empty();
        let newest = entry.in_records.len() - 1;
        let is_sent = !(was_sent && steering.purpose == Purpose::Ask)
            && self.run_strategy(&mut entry, interest, newest, &|strategy, forwarder| {
                strategy.on_interest(forwarder, from)
            });
        if !is_sent && was_sent && !is_retransmission {
            self.counters.aggregated += 1;
        }
        if entry.in_records.is_empty() && entry.out_records.is_empty() {
            return self.faces.drops.count(DropReason::NoRoute);
        }
        self.keep_pending(entry);
    }

    /// Calls a hook of the entry's strategy for the `interest` of one in-record, and sends what it asks
    /// for. Returns whether that includes an Interest.
    fn run_strategy(
        &mut self,
        entry: &mut PitEntry,
        interest: &Interest,
        in_record_index: usize,
        hook: Hook,
    ) -> bool {
        let in_record = &entry.in_records[in_record_index];
        let (instance, next_hops) = self.next_hops(entry, interest, in_record);
        entry.instance = instance;
        let mut outgoing = Vec::new();
        let mut forwarder = strategy::Forwarder {
            entry: &mut entry.records,
            key: entry.key,
            next_hops: &next_hops,
            now: self.uptime,
            lifetime: in_record.expires_at.saturating_sub(self.now) as f64 / 1e3,
            suppression: Suppression::Exponential,
            rng: &mut self.rng,
            outgoing: &mut outgoing,
        };
        hook(self.strategies.instance(instance), &mut forwarder);

        // The Nacks go last, because they remove in-records.
        let mut is_sent = false;
        for &transmission in &outgoing {
            if let Transmission::Interest(face, nonce) = transmission
                && next_hops.iter().any(|next_hop| next_hop.face == face)
            {
                self.on_outgoing_interest(entry, interest, in_record_index, face.0, nonce);
                is_sent = true;
            }
        }
        for transmission in outgoing {
            if let Transmission::Nack(face, reason) = transmission
                && let Some(record) = entry.remove_in_record(face.0)
            {
                self.on_outgoing_nack(&record, reason);
            }
        }
        is_sent
    }

    /// Calls a hook for the Interest that will wait longest.
    fn run_strategy_again(&mut self, entry: &mut PitEntry, hook: Hook) {
        let records = entry.in_records.iter().enumerate();
        if let Some((index, record)) = records.max_by_key(|(_, record)| record.expires_at)
            && let wire = record.interest.clone()
            && let Ok(interest) = Interest::decode(&wire)
        {
            self.run_strategy(entry, &interest, index, hook);
        }
    }

    /// Returns an entry to the PIT, until its last in-record expires or its ask times out.
    pub(super) fn keep_pending(&mut self, entry: PitEntry) {
        if entry.in_records.is_empty() {
            return self.on_interest_finalize(&entry);
        }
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

    /// Records a Nack for the latest Interest to `face`, and shows it to the strategy.
    pub(super) fn after_receive_nack(
        &mut self,
        entry: &mut PitEntry,
        face: FaceId,
        reason: NackReason,
    ) {
        if let Some(record) = (entry.out_records.iter_mut()).find(|record| record.face == face) {
            record.is_nacked = true;
            entry.records.receive_nack(Face(face), record.nonce, reason);
            self.run_strategy_again(entry, &|strategy, forwarder| {
                strategy.on_nack(forwarder, Face(face), reason)
            });
        }
    }

    /// Shows Data to the strategies of the entries that it has satisfied. Data that satisfies none may
    /// be the late answer to a probe, for its name or for any prefix of that.
    pub(super) fn show_data_to_strategies(
        &mut self,
        face: FaceId,
        name: Name,
        satisfied: &[PitEntry],
    ) {
        for entry in satisfied {
            (self.strategies.instance(entry.instance)).on_data(Face(face), entry.key, self.uptime);
        }
        if satisfied.is_empty() {
            let instance = self.instance_for(name, name);
            let strategy = self.strategies.instance(instance);
            for (key, _) in name.prefixes() {
                strategy.on_data(Face(face), key, self.uptime);
            }
        }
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

    /// Tells the strategies of the waiting Interests under `prefix` that `face` has become a next hop.
    pub fn on_new_next_hop(&mut self, prefix: Name, face: FaceId) {
        let is_affected =
            |entry: &PitEntry| entry.name.as_name().starts_with(prefix) && !entry.was_sent_on(face);
        for mut entry in self.pit.take_all(is_affected) {
            self.run_strategy_again(&mut entry, &|strategy, forwarder| {
                if is_next_hop(forwarder, face) {
                    strategy.on_new_next_hop(forwarder, Face(face));
                }
            });
            self.keep_pending(entry);
        }
    }

    /// Sends the Interests that are pending on a face that has just come up. They were either
    /// assigned to it while it was down, or lost when it went down.
    pub(super) fn resend_pending_interests(&mut self, face: FaceId) {
        let is_pending = |entry: &PitEntry| entry.pending_upstreams().any(|other| other == face);
        for mut entry in self.pit.take_all(is_pending) {
            // Routers upstream may remember the nonce from before the face went down.
            self.run_strategy_again(&mut entry, &|_, forwarder| {
                if is_next_hop(forwarder, face) {
                    forwarder.send_probe(Face(face));
                }
            });
            self.keep_pending(entry);
        }
        self.on_new_next_hop(Name(&[]), face);
    }

    /// Removes the in-records of closed faces, and treats their out-records as Nacked.
    pub(super) fn remove_closed_faces_from_pit(&mut self) {
        let closed_faces = |faces: &FaceTable, entry: &PitEntry| {
            let downstreams = entry.in_records.iter().map(|record| record.face);
            let all = downstreams.chain(entry.pending_upstreams());
            Vec::from_iter(all.filter(|&face| face != INTERNAL_FACE && faces.get(face).is_none()))
        };
        let is_affected = |entry: &PitEntry| !closed_faces(&self.faces, entry).is_empty();
        for mut entry in self.pit.take_all(is_affected) {
            for face in closed_faces(&self.faces, &entry) {
                entry.remove_in_record(face);
            }
            let upstreams = closed_faces(&self.faces, &entry);
            if entry.steering.target.is_some() && !upstreams.is_empty() {
                self.on_steering_failed(entry);
                continue;
            }
            for face in upstreams {
                self.after_receive_nack(&mut entry, face, NackReason::NoRoute);
            }
            self.keep_pending(entry);
        }
    }
}
