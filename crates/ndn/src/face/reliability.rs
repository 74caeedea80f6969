//! Link reliability for UDP faces: NDNLPv2's acknowledgements and retransmissions, as in NFD, and a
//! window of our own.
//!
//! UDP has no flow control, so a burst overflows the receiver's socket even on a lossless link. The
//! window keeps the excess in the face's send queue, where it leads to congestion marks. It grows and
//! shrinks as TCP's does, and the timeout is estimated as in RFC 6298.
//!
//! Times are in milliseconds on the forwarder's clock.

use crate::counters::LinkCounters;
use crate::wire::reliability as wire;
use std::collections::{BTreeMap, VecDeque};

/// The bytes that a frame counts for, besides its length. The kernel charges a socket about as much.
const FRAME_OVERHEAD: usize = 1000;
/// The smallest window fits in the default receive buffer of Linux.
const MIN_WINDOW: usize = 96 << 10;
const MAX_WINDOW: usize = 8 << 20;
/// After a loss, the window grows by this much in each round trip.
const WINDOW_STEP: usize = 10_000;

/// The range of [`Reliability::reordering`].
const MIN_REORDERING: u64 = 3;
const MAX_REORDERING: u64 = 192;
const MAX_RETRANSMISSIONS: u32 = 4;
const INITIAL_TIMEOUT_MS: f64 = 500.0;
const MIN_TIMEOUT_MS: f64 = 50.0;
const MAX_PENDING_ACKS: usize = 1024;

/// A frame that has been sent and not acknowledged.
struct Unacked {
    wire: Vec<u8>,
    sent_at: u64,
    retransmissions: u32,
}

fn cost(wire: &[u8]) -> usize {
    wire.len() + FRAME_OVERHEAD
}

/// Both directions of one link.
pub(crate) struct Reliability {
    /// Whether the peer seems to take part. If not, frames are numbered, and sent once with no window.
    is_peer_reliable: bool,
    /// Frames are sent again only to a peer that has acknowledged one, so that a forged source
    /// address attracts no more traffic than it otherwise would.
    has_peer_acked: bool,
    last_ack_at: u64,
    /// The TxSequences of the peer that have yet to be acknowledged.
    pending_acks: VecDeque<u64>,

    next_tx_sequence: u64,
    highest_acked: u64,
    /// A frame is lost once a frame this many places after it has been acknowledged. It doubles with
    /// each Ack for a frame that was wrongly taken for lost.
    reordering: u64,
    /// By TxSequence.
    unacked: BTreeMap<u64, Unacked>,
    /// The cost of those.
    in_flight: usize,
    /// The limit on that cost while the peer does not take part.
    spare_bytes: usize,
    window: usize,
    /// The window doubles in each round trip until the first loss.
    has_lost: bool,
    /// Losses before this TxSequence have already halved the window.
    recovery_end: u64,
    /// The smoothed round-trip time and its mean deviation.
    rtt: Option<(f64, f64)>,
}

impl Reliability {
    /// `is_requested` says that an operator has turned reliability on, and so expects it of the peer.
    /// `queue_limit` is the memory of all send queues.
    pub fn new(is_requested: bool, queue_limit: usize) -> Self {
        Self {
            is_peer_reliable: is_requested,
            has_peer_acked: is_requested,
            last_ack_at: 0,
            pending_acks: VecDeque::new(),
            // A late Ack for an earlier process must not match a frame of this one.
            next_tx_sequence: crate::config::random_u64() >> 1,
            highest_acked: 0,
            reordering: MIN_REORDERING,
            unacked: BTreeMap::new(),
            in_flight: 0,
            spare_bytes: queue_limit / 16,
            window: MIN_WINDOW,
            has_lost: false,
            recovery_end: 0,
            rtt: None,
        }
    }

    /// The memory of the frames that may have to be sent again.
    #[inline]
    pub fn retained_bytes(&self) -> usize {
        self.in_flight
    }

