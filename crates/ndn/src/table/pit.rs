//! The Pending Interest Table (PIT): the Interests that wait for Data.
//!
//! All times are in milliseconds on the forwarder's clock.

use super::strategy_choice::InstanceId;
use crate::budget::MemoryBudget;
use crate::face::FaceId;
use crate::wire::{Interest, Name, NameBuf, Steering};
use hopcache_core::strategy::{self, Nonce};
use hopcache_core::{Key, KeyMap};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The bytes charged for an in-record's share of its entry, its timer and the indexes.
const IN_RECORD_OVERHEAD: usize = 900;
const OUT_RECORD_OVERHEAD: usize = 200;
/// Set in the face by which a strategy knows a downstream, if the Interest may leave by that face.
const MAY_RETURN: u64 = 1 << 63;
/// The entries under one key are searched linearly, so their number is limited.
const MAX_ENTRIES_PER_KEY: usize = 256;

/// An Interest that arrived from a downstream face and waits for Data.
pub(crate) struct InRecord {
    pub face: FaceId,
    /// The Interest as it arrived, less a forwarding hint that ends at this router.
    pub interest: Rc<[u8]>,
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
    /// Whether the scheme sends it to its target over the direct link, whatever the routes are.
    pub is_direct: bool,
    /// The face that a NextHopFaceId names, which takes the place of the FIB's next hops.
    pub next_hop: Option<FaceId>,
    pub congestion_mark: u64,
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
    /// The packet has the low 32 bits.
    pub nonce: Nonce,
    /// The scheme's tag for the Interest. It is kept even if the face is sent no tags.
    pub tag: Vec<u8>,
    pub sent_at: u64,
    /// Whether a Nack has answered it.
    pub is_nacked: bool,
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
    /// The same records, as a strategy sees them.
    pub records: strategy::PitEntry,
    /// The strategy that has last handled the entry.
    pub instance: InstanceId,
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
            records: Default::default(),
            instance: InstanceId::FIXED,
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
            .filter(|record| !record.is_nacked)
            .map(|record| record.face)
    }

    /// The face by which a strategy knows a downstream. A strategy sends no Interest back where it
    /// came from, so one that may go back has another face in its eyes.
    pub fn strategy_face(&self, record: &InRecord) -> strategy::Face {
        let may_return =
            record.was_steered || record.next_hop.is_some() || self.steering.target.is_some();
        strategy::Face(record.face | if may_return { MAY_RETURN } else { 0 })
    }

    /// Adds an in-record, and returns whether it replaces one of the same face.
    pub fn add_in_record(&mut self, record: InRecord) -> bool {
        let from = self.strategy_face(&record);
        let index = self
            .in_records
            .iter()
            .position(|old| old.face == record.face);
        let old = index.map(|index| self.in_records.remove(index));
        if let Some(old_from) = old.map(|old| self.strategy_face(&old))
            && old_from != from
        {
            self.records.remove_downstream(old_from);
        }
        self.records.receive(from, record.nonce.into());
        self.in_records.push(record);
        index.is_some()
    }

    /// Removes the in-record of a face, which may be given as a strategy knows it.
    pub fn remove_in_record(&mut self, face: FaceId) -> Option<InRecord> {
        let is_wanted = |record: &InRecord| record.face == face & !MAY_RETURN;
        let record = self
            .in_records
            .remove(self.in_records.iter().position(is_wanted)?);
        self.records.remove_downstream(self.strategy_face(&record));
        Some(record)
    }

    /// The bytes charged for the out-records after the first, which multicast adds.
    fn multicast_cost(&self) -> usize {
        let later = self.out_records.iter().skip(1);
        later
            .map(|record| OUT_RECORD_OVERHEAD + record.tag.len())
            .sum()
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
        self.budget.used += entry.multicast_cost();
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
        self.budget.used -= entry.multicast_cost();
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
