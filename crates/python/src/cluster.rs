//! The two ends of a cluster, whose middle is `_cluster.py`.

use crate::errors::{in_python, to_exception};
use crate::hooks::{Declared, registry_with};
use crate::messages::{Message, capture};
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::{Cluster, FinishedRuns, JobBundle, RunOptions};
use hopcache_results::RunId;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

/// A `_cluster.Dispatch`.
pub struct Dispatch(pub Py<PyAny>);

/// The generator that its `start` returns.
struct Steps(Py<PyAny>);

#[derive(FromPyObject)]
enum Ending {
    Packed(PyBackedBytes),
    Failed(String, bool),
}

impl Cluster for Dispatch {
    fn start(
        &self,
        parcel: JobBundle,
        runs: &[RunId],
    ) -> Result<Box<dyn Iterator<Item = Result<FinishedRuns>>>> {
        let JobBundle {
            name,
            text,
            files,
            detail,
        } = parcel;
        let runs: Vec<(usize, usize)> = runs.iter().map(|&id| id.into()).collect();
        let steps = in_python(|py| {
            self.0
                .call_method1(py, "start", (name, text, files, detail, runs))
        })?;
        Ok(Box::new(Steps(steps)))
    }
}

impl Iterator for Steps {
    type Item = Result<FinishedRuns>;

    fn next(&mut self) -> Option<Self::Item> {
        let convert = |(id, ending): ((usize, usize), Ending)| match ending {
            Ending::Packed(bytes) => (id.into(), Ok(bytes.to_vec())),
            Ending::Failed(text, is_bad_input) => {
                (id.into(), Err(Error::relayed(&text, is_bad_input)))
            }
        };
        let step = in_python(|py| {
            let step = self.0.bind(py).try_iter()?.next().transpose()?;
            step.map(|step| {
                Ok(step
                    .extract::<Vec<((usize, usize), Ending)>>()?
                    .into_iter()
                    .map(convert)
                    .collect())
            })
            .transpose()
        });
        step.transpose()
    }
}

impl Drop for Steps {
    fn drop(&mut self) {
        _ = in_python(|py| self.0.call_method0(py, "close"));
    }
}

/// A study on one of Dask's workers.
#[pyclass(frozen, module = "hopcache._native")]
pub struct Worker {
    worker: hopcache_experiment::Worker,
    stop: AtomicBool,
}

#[pymethods]
impl Worker {
    /// The warnings of planning are dropped: the client has given them.
    #[new]
    fn new(
        py: Python,
        name: String,
        text: String,
        files: BTreeMap<String, PathBuf>,
        detail: bool,
        plugins: Vec<Declared>,
    ) -> PyResult<Self> {
        let (registry, parcel) = (
            registry_with(plugins).map_err(to_exception)?,
            JobBundle {
                name,
                text,
                files,
                detail,
            },
        );
        let worker =
            py.detach(|| capture(|| hopcache_experiment::Worker::new(parcel, &registry)).0);
        Ok(Self {
            worker: worker.map_err(to_exception)?,
            stop: AtomicBool::new(false),
        })
    }

    fn run(&self, py: Python, id: (usize, usize)) -> PyResult<(Vec<u8>, Vec<Message>)> {
        let (packed, messages) = py.detach(|| {
            let mut options = RunOptions::default();
            options.stop = Some(&self.stop);
            capture(|| self.worker.run(id.into(), &options))
        });
        Ok((packed.map_err(to_exception)?, messages))
    }

    /// Ends the runs that are under way.
    fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}
