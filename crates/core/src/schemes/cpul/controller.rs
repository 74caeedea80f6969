//! CPUL's controller: it adds up the caches' reports, and places afresh once it has them all.

use super::placement::{Demand, Placer};
use super::plan::Plan;
use crate::param::Params;
use crate::scheme::Map;
use crate::{Item, Key, KeyMap, NodeId};

/// A decayed count below this is forgotten.
const FORGOTTEN: f64 = 1e-3;

pub struct Controller {
    demand: KeyMap<Key, Demand>,
    placer: Placer,
    /// Whether each cache has reported in this round, in the order of [`Map::caches`].
    has_reported: Vec<bool>,
    reports: usize,
    table_size: usize,
    /// Whether it has had to forget names to keep to `table_size`.
    pub has_overflowed: bool,
    decay: f64,
}

impl Controller {
    pub fn new(params: &Params, map: &dyn Map) -> Self {
        Self {
            demand: KeyMap::default(),
            placer: Placer::new(params, map),
            has_reported: vec![false; map.caches().len()],
            reports: 0,
            table_size: params.whole("table_size") as usize,
            has_overflowed: false,
            decay: params.number("decay"),
        }
    }

    /// Algorithm 1, line 1, and Equation 1: takes a report, and returns a plan once every cache has
    /// reported. If a report was lost, the round ends when the next one begins.
    pub fn hear(&mut self, from: NodeId, entries: &[(Item, u64)], map: &dyn Map) -> Option<Plan> {
        let position = map.caches().binary_search(&from).ok()?;
        let overdue = self.has_reported[position].then(|| self.place(map));
        self.has_reported[position] = true;
        self.reports += 1;
        for &(item, count) in entries {
            let demand = self
                .demand
                .entry(item.key)
                .or_insert_with(|| Demand::new(item));
            demand.add(position, count as f64);
        }
        overdue.or_else(|| (self.reports == self.has_reported.len()).then(|| self.place(map)))
    }

    /// Algorithm 2, line 1: lists the contents, most requested first, and places them in that order.
    fn place(&mut self, map: &dyn Map) -> Plan {
        self.reports = 0;
        self.has_reported.fill(false);
        // The bits of a positive float sort as the float does.
        let mut order: Vec<_> = self
            .demand
            .values()
            .map(|d| (!d.total.to_bits(), d.item.key, d))
            .collect();
        order.sort_unstable_by_key(|entry| (entry.0, entry.1));
        let surplus: Vec<_> = order
            .drain(self.table_size.min(order.len())..)
            .map(|entry| entry.1)
            .collect();
        let plan = self
            .placer
            .place(order.into_iter().map(|entry| entry.2), map);
        self.has_overflowed |= !surplus.is_empty();
        for key in surplus {
            self.demand.remove(&key);
        }
        self.age();
        plan
    }

    fn age(&mut self) {
        if self.decay < 1.0 {
            self.demand.retain(|_, demand| {
                demand.total *= self.decay;
                demand
                    .requesters
                    .iter_mut()
                    .for_each(|requester| requester.count *= self.decay);
                demand
                    .requesters
                    .retain(|requester| requester.count >= FORGOTTEN);
                !demand.requesters.is_empty()
            });
        }
    }
}
