//! One run: a scheme at a point, with one replication's seed.

use super::RunOptions;
use super::optimum::{Baseline, Question};
use super::warmup::Settling;
use crate::caveats;
use crate::figures::Measured;
use crate::measure::{add_counters, measure};
use crate::memo::Memo;
use crate::plan::{Contender, MemoryWatch, Point};
use hopcache_analysis::Optimum;
use hopcache_core::mix;
use hopcache_core::scheme::Need;
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::{Job, Outcome, Placement, Scenario};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// What the runs of one point share. Each key starts with the replication.
#[derive(Default)]
pub(crate) struct Shared {
    pub(super) optima: Memo<Question, Result<Arc<Optimum>>>,
    pub(super) baselines: Memo<u64, Result<Baseline>>,
    /// By the scheme's position.
    pub(super) settlings: Memo<(u64, usize), Result<Settling>>,
}

impl Point {
    /// The seed of one replication. It is the same for every scheme.
    pub(crate) fn seed_of(&self, replication: u64) -> u64 {
        mix(self.seed, replication)
    }

    /// About how many requests one run plays, if that is known beforehand.
    pub(crate) fn requests(&self) -> Option<f64> {
        let scenario = &self.scenario;
        Some(scenario.requests_in(scenario.warmup)? + scenario.requests_in(scenario.measured)?)
    }

    /// Simulates a scheme, and ends with an error if it panics or outgrows the memory.
    pub(super) fn play(
        &self,
        contender: &Contender,
        scenario: &Scenario,
        placement: Option<&Placement>,
        replication: u64,
        is_warmup_only: bool,
        options: &RunOptions,
    ) -> Result<Outcome> {
        let watch = MemoryWatch::new(self.memory_for(contender, 1)?)?;
        let job = Job {
            scenario,
            params: &contender.params,
            placement,
            seed: self.seed_of(replication),
            is_warmup_only,
            progress: &|requests| {
                watch
                    .check(requests)
                    .and_then(|()| options.advance(requests))
            },
        };
        catch_unwind(AssertUnwindSafe(|| contender.entry.run(&job))).unwrap_or_else(|_| {
            Err(Error::failure(
                "the run broke down; this is a fault in the program",
            ))
        })
    }

    /// Runs the scheme at `index` among the point's.
    pub(crate) fn run(
        &self,
        index: usize,
        replication: u64,
        options: &RunOptions,
    ) -> Result<Measured> {
        let contender = &self.contenders[index];
        let mut scenario = contender.scenario(&self.scenario);
        // A lone scheme with no bound finds its automatic warm-up as it goes.
        let is_alone = self.contenders.len() == 1
            && !self.shares_warmup()
            && !self.bound
            && !contender.entry.needs.contains(&Need::Demand);
        let mut warmup_was_cut = false;
        if scenario.warmup.is_none() && !is_alone {
            scenario.to_mut().warmup = Some(self.warmup(replication, options)?);
            warmup_was_cut = self.settling(index, replication, options)?.was_cut;
        }
        let best = self.best_placement(contender, replication, options)?;
        let placement = contender.placement.as_ref().or(best.as_ref());
        let mut outcome =
            self.play(contender, &scenario, placement, replication, false, options)?;
        outcome.limits.warmup_was_cut |= warmup_was_cut;

        let mut measured = measure(&scenario, &outcome, self.detail && options.wants_detail());
        measured.caveats = caveats::of_run(&scenario, &contender.entry, &outcome);
        self.compare_with_optimum(contender, replication, &mut measured, options)?;
        add_counters(&mut measured.whole, &contender.entry, &outcome)?;
        Ok(measured)
    }
}
