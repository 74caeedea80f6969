//! The mean cost of a placement, when requests are routed as the scheme `fixed` routes them.

use super::candidates::route_costs;
use super::costs::{LinkCosts, Routing};
use super::demand::{Demand, ItemDemand};
use crate::popularity::ClientShare;
use hopcache_core::scheme::Map;
use hopcache_core::{KeyMap, NodeId};

/// The mean cost of a request. `holders` has the caches of each item, in node order. Items past its
/// end have no copy.
pub(super) fn mean_cost(
    demand: &Demand,
    map: &dyn Map,
    routing: Routing,
    costs: LinkCosts,
    holders: &[Vec<NodeId>],
) -> f64 {
    // A link's cost is linear in the item's size, so the constant and the slope are summed
    // separately.
    let per_request = RequestCosts::new(map, routing, |a, b| costs.between(a, b, 0));
    let constant_part = per_request.weighted_sum(demand, holders, |item| item.rate);
    if !costs.depends_on_size {
        return constant_part;
    }
    let per_byte = RequestCosts::new(map, routing, |a, b| costs.per_byte(a, b));
    let byte_rate = |demand: &ItemDemand| demand.rate * demand.item.size as f64;
    constant_part + per_byte.weighted_sum(demand, holders, byte_rate)
}

/// Computes what requests cost, if `link_cost` gives the cost between two neighbours.
struct RequestCosts<'a, F> {
    map: &'a dyn Map,
    routing: Routing,
    link_cost: F,
    /// The [`route_costs`] between pairs of nodes, kept for reuse.
    routes: KeyMap<(NodeId, NodeId), Vec<(NodeId, f64)>>,
}

impl<'a, F: Fn(NodeId, NodeId) -> f64 + Copy> RequestCosts<'a, F> {
    fn new(map: &'a dyn Map, routing: Routing, link_cost: F) -> Self {
        Self {
            map,
            routing,
            link_cost,
            routes: KeyMap::default(),
        }
    }

    /// The sum over the items of each one's `weight` times the mean cost of its requests.
    fn weighted_sum(
        mut self,
        demand: &Demand,
        holders: &[Vec<NodeId>],
        weight: impl Fn(&ItemDemand) -> f64,
    ) -> f64 {
        // Items with the same pattern and the same holders have the same mean cost.
        let mut mean_costs = KeyMap::default();
        let mut sum = 0.0;
        for (index, item) in demand.items.iter().enumerate() {
            let pattern = &demand.patterns[item.pattern];
            let holders = holders.get(index).map_or(&[][..], Vec::as_slice);
            let mean_cost = mean_costs
                .entry((item.pattern, holders))
                .or_insert_with(|| {
                    let weighted_cost = |&ClientShare { client, share }| {
                        share
                            * self.request_cost(
                                client,
                                pattern.origin_for(client, self.map),
                                holders,
                            )
                    };
                    pattern.clients.iter().map(weighted_cost).sum::<f64>()
                });
            sum += weight(item) * *mean_cost;
        }
        sum
    }

    /// The cost of one client's request. Under nearest-copy routing, a first router that lacks the
    /// item steers the request to the nearest copy, if that copy is nearer than the origin.
    fn request_cost(&mut self, client: NodeId, origin: NodeId, holders: &[NodeId]) -> f64 {
        let map = self.map;
        if self.routing == Routing::Nearest
            && let Some(first_router) = map.next_hop(client, origin)
            && holders.binary_search(&first_router).is_err()
            && let Some((distance, copy)) = holders
                .iter()
                .map(|&copy| (map.distance(copy, first_router), copy))
                .min()
            && distance < map.distance(first_router, origin)
        {
            return (self.link_cost)(client, first_router)
                + self.cost_to_first_copy(first_router, copy, holders);
        }
        self.cost_to_first_copy(client, origin, holders)
    }

    /// The cost along a route as far as the first node that holds a copy, or else to the route's
    /// end.
    fn cost_to_first_copy(&mut self, from: NodeId, to: NodeId, holders: &[NodeId]) -> f64 {
        let route = self
            .routes
            .entry((from, to))
            .or_insert_with(|| route_costs(self.map, self.link_cost, from, to).collect());
        let first_copy = route
            .iter()
            .find(|(node, _)| holders.binary_search(node).is_ok());
        first_copy.or(route.last()).map_or(0.0, |&(_, cost)| cost)
    }
}
