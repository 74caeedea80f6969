//! The Pending Interest Tables (PITs) of all routers, kept as one table.
//!
//! The terms are those of NFD, the NDN Forwarding Daemon. An entry has an in-record for each
//! downstream that waits for Data, and an out-record for the Interest that was forwarded.

use super::in_flight::{AggregationKey, InFlight, RequestId};
use super::timeout_list::{NO_SLOT, TimeoutList};
use crate::scenario::Aggregation;
use crate::topology::{Direction, Hop};
use hopcache_core::{Key, KeyMap, NodeId};

/// The hash table has at least this many buckets for each entry, so that few entries share one.
const BUCKETS_PER_ENTRY: usize = 8;
const MIN_BUCKETS: usize = 8192;

/// Identifies a PIT entry.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct PitKey {
    /// The node whose PIT has the entry.
    pub at: NodeId,
    /// The item's name.
    name: Key,
    pub aggregation_key: AggregationKey,
}

impl PitKey {
    /// The key of the entry for a packet, at the node that the packet has reached.
    #[inline]
    pub fn of<T>(flight: &InFlight<T>) -> Self {
        Self::new(flight, flight.aggregation_key)
    }

    /// The same, for a packet that is about to get another aggregation key.
    #[inline]
    pub fn new<T>(flight: &InFlight<T>, aggregation_key: AggregationKey) -> Self {
        Self {
            at: flight.at,
            name: flight.packet.item.key,
            aggregation_key,
        }
    }

    /// Multiplies by two odd constants, whose high bits are the best mixed. The leg and the target
    /// are left out, since they rarely differ.
    #[inline]
    fn bucket_hash(&self) -> u64 {
        let rest = (self.aggregation_key.exclusive << 20).wrapping_add(self.at.0.into());
        self.name
            .wrapping_add(rest.wrapping_mul(0x6659_FD93))
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }
}

/// An Interest that waits for Data, as it was when it arrived.
#[derive(Clone, Copy, Default)]
pub(super) struct InRecord<T> {
    /// The link that leads back to `downstream`.
    pub face: Direction,
    /// The neighbour that sent the Interest.
    pub downstream: NodeId,
    /// The key of the downstream's own PIT entry, which the Data must carry back.
    pub aggregation_key: AggregationKey,
    pub request_id: RequestId,
    /// The links that the Interest had crossed.
    pub hops: u32,
    pub tag: T,
    /// When the Interest's lifetime ends.
    pub expiry: f64,
}

impl<T: Copy> InRecord<T> {
    /// The record of an Interest that has just arrived, with the tag that it brought.
    #[inline(always)]
    pub fn new(flight: &InFlight<T>, tag: T, expiry: f64) -> Self {
        Self {
            face: flight.direction ^ 1,
            downstream: flight.packet.from,
            aggregation_key: flight.aggregation_key,
            request_id: flight.request_id,
            hops: flight.packet.hops,
            tag,
            expiry,
        }
    }

    /// The hop that leads back to the downstream.
    #[inline]
    pub fn hop_back(&self) -> Hop {
        Hop {
            next: self.downstream,
            direction: self.face,
        }
    }

    fn key(&self, slot: u32) -> InRecordKey {
        InRecordKey {
            slot,
            face: self.face,
            aggregation_key: self.aggregation_key,
        }
    }
}

/// Identifies an in-record. An Interest with the same key as an earlier one is a retransmission.
#[derive(PartialEq, Eq, Hash)]
struct InRecordKey {
    /// The slot of the PIT entry.
    slot: u32,
    face: Direction,
    aggregation_key: AggregationKey,
}

/// The Interest that an entry last forwarded.
#[derive(Default)]
struct OutRecord {
    /// When that Interest's lifetime ends.
    expiry: f64,
    /// When that Interest was sent.
    last_sent: f64,
    /// Under NFD's aggregation, how long after `last_sent` further Interests are suppressed.
    suppression_ms: u32,
}

impl OutRecord {
    const INITIAL_SUPPRESSION_MS: u32 = 10;
    const MAX_SUPPRESSION_MS: u32 = 250;

