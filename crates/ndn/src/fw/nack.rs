//! The Nack pipelines. A Nack (negative acknowledgement) returns an Interest that cannot be
//! answered.

use super::Forwarder;
use crate::counters::DropReason;
use crate::face::{FaceId, INTERNAL_FACE};
use crate::table::pit::{InRecord, OutRecord, PitEntry};
use crate::wire::Interest;

impl Forwarder<'_> {
    /// The incoming Nack pipeline. A Nack must match the latest Interest that was sent on its face.
    pub(super) fn on_incoming_nack(
        &mut self,
        face: FaceId,
        interest: &Interest,
        reason: u64,
    ) -> Result<(), DropReason> {
        let is_nacked =
            |record: &OutRecord| record.face == face && Some(record.nonce) == interest.nonce;
        // A Nack carries no label, so it matches an entry with any steering.
        let matches = |entry: &PitEntry| {
            entry.matches(interest, entry.steering) && entry.out_records.iter().any(is_nacked)
        };
        let mut entry = self
            .pit
            .take(interest.name.keys().key, matches)
            .ok_or(DropReason::Unsolicited)?;

        for record in &mut entry.out_records {
            if is_nacked(record) {
                record.nack = Some(reason);
            }
        }
        self.after_receive_nack(entry);
        Ok(())
    }

    /// The outgoing Nack pipeline. A prefetch has no downstream to tell, and simply ends.
    pub(super) fn on_outgoing_nack(&mut self, record: &InRecord, reason: u64) {
        if record.face == INTERNAL_FACE {
            self.end_prefetch();
        } else if let Ok(interest) = Interest::decode(&record.interest) {
            self.faces
                .send_nack(record.face, &interest, record.pit_token.as_deref(), reason);
        }
    }
}