    /// Takes note of the Acks and the TxSequence of a frame that has arrived.
    pub fn receive(&mut self, frame: &[u8], now: u64) {
        self.is_peer_reliable = true;
        if self.pending_acks.len() < MAX_PENDING_ACKS {
            self.pending_acks.extend(wire::tx_sequence(frame));
        }
        for ack in wire::acks(frame) {
            if let Some(acked) = self.unacked.remove(&ack) {
                self.has_peer_acked = true;
                self.last_ack_at = now;
                self.highest_acked = self.highest_acked.max(ack);
                self.add_rtt_sample((now - acked.sent_at) as f64);
                self.grow_window(cost(&acked.wire));
                self.in_flight -= cost(&acked.wire);
            } else if ack < self.highest_acked {
                self.reordering = (2 * self.reordering).min(MAX_REORDERING);
            }
        }
    }

    /// Takes note of a packet that has arrived without a TxSequence. If Acks have ceased too, the peer
    /// has stopped taking part, and the window must not wait for it.
    pub fn receive_unnumbered(&mut self, now: u64) {
        if now > self.last_ack_at + self.timeout_ms(0) {
            (self.is_peer_reliable, self.has_peer_acked) = (false, false);
        }
    }

    fn add_rtt_sample(&mut self, sample: f64) {
        let (mean, deviation) = self.rtt.unwrap_or((sample, sample / 2.0));
        self.rtt = Some((
            0.875 * mean + 0.125 * sample,
            0.75 * deviation + 0.25 * (sample - mean).abs(),
        ));
    }

    /// A window that is not used says nothing about the link, and so does not grow.
    fn grow_window(&mut self, acked: usize) {
        if 2 * self.in_flight >= self.window {
            let growth = match self.has_lost {
                true => acked * WINDOW_STEP / self.window,
                false => acked,
            };
            self.window = (self.window + growth).min(MAX_WINDOW);
        }
    }

    fn timeout_ms(&self, retransmissions: u32) -> u64 {
        let timeout = self.rtt.map_or(INITIAL_TIMEOUT_MS, |(mean, deviation)| {
            mean + (4.0 * deviation).max(MIN_TIMEOUT_MS)
        });
        (timeout as u64) << retransmissions
    }

    /// A frame of Acks, or a frame that is to be sent again, if either is due.
    pub fn next_due(&mut self, now: u64, counters: &mut LinkCounters) -> Option<Vec<u8>> {
        if !self.pending_acks.is_empty() {
            let count = self.pending_acks.len().min(wire::MAX_ACKS_PER_FRAME);
            return Some(wire::encode_acks(self.pending_acks.drain(..count)));
        }
        loop {
            let (&tx_sequence, oldest) = self.unacked.first_key_value()?;
            let is_lost = tx_sequence + self.reordering <= self.highest_acked
                || oldest.sent_at + self.timeout_ms(oldest.retransmissions) <= now;
            if !is_lost {
                return None;
            }
            let (_, lost) = self.unacked.pop_first()?;
            self.in_flight -= cost(&lost.wire);
            if tx_sequence >= self.recovery_end {
                self.recovery_end = self.next_tx_sequence;
                self.window = (self.window / 2).max(MIN_WINDOW);
                self.has_lost = true;
            }

            let is_answered = self.is_peer_reliable && self.has_peer_acked;
            if is_answered && lost.retransmissions < MAX_RETRANSMISSIONS {
                counters.retransmissions += 1;
                return Some(self.transmit(&lost.wire, || 0, lost.retransmissions + 1, now));
            }
            counters.losses += u64::from(is_answered);
            self.is_peer_reliable &= self.last_ack_at >= lost.sent_at;
        }
    }

    /// Whether the window has room for a new frame.
    pub fn can_send(&self) -> bool {
        !self.is_peer_reliable || self.in_flight < self.window
    }

    /// Numbers a new frame, and returns what is to be sent.
    pub fn send(&mut self, frame: &[u8], new_sequence: impl FnOnce() -> u64, now: u64) -> Vec<u8> {
        if wire::is_idle(frame) {
            return frame.into();
        }
        self.transmit(frame, new_sequence, 0, now)
    }

