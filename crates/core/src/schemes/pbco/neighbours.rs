//! What a PBCO cache knows of its neighbouring caches: the latest summary of each one's store.

use super::filter::ContentSummary;
use crate::{Key, NodeId};

/// The result of a search among the neighbours.
pub struct Search {
    /// The first neighbour whose summary contains the item.
    pub listed: Option<NodeId>,
    /// How many summaries the search needed.
    pub checks: u64,
}

/// The neighbouring caches, in node order.
pub struct Neighbours {
    ids: Vec<NodeId>,
    /// Those of the neighbours whose first summary has arrived.
    summaries: Vec<(NodeId, ContentSummary)>,
}

impl Neighbours {
    pub fn new(ids: Vec<NodeId>) -> Self {
        let summaries = Vec::with_capacity(ids.len());
        Self { ids, summaries }
    }

    pub fn ids(&self) -> &[NodeId] {
        &self.ids
    }

    /// Keeps a summary, unless its sender is not a neighbour.
    pub fn update(&mut self, from: NodeId, summary: ContentSummary) {
        if self.ids.binary_search(&from).is_err() {
            return;
        }
        match self.summaries.binary_search_by_key(&from, |&(id, _)| id) {
            Ok(position) => self.summaries[position].1 = summary,
            Err(position) => self.summaries.insert(position, (from, summary)),
        }
    }

    /// Returns whether any neighbour's summary contains `key`.
    pub fn any_lists(&self, key: Key) -> bool {
        self.summaries
            .iter()
            .any(|(_, summary)| summary.contains(key))
    }

    /// Searches the summaries in order, apart from those of the `skipped` neighbours. If `after` is
    /// given, it starts behind that neighbour.
    #[inline(always)]
    pub fn search(&self, key: Key, after: Option<NodeId>, skipped: Option<[NodeId; 2]>) -> Search {
        let start = after.map_or(0, |after| {
            self.summaries.partition_point(|&(id, _)| id <= after)
        });
        let [first, second] = skipped.unwrap_or([NodeId(u32::MAX); 2]);
        let mut checks = 0;
        for (id, summary) in &self.summaries[start..] {
            if (*id == first) | (*id == second) {
                continue;
            }
            checks += 1;
            if summary.contains(key) {
                let listed = Some(*id);
                return Search { listed, checks };
            }
        }
        Search {
            listed: None,
            checks,
        }
    }
}
