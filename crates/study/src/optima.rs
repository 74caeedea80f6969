//! The bounds and best placements of one point, each worked out once for all its schemes.

use crate::plan::{Contender, Point};
use hopcache_analysis::{Demand, Measure, Optimum, Routing};
use hopcache_core::scheme::Need;
use hopcache_input::{Place, Result};
use hopcache_sim::{PlacedCopy, Placement};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) const ROUTINGS: [(&str, Routing); 2] =
    [("on-path", Routing::OnPath), ("nearest", Routing::Nearest)];
pub(crate) const MEASURES: [(&str, Measure); 2] = [("latency", Measure::Latency), ("hops", Measure::Hops)];

type Question = (u64, Routing, Measure);
type Answer = Arc<OnceLock<Result<Arc<Optimum>>>>;

#[derive(Default)]
pub(crate) struct Optima(Mutex<Vec<(Question, Answer)>>);

impl Contender {
    pub(crate) fn routing(&self) -> Routing {
        if (self.entry.leaves_path)(&self.params) { Routing::Nearest } else { Routing::OnPath }
    }

    /// What its placement is to make least, if one is worked out for it.
    fn aim(&self) -> Option<Measure> {
        let word = self.entry.needs.contains(&Need::Demand).then(|| self.params.choice("measure"))?;
        MEASURES.iter().find(|measure| measure.0 == word).map(|measure| measure.1)
    }
}

impl Point {
    pub(crate) fn solve(&self, replication: u64, routing: Routing, measure: Measure) -> Result<Optimum> {
        Demand::of(&self.scenario, self.seed_of(replication))?.optimum(&self.scenario, routing, measure)
    }

    /// Its copies are kept only if a scheme needs them.
    pub(crate) fn optimum(
        &self,
        replication: u64,
        routing: Routing,
        measure: Measure,
    ) -> Result<Arc<Optimum>> {
        let question = (replication, routing, measure);
        let mut known = self.optima.0.lock().unwrap_or_else(PoisonError::into_inner);
        let answer = match known.iter().find(|entry| entry.0 == question) {
            Some(entry) => entry.1.clone(),
            None => known.push_mut((question, Answer::default())).1.clone(),
        };
        drop(known);
        let solve = || {
            let mut optimum = self.solve(replication, routing, measure)?;
            if !self
                .contenders
                .iter()
                .any(|scheme| (scheme.routing(), scheme.aim()) == (routing, Some(measure)))
            {
                optimum.copies = Vec::new();
            }
            Ok(Arc::new(optimum))
        };
        answer.get_or_init(solve).clone()
    }

    /// The placement for a scheme that needs the demand.
    pub(crate) fn best_placement(
        &self,
        contender: &Contender,
        replication: u64,
    ) -> Result<Option<Placement>> {
        let Some(measure) = contender.aim() else { return Ok(None) };
        let optimum = self.optimum(replication, contender.routing(), measure)?;
        let copies = optimum.copies.iter().map(|&(node, item)| PlacedCopy {
            node,
            key: item.key,
            size: Some(item.size),
            line: 0,
        });
        Ok(Some(Placement { file: Place::named("the best placement"), copies: copies.collect() }))
    }
}
