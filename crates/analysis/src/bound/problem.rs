//! The placement problem in the form that the solvers use. The network appears only as each
//! client's list of candidate caches, and a cache is known by its index in [`Problem::caches`].

use super::candidates::{CandidateFinder, CandidateList};
use super::costs::{LinkCosts, Routing};
use super::demand::{Demand, ItemDemand};
use super::groups::{self, Group, Membership};
use crate::popularity::ClientShare;
use hopcache_core::NodeId;
use hopcache_core::scheme::Map;
use hopcache_diagnostics::{Error, Result};

/// The maximum number of pairs of a group and a cache that could serve it, together with pairs of a
/// group and a client. Each pair takes about 40 bytes.
const MAX_PAIRS: usize = 50_000_000;

/// A node that has a cache.
pub(super) struct CacheSite {
    pub node: NodeId,
    /// In items or in bytes.
    pub capacity: u64,
}

/// One client of a pattern.
pub(super) struct Requester {
    pub candidates: CandidateList,
    /// The client's share of the pattern's requests.
    pub share: f64,
}

/// The clients that request the items of one pattern.
pub(super) struct Audience {
    pub clients: Vec<Requester>,
    /// The caches that are a candidate for any of those clients, sorted.
    pub caches: Vec<u32>,
}

/// The items, the caches, and who could be served where.
pub(super) struct Problem<'a> {
    /// In order of falling density.
    pub items: &'a [ItemDemand],
    pub caches: Vec<CacheSite>,
    /// Indexed by pattern.
    pub audiences: Vec<Audience>,
    pub groups: Vec<Group>,
    /// Indexed by item.
    pub memberships: Vec<Membership>,
}

impl<'a> Problem<'a> {
    /// Fails if solving the problem would take too much memory.
    pub fn new(
        demand: &'a Demand,
        map: &dyn Map,
        routing: Routing,
        costs: LinkCosts,
    ) -> Result<Self> {
        let (groups, memberships) = groups::group_items(demand, map.caches().len());
        let mut groups_per_pattern = vec![0; demand.patterns.len()];
        for group in &groups {
            groups_per_pattern[group.pattern] += 1;
        }

        let mut finder = CandidateFinder::new(map, routing, costs);
        let mut is_seen = vec![false; map.caches().len()];
        let mut audiences = Vec::new();
        let mut pairs = 0;
        for (pattern, group_count) in demand.patterns.iter().zip(groups_per_pattern) {
            let requester = |&ClientShare { client, share }| Requester {
                candidates: finder.find(client, pattern),
                share,
            };
            let clients: Vec<_> = pattern.clients.iter().map(requester).collect();
            let caches = candidate_caches(&clients, &mut is_seen);
            pairs += group_count * (caches.len() + clients.len());
            if pairs > MAX_PAIRS {
                let error = Error::new("the network and its demand are too large for a bound");
                return Err(
                    error.help("use fewer caches or origins; with a trace, measure fewer requests")
                );
            }
            audiences.push(Audience { clients, caches });
        }

        let cache_site = |&node: &NodeId| CacheSite {
            node,
            capacity: map.site(node).capacity.amount(),
        };
        Ok(Self {
            items: &demand.items,
            caches: map.caches().iter().map(cache_site).collect(),
            audiences,
            groups,
            memberships,
        })
    }

    pub fn total_capacity(&self) -> f64 {
        self.caches.iter().map(|cache| cache.capacity as f64).sum()
    }
}

/// The caches that are a candidate for any of the clients, sorted. `is_seen` is scratch space with
/// an entry for each cache, all false before and after.
fn candidate_caches(clients: &[Requester], is_seen: &mut [bool]) -> Vec<u32> {
    let mut caches = Vec::new();
    for candidate in clients
        .iter()
        .flat_map(|client| client.candidates.as_slice())
    {
        if !is_seen[candidate.cache] {
            is_seen[candidate.cache] = true;
            caches.push(candidate.cache as u32);
        }
    }
    for &cache in &caches {
        is_seen[cache as usize] = false;
    }
    caches.sort_unstable();
    caches
}
