//! Links. Each direction sends one packet at a time, from a drop-tail queue.
//!
//! Outages are known beforehand, so whether and when a packet arrives is decided as soon as the
//! packet is handed to the link.

use super::event_queue::EventQueue;
use crate::counters::LinkStats;
use crate::topology::{Direction, FailedElement, Failures, Link, Network, TopologyView};
use hopcache_core::{Rng, mix};
use std::collections::VecDeque;

/// One direction of a link. Times are in seconds. The first three fields, which are all that the fast
/// path reads, share one line of the CPU cache.
#[repr(C, align(64))]
struct Channel {
    /// Fast path: the channel only delays packets. It has no bandwidth limit, loss or outage, and
    /// times are not rounded.
    is_delay_only: bool,
    /// The propagation delay, and the time that the receiver takes to process a packet.
    delay: f64,
    counts: LinkStats,
    /// The time to send one byte; 0 if the bandwidth has no limit.
    seconds_per_byte: f64,
    /// How many packets may wait, not counting the one being sent.
    queue: usize,
    /// The probability that a packet is lost.
    loss: f64,
    /// When the packet being sent, and each packet in the queue, will have left.
    departures: VecDeque<f64>,
    /// The outages that are not yet over.
    outages: Vec<ChannelOutage>,
}

/// An outage of a link, or of a node at one of its ends.
#[derive(Clone, Copy)]
struct ChannelOutage {
    from: f64,
    until: f64,
    /// Whether only the sending node fails, so that packets which have left it still arrive.
    is_at_sender: bool,
}

impl Channel {
    /// Checks a packet whose transmission would begin at `start` and last for `duration`. If a
    /// failure would interrupt it, the packet is not sent. Otherwise the result is the time at
    /// which a failure next stops packets from arriving.
    #[cold]
    fn check_outages(&mut self, now: f64, start: f64, duration: f64) -> Result<f64, SendFailure> {
        self.outages.retain(|outage| outage.until > now);
        let mut sending_stops = f64::INFINITY;
        let mut arriving_stops = f64::INFINITY;
        for outage in &self.outages {
            sending_stops = sending_stops.min(outage.from);
            if !outage.is_at_sender {
                arriving_stops = arriving_stops.min(outage.from);
            }
        }

        if start + duration < sending_stops {
            return Ok(arriving_stops);
        }

        self.counts.losses += 1;
        if self.seconds_per_byte > 0.0 && now < sending_stops {
            // The packet keeps its place in the queue until the failure.
            self.counts.busy += sending_stops - start;
            self.departures.push_back(sending_stops);
        }
        Err(SendFailure::NotSent)
    }
}

/// Rounds a time in seconds to a whole number of nanoseconds.
#[cold]
pub(super) fn round_to_nanoseconds(seconds: f64) -> f64 {
    (seconds * 1e9).round() / 1e9
}

/// Why a packet does not arrive.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SendFailure {
    /// The link never sent the packet, or sent only a part: its queue was full, or it was down.
    NotSent,
    /// The link sent the packet, which was lost on the way.
    Lost,
}

/// All links, and the packets of type `P` that are on them.
pub(super) struct Links<P> {
    /// Indexed by [`Direction`].
    channels: Vec<Channel>,
    arrivals: EventQueue<P>,
    /// Decides random losses.
    rng: Rng,
    /// Whether times are whole nanoseconds, as in ns-3, so that rounding never decides a tie.
    rounds_to_nanoseconds: bool,
}

impl<P> Links<P> {
    /// `may_hold_back` says whether [`hold_back`](Self::hold_back) may be called.
    pub fn new(
        network: &Network,
        failures: &Failures,
        rounds_to_nanoseconds: bool,
        may_hold_back: bool,
        seed: u64,
    ) -> Self {
        let channel = |link: &Link, receiver: usize| Channel {
            delay: (link.delay_ms + link.processing_ms[receiver]) / 1e3,
            seconds_per_byte: 8.0 / link.bandwidth,
            queue: link.queue as usize,
            loss: link.loss,
            departures: VecDeque::new(),
            is_delay_only: link.bandwidth.is_infinite()
                && link.loss == 0.0
                && failures.is_empty()
                && !rounds_to_nanoseconds,
            counts: LinkStats::default(),
            outages: Vec::new(),
        };
        let mut channels: Vec<_> = network
            .links()
            .iter()
            .flat_map(|link| [channel(link, 1), channel(link, 0)])
            .collect();

        for outage in failures.outages() {
            let whole_link = ChannelOutage {
                from: outage.from,
                until: outage.until,
                is_at_sender: false,
            };
            let at_sender = ChannelOutage {
                is_at_sender: true,
                ..whole_link
            };
            match outage.element {
                FailedElement::Link(link) => {
                    channels[2 * link].outages.push(whole_link);
                    channels[2 * link + 1].outages.push(whole_link);
                }
                FailedElement::Node(node) => {
                    for adjacency in network.adjacent(node) {
                        let outward = adjacency.direction as usize;
                        channels[outward].outages.push(at_sender);
                        channels[outward ^ 1].outages.push(whole_link);
                    }
                }
            }
        }
        let longest_delay = channels
            .iter()
            .map(|channel| channel.delay)
            .fold(0.0, f64::max);
        let is_like_longest =
            |channel: &Channel| channel.is_delay_only && channel.delay == longest_delay;
        let arrivals = if !may_hold_back && channels.iter().all(is_like_longest) {
            EventQueue::in_order()
        } else {
            EventQueue::any_order(longest_delay)
        };
        Self {
            channels,
            rounds_to_nanoseconds,
            arrivals,
            rng: Rng::new(mix(seed, u64::MAX - 3)),
        }
    }

