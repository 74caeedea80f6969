//! A point's bounds, its best placements and its run with no caches, each worked out once for all its schemes.

use super::RunOptions;
use crate::caveats::Caveat;
use crate::figures::{Measured, quotient};
use crate::measure::measure;
use crate::metrics::{self as m, Metric};
use crate::plan::{Contender, Point};
use hopcache_analysis::{Demand, Measure, Optimum, Routing};
use hopcache_core::scheme::Need;
use hopcache_diagnostics::{Place, Result};
use hopcache_sim::{Cache, Engine, PlacedCopy, Placement};
use std::sync::Arc;

pub(crate) const ROUTINGS: [(&str, Routing); 2] =
    [("on-path", Routing::OnPath), ("nearest", Routing::Nearest)];
pub(crate) const MEASURES: [(&str, Measure); 2] =
    [("latency", Measure::Latency), ("hops", Measure::Hops)];

/// The share of delayed hits, with no caches, above which the bound is of little use.
const MANY_DELAYED: f64 = 0.05;

pub(super) type Question = (u64, Routing, Measure);

/// The figures of the scheme `none`.
#[derive(Clone, Copy)]
pub(super) struct Baseline {
    hops: Option<f64>,
    latency_ms: Option<f64>,
    serves_all: bool,
    delayed_hit_ratio: Option<f64>,
}

/// The columns that compare one measure with its optimum.
struct Columns {
    measure: Measure,
    own: &'static Metric,
    bound: &'static Metric,
    placed: &'static Metric,
    uncached: &'static Metric,
    baseline: &'static Metric,
    saving: &'static Metric,
}

const COLUMNS: [Columns; 2] = [
    Columns {
        measure: Measure::Hops,
        own: m::MEAN_HOPS,
        bound: m::BOUND_HOPS,
        placed: m::PLACED_HOPS,
        uncached: m::UNCACHED_HOPS,
        baseline: m::BASELINE_HOPS,
        saving: m::SAVING_HOPS,
    },
    Columns {
        measure: Measure::Latency,
        own: m::LATENCY,
        bound: m::BOUND_LATENCY,
        placed: m::PLACED_LATENCY,
        uncached: m::UNCACHED_LATENCY,
        baseline: m::BASELINE_LATENCY,
        saving: m::SAVING_LATENCY,
    },
];

/// What the reader of a bound, or of its placement's figures, must be told.
pub(crate) fn caveats_of(optimum: &Optimum) -> Vec<Caveat> {
    let hindsight = Caveat::new(
        "hindsight",
        "the bound and the best placement know the measured requests in advance, and most placed items have fewer \
         than 10 of them, so no online scheme can come near: measure more requests",
    );
    let candidates = Caveat::new(
        "few-candidates",
        "the best placement chooses among at most 5 million items, and the caches have room for more, so it may be \
         far from the bound",
    );
    let caveats = [
        (optimum.rests_on_hindsight, hindsight),
        (optimum.lacks_candidates, candidates),
    ];
    caveats
        .into_iter()
        .filter(|caveat| caveat.0)
        .map(|caveat| caveat.1)
        .collect()
}

impl Contender {
    pub(crate) fn routing(&self) -> Routing {
        if (self.entry.leaves_path)(&self.params) {
            Routing::Nearest
        } else {
            Routing::OnPath
        }
    }

    /// What its placement is to make least, if one is worked out for it.
    fn aim(&self) -> Option<Measure> {
        let word = self
            .entry
            .needs
            .contains(&Need::Demand)
            .then(|| self.params.choice("measure"))?;
        MEASURES
            .iter()
            .find(|measure| measure.0 == word)
            .map(|measure| measure.1)
    }
}

impl Point {
    pub(crate) fn solve(
        &self,
        (replication, routing, measure): Question,
        options: &RunOptions,
    ) -> Result<Optimum> {
        let demand = Demand::of(&self.scenario, self.seed_of(replication), || {
            self.warmup(replication, options)
        })?;
        demand.optimum(&self.scenario, routing, measure)
    }

    /// Its copies are kept only if a scheme needs them.
    fn optimum(&self, question: Question, options: &RunOptions) -> Result<Arc<Optimum>> {
        let (_, routing, measure) = question;
        self.shared.optima.get(question, || {
            let mut optimum = self.solve(question, options)?;
            if !self
                .contenders
                .iter()
                .any(|scheme| (scheme.routing(), scheme.aim()) == (routing, Some(measure)))
            {
                optimum.copies = Vec::new();
            }
            Ok(Arc::new(optimum))
        })
    }

