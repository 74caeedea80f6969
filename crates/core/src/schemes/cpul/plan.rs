//! The placement that CPUL's controller sends to the caches.

use crate::collections::KeyTable;
use crate::scheme::{Reader, Wire, Writer};
use crate::{Item, Key, KeyMap, NodeId};
use std::ops::Range;

/// Which caches hold a copy of which content, indexed in both directions.
#[derive(Default)]
pub struct PlacementPlan {
    /// The cache of each copy. The copies of one content are adjacent.
    holders: Vec<NodeId>,
    /// The range of `holders` that belongs to each content, in the order of placement.
    ranges: Vec<Range<u32>>,
    /// The position of each content in `ranges`, counted from 1.
    by_content: KeyTable,
    by_cache: KeyMap<NodeId, Vec<Item>>,
}

impl PlacementPlan {
    /// Places a copy of `item` on `cache`. All the copies of one content must be added
    /// consecutively.
    pub fn add(&mut self, item: Item, cache: NodeId) {
        let number = self.by_content.entry(item.key);
        if *number == 0 {
            let start = self.holders.len() as u32;
            self.ranges.push(start..start);
            *number = self.ranges.len() as u32;
        }
        self.ranges[*number as usize - 1].end += 1;
        self.holders.push(cache);
        self.by_cache.entry(cache).or_default().push(item);
    }

    /// Returns the total number of copies.
    pub fn copies(&self) -> usize {
        self.holders.len()
    }

    /// Returns the caches on which the content `key` is placed.
    #[inline]
    pub fn holders(&self, key: Key) -> &[NodeId] {
        let index = (self.by_content.get(key) as usize).wrapping_sub(1);
        let range = self.ranges.get(index);
        range.map_or(&[], |range| {
            &self.holders[range.start as usize..range.end as usize]
        })
    }

    /// Prefetches into the CPU cache the first memory that [`holders`](Self::holders) will read.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.by_content.prefetch(key);
    }

    /// Returns the contents that are placed on `cache`.
    pub fn items_at(&self, cache: NodeId) -> &[Item] {
        self.by_cache.get(&cache).map_or(&[], Vec::as_slice)
    }
}

/// A plan is encoded as a list of contents, each with its caches, in the order in which they were
/// placed.
impl Wire for PlacementPlan {
    fn put(&self, out: &mut Writer) {
        let mut items: Vec<_> = self.by_cache.values().flatten().copied().collect();
        items.sort_unstable_by_key(|item| self.by_content.get(item.key));
        items.dedup_by_key(|item| item.key);
        let contents: Vec<(Item, Vec<NodeId>)> = items
            .into_iter()
            .map(|item| (item, self.holders(item.key).to_vec()))
            .collect();
        contents.put(out);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let mut plan = Self::default();
        for (item, holders) in Vec::<(Item, Vec<NodeId>)>::take(input)? {
            for cache in holders {
                plan.add(item, cache);
            }
        }
        Some(plan)
    }
}
