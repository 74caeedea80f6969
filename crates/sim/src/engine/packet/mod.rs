//! The packet simulator: a discrete-event simulation in which Interests, Data and control packets
//! take time to cross links, wait in queues, are aggregated in PITs, and can be lost.
//!
//! This file has the event loop. `consumer` has what clients do, and `pipelines` what routers do.
//! `strategy` has what both do differently if a forwarding strategy chooses among next hops.
//!
//! The clock counts seconds from the start of the workload, so that the dates in a trace cost no
//! precision. Events at the same time happen in this order: the shared timers, PIT expiries,
//! clients' timeouts, packet arrivals in the order of sending, and new requests.

mod calendar;
mod consumer;
mod control;
mod direct_return;
mod event_queue;
mod in_flight;
mod links;
mod pending;
mod pipelines;
mod pit;
mod strategy;
mod timeout_list;

use super::simulator::Simulator;
use super::state::{SimState, Timers};
use crate::counters::{PacketStats, RunCounts, Snapshot};
use crate::scenario::{Aggregation, Protocol, Scenario};
use crate::topology::{Hop, Role};
use crate::workload::{Request, Workload};
use hopcache_core::scheme::{Lookahead, Scheme};
use hopcache_core::{Key, NodeId};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::trace::Outdated;
use in_flight::{InFlight, Payload};
use links::Links;
use pending::PendingRequests;
use pit::Pit;
use std::cell::Cell;
use strategy::StrategyTables;

/// Beyond this many seconds, the steps of an `f64` clock exceed 100 ns.
const MAX_SECONDS: f64 = 1e9;
/// The maximum number of pending requests, or of packets on links, however much memory there is.
const MAX_PENDING: usize = 10_000_000;
/// After the last request, the number of events between two checks for an interrupt.
const EVENTS_BETWEEN_CHECKS: u32 = 1 << 16;
/// The memory of this many requests is prefetched at a time, so that their waits overlap.
const PREFETCH_GROUP: usize = 16;

/// The links, PITs and clients of a network whose routers run the scheme `S`.
pub(super) struct PacketSimulator<'a, S: Scheme> {
    state: SimState<'a, S>,
    protocol: Protocol,
    is_trace: bool,
    /// For each node that an Interest has headed for under the current routes, every node's next hop
    /// toward it. Other entries are empty.
    next_hops: Vec<&'a [Hop]>,
    /// Indexed by node.
    is_client: Vec<bool>,
    /// Whether to prefetch the memory that an Interest will read, while it crosses a link.
    prefetches: bool,
    /// When the last request of a trace was made, on the workload's clock.
    last_request_time: f64,
    /// When the workload begins, on its own clock.
    start: f64,
    /// The seconds since `start`.
    now: f64,
    /// No timer, PIT expiry or timeout is due before this time, so until then the event loop need
    /// not look at any of them.
    quiet_until: f64,
    links: Links<Payload<S>>,
    pit: Pit<S::Tag>,
    /// Present if a strategy forwards. `pit` then has only the entries of asks.
    strategy: Option<Box<StrategyTables<S::Tag>>>,
    pending: PendingRequests,
    /// Packets that have reached their clients. New requests reuse their allocations.
    #[allow(clippy::vec_box)]
    spare_packets: Vec<Box<InFlight<S::Tag>>>,
    packet_stats: PacketStats,
}

impl<'a, S: Scheme> PacketSimulator<'a, S> {
    pub fn new(
        state: SimState<'a, S>,
        mut protocol: Protocol,
        scenario: &Scenario,
        start: f64,
        seed: u64,
    ) -> Self {
        // Data that does not retrace its Interest's path would never reach the Interests that wait.
        let mut routers = state.routers.iter().flatten();
        if routers.any(|router| !router.scheme.retraces()) {
            protocol.aggregation = Aggregation::Off;
        }
        let rounds_to_nanoseconds = protocol.aggregation == Aggregation::Nfd;
        Self {
            protocol,
            is_trace: matches!(scenario.workload, Workload::Trace(_)),
            next_hops: vec![&[]; state.routers.len()],
            is_client: scenario
                .network
                .nodes()
                .iter()
                .map(|node| node.role == Role::Client)
                .collect(),
            prefetches: state.outgrows_cpu_cache(),
            last_request_time: f64::NAN,
            start,
            now: 0.0,
            quiet_until: 0.0,
            links: Links::new(
                state.view.network,
                &scenario.failures,
                rounds_to_nanoseconds,
                S::IS_ANY,
                seed,
            ),
            pit: Pit::new(protocol.aggregation),
            strategy: match S::IS_ANY {
                true => (scenario.forwarding())
                    .map(|rules| Box::new(StrategyTables::new(rules, state.routers.len(), seed))),
                false => None,
            },
            pending: PendingRequests::default(),
            spare_packets: Vec::new(),
            packet_stats: PacketStats {
                delayed_hits: vec![0; state.routers.len()],
                ..PacketStats::default()
            },
            state,
        }
    }

