//! The Data pipelines.

use super::Forwarder;
use super::actions::ArrivedData;
use super::receive::AcceptedLabel;
use crate::counters::DropReason;
use crate::face::{FaceId, INTERNAL_FACE};
use crate::scheme::Hook;
use crate::table::dead_nonces;
use crate::table::pit::PitEntry;
use crate::wire::{Data, Frame, Purpose, Steering};
use hopcache_core::Capacity;

impl Forwarder {
    /// The incoming Data pipeline.
    pub(super) fn on_incoming_data(
        &mut self,
        face: FaceId,
        data: &Data,
        frame: &Frame,
        label: AcceptedLabel,
    ) -> Result<(), DropReason> {
        let entries = self.take_satisfied_entries(face, data);
        self.show_data_to_strategies(face, data.name, &entries);
        // The scheme sees the Data once, as the answer to the primary entry: the first that is not
        // a prefetch, if there is one.
        let primary = entries
            .iter()
            .min_by_key(|entry| entry.steering.purpose == Purpose::Prefetch)
            .ok_or(DropReason::Unsolicited)?;
        let out_record = primary.out_record(face).ok_or(DropReason::Unsolicited)?;

        // Untagged Data comes from an origin. It takes the tag that its Interest was sent with.
        let mut tag = label.trusted_tag().unwrap_or(&out_record.tag).to_vec();
        if !frame.no_cache && self.cs_admits && !data.name.has_local_scope() {
            self.offer_to_scheme(face, data, &entries, primary, &mut tag);
        }

        // A face gets the Data once, however many of its Interests it satisfies, unless they have
        // different PitTokens. The primary entry goes first, since its tag is the Data's own.
        let others = entries
            .iter()
            .filter(|&entry| !std::ptr::eq(entry, primary));
        let mut answered = Vec::new();
        for entry in std::iter::once(primary).chain(others) {
            for record in &entry.in_records {
                if record.face == INTERNAL_FACE {
                    self.end_prefetch();
                    continue;
                }
                // Data returns on the face that it arrived on only if steering sent its Interest
                // back.
                let may_send = record.face != face
                    || record.was_steered
                    || entry.steering != Steering::default();
                if record.expires_at <= self.now || !may_send {
                    continue;
                }
                let pit_token = record.pit_token.as_deref();
                if entries.len() > 1 {
                    if answered.contains(&(record.face, pit_token)) {
                        continue;
                    }
                    answered.push((record.face, pit_token));
                }

                // The Interest that fetched the Data gets the Data's tag. An aggregated one gets
                // that tag joined with its own.
                let fetched_the_data = std::ptr::eq(entry, primary)
                    && record.face == out_record.downstream
                    && record.is_trusted;
                let joined;
                let reply_tag = match &record.incoming_tag {
                    None => None,
                    Some(_) if fetched_the_data => Some(&tag[..]),
                    Some(incoming) => {
                        joined = self.scheme.join(incoming, &tag);
                        Some(&joined[..])
                    }
                };
                let reply = Frame {
                    pit_token,
                    incoming_face: Some(face),
                    congestion_mark: frame.congestion_mark,
                    ..Frame::bare(data.wire)
                };
                self.on_outgoing_data(record.face, reply, reply_tag);
            }
        }
        self.counters.satisfied += entries.len() as u64;

        // Cached Data normally stops a looping Interest, but not one with MustBeFresh once the Data
        // is stale, nor if the scheme has not stored it. That matters where a strategy sends copies
        // along other paths.
        let is_short_lived = data.freshness_ms.unwrap_or(0) < dead_nonces::LIFETIME_MS;
        for entry in &entries {
            let may_have_copies = || !self.strategies.find(data.name).config.is_best_route();
            if (entry.must_be_fresh && is_short_lived)
                || (may_have_copies() && !self.is_cached(data.name.keys().key))
            {
                self.insert_dead_nonces(entry);
            }
        }
        Ok(())
    }

    /// Removes the PIT entries that the Data satisfies and that have an out-record for `face`.
    /// Entries that ask by implicit digest come last.
    fn take_satisfied_entries(&mut self, face: FaceId, data: &Data) -> Vec<PitEntry> {
        let mut entries = Vec::new();
        for (key, prefix) in data.name.prefixes().skip(1) {
            let is_exact = prefix.0.len() == data.name.0.len();
            let is_satisfied =
                |entry: &PitEntry| (is_exact || entry.can_be_prefix) && entry.was_sent_on(face);
            self.pit.take_named(key, prefix, is_satisfied, &mut entries);
        }
        if self.pit.has_digests() {
            let full_name = data.full_name();
            let name = full_name.as_name();
            self.pit.take_named(
                name.keys().key,
                name,
                |entry| entry.was_sent_on(face),
                &mut entries,
            );
        }
        entries
    }

    /// Lets the scheme decide whether to cache the Data that satisfied `entries`, and update `tag`.
    fn offer_to_scheme(
        &mut self,
        face: FaceId,
        data: &Data,
        entries: &[PitEntry],
        primary: &PitEntry,
        tag: &mut Vec<u8>,
    ) {
        let in_records = || entries.iter().flat_map(|entry| &entry.in_records);
        // Data that was requested by digest is stored under its full name.
        let requested = primary.name.as_name();
        let name = if requested.split_digest().is_some() {
            requested
        } else {
            data.name
        };
        let hops = primary.in_records.first().map_or(1, |record| record.hops);
        let mut packet = self.scheme_packet(name, name.keys(), Some(data.wire.len()), face, hops);
        packet.aggregated = in_records().count() as u32;
        let key = packet.item.key;

        // A store that counts bytes cannot resize an item, so a copy of another size must go first.
        let counts_bytes = matches!(self.config.cache.capacity, Capacity::Bytes(_));
        if counts_bytes
            && self
                .cs
                .get(key)
                .is_some_and(|old| old.wire.len() != data.wire.len())
        {
            self.scheme.lose(key);
        }

        self.known_names.insert(key, name);
        let fresh_ms = data.freshness_ms.unwrap_or(0);
        if primary.steering.purpose != Purpose::Prefetch {
            let must_be_fresh = entries.iter().all(|entry| entry.must_be_fresh);
            let fresh_until = self.scheme_time + fresh_ms as f64 / 1e3;
            (self.scheme).set_fresh_until(must_be_fresh.then_some(fresh_until));
            self.scheme.on_packet(Hook::Data, packet, tag);
        }
        if in_records().any(|record| record.face == INTERNAL_FACE) {
            self.scheme.on_fetched(packet.item);
        }
        self.apply_actions(Some(ArrivedData {
            key,
            name,
            data,
            fresh_until: self.now.saturating_add(fresh_ms),
            replaces_cached: true,
        }));
    }

    /// The outgoing Data pipeline. Without a `tag`, the frame has no label.
    #[inline]
    pub(super) fn on_outgoing_data(&mut self, face: FaceId, frame: Frame, tag: Option<&[u8]>) {
        let label = tag.and_then(|tag| self.encode_label(Steering::default(), 0, tag));
        let label = label.as_deref();
        self.faces.send(face, Frame { label, ..frame });
    }
}
