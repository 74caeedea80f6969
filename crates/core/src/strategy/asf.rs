//! Adaptive Smoothed RTT-based Forwarding (ASF): an Interest goes to the next hop with the lowest
//! smoothed round-trip time (RTT), and now and then a probe measures another.
//!
//! Lehman et al., "An experimental investigation of hyperbolic routing with a smart forwarding plane
//! in NDN", 2016. The RTT and the timeout are estimated as in RFC 6298.
//!
//! We depart from NFD in three ways:
//! - A probe's Data is measured even if it arrives after its PIT entry was satisfied.
//! - Nacks are passed downstream, as under the other strategies.
//! - The measurements of a next hop do not expire.

use super::prelude::*;
use crate::{Key, KeyMap};

pub(super) const ENTRY: StrategyEntry = StrategyEntry {
    info: Info::new(
        "asf",
        "Adaptive Smoothed RTT-based Forwarding (ASF) sends an Interest to the next hop with the \
         lowest smoothed round-trip time, and probes the others from time to time.",
    )
    .cite(
        "Lehman et al., An experimental investigation of hyperbolic routing with a smart forwarding \
         plane in NDN, 2016",
    )
    .params(&[
        Param::seconds("probing_interval", 60.0)
            .help("The time between two probes. The first comes at random within 5 s."),
        Param::whole("max_timeouts", 3, 1, 1000)
            .help("After this many timeouts in a row, or one Nack, a next hop is ranked last."),
    ]),
    build: &|setup| {
        Box::new(Asf {
            probing_interval: setup.params.number("probing_interval"),
            max_timeouts: setup.params.whole("max_timeouts"),
            next_probe: None,
            faces: KeyMap::default(),
        })
    },
};

/// The latest time of the first probe, in seconds after the first Interest.
const MAX_FIRST_PROBE: f64 = 5.0;
/// The timeout before any measurement, and the limits of the timeout, in seconds.
const INITIAL_TIMEOUT: f64 = 1.0;
const MIN_TIMEOUT: f64 = 0.2;
const MAX_TIMEOUT: f64 = 60.0;
/// How many faces that are no longer next hops may keep their measurements.
const MAX_FORMER_NEXT_HOPS: usize = 64;

/// What is known of one next hop.
#[derive(Default)]
struct Measurements {
    /// The smoothed RTT and its mean deviation, in seconds.
    rtt: Option<(f64, f64)>,
    timeouts: u64,
    has_failed: bool,
    /// The one Interest that is being timed, and when it was sent.
    timed: Option<(Key, f64)>,
}

impl Measurements {
    fn timeout(&self) -> f64 {
        self.rtt.map_or(INITIAL_TIMEOUT, |(mean, deviation)| {
            (mean + 4.0 * deviation).clamp(MIN_TIMEOUT, MAX_TIMEOUT)
        })
    }

    fn add_sample(&mut self, sample: f64) {
        self.rtt = Some(
            self.rtt
                .map_or((sample, sample / 2.0), |(mean, deviation)| {
                    (
                        mean + (sample - mean) / 8.0,
                        deviation + ((sample - mean).abs() - deviation) / 4.0,
                    )
                }),
        );
        self.timeouts = 0;
        self.has_failed = false;
    }
}

struct Asf {
    probing_interval: f64,
    max_timeouts: u64,
    next_probe: Option<f64>,
    faces: KeyMap<Face, Measurements>,
}

impl Asf {
    /// Returns the next hops but `from`: those that work by their RTT, then those that have not been
    /// measured, and then those that have failed. The cheapest wins a tie.
    fn rank(&mut self, forwarder: &Forwarder, from: Face) -> Vec<Face> {
        // In a live router, faces come and go without end.
        let next_hops = forwarder.next_hops();
        if self.faces.len() > next_hops.len() + MAX_FORMER_NEXT_HOPS {
            (self.faces).retain(|&face, _| next_hops.iter().any(|next_hop| next_hop.face == face));
        }
        let mut ranked = Vec::new();
        for face in forwarder.faces_except(from) {
            let known = self.faces.entry(face).or_default();
            let timeout = known.timeout();
            let is_overdue = |(_, sent_at): &mut (Key, f64)| *sent_at + timeout <= forwarder.now();
            if known.timed.take_if(is_overdue).is_some() {
                known.timeouts += 1;
                known.has_failed |= known.timeouts >= self.max_timeouts;
            }
            let rank = match (known.has_failed, known.rtt) {
                (true, _) => f64::INFINITY,
                (false, None) => f64::MAX,
                (false, Some((mean, _))) => mean,
            };
            ranked.push((rank, face));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, face)| face).collect()
    }

    /// Chooses a next hop that has never been tried, or else the one at rank `j` of `n` with a
    /// probability in proportion to `n + 1 − j`.
    fn choose_probe(&self, forwarder: &mut Forwarder, ranked: &[Face]) -> Option<Face> {
        let is_new = |face: &&Face| {
            let known = &self.faces[*face];
            known.rtt.is_none() && known.timeouts == 0 && !known.has_failed
        };
        if let Some(&face) = ranked.iter().find(is_new) {
            return Some(face);
        }
        let count = ranked.len() as u64;
        let mut draw = forwarder.rng().below((count * (count + 1) / 2).max(1));
        for (&face, weight) in ranked.iter().zip((1..=count).rev()) {
            if draw < weight {
                return Some(face);
            }
            draw -= weight;
        }
        None
    }

    fn start_timing(&mut self, forwarder: &Forwarder, face: Face) {
        let timed = &mut self.faces.entry(face).or_default().timed;
        timed.get_or_insert((forwarder.key(), forwarder.now()));
    }
}

impl Strategy for Asf {
    fn on_interest(&mut self, forwarder: &mut Forwarder, from: Face) {
        if forwarder.suppresses() {
            return;
        }
        let ranked = self.rank(forwarder, from);
        let Some((&best, others)) = ranked.split_first() else {
            return forwarder.send_nack(from, NackReason::NoRoute);
        };
        // An Interest that is forwarded again tries another next hop, if one is left.
        let untried = ranked.iter().find(|&&face| !forwarder.has_tried(face));
        let is_new = !forwarder.is_pending();
        let face = if is_new {
            best
        } else {
            *untried.unwrap_or(&best)
        };
        forwarder.send(face);
        self.start_timing(forwarder, face);

        let now = forwarder.now();
        let first_delay = MAX_FIRST_PROBE.min(self.probing_interval);
        let due =
            *(self.next_probe).get_or_insert_with(|| now + forwarder.rng().unit() * first_delay);
        if is_new
            && due <= now
            && let Some(face) = self.choose_probe(forwarder, others)
        {
            forwarder.send_probe(face);
            self.start_timing(forwarder, face);
            self.next_probe = Some(now + self.probing_interval);
        }
    }

    fn on_nack(&mut self, forwarder: &mut Forwarder, from: Face, _: NackReason) {
        let known = self.faces.entry(from).or_default();
        known.has_failed = true;
        known.timed = None;
        forwarder.pass_on_nacks();
    }

    fn on_data(&mut self, from: Face, key: Key, now: f64) {
        if let Some(known) = self.faces.get_mut(&from)
            && let Some((_, sent_at)) = known.timed.take_if(|(timed, _)| *timed == key)
        {
            known.add_sample(now - sent_at);
        }
    }
}
