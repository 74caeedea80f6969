//! `hopcache run`.

use crate::terminal::{one_of, print, progress_bar, report};
use hopcache_input::{Error, Result};
use hopcache_sim::Registry;
use hopcache_study::output::Format;
use hopcache_study::{Results, RunOptions, Study};
use std::path::{Path, PathBuf};

pub const FORMATS: &[(&str, Format)] =
    &[("table", Format::Table), ("csv", Format::Csv), ("json", Format::Json)];

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    running: Running,
}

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
    pub fn load(&self, registry: &Registry) -> Result<Study> {
        Study::load(&self.study, &self.set, registry)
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
    /// Keep the results, plots and a report in this folder; the same command resumes from it
    #[arg(long, value_name = "DIR", group = "folder")]
    pub out: Option<PathBuf>,
    /// Replace the results that the folder holds
    #[arg(long, requires = "folder")]
    pub force: bool,
}

impl Running {
    /// As [`Jobs::with_progress`], with the folder.
    pub fn with_options<T>(&self, requests: Option<u64>, run: impl FnOnce(RunOptions) -> T) -> T {
        self.jobs.with_progress(requests, |options| {
            let mut options: RunOptions = options;
            (options.out, options.replace) = (self.out.as_deref(), self.force);
            run(options)
        })
    }
}

pub fn point_to_report(folder: Option<&Path>) {
    folder.inspect(|folder| log::info!("the report is {}", folder.join("report.html").display()));
}

pub fn show(results: &Results, format: Format, folder: Option<&Path>) -> Result<()> {
    print(|out| results.write(format, out)).map(|()| point_to_report(folder))
}

/// Shows all but the last of the failures, and ends with that one.
pub fn end_with(failures: &[Error]) -> Result<()> {
    let Some((last, others)) = failures.split_last() else { return Ok(()) };
    others.iter().for_each(|failure| _ = report(failure));
    Err(last.clone())
}

impl Run {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let (study, format) = (self.request.load(registry)?, self.request.format);
        let results = self.running.with_options(study.requests(), |mut options| {
            options.detail = format == Format::Json;
            study.run(&options)
        })?;
        show(&results, format, self.running.out.as_deref())?;
        end_with(results.failures())
    }
}
