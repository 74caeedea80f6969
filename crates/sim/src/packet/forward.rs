//! What a node does with a request, an ask, a refusal and Data.

use super::Driver;
use super::clients::Passed;
use super::flight::{Cargo, Flight, Kind};
use super::pit::{Entry, Lane, Name, Noted, Record};
use super::wires::Fate;
use crate::network::{Direction, Hop, Role};
use crate::outcome::Source;
use crate::{Aggregation, HEADER_BYTES};
use hopcache_core::NodeId;
use hopcache_core::scheme::{Need, Scheme, Step};
use hopcache_diagnostics::{Error, Result};

type Boxed<S> = Box<Flight<<S as Scheme>::Tag>>;

/// Calls a hook at a node that runs the scheme, and sends what the hook asks for.
/// It is `None` at any other node.
macro_rules! hook {
    ($driver:ident, $at:expr, $hook:ident($($argument:expr),*)) => {{
        let result = $driver.net.enter($at).map(|(scheme, mut router)| scheme.$hook(&mut router, $($argument),*));
        if $driver.net.context.has_actions::<S>() {
            $driver.act();
        }
        result
    }};
}

impl<T: Copy> Flight<T> {
    /// This request as it has just arrived.
    #[inline(always)]
    pub(super) fn record(&self, deadline: f64) -> Record<T> {
        let (lane, ticket, packet) = (self.lane, self.ticket, &self.packet);
        Record {
            back: self.direction ^ 1,
            from: packet.from,
            lane,
            ticket,
            hops: packet.hops,
            tag: packet.tag,
            deadline,
        }
    }

    #[inline(always)]
    pub(super) fn name(&self) -> Name {
        Name {
            at: self.at,
            key: self.packet.item.key,
            lane: self.lane,
        }
    }
}

