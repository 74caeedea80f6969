//! The mean cost of a placement, when requests go as the scheme `fixed` sends them.

use super::ladders::route;
use super::{Demand, Measure, Routing};
use hopcache_core::scheme::Map;
use hopcache_core::{KeyMap, NodeId};

/// `holders` has the caches of each item, in node order. Items past its end have none.
pub(super) fn mean_cost(
    demand: &Demand,
    map: &dyn Map,
    routing: Routing,
    measure: Measure,
    holders: &[Vec<NodeId>],
) -> f64 {
    let mut routes = KeyMap::<(NodeId, NodeId), Vec<(NodeId, f64)>>::default();
    let mut walk = |from, to, holders: &[NodeId]| {
        let nodes = routes.entry((from, to)).or_insert_with(|| route(map, measure, from, to).collect());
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
            let (distance, copy) = holders.iter().map(|&copy| (map.distance(copy, first), copy)).min()?;
            (distance < map.distance(first, origin)).then_some((first, copy))
        });
        match nearest {
            Some((first, copy)) => {
                measure.of_link(map.site(client).delay_ms(first)) + walk(first, copy, holders)
            }
            None => walk(client, origin, holders),
        }
    };
    let mut known = KeyMap::default();
    let costs = demand.wanted.iter().enumerate().map(|(index, wanted)| {
        let (pattern, holders) =
            (&demand.patterns[wanted.pattern], holders.get(index).map_or(&[][..], Vec::as_slice));
        let mean = || {
            pattern
                .clients
                .iter()
                .map(|&(client, share)| share * cost(client, pattern.origin, holders))
                .sum::<f64>()
        };
        wanted.rate * *known.entry((wanted.pattern, holders)).or_insert_with(mean)
    });
    costs.sum()
}