    /// NFD's exponential retransmission suppression, with its default intervals. Returns whether an
    /// Interest may be forwarded now, and if so doubles the interval.
    fn try_end_suppression(&mut self, now: f64) -> bool {
        // Comparing whole nanoseconds removes the clock's rounding error.
        let elapsed_ns = ((now - self.last_sent) * 1e9).round();
        let has_ended = elapsed_ns >= f64::from(self.suppression_ms) * 1e6;
        if has_ended {
            self.suppression_ms = (2 * self.suppression_ms).min(Self::MAX_SUPPRESSION_MS);
        }
        has_ended
    }
}

/// The Interests at one node that wait for the same Data. It expires with its latest in-record.
#[derive(Default)]
struct PitEntry<T> {
    key: PitKey,
    /// The next entry in the same bucket of the hash table.
    next_in_bucket: u32,
    out_record: OutRecord,
    /// The in-record of the downstream whose Interest made the entry. It is kept apart so that an
    /// entry with one in-record needs no allocation.
    first: InRecord<T>,
    /// The in-records of the other downstreams, in order of arrival.
    others: Vec<InRecord<T>>,
}

/// What inserting an Interest did.
#[derive(PartialEq)]
pub(super) enum PitInsertion {
    /// The Interest made a new entry, and is to be forwarded.
    NewEntry,
    /// There was an entry, and the Interest is to be forwarded nevertheless.
    ForwardAgain,
    /// The Interest waits for the Data of an earlier one.
    Aggregated,
}

/// The PIT entries of all nodes, for Interests with tags of type `T`.
pub(super) struct Pit<T> {
    aggregation: Aggregation,
    /// A chained hash table: the first entry of each bucket. Its length is a power of two.
    buckets: Vec<u32>,
    /// How far a hash is shifted right to give its bucket.
    shift: u32,
    entries: TimeoutList<PitEntry<T>>,
    /// The position of each in-record that is in an entry's `others`.
    positions: KeyMap<InRecordKey, usize>,
}

impl<T: Copy + Default> Pit<T> {
    pub fn new(aggregation: Aggregation) -> Self {
        Self {
            aggregation,
            buckets: vec![NO_SLOT; MIN_BUCKETS],
            shift: u64::BITS - MIN_BUCKETS.ilog2(),
            entries: TimeoutList::default(),
            positions: KeyMap::default(),
        }
    }

    /// Records an Interest, and decides whether it is forwarded. The in-record is made by a function,
    /// so that it can be written straight into its entry.
    #[inline(always)]
    pub fn insert(
        &mut self,
        key: PitKey,
        record: impl FnOnce() -> InRecord<T>,
        now: f64,
    ) -> PitInsertion {
        if self.entries.len() * BUCKETS_PER_ENTRY > self.buckets.len() {
            self.double_buckets();
        }
        let bucket = &mut self.buckets[(key.bucket_hash() >> self.shift) as usize];
        let mut slot = *bucket;
        while slot != NO_SLOT {
            std::hint::cold_path();
            if self.entries[slot].key == key {
                return self.add_to_entry(slot, record(), now);
            }
            slot = self.entries[slot].next_in_bucket;
        }

        let record = record();
        let (slot, entry) = self.entries.insert(record.expiry);
        entry.key = key;
        entry.next_in_bucket = std::mem::replace(bucket, slot);
        entry.out_record = OutRecord {
            expiry: record.expiry,
            last_sent: now,
            suppression_ms: OutRecord::INITIAL_SUPPRESSION_MS,
        };
        entry.first = record;
        PitInsertion::NewEntry
    }

    #[cold]
    fn double_buckets(&mut self) {
        self.buckets = vec![NO_SLOT; 2 * self.buckets.len()];
        self.shift -= 1;
        for slot in self.entries.slots().collect::<Vec<_>>() {
            let entry = &mut self.entries[slot];
            let bucket = &mut self.buckets[(entry.key.bucket_hash() >> self.shift) as usize];
            entry.next_in_bucket = std::mem::replace(bucket, slot);
        }
    }

