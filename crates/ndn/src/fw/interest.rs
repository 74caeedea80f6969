//! The Interest pipelines.
//!
//! An incoming Interest is checked for loops and shown to the caching scheme. The scheme answers
//! with a [`Step`]: serve it from the Content Store, forward it, ask a neighbour for the Data, or
//! steer it toward another router. Unlike in NFD, the Content Store is consulted before a PIT entry
//! is made, so a hit allocates no entry.

use super::Forwarder;
use super::receive::AcceptedLabel;
use crate::counters::DropReason;
use crate::face::{CONTENT_STORE_FACE, FaceId, INTERNAL_FACE, Peer};
use crate::scheme::Hook;
use crate::table::cs::CsEntry;
use crate::table::dead_nonces::transmission_hash;
use crate::table::fib::DEFAULT_ORIGIN;
use crate::table::pit::{InRecord, OutRecord, PitEntry};
use crate::wire::{Frame, Interest, ItemKeys, Name, Purpose, Steering, nack};
use hopcache_core::scheme::{Packet, Step};
use hopcache_core::strategy::Nonce;
use hopcache_core::{Item, Key};

impl Forwarder {
    /// The incoming Interest pipeline.
    #[inline]
    pub(super) fn on_incoming_interest(
        &mut self,
        face: FaceId,
        interest: &Interest,
        frame: &Frame,
        label: AcceptedLabel,
    ) -> Result<(), DropReason> {
        let pit_token = frame.pit_token;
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
            if self.strategies.find(interest.name).nacks_loops {
                self.send_nack(face, interest.wire, pit_token, nack::DUPLICATE);
            }
            return Err(DropReason::Loop);
        }

        let mut tag = label.trusted_tag().unwrap_or_default().to_vec();
        let mut step = Step::Forward;
        // `/localhost` and `/localhop` names bypass the scheme, which could otherwise push their
        // Data out of its scope.
        if steering.purpose != Purpose::Prefetch && !interest.name.has_local_scope() {
            let (packet, cached) = self.look_up(interest, keys, face, label.hops, steering);
            if let Some(inherited) = cached.as_ref().filter(|cached| cached.is_inherited) {
                self.send_cached(face, pit_token, packet.hops, None, inherited);
                return Ok(());
            }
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
            self.send_nack(face, interest.wire, pit_token, nack::NO_ROUTE);
            return Ok(());
        }

