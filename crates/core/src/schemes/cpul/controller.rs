//! CPUL's controller: from reported requests to a placement.
//!
//! The paper's equations define no benefit that can be computed; this reading gives its worked
//! example. Contents are placed most requested first. A popular one goes on every cache that saw
//! it requested. Any other gets one copy, where the requests seen at the cache and its neighbours
//! are the most.

use super::plan::Plan;
use crate::param::Params;
use crate::scheme::Map;
use crate::{Capacity, Item, Key, KeyMap, NodeId};

/// A decayed count below this is forgotten.
const FORGOTTEN: f64 = 1e-3;

/// The requests for one content. Caches are named by their position in the controller's list.
struct Demand {
    item: Item,
    total: f64,
    /// In the order of the caches.
    by_cache: Vec<(u32, f64)>,
}

struct Cache {
    id: NodeId,
    capacity: Capacity,
    neighbours: Vec<usize>,
    /// Hops to here from each cache; filled when first wanted.
    hops: Vec<f64>,
    reported: bool,
    free: u64,
    benefit: f64,
}

impl Cache {
    fn has_room(&self, item: Item) -> bool {
        self.capacity.cost(item.size) <= self.free
    }
}

pub struct Controller {
    demand: KeyMap<Key, Demand>,
    caches: Vec<Cache>,
    reports: usize,
    popular: usize,
    table_size: usize,
    decay: f64,
    fall_back_to_requesters: bool,
}

impl Controller {
    pub fn new(params: &Params, map: &dyn Map) -> Self {
        let position = |id| map.caches().binary_search(&id).ok();
        let cache = |&id| Cache {
            id,
            capacity: map.site(id).capacity,
            neighbours: map.site(id).neighbouring_caches().filter_map(position).collect(),
            hops: Vec::new(),
            reported: false,
            free: 0,
            benefit: 0.0,
        };
        Self {
            demand: KeyMap::default(),
            caches: map.caches().iter().map(cache).collect(),
            reports: 0,
            popular: params.whole("popular") as usize,
            table_size: params.whole("table_size") as usize,
            decay: params.number("decay"),
            fall_back_to_requesters: params.choice("fallback") == "requesters",
        }
    }

    /// Takes a report, and returns a plan once every cache has reported. If a report was lost,
    /// the round ends when the next one begins.
    pub fn hear(&mut self, from: NodeId, entries: &[(Item, u64)], map: &dyn Map) -> Option<Plan> {
        let position = map.caches().binary_search(&from).ok()?;
        let overdue = self.caches[position].reported.then(|| self.place(map));
        self.caches[position].reported = true;
        self.reports += 1;
        for &(item, count) in entries {
            let demand = self.demand.entry(item.key).or_insert_with(|| Demand {
                item,
                total: 0.0,
                by_cache: Vec::new(),
            });
            demand.total += count as f64;
            match demand.by_cache.binary_search_by_key(&(position as u32), |seen| seen.0) {
                Ok(at) => demand.by_cache[at].1 += count as f64,
                Err(at) => demand.by_cache.insert(at, (position as u32, count as f64)),
            }
        }
        overdue.or_else(|| (self.reports == self.caches.len()).then(|| self.place(map)))
    }

    fn place(&mut self, map: &dyn Map) -> Plan {
        self.reports = 0;
        for cache in &mut self.caches {
            cache.reported = false;
            cache.free = cache.capacity.amount();
        }
        let mut demand = std::mem::take(&mut self.demand);
        // The bits of a positive float sort as the float does.
        let mut order: Vec<_> = demand.values().map(|d| (!d.total.to_bits(), d.item.key, d)).collect();
        order.sort_unstable_by_key(|entry| (entry.0, entry.1));
        let surplus: Vec<_> = order.drain(self.table_size.min(order.len())..).map(|entry| entry.1).collect();
        let mut plan = Plan::default();
        for (rank, (_, _, wanted)) in order.into_iter().enumerate() {
            if self.caches.iter().all(|cache| cache.free == 0) {
                break;
            }
            let best = (rank >= self.popular).then(|| self.best_cache(wanted, map)).flatten();
            let mut put = |cache: &mut Cache| {
                let fits = cache.has_room(wanted.item);
                if fits {
                    cache.free -= cache.capacity.cost(wanted.item.size);
                    plan.add(wanted.item, cache.id);
                }
                fits
            };
            if !best.is_some_and(|best| put(&mut self.caches[best])) {
                for &(requester, _) in &wanted.by_cache {
                    put(&mut self.caches[requester as usize]);
                }
            }
        }
        surplus.iter().for_each(|key| _ = demand.remove(key));
        self.demand = demand;
        self.age();
        plan
    }

    /// The greatest benefit; then the fewest request-weighted hops; then node order.
    fn best_cache(&mut self, wanted: &Demand, map: &dyn Map) -> Option<usize> {
        let caches = &mut self.caches;
        caches.iter_mut().for_each(|cache| cache.benefit = 0.0);
        for &(requester, count) in &wanted.by_cache {
            let requester = requester as usize;
            caches[requester].benefit += count;
            for index in 0..caches[requester].neighbours.len() {
                let neighbour = caches[requester].neighbours[index];
                caches[neighbour].benefit += count;
            }
        }
        let eligible = |cache: &Cache| self.fall_back_to_requesters || cache.has_room(wanted.item);
        let benefits = caches.iter().filter(|cache| eligible(cache)).map(|cache| cache.benefit);
        let greatest = benefits.reduce(f64::max)?;
        let mut best: Option<(f64, usize)> = None;
        for (position, cache) in caches.iter_mut().enumerate() {
            if cache.benefit < greatest || !eligible(cache) {
                continue;
            }
            if cache.hops.is_empty() {
                let hops_from = |&from| f64::from(map.hops(from, cache.id));
                cache.hops = map.caches().iter().map(hops_from).collect();
            }
            let weighted = |&(from, count): &(u32, f64)| count * cache.hops[from as usize];
            let hops: f64 = wanted.by_cache.iter().map(weighted).sum();
            if best.is_none_or(|(fewest, _)| hops < fewest) {
                best = Some((hops, position));
            }
        }
        best.map(|(_, position)| position)
    }

    fn age(&mut self) {
        if self.decay < 1.0 {
            self.demand.retain(|_, demand| {
                demand.total *= self.decay;
                demand.by_cache.iter_mut().for_each(|seen| seen.1 *= self.decay);
                demand.by_cache.retain(|seen| seen.1 >= FORGOTTEN);
                !demand.by_cache.is_empty()
            });
        }
    }
}
