//! What a PBCO cache knows of its neighbouring caches: the latest summary of each one's store.

use super::filter::ContentSummary;
use crate::{Key, NodeId};

/// How many neighbours share one mask of bits.
const MASK_BITS: usize = u64::BITS as usize;

/// The result of a search among the neighbours.
pub struct Search {
    /// The first neighbour whose summary contains the item.
    pub listed: Option<NodeId>,
    /// How many summaries were tested.
    pub checks: u64,
}

/// The neighbouring caches, in node order.
pub struct Neighbours {
    ids: Vec<NodeId>,
    /// `None` until the neighbour's first summary has arrived.
    summaries: Vec<Option<ContentSummary>>,
}

impl Neighbours {
    pub fn new(ids: Vec<NodeId>) -> Self {
        let summaries = vec![None; ids.len()];
        Self { ids, summaries }
    }

    pub fn ids(&self) -> &[NodeId] {
        &self.ids
    }

    /// Keeps a summary, unless its sender is not a neighbour.
    pub fn update(&mut self, from: NodeId, summary: ContentSummary) {
        if let Ok(position) = self.ids.binary_search(&from) {
            self.summaries[position] = Some(summary);
        }
    }

    /// Searches the summaries of the neighbours for which `is_wanted` is true, in order.
    #[inline(always)]
    pub fn search(&self, key: Key, is_wanted: impl Fn(NodeId) -> bool) -> Search {
        let mut checks = 0;
        for (ids, summaries) in self
            .ids
            .chunks(MASK_BITS)
            .zip(self.summaries.chunks(MASK_BITS))
        {
            // Which neighbours are wanted is unpredictable, so it is decided without a branch.
            let mut wanted = ids
                .iter()
                .rev()
                .fold(0, |mask, &id| mask << 1 | u64::from(is_wanted(id)));
            while wanted != 0 {
                let position = wanted.trailing_zeros() as usize;
                wanted &= wanted - 1;
                if let Some(summary) = &summaries[position] {
                    checks += 1;
                    if summary.contains(key) {
                        let listed = Some(ids[position]);
                        return Search { listed, checks };
                    }
                }
            }
        }
        Search {
            listed: None,
            checks,
        }
    }
}
