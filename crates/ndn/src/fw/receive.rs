//! The link layer of the receive path: decodes a frame, and passes its packet to a pipeline.

use super::Forwarder;
use crate::counters::DropReason;
use crate::face::reassembly::Fragment;
use crate::face::{FaceId, Peer};
use crate::wire::{
    Data, Frame, Interest, Label, MAX_FRAME_BYTES, MAX_PACKET_BYTES, Purpose, Steering, message,
};

/// The parts of a frame's [`Label`] that the router accepts from its sender.
#[derive(Clone, Copy)]
pub(super) struct AcceptedLabel<'a> {
    /// The default, unless the sender is a neighbour.
    pub steering: Steering,
    /// The links that the packet has crossed. It is 1 unless the sender is trusted.
    pub hops: u8,
    /// The tag, if it is a valid tag of this router's scheme.
    pub tag: Option<&'a [u8]>,
    /// Whether the scheme may see the tag.
    pub is_trusted: bool,
}

impl<'a> AcceptedLabel<'a> {
    pub fn trusted_tag(&self) -> Option<&'a [u8]> {
        self.tag.filter(|_| self.is_trusted)
    }
}

impl Forwarder {
    /// Processes one frame that arrived on `connection`. A frame that is dropped is counted.
    #[inline]
    pub fn receive(&mut self, connection: FaceId, wire: &[u8]) {
        if let Err(reason) = self.try_receive(connection, wire) {
            self.faces.drops.count(reason);
        }
    }

    #[inline]
    fn try_receive(&mut self, connection: FaceId, wire: &[u8]) -> Result<(), DropReason> {
        let Some(face) = self.faces.get_mut(connection) else {
            return Ok(());
        };
        face.last_received_at = self.now;

        // Traffic on a connection that a neighbour opened belongs to the neighbour's own face.
        let id = face.carries.unwrap_or(connection);
        let Some(face) = self.faces.get_mut(id) else {
            return Ok(());
        };
        face.awaited_since = None;
        let is_from_neighbour = face.is_neighbour();
        face.received.bytes += wire.len() as u64;
        self.faces.received.bytes += wire.len() as u64;
        if wire.len() > MAX_FRAME_BYTES {
            return Err(DropReason::Oversized);
        }

        let frame = Frame::decode(wire, self.config.tag_header)?;
        if frame.has_reliability && !self.faces.acknowledge(id, wire, &frame) {
            return Ok(());
        }
        let Some(header) = frame.fragment else {
            return self.dispatch(id, frame);
        };
        let fragment = Fragment {
            face: id,
            is_from_neighbour,
            header,
            wire,
            payload_len: frame.packet.len(),
        };
        let Some(whole) = self.reassembler.add(fragment, self.now)? else {
            return Ok(());
        };
        let headers = Frame::decode(&whole.first_frame, self.config.tag_header)?;
        self.dispatch(
            id,
            Frame {
                packet: &whole.packet,
                ..headers
            },
        )
    }

    /// Passes a complete packet to the pipeline for its type.
    #[inline]
    fn dispatch(&mut self, face: FaceId, frame: Frame) -> Result<(), DropReason> {
        let label = frame.label.and_then(Label::decode);
        if let Some(label) = label {
            if self.config.is_emulated
                && let Some(time) = label.time
            {
                self.set_scheme_time(time);
            }
            match label.steering.purpose {
                Purpose::Greeting if frame.packet.is_empty() => {
                    return self.on_greeting(face, label.tag);
                }
                Purpose::Message if frame.packet.first() == Some(&message::TYPE) => {
                    return self.on_incoming_message(face, label, frame.packet);
                }
                _ => {}
            }
        }

        if frame.packet.len() > MAX_PACKET_BYTES {
            return Err(DropReason::Oversized);
        }
        let Some(&kind) = frame.packet.first() else {
            // An idle frame has link headers and no packet.
            return Ok(());
        };
        if u64::from(kind) == Data::TYPE && frame.nack.is_none() {
            let data = Data::decode(frame.packet)?;
            let label = self.accept_packet(face, &frame, label, data.name.is_localhost())?;
            return self.on_incoming_data(face, &data, &frame, label);
        }

        let interest = Interest::decode(frame.packet)?;
        let label = self.accept_packet(face, &frame, label, interest.name.is_localhost())?;
        match frame.nack {
            Some(reason) => self.on_incoming_nack(face, &interest, reason),
            None => self.on_incoming_interest(face, &interest, &frame, label),
        }
    }

    /// Counts a well-formed packet, enforces the `/localhost` scope, and decides how much of the
    /// packet's label to accept.
    #[inline]
    fn accept_packet<'l>(
        &mut self,
        id: FaceId,
        frame: &Frame,
        label: Option<Label<'l>>,
        is_localhost: bool,
    ) -> Result<AcceptedLabel<'l>, DropReason> {
        self.faces.received.count(frame);
        let face = self.faces.get_mut(id).ok_or(DropReason::Untrusted)?;
        face.received.count(frame);
        if !frame.has_reliability {
            face.on_unnumbered_packet(self.now);
        }
        if is_localhost && !face.is_local {
            return Err(DropReason::Scope);
        }
        if frame.next_hop_face.is_some() && !face.has_local_fields {
            return Err(DropReason::Untrusted);
        }

        let unlabelled = AcceptedLabel {
            steering: Steering::default(),
            hops: 1,
            tag: None,
            is_trusted: false,
        };
        let Some(label) = label.filter(|label| label.scheme != 0) else {
            return Ok(unlabelled);
        };
        let is_our_scheme = label.scheme == self.fingerprint && self.scheme.is_tag(label.tag);
        if is_our_scheme && face.peer != Peer::Untrusted {
            let is_interest = matches!(
                label.steering.purpose,
                Purpose::Request | Purpose::Ask | Purpose::Prefetch
            );
            let may_steer = is_interest && face.is_neighbour();
            return Ok(AcceptedLabel {
                steering: if may_steer {
                    label.steering
                } else {
                    Steering::default()
                },
                hops: label.hops.max(1),
                tag: Some(label.tag),
                is_trusted: true,
            });
        }

        self.counters.ignored_tags += 1;
        if !face.has_warned {
            face.has_warned = true;
            let why = if is_our_scheme {
                "it is not a [[neighbour]]"
            } else {
                "it runs another scheme"
            };
            log::warn!(face = id, uri = &*face.uri; "a peer's tags are ignored: {why}");
        }
        Ok(AcceptedLabel {
            tag: is_our_scheme.then_some(label.tag),
            ..unlabelled
        })
    }
}