    /// The placement for a scheme that needs the demand.
    pub(super) fn best_placement(
        &self,
        contender: &Contender,
        replication: u64,
        options: &RunOptions,
    ) -> Result<Option<Placement>> {
        let Some(measure) = contender.aim() else {
            return Ok(None);
        };
        let optimum = self.optimum((replication, contender.routing(), measure), options)?;
        let copies = optimum.copies.iter().map(|&(node, item)| PlacedCopy {
            node,
            key: item.key,
            size: Some(item.size),
            line: 0,
        });
        Ok(Some(Placement {
            file: Place::named("the best placement"),
            copies: copies.collect(),
        }))
    }

    fn baseline(&self, replication: u64, options: &RunOptions) -> Result<Baseline> {
        self.shared.baselines.get(replication, || {
            let mut scenario = self.scenario.clone();
            scenario.caches.fill(Cache::default());
            scenario.warmup = Some(self.warmup(replication, options)?);
            // The progress bar's total leaves this run out.
            let options = RunOptions {
                progress: None,
                ..*options
            };
            let outcome = self.play(
                &Contender::none(),
                &scenario,
                None,
                replication,
                false,
                &options,
            )?;
            let figures = measure(&scenario, &outcome, false).whole;
            let serves_all = outcome.all_service().unserved == 0;
            Ok(Baseline {
                hops: figures.get(m::MEAN_HOPS),
                latency_ms: figures.get(m::LATENCY),
                delayed_hit_ratio: figures.get(m::DELAYED_HIT_RATIO),
                serves_all,
            })
        })
    }

    /// The fall in a measure from no caches to the bound; `None` if there is none.
    fn attainable_saving(&self, optimum: &Optimum, baseline: f64) -> Option<f64> {
        // The expected cost is the baseline without its sampling error, unless queues, timers or detours add to it.
        let is_ideal = self.scenario.engine == Engine::Instant && self.scenario.failures.is_empty();
        let uncached = if is_ideal {
            optimum.uncached
        } else {
            optimum.uncached.max(baseline)
        };
        // With nothing to save, the two differ by rounding alone.
        (optimum.uncached - optimum.bound > 1e-9 * optimum.uncached)
            .then_some(uncached - optimum.bound)
    }

    /// Adds the bound's columns if the study asks for them, and the caveats of any optimum that the run rests on.
    pub(super) fn compare_with_optimum(
        &self,
        contender: &Contender,
        replication: u64,
        run: &mut Measured,
        options: &RunOptions,
    ) -> Result<()> {
        let optimum = |measure| self.optimum((replication, contender.routing(), measure), options);
        if let Some(measure) = contender.aim().or(self.bound.then_some(Measure::Latency)) {
            run.caveats.extend(caveats_of(&*optimum(measure)?));
        }
        if !self.bound {
            return Ok(());
        }
        let baseline = self.baseline(replication, options)?;
        let is_comparable = baseline.serves_all && run.whole.get(m::UNSERVED) == Some(0.0);
        for (columns, uncached) in COLUMNS.iter().zip([baseline.hops, baseline.latency_ms]) {
            let optimum = optimum(columns.measure)?;
            let saving = || {
                let (uncached, own) = (uncached?, run.whole.get(columns.own)?);
                quotient(uncached - own, self.attainable_saving(&optimum, uncached)?)
            };
            let saving = saving().filter(|_| is_comparable);
            run.whole.set(columns.bound, optimum.bound);
            run.whole.set(columns.placed, optimum.placed);
            run.whole.set(columns.uncached, optimum.uncached);
            run.whole.set(columns.saving, saving);
            run.whole.set(columns.baseline, uncached);
        }
        if baseline.delayed_hit_ratio > Some(MANY_DELAYED) {
            let text = "many requests wait in a PIT for another's Data, which the bound leaves out: a scheme can beat \
                        it, and the saving is on top of what aggregation saves";
            run.caveats.push(Caveat::new("aggregation", text));
        }
        if !is_comparable {
            let text =
                "no saving is given: this run, or the run with no caches, left requests unserved";
            run.caveats.push(Caveat::new("no-saving", text));
        } else if run.whole.get(m::SAVING_LATENCY).is_none() {
            let text = "no saving in latency is given: with no caches the round trip is not above the bound";
            run.caveats.push(Caveat::new("nothing-to-save", text));
        }
        Ok(())
    }
}
