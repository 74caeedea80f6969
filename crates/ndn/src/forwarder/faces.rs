//! Faces, and what waits to be sent on each.

use super::pool::Pool;
use crate::metrics::{Drops, Reason, Traffic};
use crate::wire::{Frame, Interest, MOST_PACKET_BYTES};
use crate::{Address, Config};
use hopcache_core::{KeyMap, NodeId};

/// As in NFD, ids start at 256, and are never used again.
pub(crate) type FaceId = u64;

/// Stands for the router itself, when it fetches.
pub(crate) const INTERNAL: FaceId = 1;

/// Who is at the other end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Peer {
    /// Its tags are ignored.
    Stranger,
    /// The next hop of a static route. It is sent tags, and may answer with them.
    NextHop,
    /// It may also send messages.
    Neighbour(NodeId),
}

pub(crate) struct Face {
    pub uri: String,
    pub local_uri: String,
    pub peer: Peer,
    /// Where the router connects to, if it does.
    pub dials: Option<Address>,
    /// Where the peer came from, if it did.
    pub came_from: Option<Address>,
    pub is_local: bool,
    pub is_configured: bool,
    pub is_datagram: bool,
    pub is_up: bool,
    /// For a connection that a neighbour made: the neighbour's face, whose packets it carries.
    pub stands_for: Option<FaceId>,
    /// For a neighbour that the router does not connect to: the connection that it made.
    pub carrier: Option<FaceId>,
    pub heard_at: u64,
    pub was_warned_of: bool,
    pub received: Traffic,
    pub sent: Traffic,
    /// Frames, back to back, and how many of their bytes have gone.
    outbox: Vec<u8>,
    gone: usize,
}

impl Face {
    /// A stranger's, which is down.
    pub fn new(uri: String, is_datagram: bool) -> Self {
        Self {
            uri,
            local_uri: String::new(),
            peer: Peer::Stranger,
            dials: None,
            came_from: None,
            is_local: false,
            is_configured: false,
            is_datagram,
            is_up: false,
            stands_for: None,
            carrier: None,
            heard_at: 0,
            was_warned_of: false,
            received: Traffic::default(),
            sent: Traffic::default(),
            outbox: Vec::new(),
            gone: 0,
        }
    }

    #[inline]
    pub fn unsent(&self) -> &[u8] {
        &self.outbox[self.gone..]
    }

    /// What a scheme calls the peer. Those that are not neighbours share 2^16 names.
    #[inline]
    pub fn node(&self, id: FaceId) -> NodeId {
        if let Peer::Neighbour(node) = self.peer {
            node
        } else {
            NodeId(1 << 31 | u32::from(id as u16))
        }
    }
}

pub(crate) struct Faces {
    all: KeyMap<FaceId, Face>,
    last: FaceId,
    /// Those whose outbox has stopped being empty.
    pub to_flush: Vec<FaceId>,
    pub queues: Pool,
    sequence: u64,
    tag_header: u64,
    udp_mtu: usize,
    pub received: Traffic,
    pub sent: Traffic,
    pub drops: Drops,
}

impl Faces {
    pub fn new(config: &Config) -> Self {
        Self {
            all: KeyMap::default(),
            last: 255,
            to_flush: Vec::new(),
            queues: Pool::new(config.limits.send_queues),
            sequence: crate::config::random(),
            tag_header: config.tag_header,
            udp_mtu: config.udp_mtu,
            received: Traffic::default(),
            sent: Traffic::default(),
            drops: Drops::default(),
        }
    }

    pub fn add(&mut self, face: Face) -> FaceId {
        self.last += 1;
        self.all.insert(self.last, face);
        self.last
    }

    pub fn remove(&mut self, id: FaceId) -> Option<Face> {
        self.take_down(id);
        self.all.remove(&id)
    }

    /// What was waiting on it is lost.
    pub fn take_down(&mut self, id: FaceId) {
        self.mark_sent(id, usize::MAX);
        self.get_mut(id)
            .into_iter()
            .for_each(|face| face.is_up = false);
    }

    #[inline]
    pub fn get(&self, id: FaceId) -> Option<&Face> {
        self.all.get(&id)
    }

    #[inline]
    pub fn get_mut(&mut self, id: FaceId) -> Option<&mut Face> {
        self.all.get_mut(&id)
    }

    pub fn is_up(&self, id: FaceId) -> bool {
        self.get(id).is_some_and(|face| face.is_up)
    }

    #[inline]
    pub fn node(&self, id: FaceId) -> NodeId {
        self.get(id).map_or(NodeId(u32::MAX), |face| face.node(id))
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// In no order.
    pub fn iter(&self) -> impl Iterator<Item = (FaceId, &Face)> {
        self.all.iter().map(|(&id, face)| (id, face))
    }

    /// In order, without the connections that only carry a neighbour's face.
    pub fn listed(&self) -> Vec<(FaceId, &Face)> {
        let mut faces: Vec<_> = self
            .iter()
            .filter(|face| face.1.stands_for.is_none())
            .collect();
        faces.sort_unstable_by_key(|face| face.0);
        faces
    }

    /// Queues a frame, in pieces if need be. Returns whether the face was up, and had room.
    #[inline]
    pub fn send(&mut self, id: FaceId, frame: Frame) -> bool {
        let Some(face) = self.all.get_mut(&id).filter(|face| face.is_up) else {
            return false;
        };
        if !self.queues.allows(face.unsent().len() + frame.packet.len()) {
            self.drops.count(Reason::QueueFull);
            return false;
        }
        let (start, mtu) = (
            face.outbox.len(),
            if face.is_datagram {
                self.udp_mtu
            } else {
                MOST_PACKET_BYTES
            },
        );
        frame.encode(self.tag_header, &mut face.outbox);
        if face.outbox.len() - start > mtu {
            face.outbox.truncate(start);
            // Some applications cannot reassemble, so only a neighbour gets pieces for a tag's sake.
            let label = frame
                .label
                .filter(|_| matches!(face.peer, Peer::Neighbour(_)) || frame.packet.len() > mtu);
            Frame { label, ..frame }.encode(self.tag_header, &mut face.outbox);
            if face.outbox.len() - start > mtu {
                face.outbox.truncate(start);
                Frame { label, ..frame }.encode_in_parts(
                    self.tag_header,
                    mtu,
                    &mut self.sequence,
                    &mut face.outbox,
                );
            }
        }
        let bytes = face.outbox.len() - start;
        self.queues.used += bytes;
        self.to_flush.extend((start == 0).then_some(id));
        for traffic in [&mut face.sent, &mut self.sent] {
            traffic.count(&frame);
            traffic.bytes += bytes as u64;
        }
        true
    }

    #[inline]
    pub fn send_nack(
        &mut self,
        id: FaceId,
        interest: &Interest,
        token: Option<&[u8]>,
        reason: u64,
    ) {
        self.send(
            id,
            Frame {
                nack: Some(reason),
                token,
                ..Frame::of(interest.wire)
            },
        );
    }

    /// Drops up to `count` bytes from the front of a face's queue.
    pub fn mark_sent(&mut self, id: FaceId, count: usize) {
        /// An outbox keeps this much room while it is idle.
        const KEPT: usize = 128 << 10;
        let Some(face) = self.all.get_mut(&id) else {
            return;
        };
        let count = count.min(face.unsent().len());
        self.queues.used -= count;
        face.gone += count;
        if 4 * face.gone >= face.outbox.len() {
            face.outbox.drain(..std::mem::take(&mut face.gone));
            if face.outbox.capacity() > KEPT.max(4 * face.outbox.len()) {
                face.outbox.shrink_to_fit();
            }
        }
    }
}
