//! The Pending Interest Tables (PITs) of all routers, kept as one table.
//!
//! The terms are those of NFD, the NDN Forwarding Daemon. An entry has an in-record for each
//! downstream that waits for Data, and an out-record for the Interest that was forwarded.

use super::in_flight::{AggregationKey, InFlight, RequestId};
use super::timeout_list::TimeoutList;
use crate::scenario::Aggregation;
use crate::topology::{Direction, Hop};
use hopcache_core::{Key, KeyMap, NodeId};
use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

/// Identifies a PIT entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct PitKey {
    /// The node whose PIT has the entry.
    pub at: NodeId,
    /// The item's name.
    name: Key,
    aggregation_key: AggregationKey,
}

impl PitKey {
    /// The key of the entry for a packet, at the node that the packet has reached.
    #[inline]
    pub fn of<T>(flight: &InFlight<T>) -> Self {
        Self {
            at: flight.at,
            name: flight.packet.item.key,
            aggregation_key: flight.aggregation_key,
        }
    }
}

/// For speed, the fields are packed into two words. The leg is left out, since it rarely differs.
impl Hash for PitKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let nodes = u64::from(self.at.0) << 32 | u64::from(self.aggregation_key.target.0);
        state.write_u64(self.name);
        state.write_u64(nodes ^ self.aggregation_key.exclusive);
    }
}

/// An Interest that waits for Data, as it was when it arrived.
#[derive(Clone, Copy)]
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
    /// The record of an Interest that has just arrived.
    #[inline]
    pub fn new(flight: &InFlight<T>, expiry: f64) -> Self {
        Self {
            face: flight.direction ^ 1,
            downstream: flight.packet.from,
            aggregation_key: flight.aggregation_key,
            request_id: flight.request_id,
            hops: flight.packet.hops,
            tag: flight.packet.tag,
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
pub(super) struct PitEntry<T> {
    key: PitKey,
    out_record: OutRecord,
    /// The in-record of the downstream whose Interest made the entry. It is kept apart so that an
    /// entry with one in-record needs no allocation.
    pub first: InRecord<T>,
    /// The in-records of the other downstreams, in order of arrival.
    pub others: Vec<InRecord<T>>,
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
    /// Each entry's slot in `entries`.
    slots: KeyMap<PitKey, u32>,
    entries: TimeoutList<PitEntry<T>>,
    /// The position of each in-record that is in an entry's `others`.
    positions: KeyMap<InRecordKey, usize>,
}

impl<T: Copy> Pit<T> {
    pub fn new(aggregation: Aggregation) -> Self {
        Self {
            aggregation,
            slots: KeyMap::default(),
            entries: TimeoutList::default(),
            positions: KeyMap::default(),
        }
    }

    /// Records an Interest, and decides whether it is forwarded.
    #[inline(always)]
    pub fn insert(&mut self, key: PitKey, record: InRecord<T>, now: f64) -> PitInsertion {
        let slot = match self.slots.entry(key) {
            Entry::Occupied(occupied) => *occupied.get(),
            Entry::Vacant(vacant) => {
                let out_record = OutRecord {
                    expiry: record.expiry,
                    last_sent: now,
                    suppression_ms: OutRecord::INITIAL_SUPPRESSION_MS,
                };
                let entry = PitEntry {
                    key,
                    out_record,
                    first: record,
                    others: Vec::new(),
                };
                vacant.insert(self.entries.insert(entry, record.expiry));
                return PitInsertion::NewEntry;
            }
        };
        self.add_to_entry(slot, record, now)
    }

    /// Records an Interest that has found an entry.
    #[cold]
    fn add_to_entry(&mut self, slot: u32, record: InRecord<T>, now: f64) -> PitInsertion {
        self.entries.renew(slot, record.expiry);
        let is_forwarded = if self.entry(slot).out_record.expiry <= now {
            self.restart_entry(slot, record, now);
            true
        } else {
            let is_retransmission = self.insert_or_update_in_record(slot, record);
            match self.aggregation {
                Aggregation::Nfd => self.entry(slot).out_record.try_end_suppression(now),
                Aggregation::Strict | Aggregation::Off => is_retransmission,
            }
        };
        if !is_forwarded {
            return PitInsertion::Aggregated;
        }
        let out_record = &mut self.entry(slot).out_record;
        out_record.expiry = record.expiry;
        out_record.last_sent = now;
        PitInsertion::ForwardAgain
    }

    fn entry(&mut self, slot: u32) -> &mut PitEntry<T> {
        self.entries
            .get_mut(slot)
            .expect("a name's slot has its entry")
    }

    /// Adds an in-record to an entry, or replaces the one with the same key. Returns whether it
    /// replaced one.
    fn insert_or_update_in_record(&mut self, slot: u32, record: InRecord<T>) -> bool {
        let entry = self
            .entries
            .get_mut(slot)
            .expect("a name's slot has its entry");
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
        let entry = self.entry(slot);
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

    #[inline(always)]
    pub fn remove(&mut self, key: &PitKey) -> Option<PitEntry<T>> {
        let slot = self.slots.remove(key)?;
        let entry = self.entries.remove(slot)?;
        for record in &entry.others {
            self.positions.remove(&record.key(slot));
        }
        Some(entry)
    }

    /// When the next entry expires; infinite if there is none.
    pub fn next_expiry(&self) -> f64 {
        self.entries.next_deadline()
    }

    /// Removes the entry that is the next to expire, and returns its node.
    pub fn expire_next(&mut self) -> Option<NodeId> {
        let slot = self.entries.first_slot()?;
        let key = self.entries.get_mut(slot)?.key;
        self.remove(&key)?;
        Some(key.at)
    }
}
