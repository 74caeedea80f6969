//! Content Popularity and User Location (CPUL): a controller places contents according to how often
//! and where they are requested.
//!
//! Wu, Cho, Wang and Tseng, "Intelligent data cache based on content popularity and user location
//! for content centric networks", 2019, <https://doi.org/10.1186/s13673-019-0206-5>.
//!
//! In every period, each cache reports the requests for which it was the first cache. The
//! controller computes a new placement, and sends it to every cache. A cache evicts the items that
//! are no longer placed on it, and fetches the new ones from their origins. Nothing is stored on
//! the way back.
//!
//! Departures from the paper, and choices that it leaves open:
//! - Equation 5 defines a cache's benefit by hit rates that are known only after the placement. We
//!   count the requests at the cache and its neighbours instead, which reproduces the example in
//!   Figures 2 and 3.
//! - The paper computes one placement, and does not say where. Here the cache with the highest
//!   betweenness computes one in every `period`.
//! - The text supports two readings of Algorithm 2, and `copies` chooses between them.
//! - The paper gives no forwarding rule. In its example a copy serves "its neighbor routers", which
//!   is `reach = "neighbours"`. The paper has nothing like `reach = "anywhere"`.
//! - Lines 7 to 9 of Algorithm 1 make room for the most requested content. We place that content
//!   first, so it never has to displace another.

mod benefits;
mod controller;
mod demand;
mod placement;
mod plan;

use super::prelude::*;
use crate::collections::KeyTable;
use controller::Controller;
use demand::ReportEntry;
use plan::PlacementPlan;
use std::sync::Arc;

/// The size of one entry of a report: a name, a size and a count.
const REPORT_ENTRY_BYTES: u64 = 16;
/// The size of one copy in a plan: a name and a node.
const PLAN_ENTRY_BYTES: u64 = 12;

/// The state of CPUL at one cache.
pub struct Cpul {
    /// The requests since the last report for which this was the first cache.
    requests: KeyTable,
    /// The items of those requests.
    requested: Vec<Item>,
    table_size: usize,
    has_overflowed: bool,
    /// The latest placement.
    plan: Arc<PlacementPlan>,
    /// The time between reports, in seconds.
    period: f64,
    reaches_anywhere: bool,
    /// The cache that acts as the controller.
    controller_at: NodeId,
    /// Present only at that cache.
    controller: Option<Box<Controller>>,
}

/// The messages between the caches and the controller.
pub enum CpulMessage {
    /// A cache's request counts for one period.
    Report(Vec<ReportEntry>),
    /// The controller's new placement.
    Plan(Arc<PlacementPlan>),
}
wire!(enum CpulMessage { 0 => Report(entries), 1 => Plan(plan) });

impl Message for CpulMessage {
    fn bytes(&self) -> u64 {
        match self {
            Self::Report(entries) => REPORT_ENTRY_BYTES * entries.len() as u64,
            Self::Plan(plan) => PLAN_ENTRY_BYTES * plan.copies() as u64,
        }
    }
}

impl Cpul {
    /// Counts a request for the next report, unless its item is new and the table is full.
    #[inline(always)]
    fn count_request(&mut self, item: Item) {
        if self.requests.len() < self.table_size || self.requests.contains(item.key) {
            let count = self.requests.entry(item.key);
            if *count == 0 {
                self.requested.push(item);
            }
            *count = count.saturating_add(1);
        } else {
            self.has_overflowed = true;
        }
    }

    /// Sends a plan to every cache, including the controller's own.
    fn broadcast_plan(router: &mut Router<Self>, plan: PlacementPlan) {
        let plan = Arc::new(plan);
        for &cache in router.map().caches() {
            router.send(cache, CpulMessage::Plan(plan.clone()));
        }
    }

    /// Evicts the items that the plan does not place here, and fetches those that are missing.
    fn apply_plan(&mut self, router: &mut Router<Self>, plan: Arc<PlacementPlan>) {
        let store = router.cache();
        store.prefetch_all();
        let mut is_kept = Vec::new();
        let mut missing = Vec::new();
        for &item in plan.items_at(router.id()) {
            match store.slot_of(item.key) {
                Some(slot) => {
                    is_kept.resize(is_kept.len().max(slot as usize + 1), false);
                    is_kept[slot as usize] = true;
                }
                None => missing.push(item),
            }
        }
        let is_dropped = |&slot: &Slot| is_kept.get(slot as usize) != Some(&true);
        let dropped: Vec<_> = store.slots().filter(is_dropped).collect();
        for slot in dropped {
            router.evict_slot(slot);
        }
        for item in missing {
            router.fetch(item);
        }
        self.plan = plan;
    }

    /// Returns the nearest neighbour on which the item is placed. Returns `None` if there is none,
    /// or if a copy on the route to the origin is at least as near, because plain forwarding
    /// reaches that copy.
    ///
    /// A live router's map does not show where a name prefix leads, so such a router knows only the
    /// next hop of the route.
    fn neighbouring_copy(&self, router: &Router<Self>, request: &Packet<bool>) -> Option<NodeId> {
        let map = router.map();
        let here = router.id();
        let item = request.item;
        let holders = self.plan.holders(item.key);
        if holders.is_empty() {
            return None;
        }
        let neighbours = router
            .site()
            .neighbouring_caches()
            .filter(|neighbour| holders.contains(neighbour));
        let nearest = neighbours
            .min_by_key(|&holder| (map.distance(here, holder), holder != request.next, holder))?;
        let distance = map.distance(here, nearest);
        let upstream = |&node: &NodeId| map.next_hop(node, item.origin);
        let to_origin = map.distance(here, item.origin);
        let is_met_on_route = std::iter::successors(upstream(&here), upstream)
            .take_while(|&node| to_origin - map.distance(node, item.origin) <= distance)
            .any(|node| holders.contains(&node));
        (!is_met_on_route).then_some(nearest)
    }

