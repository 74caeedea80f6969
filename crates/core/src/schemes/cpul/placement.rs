//! CPUL's Algorithms 1 and 2, which decide the caches that get a copy of each content.
//!
//! In this file a cache is identified by its position in [`Map::caches`]. As in the paper, a
//! content is *popular* if it is among the most requested, and *normal* otherwise.

use super::plan::PlacementPlan;
use crate::param::Params;
use crate::scheme::Map;
use crate::{Capacity, Item, NodeId};

/// A cache at which requests for one content have entered the network.
#[derive(Clone, Copy)]
pub struct Requester {
    cache: u32,
    /// The number of those requests: r_ij in the paper.
    pub count: f64,
}

/// The requests for one content.
pub struct ContentDemand {
    pub item: Item,
    /// The number of requests at all caches: R_j in the paper.
    pub total: f64,
    /// Sorted by cache.
    pub requesters: Vec<Requester>,
}

impl ContentDemand {
    pub fn new(item: Item) -> Self {
        Self {
            item,
            total: 0.0,
            requesters: Vec::new(),
        }
    }

    /// Adds `count` requests that `cache` has reported.
    pub fn add(&mut self, cache: usize, count: f64) {
        let cache = cache as u32;
        self.total += count;
        match self
            .requesters
            .binary_search_by_key(&cache, |requester| requester.cache)
        {
            Ok(index) => self.requesters[index].count += count,
            Err(index) => self.requesters.insert(index, Requester { cache, count }),
        }
    }
}

/// A cache on which copies can be placed.
struct CandidateCache {
    id: NodeId,
    capacity: Capacity,
    /// This cache and its neighbouring caches, sorted. A copy here *covers* the requests at all of
    /// them.
    neighbourhood: Vec<u32>,
    /// The hops from each cache to this one. It is empty until it is first needed.
    hops: Vec<f64>,
    /// The capacity that the plan in progress has not used, in the unit of `capacity`.
    free: u64,
}

impl CandidateCache {
    fn has_room(&self, item: Item) -> bool {
        self.capacity.cost(item.size) <= self.free
    }

    /// Adds a copy at this cache to the plan, if it fits. Returns whether it did.
    fn try_place(&mut self, item: Item, plan: &mut PlacementPlan) -> bool {
        let fits = self.has_room(item);
        if fits {
            self.free -= self.capacity.cost(item.size);
            plan.add(item, self.id);
        }
        fits
    }

    fn covers(&self, requester: &Requester) -> bool {
        self.neighbourhood.binary_search(&requester.cache).is_ok()
    }

    /// Returns the total hops that all these requests would travel to reach this cache.
    fn hops_from(&mut self, requesters: &[Requester], map: &dyn Map) -> f64 {
        if self.hops.is_empty() {
            self.hops = map
                .caches()
                .iter()
                .map(|&from| f64::from(map.hops(from, self.id)))
                .collect();
        }
        requesters
            .iter()
            .map(|requester| requester.count * self.hops[requester.cache as usize])
            .sum()
    }
}

/// Computes placements. It keeps what it has learned of the topology from one round to the next.
pub struct Placer {
    caches: Vec<CandidateCache>,
    /// Each cache's benefit for the content that is being placed: B_i in the paper.
    benefits: Vec<f64>,
    /// The number of contents that count as popular.
    popular: usize,
    /// Whether a normal content gets copies until all its requests are covered. Otherwise it gets
    /// one.
    repeats_until_covered: bool,
    /// Whether a content whose best cache is full goes to its requesters. Otherwise it goes to the
    /// best cache that has room.
    falls_back_to_requesters: bool,
}

impl Placer {
    pub fn new(params: &Params, map: &dyn Map) -> Self {
        let position = |id| {
            map.caches()
                .binary_search(&id)
                .ok()
                .map(|position| position as u32)
        };
        let cache = |&id| {
            let site = map.site(id);
            let mut neighbourhood: Vec<_> = site
                .neighbouring_caches()
                .chain([id])
                .filter_map(position)
                .collect();
            neighbourhood.sort_unstable();
            CandidateCache {
                id,
                capacity: site.capacity,
                neighbourhood,
                hops: Vec::new(),
                free: 0,
            }
        };
        Self {
            caches: map.caches().iter().map(cache).collect(),
            benefits: vec![0.0; map.caches().len()],
            popular: params.whole("popular") as usize,
            repeats_until_covered: params.choice("copies") == "cover",
            falls_back_to_requesters: params.choice("fallback") == "requesters",
        }
    }

