//! The Nack pipelines. A Nack (negative acknowledgement) returns an Interest that cannot be
//! answered.

use super::Forwarder;
use crate::counters::DropReason;
use crate::face::{FaceId, INTERNAL_FACE};
use crate::table::pit::{InRecord, OutRecord, PitEntry};
use crate::wire::{Frame, Interest, nack};
use hopcache_core::strategy::NackReason;

/// A reason that is unknown or missing counts as NoRoute.
fn decode_reason(code: u64) -> NackReason {
    match code {
        nack::CONGESTION => NackReason::Congestion,
        nack::DUPLICATE => NackReason::Duplicate,
        _ => NackReason::NoRoute,
    }
}

fn encode_reason(reason: NackReason) -> u64 {
    match reason {
        NackReason::Congestion => nack::CONGESTION,
        NackReason::Duplicate => nack::DUPLICATE,
        _ => nack::NO_ROUTE,
    }
}

impl Forwarder {
    /// The incoming Nack pipeline. A Nack must match the latest Interest that was sent on its face.
    pub(super) fn on_incoming_nack(
        &mut self,
        face: FaceId,
        interest: &Interest,
        code: u64,
    ) -> Result<(), DropReason> {
        let is_nacked =
            |record: &OutRecord| record.face == face && Some(record.nonce as u32) == interest.nonce;
        // A Nack carries no label, so it matches an entry with any steering.
        let matches = |entry: &PitEntry| {
            entry.matches(interest, entry.steering) && entry.out_records.iter().any(is_nacked)
        };
        let mut entry = self
            .pit
            .take(interest.name.keys().key, matches)
            .ok_or(DropReason::Unsolicited)?;
        if entry.steering.target.is_some() {
            self.on_steering_failed(entry);
            return Ok(());
        }

        self.after_receive_nack(&mut entry, face, decode_reason(code));
        if entry.records.is_pending(self.uptime) {
            self.keep_pending(entry);
        } else {
            self.on_interest_finalize(&entry);
        }
        Ok(())
    }

    /// The outgoing Nack pipeline. A prefetch has no downstream to tell, and simply ends.
    pub(super) fn on_outgoing_nack(&mut self, record: &InRecord, reason: NackReason) {
        if record.face == INTERNAL_FACE {
            return self.end_prefetch();
        }
        let pit_token = record.pit_token.as_deref();
        self.send_nack(
            record.face,
            &record.interest,
            pit_token,
            encode_reason(reason),
        );
    }

    /// Returns an Interest to the face that sent it, as a Nack.
    pub(super) fn send_nack(
        &mut self,
        face: FaceId,
        interest: &[u8],
        pit_token: Option<&[u8]>,
        code: u64,
    ) {
        let frame = Frame {
            nack: Some(code),
            pit_token,
            ..Frame::bare(interest)
        };
        self.faces.send(face, frame);
    }
}
