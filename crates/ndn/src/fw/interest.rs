//! The Interest pipelines.
//!
//! An incoming Interest is checked for loops and shown to the caching scheme. The scheme answers
//! with a [`Step`]: serve it from the Content Store, forward it, ask a neighbour for the Data, or
//! steer it toward another router. Unlike in NFD, the Content Store is consulted before a PIT entry
//! is made, so a hit allocates no entry.

use super::Forwarder;
use super::receive::AcceptedLabel;
use crate::counters::DropReason;
use crate::face::{FaceId, INTERNAL_FACE, Peer};
use crate::scheme::Hook;
use crate::table::cs::CsEntry;
use crate::table::dead_nonces::transmission_hash;
use crate::table::fib::DEFAULT_ORIGIN;
use crate::table::pit::{InRecord, OutRecord, PitEntry};
use crate::wire::{Frame, Interest, ItemKeys, Name, Purpose, Steering, nack};
use hopcache_core::scheme::{Packet, Step};
use hopcache_core::{Item, Key};

/// The lifetime of an Interest that states none, as the NDN packet format specifies.
const DEFAULT_LIFETIME_MS: u64 = 4000;
/// Longer lifetimes are shortened to one hour.
const MAX_LIFETIME_MS: u64 = 3_600_000;

impl Forwarder<'_> {
    /// The incoming Interest pipeline.
    #[inline]
    pub(super) fn on_incoming_interest(
        &mut self,
        face: FaceId,
        interest: &Interest,
        pit_token: Option<&[u8]>,
        label: AcceptedLabel,
    ) -> Result<(), DropReason> {
        if interest.hop_limit == Some(0) || label.hops == u8::MAX {
            return Err(DropReason::HopLimit);
        }
        if interest.name.has_local_scope() && self.handle_management(face, interest, pit_token) {
            return Ok(());
        }

        let keys = interest.name.keys();
        let nonce = interest.nonce.unwrap_or_else(|| self.rng.bits() as u32);
        let is_ask = label.steering.purpose == Purpose::Ask;
        let mut steering = label.steering;
        if steering.target == Some(self.topology.here) {
            steering.target = None;
        }
        if is_ask {
            // An ask is never forwarded, so it cannot loop.
            steering = Steering::default();
        } else if self.has_looped(face, interest, keys.key, steering, nonce) {
            self.faces
                .send_nack(face, interest, pit_token, nack::DUPLICATE);
            return Err(DropReason::Loop);
        }

        let mut tag = label.trusted_tag().unwrap_or_default().to_vec();
        let mut step = Step::Forward;
        // `/localhost` and `/localhop` names bypass the scheme, which could otherwise push their
        // Data out of its scope.
        if steering.purpose != Purpose::Prefetch && !interest.name.has_local_scope() {
            let (packet, cached) = self.look_up(interest, keys, face, label.hops, steering);
            let name = cached.as_ref().map_or(interest.name, CsEntry::name);
            self.known_names.insert(packet.item.key, name);
            if let Some(node) = self.scheme.node_mut() {
                node.pending = self.pit.len() as u32;
            }

            let hook = if is_ask { Hook::Ask } else { Hook::Request };
            step = self.scheme.on_packet(hook, packet, &mut tag);
            if step == Step::Serve
                && let Some(cached) = cached
            {
                self.on_content_store_hit(face, pit_token, packet, tag, label.is_trusted, &cached);
                return Ok(());
            }
            self.counters.misses += 1;
            self.apply_actions(None);
        }
        if is_ask {
            self.faces
                .send_nack(face, interest, pit_token, nack::NO_ROUTE);
            return Ok(());
        }

        let lifetime_ms = interest.lifetime_ms.unwrap_or(DEFAULT_LIFETIME_MS);
        let in_record = InRecord {
            face,
            interest: interest.wire.into(),
            nonce,
            pit_token: pit_token.map(Box::from),
            expires_at: self.now + lifetime_ms.min(MAX_LIFETIME_MS),
            hops: label.hops,
            incoming_tag: label.tag.map(Box::from),
            is_trusted: label.is_trusted,
            outgoing_tag: tag,
            was_steered: label.steering.target.is_some(),
        };
        self.on_content_store_miss(interest, keys.key, in_record, steering, step);
        Ok(())
    }

    /// Whether the nonce is pending from another face, or is in the Dead Nonce List. The same nonce
    /// from the same face is a retransmission, and not a loop.
    #[inline]
    fn has_looped(
        &self,
        face: FaceId,
        interest: &Interest,
        key: Key,
        steering: Steering,
        nonce: u32,
    ) -> bool {
        let is_pending_from_another_face = self
            .pit
            .get(key)
            .iter()
            .filter(|entry| entry.matches(interest, steering))
            .flat_map(|entry| &entry.in_records)
            .any(|record| record.nonce == nonce && record.face != face);
        is_pending_from_another_face
            || self
                .dead_nonces
                .contains(transmission_hash(key, steering, nonce))
    }

    /// Searches the Content Store. Returns the Interest as the scheme sees it, and any match.
    #[inline]
    fn look_up(
        &self,
        interest: &Interest,
        keys: ItemKeys,
        from: FaceId,
        hops: u8,
        steering: Steering,
    ) -> (Packet<()>, Option<CsEntry>) {
        let found = self.cs.find(interest, keys, self.now);
        // After a match by prefix, the scheme must see the item that it stored.
        let (keys, size) = match found {
            Some((entry_keys, entry)) => (entry_keys, Some(entry.wire.len())),
            None => (keys, None),
        };
        let mut packet = self.scheme_packet(interest.name, keys, size, from, hops);
        if let Some(face) = steering.target.and_then(|target| self.face_toward(target)) {
            packet.passing = true;
            packet.next = self.faces.node_id(face);
        }
        (packet, found.map(|(_, entry)| entry.clone()))
    }

    /// Describes an Interest or Data to the scheme. `size` is the Data's size, if that is known.
    #[inline]
    pub(super) fn scheme_packet(
        &self,
        name: Name,
        keys: ItemKeys,
        size: Option<usize>,
        from: FaceId,
        hops: u8,
    ) -> Packet<()> {
        let fib_entry = self.fib.longest_prefix_match(name);
        let origin = fib_entry.map_or(DEFAULT_ORIGIN, |entry| entry.origin);
        let size = size.map_or(self.config.mean_size, |size| size as u64);
        let item = Item::new(keys.key, size, origin);

        let mut packet = Packet::new(item, keys.content, keys.chunk, self.faces.node_id(from));
        packet.next = fib_entry.map_or(DEFAULT_ORIGIN, |entry| {
            self.faces.node_id(entry.routes[0].face)
        });
        packet.hops = hops.into();
        packet
    }

    /// The Content Store hit pipeline.
    ///
    /// The Data is tagged only if the Interest had a trusted tag. Any other downstream gets plain
    /// Data, and so treats this router as an origin.
    #[inline]
    fn on_content_store_hit(
        &mut self,
        face: FaceId,
        pit_token: Option<&[u8]>,
        packet: Packet<()>,
        mut tag: Vec<u8>,
        had_trusted_tag: bool,
        cached: &CsEntry,
    ) {
        self.scheme.on_packet(Hook::Serve, packet, &mut tag);
        self.counters.hits += 1;
        self.counters.hit_hops += u64::from(packet.hops);
        self.apply_actions(None);
        self.on_outgoing_data(
            face,
            &cached.wire,
            pit_token,
            had_trusted_tag.then_some(&tag),
        );
    }

    /// The Content Store miss pipeline: turns the scheme's `step` into the Interest's steering.
    ///
    /// [`Step::Serve`] arrives here if the cached Data is stale. It then means [`Step::Forward`].
    fn on_content_store_miss(
        &mut self,
        interest: &Interest,
        key: Key,
        in_record: InRecord,
        steering: Steering,
        step: Step,
    ) {
        let can_reach = |node| self.face_toward(node).is_some() && interest.hop_limit != Some(1);
        let steering = match step {
            Step::Ask(neighbour) => {
                let ask = Steering {
                    purpose: Purpose::Ask,
                    target: Some(neighbour),
                    ..steering
                };
                if self.neighbour_face(neighbour).is_none() || !can_reach(neighbour) {
                    return self.on_ask_refused(interest, in_record, ask);
                }
                ask
            }
            Step::Toward(node) if Some(node) != steering.target && can_reach(node) => {
                // At its first router, an Interest has no earlier leg to be confused with.
                let changes_course = in_record.hops > 1;
                Steering {
                    target: Some(node),
                    leg: steering.leg.saturating_add(changes_course.into()),
                    ..steering
                }
            }
            _ if steering.target.is_some_and(|target| !can_reach(target)) => {
                steering.without_target()
            }
            _ => steering,
        };
        self.insert_and_forward(interest, key, in_record, steering);
    }

    /// Tells the scheme that the neighbour in `ask` did not serve the Interest, and takes the step
    /// that the scheme chooses instead.
    pub(super) fn on_ask_refused(
        &mut self,
        interest: &Interest,
        mut in_record: InRecord,
        ask: Steering,
    ) {
        let keys = interest.name.keys();
        let steering = Steering {
            leg: ask.leg,
            ..Steering::default()
        };
        let (packet, cached) =
            self.look_up(interest, keys, in_record.face, in_record.hops, steering);
        let hook = Hook::Refusal(ask.target.unwrap_or_default());
        let step = self
            .scheme
            .on_packet(hook, packet, &mut in_record.outgoing_tag);
        self.apply_actions(None);

        match cached {
            Some(cached) if step == Step::Serve => self.on_content_store_hit(
                in_record.face,
                in_record.pit_token.as_deref(),
                packet,
                in_record.outgoing_tag,
                in_record.is_trusted,
                &cached,
            ),
            _ => self.on_content_store_miss(interest, keys.key, in_record, steering, step),
        }
    }

    /// The outgoing Interest pipeline: sends the Interest of `in_record` on `face`, and replaces
    /// that face's out-record.
    pub(super) fn on_outgoing_interest(
        &mut self,
        entry: &mut PitEntry,
        interest: &Interest,
        in_record: &InRecord,
        face: FaceId,
        nonce: u32,
    ) {
        let accepts_tags = self
            .faces
            .get(face)
            .is_some_and(|face| face.peer != Peer::Untrusted);
        let label = if accepts_tags {
            self.encode_label(entry.steering, in_record.hops + 1, &in_record.outgoing_tag)
        } else {
            None
        };
        let wire = interest.for_next_hop(nonce);
        self.faces
            .send(face, Frame::labelled(&wire, label.as_deref()));

        entry.out_records.retain(|record| record.face != face);
        entry.out_records.push(OutRecord {
            face,
            downstream: in_record.face,
            nonce,
            tag: in_record.outgoing_tag.clone(),
            sent_at: self.now,
            expires_at: in_record.expires_at,
            nack: None,
        });
    }

    /// Handles a PIT entry whose deadline has passed. For an ask, silence counts as a refusal.
    pub(super) fn on_pit_expiry(&mut self, entry: PitEntry) {
        if entry.steering.purpose == Purpose::Ask {
            return self.on_steering_failed(entry);
        }
        for record in &entry.in_records {
            if record.face == INTERNAL_FACE {
                self.end_prefetch();
            }
        }
        self.on_interest_finalize(&entry);
    }

    /// The Interest finalize pipeline, for an entry that ends without Data.
    pub(super) fn on_interest_finalize(&mut self, entry: &PitEntry) {
        self.counters.unsatisfied += 1;
        self.insert_dead_nonces(entry);
    }

    /// Remembers the nonces that were sent upstream for an entry that is being removed.
    pub(super) fn insert_dead_nonces(&mut self, entry: &PitEntry) {
        for record in &entry.out_records {
            let hash = transmission_hash(entry.key, entry.steering, record.nonce);
            self.dead_nonces.insert(hash, self.now);
        }
    }
}
