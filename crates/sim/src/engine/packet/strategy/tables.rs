//! What all nodes keep when a strategy forwards: PITs whose entries have an out-record for each next
//! hop, Dead Nonce Lists, FIBs, and the strategies' own state.

use super::fib::{Fib, Prefix};
use crate::engine::packet::in_flight::{AggregationKey, InFlight};
use crate::engine::packet::pit::{InRecord, PitKey};
use crate::engine::packet::timeout_list::TimeoutList;
use crate::model::Forwarding;
use hopcache_core::strategy::{DeadNonces, Face, Nonce, PitEntry, Strategy, StrategyConfig};
use hopcache_core::{KeyMap, NodeId, Rng, mix};

/// A PIT entry, with what the simulator needs to answer and to forward its Interests.
#[derive(Default)]
pub(in crate::engine::packet) struct Entry<T> {
    pub key: PitKey,
    pub(super) prefix: Prefix,
    pub records: PitEntry,
    /// The downstreams that wait, in order of arrival.
    pub waiting: Vec<(Face, InRecord<T>)>,
    /// How many faces of their own [`face_for`](Self::face_for) has given out.
    extra_faces: u64,
    /// The Interest that arrived last, as it would be forwarded.
    pub interest: Option<Box<InFlight<T>>>,
}

impl<T> Entry<T> {
    /// The face that a strategy sees for a downstream, if it has one yet.
    ///
    /// It is the link, if the downstream's own entry has the same key. Otherwise the Interest is one
    /// of a client's many users', or has been steered, and so may go back over that link. It then
    /// has a face of its own.
    pub fn face_of(&self, link: u32, downstream_key: AggregationKey) -> Option<Face> {
        if downstream_key == self.key.aggregation_key {
            return Some(Face(link.into()));
        }
        let is_same =
            |known: &InRecord<T>| (known.face, known.aggregation_key) == (link, downstream_key);
        let (face, _) = self.waiting.iter().find(|(_, known)| is_same(known))?;
        Some(*face)
    }

    /// Records a downstream, or its new Interest, and returns its face.
    pub fn add_waiting(&mut self, in_record: InRecord<T>) -> Face {
        let known = self.face_of(in_record.face, in_record.aggregation_key);
        let face = known.unwrap_or_else(|| {
            self.extra_faces += 1;
            Face(self.extra_faces << u32::BITS)
        });
        match self.waiting.iter_mut().find(|(known, _)| *known == face) {
            Some((_, earlier)) => *earlier = in_record,
            None => self.waiting.push((face, in_record)),
        }
        face
    }
}

/// The tables of all nodes, for Interests with tags of type `T`.
pub(in crate::engine::packet) struct StrategyTables<T> {
    pub(super) fib: Fib,
    pub(super) entries: TimeoutList<Entry<T>>,
    slots: KeyMap<PitKey, u32>,
    dead_nonces: DeadNonces<(PitKey, Nonce)>,
    pub(super) config: StrategyConfig,
    /// See [`Strategy::nacks_loops`].
    pub(super) nacks_loops: bool,
    pub(super) strategies: KeyMap<(NodeId, Prefix), Box<dyn Strategy>>,
    /// Indexed by node.
    pub(super) rngs: Vec<Rng>,
    last_nonce: Nonce,
}

impl<T: Default> StrategyTables<T> {
    pub fn new(forwarding: Forwarding, nodes: usize, seed: u64) -> Self {
        let seed = mix(seed, u64::MAX - 4);
        Self {
            fib: Fib::new(forwarding.next_hops),
            entries: TimeoutList::default(),
            slots: KeyMap::default(),
            dead_nonces: DeadNonces::default(),
            nacks_loops: forwarding.strategy.build().nacks_loops(),
            config: forwarding.strategy,
            strategies: KeyMap::default(),
            rngs: (0..nodes as u64)
                .map(|node| Rng::new(mix(seed, node)))
                .collect(),
            last_nonce: 0,
        }
    }

    /// A nonce that no client has used.
    pub fn new_nonce(&mut self) -> Nonce {
        self.last_nonce += 1;
        self.last_nonce
    }

    pub fn forget_routes(&mut self) {
        self.fib.clear();
    }

    /// When the next entry expires. See [`TimeoutList::next_deadline`].
    pub fn next_expiry(&mut self, horizon: f64, new_deadline: f64) -> f64 {
        self.entries.next_deadline(horizon, new_deadline)
    }

    pub(super) fn slot_of(&self, key: &PitKey) -> Option<u32> {
        self.slots.get(key).copied()
    }

    /// Whether an Interest has already been here. It came over `link`, from an entry with the key
    /// `downstream_key`.
    pub(super) fn is_loop(
        &self,
        key: PitKey,
        (link, downstream_key): (u32, AggregationKey),
        nonce: Nonce,
        now: f64,
    ) -> bool {
        let in_pit = |slot| {
            let entry: &Entry<T> = &self.entries[slot];
            let face = entry.face_of(link, downstream_key);
            entry.records.is_loop(face.unwrap_or(Face(u64::MAX)), nonce)
        };
        self.dead_nonces.contains(&(key, nonce), now) || self.slot_of(&key).is_some_and(in_pit)
    }

    pub(super) fn insert(&mut self, key: PitKey, prefix: Prefix, expiry: f64) -> u32 {
        let (slot, entry) = self.entries.insert(expiry);
        *entry = Entry {
            key,
            prefix,
            ..Entry::default()
        };
        self.slots.insert(key, slot);
        slot
    }

    /// Removes an entry.
    pub(super) fn remove(&mut self, slot: u32) -> Entry<T> {
        let entry = std::mem::take(&mut self.entries[slot]);
        self.entries.remove(slot);
        self.slots.remove(&entry.key);
        entry
    }

    /// Adds the nonces that a removed entry has sent to its node's Dead Nonce List.
    pub(super) fn remember_nonces(&mut self, entry: &Entry<T>, now: f64) {
        for nonce in entry.records.sent_nonces() {
            self.dead_nonces.insert((entry.key, nonce), now);
        }
    }
}
