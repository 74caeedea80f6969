//! CPUL's Algorithms 1 and 2, which decide the caches that get a copy of each content.
//!
//! In this file a cache is identified by its position in [`Map::caches`]. As in the paper, a
//! content is *popular* if it is among the most requested, and *normal* otherwise.

use super::benefits::{Benefits, retain_without_branch};
use super::demand::{ContentDemand, Requester};
use super::plan::PlacementPlan;
use crate::param::Params;
use crate::scheme::Map;
use crate::{Capacity, Item, NodeId};

/// A cache on which copies can be placed.
struct CandidateCache {
    id: NodeId,
    capacity: Capacity,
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

    fn learn_hops(&mut self, map: &dyn Map) {
        if self.hops.is_empty() {
            self.hops = map
                .caches()
                .iter()
                .map(|&from| f64::from(map.hops(from, self.id)))
                .collect();
        }
    }

    /// Returns the total hops that all these requests would travel to reach this cache.
    fn hops_from(&self, requesters: &[Requester]) -> f64 {
        requesters
            .iter()
            .map(|requester| requester.count * self.hops[requester.cache as usize])
            .sum()
    }
}

/// A cache that shares the greatest benefit, and the total hops to it from the uncovered requests.
#[derive(Clone, Copy)]
struct TiedCache {
    position: usize,
    hops: f64,
}

/// Computes placements. It keeps what it has learned of the topology from one round to the next.
pub struct Placer {
    caches: Vec<CandidateCache>,
    /// For the content that is being placed.
    benefits: Benefits,
    /// The caches that had the greatest benefit at the latest choice, in order.
    tied: Vec<TiedCache>,
    /// That benefit.
    greatest: f64,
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
        let cache = |&id| CandidateCache {
            id,
            capacity: map.site(id).capacity,
            hops: Vec::new(),
            free: 0,
        };
        Self {
            caches: map.caches().iter().map(cache).collect(),
            benefits: Benefits::new(map),
            tied: Vec::new(),
            greatest: 0.0,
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
        self.start_content(demand);
        while let Some(best) = self.best_cache(map) {
            let covered = self.benefits.cover(best);
            if covered.is_empty() {
                if plan.holders(demand.item.key).is_empty() {
                    self.caches[best].try_place(demand.item, plan);
                }
                return;
            }
            if !self.caches[best].try_place(demand.item, plan) {
                for requester in covered {
                    self.caches[requester.cache as usize].try_place(demand.item, plan);
                }
            }
        }
    }

    /// Algorithm 2, lines 3 to 5, once: "normal content only caches on the router with the highest
    /// benefit".
    fn place_once(&mut self, demand: &ContentDemand, map: &dyn Map, plan: &mut PlacementPlan) {
        self.start_content(demand);
        if let Some(best) = self.best_cache(map)
            && self.caches[best].try_place(demand.item, plan)
        {
            return;
        }
        self.place_at_requesters(demand.item, &demand.requesters, plan);
    }

    /// Computes the benefits for a content. Only caches with room are candidates, unless the
    /// fallback is to the requesters.
    fn start_content(&mut self, demand: &ContentDemand) {
        self.tied.clear();
        let is_candidate =
            |cache: &CandidateCache| self.falls_back_to_requesters || cache.has_room(demand.item);
        self.benefits
            .start(&demand.requesters, self.caches.iter().map(is_candidate));
    }

    /// Algorithm 2, lines 3 to 5: returns the candidate with the greatest benefit, if any request is
    /// uncovered. Ties go to the fewest hops from all those requests, and then to node order.
    fn best_cache(&mut self, map: &dyn Map) -> Option<usize> {
        if self.benefits.are_all_covered() {
            return None;
        }

        // Benefits only fall. So the caches that still have the greatest one are still the best.
        let Self {
            benefits,
            greatest,
            tied,
            ..
        } = self;
        retain_without_branch(tied, |tie| {
            benefits.is_exact() & (benefits.of(tie.position) == *greatest)
        });
        for tie in tied.iter_mut() {
            tie.hops -= self.caches[tie.position].hops_from(benefits.covered());
        }
        if tied.is_empty() {
            self.find_tied(map)?;
        }

        // The bits of floats that are not negative sort as the floats do.
        let best = self.tied.iter().min_by_key(|tie| tie.hops.to_bits())?;
        Some(best.position)
    }

    /// Lists the candidates with the greatest benefit, if there is any candidate.
    fn find_tied(&mut self, map: &dyn Map) -> Option<()> {
        self.greatest = self.benefits.greatest()?;
        self.benefits.for_each_with(self.greatest, |position| {
            self.caches[position].learn_hops(map);
            self.tied.push(TiedCache {
                position,
                hops: 0.0,
            });
        });
        if self.tied.len() > 1 {
            let uncovered = self.benefits.uncovered();
            for tie in &mut self.tied {
                tie.hops = self.caches[tie.position].hops_from(uncovered);
            }
        }
        Some(())
    }
}
