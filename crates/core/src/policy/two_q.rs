//! 2Q, in its full version. As in libCacheSim, the LRU list never exceeds its share.

use super::prelude::*;
use super::queues::{Ghosts, Queues};

pub(super) const ENTRY: Entry = Entry::new(
    Info::new("2q", "New items pass through a queue, and enter the LRU list only if asked for after leaving it.")
        .cite("Johnson and Shasha, 2Q: a low overhead high performance buffer management replacement algorithm, 1994")
        .params(&[
            Param::number("queue", 0.25, 0.0, 0.99).help("the queue's share of the cache, Kin"),
            Param::number("ghost", 0.5, 0.0, 1e3).help("the names remembered, as a multiple of the cache, Kout"),
        ]),
    &|setup| {
        let queue = setup.share("queue");
        let limits = [queue, setup.capacity.amount() - queue];
        Box::new(TwoQ { limits, ghost_limit: setup.share("ghost"), ..TwoQ::default() })
    },
);

/// A1in in the paper.
const NEW: usize = 0;
/// Am.
const HOT: usize = 1;

#[derive(Default)]
struct TwoQ {
    queues: Queues<2>,
    ghosts: Ghosts,
    limits: [u64; 2],
    ghost_limit: u64,
    destination: usize,
}

impl Policy for TwoQ {
    fn hit(&mut self, slot: Slot, _: Key) {
        if self.queues.queue_of(slot) == HOT {
            self.queues.requeue(slot, HOT);
        }
    }

    fn admit(&mut self, key: Key, cost: u64) -> Admission {
        self.destination = if self.ghosts.take(key) && cost <= self.limits[HOT] {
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
            self.ghosts.add(queues.members[victim], self.ghost_limit);
        }
        Some(queues.remove(victim))
    }

    fn surplus(&mut self) -> Option<Slot> {
        Some(
            self.queues
                .remove(self.queues.excess(HOT, self.limits[HOT])?),
        )
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn demote(&mut self, slot: Slot) {
        self.queues.demote(slot);
    }
}
