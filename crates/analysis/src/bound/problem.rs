//! The placement problem, with the network reduced to ladders.

use super::demand::{Demand, Wanted};
use super::groups::{self, Group};
use super::ladders::{Ladder, Ladders};
use super::{Costs, Routing};
use hopcache_core::NodeId;
use hopcache_core::scheme::Map;
use hopcache_diagnostics::{Error, Result};

/// The most pairs of a group and a cache that could serve it. Each takes about 40 bytes.
const MOST_PAIRS: usize = 50_000_000;

pub(super) struct Cache {
    pub node: NodeId,
    pub room: u64,
}

/// Who asks for the items of one pattern.
pub(super) struct Audience {
    /// Each client's ladder, and its share of the requests.
    pub clients: Vec<(Ladder, f64)>,
    /// The caches on any of those ladders, in order.
    pub reach: Vec<u32>,
}

pub(super) struct Problem<'a> {
    pub wanted: &'a [Wanted],
    pub caches: Vec<Cache>,
    /// By pattern.
    pub audiences: Vec<Audience>,
    pub groups: Vec<Group>,
    /// For each item, the two groups that it lies between, and its share in the first.
    pub memberships: Vec<([u32; 2], f64)>,
}

impl<'a> Problem<'a> {
    pub fn new(demand: &'a Demand, map: &dyn Map, routing: Routing, costs: Costs) -> Result<Self> {
        let (groups, memberships) = groups::of(demand, map.caches().len());
        let mut group_counts = vec![0; demand.patterns.len()];
        groups
            .iter()
            .for_each(|group| group_counts[group.pattern] += 1);
        let (known, around) = Default::default();
        let mut ladders = Ladders {
            map,
            routing,
            costs,
            known,
            around,
        };
        let (mut audiences, mut pairs, mut is_reached) =
            (Vec::new(), 0, vec![false; map.caches().len()]);
        for (pattern, count) in demand.patterns.iter().zip(group_counts) {
            let clients: Vec<_> = pattern
                .clients
                .iter()
                .map(|&(client, share)| {
                    (
                        ladders.between(client, pattern.origin, pattern.least_size),
                        share,
                    )
                })
                .collect();
            let caches = clients
                .iter()
                .flat_map(|client| client.0.rungs())
                .map(|rung| rung.cache);
            let mut reach: Vec<_> = caches
                .filter(|&cache| !std::mem::replace(&mut is_reached[cache], true))
                .map(|cache| cache as u32)
                .collect();
            reach
                .iter()
                .for_each(|&cache| is_reached[cache as usize] = false);
            reach.sort_unstable();
            pairs += count * (reach.len() + clients.len());
            if pairs > MOST_PAIRS {
                let error = Error::new("the network and its demand are too large for a bound");
                return Err(
                    error.help("use fewer caches or origins; with a trace, measure fewer requests")
                );
            }
            audiences.push(Audience { clients, reach });
        }
        let cache = |&node: &NodeId| Cache {
            node,
            room: map.site(node).capacity.amount(),
        };
        let caches = map.caches().iter().map(cache).collect();
        Ok(Self {
            wanted: &demand.wanted,
            caches,
            audiences,
            groups,
            memberships,
        })
    }
}
