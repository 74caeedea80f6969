//! What the router does with Data.

use super::control::InHand;
use super::faces::INTERNAL;
use super::pit::Entry;
use super::{FaceId, Forwarder, Heard, nonces};
use crate::caching::Hook;
use crate::metrics::Reason;
use crate::wire::{Data, Frame, Lane, Purpose};
use hopcache_core::Capacity;

impl Forwarder<'_> {
    /// Takes the entries that were sent on `face`, and that the Data satisfies. Those that ask by
    /// digest come last.
    fn take_satisfied(&mut self, face: FaceId, data: &Data) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (key, prefix) in data.name.prefixes().skip(1) {
            let is_whole = prefix.0.len() == data.name.0.len();
            let is_satisfied =
                |entry: &Entry| (is_whole || entry.can_be_prefix) && entry.was_sent_on(face);
            self.pit.take_named(key, prefix, is_satisfied, &mut entries);
        }
        if self.pit.has_digests() {
            let full = data.full_name();
            self.pit.take_named(
                full.as_name().identity().key,
                full.as_name(),
                |entry| entry.was_sent_on(face),
                &mut entries,
            );
        }
        entries
    }

    pub(super) fn on_data(
        &mut self,
        face: FaceId,
        data: &Data,
        no_cache: bool,
        heard: Heard,
    ) -> Result<(), Reason> {
        let entries = self.take_satisfied(face, data);
        let lead = entries
            .iter()
            .min_by_key(|entry| entry.lane.purpose == Purpose::Fetch)
            .ok_or(Reason::Unsolicited)?;
        let sent = lead
            .sent
            .iter()
            .find(|sent| sent.face == face)
            .ok_or(Reason::Unsolicited)?;
        let waiters = || {
            entries
                .iter()
                .flat_map(|entry| entry.waiters.iter().map(move |waiter| (entry, waiter)))
        };

        // Data with no tag comes from an origin, and carries the tag that its Interest left with.
        let mut tag = heard
            .tag
            .filter(|_| heard.is_trusted)
            .unwrap_or(&sent.tag)
            .to_vec();
        let name = Some(lead.name.as_name())
            .filter(|name| name.split_digest().is_some())
            .unwrap_or(data.name);
        let freshness_ms = data.freshness_ms.unwrap_or(0);
        let hops = lead.waiters.first().map_or(1, |waiter| waiter.hops);
        let mut packet = self.packet(name, name.identity(), Some(data.wire.len()), face, hops);
        packet.aggregated = waiters().count() as u32;
        let in_hand = InHand {
            key: packet.item.key,
            name,
            data,
            fresh_until: self.now.saturating_add(freshness_ms),
            renews: true,
        };
        if !no_cache && !data.name.is_scoped() {
            let held = self.bodies.get(in_hand.key).map(|body| body.wire.len());
            if matches!(self.config.cache.capacity, Capacity::Bytes(_))
                && held.is_some_and(|size| size != data.wire.len())
            {
                self.caching.lose(in_hand.key);
            }
            self.names.note(in_hand.key, name);
            if lead.lane.purpose != Purpose::Fetch {
                self.caching.on_packet(Hook::Data, packet, &mut tag);
            }
            if waiters().any(|(_, waiter)| waiter.face == INTERNAL) {
                self.caching.on_fetched(packet.item);
            }
            self.settle(Some(in_hand));
        }

        for (entry, waiter) in waiters() {
            if waiter.face == INTERNAL {
                self.end_fetch();
            } else if waiter.deadline > self.now
                && (waiter.face != face || waiter.may_turn || entry.lane != Lane::default())
            {
                let fetched_it = std::ptr::eq(entry, lead)
                    && waiter.face == sent.on_behalf_of
                    && waiter.is_trusted;
                let label = waiter.brought.as_ref().and_then(|brought| {
                    let joined = (!fetched_it).then(|| self.caching.join(brought, &tag));
                    self.label(Lane::default(), 0, joined.as_ref().unwrap_or(&tag))
                });
                let token = waiter.token.as_deref();
                self.faces.send(
                    waiter.face,
                    Frame {
                        token,
                        label: label.as_deref(),
                        ..Frame::of(data.wire)
                    },
                );
            }
        }
        self.counts.satisfied += entries.len() as u64;
        // A looping Interest would find no fresh copy here to stop it.
        for entry in entries
            .iter()
            .filter(|entry| entry.must_be_fresh && freshness_ms < nonces::LIFETIME_MS)
        {
            self.bury(entry);
        }
        Ok(())
    }
}
