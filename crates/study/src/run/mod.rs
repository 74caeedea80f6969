//! Runs every scheme at every point, as often as the study says: on this machine's cores, on a
//! cluster, or in shards.

mod cluster;
mod one;
mod optimum;
mod shard;
mod warmup;

use crate::figures::Measured;
use crate::folder::{Folder, Manifest};
use crate::plan::{Point, Study};
use crate::results::{Results, Row};
pub use cluster::{Cluster, Finished, Parcel, Worker};
use hopcache_diagnostics::{Error, Result};
pub(crate) use one::Shared;
pub(crate) use optimum::{MEASURES, ROUTINGS, caveats_of};
pub use shard::{Shard, merge};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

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
    /// Once this is set, the study soon ends with an error.
    pub stop: Option<&'a AtomicBool>,
    /// A folder for the results and their report. Runs that it holds already are not run again.
    pub out: Option<&'a Path>,
    /// Whether to replace whatever results that folder holds.
    pub replace: bool,
    /// Where to run, if not on this machine.
    pub cluster: Option<&'a dyn Cluster>,
}

impl RunOptions<'_> {
    /// How many threads to use for so many tasks.
    fn threads(&self, tasks: usize) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        if self.jobs == 0 { cores } else { self.jobs }.min(tasks.max(1))
    }

    /// Threads for at most so many tasks.
    pub(crate) fn pool(&self, tasks: usize) -> Result<rayon::ThreadPool> {
        let threads = self.threads(tasks);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|fault| Error::failure(format!("cannot start {threads} threads: {fault}")))
    }

    /// Threads for at most so many of a study's runs, and no more than its memory allows.
    fn pool_for(&self, study: &Study, runs: usize) -> Result<rayon::ThreadPool> {
        let is_remote = self.cluster.is_some();
        self.pool(if is_remote {
            runs
        } else {
            study.runs_that_fit(self.threads(runs), self.wants_detail())?
        })
    }

    fn wants_detail(&self) -> bool {
        self.detail || self.out.is_some()
    }

    /// Tells of so many more requests, and says whether to go on.
    fn advance(&self, requests: u64) -> Result<()> {
        self.progress.inspect(|progress| progress(requests));
        match (
            self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed)),
            self.out,
        ) {
            (false, _) => Ok(()),
            (true, None) => Err(Error::failure("the study was stopped")),
            (true, Some(_)) => Err(Error::failure(
                "the study was stopped; the same command goes on from its finished runs",
            )),
        }
    }
}

/// One run of a study: a row of its results, and a replication. Both count from 0.
pub type RunId = (usize, usize);

/// Every run behind some rows, in order.
pub(crate) fn run_ids(rows: &[Row]) -> impl Iterator<Item = RunId> + '_ {
    rows.iter()
        .enumerate()
        .flat_map(|(index, row)| (0..row.replications as usize).map(move |n| (index, n)))
}

/// The runs of a study, each taken from its folder or else made and put there.
struct Runner<'a> {
    study: &'a Study,
    options: &'a RunOptions<'a>,
    folder: Option<&'a Folder>,
    /// Once a run cannot be stored, no other is begun.
    halt: OnceLock<Error>,
}

impl<'a> Runner<'a> {
    fn new(study: &'a Study, options: &'a RunOptions, folder: Option<&'a Folder>) -> Self {
        Self {
            study,
            options,
            folder,
            halt: OnceLock::new(),
        }
    }

    fn stored(&self, id: RunId) -> Option<Measured> {
        self.folder?
            .load(id)
            .inspect(|_| _ = self.options.advance(self.study.requests_of(id)))
    }

    fn get(&self, id: RunId) -> Result<Measured> {
        if let Some(stored) = self.stored(id) {
            return Ok(stored);
        }
        self.may_go_on()?;
        let (point, contender) = self.study.row(id.0);
        let run = point.run(contender, id.1 as u64, self.options)?;
        if let Some(Err(error)) = self.folder.map(|folder| folder.store(id, &run)) {
            _ = self.halt.set(error);
        }
        Ok(run)
    }

    fn may_go_on(&self) -> Result<()> {
        self.halt
            .get()
            .cloned()
            .map_or_else(|| self.options.advance(0), Err)
    }
}

impl Study {
    /// About how many requests the whole study plays, unless that depends on a trace's length or
    /// an automatic warm-up.
    pub fn requests(&self) -> Option<u64> {
        let of = |point: &Point| {
            Some(point.requests()? * (point.replications * point.contenders.len() as u64) as f64)
        };
        self.points
            .iter()
            .map(of)
            .sum::<Option<f64>>()
            .map(|total| total as u64)
    }

    fn requests_of(&self, id: RunId) -> u64 {
        self.row(id.0).0.requests().unwrap_or(0.0) as u64
    }

    pub(crate) fn runs(&self) -> usize {
        self.points
            .iter()
            .map(|point| point.replications as usize * point.contenders.len())
            .sum()
    }

    /// Runs the study. A run that fails costs only its row, and is among the results'
    /// [`failures`](Results::failures). If no row is left, the first of those is the error.
    pub fn run(&self, options: &RunOptions) -> Result<Results> {
        let warn = |results: &Results| results.warn(&self.resolved.name, self.warms_up_by_itself());
        self.run_quietly(options).inspect(warn)
    }

    fn warms_up_by_itself(&self) -> bool {
        self.points
            .iter()
            .all(|point| point.scenario.warmup.is_none())
    }

    fn open(&self, path: &Path, shard: Option<Shard>, replace: bool) -> Result<Folder> {
        let folder = Folder::open(
            path,
            Manifest {
                shard,
                ..Manifest::of(self)?
            },
            &self.resolved.text(&|name, _| name.into()),
            replace,
        )?;
        folder.keep_study(&self.resolved).map(|()| folder)
    }

    /// Logs no warning about the results.
    pub(crate) fn run_quietly(&self, options: &RunOptions) -> Result<Results> {
        let pool = options.pool_for(self, self.runs())?;
        let folder = options
            .out
            .map(|path| self.open(path, None, options.replace))
            .transpose()?;
        let (runner, rows) = (
            Runner::new(self, options, folder.as_ref()),
            self.blank_rows(),
        );
        let results = match options.cluster {
            Some(cluster) => {
                let remote = runner.send_to(cluster, &rows)?;
                pool.install(|| Results::gather(&self.swept, rows, remote))
            }
            None => pool.install(|| Results::gather(&self.swept, rows, |id| runner.get(id))),
        };
        let results = runner.may_go_on().and(results)?;
        folder.map_or(Ok(()), |folder| pool.install(|| folder.finish(&results)))?;
        Ok(results)
    }
}