        let without_hints;
        let mut interest = *interest;
        if self.is_in_hinted_region(&interest) {
            without_hints = interest.without_hints();
            interest = Interest::decode(&without_hints)?;
        }
        let in_record = InRecord {
            face,
            interest: interest.wire.into(),
            nonce,
            pit_token: pit_token.map(Box::from),
            expires_at: self.now + interest.effective_lifetime_ms(),
            hops: label.hops,
            incoming_tag: label.tag.map(Box::from),
            is_trusted: label.is_trusted,
            outgoing_tag: tag,
            was_steered: label.steering.target.is_some(),
            is_direct: false,
            next_hop: frame.next_hop_face,
            congestion_mark: frame.congestion_mark,
        };
        self.on_content_store_miss(&interest, keys.key, in_record, steering, step);
        Ok(())
    }

    /// Whether the nonce is pending from another face, has been sent upstream, or is in the Dead Nonce
    /// List. The same nonce from the same face is a retransmission, and not a loop.
    #[inline]
    fn has_looped(
        &self,
        face: FaceId,
        interest: &Interest,
        key: Key,
        steering: Steering,
        nonce: u32,
    ) -> bool {
        let has_seen = |entry: &PitEntry| {
            let mut received = entry
                .in_records
                .iter()
                .filter(|record| record.nonce == nonce);
            match received.next() {
                Some(record) => record.face != face,
                None => (entry.out_records.iter()).any(|record| record.nonce as u32 == nonce),
            }
        };
        let mut entries = self.pit.get(key).iter();
        entries.any(|entry| entry.matches(interest, steering) && has_seen(entry))
            || self
                .dead_nonces
                .contains(transmission_hash(key, steering, nonce))
    }

    /// Searches the Content Store. Returns the Interest as the scheme sees it, and any match.
    #[inline]
    fn look_up(
        &mut self,
        interest: &Interest,
        keys: ItemKeys,
        from: FaceId,
        hops: u8,
        steering: Steering,
    ) -> (Packet<()>, Option<CsEntry>) {
        let found = match self.cs_serves {
            true => self.cs.find(interest, keys, self.now),
            false => None,
        };
        // After a match by prefix, the scheme must see the item that it stored.
        let (keys, size) = match &found {
            Some((entry_keys, entry)) => (*entry_keys, Some(entry.wire.len())),
            None => (keys, None),
        };
        let mut packet = self.scheme_packet(interest.name, keys, size, from, hops);
        if let Some(face) = steering.target.and_then(|target| self.face_toward(target)) {
            packet.passing = true;
            packet.next = self.faces.node_id(face);
        }
        (packet, found.map(|(_, entry)| entry))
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
            self.faces.node_id(self.fib.best_face(entry))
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
        self.apply_actions(None);
        let tag = had_trusted_tag.then_some(&tag[..]);
        self.send_cached(face, pit_token, packet.hops, tag, cached);
    }

    /// Sends cached Data, and counts a hit for an Interest that has crossed `hops` links.
    #[inline]
    fn send_cached(
        &mut self,
        face: FaceId,
        pit_token: Option<&[u8]>,
        hops: u32,
        tag: Option<&[u8]>,
        cached: &CsEntry,
    ) {
        self.counters.hits += 1;
        self.counters.hit_hops += u64::from(hops);
        let frame = Frame {
            pit_token,
            incoming_face: Some(CONTENT_STORE_FACE),
            ..Frame::bare(&cached.wire)
        };
        self.on_outgoing_data(face, frame, tag);
    }

    /// The Content Store miss pipeline: turns the scheme's `step` into the Interest's steering.
    ///
    /// [`Step::Serve`] arrives here if the cached Data is stale. It then means [`Step::Forward`].
    fn on_content_store_miss(
        &mut self,
        interest: &Interest,
        key: Key,
        mut in_record: InRecord,
        steering: Steering,
        step: Step,
    ) {
        // Steering would keep an Interest from the next hops that must all get it, or from the one
        // that its application has named.
        let can_steer = |forwarder: &Self| {
            interest.hop_limit != Some(1)
                && in_record.next_hop.is_none()
                && !(forwarder.strategies.find(interest.name).config).is_multicast()
        };
        if let Step::Via(neighbour) = step
            && can_steer(self)
            && !self.await_neighbour(neighbour)
        {
            let target = Some(neighbour);
            return self.on_ask_refused(interest, in_record, Steering { target, ..steering });
        }
        let can_reach = |node| self.face_toward(node).is_some() && can_steer(self);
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
            Step::Toward(node) | Step::Via(node)
                if Some(node) != steering.target && can_reach(node) =>
            {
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
        in_record.is_direct = matches!(step, Step::Via(_));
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

    /// The outgoing Interest pipeline: sends the Interest of one in-record on `face`, and replaces
    /// that face's out-record.
    pub(super) fn on_outgoing_interest(
        &mut self,
        entry: &mut PitEntry,
        interest: &Interest,
        in_record_index: usize,
        face: FaceId,
        nonce: Nonce,
    ) {
        let in_record = &entry.in_records[in_record_index];
        let accepts_tags = self
            .faces
            .get(face)
            .is_some_and(|face| face.peer != Peer::Untrusted);
        // The scheme has not seen an Interest of local scope, so that has no tag.
        let label = if accepts_tags && !interest.name.has_local_scope() {
            self.encode_label(entry.steering, in_record.hops + 1, &in_record.outgoing_tag)
        } else {
            None
        };
        let wire = interest.for_next_hop(nonce as u32);
        let frame = Frame {
            incoming_face: Some(in_record.face),
            congestion_mark: in_record.congestion_mark,
            ..Frame::labelled(&wire, label.as_deref())
        };
        self.faces.send(face, frame);

        entry.out_records.retain(|record| record.face != face);
        entry.out_records.push(OutRecord {
            face,
            downstream: in_record.face,
            nonce,
            tag: in_record.outgoing_tag.clone(),
            sent_at: self.now,
            is_nacked: false,
        });
    }

    /// Handles a PIT entry whose deadline has passed. For an ask, silence counts as a refusal.
    pub(super) fn on_pit_expiry(&mut self, entry: PitEntry) {
        if entry.steering.purpose == Purpose::Ask {
            return self.on_steering_failed(entry);
        }
        self.on_interest_finalize(&entry);
    }

    /// The Interest finalize pipeline, for an entry that ends without Data.
    pub(super) fn on_interest_finalize(&mut self, entry: &PitEntry) {
        if (entry.in_records.iter()).any(|record| record.face == INTERNAL_FACE) {
            self.end_prefetch();
        }
        self.counters.unsatisfied += 1;
        self.insert_dead_nonces(entry);
    }

    /// Remembers the nonces that were sent upstream for an entry that is being removed.
    pub(super) fn insert_dead_nonces(&mut self, entry: &PitEntry) {
        for record in &entry.out_records {
            let hash = transmission_hash(entry.key, entry.steering, record.nonce as u32);
            self.dead_nonces.insert(hash, self.now);
        }
    }
}
