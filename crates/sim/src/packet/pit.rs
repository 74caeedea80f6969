//! The Pending Interest Tables of all routers.

use super::clients::Ticket;
use super::timed::Timed;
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
        state.write_u64((u64::from(self.at.0) << 32 | u64::from(self.lane.target.0)) ^ self.lane.private);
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
    pub first: Record<T>,
    pub others: Vec<Record<T>>,
}

#[derive(PartialEq)]
pub(super) enum Noted {
    New,
    /// The sender has asked again, or what was sent on has outlived its lifetime.
    Again,
    Joined,
}

pub(super) struct Pit<T> {
    slots: KeyMap<Name, u32>,
    entries: Timed<Entry<T>>,
    /// Where in `others` each sender's record is, for the entries in these slots.
    positions: KeyMap<(u32, Direction, u64, NodeId, u32), usize>,
}

impl<T> Default for Pit<T> {
    fn default() -> Self {
        Self { slots: KeyMap::default(), entries: Timed::default(), positions: KeyMap::default() }
    }
}

impl<T> Record<T> {
    fn sender(&self, slot: u32) -> (u32, Direction, u64, NodeId, u32) {
        (slot, self.back, self.lane.private, self.lane.target, self.lane.leg)
    }
}

impl<T: Copy> Pit<T> {
    #[inline(always)]
    pub fn note(&mut self, name: Name, record: Record<T>, now: f64) -> Noted {
        let slot = match self.slots.entry(name) {
            Place::Occupied(place) => *place.get(),
            Place::Vacant(place) => {
                let entry = Entry { name, sent_until: record.deadline, first: record, others: Vec::new() };
                place.insert(self.entries.insert(entry, record.deadline));
                return Noted::New;
            }
        };
        self.join(slot, record, now)
    }

    #[cold]
    fn join(&mut self, slot: u32, record: Record<T>, now: f64) -> Noted {
        self.entries.renew(slot, record.deadline);
        let entry = self.entries.get(slot).expect("a name's slot has its entry");
        let (mut records, is_stale) = (Vec::new(), entry.sent_until <= now);
        if is_stale {
            entry.others.iter().for_each(|other| _ = self.positions.remove(&other.sender(slot)));
            records = std::mem::take(&mut entry.others);
            records.push(std::mem::replace(&mut entry.first, record));
            records.retain(|old| old.deadline > now && old.sender(slot) != record.sender(slot));
        }
        let mut is_known = false;
        for record in records.into_iter().chain([record]) {
            let known = match entry.first.sender(slot) == record.sender(slot) {
                true => Some(&mut entry.first),
                false => {
                    let position = *self.positions.entry(record.sender(slot)).or_insert(entry.others.len());
                    entry.others.get_mut(position)
                }
            };
            is_known = known.map(|known| *known = record).is_some();
            entry.others.extend((!is_known).then_some(record));
        }
        if !is_known {
            return Noted::Joined;
        }
        entry.sent_until = record.deadline;
        Noted::Again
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