    /// Hands a packet to a link, and schedules its arrival. A packet that will not arrive is given
    /// back, with the reason.
    #[inline(always)]
    pub fn send(
        &mut self,
        direction: Direction,
        view: &TopologyView,
        now: f64,
        bytes: u64,
        payload: P,
    ) -> Result<(), (SendFailure, P)> {
        let channel = &mut self.channels[direction as usize];
        let arrival = if channel.is_delay_only {
            channel.counts.packets += 1;
            now + channel.delay
        } else {
            match self.transmit(direction, view.routes.is_up(direction), now, bytes) {
                Ok(arrival) => arrival,
                Err(failure) => return Err((failure, payload)),
            }
        };
        self.arrivals.push(now, arrival, payload);
        Ok(())
    }

    /// Queues and sends a packet, and returns when it arrives.
    #[inline(never)]
    fn transmit(
        &mut self,
        direction: Direction,
        is_up: bool,
        now: f64,
        bytes: u64,
    ) -> Result<f64, SendFailure> {
        let channel = &mut self.channels[direction as usize];
        if !is_up {
            channel.counts.losses += 1;
            return Err(SendFailure::NotSent);
        }

        if channel.seconds_per_byte > 0.0 {
            // Forget the packets that have left by now.
            while channel.departures.front().is_some_and(|&time| time <= now) {
                channel.departures.pop_front();
            }
            if channel.departures.len() > channel.queue {
                channel.counts.drops += 1;
                return Err(SendFailure::NotSent);
            }
        }

        let start = *channel.departures.back().unwrap_or(&now);
        let duration = bytes as f64 * channel.seconds_per_byte;
        let mut arriving_stops = f64::INFINITY;
        if !channel.outages.is_empty() {
            arriving_stops = channel.check_outages(now, start, duration)?;
        }

        let mut departure = now;
        if channel.seconds_per_byte > 0.0 {
            channel.counts.waited += start - now;
            channel.counts.busy += duration;
            departure = start + duration;
            if self.rounds_to_nanoseconds {
                departure = round_to_nanoseconds(departure);
            }
            channel.departures.push_back(departure);
        }
        channel.counts.packets += 1;

        let arrival = departure + channel.delay;
        if (channel.loss > 0.0 && self.rng.chance(channel.loss)) || arrival >= arriving_stops {
            channel.counts.losses += 1;
            return Err(SendFailure::Lost);
        }
        if self.rounds_to_nanoseconds {
            return Ok(round_to_nanoseconds(arrival));
        }
        Ok(arrival)
    }

    /// Delivers a packet at the node where it is, after some seconds.
    pub fn hold_back(&mut self, now: f64, seconds: f64, payload: P) {
        let time = match self.rounds_to_nanoseconds {
            true => round_to_nanoseconds(now + seconds).max(now),
            false => now + seconds,
        };
        self.arrivals.push(now, time, payload);
    }

    /// When the packets that a direction has accepted will all have been sent.
    pub fn busy_until(&self, direction: Direction) -> Option<f64> {
        self.channels[direction as usize].departures.back().copied()
    }

    /// When the next packet arrives; infinite if no link carries any.
    #[inline]
    pub fn next_arrival(&self) -> f64 {
        self.arrivals.next_time()
    }

    /// Removes the next packet to arrive unless it comes after `limit`, and returns it with its time.
    #[inline(always)]
    pub fn pop_arrival(&mut self, limit: f64) -> Option<(f64, P)> {
        self.arrivals.pop_until(limit)
    }

    /// The number of packets that are queued or on their way.
    pub fn in_flight(&self) -> usize {
        self.arrivals.len()
    }

    /// Returns the counts of each direction, and resets them.
    pub fn take_counts(&mut self) -> Vec<LinkStats> {
        let take = |channel: &mut Channel| LinkStats {
            seconds_per_byte: channel.seconds_per_byte,
            ..std::mem::take(&mut channel.counts)
        };
        self.channels.iter_mut().map(take).collect()
    }
}
