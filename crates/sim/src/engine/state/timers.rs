//! What happens between requests: failures and recoveries, the expiry of cached items, and the
//! scheme's periodic ticks. At a tie they happen in that order.

use super::SimState;
use crate::topology::{Epoch, TopologyView};
use hopcache_core::NodeId;
use hopcache_core::scheme::Scheme;
use hopcache_diagnostics::{Error, Result};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How many of the scheme's periods may pass in a run. Many more than that suggest a mistake in a
/// unit of time, and a run that would never end.
const TICK_BUDGET: f64 = 1e6;
/// How many periods are added to that budget by each request that finds a timer due.
const TICK_BUDGET_PER_REQUEST: f64 = 100.0;

/// An epoch of the failures, and the topology as it is during that epoch.
pub(crate) struct EpochView<'a> {
    pub epoch: &'a Epoch,
    pub view: TopologyView<'a>,
}

/// When to remove the expired items of one cache. The order is by time, then by node.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ExpiryCheck {
    /// The seconds since the start, as the bits of an `f64`, which sort as the number does.
    elapsed_bits: u64,
    node: NodeId,
}

/// The pending timers. Times are seconds on the workload's clock.
pub(crate) struct Timers<'a> {
    /// When the workload begins.
    start: f64,
    /// The epochs that are still to come.
    epochs: &'a [EpochView<'a>],
    /// At most one check for each cache that has a time to live.
    expiry_checks: BinaryHeap<Reverse<ExpiryCheck>>,
    /// The scheme's period; infinite if it has none.
    pub period: f64,
    /// The next tick comes at this multiple of the period.
    tick_number: f64,
    /// The run fails rather than go past this multiple of the period.
    max_tick_number: f64,
    /// The time of the earliest timer.
    pub due: f64,
}

impl<'a> Timers<'a> {
    /// `expiring` lists the nodes whose caches have a time to live.
    pub fn new(
        start: f64,
        epochs: &'a [EpochView<'a>],
        period: Option<f64>,
        expiring: &[NodeId],
    ) -> Self {
        let tick_number = period.map_or(1.0, |period| (start / period).floor() + 1.0);
        let first_check = |&node| {
            Reverse(ExpiryCheck {
                elapsed_bits: 0,
                node,
            })
        };
        let mut timers = Self {
            start,
            epochs,
            expiry_checks: expiring.iter().map(first_check).collect(),
            period: period.unwrap_or(f64::INFINITY),
            tick_number,
            max_tick_number: tick_number + TICK_BUDGET,
            due: start,
        };
        timers.update_due();
        timers
    }

    fn update_due(&mut self) {
        self.due = self
            .next_epoch()
            .min(self.next_expiry_check())
            .min(self.next_tick());
    }

    fn next_epoch(&self) -> f64 {
        self.epochs
            .first()
            .map_or(f64::INFINITY, |next| self.start + next.epoch.start)
    }

    fn next_expiry_check(&self) -> f64 {
        match self.expiry_checks.peek() {
            Some(Reverse(check)) => self.start + f64::from_bits(check.elapsed_bits),
            None => f64::INFINITY,
        }
    }

    /// When the scheme's period next ends.
    pub fn next_tick(&self) -> f64 {
        self.tick_number * self.period
    }

    /// Schedules a check of a cache at `time`, or as soon after it as rounding allows.
    fn schedule_expiry_check(&mut self, node: NodeId, time: f64) {
        let mut elapsed = time - self.start;
        while self.start + elapsed < time {
            elapsed = elapsed.next_up();
        }
        self.expiry_checks.push(Reverse(ExpiryCheck {
            elapsed_bits: elapsed.to_bits(),
            node,
        }));
    }
}

impl<S: Scheme> SimState<'_, S> {
    /// Adds one request's allowance to the budget of ticks, and fails if the ticks up to `now`
    /// would exceed the budget.
    pub fn check_tick_budget(&mut self, now: f64) -> Result<()> {
        let timers = &mut self.timers;
        timers.max_tick_number += TICK_BUDGET_PER_REQUEST;
        let period = timers.period;
        let is_too_large_to_count = timers.tick_number + 1.0 == timers.tick_number;
        if now / period > timers.max_tick_number || is_too_large_to_count {
            let message =
                format!("the period of {period} s is too short for this workload's times");
            return Err(Error::new(message)
                .help("lengthen the period, or check the rate or the trace's time_unit"));
        }
        Ok(())
    }

    /// Fires the earliest timer. The caller must then carry out the actions that hooks asked for,
    /// and promises that no packet reaches a router before `idle_until`.
    pub fn fire_next_timer(&mut self, idle_until: f64) {
        let due = self.timers.due;
        self.context.now = due;
        if due == self.timers.next_epoch() {
            self.begin_epoch();
        } else if due == self.timers.next_expiry_check() {
            self.expire_items(idle_until.min(self.timers.next_tick()));
        } else {
            self.tick();
        }
        self.timers.update_due();
    }

    /// Switches to the next epoch's routes, and empties the caches that recover empty.
    fn begin_epoch(&mut self) {
        let Some(EpochView { epoch, view }) = self.timers.epochs.split_off_first() else {
            return;
        };
        self.view = view;
        if let Some(gauges) = &mut self.context.shared.links {
            gauges.set_up(|direction| view.routes.is_up(direction as u32));
        }
        for node in &epoch.cleared_caches {
            if let Some(caching_router) = &mut self.routers[node.index()] {
                caching_router.lose_all(&mut self.context, view);
            }
        }
    }

    /// Removes the expired items of the cache that is due, and schedules its next check. Nothing is
    /// stored before `idle_until`, so an empty cache needs no check until after then.
    fn expire_items(&mut self, idle_until: f64) {
        let Some(Reverse(ExpiryCheck { node, .. })) = self.timers.expiry_checks.pop() else {
            return;
        };
        let Some(caching_router) = &mut self.routers[node.index()] else {
            return;
        };
        caching_router.expire(&mut self.context, self.view);
        if let Some(next) = caching_router.state.next_expiry(idle_until) {
            self.timers
                .schedule_expiry_check(node, next.max(self.context.now.next_up()));
        }
    }

    /// Calls the scheme's periodic hook at every router, in node order.
    fn tick(&mut self) {
        self.call_everywhere(S::on_tick);
        self.timers.tick_number += 1.0;
    }
}
