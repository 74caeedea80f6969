//! CPUL's controller, which adds up the caches' reports and computes a new placement once it has
//! them all.

use super::placement::{ContentDemand, Placer};
use super::plan::PlacementPlan;
use crate::param::Params;
use crate::scheme::Map;
use crate::{Item, Key, KeyMap, NodeId, wire};
use std::cmp::Reverse;

/// A count that decays below this value is forgotten.
const MIN_COUNT: f64 = 1e-3;

/// One line of a cache's report: how many requests for `item` it has seen in the period.
pub struct ReportEntry {
    pub item: Item,
    pub count: u64,
}
wire!(struct ReportEntry { item, count });

/// The controller's state. A *round* collects one report from every cache.
pub struct Controller {
    /// The requests for each content, summed over all rounds so far.
    demand: KeyMap<Key, ContentDemand>,
    placer: Placer,
    /// Whether each cache has reported in this round, in the order of [`Map::caches`].
    has_reported: Vec<bool>,
    /// The number of caches that have reported in this round.
    reports: usize,
    table_size: usize,
    /// Whether the controller has had to forget contents to stay within `table_size`.
    pub has_overflowed: bool,
    decay: f64,
}

impl Controller {
    pub fn new(params: &Params, map: &dyn Map) -> Self {
        Self {
            demand: KeyMap::default(),
            placer: Placer::new(params, map),
            has_reported: vec![false; map.caches().len()],
            reports: 0,
            table_size: params.whole("table_size") as usize,
            has_overflowed: false,
            decay: params.number("decay"),
        }
    }

    /// Algorithm 1, line 1, and Equation 1: adds a cache's report to the demand. Returns a new plan
    /// if a round has ended.
    ///
    /// A round normally ends when every cache has reported. If a report was lost, the round ends
    /// when some cache reports for a second time.
    pub fn receive_report(
        &mut self,
        from: NodeId,
        entries: &[ReportEntry],
        map: &dyn Map,
    ) -> Option<PlacementPlan> {
        let position = map.caches().binary_search(&from).ok()?;
        let mut plan = None;
        if self.has_reported[position] {
            plan = Some(self.place(map));
        }

        self.has_reported[position] = true;
        self.reports += 1;
        for &ReportEntry { item, count } in entries {
            let demand = self
                .demand
                .entry(item.key)
                .or_insert_with(|| ContentDemand::new(item));
            demand.add(position, count as f64);
        }

        if plan.is_none() && self.reports == self.has_reported.len() {
            plan = Some(self.place(map));
        }
        plan
    }

    /// Algorithm 2, line 1: ends the round, and places the contents from the most requested to the
    /// least. Ties go to the lower key.
    fn place(&mut self, map: &dyn Map) -> PlacementPlan {
        self.reports = 0;
        self.has_reported.fill(false);

        // The sort keys are copied, so that comparisons do not follow pointers. The bits of a
        // positive float sort in the same order as the float.
        let mut ranked: Vec<_> = self
            .demand
            .values()
            .map(|demand| (Reverse(demand.total.to_bits()), demand.item.key, demand))
            .collect();
        ranked.sort_unstable_by_key(|&(total, key, _)| (total, key));
        let surplus: Vec<_> = ranked
            .drain(self.table_size.min(ranked.len())..)
            .map(|(_, key, _)| key)
            .collect();
        let contents = ranked.into_iter().map(|(_, _, demand)| demand);
        let plan = self.placer.place(contents, map);

        self.has_overflowed |= !surplus.is_empty();
        for key in surplus {
            self.demand.remove(&key);
        }
        self.decay_counts();
        plan
    }

    /// Multiplies every count by `decay`, and forgets those that become negligible.
    fn decay_counts(&mut self) {
        if self.decay < 1.0 {
            self.demand.retain(|_, demand| {
                demand.total *= self.decay;
                for requester in &mut demand.requesters {
                    requester.count *= self.decay;
                }
                demand
                    .requesters
                    .retain(|requester| requester.count >= MIN_COUNT);
                !demand.requesters.is_empty()
            });
        }
    }
}