    /// The first hop of the current route between two nodes.
    #[inline(always)]
    fn next_hop(&mut self, at: NodeId, target: NodeId) -> Hop {
        let next_hops = &mut self.next_hops[target.index()];
        if at.index() >= next_hops.len() {
            std::hint::cold_path();
            *next_hops = &self.state.view.routes_to(target).next_hops;
        }
        next_hops[at.index()]
    }

    /// Prefetches the memory that these requests will read at their first routers. A client's link
    /// often has no delay, so it would be too late to do that when the Interest is sent.
    #[inline(never)]
    fn prefetch_first_routers(&mut self, requests: &[Request]) {
        for &Request { client, item, .. } in requests {
            let hop = self.next_hop(client, item.origin);
            if let Some(caching_router) = &self.state.routers[hop.next.index()] {
                caching_router.prefetch(Lookahead::FirstRequest(item.key));
                caching_router.prefetch(Lookahead::Request(item.key));
            }
        }
    }

    /// Sets this simulator's clock, and the workload's clock that schemes read.
    #[inline]
    fn set_clock(&mut self, now: f64) {
        self.now = now;
        self.state.context.now = self.start + now;
    }

    /// Processes the events up to and including the time `limit`, and stops sooner if `is_done`.
    /// That is asked after every timer, and after at most `step` packets.
    #[inline]
    fn run_until(
        &mut self,
        limit: f64,
        step: usize,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<()> {
        while !is_done(self) {
            let next = self.links.next_arrival();
            let time = if next < limit { next } else { limit };
            if time >= self.quiet_until {
                self.check_timers(time)?;
            } else if next <= limit {
                self.deliver(limit.min(self.quiet_until.next_down()), step)?;
            } else {
                break;
            }
        }
        Ok(())
    }

    /// Processes the events up to a time on the workload's clock, and sets the clock to it.
    #[inline]
    fn advance_to(&mut self, workload_time: f64) -> Result<()> {
        let mut time = workload_time - self.start;
        if self.protocol.aggregation == Aggregation::Nfd {
            time = links::round_to_nanoseconds(time);
        }
        if time < self.quiet_until {
            self.deliver(time, usize::MAX)?;
        } else {
            self.run_until(time, usize::MAX, |_| false)?;
        }
        self.set_clock(time);
        Ok(())
    }

    /// Delivers up to `count` packets that arrive by the time `limit`, with no regard for timers.
    #[inline(never)]
    fn deliver(&mut self, limit: f64, count: usize) -> Result<()> {
        for _ in 0..count {
            let Some((time, payload)) = self.links.pop_arrival(limit) else {
                break;
            };
            self.set_clock(time);
            match payload {
                Payload::Interest(interest) => self.on_incoming_interest(interest)?,
                Payload::InterestToOrigin(interest) => self.on_interest_at_origin(interest),
                Payload::Data(data) => self.on_incoming_data(data),
                Payload::DataToClient(data) => {
                    self.on_data_at_client(&data);
                    self.spare_packets.push(data);
                }
                Payload::Ask(ask) => self.on_incoming_ask(ask),
                Payload::Refusal(refusal) => self.on_incoming_refusal(refusal)?,
                Payload::Control(control) => self.on_incoming_control(control),
                Payload::Nack(nack) if S::IS_ANY => self.on_incoming_nack(&nack.0, nack.1),
                Payload::Read(data) if S::IS_ANY => self.on_item_read(data),
                Payload::Nack(..) | Payload::Read(_) => unreachable!("only AnyScheme has these"),
            }
        }
        Ok(())
    }

    /// Fires the earliest timer, PIT expiry or timeout if it is due by `next`, the time of the next
    /// packet or request. Otherwise it advances `quiet_until`.
    #[cold]
    fn check_timers(&mut self, next: f64) -> Result<()> {
        let timer = self.state.timers.due - self.start;
        let expiry = self
            .pit
            .next_expiry(next, self.now + self.protocol.lifetime);
        let timeout = self
            .pending
            .next_timeout(next, self.now + self.protocol.timeout);
        let strategy_expiry = match &mut self.strategy {
            Some(tables) if S::IS_ANY => {
                tables.next_expiry(next, self.now + self.protocol.lifetime)
            }
            _ => f64::INFINITY,
        };
        let due = timer.min(expiry).min(strategy_expiry).min(timeout);
        if due.min(next) > MAX_SECONDS {
            let message =
                format!("the packet engine's clock is too coarse after {MAX_SECONDS:e} s");
            return Err(Error::new(message).help("raise the rate, or check the trace's time_unit"));
        }
        if due > next {
            // No PIT expiry or timeout that is set from `next` on can be due sooner than this.
            let soonest = next + self.protocol.timeout.min(self.protocol.lifetime);
            self.quiet_until = due.min(soonest.max(next.next_up()));
            return Ok(());
        }

        self.set_clock(due.max(self.now));
        if due == timer {
            let idle_until = self.start + next.min(timeout);
            self.state.check_tick_budget(idle_until)?;
            let old_view = self.state.view;
            self.state.fire_next_timer(idle_until);
            if !std::ptr::eq(old_view, self.state.view) {
                self.next_hops.fill(&[]);
                if let Some(tables) = &mut self.strategy {
                    tables.forget_routes();
                }
            }
            self.send_actions();
        } else if due == expiry {
            self.on_pit_expiry();
        } else if S::IS_ANY && due == strategy_expiry {
            self.on_strategy_pit_expiry();
        } else {
            self.on_timeout();
        }
        Ok(())
    }
}

impl<S: Scheme> Simulator for PacketSimulator<'_, S> {
    fn timers(&self) -> &Timers<'_> {
        &self.state.timers
    }

    fn snapshot(&self, time: f64) -> Snapshot {
        self.state.snapshot(time)
    }

    fn simulate(&mut self, batch: &[Request]) -> Result<()> {
        if self.is_trace {
            for request in batch {
                self.packet_stats.simultaneous += u64::from(request.time == self.last_request_time);
                self.last_request_time = request.time;
            }
        }

        for group in batch.chunks(PREFETCH_GROUP) {
            if self.prefetches {
                self.prefetch_first_routers(group);
            }
            for request in group {
                self.advance_to(request.time)?;
                self.on_new_request(request);
            }
        }

        if self.pending.len().max(self.links.in_flight()) > MAX_PENDING {
            let error = Error::new(format!(
                "more than {MAX_PENDING} requests or packets are under way, the limit"
            ));
            return Err(error.help("lower the rate, or shorten the queues or the timeout"));
        }
        self.state.check_fault()
    }

    fn drop_copies(&mut self, time: f64, key: Key, outdated: Outdated) -> Result<u64> {
        self.advance_to(time)?;
        let dropped = self.state.drop_copies(time, key, outdated);
        self.send_actions();
        Ok(dropped)
    }

    /// Counting starts when the warm-up's last packet has arrived, or at the first measured request
    /// if that comes sooner.
    fn start_measuring(&mut self, first_time: f64) -> Result<()> {
        self.run_until(first_time - self.start, 1, |simulator| {
            simulator.links.in_flight() == 0
        })?;
        self.state.reset_counts();
        self.links.take_counts();
        self.pending.start_measuring();
        self.packet_stats = PacketStats {
            delayed_hits: vec![0; self.state.routers.len()],
            ..PacketStats::default()
        };
        self.advance_to(first_time)?;
        self.state.call_everywhere(S::on_warmup_end);
        self.send_actions();
        Ok(())
    }

    fn finish(mut self: Box<Self>, check_interrupt: &dyn Fn() -> Result<()>) -> Result<RunCounts> {
        // Clients may still retransmit, so timers run until every request is answered or given up.
        while self.pending.len() > 0 {
            let events = Cell::new(0);
            let is_done = |simulator: &Self| {
                let processed = events.get();
                events.set(processed + 1);
                simulator.pending.len() == 0 || processed >= EVENTS_BETWEEN_CHECKS
            };
            self.run_until(f64::INFINITY, 1, is_done)?;
            check_interrupt()?;
        }

        // No client waits for what is left on the links, but it still counts as traffic.
        self.deliver(f64::INFINITY, usize::MAX)?;

        let packet_stats = PacketStats {
            links: self.links.take_counts(),
            ..self.packet_stats
        };
        Ok(RunCounts {
            packet_stats: Some(packet_stats),
            ..self.state.finish()?
        })
    }
}
