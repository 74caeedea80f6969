//! CPUL's Algorithms 1 and 2: which caches get a copy of each content.
//!
//! Caches are named by their position in [`Map::caches`].

use super::plan::Plan;
use crate::param::Params;
use crate::scheme::Map;
use crate::{Capacity, Item, NodeId};

/// A first cache, and how many requests for one content it has seen: r_ij in the paper.
#[derive(Clone, Copy)]
pub struct Requester {
    cache: u32,
    pub count: f64,
}

/// The requests for one content.
pub struct Demand {
    pub item: Item,
    /// R_j in the paper.
    pub total: f64,
    /// In the order of the caches.
    pub requesters: Vec<Requester>,
}

impl Demand {
    pub fn new(item: Item) -> Self {
        Self {
            item,
            total: 0.0,
            requesters: Vec::new(),
        }
    }

    pub fn add(&mut self, cache: usize, count: f64) {
        let cache = cache as u32;
        self.total += count;
        match self
            .requesters
            .binary_search_by_key(&cache, |requester| requester.cache)
        {
            Ok(at) => self.requesters[at].count += count,
            Err(at) => self.requesters.insert(at, Requester { cache, count }),
        }
    }
}

struct Cache {
    id: NodeId,
    capacity: Capacity,
    /// This cache and the neighbouring caches, in order. A copy here covers the requests at these.
    neighbourhood: Vec<u32>,
    /// Hops to here from each cache; filled when first wanted.
    hops: Vec<f64>,
    free: u64,
}

impl Cache {
    fn has_room(&self, item: Item) -> bool {
        self.capacity.cost(item.size) <= self.free
    }

    /// Adds a copy to the plan, if it fits.
    fn take(&mut self, item: Item, plan: &mut Plan) -> bool {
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

    /// The hops that all these requests would travel to here.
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

pub struct Placer {
    caches: Vec<Cache>,
    /// Each cache's benefit for the content in hand: B_i in the paper.
    benefits: Vec<f64>,
    popular: usize,
    /// Whether a normal content gets copies until its requests are covered, and not just one.
    covers: bool,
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
            Cache {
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
            covers: params.choice("copies") == "cover",
            falls_back_to_requesters: params.choice("fallback") == "requesters",
        }
    }

    /// Fills empty caches with the contents, which come most requested first.
    pub fn place<'a>(&mut self, contents: impl Iterator<Item = &'a Demand>, map: &dyn Map) -> Plan {
        for cache in &mut self.caches {
            cache.free = cache.capacity.amount();
        }
        let mut plan = Plan::default();
        for (rank, demand) in contents.enumerate() {
            if self.caches.iter().all(|cache| cache.free == 0) {
                break;
            }
            if rank < self.popular {
                self.place_at_requesters(demand.item, &demand.requesters, &mut plan);
            } else if self.covers {
                self.place_until_covered(demand, map, &mut plan);
            } else {
                self.place_once(demand, map, &mut plan);
            }
        }
        plan
    }

    /// Algorithm 1, lines 4 to 6. The paper's example also does this for a normal content whose best
    /// cache is full.
    fn place_at_requesters(&mut self, item: Item, requesters: &[Requester], plan: &mut Plan) {
        for requester in requesters {
            self.caches[requester.cache as usize].take(item, plan);
        }
    }

    /// Algorithm 2, lines 2 to 9, repeated "until the content of all users' requests cached in routers".
    /// It also ends when no cache with room is near a request that is left. A content that then has no copy
    /// gets one on "other routers which has remaining cache capacity".
    fn place_until_covered(&mut self, demand: &Demand, map: &dyn Map, plan: &mut Plan) {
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
                    cache.take(demand.item, plan);
                }
                return;
            }
            if !cache.take(demand.item, plan) {
                self.place_at_requesters(demand.item, &covered, plan);
            }
        }
    }

    /// Algorithm 2, lines 3 to 5, once: "normal content only caches on the router with the highest benefit".
    fn place_once(&mut self, demand: &Demand, map: &dyn Map, plan: &mut Plan) {
        let best = self.best_cache(demand.item, &demand.requesters, map);
        if !best.is_some_and(|best| self.caches[best].take(demand.item, plan)) {
            self.place_at_requesters(demand.item, &demand.requesters, plan);
        }
    }

    /// Algorithm 2, lines 3 to 5: the cache with room that has the greatest benefit. In place of Equation 5,
    /// the benefit is the number of requests at a cache and its neighbours, as in the paper's example.
    /// Ties go to the fewest hops from all the requests, and then to node order.
    fn best_cache(&mut self, item: Item, requesters: &[Requester], map: &dyn Map) -> Option<usize> {
        self.benefits.fill(0.0);
        for requester in requesters {
            for &near in &self.caches[requester.cache as usize].neighbourhood {
                self.benefits[near as usize] += requester.count;
            }
        }
        let is_candidate = |cache: &Cache| self.falls_back_to_requesters || cache.has_room(item);
        let candidates = self
            .caches
            .iter()
            .zip(&self.benefits)
            .filter(|(cache, _)| is_candidate(cache));
        let greatest = candidates.map(|(_, &benefit)| benefit).reduce(f64::max)?;
        let mut best: Option<(f64, usize)> = None;
        for (position, (cache, &benefit)) in self.caches.iter_mut().zip(&self.benefits).enumerate()
        {
            if benefit == greatest && is_candidate(cache) {
                let hops = cache.hops_from(requesters, map);
                if best.is_none_or(|(fewest, _)| hops < fewest) {
                    best = Some((hops, position));
                }
            }
        }
        best.map(|(_, position)| position)
    }
}
