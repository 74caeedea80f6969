//! What a router counts.
//!
//! The counters are plain integers, because one thread both forwards packets and serves metrics.

use crate::wire::{Data, Frame, Interest, Malformed, tlv};

/// Why a packet or a connection was dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DropReason {
    Malformed,
    /// The packet ended early, or some of its fragments never arrived.
    CutOff,
    Oversized,
    /// Data or a Nack matched no Interest that was sent on its face.
    Unsolicited,
    /// A greeting or a scheme message did not come from a neighbour that may send it, or a
    /// NextHopFaceId came from a face without local fields.
    Untrusted,
    /// A `/localhost` name arrived on a face that is not local.
    Scope,
    HopLimit,
    /// The Interest's nonce had been seen before.
    Loop,
    NoRoute,
    PitFull,
    QueueFull,
    ReassemblyFull,
    FacesFull,
}

/// The values of the `reason` label in the metrics, in the order of [`DropReason`].
const REASON_LABELS: [&str; DropReason::FacesFull as usize + 1] = [
    "malformed",
    "cut_off",
    "oversized",
    "unsolicited",
    "untrusted",
    "scope",
    "hop_limit",
    "loop",
    "no_route",
    "pit_full",
    "queue_full",
    "reassembly_full",
    "faces_full",
];

impl From<Malformed> for DropReason {
    fn from(error: Malformed) -> Self {
        if error == tlv::CUT_OFF {
            Self::CutOff
        } else {
            Self::Malformed
        }
    }
}

/// The number of drops for each reason.
#[derive(Default)]
pub(crate) struct DropCounters([u64; REASON_LABELS.len()]);

impl DropCounters {
    pub fn count(&mut self, reason: DropReason) {
        self.0[reason as usize] += 1;
    }

    /// Each reason's label and count.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> {
        REASON_LABELS.into_iter().zip(self.0)
    }
}

/// The traffic in one direction.
#[derive(Clone, Copy, Default)]
pub(crate) struct TrafficCounters {
    pub interests: u64,
    pub data: u64,
    pub nacks: u64,
    /// Includes link headers.
    pub bytes: u64,
}

impl TrafficCounters {
    /// Counts a frame as an Interest, Data or Nack. The caller adds its bytes.
    #[inline]
    pub fn count(&mut self, frame: &Frame) {
        match frame.packet.first().map(|&kind| kind.into()) {
            _ if frame.nack.is_some() => self.nacks += 1,
            Some(Interest::TYPE) => self.interests += 1,
            Some(Data::TYPE) => self.data += 1,
            _ => {}
        }
    }
}

/// The events of congestion marking and of link reliability.
#[derive(Default)]
pub(crate) struct LinkCounters {
    pub congestion_marks: u64,
    pub retransmissions: u64,
    /// The frames that were given up, after their last retransmission.
    pub losses: u64,
}

/// The events of the forwarding pipelines. The help texts in `metrics.rs` define them.
#[derive(Default)]
pub(crate) struct ForwarderCounters {
    pub hits: u64,
    /// The links crossed by the Interests that hit, summed.
    pub hit_hops: u64,
    pub misses: u64,
    pub aggregated: u64,
    pub satisfied: u64,
    pub unsatisfied: u64,
    pub ignored_tags: u64,
    pub messages_sent: u64,
    pub messages_received: u64,
    pub fetches: u64,
}
