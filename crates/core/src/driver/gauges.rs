//! Measures the load and the queue of each link, for [`Router::link`](crate::scheme::Router::link).

use crate::scheme::LinkState;
use crate::{KeyMap, NodeId};
use std::collections::VecDeque;

/// The time constant of a load's moving average, in seconds.
const LOAD_SECONDS: f64 = 1.0;

/// One direction of a link.
#[derive(Clone)]
struct Gauge {
    bandwidth: f64,
    is_up: bool,
    /// Bits a second, as they were at `measured_at`.
    load: f64,
    measured_at: f64,
    /// When the packet being sent, and each packet in the queue, will have left.
    departures: VecDeque<f64>,
}

impl Gauge {
    fn load_at(&self, now: f64) -> f64 {
        self.load * libm::exp((self.measured_at - now).min(0.0) / LOAD_SECONDS)
    }
}

/// The gauges of all links. Link `i` has the directions `2i` and `2i + 1`.
#[derive(Default)]
pub struct LinkGauges {
    gauges: Vec<Gauge>,
    directions: KeyMap<(NodeId, NodeId), usize>,
}

impl LinkGauges {
    /// Adds the next link, whose first direction leads from `a` to `b`.
    pub fn add_link(&mut self, [a, b]: [NodeId; 2], bandwidth: f64) {
        for ends in [(a, b), (b, a)] {
            self.directions.insert(ends, self.gauges.len());
            self.gauges.push(Gauge {
                bandwidth,
                is_up: true,
                load: 0.0,
                measured_at: 0.0,
                departures: VecDeque::new(),
            });
        }
    }

    /// Notes which directions work.
    pub fn set_up(&mut self, is_up: impl Fn(usize) -> bool) {
        for (direction, gauge) in self.gauges.iter_mut().enumerate() {
            gauge.is_up = is_up(direction);
        }
    }

    /// Counts a packet of `bytes` that a direction has accepted.
    pub fn add_packet(&mut self, direction: usize, bytes: f64, now: f64) {
        let gauge = &mut self.gauges[direction];
        gauge.load = gauge.load_at(now) + 8.0 * bytes / LOAD_SECONDS;
        gauge.measured_at = now;
    }

    /// Notes when the last packet that a direction has accepted will have left, unless that is known.
    pub fn add_departure(&mut self, direction: usize, departure: f64, now: f64) {
        let departures = &mut self.gauges[direction].departures;
        while departures.pop_front_if(|time| *time <= now).is_some() {}
        if departures.back() != Some(&departure) {
            departures.push_back(departure);
        }
    }

    pub(crate) fn state(&self, from: NodeId, to: NodeId, now: f64) -> Option<LinkState> {
        let direction = *self.directions.get(&(from, to))?;
        let outward = &self.gauges[direction];
        let departed = outward.departures.partition_point(|&time| time <= now);
        Some(LinkState {
            bandwidth: outward.bandwidth,
            load_out: outward.load_at(now),
            load_in: self.gauges[direction ^ 1].load_at(now),
            queue: (outward.departures.len() - departed).saturating_sub(1) as u32,
            is_up: outward.is_up,
        })
    }
}
