//! The placement that CPUL's controller sends to the caches.

use crate::scheme::{Reader, Wire, Writer};
use crate::{Item, Key, KeyMap, NodeId};
use std::ops::Range;

/// Which caches hold a copy of which content, indexed in both directions.
#[derive(Default)]
pub struct PlacementPlan {
    /// The cache of each copy. The copies of one content are adjacent.
    holders: Vec<NodeId>,
    /// The range of `holders` that belongs to each content.
    by_content: KeyMap<Key, Range<usize>>,
    by_cache: KeyMap<NodeId, Vec<Item>>,
}

impl PlacementPlan {
    /// Places a copy of `item` on `cache`. All the copies of one content must be added
    /// consecutively.
    pub fn add(&mut self, item: Item, cache: NodeId) {
        let position = self.holders.len();
        self.holders.push(cache);
        let range = self
            .by_content
            .entry(item.key)
            .or_insert(position..position);
        range.end += 1;
        self.by_cache.entry(cache).or_default().push(item);
    }

    /// Returns the total number of copies.
    pub fn copies(&self) -> usize {
        self.holders.len()
    }

    /// Returns the caches on which the content `key` is placed.
    #[inline]
    pub fn holders(&self, key: Key) -> &[NodeId] {
        self.by_content
            .get(&key)
            .map_or(&[], |range| &self.holders[range.clone()])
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
        items.sort_unstable_by_key(|item| self.by_content[&item.key].start);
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
