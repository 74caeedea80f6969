//! What CPUL's controller knows of the requests for each content.

use crate::collections::{KeyTable, prefetch};
use crate::{Item, Key, wire};
use std::cmp::Reverse;

/// A count that decays below this value is forgotten.
const MIN_COUNT: f64 = 1e-3;
/// How many contents are put in order first. Each further step orders as many as all before it.
const FIRST_RANKED: usize = 4096;
/// How many lines of a report have their memory prefetched together.
const PREFETCH_GROUP: usize = 32;

/// One line of a cache's report: how many requests for `item` it has seen in the period.
pub struct ReportEntry {
    pub item: Item,
    pub count: u64,
}
wire!(struct ReportEntry { item, count });

/// A cache at which requests for one content have entered the network.
#[derive(Clone, Copy)]
pub struct Requester {
    /// The cache's position in [`Map::caches`](crate::scheme::Map::caches).
    pub cache: u32,
    /// The number of those requests: r_ij in the paper. It is above zero.
    pub count: f64,
}

/// The requests for one content.
#[repr(align(64))]
pub struct ContentDemand {
    pub item: Item,
    /// The number of requests at all caches: R_j in the paper.
    total: f64,
    /// Sorted by cache.
    pub requesters: Vec<Requester>,
}

impl ContentDemand {
    /// Adds `count` requests that `cache` has reported.
    #[inline]
    fn add(&mut self, cache: u32, caches: usize, count: f64) {
        self.total += count;
        let mut index = self.likely_index(cache, caches);
        let requesters = &mut self.requesters;
        while index > 0 && requesters[index - 1].cache >= cache {
            index -= 1;
        }
        while requesters
            .get(index)
            .is_some_and(|requester| requester.cache < cache)
        {
            index += 1;
        }
        match requesters.get_mut(index) {
            Some(requester) if requester.cache == cache => requester.count += count,
            _ => requesters.insert(index, Requester { cache, count }),
        }
    }

    /// Where a cache would be among the requesters if they were spread evenly over all `caches`.
    #[inline]
    fn likely_index(&self, cache: u32, caches: usize) -> usize {
        self.requesters.len() * cache as usize / caches
    }

    /// Sorts from the most requested content to the least, and then by key. The bits of a positive
    /// float sort in the same order as the float.
    fn rank(&self) -> (Reverse<u64>, Key) {
        (Reverse(self.total.to_bits()), self.item.key)
    }
}

/// The requests for all contents.
#[derive(Default)]
pub struct DemandTable {
    contents: Vec<ContentDemand>,
    /// The position of each key in `contents`, counted from 1.
    numbers: KeyTable,
}

impl DemandTable {
    /// Adds the report of one of `caches` caches. Each pass over a group of lines prefetches what the
    /// next reads.
    pub fn add_report(&mut self, cache: u32, caches: usize, entries: &[ReportEntry]) {
        let mut counts = Vec::with_capacity(PREFETCH_GROUP);
        for group in entries.chunks(PREFETCH_GROUP) {
            for entry in group {
                self.numbers.prefetch(entry.item.key);
            }
            for entry in group.iter().filter(|entry| entry.count > 0) {
                let index = self.index_of(entry.item);
                prefetch(&self.contents, index);
                counts.push((index, entry.count as f64));
            }
            for &(index, _) in &counts {
                let demand = &self.contents[index];
                prefetch(&demand.requesters, demand.likely_index(cache, caches));
                prefetch(&demand.requesters, demand.requesters.len().wrapping_sub(1));
            }
            for (index, count) in counts.drain(..) {
                self.contents[index].add(cache, caches, count);
            }
        }
    }

    /// Returns the index of an item in `contents`, and adds the item if it is new.
    #[inline]
    fn index_of(&mut self, item: Item) -> usize {
        let number = self.numbers.entry(item.key);
        if *number == 0 {
            self.contents.push(ContentDemand {
                item,
                total: 0.0,
                requesters: Vec::new(),
            });
            *number = self.contents.len() as u32;
        }
        *number as usize - 1
    }

    /// Returns the contents from the most requested to the least. Ties go to the lower key. The
    /// caches are usually full long before the end, so the contents are sorted in steps.
    pub fn ranked(&self) -> impl Iterator<Item = &ContentDemand> {
        // The ranks are copied, so that comparisons do not follow pointers.
        let mut ranks: Vec<_> = self
            .contents
            .iter()
            .map(|demand| (demand.rank(), demand))
            .collect();
        let mut sorted = 0;
        (0..ranks.len()).map(move |index| {
            if index == sorted {
                let rest = &mut ranks[sorted..];
                let count = sorted.max(FIRST_RANKED).min(rest.len());
                rest.select_nth_unstable_by_key(count - 1, |&(rank, _)| rank);
                rest[..count].sort_unstable_by_key(|&(rank, _)| rank);
                sorted += count;
            }
            // The contents lie at random places in memory, and so do their requesters.
            if let Some(&[(_, soon), _, _, (_, later)]) = ranks[index + 1..].first_chunk() {
                prefetch(std::slice::from_ref(later), 0);
                (0..soon.requesters.len())
                    .step_by(4)
                    .for_each(|at| prefetch(&soon.requesters, at));
            }
            let (_, demand) = ranks[index];
            demand
        })
    }

    /// Forgets all but the `limit` most requested contents. Returns whether there were more.
    pub fn keep_most_requested(&mut self, limit: usize) -> bool {
        let has_more = self.contents.len() > limit;
        if has_more {
            self.contents
                .select_nth_unstable_by_key(limit, ContentDemand::rank);
            self.contents.truncate(limit);
            self.renumber();
        }
        has_more
    }

    /// Multiplies every count by `factor`, and forgets those that become negligible.
    pub fn decay(&mut self, factor: f64) {
        self.contents.retain_mut(|demand| {
            demand.total *= factor;
            demand.requesters.retain_mut(|requester| {
                requester.count *= factor;
                requester.count >= MIN_COUNT
            });
            !demand.requesters.is_empty()
        });
        self.renumber();
    }

    fn renumber(&mut self) {
        self.numbers.clear();
        for (demand, number) in self.contents.iter().zip(1..) {
            *self.numbers.entry(demand.item.key) = number;
        }
    }
}
