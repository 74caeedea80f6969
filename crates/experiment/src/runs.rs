//! Where a study's runs are kept while it is under way, and how they are gathered into results.

use crate::folder::Folder;
use crate::options::RunOptions;
use hopcache_diagnostics::{Error, Result};
use hopcache_results::{FailedRun, Results, Row, RowHeading, RunFigures, RunId, group_failures};
use rayon::iter::Either;
use rayon::prelude::*;
use std::sync::OnceLock;

/// Every run behind some rows, in the study's order.
pub(crate) fn run_ids(rows: &[RowHeading]) -> impl Iterator<Item = RunId> {
    rows.iter().enumerate().flat_map(|(row, heading)| {
        (0..heading.replications as usize).map(move |replication| RunId { row, replication })
    })
}

/// Loads runs from a study's folder, and saves them there. Without a folder it does neither.
pub(crate) struct RunStore<'a> {
    pub folder: Option<&'a Folder>,
    pub options: &'a RunOptions<'a>,
    /// The first error in saving a run. After it no other run is begun, since it would be lost too.
    save_error: OnceLock<Error>,
}

impl<'a> RunStore<'a> {
    pub fn new(folder: Option<&'a Folder>, options: &'a RunOptions) -> Self {
        Self {
            folder,
            options,
            save_error: OnceLock::new(),
        }
    }

    /// A run that was finished earlier. Its `requests` then count as progress.
    pub fn load(&self, id: RunId, requests: u64) -> Option<RunFigures> {
        let run = self.folder?.load_run(id)?;
        self.options.report_progress(requests);
        Some(run)
    }

    pub fn save(&self, id: RunId, run: &RunFigures) {
        if let Some(folder) = self.folder
            && let Err(error) = folder.save_run(id, run)
        {
            self.save_error.get_or_init(|| error);
        }
    }

    /// Returns an error if a run could not be saved, or if the study is to stop.
    pub fn check_may_continue(&self) -> Result<()> {
        match self.save_error.get() {
            Some(error) => Err(error.clone()),
            None => self.options.check_not_stopped(),
        }
    }
}

/// Gets every run of some rows from `get_run`, on the current thread pool, and averages them.
///
/// A run that fails costs only its row. If no row is left, the first failure is the error.
pub(crate) fn gather(
    swept: &[String],
    headings: Vec<RowHeading>,
    get_run: &(dyn Fn(RunId) -> Result<RunFigures> + Sync),
) -> Result<Results> {
    // Runs differ greatly in length, so `with_max_len(1)` makes each a task of its own.
    let row_or_failure = |(row, heading): (usize, RowHeading)| {
        let get_replication = |replication| {
            get_run(RunId { row, replication }).map_err(|error| FailedRun {
                error,
                title: heading.run_title(swept, replication),
            })
        };
        // All runs finish before any failure is looked at, so that the failure that is reported does
        // not depend on the threads' timing.
        let runs: Vec<_> = (0..heading.replications as usize)
            .into_par_iter()
            .with_max_len(1)
            .map(get_replication)
            .collect();
        match runs.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(runs) => Either::Left(Row::from_runs(heading, &runs)),
            Err(failure) => Either::Right(failure),
        }
    };
    let (rows, failed_runs): (Vec<_>, Vec<_>) = headings
        .into_par_iter()
        .enumerate()
        .with_max_len(1)
        .partition_map(row_or_failure);

    let mut failures = group_failures(failed_runs);
    if rows.is_empty() {
        return Err(failures.swap_remove(0));
    }
    Ok(Results::from_rows(swept.into(), rows, failures))
}
