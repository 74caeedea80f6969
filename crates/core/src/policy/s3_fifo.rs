//! S3-FIFO: a small FIFO queue filters out items that are requested only once, before they reach
//! the main FIFO queue.
//!
//! Yang, Zhang, Qiu, Yue and Rashmi, "FIFO queues are all you need for cache eviction", 2023.
//!
//! An item that leaves the small queue moves to the main queue if it has had `threshold` hits.
//! Otherwise it is evicted, and its key enters a ghost queue. An item whose key is in the ghost
//! queue enters the main queue directly.
//!
//! Two details follow libCacheSim 0.3.5:
//! - Until the first eviction, new items enter the main queue once the small one is full.
//! - In a cache sized in bytes, an item is stored only if it is smaller than the small queue. One
//!   of exactly that size is refused after room has been made for it.

use super::prelude::*;
use super::queues::{GhostList, Queues};

pub(super) const ENTRY: PolicyEntry = PolicyEntry::new(
    Info::new(
        "s3-fifo",
        "S3-FIFO (Simple and Scalable, with three Static FIFO queues) puts new items in a small \
         queue. Only those that get hits there, or return soon after eviction, enter the main \
         queue.",
    )
    .cite(
        "Yang, Zhang, Qiu, Yue and Rashmi, FIFO queues are all you need for cache eviction, \
        2023",
    )
    .params(&[
        Param::share("small", 0.1).help("The fraction of the cache that the small queue takes."),
        Param::number("ghost", 0.9, 0.0, 1e3).help(
            "How many evicted items are remembered by name, as a multiple of the cache size.",
        ),
        Param::whole("threshold", 2, 1, 3).help(
            "The number of hits that an item needs to move from the small queue to the main one.",
        ),
        super::sizes_param(
            "In a cache sized in bytes, `libcachesim` stores only items that are smaller than the \
             small queue, and `scaled` stores any that fits in the cache.",
        ),
    ]),
    &|setup| {
        let small = setup.capacity_share("small");
        Box::new(S3Fifo {
            limits: [small, setup.capacity.amount() - small],
            ghost_limit: setup.capacity_share("ghost"),
            threshold: setup.params.whole("threshold") as u8,
            refuses_large_items: setup.follows_libcachesim_in_bytes(),
            ..S3Fifo::default()
        })
    },
);

/// The value at which an item's two-bit hit counter saturates.
const MAX_HITS: u8 = 3;

const SMALL: usize = 0;
const MAIN: usize = 1;

/// The small queue, the main queue and the ghost queue of one store.
#[derive(Default)]
struct S3Fifo {
    queues: Queues<2>,
    ghosts: GhostList,
    /// The target cost of each queue.
    limits: [u64; 2],
    /// The maximum total cost of the items that the ghost queue remembers.
    ghost_limit: u64,
    threshold: u8,
    /// Whether an item must be smaller than the small queue.
    refuses_large_items: bool,
    /// Whether the item that is being admitted was in the ghost queue.
    was_ghost: bool,
    has_evicted: bool,
}

impl S3Fifo {
    /// Moves the oldest items of the small queue to the main queue, until one has too few hits.
    /// That one is the victim. Returns `None` if the small queue runs empty.
    #[inline]
    fn evict_from_small(&mut self) -> Option<Slot> {
        loop {
            let oldest = self.queues.oldest(SMALL)?;
            let item = self.queues.items[oldest];
            if item.hits < self.threshold {
                self.ghosts.add(item, self.ghost_limit);
                return Some(self.queues.remove(oldest));
            }
            self.queues.requeue(oldest, MAIN);
        }
    }

    /// Reinserts the oldest items of the main queue, each with one hit fewer, until one has no
    /// hits. That one is the victim.
    fn evict_from_main(&mut self) -> Option<Slot> {
        loop {
            let oldest = self.queues.oldest(MAIN)?;
            let Some(hits) = self.queues.items[oldest].hits.checked_sub(1) else {
                return Some(self.queues.remove(oldest));
            };
            self.queues.requeue(oldest, MAIN);
            self.queues.items[oldest].hits = hits;
        }
    }
}

impl Policy for S3Fifo {
    fn hit(&mut self, slot: Slot, _: Key) {
        let hits = &mut self.queues.items[slot].hits;
        *hits = (*hits + 1).min(MAX_HITS);
    }

    #[inline]
    fn admit(&mut self, key: Key, cost: u64) -> Admission {
        self.was_ghost = self.ghosts.take(key);
        if self.refuses_large_items && cost >= self.limits[SMALL] {
            return if cost == self.limits[SMALL] {
                Admission::MakeRoomAndRefuse
            } else {
                Admission::Refuse
            };
        }
        Admission::MakeRoom
    }

    #[inline]
    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        let is_filling = !self.has_evicted && self.queues.costs[SMALL] >= self.limits[SMALL];
        let queue = if self.was_ghost || is_filling {
            MAIN
        } else {
            SMALL
        };
        self.queues.push(queue, slot, key, cost);
    }

    #[inline]
    fn evict(&mut self) -> Option<Slot> {
        self.has_evicted = true;
        if self.queues.costs[MAIN] > self.limits[MAIN] {
            return self.evict_from_main();
        }
        self.evict_from_small().or_else(|| self.evict_from_main())
    }

    fn swap(&mut self, key: Key) -> Option<Slot> {
        super::swap_by_evicting(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.queues.demote(slot);
    }
}
