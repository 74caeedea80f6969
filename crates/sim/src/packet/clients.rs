//! Clients: they ask, ask again after a timeout, and in the end give up.
//!
//! A client stands for many users, so each of its requests crosses its link, and gets its own Data.

use super::Driver;
use super::flight::{Flight, Kind};
use super::pit::Lane;
use super::timed::Timed;
use crate::outcome::{Source, Trip};
use crate::workload::Request;
use hopcache_core::scheme::Scheme;

/// Names one request of one client, through all its tries.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Ticket {
    /// From 1.
    pub serial: u64,
    slot: u32,
}

struct Waiting {
    request: Request,
    serial: u64,
    began: f64,
    retries: u32,
}

#[derive(Default)]
pub(super) struct Clients {
    waiting: Timed<Waiting>,
    issued: u64,
    /// Requests up to this serial number are not counted.
    warmup: u64,
}

impl Clients {
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    pub fn next_timeout(&self) -> f64 {
        self.waiting.first().map_or(f64::INFINITY, |first| first.1)
    }

    pub fn start_measuring(&mut self) {
        self.warmup = self.issued;
    }

    pub fn is_counted(&self, ticket: Ticket) -> bool {
        ticket.serial > self.warmup
    }
}

impl<S: Scheme> Driver<'_, S> {
    #[inline(always)]
    pub(super) fn issue(&mut self, request: &Request) {
        self.net.outcome.requests[request.class as usize] += 1;
        self.clients.issued += 1;
        let waiting = Waiting { request: *request, serial: self.clients.issued, began: self.now, retries: 0 };
        let slot = self.clients.waiting.insert(waiting, self.now + self.protocol.timeout);
        self.ask_for(request, Ticket { serial: self.clients.issued, slot });
    }

    #[inline(always)]
    fn ask_for(&mut self, request: &Request, ticket: Ticket) {
        let origin = request.item.origin;
        let flight = Box::new(Flight {
            kind: Kind::Request,
            packet: request.packet(),
            at: request.client,
            direction: 0,
            ticket,
            lane: Lane { target: origin, leg: 0, private: ticket.serial },
            target: origin,
            server: origin,
            source: Source::Origin,
            hops_down: 0,
            route: None,
        });
        self.send_request(flight, self.net.atlas.toward(origin).first[request.client.index()]);
    }

    /// Ends the wait that is the first to time out.
    pub(super) fn time_out(&mut self) {
        let Some((slot, _)) = self.clients.waiting.first() else { return };
        let Some(waiting) = self.clients.waiting.get(slot) else { return };
        if waiting.retries == self.protocol.retries {
            self.clients.waiting.remove(slot);
            return;
        }
        waiting.retries += 1;
        let (request, ticket) = (waiting.request, Ticket { serial: waiting.serial, slot });
        self.clients.waiting.renew(slot, self.now + self.protocol.timeout);
        self.overlap.retransmissions += u64::from(self.clients.is_counted(ticket));
        self.ask_for(&request, ticket);
    }

    /// Data reaches a client. It is ignored if an earlier try was answered, or the client gave up.
    #[inline(always)]
    pub(super) fn receive(&mut self, data: &Flight<S::Tag>) {
        let Ticket { serial, slot } = data.ticket;
        if self.clients.waiting.get(slot).is_none_or(|waiting| waiting.serial != serial) {
            return;
        }
        let waiting = self.clients.waiting.remove(slot).filter(|_| self.clients.is_counted(data.ticket));
        let Some(Waiting { request, began, .. }) = waiting else { return };
        let (network, hops) = (self.net.atlas.network, [data.packet.hops, data.hops_down]);
        let to_origin = network.routes().toward(network, request.item.origin).hops[request.client.index()];
        // Whole nanoseconds leave out the clock's rounding.
        let latency_ms = ((self.now - began) * 1e9 + 0.5) as i64 as f64 / 1e6;
        let trip =
            Trip { hops, latency_ms, stretch: f64::from(hops[0] + hops[1]) * (0.5 / f64::from(to_origin)) };
        match data.source {
            Source::Delayed => self.overlap.delayed_hits[data.server.index()] += 1,
            _ => self.net.outcome.hits[data.server.index()] += 1,
        }
        self.net.outcome.add_trips(request.class as usize, &trip, data.source, 1, request.item.size as f64);
    }

    /// The request behind a ticket, while its client waits.
    pub(super) fn request_of(&mut self, ticket: Ticket) -> Option<Request> {
        let waiting = self.clients.waiting.get(ticket.slot)?;
        (waiting.serial == ticket.serial).then_some(waiting.request)
    }
}
