//! The table of faces, which also encodes outgoing frames into each face's send queue.

use super::{FIRST_FACE_ID, Face, FaceId};
use crate::Config;
use crate::budget::MemoryBudget;
use crate::counters::{DropCounters, DropReason, TrafficCounters};
use crate::wire::{Frame, Interest, MAX_PACKET_BYTES};
use hopcache_core::{KeyMap, NodeId};

/// Appends a frame to `queue`, unless its encoding exceeds `mtu`. Returns whether it did.
#[inline]
fn encode_if_it_fits(frame: Frame, tag_header: u64, mtu: usize, queue: &mut Vec<u8>) -> bool {
    let start = queue.len();
    frame.encode(tag_header, queue);
    let fits = queue.len() - start <= mtu;
    if !fits {
        queue.truncate(start);
    }
    fits
}

/// All faces, and the traffic counters summed over them.
pub(crate) struct FaceTable {
    faces: KeyMap<FaceId, Face>,
    last_id: FaceId,
    /// The faces that have new bytes for the event loop to write.
    pub to_flush: Vec<FaceId>,
    pub queue_budget: MemoryBudget,
    /// The NDNLPv2 sequence number of the next fragment.
    sequence: u64,
    tag_header: u64,
    udp_mtu: usize,
    pub received: TrafficCounters,
    pub sent: TrafficCounters,
    pub drops: DropCounters,
}

impl FaceTable {
    pub fn new(config: &Config) -> Self {
        Self {
            faces: KeyMap::default(),
            last_id: FIRST_FACE_ID - 1,
            to_flush: Vec::new(),
            queue_budget: MemoryBudget::new(config.limits.send_queues),
            sequence: crate::config::random_u64(),
            tag_header: config.tag_header,
            udp_mtu: config.udp_mtu,
            received: TrafficCounters::default(),
            sent: TrafficCounters::default(),
            drops: DropCounters::default(),
        }
    }

    pub fn add(&mut self, face: Face) -> FaceId {
        self.last_id += 1;
        self.faces.insert(self.last_id, face);
        self.last_id
    }

    pub fn remove(&mut self, id: FaceId) -> Option<Face> {
        self.take_down(id);
        self.faces.remove(&id)
    }

    /// Marks a face as down, and discards its send queue.
    pub fn take_down(&mut self, id: FaceId) {
        self.mark_sent(id, usize::MAX);
        if let Some(face) = self.get_mut(id) {
            face.is_up = false;
        }
    }

    #[inline]
    pub fn get(&self, id: FaceId) -> Option<&Face> {
        self.faces.get(&id)
    }

    #[inline]
    pub fn get_mut(&mut self, id: FaceId) -> Option<&mut Face> {
        self.faces.get_mut(&id)
    }

    pub fn is_up(&self, id: FaceId) -> bool {
        self.get(id).is_some_and(|face| face.is_up)
    }

    /// See [`Face::node_id`]. A face that no longer exists gets `u32::MAX`.
    #[inline]
    pub fn node_id(&self, id: FaceId) -> NodeId {
        self.get(id)
            .map_or(NodeId(u32::MAX), |face| face.node_id(id))
    }

    pub fn len(&self) -> usize {
        self.faces.len()
    }

    /// All faces, in arbitrary order.
    pub fn iter(&self) -> impl Iterator<Item = (FaceId, &Face)> {
        self.faces.iter().map(|(&id, face)| (id, face))
    }

    /// The faces that management and metrics report, sorted by id. A connection that only
    /// [carries](Face::carries) a neighbour's face is left out.
    pub fn sorted(&self) -> Vec<(FaceId, &Face)> {
        let mut faces: Vec<_> = self
            .iter()
            .filter(|(_, face)| face.carries.is_none())
            .collect();
        faces.sort_unstable_by_key(|&(id, _)| id);
        faces
    }

    /// Queues a frame, and fragments it if it exceeds the face's MTU. Returns false if the face is
    /// down or its queue is full.
    #[inline]
    pub fn send(&mut self, id: FaceId, frame: Frame) -> bool {
        let Some(face) = self.faces.get_mut(&id).filter(|face| face.is_up) else {
            return false;
        };
        if !self
            .queue_budget
            .allows(face.unsent().len() + frame.packet.len())
        {
            self.drops.count(DropReason::QueueFull);
            return false;
        }

        let start = face.send_queue.len();
        let mtu = if face.is_datagram {
            self.udp_mtu
        } else {
            MAX_PACKET_BYTES
        };
        let is_neighbour = face.is_neighbour();
        let queue = &mut face.send_queue;
        if !encode_if_it_fits(frame, self.tag_header, mtu, queue) {
            // Some applications cannot reassemble. If only the label makes the frame too large, the
            // label is dropped, unless the peer is a neighbour.
            let keeps_label = is_neighbour || frame.packet.len() > mtu;
            let frame = Frame {
                label: frame.label.filter(|_| keeps_label),
                ..frame
            };
            if !encode_if_it_fits(frame, self.tag_header, mtu, queue) {
                frame.encode_fragments(self.tag_header, mtu, &mut self.sequence, queue);
            }
        }

        let bytes = face.send_queue.len() - start;
        self.queue_budget.used += bytes;
        if start == 0 {
            self.to_flush.push(id);
        }
        for traffic in [&mut face.sent, &mut self.sent] {
            traffic.count(&frame);
            traffic.bytes += bytes as u64;
        }
        true
    }

    /// Returns an Interest to the face that sent it, as a Nack.
    #[inline]
    pub fn send_nack(
        &mut self,
        id: FaceId,
        interest: &Interest,
        pit_token: Option<&[u8]>,
        reason: u64,
    ) {
        self.send(
            id,
            Frame {
                nack: Some(reason),
                pit_token,
                ..Frame::bare(interest.wire)
            },
        );
    }

    /// Removes up to `count` bytes from the front of a face's send queue.
    pub fn mark_sent(&mut self, id: FaceId, count: usize) {
        /// The allocation, in bytes, that a send queue may keep however empty it is.
        const IDLE_CAPACITY: usize = 128 << 10;
        let Some(face) = self.faces.get_mut(&id) else {
            return;
        };
        let count = count.min(face.unsent().len());
        self.queue_budget.used -= count;
        face.sent_prefix += count;
        // Compacting only after a quarter has been sent keeps the cost per byte constant.
        if 4 * face.sent_prefix >= face.send_queue.len() {
            face.send_queue.drain(..face.sent_prefix);
            face.sent_prefix = 0;
            if face.send_queue.capacity() > IDLE_CAPACITY.max(4 * face.send_queue.len()) {
                face.send_queue.shrink_to_fit();
            }
        }
    }
}
