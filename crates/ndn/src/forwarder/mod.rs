//! The forwarder, without sockets: frames and the time go in, and each face's queue fills.

mod control;
mod data;
mod envelope;
mod faces;
mod interest;
mod links;
mod nonces;
mod pit;
mod pool;
mod reassembly;
pub(crate) mod routes;
mod strategy;

use crate::caching::{Bodies, Caching, Chart, Names};
use crate::manage::Management;
use crate::metrics::{Counts, Reason};
use crate::wire::{
    Data, Frame, Interest, Label, Lane, MOST_FRAME_BYTES, MOST_PACKET_BYTES, Malformed, Purpose,
    tlv,
};
use crate::{Config, config};
pub(crate) use faces::{Face, FaceId, Faces, Peer};
use hopcache_core::scheme::Need;
use hopcache_core::{Item, KeyMap, NodeId, Rng};
pub(crate) use links::Order;
use nonces::DeadNonces;
use pit::Pit;
use reassembly::Reassembly;
use routes::Routes;
use std::collections::VecDeque;

/// How often the tables are tidied.
const CHORES_MS: u64 = 100;

pub(crate) struct Forwarder<'a> {
    pub config: &'a Config,
    chart: &'a Chart<'a>,
    fingerprint: u16,
    pub faces: Faces,
    /// In the order of the configuration's.
    neighbours: Vec<FaceId>,
    by_node: KeyMap<NodeId, FaceId>,
    pub routes: Routes,
    pub pit: Pit,
    dead: DeadNonces,
    pub reassembly: Reassembly,
    pub caching: Box<dyn Caching + 'a>,
    pub bodies: Bodies,
    names: Names,
    /// What the scheme wants fetched, and how many fetches are under way.
    to_fetch: VecDeque<Item>,
    fetching: usize,
    pub management: Management,
    pub counts: Counts,
    rng: Rng,

    /// Milliseconds since 1970, on a clock that never goes back.
    pub now: u64,
    /// The scheme's clock, in seconds. It is the same one, unless an emulation keeps it.
    time: f64,
    next_tick: f64,
    next_chores: u64,
    next_greeting: u64,
    /// Whether a face has gone since the tables were tidied.
    has_lost_faces: bool,

    /// What the sockets are to do.
    pub orders: Vec<Order>,
    /// Messages sent and fetches begun, less those received and ended. An emulation waits until
    /// this adds up to 0 over all routers.
    pub unfinished: i64,
}

/// A frame's label, as far as it is believed.
#[derive(Clone, Copy, Default)]
struct Heard<'a> {
    lane: Lane,
    hops: u8,
    /// A tag of this router's scheme.
    tag: Option<&'a [u8]>,
    is_trusted: bool,
}

impl From<Malformed> for Reason {
    fn from(fault: Malformed) -> Self {
        if fault == tlv::CUT_OFF {
            Self::CutOff
        } else {
            Self::Malformed
        }
    }
}

impl<'a> Forwarder<'a> {
    /// `time` is in seconds since 1970.
    pub fn new(config: &'a Config, chart: &'a Chart<'a>, time: f64) -> Self {
        let fetches = config.scheme.needs.contains(&Need::Prefetch);
        let mut forwarder = Self {
            config,
            chart,
            fingerprint: config.scheme.fingerprint(),
            faces: Faces::new(config),
            neighbours: Vec::new(),
            by_node: KeyMap::default(),
            routes: Routes::default(),
            pit: Pit::new(config.limits.pit),
            dead: DeadNonces::default(),
            reassembly: Reassembly::new(config.limits.reassembly),
            caching: (config.scheme.start)(config, links::site(config, chart), chart),
            bodies: Bodies::default(),
            names: Names::new(if fetches { config.limits.names } else { 0 }),
            to_fetch: VecDeque::new(),
            fetching: 0,
            management: Management::new((time * 1e3) as u64),
            counts: Counts::default(),
            rng: Rng::new(config::random()),
            now: (time * 1e3) as u64,
            time: f64::NEG_INFINITY,
            next_tick: f64::INFINITY,
            next_chores: 0,
            next_greeting: 0,
            has_lost_faces: false,
            orders: Vec::new(),
            unfinished: 0,
        };
        forwarder.add_configured_faces();
        if !config.is_staged {
            forwarder.plan_tick(time);
        }
        forwarder.set_clock(time);
        forwarder
    }

    /// Ticks come at multiples of the period, so routers whose clocks agree tick together.
    fn plan_tick(&mut self, after: f64) {
        self.next_tick = self.caching.period().map_or(f64::INFINITY, |period| {
            ((after / period).floor() + 1.0) * period
        });
    }

    /// Does what is due by `time`.
    pub fn set_clock(&mut self, time: f64) {
        self.now = (time * 1e3) as u64;
        if !self.config.is_staged {
            self.set_scheme_time(time);
        }
        if time >= self.next_tick {
            self.plan_tick(time);
            self.tick();
        }
        while let Some(entry) = self.pit.take_expired(self.now) {
            self.on_expiry(entry);
        }
        if self.now >= self.next_chores {
            self.next_chores = self.now + CHORES_MS;
            self.dead.age(self.now);
            self.routes.expire(self.now);
            (0..self.reassembly.expire(self.now))
                .for_each(|_| self.faces.drops.count(Reason::CutOff));
            self.tend_faces();
        }
        self.fetch_more();
    }

    pub fn set_scheme_time(&mut self, time: f64) {
        if time > self.time && time.is_finite() {
            self.time = time;
            self.caching.set_time(time);
            self.settle(None);
        }
    }

