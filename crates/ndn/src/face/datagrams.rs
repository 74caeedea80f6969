//! Takes datagrams from a face's send queue, and passes them through its link reliability.

use super::{FaceId, FaceTable};
use crate::wire::{Frame, reliability, tlv};
use hopcache_core::mix;
use xxhash_rust::xxh3::xxh3_64;

impl FaceTable {
    /// Gives a UDP face's datagrams to `send`, until none is due or it returns false because the socket
    /// is full. Returns whether the face must be flushed again soon, whatever else happens.
    pub fn send_datagrams(&mut self, id: FaceId, mut send: impl FnMut(&[u8]) -> bool) -> bool {
        while let Some(face) = self.faces.get_mut(&id) {
            if face
                .stalled
                .as_ref()
                .is_some_and(|datagram| !send(datagram))
            {
                return true;
            }
            face.stalled = None;
            if face.is_reliable() {
                face.reliability(self.queue_budget.limit);
            }
            let next = tlv::elements(&face.send_queue[face.sent_prefix..]).next();
            let next = next.map(|frame| frame.wire);
            let Some(link) = &mut face.reliability else {
                match next.map(|frame| (send(frame), frame.len())) {
                    Some((true, length)) => self.mark_sent(id, length),
                    unsent => return unsent.is_some(),
                }
                continue;
            };

            self.queue_budget.used -= link.retained_bytes();
            let mut taken = 0;
            face.stalled = link
                .next_due(self.now, &mut self.link_counters)
                .or_else(|| {
                    let frame = next.filter(|_| link.can_send())?;
                    taken = frame.len();
                    let new_sequence = || {
                        let next = self.sequence.wrapping_add(1);
                        std::mem::replace(&mut self.sequence, next)
                    };
                    Some(link.send(frame, new_sequence, self.now))
                });
            self.queue_budget.used += link.retained_bytes();
            if face.stalled.is_none() {
                return link.retained_bytes() > 0;
            }
            self.mark_sent(id, taken);
        }
        false
    }

    /// Handles the Acks and the TxSequence of a frame. Returns false if the frame has arrived before.
    pub fn acknowledge(&mut self, id: FaceId, wire: &[u8], frame: &Frame) -> bool {
        let Some(face) = self.faces.get_mut(&id) else {
            return false;
        };
        if face.is_datagram && face.wants_reliability != Some(false) {
            let link = face.reliability(self.queue_budget.limit);
            self.queue_budget.used -= link.retained_bytes();
            link.receive(wire, self.now);
            self.queue_budget.used += link.retained_bytes();
            if self.to_flush.last() != Some(&id) {
                self.to_flush.push(id);
            }
        } else if let Some(tx_sequence) = reliability::tx_sequence(wire) {
            // The peer would otherwise send everything several times.
            self.send_encoded(id, &reliability::encode_acks([tx_sequence]));
        }

        let Some(sequence) = reliability::sequence(wire) else {
            return true;
        };
        // A peer that restarts may use the same numbers again, but for other packets.
        let hash = mix(mix(id, sequence), xxh3_64(frame.packet));
        let is_new = !self.received_frames.contains(hash);
        self.received_frames.insert(hash, self.now);
        is_new
    }

    /// Forgets the frames that a face might have sent again.
    pub fn reset_reliability(&mut self, id: FaceId) {
        if let Some(face) = self.faces.get_mut(&id) {
            self.queue_budget.used -= face.unacked_bytes();
            face.reliability = None;
        }
    }
}
