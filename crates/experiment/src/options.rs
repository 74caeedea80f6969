//! How a study is to be run.

use crate::cluster::Cluster;
use hopcache_diagnostics::{Error, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

/// A folder to keep results in.
#[derive(Clone, Copy)]
pub struct OutFolder<'a> {
    /// The folder. Runs that it holds already are not run again.
    pub path: &'a Path,
    /// Whether to replace whatever results it holds.
    pub replace: bool,
    /// Writes the report of a folder. It is called once the results are in the folder, while the
    /// folder is still locked.
    pub write_report: fn(&Path) -> Result<()>,
}

/// How to run a study. None of this changes a figure.
#[derive(Clone, Copy, Default)]
pub struct RunOptions<'a> {
    /// How many threads may be busy at once, or 0 for one on each core. Each run takes one, and any
    /// that are left over parse or draw requests for the runs.
    pub jobs: usize,
    /// Whether to keep the figures of each node and link. A folder always gets them.
    pub detail: bool,
    /// Is called now and then with the number of requests that were simulated since its last call.
    pub progress: Option<&'a (dyn Fn(u64) + Sync)>,
    /// Once this is set, the study soon ends with an error.
    pub stop: Option<&'a AtomicBool>,
    /// Where to keep the results.
    pub out: Option<OutFolder<'a>>,
    /// Where to run, if not on this machine.
    pub cluster: Option<&'a dyn Cluster>,
}

fn available_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl RunOptions<'_> {
    /// How many threads to use for a number of tasks.
    pub(crate) fn thread_count(&self, tasks: usize) -> usize {
        let wanted = match self.jobs {
            0 => available_cores(),
            jobs => jobs,
        };
        wanted.min(tasks.max(1))
    }

    /// How many cores the study may keep busy.
    pub(crate) fn cores(&self) -> usize {
        self.thread_count(available_cores())
    }

    pub(crate) fn thread_pool(&self, tasks: usize) -> Result<ThreadPool> {
        let threads = self.thread_count(tasks);
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|error| Error::failure(format!("cannot start {threads} threads: {error}")))
    }

    pub(crate) fn wants_detail(&self) -> bool {
        self.detail || self.out.is_some()
    }

    pub(crate) fn report_progress(&self, requests: u64) {
        if let Some(progress) = self.progress {
            progress(requests);
        }
    }

    /// Returns an error if the study is to stop.
    pub(crate) fn check_not_stopped(&self) -> Result<()> {
        if !self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed)) {
            return Ok(());
        }
        Err(Error::failure(match self.out {
            Some(_) => "the study was stopped; the same command goes on from its finished runs",
            None => "the study was stopped",
        }))
    }
}
