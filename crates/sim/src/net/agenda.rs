//! What happens between requests: failures, expiries and the scheme's ticks, in that order at a tie.

use super::Net;
use crate::atlas::Atlas;
use crate::failures::Epoch;
use hopcache_core::NodeId;
use hopcache_core::scheme::Scheme;
use hopcache_diagnostics::{Error, Result};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How many periods may pass in a run, and how many more for each request that follows one. More
/// than that means a mistake in a unit, and a run that would never end.
const PERIODS: f64 = 1e6;
const PERIODS_PER_REQUEST: f64 = 100.0;

pub(crate) struct Agenda<'a> {
    /// When the workload begins.
    start: f64,
    /// The epochs still to come, each with its map.
    epochs: &'a [(&'a Epoch, Atlas<'a>)],
    /// When to look at each store that has a time to live: the bits of the seconds since the
    /// start, which sort as the number does.
    expiries: BinaryHeap<Reverse<(u64, NodeId)>>,
    /// The scheme's period, and which multiple of it comes next.
    pub period: f64,
    tick: f64,
    /// The multiple past which the run is refused.
    last_tick: f64,
    /// The time of the next thing on it.
    pub due: f64,
}

impl<'a> Agenda<'a> {
    pub fn new(
        start: f64,
        epochs: &'a [(&'a Epoch, Atlas<'a>)],
        period: Option<f64>,
        expiring: &[NodeId],
    ) -> Self {
        let tick = period.map_or(1.0, |period| (start / period).floor() + 1.0);
        let mut agenda = Self {
            start,
            epochs,
            expiries: expiring.iter().map(|&node| Reverse((0, node))).collect(),
            period: period.unwrap_or(f64::INFINITY),
            tick,
            last_tick: tick + PERIODS,
            due: start,
        };
        agenda.find_due();
        agenda
    }

    fn find_due(&mut self) {
        self.due = self.next().into_iter().fold(f64::INFINITY, f64::min);
    }

    /// The times of the next epoch, expiry and tick.
    fn next(&self) -> [f64; 3] {
        let epoch = self
            .epochs
            .first()
            .map_or(f64::INFINITY, |(epoch, _)| epoch.start);
        let expiry = self
            .expiries
            .peek()
            .map_or(f64::INFINITY, |next| f64::from_bits(next.0.0));
        [self.start + epoch, self.start + expiry, self.next_tick()]
    }

    /// When the scheme's period next ends.
    pub fn next_tick(&self) -> f64 {
        self.tick * self.period
    }

    /// Has a store looked at again at `time`, or as little after as rounding allows.
    fn look_at(&mut self, node: NodeId, time: f64) {
        let mut since = time - self.start;
        while self.start + since < time {
            since = since.next_up();
        }
        self.expiries.push(Reverse((since.to_bits(), node)));
    }
}

impl<S: Scheme> Net<'_, S> {
    /// Allows for the periods that may pass before one more request.
    pub fn allow_ticks_until(&mut self, now: f64) -> Result<()> {
        self.agenda.last_tick += PERIODS_PER_REQUEST;
        let Agenda {
            period,
            tick,
            last_tick,
            ..
        } = self.agenda;
        if now / period > last_tick || tick + 1.0 == tick {
            let message =
                format!("the period of {period} s is too short for this workload's times");
            return Err(Error::new(message)
                .help("lengthen the period, or check the rate or the trace's time_unit"));
        }
        Ok(())
    }

    /// Does the next thing on the agenda, and leaves its actions waiting. No packet reaches a
    /// router before `idle_until`.
    pub fn do_what_is_due(&mut self, idle_until: f64) {
        let [epoch, expiry, tick] = self.agenda.next();
        self.context.now = self.agenda.due;
        if self.agenda.due == epoch {
            self.begin_epoch();
        } else if self.agenda.due == expiry {
            self.expire(idle_until.min(tick));
        } else {
            self.tick();
        }
        self.agenda.find_due();
    }

    fn begin_epoch(&mut self) {
        let Some((epoch, atlas)) = self.agenda.epochs.split_off_first() else {
            return;
        };
        self.atlas = atlas;
        for node in &epoch.wiped {
            if let Some(station) = &mut self.stations[node.index()] {
                station.expire(true, &mut self.context, atlas);
            }
        }
    }

    /// Nothing is stored before `idle_until`, so an empty store can rest until after then.
    fn expire(&mut self, idle_until: f64) {
        let Some(Reverse((_, node))) = self.agenda.expiries.pop() else {
            return;
        };
        let Some(station) = &mut self.stations[node.index()] else {
            return;
        };
        station.expire(false, &mut self.context, self.atlas);
        if let Some(next) = station.node.next_expiry(idle_until) {
            self.agenda
                .look_at(node, next.max(self.context.now.next_up()));
        }
    }

    fn tick(&mut self) {
        for station in self.stations.iter_mut().flatten() {
            let (scheme, mut router) = station.enter(&mut self.context, self.atlas);
            scheme.on_tick(&mut router);
        }
        self.agenda.tick += 1.0;
    }
}
