//! The table of pending Interests.

use super::FaceId;
use super::pool::Pool;
use crate::wire::{Interest, Lane, Name, NameBuf};
use hopcache_core::{Key, KeyMap};
use std::collections::BTreeSet;

/// What a record costs beyond its own bytes: its part of an entry, of a timer and of the tables.
const OVERHEAD: usize = 900;
/// The most entries under one key.
const MOST_ALIKE: usize = 256;

/// An Interest that waits here.
pub(super) struct Waiter {
    pub face: FaceId,
    /// The packet as it came.
    pub interest: Box<[u8]>,
    pub nonce: u32,
    pub token: Option<Box<[u8]>>,
    pub deadline: u64,
    /// The links that it has crossed.
    pub hops: u8,
    /// The tag that it came with. Its Data gets one only if it had one.
    pub brought: Option<Box<[u8]>>,
    /// Whether the scheme saw that tag.
    pub is_trusted: bool,
    /// The tag that the scheme left on it.
    pub tag: Vec<u8>,
    /// Whether it was steered here, and so may leave by the face that it came on.
    pub may_turn: bool,
}

impl Waiter {
    fn cost(&self) -> usize {
        2 * self.interest.len() + OVERHEAD
    }
}

/// An Interest that was sent on, or that will be when its face is up.
pub(super) struct Sent {
    pub face: FaceId,
    /// The face of the waiter whose Interest it was.
    pub on_behalf_of: FaceId,
    pub nonce: u32,
    pub tag: Vec<u8>,
    pub at: u64,
    pub deadline: u64,
    pub refusal: Option<u64>,
}

pub(super) struct Entry {
    pub key: Key,
    pub name: NameBuf,
    pub can_be_prefix: bool,
    pub must_be_fresh: bool,
    pub lane: Lane,
    /// One for each face.
    pub waiters: Vec<Waiter>,
    pub sent: Vec<Sent>,
    /// How long after the latest sending a repeat is held back.
    pub hold_ms: u64,
    /// Its deadline, and a number of its own.
    timer: (u64, u64),
}

impl Entry {
    pub fn new(key: Key, interest: &Interest, lane: Lane) -> Self {
        let Interest {
            name,
            can_be_prefix,
            must_be_fresh,
            ..
        } = *interest;
        let (waiters, sent) = (Vec::with_capacity(1), Vec::with_capacity(1));
        Self {
            key,
            name: name.to_buf(),
            can_be_prefix,
            must_be_fresh,
            lane,
            waiters,
            sent,
            hold_ms: 0,
            timer: (0, 0),
        }
    }

    #[inline]
    pub fn is_for(&self, interest: &Interest, lane: Lane) -> bool {
        (
            self.name.as_name(),
            self.can_be_prefix,
            self.must_be_fresh,
            self.lane,
        ) == (
            interest.name,
            interest.can_be_prefix,
            interest.must_be_fresh,
            lane,
        )
    }

    pub fn was_sent_on(&self, face: FaceId) -> bool {
        self.sent.iter().any(|sent| sent.face == face)
    }
}

/// An entry is taken out to be changed, and put back if it lives on.
pub(crate) struct Pit {
    entries: KeyMap<Key, Vec<Entry>>,
    timers: BTreeSet<((u64, u64), Key)>,
    serial: u64,
    by_face: KeyMap<FaceId, usize>,
    /// How many entries ask by an implicit digest.
    by_digest: usize,
    pub pool: Pool,
}

impl Pit {
    pub fn new(limit: usize) -> Self {
        let (entries, by_face) = Default::default();
        Self {
            entries,
            timers: BTreeSet::new(),
            serial: 0,
            by_face,
            by_digest: 0,
            pool: Pool::new(limit),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.timers.len()
    }

    pub fn has_digests(&self) -> bool {
        self.by_digest > 0
    }

    #[inline]
    pub(super) fn under(&self, key: Key) -> &[Entry] {
        self.entries.get(&key).map_or(&[], Vec::as_slice)
    }

    pub(super) fn has_room_for(&self, key: Key, waiter: &Waiter) -> bool {
        self.under(key).len() < MOST_ALIKE
            && self
                .pool
                .allows(self.by_face.get(&waiter.face).unwrap_or(&0) + waiter.cost())
    }

    pub(super) fn put(&mut self, mut entry: Entry, deadline: u64) {
        for waiter in &entry.waiters {
            *self.by_face.entry(waiter.face).or_default() += waiter.cost();
            self.pool.used += waiter.cost();
        }
        self.by_digest += usize::from(entry.name.as_name().split_digest().is_some());
        self.serial += 1;
        entry.timer = (deadline, self.serial);
        self.timers.insert((entry.timer, entry.key));
        self.entries
            .entry(entry.key)
            .or_insert_with(|| Vec::with_capacity(1))
            .push(entry);
    }

    pub(super) fn take(&mut self, key: Key, is_wanted: impl Fn(&Entry) -> bool) -> Option<Entry> {
        let alike = self.entries.get_mut(&key)?;
        let entry = alike.remove(alike.iter().position(is_wanted)?);
        if alike.is_empty() {
            self.entries.remove(&key);
        }
        for waiter in &entry.waiters {
            self.pool.used -= waiter.cost();
            if *self
                .by_face
                .entry(waiter.face)
                .and_modify(|own| *own -= waiter.cost())
                .or_default()
                == 0
            {
                self.by_face.remove(&waiter.face);
            }
        }
        self.by_digest -= usize::from(entry.name.as_name().split_digest().is_some());
        self.timers.remove(&(entry.timer, key));
        Some(entry)
    }

    /// Takes the entries of this name that `is_wanted`.
    pub(super) fn take_named(
        &mut self,
        key: Key,
        name: Name,
        is_wanted: impl Fn(&Entry) -> bool,
        into: &mut Vec<Entry>,
    ) {
        into.extend(std::iter::from_fn(|| {
            self.take(key, |entry| {
                entry.name.as_name() == name && is_wanted(entry)
            })
        }));
    }

    /// Searches the whole table.
    pub(super) fn take_all(&mut self, is_wanted: impl Fn(&Entry) -> bool) -> Vec<Entry> {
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

    pub fn next_deadline(&self) -> Option<u64> {
        self.timers.first().map(|timer| timer.0.0)
    }

    pub(super) fn take_expired(&mut self, now: u64) -> Option<Entry> {
        let &(timer, key) = self.timers.first().filter(|timer| timer.0.0 <= now)?;
        self.take(key, |entry| entry.timer == timer)
    }
}
