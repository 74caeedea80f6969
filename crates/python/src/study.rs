//! Runs a study for `hopcache.run`, and wraps its results and plots for Python.

use crate::cluster::DaskCluster;
use crate::errors::{RunError, to_exception};
use crate::hooks::{PluginSpec, registry_with};
use crate::messages;
use hopcache_config::{Registry, Study};
use hopcache_diagnostics::Result;
use hopcache_experiment::{Cluster, Experiment, OutFolder, RunOptions};
use hopcache_formats::{limits, read_text};
use hopcache_report::tables::{Format, write_results};
use hopcache_report::{AxisOptions, PlotOptions};
use pyo3::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// How often the caller's thread checks for Ctrl-C and reports progress.
const TICK_INTERVAL: Duration = Duration::from_millis(50);

/// How long the caller waits for a study that it has told to stop. Work that cannot be interrupted,
/// such as computing a bound, then finishes in the background.
const STOP_TIMEOUT: Duration = Duration::from_secs(2);

/// A `_run.StudySource`, which documents the fields.
#[derive(FromPyObject)]
pub struct StudySource {
    text: Option<String>,
    path: PathBuf,
    files: BTreeMap<String, PathBuf>,
    settings: Vec<String>,
}

impl StudySource {
    pub fn load(self, registry: &Registry) -> Result<Study> {
        let text = match self.text {
            Some(text) => text,
            None => read_text(&self.path, limits::STUDY_BYTES)?,
        };
        Study::parse_with(&text, &self.path, self.files, &self.settings, registry)
    }
}

/// A `_run.RunArguments`, which documents the fields.
#[derive(FromPyObject)]
pub struct RunArguments {
    source: StudySource,
    jobs: usize,
    out: Option<PathBuf>,
    force: bool,
}

/// What the thread that runs a study shares with the thread that called [`run`].
#[derive(Default)]
struct SharedState {
    /// Set by the caller's thread to stop the study.
    stop: AtomicBool,
    /// How many requests have been simulated so far.
    simulated: AtomicU64,
    /// How many requests there will be, if that is known. It is set once the study is loaded.
    total: OnceLock<Option<u64>>,
}

impl RunArguments {
    /// Loads the study, and runs it.
    fn run(
        self,
        registry: &Registry,
        cluster: Option<&dyn Cluster>,
        shared: &SharedState,
    ) -> Result<Results> {
        let experiment = Experiment::new(self.source.load(registry)?);
        _ = shared.total.set(experiment.requests());

        let count = |requests| {
            shared.simulated.fetch_add(requests, Ordering::Relaxed);
        };
        let out = self.out.as_deref().map(|path| OutFolder {
            path,
            replace: self.force,
            write_report: hopcache_report::write_report,
        });
        let options = RunOptions {
            jobs: self.jobs,
            detail: true,
            progress: Some(&count),
            stop: Some(&shared.stop),
            out,
            cluster,
        };
        experiment.run(&options).map(Results)
    }
}

/// Runs a study on another thread. Meanwhile this thread checks for Ctrl-C, and calls `tick` with
/// the number of requests simulated so far and their total. An exception from either stops the
/// study.
#[pyfunction]
pub fn run(
    py: Python,
    arguments: RunArguments,
    plugins: Vec<PluginSpec>,
    cluster: Option<Py<PyAny>>,
    tick: &Bound<PyAny>,
) -> PyResult<Results> {
    messages::start_buffering();
    let registry = registry_with(plugins).map_err(to_exception)?;
    let cluster = cluster.map(DaskCluster);
    let shared = Arc::new(SharedState::default());

    let (sender, mut receiver) = channel();
    let shared_with_study = Arc::clone(&shared);
    std::thread::Builder::new().spawn(move || {
        let cluster = cluster.as_ref().map(|cluster| cluster as &dyn Cluster);
        _ = sender.send(arguments.run(&registry, cluster, &shared_with_study));
    })?;

    loop {
        let received = wait(py, &mut receiver, TICK_INTERVAL);

        let simulated = shared.simulated.load(Ordering::Relaxed);
        let total = shared.total.get().copied().flatten();
        if let Err(exception) = py
            .check_signals()
            .and_then(|()| tick.call1((simulated, total)))
        {
            shared.stop.store(true, Ordering::Relaxed);
            _ = wait(py, &mut receiver, STOP_TIMEOUT);
            return Err(exception);
        }

        match received {
            Ok(results) => return results.map_err(to_exception),
            Err(RecvTimeoutError::Timeout) => {}
            // The study's thread has panicked.
            Err(RecvTimeoutError::Disconnected) => {
                return Err(RunError::new_err(
                    "the study broke down; this is a fault in the program",
                ));
            }
        }
    }
}

