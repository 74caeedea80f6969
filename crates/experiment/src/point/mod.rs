//! One run: a scheme at a point, with one replication's seed.

mod memo;
mod optimum;
mod sampled;
mod warmup;

pub(crate) use optimum::{BoundCase, MEASURES, ROUTINGS, caveats_of};

use crate::memory::{self, MemoryWatch};
use crate::options::RunOptions;
use hopcache_analysis::Optimum;
use hopcache_config::{Point, SchemeConfig};
use hopcache_core::scheme::Need;
use hopcache_diagnostics::{Error, Result};
use hopcache_results::{Listings, RunFigures, add_scheme_counters, caveats, measure};
use hopcache_sim::workload::Workload;
use hopcache_sim::{Job, Placement, RunCounts, Scenario};
use memo::Memo;
use optimum::Baseline;
use sampled::SampledCase;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use warmup::{WarmupCase, WarmupLength};

/// What the runs of one point compute only once.
#[derive(Default)]
pub(crate) struct SharedWork {
    optima: Memo<BoundCase, Result<Arc<Optimum>>>,
    /// By replication.
    baselines: Memo<u64, Result<Baseline>>,
    warmups: Memo<WarmupCase, Result<WarmupLength>>,
}

/// Makes the runs of one point.
#[derive(Clone, Copy)]
pub(crate) struct PointRunner<'a> {
    pub point: &'a Point,
    pub shared: &'a SharedWork,
    pub options: &'a RunOptions<'a>,
}

/// How much of a scenario is simulated.
#[derive(PartialEq)]
enum Extent {
    WarmupOnly,
    WholeRun,
}

impl PointRunner<'_> {
    /// Runs the scheme at `index` among the point's, and returns its figures.
    pub fn run(&self, index: usize, replication: u64) -> Result<RunFigures> {
        let scheme = &self.point.schemes[index];
        let mut scenario = scheme.scenario(&self.point.scenario);
        let mut warmup_hit_limit = false;
        if scenario.warmup.is_none() && self.needs_warmup_in_advance(scheme) {
            scenario.to_mut().warmup = Some(self.warmup(replication)?);
            warmup_hit_limit = self.own_warmup(index, replication)?.hit_limit;
        }

        let best_placement = self.best_placement(scheme, replication)?;
        let placement = scheme.placement.as_ref().or(best_placement.as_ref());
        let detail = self.point.detail && self.options.wants_detail();
        if let Some(sampling) = &self.point.sampling {
            let case = SampledCase {
                sampling,
                scheme,
                scenario: &scenario,
                placement,
                replication,
                warmup_hit_limit,
            };
            return self.run_sampled(case, detail);
        }
        let mut outcome =
            self.simulate(scheme, &scenario, placement, replication, Extent::WholeRun)?;
        outcome.limits.warmup_was_truncated |= warmup_hit_limit;

        let mut figures = measure(&scenario, &outcome, detail);
        figures.caveats = caveats::of_run(&scenario, &scheme.entry, &outcome);
        let lists_contents = self.point.lists_contents;
        figures.listings = Listings::of_run(&scenario, &outcome, replication, lists_contents)?;
        self.compare_with_optimum(scheme, replication, &mut figures)?;
        add_scheme_counters(&mut figures.whole, &scheme.entry, &outcome)?;
        Ok(figures)
    }

    /// Whether anything but this run depends on the length of an automatic warm-up. If nothing does,
    /// the run finds the length as it goes, which saves simulating the warm-up twice. That will not
    /// do for a trace, which may end first.
    fn needs_warmup_in_advance(&self, scheme: &SchemeConfig) -> bool {
        self.point.schemes.len() > 1
            || matches!(self.point.scenario.workload, Workload::Trace(_))
            || self.replications_share_warmup()
            || self.point.bound
            || self.point.sampling.is_some()
            || scheme.needs(Need::Demand)
    }

    /// Calls the simulator.
    fn simulate(
        &self,
        scheme: &SchemeConfig,
        scenario: &Scenario,
        placement: Option<&Placement>,
        replication: u64,
        extent: Extent,
    ) -> Result<RunCounts> {
        let run = |job: &Job| scheme.entry.run(job);
        self.with_job(scheme, scenario, placement, replication, extent, run)
    }

    /// Passes a job to `run`. It is an error if the scheme panics, or outgrows the memory.
    fn with_job<T>(
        &self,
        scheme: &SchemeConfig,
        scenario: &Scenario,
        placement: Option<&Placement>,
        replication: u64,
        extent: Extent,
        run: impl FnOnce(&Job) -> Result<T>,
    ) -> Result<T> {
        let estimate = memory::bytes_of_run(self.point, scheme, 1)?;
        let watch = RefCell::new(MemoryWatch::new(estimate)?);
        let job = Job {
            scenario,
            params: &scheme.params,
            placement,
            seed: self.point.seed_of(replication),
            is_warmup_only: extent == Extent::WarmupOnly,
            cores: self.options.cores(),
            host: None,
            progress: &|requests| {
                watch.borrow_mut().check(requests)?;
                self.options.report_progress(requests);
                self.options.check_not_stopped()
            },
        };
        catch_unwind(AssertUnwindSafe(|| run(&job))).unwrap_or_else(|_| {
            let message = "the run broke down; this is a fault in the program";
            Err(Error::failure(message))
        })
    }
}
