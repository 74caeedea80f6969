//! Compares a run with the best fixed placement, and with a run that has no caches.
//!
//! `docs/optimum.md` defines the bound and the attainable saving.

use super::{Extent, PointRunner};
use crate::options::RunOptions;
use hopcache_analysis::{CostMetric, Demand, Optimum, Routing};
use hopcache_config::SchemeConfig;
use hopcache_core::scheme::Need;
use hopcache_diagnostics::{Place, Result};
use hopcache_results::caveats::Caveat;
use hopcache_results::metrics::{self, Metric};
use hopcache_results::{Figures, RunFigures, measure, quotient};
use hopcache_sim::{CacheConfig, Engine, PlacedCopy, Placement};
use std::sync::Arc;

pub(crate) const ROUTINGS: [(&str, Routing); 2] =
    [("on-path", Routing::OnPath), ("nearest", Routing::Nearest)];
pub(crate) const MEASURES: [(&str, CostMetric); 2] =
    [("latency", CostMetric::Latency), ("hops", CostMetric::Hops)];

/// If more than this share of requests are delayed hits with no caches, the bound is of little use.
const MAX_DELAYED_HIT_RATIO: f64 = 0.05;

/// Which of a point's bounds is meant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct BoundCase {
    pub replication: u64,
    pub routing: Routing,
    pub measure: CostMetric,
}

/// The figures of the scheme `none`.
pub(super) type Baseline = Arc<Figures>;

/// The columns that compare one measure with its optimum.
struct Columns {
    measure: CostMetric,
    /// The measure in a run.
    simulated: &'static Metric,
    bound: &'static Metric,
    placed: &'static Metric,
    uncached: &'static Metric,
    baseline: &'static Metric,
    saving: &'static Metric,
}

const COLUMNS: [Columns; 2] = [
    Columns {
        measure: CostMetric::Hops,
        simulated: metrics::MEAN_HOPS,
        bound: metrics::BOUND_HOPS,
        placed: metrics::PLACED_HOPS,
        uncached: metrics::UNCACHED_HOPS,
        baseline: metrics::BASELINE_HOPS,
        saving: metrics::SAVING_HOPS,
    },
    Columns {
        measure: CostMetric::Latency,
        simulated: metrics::LATENCY,
        bound: metrics::BOUND_LATENCY,
        placed: metrics::PLACED_LATENCY,
        uncached: metrics::UNCACHED_LATENCY,
        baseline: metrics::BASELINE_LATENCY,
        saving: metrics::SAVING_LATENCY,
    },
];

/// What the reader of a bound, or of its placement's figures, must be told.
pub(crate) fn caveats_of(optimum: &Optimum) -> Vec<Caveat> {
    let mut caveats = Vec::new();
    if optimum.rests_on_hindsight {
        let text = "the bound and the best placement know the measured requests in advance, and \
                    most placed items have fewer than 10 of them, so no online scheme can come \
                    near: measure more requests";
        caveats.push(Caveat::new("hindsight", text));
    }
    if optimum.lacks_candidates {
        let text = "the best placement chooses among at most 5 million items, and the caches have \
                    room for more, so it may be far from the bound";
        caveats.push(Caveat::new("few-candidates", text));
    }
    caveats
}

/// The routing whose bound holds for a scheme.
fn routing_of(scheme: &SchemeConfig) -> Routing {
    if (scheme.entry.leaves_path)(&scheme.params) {
        Routing::Nearest
    } else {
        Routing::OnPath
    }
}

/// What a scheme's placement is to minimise, if one is computed for it, as for `best-fixed`.
fn placement_measure(scheme: &SchemeConfig) -> Option<CostMetric> {
    if !scheme.needs(Need::Demand) {
        return None;
    }
    let word = scheme.params.choice("measure");
    let (_, measure) = MEASURES.into_iter().find(|&(name, _)| name == word)?;
    Some(measure)
}

