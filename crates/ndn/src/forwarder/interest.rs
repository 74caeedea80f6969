//! What the router does with an Interest, up to where it must wait.

use super::pit::Waiter;
use super::routes::APPLICATIONS;
use super::{FaceId, Forwarder, Heard};
use crate::caching::{Body, Hook};
use crate::metrics::Reason;
use crate::wire::{Frame, Identity, Interest, Lane, Name, Purpose, nack};
use hopcache_core::scheme::{Packet, Step};
use hopcache_core::{Item, Key, mix};

const DEFAULT_LIFETIME_MS: u64 = 4000;
const LONGEST_LIFETIME_MS: u64 = 3_600_000;

/// Tells one sending of an Interest from all others.
#[inline]
pub(super) fn mark(key: Key, lane: Lane, nonce: u32) -> u64 {
    let target = lane.target.map_or(0, |target| u64::from(target.0) + 1);
    mix(
        key,
        mix(
            nonce.into(),
            target << 16 | u64::from(lane.leg) << 8 | lane.purpose as u64,
        ),
    )
}

impl Forwarder<'_> {
    /// A request or Data as the scheme sees it. `size` is known once the Data has been seen.
    #[inline]
    pub(super) fn packet(
        &self,
        name: Name,
        identity: Identity,
        size: Option<usize>,
        from: FaceId,
        hops: u8,
    ) -> Packet<()> {
        let prefix = self.routes.longest(name);
        let size = size.map_or(self.config.mean_size, |size| size as u64);
        let item = Item::new(
            identity.key,
            size,
            prefix.map_or(APPLICATIONS, |prefix| prefix.origin),
        );
        let mut packet = Packet::new(
            item,
            identity.content,
            identity.chunk,
            self.faces.node(from),
        );
        packet.next = prefix.map_or(APPLICATIONS, |prefix| self.faces.node(prefix.hops[0].face));
        packet.hops = hops.into();
        packet
    }

    /// The request, and a packet in the store that would satisfy it.
    #[inline]
    fn request(
        &self,
        interest: &Interest,
        asked: Identity,
        from: FaceId,
        hops: u8,
        lane: Lane,
    ) -> (Packet<()>, Option<Body>) {
        let found = self.bodies.find(interest, asked, self.now);
        let (identity, size) =
            found.map_or((asked, None), |(own, body)| (own, Some(body.wire.len())));
        let mut packet = self.packet(interest.name, identity, size, from, hops);
        if let Some(face) = lane.target.and_then(|target| self.face_toward(target)) {
            (packet.passing, packet.next) = (true, self.faces.node(face));
        }
        (packet, found.map(|found| found.1.clone()))
    }

    #[inline]
    pub(super) fn on_interest(
        &mut self,
        face: FaceId,
        interest: &Interest,
        token: Option<&[u8]>,
        heard: Heard,
    ) -> Result<(), Reason> {
        if interest.hop_limit == Some(0) || heard.hops == u8::MAX {
            return Err(Reason::HopLimit);
        }
        if interest.name.is_scoped() && self.manage(face, interest, token) {
            return Ok(());
        }
        let (asked, nonce) = (
            interest.name.identity(),
            interest.nonce.unwrap_or_else(|| self.rng.bits() as u32),
        );
        let is_ask = heard.lane.purpose == Purpose::Ask;
        let mut lane = Lane {
            target: heard
                .lane
                .target
                .filter(|&target| target != self.chart.here),
            ..heard.lane
        };
        if is_ask {
            lane = Lane::default();
        } else if self.has_looped(face, interest, asked.key, lane, nonce) {
            self.faces.send_nack(face, interest, token, nack::DUPLICATE);
            return Err(Reason::Loop);
        }

        let mut tag = heard
            .tag
            .filter(|_| heard.is_trusted)
            .unwrap_or_default()
            .to_vec();
        let mut step = Step::Forward;
        // What may not leave this machine or this link is never stored, so no scheme can pass it on.
        if lane.purpose != Purpose::Fetch && !interest.name.is_scoped() {
            let (packet, body) = self.request(interest, asked, face, heard.hops, lane);
            self.names.note(
                packet.item.key,
                body.as_ref().map_or(interest.name, Body::name),
            );
            let pending = self.pit.len() as u32;
            self.caching
                .node_mut()
                .into_iter()
                .for_each(|node| node.pending = pending);
            step = self.caching.on_packet(
                if is_ask { Hook::Ask } else { Hook::Request },
                packet,
                &mut tag,
            );
            if let Some(body) = body.filter(|_| step == Step::Serve) {
                self.serve(
                    face,
                    token,
                    packet,
                    tag,
                    heard.tag.is_some() && heard.is_trusted,
                    &body,
                );
                return Ok(());
            }
            self.counts.misses += 1;
            self.settle(None);
        }
        if is_ask {
            self.faces.send_nack(face, interest, token, nack::NO_ROUTE);
            return Ok(());
        }
        let waiter = Waiter {
            face,
            interest: interest.wire.into(),
            nonce,
            token: token.map(Box::from),
            deadline: self.now
                + interest
                    .lifetime_ms
                    .unwrap_or(DEFAULT_LIFETIME_MS)
                    .min(LONGEST_LIFETIME_MS),
            hops: heard.hops,
            brought: heard.tag.map(Box::from),
            is_trusted: heard.is_trusted,
            tag,
            may_turn: heard.lane.target.is_some(),
        };
        self.take_step(interest, asked, waiter, lane, step);
        Ok(())
    }

    #[inline]
    fn has_looped(
        &self,
        face: FaceId,
        interest: &Interest,
        key: Key,
        lane: Lane,
        nonce: u32,
    ) -> bool {
        let entries = self
            .pit
            .under(key)
            .iter()
            .filter(|entry| entry.is_for(interest, lane));
        let mut waiters = entries.flat_map(|entry| &entry.waiters);
        waiters.any(|waiter| waiter.nonce == nonce && waiter.face != face)
            || self.dead.has(mark(key, lane, nonce))
    }

    /// A peer whose tag was not heard gets none back, and so takes this router for an origin.
    #[inline]
    fn serve(
        &mut self,
        face: FaceId,
        token: Option<&[u8]>,
        packet: Packet<()>,
        mut tag: Vec<u8>,
        wants_tag: bool,
        body: &Body,
    ) {
        self.caching.on_packet(Hook::Serve, packet, &mut tag);
        self.counts.hits += 1;
        self.counts.hit_hops += u64::from(packet.hops);
        self.settle(None);
        let label = wants_tag
            .then(|| self.label(Lane::default(), 0, &tag))
            .flatten();
        self.faces.send(
            face,
            Frame {
                token,
                label: label.as_deref(),
                ..Frame::of(&body.wire)
            },
        );
    }

    /// Tells the scheme that a neighbour did not serve, and does as it then says.
    pub(super) fn take_refusal(&mut self, interest: &Interest, mut waiter: Waiter, ask: Lane) {
        let (asked, lane) = (
            interest.name.identity(),
            Lane {
                leg: ask.leg,
                ..Lane::default()
            },
        );
        let (packet, body) = self.request(interest, asked, waiter.face, waiter.hops, lane);
        let step = self.caching.on_packet(
            Hook::Refusal(ask.target.unwrap_or_default()),
            packet,
            &mut waiter.tag,
        );
        self.settle(None);
        match body.filter(|_| step == Step::Serve) {
            Some(body) => self.serve(
                waiter.face,
                waiter.token.as_deref(),
                packet,
                waiter.tag,
                waiter.is_trusted,
                &body,
            ),
            None => self.take_step(interest, asked, waiter, lane, step),
        }
    }

    /// A `Serve` comes here when the copy is stale, and is then a `Forward`.
    fn take_step(
        &mut self,
        interest: &Interest,
        asked: Identity,
        waiter: Waiter,
        lane: Lane,
        step: Step,
    ) {
        let can_reach = |node| self.face_toward(node).is_some() && interest.hop_limit != Some(1);
        let lane = match step {
            Step::Ask(neighbour) => {
                let ask = Lane {
                    purpose: Purpose::Ask,
                    target: Some(neighbour),
                    ..lane
                };
                if self.face_of(neighbour).is_none() || !can_reach(neighbour) {
                    return self.take_refusal(interest, waiter, ask);
                }
                ask
            }
            Step::Toward(node) if Some(node) != lane.target && can_reach(node) => Lane {
                target: Some(node),
                leg: lane.leg.saturating_add((waiter.hops > 1).into()),
                ..lane
            },
            _ if lane.target.is_some_and(|target| !can_reach(target)) => lane.given_up(),
            _ => lane,
        };
        self.enter(interest, asked.key, waiter, lane);
    }
}

impl Lane {
    /// The lane of an Interest that follows the routes, because its target is out of reach.
    pub(super) fn given_up(self) -> Self {
        Self {
            target: None,
            leg: self.leg.saturating_add(1),
            ..self
        }
    }
}