    fn transmit(
        &mut self,
        frame: &[u8],
        new_sequence: impl FnOnce() -> u64,
        retransmissions: u32,
        now: u64,
    ) -> Vec<u8> {
        let tx_sequence = self.next_tx_sequence;
        self.next_tx_sequence += 1;
        let wire = wire::number(frame, new_sequence, tx_sequence);
        // A peer that has not taken part yet may be about to, so some frames are kept for it.
        if self.is_peer_reliable || self.in_flight < self.spare_bytes {
            self.in_flight += cost(&wire);
            let unacked = Unacked {
                wire: wire.clone(),
                sent_at: now,
                retransmissions,
            };
            self.unacked.insert(tx_sequence, unacked);
        }
        wire
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::tlv::Put;
    use crate::wire::{Frame, TAG_HEADER};
    use hopcache_core::Rng;
    use std::collections::BTreeSet;

    /// Sends 2,000 packets over a link with a delay of 5 ms. Returns how many distinct ones arrive.
    fn transfer(seed: u64, loss: f64, peer_acks: bool) -> (usize, LinkCounters) {
        let rng = &mut Rng::new(seed);
        let mut ends = [(); 2].map(|()| Reliability::new(false, 32 << 20));
        let mut counters = LinkCounters::default();
        let mut on_link = VecDeque::<(u64, usize, Vec<u8>)>::new();
        let mut arrived = BTreeSet::new();
        let mut unsent = 0..2000u64;
        for now in 0..60_000 {
            while let Some((_, to, frame)) = on_link.pop_front_if(|(time, ..)| *time <= now) {
                let packet = Frame::decode(&frame, TAG_HEADER).unwrap().packet;
                arrived.extend((to == 1).then(|| packet.to_vec()));
                if peer_acks {
                    ends[to].receive(&frame, now);
                }
            }
            for (from, end) in ends.iter_mut().enumerate() {
                let mut frames =
                    Vec::from_iter(std::iter::from_fn(|| end.next_due(now, &mut counters)));
                // The first 200 go at once, before any Ack has shown that the peer takes part.
                while from == 0
                    && end.can_send()
                    && (now > 20 || unsent.start < 200)
                    && let Some(number) = unsent.next()
                {
                    let mut packet = Vec::new();
                    packet.put(6, &number.to_be_bytes().repeat(500));
                    frames.push(end.send(&packet, || number, now));
                }
                frames.retain(|_| !rng.chance(loss));
                on_link.extend(frames.into_iter().map(|frame| (now + 5, 1 - from, frame)));
                assert!(end.retained_bytes() <= MAX_WINDOW + 10_000);
            }
        }
        assert_eq!(ends[0].retained_bytes(), 0);
        (arrived.len(), counters)
    }

    #[test]
    fn every_packet_crosses_a_lossy_link_and_none_is_repeated_on_a_lossless_one() {
        for seed in 0..5 {
            let (arrived, counters) = transfer(seed, 0.03, true);
            assert!(
                arrived == 2000 && counters.retransmissions > 30,
                "{seed}: {arrived}"
            );
        }
        let (arrived, counters) = transfer(0, 0.0, true);
        assert_eq!((arrived, counters.retransmissions), (2000, 0));
    }

    #[test]
    fn the_window_opens_once_the_peer_answers_without_acks() {
        let mut link = Reliability::new(true, 32 << 20);
        while link.can_send() {
            link.send(b"\x05\x00", || 0, 1000);
        }
        link.receive_unnumbered(1040);
        assert!(link.can_send());
        assert_eq!(link.next_due(5000, &mut LinkCounters::default()), None);
    }

    #[test]
    fn a_peer_that_sends_no_acks_gets_each_packet_once() {
        let (arrived, counters) = transfer(0, 0.0, false);
        assert_eq!(
            (arrived, counters.retransmissions, counters.losses),
            (2000, 0, 0)
        );
    }
}
