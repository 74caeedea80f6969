//! Packets whose pieces are still arriving.

use super::FaceId;
use super::pool::Pool;
use crate::metrics::Reason;
use crate::wire::{Frame, MOST_PACKET_BYTES, Part};
use hopcache_core::KeyMap;
use std::collections::BTreeMap;

/// How long a packet waits for its next piece.
const PATIENCE_MS: u64 = 500;
/// What a piece costs beyond its own bytes.
const OVERHEAD: usize = 400;

struct Partial {
    count: u64,
    /// The frames, as they came.
    pieces: BTreeMap<u64, Box<[u8]>>,
    payload: usize,
    cost: usize,
    heard_at: u64,
}

pub(crate) struct Reassembly {
    /// By face and first sequence number.
    partials: BTreeMap<(FaceId, u64), Partial>,
    by_face: KeyMap<FaceId, usize>,
    pub pool: Pool,
}

/// The first piece's frame, which has the headers, and the whole packet.
type Whole = (Box<[u8]>, Vec<u8>);

impl Reassembly {
    pub fn new(limit: usize) -> Self {
        Self {
            partials: BTreeMap::new(),
            by_face: KeyMap::default(),
            pool: Pool::new(limit),
        }
    }

    fn take(&mut self, key: (FaceId, u64)) -> Option<Partial> {
        let partial = self.partials.remove(&key)?;
        self.pool.used -= partial.cost;
        *self.by_face.entry(key.0).or_default() -= partial.cost;
        Some(partial)
    }

    /// Adds the piece that `wire` decodes to. Only a neighbour's may add up to more than a packet.
    pub fn add(
        &mut self,
        (face, is_neighbour): (FaceId, bool),
        (wire, frame, part): (&[u8], Frame, Part),
        tag_header: u64,
        now: u64,
    ) -> Result<Option<Whole>, Reason> {
        let (key, cost) = (
            (face, part.sequence.wrapping_sub(part.index)),
            wire.len() + OVERHEAD,
        );
        let fresh = || Partial {
            count: part.count,
            pieces: BTreeMap::new(),
            payload: 0,
            cost: 0,
            heard_at: now,
        };
        let mut partial = self.take(key).unwrap_or_else(fresh);
        if partial.count != part.count {
            return Err(Reason::Malformed);
        }
        if partial.pieces.insert(part.index, wire.into()).is_none() {
            partial.payload += frame.packet.len();
        }
        (partial.cost, partial.heard_at) = (partial.cost + cost, now);
        if partial.payload > MOST_PACKET_BYTES && !is_neighbour {
            return Err(Reason::Oversized);
        }
        if partial.pieces.len() as u64 == partial.count {
            let frames = partial
                .pieces
                .values()
                .flat_map(|wire| Frame::decode(wire, tag_header));
            let packet = frames
                .map(|frame| frame.packet)
                .collect::<Vec<_>>()
                .concat();
            return Ok(partial.pieces.remove(&0).map(|first| (first, packet)));
        }
        let own = self.by_face.entry(face).or_default();
        if !self.pool.allows(*own + partial.cost) {
            return Err(Reason::ReassemblyFull);
        }
        *own += partial.cost;
        self.pool.used += partial.cost;
        self.partials.insert(key, partial);
        Ok(None)
    }

    /// Drops the packets that have waited too long, and says how many.
    pub fn expire(&mut self, now: u64) -> usize {
        let late = self
            .partials
            .iter()
            .filter(|(_, partial)| partial.heard_at + PATIENCE_MS <= now);
        let late: Vec<_> = late.map(|(&key, _)| key).collect();
        late.iter().for_each(|&key| _ = self.take(key));
        self.by_face.retain(|_, bytes| *bytes > 0);
        late.len()
    }
}
