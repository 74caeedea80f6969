//! 2Q: new items pass through a FIFO queue, and enter the main LRU list only if they are requested
//! again soon after leaving that queue.
//!
//! Johnson and Shasha, "2Q: a low overhead high performance buffer management replacement
//! algorithm", 1994.
//!
//! This is the paper's "full version". Two details follow libCacheSim 0.3.5:
//! - The LRU list never exceeds its share of the cache.
//! - In a cache sized in bytes, an item that is larger than the FIFO queue is not stored.

use super::prelude::*;
use super::queues::{GhostList, Queues};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "2q",
        "2Q (two queues) puts new items in a FIFO queue. An item enters the main LRU list only if \
         it is requested again soon after its eviction from that queue.",
    )
    .cite(
        "Johnson and Shasha, 2Q: a low overhead high performance buffer management replacement \
         algorithm, 1994",
    )
    .params(&[
        Param::number("queue", 0.25, 0.0, 0.99)
            .help("The fraction of the cache that the FIFO queue takes (Kin in the paper)."),
        Param::number("ghost", 0.5, 0.0, 1e3).help(
            "How many items evicted from the queue are remembered by name, as a multiple of the \
             cache size (Kout in the paper).",
        ),
        super::sizes_param(
            "In a cache sized in bytes, `libcachesim` stores only items that fit in the FIFO \
             queue, and `scaled` stores any that fits in the cache.",
        ),
    ]),
    &|setup| {
        let queue = setup.capacity_share("queue");
        let limits = [queue, setup.capacity.amount() - queue];
        Box::new(TwoQ {
            limits,
            ghost_limit: setup.capacity_share("ghost"),
            refuses_large_items: setup.follows_libcachesim_in_bytes(),
            ..TwoQ::default()
        })
    },
);

/// The FIFO queue of new items: A1in in the paper.
const NEW: usize = 0;
/// The main LRU list: Am in the paper.
const HOT: usize = 1;

/// The three lists of one store.
#[derive(Default)]
struct TwoQ {
    queues: Queues<2>,
    /// The keys of the items evicted from the FIFO queue: A1out in the paper.
    ghosts: GhostList,
    /// The share of the capacity that each queue has.
    limits: [u64; 2],
    /// The maximum total cost of the items that A1out remembers.
    ghost_limit: u64,
    /// Whether an item must fit in the FIFO queue.
    refuses_large_items: bool,
    /// The queue for the item that is being admitted.
    destination: usize,
}

impl Policy for TwoQ {
    /// A hit in the FIFO queue changes nothing, because requests that close together are taken to
    /// be correlated.
    fn hit(&mut self, slot: Slot, _: Key) {
        if self.queues.queue_of(slot) == HOT {
            self.queues.requeue(slot, HOT);
        }
    }

    fn admit(&mut self, key: Key, cost: u64) -> Admission {
        let was_ghost = self.ghosts.take(key);
        if self.refuses_large_items && cost > self.limits[NEW] {
            return Admission::Refuse;
        }
        self.destination = if was_ghost && cost <= self.limits[HOT] {
            HOT
        } else {
            NEW
        };
        Admission::MakeRoom
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        self.queues.push(self.destination, slot, key, cost);
    }

    fn evict(&mut self) -> Option<Slot> {
        let queues = &mut self.queues;
        let victim = queues
            .excess(NEW, self.limits[NEW])
            .or(queues.oldest(HOT))
            .or(queues.oldest(NEW))?;
        if queues.queue_of(victim) == NEW {
            self.ghosts.add(queues.items[victim], self.ghost_limit);
        }
        Some(queues.remove(victim))
    }

    /// Keeps the LRU list within its share.
    fn surplus(&mut self) -> Option<Slot> {
        let victim = self.queues.excess(HOT, self.limits[HOT])?;
        Some(self.queues.remove(victim))
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.queues.demote(slot);
    }
}
