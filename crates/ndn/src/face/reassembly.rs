//! Reassembly of packets from NDNLPv2 fragments.

use super::FaceId;
use crate::budget::MemoryBudget;
use crate::counters::DropReason;
use crate::wire::{FragmentHeader, Frame, MAX_PACKET_BYTES};
use hopcache_core::KeyMap;
use std::collections::BTreeMap;

/// How long a partial packet waits for its next fragment.
const TIMEOUT_MS: u64 = 500;
/// The bytes charged for the bookkeeping of one fragment, besides the fragment itself.
const FRAGMENT_OVERHEAD: usize = 400;

/// A fragment that has just arrived.
pub(crate) struct Fragment<'a> {
    pub face: FaceId,
    /// Only neighbours send scheme messages, which may be larger than an NDN packet.
    pub is_from_neighbour: bool,
    pub header: FragmentHeader,
    /// The whole frame, with its link headers.
    pub wire: &'a [u8],
    /// The bytes of the packet that this fragment carries.
    pub payload_len: usize,
}

/// A packet whose fragments have all arrived.
pub(crate) struct Reassembled {
    /// The frame of fragment 0, which carries the packet's link headers.
    pub first_frame: Box<[u8]>,
    pub packet: Vec<u8>,
}

/// What the fragments of one packet have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PacketId {
    face: FaceId,
    first_sequence: u64,
}

/// A packet that still lacks some fragments.
struct PartialPacket {
    fragment_count: u64,
    /// The frames received so far, by fragment index.
    frames: BTreeMap<u64, Box<[u8]>>,
    payload_len: usize,
    /// The bytes charged to the budget.
    cost: usize,
    last_received_at: u64,
}

/// The partial packets of all faces.
pub(crate) struct Reassembler {
    partials: BTreeMap<PacketId, PartialPacket>,
    bytes_by_face: KeyMap<FaceId, usize>,
    /// See [`Config::tag_header`](crate::Config::tag_header).
    pub tag_header: u64,
    pub budget: MemoryBudget,
}

impl Reassembler {
    pub fn new(limit: usize, tag_header: u64) -> Self {
        Self {
            partials: BTreeMap::new(),
            bytes_by_face: KeyMap::default(),
            tag_header,
            budget: MemoryBudget::new(limit),
        }
    }

    /// Removes a partial packet, and returns its bytes to the budget.
    fn take(&mut self, id: PacketId) -> Option<PartialPacket> {
        let partial = self.partials.remove(&id)?;
        self.budget.used -= partial.cost;
        *self.bytes_by_face.entry(id.face).or_default() -= partial.cost;
        Some(partial)
    }

    /// Adds a fragment, and returns its packet if that is now complete. An error also discards the
    /// packet's earlier fragments.
    pub fn add(&mut self, fragment: Fragment, now: u64) -> Result<Option<Reassembled>, DropReason> {
        let Fragment {
            face, header, wire, ..
        } = fragment;
        let id = PacketId {
            face,
            first_sequence: header.sequence.wrapping_sub(header.index),
        };
        let mut partial = self.take(id).unwrap_or_else(|| PartialPacket {
            fragment_count: header.count,
            frames: BTreeMap::new(),
            payload_len: 0,
            cost: 0,
            last_received_at: now,
        });
        if partial.fragment_count != header.count {
            return Err(DropReason::Malformed);
        }

        if partial.frames.insert(header.index, wire.into()).is_none() {
            partial.payload_len += fragment.payload_len;
        }
        partial.cost += wire.len() + FRAGMENT_OVERHEAD;
        partial.last_received_at = now;
        if partial.payload_len > MAX_PACKET_BYTES && !fragment.is_from_neighbour {
            return Err(DropReason::Oversized);
        }

        if partial.frames.len() as u64 == partial.fragment_count {
            let payloads: Vec<_> = partial
                .frames
                .values()
                .flat_map(|wire| Frame::decode(wire, self.tag_header))
                .map(|frame| frame.packet)
                .collect();
            let packet = payloads.concat();
            let first_frame = partial.frames.remove(&0);
            return Ok(first_frame.map(|first_frame| Reassembled {
                first_frame,
                packet,
            }));
        }

        let face_bytes = self.bytes_by_face.entry(face).or_default();
        if !self.budget.allows(*face_bytes + partial.cost) {
            return Err(DropReason::ReassemblyFull);
        }
        *face_bytes += partial.cost;
        self.budget.used += partial.cost;
        self.partials.insert(id, partial);
        Ok(None)
    }

    /// Discards the partial packets that have timed out, and returns their number.
    pub fn expire(&mut self, now: u64) -> usize {
        let expired: Vec<_> = self
            .partials
            .iter()
            .filter(|(_, partial)| partial.last_received_at + TIMEOUT_MS <= now)
            .map(|(&id, _)| id)
            .collect();
        for &id in &expired {
            self.take(id);
        }
        self.bytes_by_face.retain(|_, bytes| *bytes > 0);
        expired.len()
    }
}