    /// Records an Interest that has found an entry.
    #[cold]
    fn add_to_entry(&mut self, slot: u32, record: InRecord<T>, now: f64) -> PitInsertion {
        self.entries.renew(slot, record.expiry);
        let is_forwarded = if self.entries[slot].out_record.expiry <= now {
            self.restart_entry(slot, record, now);
            true
        } else {
            let is_retransmission = self.insert_or_update_in_record(slot, record);
            match self.aggregation {
                Aggregation::Nfd => self.entries[slot].out_record.try_end_suppression(now),
                Aggregation::Strict | Aggregation::Off => is_retransmission,
            }
        };
        if !is_forwarded {
            return PitInsertion::Aggregated;
        }
        let out_record = &mut self.entries[slot].out_record;
        out_record.expiry = record.expiry;
        out_record.last_sent = now;
        PitInsertion::ForwardAgain
    }

    /// Adds an in-record to an entry, or replaces the one with the same key. Returns whether it
    /// replaced one.
    fn insert_or_update_in_record(&mut self, slot: u32, record: InRecord<T>) -> bool {
        let entry = &mut self.entries[slot];
        if entry.first.key(slot) == record.key(slot) {
            entry.first = record;
            return true;
        }
        let position = *self
            .positions
            .entry(record.key(slot))
            .or_insert(entry.others.len());
        if let Some(existing) = entry.others.get_mut(position) {
            *existing = record;
            return true;
        }
        entry.others.push(record);
        false
    }

    /// Makes `record` the first in-record of an entry whose out-record has expired, and drops the
    /// in-records that have expired too.
    fn restart_entry(&mut self, slot: u32, record: InRecord<T>, now: f64) {
        let entry = &mut self.entries[slot];
        let mut old_records = std::mem::take(&mut entry.others);
        old_records.push(entry.first);
        entry.first = record;
        for old in old_records {
            self.positions.remove(&old.key(slot));
            if old.expiry > now && old.key(slot) != record.key(slot) {
                self.insert_or_update_in_record(slot, old);
            }
        }
    }

    /// Removes an entry, and returns its slot. The caller must then call
    /// [`take_other_in_records`](Self::take_other_in_records).
    #[inline(always)]
    pub fn remove(&mut self, key: &PitKey) -> Option<u32> {
        let mut link = &mut self.buckets[(key.bucket_hash() >> self.shift) as usize];
        let mut slot = *link;
        let mut previous = NO_SLOT;
        while slot == NO_SLOT || self.entries[slot].key != *key {
            std::hint::cold_path();
            if slot == NO_SLOT {
                return None;
            }
            previous = slot;
            slot = self.entries[slot].next_in_bucket;
        }
        let next = self.entries[slot].next_in_bucket;
        if previous != NO_SLOT {
            link = &mut self.entries[previous].next_in_bucket;
        }
        *link = next;

        self.entries.remove(slot);
        Some(slot)
    }

    /// The first in-record of the entry that was last removed.
    #[inline(always)]
    pub fn first_in_record(&self, slot: u32) -> &InRecord<T> {
        &self.entries[slot].first
    }

    /// Takes the other in-records of the entry that was last removed, if it had any.
    #[inline(always)]
    pub fn take_other_in_records(&mut self, slot: u32) -> Option<Vec<InRecord<T>>> {
        if self.entries[slot].others.is_empty() {
            return None;
        }
        std::hint::cold_path();
        let others = std::mem::take(&mut self.entries[slot].others);
        for record in &others {
            self.positions.remove(&record.key(slot));
        }
        Some(others)
    }

    /// Removes an entry, and returns its first in-record. Any others are dropped.
    pub fn discard(&mut self, key: &PitKey) -> Option<InRecord<T>> {
        let slot = self.remove(key)?;
        self.take_other_in_records(slot);
        Some(*self.first_in_record(slot))
    }

    /// When the next entry expires. See [`TimeoutList::next_deadline`].
    pub fn next_expiry(&mut self, horizon: f64, new_deadline: f64) -> f64 {
        self.entries.next_deadline(horizon, new_deadline)
    }

    /// Removes the entry whose expiry has come, and returns its node.
    pub fn expire_next(&mut self) -> Option<NodeId> {
        let slot = self.entries.first_listed()?;
        let key = self.entries[slot].key;
        self.discard(&key)?;
        Some(key.at)
    }
}
