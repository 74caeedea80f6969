//! Runs every scheme at every point, as often as the study says, on several cores.

use crate::folder::Folder;
use crate::measure::{Measured, measure};
use crate::output::{describe, setting};
use crate::plan::{Contender, Point, Study};
use crate::results::{Results, Row};
use hopcache_analysis::Measure;
use hopcache_core::mix;
use hopcache_input::{Error, Result};
use hopcache_sim::Job;
use rayon::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::OnceLock;

/// How many runs a message names.
const NAMED: usize = 5;

/// How to run a study. None of it changes a figure.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct RunOptions<'a> {
    /// How many runs go at once; 0 for one on each core.
    pub jobs: usize,
    /// Whether to keep the figures of each node and link. A folder always gets them.
    pub detail: bool,
    /// Told now and then how many more requests have been played.
    pub progress: Option<&'a (dyn Fn(u64) + Sync)>,
    /// A folder for the results and their report. Runs that it holds already are not run again.
    pub out: Option<&'a Path>,
    /// Whether to replace whatever results that folder holds.
    pub replace: bool,
}

impl RunOptions<'_> {
    /// Threads for at most so many tasks.
    pub(crate) fn pool(&self, tasks: usize) -> Result<rayon::ThreadPool> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if self.jobs == 0 { cores } else { self.jobs }.min(tasks);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|fault| Error::failure(format!("cannot start {threads} threads: {fault}")))
    }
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

    pub(crate) fn run(
        &self,
        contender: &Contender,
        replication: u64,
        options: &RunOptions,
    ) -> Result<Measured> {
        let best = self.best_placement(contender, replication)?;
        let job = Job {
            scenario: &self.scenario,
            params: &contender.params,
            placement: contender.placement.as_ref().or(best.as_ref()),
            seed: self.seed_of(replication),
            progress: options.progress.unwrap_or(&|_| {}),
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| contender.entry.run(&job)))
            .unwrap_or_else(|_| Err(Error::failure("the run broke down; this is a fault in the program")))?;
        let detail = self.detail && (options.detail || options.out.is_some());
        let mut measured = measure(&self.scenario, &contender.entry, &outcome, detail);
        if self.bound {
            let optimum = |measure| self.optimum(replication, contender.routing(), measure);
            measured.whole.compare_with([&*optimum(Measure::Hops)?, &*optimum(Measure::Latency)?]);
        }
        Ok(measured)
    }
}

/// The first few names, and how many more there are.
fn some_of(names: &[String]) -> String {
    let more = (names.len() > NAMED).then(|| format!("; and {} more", names.len() - NAMED));
    names[..names.len().min(NAMED)].join("; ") + &more.unwrap_or_default()
}

impl Study {
    /// About how many requests the whole study plays, unless that depends on a trace's length or
    /// an automatic warm-up.
    pub fn requests(&self) -> Option<u64> {
        let of = |point: &Point| {
            Some(point.requests()? * (point.replications * point.contenders.len() as u64) as f64)
        };
        self.points.iter().map(of).sum::<Option<f64>>().map(|total| total as u64)
    }

    pub(crate) fn runs(&self) -> usize {
        self.points.iter().map(|point| point.replications as usize * point.contenders.len()).sum()
    }

    /// Runs the study. A run that fails costs only its row, and is among the results'
    /// [`failures`](Results::failures). If no row is left, the first of those is the error.
    pub fn run(&self, options: &RunOptions) -> Result<Results> {
        self.run_quietly(options).inspect(|results| self.warn_if_unsettled(results))
    }

    /// Says nothing of the warm-up.
    pub(crate) fn run_quietly(&self, options: &RunOptions) -> Result<Results> {
        let folder = options.out.map(|path| Folder::open(path, self, options.replace)).transpose()?;
        let pool = options.pool(self.runs())?;
        let results = pool.install(|| self.run_rows(options, folder.as_ref()))?;
        folder.map_or(Ok(()), |folder| pool.install(|| folder.finish(&results)))?;
        Ok(results)
    }

    fn run_rows(&self, options: &RunOptions, folder: Option<&Folder>) -> Result<Results> {
        let rows = self.points.iter().enumerate().flat_map(|(index, point)| {
            point.contenders.iter().map(move |contender| (index, point, contender))
        });
        let rows: Vec<_> = rows.collect();
        // Once a run cannot be stored, no other is begun.
        let halt = OnceLock::new();
        let run_row = |(row, &(index, point, contender)): (usize, &(usize, &Point, &Contender))| {
            let run = |replication: usize| {
                if let Some(stored) = folder.and_then(|folder| folder.load(row, replication)) {
                    options.progress.inspect(|progress| progress(point.requests().unwrap_or(0.0) as u64));
                    return Ok(stored);
                }
                halt.get().cloned().map_or(Ok(()), Err)?;
                let run = point.run(contender, replication as u64, options)?;
                if let Some(Err(error)) = folder.map(|folder| folder.store(row, replication, &run)) {
                    _ = halt.set(error);
                }
                Ok(run)
            };
            let runs: Vec<_> =
                (0..point.replications as usize).into_par_iter().with_max_len(1).map(run).collect();
            let name = |replication: usize| {
                let which = (point.replications > 1).then(|| format!(", replication {}", replication + 1));
                self.name_of(&contender.label, index) + &which.unwrap_or_default()
            };
            let runs = runs.into_iter().enumerate().map(|(n, run)| run.map_err(|error| (error, name(n))));
            Ok(Row::new(index, point, contender, &runs.collect::<Result<Vec<_>, _>>()?))
        };
        let outcomes: Vec<Result<_, (Error, String)>> =
            rows.par_iter().enumerate().with_max_len(1).map(run_row).collect();
        halt.into_inner().map_or(Ok(()), Err)?;

        let (mut rows, mut faults) = (Vec::new(), Vec::<(Error, Vec<String>)>::new());
        for outcome in outcomes {
            match outcome {
                Ok(row) => rows.push(row),
                Err((error, name)) => {
                    match faults.iter_mut().find(|known| known.0.to_string() == error.to_string()) {
                        Some(known) => known.1.push(name),
                        None => faults.push((error, vec![name])),
                    }
                }
            }
        }
        let name_runs = |(error, runs): (Error, Vec<_>)| error.note(format!("failed: {}", some_of(&runs)));
        let mut failures: Vec<_> = faults.into_iter().map(name_runs).collect();
        if rows.is_empty() {
            return Err(failures.swap_remove(0));
        }
        Ok(Results::new(self.swept.clone(), rows, failures))
    }

    pub(crate) fn name_of(&self, label: &str, point: usize) -> String {
        let values: Vec<_> = self.points[point].values.iter().map(setting).collect();
        match values.len() {
            0 => label.into(),
            _ => format!("{label} at {}", describe(self.swept.iter().zip(&values))),
        }
    }

    fn warn_if_unsettled(&self, results: &Results) {
        let unsettled = results.rows().iter().filter(|row| row.is_unsettled());
        let names: Vec<_> = unsettled.map(|row| self.name_of(&row.label, row.point)).collect();
        let is_auto = self.points.iter().all(|point| point.scenario.warmup.is_none());
        let help =
            if is_auto { "give a longer one" } else { "lengthen it, or set workload.warmup = \"auto\"" };
        if !names.is_empty() {
            let (study, names) = (&self.resolved.name, some_of(&names));
            log::warn!("{study}: the warm-up was too short for the caches to settle under {names}: {help}");
        }
    }
}
