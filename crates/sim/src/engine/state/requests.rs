//! What the simulators work out for each request in a study that runs under `AnyScheme`: its
//! freshness, its share of the caches, and its nearest replica.

use crate::model::{AgeRule, Feature, Model};
use crate::scenario::Scenario;
use crate::topology::RouteTree;
use crate::workload::{ItemOrigins, Request};
use hopcache_core::any_scheme::RequestFacts;
use hopcache_core::{Item, Key, NodeId};

/// Describes the requests of one run.
pub(crate) struct RequestModel<'a> {
    model: &'a Model,
    /// Present if some contents have several origins.
    replicas: Option<ItemOrigins<'a>>,
    /// The time to live that a trace gives the item of its next request.
    next_ttl: Option<(Key, f64)>,
}

impl<'a> RequestModel<'a> {
    pub fn new(scenario: &'a Scenario, seed: u64) -> Self {
        let origins = || ItemOrigins::new(&scenario.workload, &scenario.network, seed);
        Self {
            model: &scenario.model,
            replicas: scenario.has(Feature::Replicas).then(origins),
            next_ttl: None,
        }
    }

    /// Notes that the next request may not be served a copy of `key` that is `seconds` old.
    pub fn set_next_ttl(&mut self, key: Key, seconds: f64) {
        self.next_ttl = Some((key, seconds));
    }

    /// The freshness of a new request's item.
    pub fn take_freshness(&mut self, request: &Request) -> Option<f64> {
        let model = self.model;
        let content = request.item.key - u64::from(request.chunk);
        let of_trace = self.next_ttl.take_if(|(key, _)| *key == request.item.key);
        let of_content = || model.freshness_by_content.as_ref()?.get(&content).copied();
        let of_class = || model.freshness.get(request.class as usize)?.seconds;
        (of_trace.map(|(_, seconds)| seconds))
            .or_else(of_content)
            .or_else(of_class)
    }

    /// The share of the caches that a class uses.
    pub fn share_of(&self, class: usize) -> usize {
        (self.model.shares.as_ref()).map_or(0, |shares| shares.of_class[class])
    }

    /// The facts of a request as it leaves its client.
    pub fn facts(&self, request: &Request, freshness: Option<f64>) -> RequestFacts {
        let of_class = self.model.freshness.get(request.class as usize);
        let mut facts = RequestFacts::default();
        facts.class = request.class;
        facts.share = self.share_of(request.class as usize);
        facts.freshness = freshness;
        facts.ages_from_origin = of_class.is_some_and(|class| class.age == Some(AgeRule::Origin));
        facts.left_origin_at = request.time;
        facts
    }

    /// The origins of an item, in node order.
    pub fn origins_of<'b>(&'b mut self, item: &'b Item) -> &'b [NodeId] {
        let replicas = self.replicas.as_mut().map(|replicas| replicas.of(item.key));
        (replicas.filter(|origins| !origins.is_empty()))
            .unwrap_or(std::slice::from_ref(&item.origin))
    }

    /// The nearest of an item's origins that `at` can reach, by weight, then by links, and then in
    /// node order. Every router on the way to it finds the same one. If none can be reached, it is
    /// the origin that the item already names.
    pub fn nearest_origin<'t>(
        &mut self,
        at: NodeId,
        item: Item,
        routes_to: impl Fn(NodeId) -> &'t RouteTree,
    ) -> NodeId {
        if self.replicas.is_none() {
            return item.origin;
        }
        let length = |&origin: &NodeId| {
            let tree = routes_to(origin);
            let length = (tree.distance[at.index()], tree.hops[at.index()], origin);
            tree.reaches(at).then_some(length)
        };
        let nearest = self.origins_of(&item).iter().filter_map(length).min();
        nearest.map_or(item.origin, |(.., origin)| origin)
    }
}
