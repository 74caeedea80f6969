//! Belady's MIN: evicts the item whose next lookup is furthest in the future.
//!
//! Belady, "A study of replacement algorithms for a virtual-storage computer", 1966.
//!
//! The driver simulates the run twice. In the first pass, each store records its lookups. In the
//! second pass (the replay), the store reads its future from that log. If the lookups of the two
//! passes differ, they depend on what the caches evict, so there is no single future to know, and
//! the driver refuses the result.
//!
//! The policy ignores sizes. With `bypass`, it is optimal for items of one size.

use super::prelude::*;
use crate::collections::Heap;
use crate::{KeyMap, NodeId};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) const ENTRY: PolicyEntry = PolicyEntry {
    is_online: false,
    ..PolicyEntry::new(
        Info::new(
            "belady",
            "Belady's MIN evicts the item whose next request is furthest in the future. It can be \
             used only where the requests that reach a cache do not depend on evictions.",
        )
        .cite("Belady, A study of replacement algorithms for a virtual-storage computer, 1966")
        .params(&[super::BYPASS]),
        &|setup| {
            Box::new(Belady::new(
                (setup.lookup_log)(),
                Admission::with_bypass(setup.params),
            ))
        },
    )
};

/// The position of a lookup that never happens.
const NEVER: usize = usize::MAX;

/// How far one store has got through the two passes.
#[derive(Default)]
enum LogState {
    /// A pass is in progress, or none has begun.
    #[default]
    Empty,
    /// The first pass has ended, and looked up these keys.
    Recorded(Vec<Key>),
    /// The replay made exactly the recorded lookups.
    Matched,
    /// The replay made other lookups.
    Diverged,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A handle to one store's log, which outlives the store.
#[derive(Clone, Default)]
pub(crate) struct LookupLog(Arc<Mutex<LogState>>);

/// The logs of all the stores of one run, by router and by index of the store within the router. A
/// store writes its log when it is dropped, so read the logs only after that.
#[derive(Default)]
pub struct LookupLogs(Mutex<BTreeMap<(NodeId, u8), LookupLog>>);

impl LookupLogs {
    /// Returns the log of one store, and creates the log on first use.
    pub(crate) fn for_store(&self, node: NodeId, store_index: u8) -> LookupLog {
        lock(&self.0)
            .entry((node, store_index))
            .or_default()
            .clone()
    }

    /// Returns whether any policy has recorded its lookups, so that the run must be simulated
    /// again.
    pub fn needs_replay(&self) -> bool {
        !lock(&self.0).is_empty()
    }

    /// After the replay, returns the first router whose lookups differed from the recorded ones.
    pub fn first_divergent_node(&self) -> Option<NodeId> {
        lock(&self.0)
            .iter()
            .find(|(_, log)| matches!(*lock(&log.0), LogState::Diverged))
            .map(|(&(node, _), _)| node)
    }
}

/// The policy of one store during one pass. In the first pass it knows no future, and its choices
/// of victim do not matter.
struct Belady {
    log: LookupLog,
    is_replay: bool,
    /// The keys that the first pass looked up, in order. A *position* is an index into this list.
    lookups: Vec<Key>,
    /// For each lookup, the position of the next lookup of the same key.
    next_lookup: Vec<usize>,
    /// For each key, the position of its next lookup from the present moment on.
    upcoming: KeyMap<Key, usize>,
    /// The number of lookups replayed so far, or [`NEVER`] once one has differed from the log.
    position: usize,
    /// The stored items, with the one whose next lookup is furthest away on top.
    heap: Heap<Reverse<usize>>,
    admission: Admission,
}

impl Belady {
    fn new(log: LookupLog, admission: Admission) -> Self {
        let recording = std::mem::take(&mut *lock(&log.0));
        let (is_replay, lookups) = match recording {
            LogState::Recorded(lookups) => (true, lookups),
            _ => (false, Vec::new()),
        };

        let mut next_lookup = vec![NEVER; lookups.len()];
        let mut upcoming = KeyMap::default();
        for (position, &key) in lookups.iter().enumerate().rev() {
            next_lookup[position] = upcoming.insert(key, position).unwrap_or(NEVER);
        }
        Self {
            log,
            is_replay,
            lookups,
            next_lookup,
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
        *lock(&self.log.0) = if !self.is_replay {
            LogState::Recorded(std::mem::take(&mut self.lookups))
        } else if self.position == self.lookups.len() {
            LogState::Matched
        } else {
            LogState::Diverged
        };
    }
}

impl Policy for Belady {
    fn hit(&mut self, slot: Slot, key: Key) {
        // A hit advances through the log just as a miss does.
        self.miss(key);
        self.heap.update(slot, self.priority(key));
    }

    /// Records the lookup in the first pass. In the replay, checks it against the log and advances.
    fn miss(&mut self, key: Key) {
        if !self.is_replay {
            self.lookups.push(key);
        } else if self.lookups.get(self.position) == Some(&key) {
            self.upcoming.insert(key, self.next_lookup[self.position]);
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
