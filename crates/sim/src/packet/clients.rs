//! Clients: they ask, ask again after a timeout, and in the end give up.
//!
//! A client stands for many users, so each of its requests crosses its link, and gets its own Data.
//! Under NFD's aggregation it has a PIT instead, as an ndnSIM node has.

use super::Driver;
use super::flight::{Flight, Kind};
use super::pit::Lane;
use super::timed::Timed;
use crate::Aggregation;
use crate::network::Hop;
use crate::outcome::{Source, Trip};
use crate::workload::Request;
use hopcache_core::scheme::Scheme;
use hopcache_core::{Key, KeyMap, NodeId};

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
    lost_data: Passed,
}

/// The routers that a Data packet has passed, by their distance in links from the client. The default is none.
#[derive(Clone, Copy, Default)]
pub(super) struct Passed {
    nearest: u32,
    /// One more than the farthest.
    end: u32,
}

impl Passed {
    pub fn by<T>(data: &Flight<T>) -> Self {
        // Data on a direct route may have left copies anywhere short of its server.
        let nearest = if data.route.is_some() {
            0
        } else {
            data.hops_up.saturating_sub(data.hops_down)
        };
        // A server has the item anyway, but the router at which a request waited got it with this Data.
        Self {
            nearest,
            end: data.hops_up + u32::from(data.source == Source::Delayed),
        }
    }

    #[inline(always)]
    fn includes(self, hops: u32) -> bool {
        hops < self.end && hops >= self.nearest
    }
}

#[derive(Default)]
pub(super) struct Clients {
    waiting: Timed<Waiting>,
    /// Under NFD's aggregation, each client's waiting requests for each item, oldest first.
    sharing: KeyMap<(NodeId, Key), Vec<Ticket>>,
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

    #[inline(always)]
    fn find(&mut self, ticket: Ticket) -> Option<&mut Waiting> {
        self.waiting
            .get(ticket.slot)
            .filter(|waiting| waiting.serial == ticket.serial)
    }

    /// Notes where a request's Data had been before it was lost, to tell a retransmission's hit from others.
    #[cold]
    pub fn note_lost_data(&mut self, ticket: Ticket, passed: Passed) {
        let Some(request) = self.find(ticket).map(|waiting| waiting.request) else {
            return;
        };
        let oldest = self
            .sharing
            .get(&(request.client, request.item.key))
            .and_then(|tickets| tickets.first());
        let Some(Waiting { lost_data, .. }) = self.find(oldest.copied().unwrap_or(ticket)) else {
            return;
        };
        *lost_data = match lost_data.end {
            0 => passed,
            end => Passed {
                nearest: lost_data.nearest.min(passed.nearest),
                end: end.max(passed.end),
            },
        };
    }

    fn stop_sharing(&mut self, request: &Request, slot: u32) {
        let name = (request.client, request.item.key);
        let Some(tickets) = self.sharing.get_mut(&name) else {
            return;
        };
        tickets.retain(|ticket| ticket.slot != slot);
        if tickets.is_empty() {
            self.sharing.remove(&name);
        }
    }
}

