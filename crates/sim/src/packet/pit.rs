//! The Pending Interest Tables of all routers.

use super::clients::Ticket;
use super::timed::Timed;
use crate::Aggregation;
use crate::network::Direction;
use hopcache_core::{Key, KeyMap, NodeId};
use std::collections::hash_map::Entry as Place;
use std::hash::{Hash, Hasher};

/// What, beside its name, requests must share to wait for one Data packet.
///
/// A steered request may pass a router twice. Its leg rises each time that it is steered beyond its
/// first router, so it never waits for itself, nor for one that waits for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lane {
    pub target: NodeId,
    pub leg: u32,
    /// The serial number of a request that shares with none; else 0.
    pub private: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Name {
    pub at: NodeId,
    pub key: Key,
    pub lane: Lane,
}

impl Hash for Name {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.key);
        state.write_u64(
            (u64::from(self.at.0) << 32 | u64::from(self.lane.target.0)) ^ self.lane.private,
        );
    }
}

/// A request that waits, as it arrived.
#[derive(Clone, Copy)]
pub(super) struct Record<T> {
    /// The way back, and who is there.
    pub back: Direction,
    pub from: NodeId,
    pub lane: Lane,
    pub ticket: Ticket,
    pub hops: u32,
    pub tag: T,
    /// When its lifetime ends.
    pub deadline: f64,
}

pub(super) struct Entry<T> {
    name: Name,
    /// When the lifetime of the last request that was sent on ends.
    sent_until: f64,
    suppression: Suppression,
    /// The record of the neighbour whose Interest made the entry.
    pub first: Record<T>,
    pub others: Vec<Record<T>>,
}

/// NFD's exponential retransmission suppression, with its default intervals.
struct Suppression {
    /// When the entry last sent an Interest on.
    last_sent: f64,
    interval_ms: u32,
}

impl Suppression {
    const FIRST_INTERVAL_MS: u32 = 10;
    const LONGEST_INTERVAL_MS: u32 = 250;

    /// Whether an Interest may be sent on now. If so, the interval doubles.
    fn lets_pass(&mut self, now: f64) -> bool {
        // Whole nanoseconds leave out the clock's rounding.
        let has_passed =
            ((now - self.last_sent) * 1e9).round() >= f64::from(self.interval_ms) * 1e6;
        if has_passed {
            self.interval_ms = (2 * self.interval_ms).min(Self::LONGEST_INTERVAL_MS);
        }
        has_passed
    }
}

#[derive(PartialEq)]
pub(super) enum Noted {
    New,
    /// There was an entry, and the Interest is to be sent on nevertheless.
    Again,
    Joined,
}

pub(super) struct Pit<T> {
    aggregation: Aggregation,
    slots: KeyMap<Name, u32>,
    entries: Timed<Entry<T>>,
    /// Where in `others` each sender's record is, for the entries in these slots.
    positions: KeyMap<(u32, Direction, u64, NodeId, u32), usize>,
}

impl<T> Record<T> {
    fn sender(&self, slot: u32) -> (u32, Direction, u64, NodeId, u32) {
        (
            slot,
            self.back,
            self.lane.private,
            self.lane.target,
            self.lane.leg,
        )
    }
}

impl<T: Copy> Pit<T> {
    pub fn new(aggregation: Aggregation) -> Self {
        Self {
            aggregation,
            slots: KeyMap::default(),
            entries: Timed::default(),
            positions: KeyMap::default(),
        }
    }

    #[inline(always)]
    pub fn note(&mut self, name: Name, record: Record<T>, now: f64) -> Noted {
        let slot = match self.slots.entry(name) {
            Place::Occupied(place) => *place.get(),
            Place::Vacant(place) => {
                let suppression = Suppression {
                    last_sent: now,
                    interval_ms: Suppression::FIRST_INTERVAL_MS,
                };
                let entry = Entry {
                    name,
                    sent_until: record.deadline,
                    suppression,
                    first: record,
                    others: Vec::new(),
                };
                place.insert(self.entries.insert(entry, record.deadline));
                return Noted::New;
            }
        };
        self.join(slot, record, now)
    }

    #[cold]
    fn join(&mut self, slot: u32, record: Record<T>, now: f64) -> Noted {
        self.entries.renew(slot, record.deadline);
        let is_sent_on = if self.entry(slot).sent_until <= now {
            self.restart(slot, record, now);
            true
        } else {
            let has_asked_before = self.put_record(slot, record);
            match self.aggregation {
                Aggregation::Nfd => self.entry(slot).suppression.lets_pass(now),
                Aggregation::Strict | Aggregation::Off => has_asked_before,
            }
        };
        if !is_sent_on {
            return Noted::Joined;
        }
        let entry = self.entry(slot);
        entry.sent_until = record.deadline;
        entry.suppression.last_sent = now;
        Noted::Again
    }

    fn entry(&mut self, slot: u32) -> &mut Entry<T> {
        self.entries.get(slot).expect("a name's slot has its entry")
    }

    /// Adds a sender's record to an entry, or replaces the one that it has. Returns whether it had one.
    fn put_record(&mut self, slot: u32, record: Record<T>) -> bool {
        let entry = self.entries.get(slot).expect("a name's slot has its entry");
        if entry.first.sender(slot) == record.sender(slot) {
            entry.first = record;
            return true;
        }
        let position = *self
            .positions
            .entry(record.sender(slot))
            .or_insert(entry.others.len());
        if let Some(known) = entry.others.get_mut(position) {
            *known = record;
            return true;
        }
        entry.others.push(record);
        false
    }

    /// Makes `record` the first of an entry whose forwarded Interest has expired, and drops the expired records.
    fn restart(&mut self, slot: u32, record: Record<T>, now: f64) {
        let entry = self.entry(slot);
        let mut earlier = std::mem::take(&mut entry.others);
        earlier.push(std::mem::replace(&mut entry.first, record));
        for old in earlier {
            self.positions.remove(&old.sender(slot));
            if old.deadline > now && old.sender(slot) != record.sender(slot) {
                self.put_record(slot, old);
            }
        }
    }

    #[inline(always)]
    pub fn take(&mut self, name: &Name) -> Option<Entry<T>> {
        let slot = self.slots.remove(name)?;
        let entry = self.entries.remove(slot)?;
        for record in &entry.others {
            self.positions.remove(&record.sender(slot));
        }
        Some(entry)
    }

    pub fn next_expiry(&self) -> f64 {
        self.entries.first().map_or(f64::INFINITY, |first| first.1)
    }

    /// Drops the entry that is the first to expire, and returns its router.
    pub fn expire(&mut self) -> Option<NodeId> {
        let name = self.entries.get(self.entries.first()?.0)?.name;
        self.take(&name).map(|_| name.at)
    }
}
