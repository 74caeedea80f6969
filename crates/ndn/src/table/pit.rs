//! The Pending Interest Table (PIT): the Interests that wait for Data.
//!
//! All times are in milliseconds on the forwarder's clock.

use crate::budget::MemoryBudget;
use crate::face::FaceId;
use crate::wire::{Interest, Name, NameBuf, Steering};
use hopcache_core::{Key, KeyMap};
use std::collections::BTreeSet;

/// The bytes charged for an in-record's share of its entry, its timer and the indexes.
const IN_RECORD_OVERHEAD: usize = 900;
/// The entries under one key are searched linearly, so their number is limited.
const MAX_ENTRIES_PER_KEY: usize = 256;

/// An Interest that arrived from a downstream face and waits for Data.
pub(crate) struct InRecord {
    pub face: FaceId,
    /// The Interest as it arrived.
    pub interest: Box<[u8]>,
    pub nonce: u32,
    /// The NDNLPv2 PitToken, which is echoed on the Data or Nack.
    pub pit_token: Option<Box<[u8]>>,
    pub expires_at: u64,
    /// The number of links that the Interest has crossed.
    pub hops: u8,
    /// The tag that the Interest arrived with. The Data is tagged only if the Interest was.
    pub incoming_tag: Option<Box<[u8]>>,
    /// Whether `incoming_tag` came from a trusted peer, and so was shown to the scheme.
    pub is_trusted: bool,
    /// The tag as the scheme left it, to be sent upstream.
    pub outgoing_tag: Vec<u8>,
    /// Whether a scheme steered the Interest here. If so, it may leave by the face it arrived on.
    pub was_steered: bool,
}

impl InRecord {
    /// The bytes charged to the budget. The Interest counts twice, because the entry copies its
    /// name.
    fn cost(&self) -> usize {
        2 * self.interest.len() + IN_RECORD_OVERHEAD
    }
}

/// An Interest that was sent upstream, or that will be sent when its face comes up.
pub(crate) struct OutRecord {
    pub face: FaceId,
    /// The face of the in-record whose Interest was sent.
    pub downstream: FaceId,
    pub nonce: u32,
    /// The scheme's tag for the Interest. It is kept even if the face is sent no tags.
    pub tag: Vec<u8>,
    pub sent_at: u64,
    pub expires_at: u64,
    /// The reason code, if a Nack has come back.
    pub nack: Option<u64>,
}

/// An entry's place in the order of expiry.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct ExpiryTimer {
    deadline: u64,
    /// Distinguishes timers that have the same deadline.
    serial: u64,
}

/// The pending Interests that have the same name, selectors and steering.
pub(crate) struct PitEntry {
    pub key: Key,
    pub name: NameBuf,
    pub can_be_prefix: bool,
    pub must_be_fresh: bool,
    pub steering: Steering,
    /// At most one for each downstream face. The newest is last.
    pub in_records: Vec<InRecord>,
    /// At most one for each upstream face.
    pub out_records: Vec<OutRecord>,
    /// How long after an Interest is sent upstream its retransmissions are suppressed.
    pub suppression_ms: u64,
    timer: ExpiryTimer,
}

impl PitEntry {
    pub fn new(key: Key, interest: &Interest, steering: Steering) -> Self {
        Self {
            key,
            name: interest.name.to_buf(),
            can_be_prefix: interest.can_be_prefix,
            must_be_fresh: interest.must_be_fresh,
            steering,
            in_records: Vec::with_capacity(1),
            out_records: Vec::with_capacity(1),
            suppression_ms: 0,
            timer: ExpiryTimer::default(),
        }
    }

    /// Whether an Interest with this steering belongs in this entry.
    #[inline]
    pub fn matches(&self, interest: &Interest, steering: Steering) -> bool {
        self.name.as_name() == interest.name
            && self.can_be_prefix == interest.can_be_prefix
            && self.must_be_fresh == interest.must_be_fresh
            && self.steering == steering
    }

    pub fn out_record(&self, face: FaceId) -> Option<&OutRecord> {
        self.out_records.iter().find(|record| record.face == face)
    }

    pub fn was_sent_on(&self, face: FaceId) -> bool {
        self.out_record(face).is_some()
    }

    /// The upstream faces that have not returned a Nack.
    pub fn pending_upstreams(&self) -> impl Iterator<Item = FaceId> {
        self.out_records
            .iter()
            .filter(|record| record.nack.is_none())
            .map(|record| record.face)
    }

    /// Whether every upstream face has returned a Nack.
    pub fn is_nacked(&self) -> bool {
        self.pending_upstreams().next().is_none()
    }

