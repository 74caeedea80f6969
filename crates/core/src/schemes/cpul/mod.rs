//! CPUL: a controller places contents by their popularity and by where they are requested.
//!
//! Wu, Cho, Wang and Tseng, 2019, <https://doi.org/10.1186/s13673-019-0206-5>.
//!
//! Every period, each cache reports the requests for which it was the first cache. The controller
//! places the contents afresh, and sends every cache the plan. A cache drops what the plan no longer
//! gives it, and fetches the rest from the origins. Nothing is stored on the way back.
//!
//! Where we depart from the paper, or choose for it:
//! - Equation 5 defines the benefit by hit rates that exist only after the placement. We count the
//!   requests at a cache and its neighbours, which gives the example of Figures 2 and 3.
//! - The paper places once, and does not say who does. Here the cache of highest betweenness does, in
//!   every `period`.
//! - The text supports two readings of Algorithm 2, which `copies` chooses between.
//! - The paper gives no forwarding rule. In its example a copy serves "its neighbor routers", which is
//!   `reach = "neighbours"`. `reach = "anywhere"` is not in the paper.
//! - Lines 7 to 9 of Algorithm 1 make room for the most requested content. We place that content first,
//!   so there is nothing to displace.

mod controller;
mod placement;
mod plan;

use super::prelude::*;
use crate::KeyMap;
use controller::Controller;
use plan::Plan;
use std::sync::Arc;

pub struct Cpul {
    /// Requests since the last report.
    seen: KeyMap<Key, (Item, u64)>,
    table_size: usize,
    has_overflowed: bool,
    plan: Arc<Plan>,
    period: f64,
    reaches_anywhere: bool,
    controller_at: NodeId,
    controller: Option<Box<Controller>>,
}

pub enum Control {
    Report(Vec<(Item, u64)>),
    Plan(Arc<Plan>),
}
wire!(enum Control { 0 => Report(entries), 1 => Plan(plan) });

impl Message for Control {
    fn bytes(&self) -> u64 {
        match self {
            // A name, a size and a count.
            Self::Report(entries) => 16 * entries.len() as u64,
            // A name and a node.
            Self::Plan(plan) => 12 * plan.copies() as u64,
        }
    }
}

impl Cpul {
    fn announce(router: &mut Router<Self>, plan: Option<Plan>) {
        if let Some(plan) = plan.map(Arc::new) {
            for &cache in router.map().caches() {
                router.send(cache, Control::Plan(plan.clone()));
            }
        }
    }

    fn follow(&mut self, router: &mut Router<Self>, plan: Arc<Plan>) {
        let here = router.id();
        let held = router.cache().items().map(|item| item.key);
        let dropped: Vec<_> = held
            .filter(|&key| !plan.holders(key).contains(&here))
            .collect();
        for key in dropped {
            router.evict(key);
        }
        for &item in plan.items_at(here) {
            if !router.cache().holds(item.key) {
                router.fetch(item);
            }
        }
        self.plan = plan;
    }

    /// The nearest planned copy at a neighbour, unless one on the route to the origin is at least as near.
    /// A request that is simply forwarded meets that one. A live router's map does not show where a prefix
    /// leads, so it knows only the next hop of the route.
    fn neighbouring_copy(&self, router: &Router<Self>, request: &Packet<bool>) -> Option<NodeId> {
        let (map, here, item) = (router.map(), router.id(), request.item);
        let holders = self.plan.holders(item.key);
        let neighbours = router
            .site()
            .neighbouring_caches()
            .filter(|neighbour| holders.contains(neighbour));
        let nearest = neighbours
            .min_by_key(|&holder| (map.distance(here, holder), holder != request.next, holder))?;
        let distance = map.distance(here, nearest);
        let upstream = |&at: &NodeId| map.next_hop(at, item.origin);
        let to_origin = map.distance(here, item.origin);
        let is_met_on_route = std::iter::successors(upstream(&here), upstream)
            .take_while(|&at| to_origin - map.distance(at, item.origin) <= distance)
            .any(|at| holders.contains(&at));
        (!is_met_on_route).then_some(nearest)
    }

    /// The nearest planned copy at another cache, even past the origin.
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
        "A controller places copies each period, at or beside the routers that request them.",
    )
    .cite(
        "Wu, Cho, Wang and Tseng, Intelligent data cache based on content popularity \
         and user location for content centric networks, 2019, doi:10.1186/s13673-019-0206-5",
    )
    .params(&[
        Param::seconds("period", 60.0).help("the time between placements"),
        Param::whole("popular", 1, 0, u32::MAX as u64)
            .help("how many contents go on every cache that saw them requested"),
        Param::share("decay", 1.0).help("what each period multiplies counts by; 1 never ages them"),
        Param::choice("fallback", &["next-best", "requesters"])
            .help("where a content goes if its best cache lacks room"),
        Param::choice("copies", &["cover", "one"]).help(
            "how many copies any other content gets: until every requester or its neighbour has one, or one",
        ),
        Param::choice("reach", &["neighbours", "anywhere"])
            .help("which copies a request may use: those on its route or beside its first cache, or all"),
        Param::table_size("the most names that a cache reports in a period, and that the controller keeps"),
    ]);
    const NEEDS: &'static [Need] = &[Need::Map, Need::Controller, Need::Prefetch];
    const TAG_BYTES: u64 = 5;
    /// Whether the request has met a cache.
    type Tag = bool;
    type Message = Control;

    fn new(setup: &Setup<Self>) -> Self {
        let (map, here) = (setup.map(), setup.site.id);
        let more_central = |a: NodeId, b: NodeId| match map.betweenness(b) > map.betweenness(a) {
            true => b,
            false => a,
        };
        let controller_at = map
            .caches()
            .iter()
            .copied()
            .reduce(more_central)
            .unwrap_or(here);
        Self {
            seen: KeyMap::default(),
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

    /// At a request's first cache: counts it for Algorithm 1, line 1, and steers it to a copy as in Figure 3.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) -> Step {
        let item = request.item;
        let is_first = !std::mem::replace(&mut request.tag, true);
        if is_first && (self.seen.len() < self.table_size || self.seen.contains_key(&item.key)) {
            self.seen.entry(item.key).or_insert((item, 0)).1 += 1;
        } else if is_first {
            self.has_overflowed = true;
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
        let holder = match self.reaches_anywhere {
            true => self.nearest_copy(router, item),
            false => self.neighbouring_copy(router, request),
        };
        holder.map_or(Step::Forward, Step::Toward)
    }

    /// Ends the "period of time to collect users' requests" that comes before Algorithms 1 and 2.
    fn on_tick(&mut self, router: &mut Router<Self>) {
        let report = self.seen.drain().map(|(_, entry)| entry).collect();
        router.send(self.controller_at, Control::Report(report));
    }

    /// At the controller, a report may start Algorithms 1 and 2. At any cache, a plan is their output.
    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, message: Control) {
        match (message, &mut self.controller) {
            (Control::Plan(plan), _) => self.follow(router, plan),
            (Control::Report(entries), Some(controller)) => {
                let plan = controller.hear(from, &entries, router.map());
                Self::announce(router, plan);
            }
            (Control::Report(_), None) => {}
        }
    }
}
