//! The packet driver: requests, Data and messages cross links in time, queue, meet and are lost.
//!
//! Its clock counts seconds from the start of the workload, so that the dates of a trace cost no
//! precision. At a tie the agenda goes first, then PIT expiries, timeouts, packets in the order of
//! sending, and new requests.

mod calendar;
mod clients;
mod direct;
mod errands;
mod flight;
mod forward;
mod pit;
mod timed;
mod wires;

use crate::net::Net;
use crate::play::Play;
use crate::workload::{Request, Workload};
use crate::{Aggregation, Outcome, Overlap, Protocol, Scenario};
use clients::Clients;
use flight::{Cargo, Flight};
use hopcache_core::scheme::Scheme;
use hopcache_diagnostics::{Error, Result};
use pit::Pit;
use std::cell::Cell;
use wires::Wires;

/// Beyond this many seconds the clock's steps exceed 100 ns.
const LONGEST_RUN: f64 = 1e9;
/// The most requests that may be waiting at once, however much memory there is.
const MOST_WAITING: usize = 10_000_000;
const EVENTS_BETWEEN_CHECKS: u32 = 1 << 16;

pub(crate) struct Driver<'a, S: Scheme> {
    net: Net<'a, S>,
    protocol: Protocol,
    is_trace: bool,
    /// When the workload begins, by its own clock.
    start: f64,
    now: f64,
    /// Neither the agenda nor a timer is due before this time.
    quiet_until: f64,
    wires: Wires<Cargo<S>>,
    pit: Pit<S::Tag>,
    clients: Clients,
    /// The packet that last reached a client. The next request takes its memory.
    spare: Option<Box<Flight<S::Tag>>>,
    overlap: Overlap,
}

impl<'a, S: Scheme> Driver<'a, S> {
    pub fn new(
        net: Net<'a, S>,
        mut protocol: Protocol,
        scenario: &Scenario,
        start: f64,
        seed: u64,
    ) -> Self {
        if net
            .stations
            .iter()
            .flatten()
            .any(|station| !station.scheme.retraces())
        {
            protocol.aggregation = Aggregation::Off;
        }
        Self {
            protocol,
            is_trace: matches!(scenario.workload, Workload::Trace(_)),
            start,
            now: 0.0,
            quiet_until: 0.0,
            wires: Wires::new(
                net.atlas.network,
                &scenario.failures,
                protocol.aggregation == Aggregation::Nfd,
                seed,
            ),
            pit: Pit::new(protocol.aggregation),
            clients: Clients::default(),
            spare: None,
            overlap: Overlap {
                delayed_hits: vec![0; net.stations.len()],
                ..Overlap::default()
            },
            net,
        }
    }

    #[inline(always)]
    fn set_clock(&mut self, now: f64) {
        (self.now, self.net.context.now) = (now, self.start + now);
    }

    /// Does all that is due up to and including `limit`, unless it `is_done` sooner.
    #[inline(always)]
    fn run_until(&mut self, limit: f64, is_done: impl Fn(&Self) -> bool) -> Result<()> {
        while !is_done(self) {
            let next = self.wires.next_arrival();
            let time = if next < limit { next } else { limit };
            if time >= self.quiet_until {
                self.keep_time(time)?;
            } else if next <= limit {
                self.deliver()?;
            } else {
                break;
            }
        }
        Ok(())
    }

    fn deliver(&mut self) -> Result<()> {
        let Some((time, cargo)) = self.wires.arrive() else {
            return Ok(());
        };
        self.set_clock(time);
        match cargo {
            Cargo::Flight(flight) => self.land(flight)?,
            Cargo::Errand(errand) => self.carry_on(errand),
        }
        Ok(())
    }

    /// Does the first thing that is due by `next`, when the next packet or request comes.
    #[cold]
    fn keep_time(&mut self, next: f64) -> Result<()> {
        let agenda = self.net.agenda.due - self.start;
        let (expiry, timeout) = (self.pit.next_expiry(), self.clients.next_timeout());
        let due = agenda.min(expiry).min(timeout);
        if due.min(next) > LONGEST_RUN {
            let message =
                format!("the packet engine's clock is too coarse after {LONGEST_RUN:e} s");
            return Err(Error::new(message).help("raise the rate, or check the trace's time_unit"));
        }
        if due > next {
            // No timer that is set from now on can be due sooner.
            let soonest = next + self.protocol.timeout.min(self.protocol.lifetime);
            self.quiet_until = due.min(soonest.max(next.next_up()));
            return Ok(());
        }
        self.set_clock(due.max(self.now));
        if due == agenda {
            self.net.allow_ticks_until(self.start + next.min(timeout))?;
            self.net.do_what_is_due(self.start + next.min(timeout));
            self.act();
        } else if due == expiry {
            self.expire_entry();
        } else {
            self.time_out();
        }
        Ok(())
    }
}

impl<'a, S: Scheme> Play<'a, S> for Driver<'a, S> {
    fn net(&self) -> &Net<'a, S> {
        &self.net
    }

    fn play(&mut self, batch: &[Request]) -> Result<()> {
        let is_simultaneous = |pair: &&[Request; 2]| pair[0].time == pair[1].time;
        if self.is_trace {
            self.overlap.simultaneous +=
                batch.array_windows().filter(is_simultaneous).count() as u64;
        }
        for request in batch {
            let mut time = request.time - self.start;
            if self.protocol.aggregation == Aggregation::Nfd {
                time = wires::whole_nanoseconds(time);
            }
            self.run_until(time, |_| false)?;
            self.set_clock(time);
            self.issue(request);
        }
        if self.clients.waiting().max(self.wires.in_flight()) > MOST_WAITING {
            let error = Error::new(format!(
                "more than {MOST_WAITING} requests or packets are under way, the limit"
            ));
            return Err(error.help("lower the rate, or shorten the queues or the timeout"));
        }
        Ok(())
    }

    /// Counting starts when the warm-up's last packet has arrived, or else with the first request.
    fn start_measuring(&mut self, first: f64) -> Result<()> {
        self.run_until(first - self.start, |driver| driver.wires.in_flight() == 0)?;
        self.net.forget_counts();
        self.wires.take_counts();
        self.clients.start_measuring();
        self.overlap = Overlap {
            delayed_hits: vec![0; self.net.stations.len()],
            ..Overlap::default()
        };
        Ok(())
    }

    fn finish(mut self, may_go_on: &dyn Fn() -> Result<()>) -> Result<Outcome> {
        while self.clients.waiting() > 0 {
            let events = Cell::new(0);
            let is_done = |driver: &Self| {
                driver.clients.waiting() == 0
                    || events.replace(events.get() + 1) >= EVENTS_BETWEEN_CHECKS
            };
            self.run_until(f64::INFINITY, is_done)?;
            may_go_on()?;
        }
        while self.wires.in_flight() > 0 {
            self.deliver()?;
        }
        let overlap = Overlap {
            links: self.wires.take_counts(),
            ..self.overlap
        };
        Ok(Outcome {
            overlap: Some(overlap),
            ..self.net.finish()
        })
    }
}
