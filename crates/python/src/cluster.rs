//! The Rust side of running a study on Dask.
//!
//! On the client, [`DaskCluster`] hands the runs to `_cluster.py`. On each of Dask's workers, that
//! module executes them through a [`Worker`].

use crate::errors::{call_python, to_exception};
use crate::hooks::{PluginSpec, registry_with};
use crate::messages::{LogMessage, capture};
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::{Cluster, FinishedRuns, JobBundle, RunOptions};
use hopcache_results::RunId;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

/// A [`RunId`] as Python holds it: the index of the row, and the index of the replication.
type PyRunId = (usize, usize);

/// Wraps an object of the Python class `_cluster.DaskCluster`.
pub struct DaskCluster(pub Py<PyAny>);

/// Wraps the generator that `_cluster.DaskCluster.start` returns.
struct RunStream(Py<PyAny>);

/// What a worker sends back for one run.
#[derive(FromPyObject)]
enum RunResult {
    /// The run's counts, as [`Worker::run`] encoded them.
    Encoded(PyBackedBytes),
    /// A `_cluster.Failure`.
    Failed { text: String, is_bad_input: bool },
}

impl RunResult {
    fn into_result(self) -> Result<Vec<u8>> {
        match self {
            Self::Encoded(bytes) => Ok(bytes.to_vec()),
            Self::Failed { text, is_bad_input } => Err(Error::relayed(&text, is_bad_input)),
        }
    }
}

impl Cluster for DaskCluster {
    fn start(
        &self,
        bundle: JobBundle,
        runs: &[RunId],
    ) -> Result<Box<dyn Iterator<Item = Result<FinishedRuns>>>> {
        let runs: Vec<PyRunId> = runs.iter().map(|&id| id.into()).collect();
        let arguments = (bundle.name, bundle.text, bundle.files, bundle.detail, runs);
        let generator = call_python(|py| self.0.call_method1(py, "start", arguments))?;
        Ok(Box::new(RunStream(generator)))
    }
}

impl Iterator for RunStream {
    type Item = Result<FinishedRuns>;

    fn next(&mut self) -> Option<Self::Item> {
        let next_batch = |py: Python| {
            let Some(batch) = self.0.bind(py).try_iter()?.next() else {
                return Ok(None);
            };
            let batch: Vec<(PyRunId, RunResult)> = batch?.extract()?;
            let finished = batch
                .into_iter()
                .map(|(id, result)| (id.into(), result.into_result()));
            Ok(Some(finished.collect()))
        };
        call_python(next_batch).transpose()
    }
}

impl Drop for RunStream {
    /// Closes the generator, which cancels the runs that have not finished.
    fn drop(&mut self) {
        _ = call_python(|py| self.0.call_method0(py, "close"));
    }
}

/// A study that has been loaded on one of Dask's workers.
#[pyclass(frozen, module = "hopcache._native")]
pub struct Worker {
    worker: hopcache_experiment::Worker,
    stop: AtomicBool,
}

#[pymethods]
impl Worker {
    /// Loads the study. Its warnings are discarded, because the client has already shown them.
    #[new]
    fn new(
        py: Python,
        name: String,
        text: String,
        files: BTreeMap<String, PathBuf>,
        detail: bool,
        plugins: Vec<PluginSpec>,
    ) -> PyResult<Self> {
        let registry = registry_with(plugins).map_err(to_exception)?;
        let bundle = JobBundle {
            name,
            text,
            files,
            detail,
        };
        let (worker, _warnings) =
            py.detach(|| capture(|| hopcache_experiment::Worker::new(bundle, &registry)));
        Ok(Self {
            worker: worker.map_err(to_exception)?,
            stop: AtomicBool::new(false),
        })
    }

    /// Executes one run. Returns its encoded counts, and the messages that it logged.
    fn run(&self, py: Python, id: PyRunId) -> PyResult<(Vec<u8>, Vec<LogMessage>)> {
        let (encoded, messages) = py.detach(|| {
            let options = RunOptions {
                stop: Some(&self.stop),
                ..RunOptions::default()
            };
            capture(|| self.worker.run(id.into(), &options))
        });
        Ok((encoded.map_err(to_exception)?, messages))
    }

    /// Stops the runs that are in progress.
    fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}