    /// Returns the nearest other cache on which the item is placed, even if the origin is nearer.
    fn nearest_copy(&self, router: &Router<Self>, item: Item) -> Option<NodeId> {
        let others = self
            .plan
            .holders(item.key)
            .iter()
            .copied()
            .filter(|&holder| holder != router.id());
        others.min_by_key(|&holder| (router.map().distance(router.id(), holder), holder))
    }
}

impl Scheme for Cpul {
    const INFO: Info = Info::new(
        "cpul",
        "Content Popularity and User Location (CPUL) has a central controller collect request \
         counts. In each period, it places copies at or next to the routers where they are \
         requested.",
    )
    .cite(
        "Wu, Cho, Wang and Tseng, Intelligent data cache based on content popularity and user \
         location for content centric networks, 2019, doi:10.1186/s13673-019-0206-5",
    )
    .params(&[
        Param::seconds("period", 60.0).help("The time from one placement to the next."),
        Param::whole("popular", 1, 0, u32::MAX as u64).help(
            "How many of the most requested contents are placed on every cache that saw requests \
             for them.",
        ),
        Param::share("decay", 1.0).help(
            "The factor by which request counts are multiplied in each period. With 1, they never \
             fade.",
        ),
        Param::choice("fallback", &["next-best", "requesters"]).help(
            "If the best cache for a content is full, the content goes to the next best cache, or \
             to the caches that saw its requests.",
        ),
        Param::choice("copies", &["cover", "one"]).help(
            "A content that is not among the `popular` ones gets copies until each cache that saw \
             its requests has one or is next to one (cover), or it gets a single copy (one).",
        ),
        Param::choice("reach", &["neighbours", "anywhere"]).help(
            "A request can use the copies on its route and next to its first cache (neighbours), \
             or any copy (anywhere).",
        ),
        Param::table_size(
            "The maximum number of items in one cache's report, and in the controller's table.",
        ),
    ]);
    const NEEDS: &'static [Need] = &[Need::Map, Need::Controller, Need::Prefetch];
    const TAG_BYTES: u64 = 5;
    /// Whether the request has already reached a cache.
    type Tag = bool;
    type Message = CpulMessage;

    fn new(setup: &Setup<Self>) -> Self {
        let map = setup.map();
        let here = setup.site.id;
        // Ties go to the first cache in node order, so every router finds the same controller.
        let more_central = |a: NodeId, b: NodeId| {
            if map.betweenness(b) > map.betweenness(a) {
                b
            } else {
                a
            }
        };
        let controller_at = map
            .caches()
            .iter()
            .copied()
            .reduce(more_central)
            .unwrap_or(here);
        Self {
            requests: KeyTable::default(),
            requested: Vec::new(),
            table_size: setup.params.whole("table_size") as usize,
            has_overflowed: false,
            plan: Arc::default(),
            period: setup.params.number("period"),
            reaches_anywhere: setup.params.choice("reach") == "anywhere",
            controller_at,
            controller: (controller_at == here).then(|| Controller::new(setup.params, map).into()),
        }
    }

    fn has_overflowed(&self) -> bool {
        self.has_overflowed
            || self
                .controller
                .as_ref()
                .is_some_and(|controller| controller.has_overflowed)
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn period(&self) -> Option<f64> {
        Some(self.period)
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, _: &Store) {
        if let Lookahead::FirstRequest(key) = stage {
            self.requests.prefetch(key);
            self.plan.prefetch(key);
        }
    }

    /// At a request's first cache, counts the request for line 1 of Algorithm 1, and steers a miss
    /// to a copy as in Figure 3.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) -> Step {
        let item = request.item;
        let is_first = !request.tag;
        request.tag = true;
        if is_first {
            self.count_request(item);
        }

        if request.passing {
            return Step::Forward;
        }
        if router.lookup(item.key) {
            return Step::Serve;
        }
        if !is_first {
            return Step::Forward;
        }
        let holder = if self.reaches_anywhere {
            self.nearest_copy(router, item)
        } else {
            self.neighbouring_copy(router, request)
        };
        holder.map_or(Step::Forward, Step::Toward)
    }

    /// Reports to the controller. This ends the "period of time to collect users' requests" that
    /// precedes Algorithms 1 and 2.
    fn on_tick(&mut self, router: &mut Router<Self>) {
        let entry = |item: Item| ReportEntry {
            item,
            count: self.requests.get(item.key).into(),
        };
        let report = self.requested.drain(..).map(entry).collect();
        self.requests.clear();
        router.send(self.controller_at, CpulMessage::Report(report));
    }

    /// The controller runs Algorithms 1 and 2 when a report completes a round. Every cache applies
    /// the resulting plan.
    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, message: CpulMessage) {
        match (message, &mut self.controller) {
            (CpulMessage::Plan(plan), _) => self.apply_plan(router, plan),
            (CpulMessage::Report(entries), Some(controller)) => {
                if let Some(plan) = controller.receive_report(from, &entries, router.map()) {
                    Self::broadcast_plan(router, plan);
                }
            }
            (CpulMessage::Report(_), None) => {}
        }
    }
}