impl<S: Scheme> Driver<'_, S> {
    #[inline(always)]
    pub(super) fn issue(&mut self, request: &Request) {
        self.net.outcome.requests[request.class as usize] += 1;
        self.clients.issued += 1;
        let (serial, lost_data) = (self.clients.issued, Passed::default());
        let waiting = Waiting {
            request: *request,
            serial,
            began: self.now,
            retries: 0,
            lost_data,
        };
        let ticket = Ticket {
            serial,
            slot: self
                .clients
                .waiting
                .insert(waiting, self.now + self.protocol.timeout),
        };
        if self.protocol.aggregation == Aggregation::Nfd {
            std::hint::cold_path();
            self.clients
                .sharing
                .entry((request.client, request.item.key))
                .or_default()
                .push(ticket);
        }
        self.ask_for(request, ticket);
    }

    #[inline(always)]
    fn ask_for(&mut self, request: &Request, ticket: Ticket) {
        let origin = request.item.origin;
        let flight = Flight {
            kind: Kind::Request,
            packet: request.packet(),
            at: request.client,
            direction: 0,
            ticket,
            client: request.client,
            lane: Lane {
                target: origin,
                leg: 0,
                private: ticket.serial,
            },
            target: origin,
            server: origin,
            source: Source::Origin,
            hops_up: 0,
            hops_down: 0,
            route: None,
        };
        let flight = match self.spare.take() {
            Some(mut spare) => {
                *spare = flight;
                spare
            }
            None => Box::new(flight),
        };
        let hop = self.net.atlas.toward(origin).first[request.client.index()];
        match self.protocol.aggregation {
            Aggregation::Nfd => self.ask_through_pit(flight, hop),
            Aggregation::Strict | Aggregation::Off => self.send_request(flight, hop),
        }
    }

    /// All of a client's requests come from one face, so its PIT entries have one record.
    #[inline(never)]
    fn ask_through_pit(&mut self, mut flight: Box<Flight<S::Tag>>, hop: Hop) {
        flight.lane.private = 0;
        let record = flight.record(self.now + self.protocol.lifetime);
        self.forward(flight, record, hop);
    }

    /// Ends the wait that is the first to time out.
    pub(super) fn time_out(&mut self) {
        let Some((slot, _)) = self.clients.waiting.first() else {
            return;
        };
        let Some(waiting) = self.clients.waiting.get(slot) else {
            return;
        };
        let (request, ticket) = (
            waiting.request,
            Ticket {
                serial: waiting.serial,
                slot,
            },
        );
        if waiting.retries == self.protocol.retries {
            self.clients.waiting.remove(slot);
            self.clients.stop_sharing(&request, slot);
            if self.clients.is_counted(ticket) {
                self.net.outcome.service[request.class as usize].give_up(request.item);
            }
            return;
        }
        waiting.retries += 1;
        self.clients
            .waiting
            .renew(slot, self.now + self.protocol.timeout);
        self.overlap.retransmissions += u64::from(self.clients.is_counted(ticket));
        self.ask_for(&request, ticket);
    }

    /// Data reaches a client. It is ignored if an earlier try was answered, or the client gave up.
    #[inline(always)]
    pub(super) fn receive(&mut self, data: &Flight<S::Tag>) {
        if self.protocol.aggregation == Aggregation::Nfd {
            return self.receive_through_pit(data);
        }
        self.serve(
            data.ticket,
            data.source,
            data.server,
            [data.hops_up, data.hops_down],
        );
    }

    /// One Data packet serves all of a client's requests for its item. All but the oldest are delayed hits.
    #[inline(never)]
    fn receive_through_pit(&mut self, data: &Flight<S::Tag>) {
        if self.pit.take(&data.name()).is_none() {
            return self.clients.note_lost_data(data.ticket, Passed::by(data));
        }
        let tickets = self
            .clients
            .sharing
            .remove(&(data.at, data.packet.item.key))
            .unwrap_or_default();
        for (index, ticket) in tickets.into_iter().enumerate() {
            match index {
                0 => self.serve(
                    ticket,
                    data.source,
                    data.server,
                    [data.hops_up, data.hops_down],
                ),
                _ => self.serve(ticket, Source::Delayed, data.at, [0, 0]),
            }
        }
    }

    /// Ends a request's wait, and counts it. `hops` are up and down.
    #[inline(always)]
    fn serve(&mut self, ticket: Ticket, source: Source, server: NodeId, hops: [u32; 2]) {
        if self.clients.find(ticket).is_none() {
            return;
        }
        let waiting = self
            .clients
            .waiting
            .remove(ticket.slot)
            .filter(|_| self.clients.is_counted(ticket));
        let Some(Waiting {
            request,
            began,
            lost_data,
            ..
        }) = waiting
        else {
            return;
        };
        let (network, class) = (self.net.atlas.network, request.class as usize);
        let to_origin =
            network.routes().toward(network, request.item.origin).hops[request.client.index()];
        // Whole nanoseconds leave out the clock's rounding.
        let latency_ms = ((self.now - began) * 1e9 + 0.5) as i64 as f64 / 1e6;
        let trip = Trip {
            hops,
            latency_ms,
            stretch: f64::from(hops[0] + hops[1]) * (0.5 / f64::from(to_origin)),
        };
        match source {
            Source::Delayed => self.overlap.delayed_hits[server.index()] += 1,
            _ => self.net.outcome.hits[server.index()] += 1,
        }
        if lost_data.includes(hops[0]) && source == Source::Cache {
            self.net.outcome.service[class].retransmission_hits += 1;
        }
        self.net
            .outcome
            .add_trips(class, &trip, source, 1, request.item.size as f64);
    }

    /// The request behind a ticket, while its client waits.
    pub(super) fn request_of(&mut self, ticket: Ticket) -> Option<Request> {
        self.clients.find(ticket).map(|waiting| waiting.request)
    }
}
