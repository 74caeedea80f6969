//! CPUL: a controller places contents by their popularity and by where they are asked for.
//!
//! Every period, each cache reports the requests for which it was the first cache. The controller,
//! which is the most central cache, places afresh and sends everyone the plan. A cache drops what
//! the plan no longer gives it and fetches the rest from the origins. A request goes from its
//! first cache to the nearest placed copy, even past the origin. Nothing is stored on the way back.

mod controller;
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
    plan: Arc<Plan>,
    period: f64,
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
        let dropped: Vec<_> = held.filter(|&key| !plan.holders(key).contains(&here)).collect();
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
}

impl Scheme for Cpul {
    const INFO: Info =
        Info::new("cpul", "A controller places copies each period, and requests go to the nearest one.")
            .cite(
                "Wu, Cho, Wang and Tseng, Intelligent data cache based on content popularity \
         and user location for content centric networks, 2019",
            )
            .params(&[
                Param::seconds("period", 60.0).help("the time between placements"),
                Param::whole("popular", 1, 0, u32::MAX as u64)
                    .help("how many contents go on every cache that saw them requested"),
                Param::share("decay", 1.0).help("what each period multiplies counts by; 1 never ages them"),
                Param::choice("fallback", &["next-best", "requesters"])
                    .help("where a content goes if its best cache lacks room"),
                Param::table_size(
                    "the most names that a cache reports in a period, and that the controller keeps",
                ),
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
        let controller_at = map.caches().iter().copied().reduce(more_central).unwrap_or(here);
        Self {
            seen: KeyMap::default(),
            table_size: setup.params.whole("table_size") as usize,
            plan: Arc::default(),
            period: setup.params.number("period"),
            controller_at,
            controller: (controller_at == here).then(|| Controller::new(setup.params, map).into()),
        }
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn period(&self) -> Option<f64> {
        Some(self.period)
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<bool>) -> Step {
        let (item, here) = (request.item, router.id());
        let is_first = !std::mem::replace(&mut request.tag, true);
        if is_first && (self.seen.len() < self.table_size || self.seen.contains_key(&item.key)) {
            self.seen.entry(item.key).or_insert((item, 0)).1 += 1;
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
        let others = self.plan.holders(item.key).iter().filter(|&&holder| holder != here);
        let nearest = others.min_by_key(|&&holder| (router.map().distance(here, holder), holder));
        nearest.map_or(Step::Forward, |&holder| Step::Toward(holder))
    }

    fn on_tick(&mut self, router: &mut Router<Self>) {
        let report = self.seen.drain().map(|(_, entry)| entry).collect();
        router.send(self.controller_at, Control::Report(report));
    }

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
