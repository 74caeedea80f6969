//! CPUL's placement, as the controller announces it.

use crate::scheme::{Reader, Wire, Writer};
use crate::{Item, Key, KeyMap, NodeId};
use std::ops::Range;

/// Where every placed content is.
#[derive(Default)]
pub struct Plan {
    /// One for each copy. Those of a content are together.
    holders: Vec<NodeId>,
    by_content: KeyMap<Key, Range<usize>>,
    by_cache: KeyMap<NodeId, Vec<Item>>,
}

impl Plan {
    /// Places a copy. All those of one content come in a row.
    pub fn add(&mut self, item: Item, cache: NodeId) {
        let position = self.holders.len();
        self.holders.push(cache);
        self.by_content
            .entry(item.key)
            .or_insert(position..position)
            .end += 1;
        self.by_cache.entry(cache).or_default().push(item);
    }

    pub fn copies(&self) -> usize {
        self.holders.len()
    }

    #[inline]
    pub fn holders(&self, key: Key) -> &[NodeId] {
        self.by_content
            .get(&key)
            .map_or(&[], |range| &self.holders[range.clone()])
    }

    pub fn items_at(&self, cache: NodeId) -> &[Item] {
        self.by_cache.get(&cache).map_or(&[], Vec::as_slice)
    }
}

/// Each content with its holders, in the order of placing.
impl Wire for Plan {
    fn put(&self, out: &mut Writer) {
        let mut items: Vec<_> = self.by_cache.values().flatten().copied().collect();
        items.sort_unstable_by_key(|item| self.by_content[&item.key].start);
        items.dedup_by_key(|item| item.key);
        Vec::from_iter(
            items
                .into_iter()
                .map(|item| (item, self.holders(item.key).to_vec())),
        )
        .put(out);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let mut plan = Self::default();
        for (item, holders) in Vec::<(Item, Vec<NodeId>)>::take(input)? {
            holders.into_iter().for_each(|cache| plan.add(item, cache));
        }
        Some(plan)
    }
}