impl PointRunner<'_> {
    /// Computes a bound, and a placement that is close to it.
    pub fn solve(&self, case: BoundCase) -> Result<Optimum> {
        let scenario = &self.point.scenario;
        let seed = self.point.seed_of(case.replication);
        let demand = Demand::of(scenario, seed, || self.warmup(case.replication))?;
        demand.optimum(scenario, case.routing, case.measure)
    }

    /// The optimum for a scheme's routing. To save memory, its placement is kept only if some scheme
    /// of the point runs with it.
    fn optimum(
        &self,
        scheme: &SchemeConfig,
        measure: CostMetric,
        replication: u64,
    ) -> Result<Arc<Optimum>> {
        let routing = routing_of(scheme);
        let case = BoundCase {
            replication,
            routing,
            measure,
        };
        self.shared.optima.get(case, || {
            let _core = hopcache_sim::BusyCore::claim();
            let mut optimum = self.solve(case)?;
            let uses_placement = |other: &SchemeConfig| {
                routing_of(other) == routing && placement_measure(other) == Some(measure)
            };
            if !self.point.schemes.iter().any(uses_placement) {
                optimum.copies = Vec::new();
            }
            Ok(Arc::new(optimum))
        })
    }

    /// The placement that is computed for a scheme, if it needs one.
    pub(super) fn best_placement(
        &self,
        scheme: &SchemeConfig,
        replication: u64,
    ) -> Result<Option<Placement>> {
        let Some(measure) = placement_measure(scheme) else {
            return Ok(None);
        };
        let optimum = self.optimum(scheme, measure, replication)?;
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

    /// Simulates one replication's requests with no caches.
    fn baseline(&self, replication: u64) -> Result<Baseline> {
        self.shared.baselines.get(replication, || {
            let mut scenario = self.point.scenario.clone();
            scenario.caches.fill(CacheConfig::default());
            scenario.warmup = Some(self.warmup(replication)?);
            // The total of the progress bar does not include this run.
            let options = RunOptions {
                progress: None,
                ..*self.options
            };
            let runner = PointRunner {
                options: &options,
                ..*self
            };
            let none = SchemeConfig::none();
            let outcome = runner.simulate(&none, &scenario, None, replication, Extent::WholeRun)?;
            Ok(Arc::new(measure(&scenario, &outcome, false).whole))
        })
    }

    /// How far a fixed placement could lower a measure from its value with no caches, which was
    /// simulated as `baseline`. It is `None` if there is nothing to save.
    fn attainable_saving(&self, optimum: &Optimum, baseline: f64) -> Option<f64> {
        /// With nothing to save, the two costs differ by rounding alone.
        const ROUNDING: f64 = 1e-9;
        if optimum.uncached - optimum.bound <= ROUNDING * optimum.uncached {
            return None;
        }
        // The expected cost with no caches equals the baseline without its sampling error, unless
        // queues, timers or detours add to the baseline.
        let scenario = &self.point.scenario;
        let uncached = if scenario.engine == Engine::Instant && scenario.failures.is_empty() {
            optimum.uncached
        } else {
            optimum.uncached.max(baseline)
        };
        Some(uncached - optimum.bound)
    }

    /// Adds the caveats of any optimum that a run rests on, and the bound's columns if the study asks
    /// for them.
    pub(super) fn compare_with_optimum(
        &self,
        scheme: &SchemeConfig,
        replication: u64,
        run: &mut RunFigures,
    ) -> Result<()> {
        let of_bound = self.point.bound.then_some(CostMetric::Latency);
        if let Some(measure) = placement_measure(scheme).or(of_bound) {
            let optimum = self.optimum(scheme, measure, replication)?;
            run.caveats.extend(caveats_of(&optimum));
        }
        if let Some(feature) = self.point.scenario.feature_without_bound()
            && placement_measure(scheme).is_some()
        {
            let text = format!(
                "the best placement is chosen with no regard to {}, so a better one may exist",
                feature.in_words()
            );
            run.caveats.push(Caveat::new("placement-ignores", text));
        }
        if !self.point.bound {
            return Ok(());
        }

        let baseline = self.baseline(replication)?;
        let serves_all = |figures: &Figures| figures.get(metrics::UNSERVED) == Some(0.0);
        let is_comparable = serves_all(&baseline) && serves_all(&run.whole);
        for columns in COLUMNS {
            let optimum = self.optimum(scheme, columns.measure, replication)?;
            let without_caches = baseline.get(columns.simulated);
            let saving = match (without_caches, run.whole.get(columns.simulated)) {
                (Some(without), Some(with)) if is_comparable => self
                    .attainable_saving(&optimum, without)
                    .and_then(|attainable| quotient(without - with, attainable)),
                _ => None,
            };
            run.whole.set(columns.bound, optimum.bound);
            run.whole.set(columns.placed, optimum.placed);
            run.whole.set(columns.uncached, optimum.uncached);
            run.whole.set(columns.saving, saving);
            run.whole.set(columns.baseline, without_caches);
        }

        if baseline.get(metrics::DELAYED_HIT_RATIO) > Some(MAX_DELAYED_HIT_RATIO) {
            let text = "many requests wait in a PIT for another's Data, which the bound leaves out: \
                        a scheme can beat it, and the saving is on top of what aggregation saves";
            run.caveats.push(Caveat::new("aggregation", text));
        }
        if !is_comparable {
            let text =
                "no saving is given: this run, or the run with no caches, left requests unserved";
            run.caveats.push(Caveat::new("no-saving", text));
        } else if run.whole.get(metrics::SAVING_LATENCY).is_none() {
            let text = "no saving in latency is given: with no caches the round trip is not above the bound";
            run.caveats.push(Caveat::new("nothing-to-save", text));
        }
        Ok(())
    }
}
