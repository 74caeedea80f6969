//! The mean cost of a placement, when requests go as the scheme `fixed` sends them.

use super::demand::Wanted;
use super::ladders::route;
use super::{Costs, Demand, Routing};
use hopcache_core::scheme::Map;
use hopcache_core::{KeyMap, NodeId};

/// `holders` has the caches of each item, in node order. Items past its end have none.
pub(super) fn mean_cost(
    demand: &Demand,
    map: &dyn Map,
    routing: Routing,
    costs: Costs,
    holders: &[Vec<NodeId>],
) -> f64 {
    let fixed = weighted_cost(
        demand,
        map,
        routing,
        holders,
        |a, b| costs.between(a, b, 0),
        |wanted| wanted.rate,
    );
    if !costs.counts_sending {
        return fixed;
    }
    let bytes = |wanted: &Wanted| wanted.rate * wanted.item.size as f64;
    fixed
        + weighted_cost(
            demand,
            map,
            routing,
            holders,
            |a, b| costs.per_byte(a, b),
            bytes,
        )
}

/// The sum over the items of each one's `weight` times the mean cost of its requests' links.
fn weighted_cost(
    demand: &Demand,
    map: &dyn Map,
    routing: Routing,
    holders: &[Vec<NodeId>],
    cost_between: impl Fn(NodeId, NodeId) -> f64 + Copy,
    weight: impl Fn(&Wanted) -> f64,
) -> f64 {
    let mut routes = KeyMap::<(NodeId, NodeId), Vec<(NodeId, f64)>>::default();
    let mut walk = |from, to, holders: &[NodeId]| {
        let nodes = routes
            .entry((from, to))
            .or_insert_with(|| route(map, cost_between, from, to).collect());
        nodes
            .iter()
            .find(|node| holders.binary_search(&node.0).is_ok())
            .or(nodes.last())
            .map_or(0.0, |node| node.1)
    };
    let mut cost = |client, origin, holders: &[NodeId]| {
        let first = map
            .next_hop(client, origin)
            .filter(|first| routing == Routing::Nearest && holders.binary_search(first).is_err());
        let nearest = first.and_then(|first| {
            let (distance, copy) = holders
                .iter()
                .map(|&copy| (map.distance(copy, first), copy))
                .min()?;
            (distance < map.distance(first, origin)).then_some((first, copy))
        });
        match nearest {
            Some((first, copy)) => cost_between(client, first) + walk(first, copy, holders),
            None => walk(client, origin, holders),
        }
    };
    let mut known = KeyMap::default();
    let costs = demand.wanted.iter().enumerate().map(|(index, wanted)| {
        let (pattern, holders) = (
            &demand.patterns[wanted.pattern],
            holders.get(index).map_or(&[][..], Vec::as_slice),
        );
        let mean = || {
            pattern
                .clients
                .iter()
                .map(|&(client, share)| share * cost(client, pattern.origin, holders))
                .sum::<f64>()
        };
        weight(wanted) * *known.entry((wanted.pattern, holders)).or_insert_with(mean)
    });
    costs.sum()
}
