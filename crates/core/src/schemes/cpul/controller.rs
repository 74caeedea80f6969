//! CPUL's controller, which adds up the caches' reports and computes a new placement once it has
//! them all.

use super::demand::{DemandTable, ReportEntry};
use super::placement::Placer;
use super::plan::PlacementPlan;
use crate::NodeId;
use crate::param::Params;
use crate::scheme::Map;

/// The controller's state. A *round* collects one report from every cache.
pub struct Controller {
    /// The requests for each content, summed over all rounds so far.
    demand: DemandTable,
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
            demand: DemandTable::default(),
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
        self.demand
            .add_report(position as u32, self.has_reported.len(), entries);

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
        self.has_overflowed |= self.demand.keep_most_requested(self.table_size);
        let plan = self.placer.place(self.demand.ranked(), map);
        if self.decay < 1.0 {
            self.demand.decay(self.decay);
        }
        plan
    }
}
