//! Runs a study on a thread of its own, while the caller's thread listens for Ctrl-C.

use crate::cluster::Dispatch;
use crate::errors::{RunError, to_exception};
use crate::hooks::{Declared, registry_with};
use crate::messages;
use hopcache_config::{Registry, Study};
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::{Cluster, RunOptions};
use hopcache_experiment::{Experiment, OutFolder};
use hopcache_formats::{limits, read_text};
use hopcache_report::Charts;
use hopcache_report::PlotOptions;
use hopcache_report::tables::Format;
use hopcache_report::tables::write_results;
use pyo3::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

const BETWEEN_TICKS: Duration = Duration::from_millis(50);
/// How long a stopped study gets to end. Work that cannot be stopped, such as finding a bound,
/// then ends by itself in the background.
const GRACE: Duration = Duration::from_secs(2);

/// `_run.Order`.
#[derive(FromPyObject)]
pub struct Order {
    text: Option<String>,
    path: PathBuf,
    files: BTreeMap<String, PathBuf>,
    settings: Vec<String>,
    jobs: usize,
    out: Option<PathBuf>,
    force: bool,
}

#[derive(Default)]
struct Watch {
    stop: AtomicBool,
    played: AtomicU64,
    requests: OnceLock<Option<u64>>,
}

impl Order {
    fn run(
        self,
        registry: &Registry,
        cluster: Option<&dyn Cluster>,
        watch: &Watch,
    ) -> Result<Results> {
        let text = self
            .text
            .map_or_else(|| read_text(&self.path, limits::STUDY_BYTES), Ok)?;
        let study = Study::parse_with(&text, &self.path, self.files, &self.settings, registry)?;
        let study = Experiment::new(study);
        watch.requests.get_or_init(|| study.requests());
        let (mut options, count) = (RunOptions::default(), |more| {
            _ = watch.played.fetch_add(more, Ordering::Relaxed)
        });
        (options.jobs, options.detail, options.cluster) = (self.jobs, true, cluster);
        options.out = self.out.as_deref().map(|path| OutFolder {
            path,
            replace: self.force,
            write_report: hopcache_report::write_report,
        });
        options.progress = Some(&count);
        options.stop = Some(&watch.stop);
        study.run(&options).map(Results)
    }
}

/// `tick` is told now and then how many requests have been played, and of how many.
#[pyfunction]
pub fn run(
    py: Python,
    order: Order,
    plugins: Vec<Declared>,
    cluster: Option<Py<PyAny>>,
    tick: &Bound<PyAny>,
) -> PyResult<Results> {
    messages::keep();
    let (registry, cluster) = (
        registry_with(plugins).map_err(to_exception)?,
        cluster.map(Dispatch),
    );
    let (watch, (end, mut ended)) = (Arc::<Watch>::default(), channel());
    let watched = watch.clone();
    std::thread::Builder::new().spawn(move || {
        _ = end.send(order.run(
            &registry,
            cluster.as_ref().map(|cluster| cluster as &dyn Cluster),
            &watched,
        ))
    })?;
    loop {
        let receiver = &mut ended;
        let result = py.detach(move || receiver.recv_timeout(BETWEEN_TICKS));
        let progress = (
            watch.played.load(Ordering::Relaxed),
            watch.requests.get().copied().flatten(),
        );
        if let Err(exception) = py.check_signals().and_then(|()| tick.call1(progress)) {
            watch.stop.store(true, Ordering::Relaxed);
            py.detach(move || ended.recv_timeout(GRACE).ok());
            return Err(exception);
        }
        match result {
            Ok(results) => return results.map_err(to_exception),
            Err(RecvTimeoutError::Timeout) => {}
            Err(_) => {
                return Err(RunError::new_err(
                    "the study broke down; this is a fault in the program",
                ));
            }
        }
    }
}

/// The results in a folder.
#[pyfunction]
pub fn read(py: Python, folder: PathBuf) -> PyResult<Results> {
    messages::keep();
    py.detach(|| hopcache_results::Results::in_folder(&folder))
        .map(Results)
        .map_err(to_exception)
}

/// `_results.PlotOrder`.
#[derive(FromPyObject)]
pub struct PlotOrder {
    y: String,
    x: Option<String>,
    only: Vec<String>,
    scales: [Option<String>; 2],
    titles: [Option<String>; 2],
    size: [Option<String>; 2],
}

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

#[pyclass(frozen, module = "hopcache._native")]
pub struct Results(hopcache_results::Results);

impl Results {
    fn write(&self, py: Python, format: Format) -> PyResult<String> {
        let mut text = Vec::new();
        py.detach(|| write_results(&self.0, format, &mut text))?;
        Ok(String::from_utf8_lossy(&text).into())
    }
}

#[pymethods]
impl Results {
    fn json(&self, py: Python) -> PyResult<String> {
        self.write(py, Format::Json)
    }

    fn per_run(&self) -> PyResult<Self> {
        self.0.per_run().map(Self).map_err(to_exception)
    }

    fn plot(&self, wanted: PlotOrder) -> PyResult<Plot> {
        messages::keep();
        let mut options = PlotOptions::default();
        (options.x, options.y, options.only) = (wanted.x, wanted.y, wanted.only);
        (options.scales, options.titles, options.size) =
            (wanted.scales, wanted.titles, wanted.size);
        Charts { results: &self.0 }
            .plot(&options)
            .map(Plot)
            .map_err(to_exception)
    }

    fn table(&self, py: Python) -> PyResult<String> {
        self.write(py, Format::Table)
    }

    fn page(&self, py: Python, point: Option<usize>) -> PyResult<String> {
        py.detach(|| hopcache_report::page_html(&self.0, point))
            .map_err(to_exception)
    }

    /// Each as its text, and whether the input was at fault.
    fn failures(&self) -> Vec<(String, bool)> {
        self.0
            .failures()
            .iter()
            .map(|error: &Error| (error.to_string(), error.is_bad_input()))
            .collect()
    }
}