/// Waits for the study's result, and lets other Python threads run meanwhile. The reference is
/// mutable because `detach` needs it to be `Send`.
fn wait<T: Send>(
    py: Python,
    receiver: &mut Receiver<T>,
    timeout: Duration,
) -> std::result::Result<T, RecvTimeoutError> {
    py.detach(move || receiver.recv_timeout(timeout))
}

/// Reads the results that are saved in a folder.
#[pyfunction]
pub fn read(py: Python, folder: PathBuf) -> PyResult<Results> {
    messages::start_buffering();
    py.detach(|| hopcache_results::Results::in_folder(&folder))
        .map(Results)
        .map_err(to_exception)
}

/// A `_results.PlotArguments`. [`PlotOptions`] documents the fields.
#[derive(FromPyObject)]
pub struct PlotArguments {
    y: String,
    x: Option<String>,
    filters: Vec<String>,
    x_scale: Option<String>,
    y_scale: Option<String>,
    x_label: Option<String>,
    y_label: Option<String>,
    width: Option<String>,
    height: Option<String>,
}

/// A finished plot, which `hopcache.Plot` wraps.
#[pyclass(frozen, module = "hopcache._native")]
pub struct Plot(hopcache_report::Plot);

#[pymethods]
impl Plot {
    fn svg(&self) -> String {
        self.0.svg()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(&path, true).map_err(to_exception)
    }
}

/// The results of a study, which `hopcache.Results` wraps.
#[pyclass(frozen, module = "hopcache._native")]
pub struct Results(hopcache_results::Results);

impl Results {
    fn to_text(&self, py: Python, format: Format) -> PyResult<String> {
        let mut text = Vec::new();
        py.detach(|| write_results(&self.0, format, &mut text))?;
        Ok(String::from_utf8_lossy(&text).into())
    }
}

#[pymethods]
impl Results {
    fn json(&self, py: Python) -> PyResult<String> {
        self.to_text(py, Format::Json)
    }

    fn per_run(&self) -> PyResult<Self> {
        self.0.per_run().map(Self).map_err(to_exception)
    }

    fn plot(&self, arguments: PlotArguments) -> PyResult<Plot> {
        messages::start_buffering();
        let options = PlotOptions {
            x: arguments.x,
            y: arguments.y,
            filters: arguments.filters,
            x_axis: AxisOptions {
                scale: arguments.x_scale,
                title: arguments.x_label,
            },
            y_axis: AxisOptions {
                scale: arguments.y_scale,
                title: arguments.y_label,
            },
            width: arguments.width,
            height: arguments.height,
        };
        hopcache_report::Plot::new(&self.0, &options)
            .map(Plot)
            .map_err(to_exception)
    }

    fn table(&self, py: Python) -> PyResult<String> {
        self.to_text(py, Format::Table)
    }

    /// Returns the HTML report, with one point of the sweep in detail.
    fn page(&self, py: Python, point: Option<usize>) -> PyResult<String> {
        py.detach(|| hopcache_report::page_html(&self.0, point))
            .map_err(to_exception)
    }

    /// Returns the text of each failed run's error, and whether bad input caused it.
    fn failures(&self) -> Vec<(String, bool)> {
        self.0
            .failures()
            .iter()
            .map(|error| (error.to_string(), error.is_bad_input()))
            .collect()
    }
}
