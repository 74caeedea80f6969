//! Links: each direction sends one packet at a time, from a queue that drops at its tail.

use crate::Congestion;
use crate::network::{Direction, Link, Network};
use hopcache_core::{Rng, mix};
use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

struct Wire {
    delay: f64,
    seconds_per_byte: f64,
    queue: usize,
    loss: f64,
    /// When each packet in the queue, and the one being sent, will have left.
    leaving: VecDeque<f64>,
    counts: Congestion,
}

struct Arrival<C> {
    /// The bits of the time, which sort as it does, and then the order of sending.
    order: u128,
    cargo: C,
}

impl<C> Ord for Arrival<C> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.order.cmp(&self.order)
    }
}

impl<C> PartialOrd for Arrival<C> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<C> PartialEq for Arrival<C> {
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order
    }
}

impl<C> Eq for Arrival<C> {}

impl<C> Arrival<C> {
    #[inline(always)]
    fn time(&self) -> f64 {
        f64::from_bits((self.order >> 64) as u64)
    }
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
    arrivals: BinaryHeap<Arrival<C>>,
    sent: u64,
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
            arrivals: BinaryHeap::new(),
            sent: 0,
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
        self.sent += 1;
        let order = u128::from((time + wire.delay).to_bits()) << 64 | u128::from(self.sent);
        self.arrivals.push(Arrival { order, cargo });
        Fate::Arrives
    }

    #[inline(always)]
    pub fn next_arrival(&self) -> f64 {
        self.arrivals.peek().map_or(f64::INFINITY, Arrival::time)
    }

    #[inline(always)]
    pub fn arrive(&mut self) -> Option<(f64, C)> {
        self.arrivals.pop().map(|arrival| (arrival.time(), arrival.cargo))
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