    fn has_digest(&self) -> bool {
        self.name.as_name().split_digest().is_some()
    }
}

/// The table. To change an entry, [`take`](Self::take) it out and [`insert`](Self::insert) it
/// again, which keeps the timers and the memory accounts correct.
pub(crate) struct Pit {
    entries: KeyMap<Key, Vec<PitEntry>>,
    timers: BTreeSet<(ExpiryTimer, Key)>,
    last_serial: u64,
    bytes_by_face: KeyMap<FaceId, usize>,
    /// How many entries have a name that ends with an implicit digest.
    digest_count: usize,
    pub budget: MemoryBudget,
}

impl Pit {
    pub fn new(limit: usize) -> Self {
        Self {
            entries: KeyMap::default(),
            timers: BTreeSet::new(),
            last_serial: 0,
            bytes_by_face: KeyMap::default(),
            digest_count: 0,
            budget: MemoryBudget::new(limit),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.timers.len()
    }

    /// Whether any entry asks for Data by digest. If none does, incoming Data need not be hashed.
    pub fn has_digests(&self) -> bool {
        self.digest_count > 0
    }

    /// The entries whose name has this key.
    #[inline]
    pub fn get(&self, key: Key) -> &[PitEntry] {
        self.entries.get(&key).map_or(&[], Vec::as_slice)
    }

    pub fn has_room_for(&self, key: Key, record: &InRecord) -> bool {
        let face_bytes = self.bytes_by_face.get(&record.face).unwrap_or(&0);
        self.get(key).len() < MAX_ENTRIES_PER_KEY && self.budget.allows(face_bytes + record.cost())
    }

    /// Inserts an entry that expires at `deadline`.
    pub fn insert(&mut self, mut entry: PitEntry, deadline: u64) {
        for record in &entry.in_records {
            *self.bytes_by_face.entry(record.face).or_default() += record.cost();
            self.budget.used += record.cost();
        }
        self.digest_count += usize::from(entry.has_digest());

        self.last_serial += 1;
        entry.timer = ExpiryTimer {
            deadline,
            serial: self.last_serial,
        };
        self.timers.insert((entry.timer, entry.key));
        self.entries
            .entry(entry.key)
            .or_insert_with(|| Vec::with_capacity(1))
            .push(entry);
    }

    /// Removes the first entry under `key` for which `is_wanted` is true.
    pub fn take(&mut self, key: Key, is_wanted: impl Fn(&PitEntry) -> bool) -> Option<PitEntry> {
        let bucket = self.entries.get_mut(&key)?;
        let entry = bucket.remove(bucket.iter().position(is_wanted)?);
        if bucket.is_empty() {
            self.entries.remove(&key);
        }

        for record in &entry.in_records {
            self.budget.used -= record.cost();
            let face_bytes = self.bytes_by_face.entry(record.face).or_default();
            *face_bytes -= record.cost();
            if *face_bytes == 0 {
                self.bytes_by_face.remove(&record.face);
            }
        }
        self.digest_count -= usize::from(entry.has_digest());
        self.timers.remove(&(entry.timer, key));
        Some(entry)
    }

    /// Moves into `taken` every entry that has exactly this name and for which `is_wanted` is true.
    pub fn take_named(
        &mut self,
        key: Key,
        name: Name,
        is_wanted: impl Fn(&PitEntry) -> bool,
        taken: &mut Vec<PitEntry>,
    ) {
        let matches = |entry: &PitEntry| entry.name.as_name() == name && is_wanted(entry);
        while let Some(entry) = self.take(key, matches) {
            taken.push(entry);
        }
    }

    /// Removes every entry for which `is_wanted` is true. This scans the whole table.
    pub fn take_all(&mut self, is_wanted: impl Fn(&PitEntry) -> bool) -> Vec<PitEntry> {
        let keys: Vec<_> = self
            .entries
            .values()
            .flatten()
            .filter(|entry| is_wanted(entry))
            .map(|entry| entry.key)
            .collect();
        keys.into_iter()
            .filter_map(|key| self.take(key, &is_wanted))
            .collect()
    }

    /// When the next entry expires.
    pub fn next_deadline(&self) -> Option<u64> {
        self.timers.first().map(|(timer, _)| timer.deadline)
    }

    /// Removes the entry that expires first, if its deadline has passed.
    pub fn take_expired(&mut self, now: u64) -> Option<PitEntry> {
        let &(timer, key) = self
            .timers
            .first()
            .filter(|(timer, _)| timer.deadline <= now)?;
        self.take(key, |entry| entry.timer == timer)
    }
}
