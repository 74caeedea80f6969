//! The table of faces, which also encodes outgoing frames into each face's send queue.

use super::{FIRST_FACE_ID, Face, FaceId};
use crate::Config;
use crate::budget::MemoryBudget;
use crate::counters::{DropCounters, DropReason, LinkCounters, TrafficCounters};
use crate::table::recent::RecentHashes;
use crate::wire::{Frame, MAX_PACKET_BYTES, reliability};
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

#[inline]
fn mtu(face: &Face, udp_mtu: usize) -> usize {
    match face.is_datagram {
        true => face.mtu.unwrap_or(udp_mtu),
        false => MAX_PACKET_BYTES,
    }
}

/// All faces, and the traffic counters summed over them.
pub(crate) struct FaceTable {
    pub(super) faces: KeyMap<FaceId, Face>,
    last_id: FaceId,
    /// The faces that have new bytes for the event loop to write.
    pub to_flush: Vec<FaceId>,
    pub queue_budget: MemoryBudget,
    /// The NDNLPv2 sequence number of the next frame that needs one.
    pub(super) sequence: u64,
    /// The frames that reliable links have delivered, so that a second copy is recognised.
    pub(super) received_frames: RecentHashes<2000>,
    /// The forwarder's clock.
    pub now: u64,
    tag_header: u64,
    udp_mtu: usize,
    pub received: TrafficCounters,
    pub sent: TrafficCounters,
    pub drops: DropCounters,
    pub link_counters: LinkCounters,
}

impl FaceTable {
    pub fn new(config: &Config) -> Self {
        Self {
            faces: KeyMap::default(),
            last_id: FIRST_FACE_ID - 1,
            to_flush: Vec::new(),
            queue_budget: MemoryBudget::new(config.limits.send_queues),
            sequence: crate::config::random_u64(),
            received_frames: RecentHashes::default(),
            now: 0,
            tag_header: config.tag_header,
            udp_mtu: config.udp_mtu,
            received: TrafficCounters::default(),
            sent: TrafficCounters::default(),
            drops: DropCounters::default(),
            link_counters: LinkCounters::default(),
        }
    }

    /// Applies the settings of a reload.
    pub fn configure(&mut self, config: &Config) {
        self.queue_budget.limit = config.limits.send_queues;
        self.tag_header = config.tag_header;
        self.udp_mtu = config.udp_mtu;
    }

    /// The largest frame that is sent on a face.
    #[inline]
    pub fn mtu(&self, face: &Face) -> usize {
        mtu(face, self.udp_mtu)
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
        self.reset_reliability(id);
        self.end_flush(id);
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

    pub fn is_listed(&self, id: FaceId) -> bool {
        self.get(id).is_some_and(|face| face.is_listed)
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

    /// The faces that management and metrics report, sorted by id.
    pub fn sorted(&self) -> Vec<(FaceId, &Face)> {
        let mut faces: Vec<_> = self.iter().filter(|(_, face)| face.is_listed).collect();
        faces.sort_unstable_by_key(|&(id, _)| id);
        faces
    }

    /// Queues a frame, and fragments it if it exceeds the face's MTU. Returns false if the face is
    /// down or its queue is full.
    #[inline]
    pub fn send(&mut self, id: FaceId, mut frame: Frame) -> bool {
        let Some(face) = self.faces.get_mut(&id).filter(|face| face.is_up) else {
            return false;
        };
        if !self
            .queue_budget
            .allows(face.unsent().len() + face.unacked_bytes() + frame.packet.len())
        {
            self.drops.count(DropReason::QueueFull);
            return false;
        }

        let start = face.send_queue.len();
        if !face.has_local_fields {
            frame.incoming_face = None;
        }
        if !frame.packet.is_empty() && face.congestion.should_mark(self.now) {
            frame.congestion_mark = frame.congestion_mark.max(1);
            self.link_counters.congestion_marks += 1;
        }
        let mut mtu = mtu(face, self.udp_mtu);
        if face.is_reliable() {
            mtu -= reliability::OVERHEAD;
        }
        let is_neighbour = face.is_neighbour();
        let queue = &mut face.send_queue;
        if !encode_if_it_fits(frame, self.tag_header, mtu, queue) {
            // Some applications cannot reassemble. If only optional headers make the frame too
            // large, they are dropped, unless the peer is a neighbour.
            if !is_neighbour && frame.packet.len() <= mtu {
                frame.label = None;
                frame.incoming_face = None;
                frame.congestion_mark = 0;
            }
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

    /// Queues a frame that is encoded already and has no packet.
    pub(super) fn send_encoded(&mut self, id: FaceId, wire: &[u8]) {
        if let Some(face) = self.faces.get_mut(&id).filter(|face| face.is_up)
            && self.queue_budget.allows(face.unsent().len() + wire.len())
        {
            if face.send_queue.is_empty() {
                self.to_flush.push(id);
            }
            face.send_queue.extend(wire);
            self.queue_budget.used += wire.len();
        }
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

    /// Records that a face's link takes no more for now, so that what is left counts as congestion.
    pub fn end_flush(&mut self, id: FaceId) {
        if let Some(face) = self.faces.get_mut(&id) {
            let queued = face.unsent().len();
            face.congestion.observe(queued, self.now);
        }
    }
}
