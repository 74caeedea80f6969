//! Links: each direction sends one packet at a time, from a queue that drops at its tail.
//!
//! Outages are known beforehand, so a packet's fate is settled when it is handed to the link.

use super::calendar::Calendar;
use crate::network::{Direction, Link, Network};
use crate::{Congestion, Failures, Part};
use hopcache_core::{Rng, mix};
use std::collections::VecDeque;

struct Wire {
    delay: f64,
    seconds_per_byte: f64,
    queue: usize,
    loss: f64,
    /// When each packet in the queue, and the one being sent, will have left.
    leaving: VecDeque<f64>,
    /// Whether it only delays packets: it has no bandwidth, loss or outage, and times are not rounded.
    is_plain: bool,
    counts: Congestion,
    /// The outages that are not yet over.
    cuts: Vec<Cut>,
}

/// An outage of a link, or of a node at one of its ends.
struct Cut {
    from: f64,
    until: f64,
    /// Whether only the sending node fails, so that packets which have left it still arrive.
    is_at_sender: bool,
}

impl Wire {
    /// Refuses a packet that a failure keeps from being sent whole. Otherwise it returns when a failure next stops
    /// packets from arriving.
    #[cold]
    fn check_outages(&mut self, now: f64, begins: f64, takes: f64) -> Result<f64, Fate> {
        self.cuts.retain(|cut| cut.until > now);
        let (mut sending_stops, mut arriving_stops) = (f64::INFINITY, f64::INFINITY);
        for cut in &self.cuts {
            sending_stops = sending_stops.min(cut.from);
            if !cut.is_at_sender {
                arriving_stops = arriving_stops.min(cut.from);
            }
        }
        if begins + takes < sending_stops {
            return Ok(arriving_stops);
        }
        self.counts.losses += 1;
        if self.seconds_per_byte > 0.0 && now < sending_stops {
            // It keeps its place in the queue until the failure.
            self.counts.busy += sending_stops - begins;
            self.leaving.push_back(sending_stops);
        }
        Err(Fate::Refused)
    }
}

#[cold]
pub(super) fn whole_nanoseconds(seconds: f64) -> f64 {
    (seconds * 1e9).round() / 1e9
}

/// What becomes of a packet that does not arrive.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    /// The link never sent it, or sent only a part.
    Refused,
    /// The link sent it.
    Lost,
}

pub(super) struct Wires<C> {
    wires: Vec<Wire>,
    arrivals: Calendar<C>,
    rng: Rng,
    /// Whether times are whole nanoseconds, as in ns-3, so that rounding never decides a tie.
    counts_nanoseconds: bool,
}

impl<C> Wires<C> {
    pub fn new(
        network: &Network,
        failures: &Failures,
        counts_nanoseconds: bool,
        seed: u64,
    ) -> Self {
        let wire = |link: &Link| Wire {
            delay: link.delay_ms / 1e3,
            seconds_per_byte: 8.0 / link.bandwidth,
            queue: link.queue as usize,
            loss: link.loss,
            leaving: VecDeque::new(),
            is_plain: link.bandwidth.is_infinite()
                && link.loss == 0.0
                && failures.is_empty()
                && !counts_nanoseconds,
            counts: Congestion::default(),
            cuts: Vec::new(),
        };
        let mut wires: Vec<_> = network
            .links()
            .iter()
            .flat_map(|link| [wire(link), wire(link)])
            .collect();
        for outage in failures.outages() {
            let cut = |is_at_sender| Cut {
                from: outage.from,
                until: outage.until,
                is_at_sender,
            };
            match outage.part {
                Part::Link(link) => wires[2 * link..][..2]
                    .iter_mut()
                    .for_each(|wire| wire.cuts.push(cut(false))),
                Part::Node(node) => {
                    for &(_, outward) in network.adjacent(node) {
                        wires[outward as usize].cuts.push(cut(true));
                        wires[outward as usize ^ 1].cuts.push(cut(false));
                    }
                }
            }
        }
        Self {
            wires,
            counts_nanoseconds,
            arrivals: Calendar::default(),
            rng: Rng::new(mix(seed, u64::MAX - 3)),
        }
    }

    /// Hands a packet to a link. One that will not arrive is given back.
    #[inline(always)]
    pub fn send(
        &mut self,
        direction: Direction,
        is_up: bool,
        now: f64,
        bytes: u64,
        cargo: C,
    ) -> Result<(), (Fate, C)> {
        let wire = &mut self.wires[direction as usize];
        let arrival = if wire.is_plain {
            wire.counts.packets += 1;
            now + wire.delay
        } else {
            match self.transmit(direction, is_up, now, bytes) {
                Ok(arrival) => arrival,
                Err(fate) => return Err((fate, cargo)),
            }
        };
        self.arrivals.push(arrival, cargo);
        Ok(())
    }

    /// Queues and sends a packet, and returns when it arrives.
    #[inline(always)]
    fn transmit(
        &mut self,
        direction: Direction,
        is_up: bool,
        now: f64,
        bytes: u64,
    ) -> Result<f64, Fate> {
        let (wire, mut sent) = (&mut self.wires[direction as usize], now);
        if !is_up {
            wire.counts.losses += 1;
            return Err(Fate::Refused);
        }
        let mut arriving_stops = f64::INFINITY;
        if wire.seconds_per_byte > 0.0 {
            while wire.leaving.pop_front_if(|gone| *gone <= now).is_some() {}
            if wire.leaving.len() > wire.queue {
                wire.counts.drops += 1;
                return Err(Fate::Refused);
            }
        }
        let (begins, takes) = (
            *wire.leaving.back().unwrap_or(&now),
            bytes as f64 * wire.seconds_per_byte,
        );
        if !wire.cuts.is_empty() {
            arriving_stops = wire.check_outages(now, begins, takes)?;
        }
        if wire.seconds_per_byte > 0.0 {
            wire.counts.waited += begins - now;
            wire.counts.busy += takes;
            sent = begins + takes;
            if self.counts_nanoseconds {
                sent = whole_nanoseconds(sent);
            }
            wire.leaving.push_back(sent);
        }
        wire.counts.packets += 1;
        let arrival = sent + wire.delay;
        if (wire.loss > 0.0 && self.rng.chance(wire.loss)) || arrival >= arriving_stops {
            wire.counts.losses += 1;
            return Err(Fate::Lost);
        }
        Ok(if self.counts_nanoseconds {
            whole_nanoseconds(arrival)
        } else {
            arrival
        })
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
            seconds_per_byte: wire.seconds_per_byte,
            ..std::mem::take(&mut wire.counts)
        };
        self.wires.iter_mut().map(take).collect()
    }
}
