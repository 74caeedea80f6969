//! Belady's MIN: evicts the item that will be looked up furthest ahead.
//!
//! A driver plays the run twice. The first time, each cache records its lookups; the second time,
//! it reads its future from that record. If the two differ, the lookups depend on what caches
//! evict, there was no one future to know, and the driver refuses the result.

use super::prelude::*;
use crate::collections::Heap;
use crate::{KeyMap, NodeId};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) const ENTRY: Entry = Entry {
    is_online: false,
    ..Entry::new(
        Info::new(
            "belady",
            "Evicts the item needed furthest ahead, where that does not depend on evictions.",
        )
        .cite("Belady, A study of replacement algorithms for a virtual-storage computer, 1966")
        .params(&[super::BYPASS]),
        &|setup| {
            Box::new(Belady::new(
                (setup.tape)(),
                Admission::with_bypass(setup.params),
            ))
        },
    )
};

const NEVER: usize = usize::MAX;

#[derive(Default)]
enum Recording {
    #[default]
    Blank,
    Made(Vec<Key>),
    Kept,
    Broken,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One store's record, which outlives the store.
#[derive(Clone, Default)]
pub(crate) struct Tape(Arc<Mutex<Recording>>);

/// The records of one run's stores. Read it only after the stores have been dropped.
#[derive(Default)]
pub struct Foresight(Mutex<BTreeMap<(NodeId, u8), Tape>>);

impl Foresight {
    pub(crate) fn tape(&self, node: NodeId, part: u8) -> Tape {
        lock(&self.0).entry((node, part)).or_default().clone()
    }

    /// Whether a policy has recorded its lookups, so that the run must be played again.
    pub fn wants_replay(&self) -> bool {
        !lock(&self.0).is_empty()
    }

    /// After the replay, the first node whose lookups were not those recorded.
    pub fn surprised(&self) -> Option<NodeId> {
        let is_broken = |tape: &Tape| matches!(*lock(&tape.0), Recording::Broken);
        lock(&self.0)
            .iter()
            .find(|entry| is_broken(entry.1))
            .map(|entry| entry.0.0)
    }
}

struct Belady {
    tape: Tape,
    is_replay: bool,
    lookups: Vec<Key>,
    /// For each lookup, the position of the next for the same name.
    next: Vec<usize>,
    /// For each name, the position of its next lookup.
    upcoming: KeyMap<Key, usize>,
    /// The lookups so far; `NEVER` once one was not as recorded.
    position: usize,
    heap: Heap<Reverse<usize>>,
    admission: Admission,
}

impl Belady {
    fn new(tape: Tape, admission: Admission) -> Self {
        let recording = std::mem::take(&mut *lock(&tape.0));
        let (is_replay, lookups) = match recording {
            Recording::Made(lookups) => (true, lookups),
            _ => (false, Vec::new()),
        };
        let (mut next, mut upcoming) = (vec![NEVER; lookups.len()], KeyMap::default());
        for (position, &key) in lookups.iter().enumerate().rev() {
            next[position] = upcoming.insert(key, position).unwrap_or(NEVER);
        }
        Self {
            tape,
            is_replay,
            lookups,
            next,
            upcoming,
            position: 0,
            heap: Heap::default(),
            admission,
        }
    }

    fn priority(&self, key: Key) -> Reverse<usize> {
        Reverse(self.upcoming.get(&key).copied().unwrap_or(NEVER))
    }
}

impl Drop for Belady {
    fn drop(&mut self) {
        *lock(&self.tape.0) = match self.is_replay {
            false => Recording::Made(std::mem::take(&mut self.lookups)),
            true if self.position == self.lookups.len() => Recording::Kept,
            true => Recording::Broken,
        };
    }
}

impl Policy for Belady {
    fn hit(&mut self, slot: Slot, key: Key) {
        self.miss(key);
        self.heap.update(slot, self.priority(key));
    }

    fn miss(&mut self, key: Key) {
        if !self.is_replay {
            self.lookups.push(key);
        } else if self.lookups.get(self.position) == Some(&key) {
            self.upcoming.insert(key, self.next[self.position]);
            self.position += 1;
        } else {
            self.position = NEVER;
        }
    }

    fn admit(&mut self, _: Key, _: u64) -> Admission {
        self.admission
    }

    fn insert(&mut self, slot: Slot, key: Key, _: u64) {
        self.heap.insert(slot, self.priority(key));
    }

    fn evict(&mut self) -> Option<Slot> {
        self.heap.pop()
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}
