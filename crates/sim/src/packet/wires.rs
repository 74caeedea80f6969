//! Links: each direction sends one packet at a time, from a queue that drops at its tail.

use super::calendar::Calendar;
use crate::Congestion;
use crate::network::{Direction, Link, Network};
use hopcache_core::{Rng, mix};
use std::collections::VecDeque;

struct Wire {
    delay: f64,
    seconds_per_byte: f64,
    queue: usize,
    loss: f64,
    /// When each packet in the queue, and the one being sent, will have left.
    leaving: VecDeque<f64>,
    counts: Congestion,
}

/// What becomes of a packet.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    /// It never used the link.
    Refused,
    Lost,
    Arrives,
}

pub(super) struct Wires<C> {
    wires: Vec<Wire>,
    arrivals: Calendar<C>,
    rng: Rng,
}

impl<C> Wires<C> {
    pub fn new(network: &Network, seed: u64) -> Self {
        let wire = |link: &Link| Wire {
            delay: link.delay_ms / 1e3,
            seconds_per_byte: 8.0 / link.bandwidth,
            queue: link.queue as usize,
            loss: link.loss,
            leaving: VecDeque::new(),
            counts: Congestion::default(),
        };
        Self {
            wires: network.links().iter().flat_map(|link| [wire(link), wire(link)]).collect(),
            arrivals: Calendar::default(),
            rng: Rng::new(mix(seed, u64::MAX - 3)),
        }
    }

    #[inline(always)]
    pub fn send(&mut self, direction: Direction, is_up: bool, now: f64, bytes: u64, cargo: C) -> Fate {
        let (wire, mut time) = (&mut self.wires[direction as usize], now);
        if !is_up {
            wire.counts.losses += 1;
            return Fate::Refused;
        }
        if wire.seconds_per_byte > 0.0 {
            while wire.leaving.pop_front_if(|gone| *gone <= now).is_some() {}
            if wire.leaving.len() > wire.queue {
                wire.counts.drops += 1;
                return Fate::Refused;
            }
            let (begins, takes) =
                (*wire.leaving.back().unwrap_or(&now), bytes as f64 * wire.seconds_per_byte);
            wire.counts.waited += begins - now;
            wire.counts.busy += takes;
            time = begins + takes;
            wire.leaving.push_back(time);
        }
        wire.counts.packets += 1;
        if wire.loss > 0.0 && self.rng.chance(wire.loss) {
            wire.counts.losses += 1;
            return Fate::Lost;
        }
        self.arrivals.push(time + wire.delay, cargo);
        Fate::Arrives
    }

    #[inline(always)]
    pub fn next_arrival(&self) -> f64 {
        self.arrivals.next_time()
    }

    #[inline(always)]
    pub fn arrive(&mut self) -> Option<(f64, C)> {
        self.arrivals.pop()
    }

    pub fn in_flight(&self) -> usize {
        self.arrivals.len()
    }

    pub fn take_counts(&mut self) -> Vec<Congestion> {
        let take = |wire: &mut Wire| Congestion {
            is_limited: wire.seconds_per_byte > 0.0,
            ..std::mem::take(&mut wire.counts)
        };
        self.wires.iter_mut().map(take).collect()
    }
}