impl<S: Scheme> Driver<'_, S> {
    #[inline(always)]
    pub(super) fn land(&mut self, flight: Boxed<S>) -> Result<()> {
        match flight.kind {
            Kind::Request => return self.on_request(flight),
            Kind::Refusal => return self.on_refusal(flight),
            Kind::Ask => self.on_ask(flight),
            Kind::Data => self.on_data(flight),
        }
        Ok(())
    }

    #[inline(always)]
    fn send(&mut self, mut flight: Boxed<S>, hop: Hop, payload: u64) -> Result<(), Fate> {
        (flight.packet.from, flight.at, flight.direction) = (flight.at, hop.next, hop.direction);
        let (is_up, bytes) = (
            self.net.atlas.routes.is_up(hop.direction),
            HEADER_BYTES + self.net.profile.tag_bytes + payload,
        );
        let sent = self
            .wires
            .send(hop.direction, is_up, self.now, bytes, Cargo::Flight(flight));
        sent.map_err(|(fate, cargo)| self.discard(fate, cargo))
    }

    #[cold]
    fn discard(&mut self, fate: Fate, cargo: Cargo<S>) -> Fate {
        if let Cargo::Flight(mut data) = cargo
            && data.kind == Kind::Data
        {
            // It did not cross this link.
            data.hops_down -= 1;
            self.clients.note_lost_data(data.ticket, Passed::by(&data));
        }
        fate
    }

    /// A request with no route ends here.
    #[inline(always)]
    pub(super) fn send_request(&mut self, mut flight: Boxed<S>, hop: Hop) {
        flight.packet.hops += 1;
        if hop.direction != Hop::BLOCKED && self.send(flight, hop, 0) != Err(Fate::Refused) {
            self.net.outcome.traffic[hop.direction as usize].requests += 1;
        }
    }

    #[inline(always)]
    pub(super) fn send_data(&mut self, mut flight: Boxed<S>, next: NodeId, direction: Direction) {
        let size = flight.packet.item.size;
        flight.hops_down += 1;
        if self.send(flight, Hop { next, direction }, size) != Err(Fate::Refused) {
            self.net.outcome.traffic[direction as usize].add_data(1, size as i64 as f64);
        }
    }

    #[inline(always)]
    fn on_request(&mut self, mut flight: Boxed<S>) -> Result<()> {
        let (at, origin, record) = (
            flight.at,
            flight.packet.item.origin,
            flight.record(self.now + self.protocol.lifetime),
        );
        if at == flight.target {
            if at == origin {
                self.answer(flight, Source::Origin, &record);
                return Ok(());
            }
            (flight.target, flight.packet.passing) = (origin, false);
        }
        let hop = self.net.atlas.toward(flight.target).first[at.index()];
        flight.packet.next = hop.next;
        let step = hook!(self, at, on_request(&mut flight.packet)).unwrap_or(Step::Forward);
        self.note_direct_return(&mut flight);
        match step {
            Step::Forward => self.forward(flight, record, hop),
            step => return self.take_step(flight, record, step),
        }
        Ok(())
    }

    fn take_step(
        &mut self,
        mut flight: Boxed<S>,
        record: Record<S::Tag>,
        mut step: Step,
    ) -> Result<()> {
        let (at, item) = (flight.at, flight.packet.item);
        while let Step::Ask(neighbour) = step {
            if let Some(hop) = self.net.link_between(at, neighbour) {
                self.ask(flight, record, hop);
                return Ok(());
            }
            if self.net.atlas.network.link_between(at, neighbour).is_none() {
                return Err(Error::failure(
                    "the scheme asks a node that is not its neighbour",
                ));
            }
            step =
                hook!(self, at, on_refusal(&mut flight.packet, neighbour)).unwrap_or(Step::Forward);
        }
        let steered = match step {
            Step::Serve => {
                self.answer(flight, Source::Cache, &record);
                return Ok(());
            }
            Step::Toward(node) => node,
            Step::Nearest { .. } => self.net.nearest_copy(at, item),
            _ => flight.target,
        };
        if steered != at && steered != flight.target && self.net.atlas.toward(steered).reaches(at) {
            // As with NDN's HopLimit. News that is still on its way can send a request in circles.
            if flight.packet.hops as usize > 16 * self.net.stations.len() {
                return Ok(());
            }
            (flight.target, flight.packet.passing) = (steered, steered != item.origin);
            flight.lane.leg += u32::from(flight.packet.hops > 1);
        }
        let hop = self.net.atlas.toward(flight.target).first[at.index()];
        self.forward(flight, record, hop);
        Ok(())
    }

    /// Notes the request in the PIT, and sends it on unless it can wait for another's Data.
    #[inline(always)]
    pub(super) fn forward(&mut self, mut flight: Boxed<S>, record: Record<S::Tag>, hop: Hop) {
        let private = if self.protocol.aggregation == Aggregation::Off {
            flight.ticket.serial
        } else {
            0
        };
        flight.lane = Lane {
            target: flight.target,
            private,
            ..flight.lane
        };
        if hop.direction != Hop::BLOCKED && self.note(flight.name(), record) != Noted::Joined {
            self.send_request(flight, hop);
        }
    }

    #[inline(always)]
    fn note(&mut self, name: Name, record: Record<S::Tag>) -> Noted {
        let noted = self.pit.note(name, record, self.now);
        if let Some(station) = &mut self.net.stations[name.at.index()] {
            station.node.pending += u32::from(noted == Noted::New);
        }
        noted
    }

    #[inline(always)]
    fn take_entry(&mut self, name: &Name) -> Option<Entry<S::Tag>> {
        let entry = self.pit.take(name)?;
        self.no_longer_pending(name.at);
        Some(entry)
    }

    #[inline(always)]
    fn no_longer_pending(&mut self, at: NodeId) {
        if let Some(station) = &mut self.net.stations[at.index()] {
            station.node.pending -= 1;
        }
    }

    pub(super) fn expire_entry(&mut self) {
        if let Some(at) = self.pit.expire() {
            self.overlap.pit_expirations += 1;
            self.no_longer_pending(at);
        }
    }

    /// An ask counts as a request if it is served, and else as a control message.
    fn ask(&mut self, mut flight: Boxed<S>, record: Record<S::Tag>, hop: Hop) {
        flight.kind = Kind::Ask;
        flight.lane = Lane {
            target: flight.at,
            private: flight.ticket.serial,
            ..flight.lane
        };
        self.note(flight.name(), record);
        if self.send(flight, hop, 0) == Err(Fate::Lost) {
            self.net.outcome.traffic[hop.direction as usize].add_control(1, 0);
        }
    }

    fn on_ask(&mut self, mut flight: Boxed<S>) {
        let (record, mut asking) = (
            flight.record(self.now + self.protocol.lifetime),
            flight.packet,
        );
        let (at, inward) = (flight.at, flight.direction as usize);
        asking.hops += 1;
        if hook!(self, at, on_ask(&mut asking)) == Some(true) {
            flight.packet = asking;
            self.net.outcome.traffic[inward].requests += 1;
            return self.answer(flight, Source::Cache, &record);
        }
        flight.kind = Kind::Refusal;
        self.net.outcome.traffic[inward].add_control(1, 0);
        if self.send(
            flight,
            Hop {
                next: record.from,
                direction: record.back,
            },
            0,
        ) != Err(Fate::Refused)
        {
            self.net.outcome.traffic[record.back as usize].add_control(1, 0);
        }
    }

    fn on_refusal(&mut self, mut flight: Boxed<S>) -> Result<()> {
        let Some(Entry {
            first: mut record, ..
        }) = self.take_entry(&flight.name())
        else {
            return Ok(());
        };
        record.deadline = self.now + self.protocol.lifetime;
        let (at, neighbour) = (flight.at, flight.packet.from);
        (flight.kind, flight.packet.from) = (Kind::Request, record.from);
        let step =
            hook!(self, at, on_refusal(&mut flight.packet, neighbour)).unwrap_or(Step::Forward);
        self.take_step(flight, record, step)
    }

    #[inline(always)]
    fn answer(&mut self, mut flight: Boxed<S>, source: Source, record: &Record<S::Tag>) {
        if source == Source::Cache {
            hook!(self, flight.at, on_serve(&mut flight.packet));
            self.note_direct_return(&mut flight);
            self.net.outcome.answers[flight.at.index()] += 1;
        } else {
            self.net.outcome.add_origin_answer(flight.packet.item);
        }
        flight.hops_up = flight.packet.hops;
        (flight.kind, flight.server, flight.source, flight.lane) =
            (Kind::Data, flight.at, source, record.lane);
        match flight.route {
            Some(_) if S::NEEDS.contains(&Need::DirectReturn) => self.send_direct(flight),
            _ => self.send_data(flight, record.from, record.back),
        }
    }

    #[inline(always)]
    fn on_data(&mut self, mut flight: Boxed<S>) {
        let at = flight.at;
        if self.net.atlas.network.role(at) == Role::Client {
            self.receive(&flight);
            self.spare = Some(flight);
            return;
        }
        if flight.route.is_some() {
            hook!(self, at, on_data(&mut flight.packet));
            return self.follow_route(&flight);
        }
        // Data that nobody waits for any more is dropped, and not stored.
        let Some(Entry {
            mut first,
            mut others,
            ..
        }) = self.take_entry(&flight.name())
        else {
            return self
                .clients
                .note_lost_data(flight.ticket, Passed::by(&flight));
        };
        if self.protocol.aggregation == Aggregation::Nfd && !others.is_empty() {
            // Data goes only to records that still last. An entry lasts as long as its latest record.
            others.retain(|record| record.deadline > self.now);
            if first.deadline <= self.now && !others.is_empty() {
                first = others.remove(0);
            }
        }
        flight.packet.aggregated = 1 + others.len() as u32;
        hook!(self, at, on_data(&mut flight.packet));
        if others.is_empty() {
            return self.pass_down(flight, &first);
        }
        // The Data is a hit at its server for the first request that still needs it. A retransmission may have made the
        // entry for one that has been served since. For all others the Data is a delayed hit at this router.
        let records = || std::iter::once(&first).chain(&others);
        let fetcher = records()
            .position(|record| self.request_of(record.ticket).is_some())
            .unwrap_or(0);
        for (position, record) in records().enumerate() {
            let mut copy = flight.clone();
            if position != fetcher {
                (copy.server, copy.source) = (at, Source::Delayed);
                (copy.hops_up, copy.hops_down) = (record.hops, 0);
            }
            self.pass_down(copy, record);
        }
    }

    /// Sends Data to a neighbour that waits for it. After a retransmission, even the entry's first record
    /// may be of another request than the one that the Data answers.
    #[inline(always)]
    fn pass_down(&mut self, mut flight: Boxed<S>, record: &Record<S::Tag>) {
        if record.ticket != flight.ticket {
            (flight.packet.tag, flight.packet.hops) =
                (S::join(record.tag, flight.packet.tag), record.hops);
            flight.ticket = record.ticket;
            flight.hops_up = record.hops + flight.hops_down;
        }
        flight.lane = record.lane;
        self.send_data(flight, record.from, record.back);
    }
}