    /// Computes a placement that starts from empty caches. `contents` must be ordered from the most
    /// requested to the least.
    pub fn place<'a>(
        &mut self,
        contents: impl Iterator<Item = &'a ContentDemand>,
        map: &dyn Map,
    ) -> PlacementPlan {
        for cache in &mut self.caches {
            cache.free = cache.capacity.amount();
        }
        let mut plan = PlacementPlan::default();
        for (rank, demand) in contents.enumerate() {
            if self.caches.iter().all(|cache| cache.free == 0) {
                break;
            }
            if rank < self.popular {
                self.place_at_requesters(demand.item, &demand.requesters, &mut plan);
            } else if self.repeats_until_covered {
                self.place_until_covered(demand, map, &mut plan);
            } else {
                self.place_once(demand, map, &mut plan);
            }
        }
        plan
    }

    /// Algorithm 1, lines 4 to 6: places a copy on every requester that has room. The paper's
    /// example also does this for a normal content whose best cache is full.
    fn place_at_requesters(
        &mut self,
        item: Item,
        requesters: &[Requester],
        plan: &mut PlacementPlan,
    ) {
        for requester in requesters {
            self.caches[requester.cache as usize].try_place(item, plan);
        }
    }

    /// Algorithm 2, lines 2 to 9, repeated "until the content of all users' requests cached in
    /// routers".
    ///
    /// The loop also ends when no cache with room covers any remaining request. A content that has
    /// no copy by then gets one on "other routers which has remaining cache capacity".
    fn place_until_covered(
        &mut self,
        demand: &ContentDemand,
        map: &dyn Map,
        plan: &mut PlacementPlan,
    ) {
        let mut uncovered = demand.requesters.clone();
        while !uncovered.is_empty()
            && let Some(best) = self.best_cache(demand.item, &uncovered, map)
        {
            let cache = &mut self.caches[best];
            let covered: Vec<_> = uncovered
                .extract_if(.., |requester| cache.covers(requester))
                .collect();
            if covered.is_empty() {
                if plan.holders(demand.item.key).is_empty() {
                    cache.try_place(demand.item, plan);
                }
                return;
            }
            if !cache.try_place(demand.item, plan) {
                self.place_at_requesters(demand.item, &covered, plan);
            }
        }
    }

    /// Algorithm 2, lines 3 to 5, once: "normal content only caches on the router with the highest
    /// benefit".
    fn place_once(&mut self, demand: &ContentDemand, map: &dyn Map, plan: &mut PlacementPlan) {
        if let Some(best) = self.best_cache(demand.item, &demand.requesters, map)
            && self.caches[best].try_place(demand.item, plan)
        {
            return;
        }
        self.place_at_requesters(demand.item, &demand.requesters, plan);
    }

    /// Algorithm 2, lines 3 to 5: returns the cache with the greatest benefit. Only caches with
    /// room are considered, unless the fallback is to the requesters.
    ///
    /// In place of Equation 5, the benefit is the number of requests at a cache and its neighbours,
    /// as in the paper's example. Ties go to the fewest hops from all the requests, and then to
    /// node order.
    fn best_cache(&mut self, item: Item, requesters: &[Requester], map: &dyn Map) -> Option<usize> {
        self.benefits.fill(0.0);
        for requester in requesters {
            for &neighbour in &self.caches[requester.cache as usize].neighbourhood {
                self.benefits[neighbour as usize] += requester.count;
            }
        }

        let is_candidate =
            |cache: &CandidateCache| self.falls_back_to_requesters || cache.has_room(item);
        let candidates = self
            .caches
            .iter()
            .zip(&self.benefits)
            .filter(|(cache, _)| is_candidate(cache));
        let max_benefit = candidates.map(|(_, &benefit)| benefit).reduce(f64::max)?;

        let mut best: Option<(f64, usize)> = None;
        for (position, (cache, &benefit)) in self.caches.iter_mut().zip(&self.benefits).enumerate()
        {
            if benefit == max_benefit && is_candidate(cache) {
                let hops = cache.hops_from(requesters, map);
                if best.is_none_or(|(fewest, _)| hops < fewest) {
                    best = Some((hops, position));
                }
            }
        }
        best.map(|(_, position)| position)
    }
}
