//! The arguments and the endings that several commands share.

use crate::embed::Host;
use crate::terminal::{one_of, print, progress_bar, report, stop_on_signals};
use hopcache_config::{Registry, Study};
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::RunOptions;
use hopcache_experiment::{Experiment, OutFolder};
use hopcache_report::tables::write_results;
use hopcache_report::tables::{Format, Style};
use hopcache_results::Results;
use std::path::{Path, PathBuf};

pub const FORMATS: &[(&str, Format)] = &[
    ("table", Format::Table),
    ("csv", Format::Csv),
    ("json", Format::Json),
];

pub const STYLES: &[(&str, Style)] = &[
    ("text", Style::Text),
    ("markdown", Style::Markdown),
    ("json", Style::Json),
];

/// A study, and how its results are wanted.
#[derive(clap::Args)]
pub struct Request {
    /// The study, a TOML file
    study: PathBuf,
    /// How to write the results
    #[arg(long, default_value = "table", value_parser = one_of(FORMATS))]
    pub format: Format,
    /// Change a key of the study, as in workload.alpha=0.8 or scheme.prob.p=0.3
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl Request {
    pub fn study(&self, registry: &Registry) -> Result<Study> {
        Study::load(&self.study, &self.set, registry)
    }

    pub fn load(&self, registry: &Registry) -> Result<Experiment> {
        self.study(registry).map(Experiment::new)
    }
}

#[derive(clap::Args)]
pub struct Jobs {
    /// How many runs go at once [default: one on each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
}

impl Jobs {
    pub fn options<'a>(&self) -> RunOptions<'a> {
        let mut options = RunOptions::default();
        options.jobs = self.jobs.map_or(0, usize::from);
        options
    }

    /// Has `run` play about so many requests, under a progress bar.
    pub fn with_progress<T>(&self, requests: Option<u64>, run: impl FnOnce(RunOptions) -> T) -> T {
        let (bar, mut options) = (progress_bar(requests), self.options());
        let advance = |requests| bar.inc(requests);
        options.progress = Some(&advance);
        run(options)
    }
}

/// The arguments of the commands that can keep their results.
#[derive(clap::Args)]
pub struct Running {
    #[command(flatten)]
    jobs: Jobs,
    /// Run on the workers of this Dask scheduler, given as tcp://HOST:PORT or as its scheduler file
    #[arg(long, value_name = "ADDRESS", conflicts_with = "jobs")]
    scheduler: Option<String>,
    /// Keep the results, plots and a report in this folder; the same command resumes from it
    #[arg(long, value_name = "DIR", group = "folder")]
    pub out: Option<PathBuf>,
    /// Replace the results that the folder holds
    #[arg(long, requires = "folder")]
    pub force: bool,
}

impl Running {
    pub fn out_folder(&self) -> Option<OutFolder<'_>> {
        Some(out_folder(self.out.as_deref()?, self.force))
    }

    /// As [`Jobs::with_progress`], with the folder and the cluster.
    pub fn with_options<T>(
        &self,
        host: &dyn Host,
        requests: Option<u64>,
        run: impl FnOnce(RunOptions) -> Result<T>,
    ) -> Result<T> {
        let cluster = self
            .scheduler
            .as_deref()
            .map(|address| host.cluster(address))
            .transpose()?;
        // Ending at once would leave the study's files with the workers.
        let stop = cluster.as_ref().map(|_| stop_on_signals()).transpose()?;
        self.jobs.with_progress(requests, |options| {
            let mut options: RunOptions = options;
            options.out = self.out_folder();
            (options.cluster, options.stop) = (cluster.as_deref(), stop.as_deref());
            run(options)
        })
    }
}

/// A folder for results and their report.
pub fn out_folder(path: &Path, replace: bool) -> OutFolder<'_> {
    OutFolder {
        path,
        replace,
        write_report: hopcache_report::write_report,
    }
}

pub fn point_to_report(folder: Option<&Path>) {
    folder.inspect(|folder| log::info!("the report is {}", folder.join("report.html").display()));
}

/// Which rows are written to standard output.
#[derive(clap::Args)]
pub struct Rows {
    /// Write one row for each replication, and not their mean
    #[arg(long)]
    pub per_run: bool,
}

impl Rows {
    pub fn show(&self, results: &Results, format: Format, folder: Option<&Path>) -> Result<()> {
        let runs = self.per_run.then(|| results.per_run()).transpose()?;
        print(|out| write_results(runs.as_ref().unwrap_or(results), format, out))
            .map(|()| point_to_report(folder))
    }
}

/// Shows all but the last of the failures, and ends with that one.
pub fn end_with(failures: &[Error]) -> Result<()> {
    let Some((last, others)) = failures.split_last() else {
        return Ok(());
    };
    others.iter().for_each(|failure| _ = report(failure));
    Err(last.clone())
}

/// The study at `path`, if its name ends in `.toml`.
pub fn study_at(path: &Path, settings: &[String], registry: &Registry) -> Result<Option<Study>> {
    if path
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
    {
        return Study::load(path, settings, registry).map(Some);
    }
    if !settings.is_empty() {
        return Err(Error::new("--set changes a study, and this is not one")
            .help("name a .toml file, or leave --set out"));
    }
    hopcache_formats::check_exists(path).map(|()| None)
}
