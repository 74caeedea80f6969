//! S3-FIFO: a small queue filters out items that are asked for once.
//!
//! As in libCacheSim 0.3.5, the main queue is filled directly until the first eviction.

use super::prelude::*;
use super::queues::{Ghosts, Queues};

pub(super) const ENTRY: Entry = Entry::new(
    Info::new(
        "s3-fifo",
        "New items pass through a small queue, and only those with hits enter the main one.",
    )
    .cite("Yang, Zhang, Qiu, Yue and Rashmi, FIFO queues are all you need for cache eviction, 2023")
    .params(&[
        Param::share("small", 0.1).help("the small queue's share of the cache"),
        Param::number("ghost", 0.9, 0.0, 1e3)
            .help("the names remembered, as a multiple of the cache"),
        Param::whole("threshold", 2, 1, 3).help("the hits that earn a place in the main queue"),
    ]),
    &|setup| {
        let small = setup.share("small");
        Box::new(S3Fifo {
            limits: [small, setup.capacity.amount() - small],
            ghost_limit: setup.share("ghost"),
            threshold: setup.params.whole("threshold") as u8,
            ..S3Fifo::default()
        })
    },
);

const SMALL: usize = 0;
const MAIN: usize = 1;

#[derive(Default)]
struct S3Fifo {
    queues: Queues<2>,
    ghosts: Ghosts,
    limits: [u64; 2],
    ghost_limit: u64,
    threshold: u8,
    was_ghost: bool,
    has_evicted: bool,
}

impl S3Fifo {
    #[inline]
    fn evict_from_small(&mut self) -> Option<Slot> {
        loop {
            let oldest = self.queues.oldest(SMALL)?;
            let member = self.queues.members[oldest];
            if member.hits < self.threshold {
                self.ghosts.add(member, self.ghost_limit);
                return Some(self.queues.remove(oldest));
            }
            self.queues.requeue(oldest, MAIN);
        }
    }

    fn evict_from_main(&mut self) -> Option<Slot> {
        loop {
            let oldest = self.queues.oldest(MAIN)?;
            let Some(hits) = self.queues.members[oldest].hits.checked_sub(1) else {
                return Some(self.queues.remove(oldest));
            };
            self.queues.requeue(oldest, MAIN);
            self.queues.members[oldest].hits = hits;
        }
    }
}

impl Policy for S3Fifo {
    fn hit(&mut self, slot: Slot, _: Key) {
        let hits = &mut self.queues.members[slot].hits;
        *hits = (*hits + 1).min(3);
    }

    #[inline]
    fn admit(&mut self, key: Key, _: u64) -> Admission {
        self.was_ghost = self.ghosts.take(key);
        Admission::MakeRoom
    }

    #[inline]
    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        let is_filling = !self.has_evicted && self.queues.costs[SMALL] >= self.limits[SMALL];
        self.queues.push(
            if self.was_ghost || is_filling {
                MAIN
            } else {
                SMALL
            },
            slot,
            key,
            cost,
        );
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
        super::plain_swap(self, key)
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.queues.demote(slot);
    }
}
