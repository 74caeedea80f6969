//! Runs on other machines.
//!
//! Each worker reads the study for itself, from a [`JobBundle`], and sends back each run in the form
//! in which a folder would store it.

use hopcache_diagnostics::Result;
use hopcache_results::RunId;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// All that another machine needs to run a study.
pub struct JobBundle {
    /// The study's name.
    pub name: String,
    /// The study, as TOML.
    pub text: String,
    /// The files that it reads, by the names that it uses for them. A copy of a file must keep its
    /// own file name, which tells its format.
    pub files: BTreeMap<String, PathBuf>,
    /// Whether to keep the figures of each node and link.
    pub detail: bool,
}

/// Runs that have ended, each with what [`Worker::run`](crate::Worker::run) returned.
pub type FinishedRuns = Vec<(RunId, Result<Vec<u8>>)>;

/// Machines that can each run a [`Worker`](crate::Worker).
pub trait Cluster: Sync {
    /// Starts some runs. Each step of the iterator waits a moment, and gives the runs that have ended
    /// since the last step. Dropping the iterator cancels the rest.
    fn start(
        &self,
        bundle: JobBundle,
        runs: &[RunId],
    ) -> Result<Box<dyn Iterator<Item = Result<FinishedRuns>>>>;
}
