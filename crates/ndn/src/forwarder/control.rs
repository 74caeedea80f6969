//! What follows a hook: the scheme's messages and fetches, and the bytes of what it stored or dropped.

use super::envelope::{Cargo, Envelope, Mention};
use super::faces::INTERNAL;
use super::pit::Waiter;
use super::routes::APPLICATIONS;
use super::{FaceId, Forwarder, Peer};
use crate::caching::{Body, Letter};
use crate::metrics::Reason;
use crate::wire::{Data, Frame, Interest, Label, Lane, Name, Purpose};
use hopcache_core::driver::Action;
use hopcache_core::scheme::Reader;
use hopcache_core::{Item, Key, NodeId};

/// How many fetches are under way at once, and how long each waits.
const FETCH_WINDOW: usize = 32;
const FETCH_MS: u64 = 4000;

/// Data that the scheme has just seen, and may have stored.
#[derive(Clone, Copy)]
pub(super) struct InHand<'a> {
    pub key: Key,
    /// What it is kept under.
    pub name: Name<'a>,
    pub data: &'a Data<'a>,
    pub fresh_until: u64,
    /// Whether it replaces a copy that is held. A pushed one may be older.
    pub renews: bool,
}

impl Forwarder<'_> {
    fn holds(&self, key: Key) -> bool {
        self.caching.node().is_some_and(|node| node.holds(key))
    }

    /// Victims' bytes go last, since a message may carry one.
    #[inline]
    pub(super) fn settle(&mut self, in_hand: Option<InHand>) {
        self.settle_mentioning(in_hand, &[]);
    }

    fn settle_mentioning(&mut self, in_hand: Option<InHand>, mentions: &[Mention]) {
        while let Some(action) = self.caching.next_action() {
            match action {
                Action::Send { to, message } if to == self.chart.here => {
                    self.caching.on_message(
                        to,
                        Reader::new(&message.contents.bytes, &message.contents.items),
                    );
                }
                Action::Send { to, message } => {
                    let face = self.face_of(to).or_else(|| self.face_toward(to));
                    self.post(face, Some(to), &message, in_hand, mentions);
                }
                Action::SendUpstream { origin, message } => self.post(
                    self.face_upstream(origin),
                    None,
                    &message,
                    in_hand,
                    mentions,
                ),
                Action::Fetch(item) => self.plan_fetch(item),
            }
        }
        while let Some(key) = self
            .caching
            .node_mut()
            .and_then(|node| node.pop_departure())
        {
            if !self.holds(key) {
                self.bodies.remove(key);
            }
        }
        if let Some(InHand {
            key,
            name,
            data,
            fresh_until,
            renews,
        }) = in_hand
            && self.holds(key)
            && (renews || self.bodies.get(key).is_none())
        {
            self.bodies.insert(key, Body::new(data, name, fresh_until));
        }
    }

    /// `heard` is what the message in hand spoke of, so that an answer can name the same items.
    fn post(
        &mut self,
        face: Option<FaceId>,
        to: Option<NodeId>,
        letter: &Letter,
        in_hand: Option<InHand>,
        heard: &[Mention],
    ) {
        let Some(face) = face else { return };
        let packet_of = |key| match in_hand.filter(|in_hand| in_hand.key == key) {
            Some(in_hand) => Some((in_hand.name, in_hand.data.wire, in_hand.fresh_until)),
            None => self
                .bodies
                .get(key)
                .map(|body| (body.name(), &body.wire[..], body.fresh_until)),
        };
        let mention = |item: &Item| match packet_of(item.key) {
            Some((name, wire, _)) => Mention {
                key: item.key,
                size: wire.len() as u64,
                name,
            },
            None => {
                let first = heard
                    .first()
                    .filter(|heard| heard.key == item.key)
                    .map(|heard| heard.name);
                Mention {
                    key: item.key,
                    size: item.size,
                    name: first.or(self.names.get(item.key)).unwrap_or(Name(&[])),
                }
            }
        };
        let cargo = |item: Item| {
            let ((_, wire, fresh_until), items) = (packet_of(item.key)?, &letter.contents.items);
            let mention = items.iter().position(|listed| listed.key == item.key)?;
            Some(Cargo {
                mention,
                fresh_ms: fresh_until.saturating_sub(self.now),
                wire,
            })
        };
        let cargo = letter.carries.and_then(cargo);
        if cargo.is_some() == letter.carries.is_some() {
            let mentions = letter.contents.items.iter().map(mention).collect();
            let envelope = Envelope {
                from: self.chart.here,
                to,
                mentions,
                cargo,
                message: &letter.contents.bytes,
            };
            self.send_envelope(face, 1, &envelope.encode());
        }
    }

    fn send_envelope(&mut self, face: FaceId, hops: u8, wire: &[u8]) {
        let label = self.label(
            Lane {
                purpose: Purpose::Message,
                ..Lane::default()
            },
            hops,
            &[],
        );
        if self.faces.send(
            face,
            Frame {
                label: label.as_deref(),
                ..Frame::of(wire)
            },
        ) {
            self.counts.messages_sent += 1;
            self.unfinished += 1;
        } else if wire.len() > self.config.limits.send_queues / 4 {
            log::warn!(face, bytes = wire.len(); "a message is dropped: raise limits.send_queues, or lower the scheme's table_size");
        }
    }

    pub(super) fn on_envelope(
        &mut self,
        face: FaceId,
        label: Label,
        wire: &[u8],
    ) -> Result<(), Reason> {
        let peer = self.faces.get(face).map(|face| face.peer);
        if !matches!(peer, Some(Peer::Neighbour(_))) || label.scheme != self.fingerprint {
            return Err(Reason::Untrusted);
        }
        self.unfinished -= 1;
        self.counts.messages_received += 1;
        let envelope = Envelope::decode(wire).ok_or(Reason::Malformed)?;
        let origin = |name| {
            self.routes
                .longest(name)
                .map_or(APPLICATIONS, |prefix| prefix.origin)
        };
        let items: Vec<_> = envelope
            .mentions
            .iter()
            .map(|item| Item::new(item.key, item.size, origin(item.name)))
            .collect();
        let onward = match envelope.to {
            Some(to) => (to != self.chart.here).then(|| self.face_toward(to)),
            None => self
                .caching
                .node()
                .is_none()
                .then(|| self.face_upstream(items.first()?.origin)),
        };
        if let Some(onward) = onward {
            let hops = label.hops.checked_add(1).ok_or(Reason::HopLimit)?;
            onward.inspect(|&face| self.send_envelope(face, hops, wire));
            return Ok(());
        }
        let pushed = envelope
            .cargo
            .map(|cargo| envelope.data(cargo).ok_or(Reason::Malformed))
            .transpose()?;
        let in_hand = pushed
            .as_ref()
            .zip(envelope.cargo)
            .map(|((mention, data), cargo)| {
                let fresh_until = self
                    .now
                    .saturating_add(cargo.fresh_ms.min(data.freshness_ms.unwrap_or(0)));
                InHand {
                    key: mention.key,
                    name: mention.name,
                    data,
                    fresh_until,
                    renews: false,
                }
            });
        for mention in envelope
            .mentions
            .iter()
            .filter(|mention| !mention.name.0.is_empty())
        {
            self.names.note(mention.key, mention.name);
        }
        let was_read = self
            .caching
            .on_message(envelope.from, Reader::new(envelope.message, &items));
        self.settle_mentioning(in_hand, &envelope.mentions);
        if was_read {
            Ok(())
        } else {
            Err(Reason::Malformed)
        }
    }

    /// The oldest wishes give way once there are more than the names that can be kept.
    fn plan_fetch(&mut self, item: Item) {
        if self.to_fetch.len() >= self.config.limits.names / 64 {
            self.unfinished -= i64::from(self.to_fetch.pop_front().is_some());
        }
        self.to_fetch.push_back(item);
        self.unfinished += 1;
    }

    pub(super) fn end_fetch(&mut self) {
        self.fetching -= 1;
        self.unfinished -= 1;
    }

    pub fn fetch_more(&mut self) {
        let lane = Lane {
            purpose: Purpose::Fetch,
            ..Lane::default()
        };
        while self.fetching < FETCH_WINDOW
            && let Some(Item { key, .. }) = self.to_fetch.pop_front()
        {
            self.fetching += 1;
            let (nonce, mut waiters) = (
                self.rng.bits() as u32,
                self.pit.under(key).iter().flat_map(|entry| &entry.waiters),
            );
            let is_wanted = !self.holds(key) && waiters.all(|waiter| waiter.face != INTERNAL);
            let wire = self
                .names
                .get(key)
                .filter(|_| is_wanted)
                .map(|name| Interest::encode(name, nonce, FETCH_MS));
            let Some(interest) = wire.as_ref().and_then(|wire| Interest::decode(wire).ok()) else {
                self.end_fetch();
                continue;
            };
            let waiter = Waiter {
                face: INTERNAL,
                interest: interest.wire.into(),
                nonce,
                token: None,
                deadline: self.now + FETCH_MS,
                hops: 0,
                brought: None,
                is_trusted: true,
                tag: self.caching.default_tag(),
                may_turn: false,
            };
            self.counts.fetches += 1;
            self.enter(&interest, key, waiter, lane);
        }
    }
}