    pub fn tick(&mut self) {
        self.caching.on_tick();
        self.settle(None);
    }

    /// How many milliseconds may pass before [`set_clock`](Self::set_clock).
    pub fn patience(&self) -> u64 {
        let due = self
            .next_chores
            .min(self.pit.next_deadline().unwrap_or(u64::MAX));
        due.min((self.next_tick * 1e3).ceil() as u64)
            .saturating_sub(self.now)
            .max(1)
    }

    /// Takes one frame. Whatever is wrong with it is counted.
    #[inline]
    pub fn receive(&mut self, connection: FaceId, wire: &[u8]) {
        if let Err(reason) = self.try_receive(connection, wire) {
            self.faces.drops.count(reason);
        }
    }

    #[inline]
    fn try_receive(&mut self, connection: FaceId, wire: &[u8]) -> Result<(), Reason> {
        let Some(face) = self.faces.get_mut(connection) else {
            return Ok(());
        };
        face.heard_at = self.now;
        let id = face.stands_for.unwrap_or(connection);
        let Some(face) = self.faces.get_mut(id) else {
            return Ok(());
        };
        face.received.bytes += wire.len() as u64;
        let is_neighbour = matches!(face.peer, Peer::Neighbour(_));
        self.faces.received.bytes += wire.len() as u64;
        if wire.len() > MOST_FRAME_BYTES {
            return Err(Reason::Oversized);
        }
        let tag_header = self.config.tag_header;
        let frame = Frame::decode(wire, tag_header)?;
        let Some(part) = frame.part else {
            return self.on_frame(id, frame);
        };
        match self.reassembly.add(
            (id, is_neighbour),
            (wire, frame, part),
            tag_header,
            self.now,
        )? {
            Some((first, packet)) => self.on_frame(
                id,
                Frame {
                    packet: &packet,
                    ..Frame::decode(&first, tag_header)?
                },
            ),
            None => Ok(()),
        }
    }

    #[inline]
    fn on_frame(&mut self, id: FaceId, frame: Frame) -> Result<(), Reason> {
        let label = frame.label.and_then(Label::decode);
        if let Some(time) = label
            .and_then(|label| label.time)
            .filter(|_| self.config.is_staged)
        {
            self.set_scheme_time(time);
        }
        match label.map(|label| (label.lane.purpose, label)) {
            Some((Purpose::Hello, label)) if frame.packet.is_empty() => {
                return self.on_hello(id, label.tag);
            }
            Some((Purpose::Message, label)) if frame.packet.first() == Some(&envelope::TYPE) => {
                return self.on_envelope(id, label, frame.packet);
            }
            _ if frame.packet.len() > MOST_PACKET_BYTES => return Err(Reason::Oversized),
            _ => {}
        }
        let Some(&kind) = frame.packet.first() else {
            return Ok(());
        };
        if u64::from(kind) == Data::TYPE && frame.nack.is_none() {
            let data = Data::decode(frame.packet)?;
            let heard = self.hear(id, &frame, label, data.name.is_localhost())?;
            return self.on_data(id, &data, frame.no_cache, heard);
        }
        let interest = Interest::decode(frame.packet)?;
        let heard = self.hear(id, &frame, label, interest.name.is_localhost())?;
        match frame.nack {
            Some(reason) => self.on_nack(id, &interest, reason),
            None => self.on_interest(id, &interest, frame.token, heard),
        }
    }

    /// Counts a sound packet, checks its scope, and decides what to believe of its label.
    #[inline]
    fn hear<'l>(
        &mut self,
        id: FaceId,
        frame: &Frame,
        label: Option<Label<'l>>,
        is_localhost: bool,
    ) -> Result<Heard<'l>, Reason> {
        self.faces.received.count(frame);
        let face = self.faces.get_mut(id).ok_or(Reason::Untrusted)?;
        face.received.count(frame);
        if is_localhost && !face.is_local {
            return Err(Reason::Scope);
        }
        let plain = Heard {
            hops: 1,
            ..Heard::default()
        };
        let Some(Label {
            lane,
            hops,
            tag,
            scheme,
            ..
        }) = label.filter(|label| label.scheme != 0)
        else {
            return Ok(plain);
        };
        let is_ours = scheme == self.fingerprint && self.caching.is_tag(tag);
        if is_ours && face.peer != Peer::Stranger {
            let is_interest = matches!(
                lane.purpose,
                Purpose::Request | Purpose::Ask | Purpose::Fetch
            );
            let lane = if is_interest && matches!(face.peer, Peer::Neighbour(_)) {
                lane
            } else {
                Lane::default()
            };
            return Ok(Heard {
                lane,
                hops: hops.max(1),
                tag: Some(tag),
                is_trusted: true,
            });
        }
        self.counts.ignored_tags += 1;
        if !std::mem::replace(&mut face.was_warned_of, true) {
            let why = if is_ours {
                "it is not a [[neighbour]]"
            } else {
                "it runs another scheme"
            };
            log::warn!(face = id, uri = &*face.uri; "a peer's tags are ignored: {why}");
        }
        Ok(Heard {
            tag: is_ours.then_some(tag),
            ..plain
        })
    }

    fn label(&self, lane: Lane, hops: u8, tag: &[u8]) -> Option<Vec<u8>> {
        let time = Some(self.time).filter(|_| self.config.is_staged);
        Label {
            lane,
            scheme: self.fingerprint,
            hops,
            time,
            tag,
        }
        .encode()
    }
}
