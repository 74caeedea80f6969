//! The groups of arguments, and the steps, that several subcommands share.

use crate::embed::Host;
use crate::terminal::{one_of, print, progress_bar, show_error, stop_on_signals};
use hopcache_config::{Registry, Study};
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::{Experiment, OutFolder, RunOptions};
use hopcache_report::tables::{Format, Style, layouts, write_results};
use hopcache_results::{Results, Row};
use std::path::{Path, PathBuf};

/// The values of `--format` for a table of results.
pub const FORMATS: &[(&str, Format)] = &[
    ("table", Format::Table),
    ("csv", Format::Csv),
    ("json", Format::Json),
];

/// The values of `--format` for a document, such as a list of verdicts.
pub const STYLES: &[(&str, Style)] = &[
    ("text", Style::Text),
    ("markdown", Style::Markdown),
    ("json", Style::Json),
];

/// The arguments that name a study, change its keys, and choose the format of its results.
#[derive(clap::Args)]
pub struct StudyArgs {
    /// The study's TOML file.
    study: PathBuf,
    /// The format in which the results are printed.
    #[arg(long, default_value = "table", value_parser = one_of(FORMATS))]
    pub format: Format,
    /// Override a key of the study, as in workload.alpha=0.8 or scheme.prob.p=0.3. Repeat the
    /// option for each key. `hopcache list keys` describes the keys.
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl StudyArgs {
    /// Reads and checks the study.
    pub fn load(&self, registry: &Registry) -> Result<Experiment> {
        Study::load(&self.study, &self.set, registry).map(Experiment::new)
    }
}

/// The argument that limits the number of threads.
#[derive(clap::Args)]
pub struct JobsArg {
    /// How many processor cores to use. The default is all. Each run takes one, and a core that is
    /// left over parses or draws a run's requests.
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
}

impl JobsArg {
    pub fn options<'a>(&self) -> RunOptions<'a> {
        RunOptions {
            jobs: self.jobs.map_or(0, usize::from),
            ..RunOptions::default()
        }
    }

    /// Calls `run` with options that advance a progress bar. `requests` is about how many requests
    /// will be simulated, if that is known.
    pub fn with_progress<T>(&self, requests: Option<u64>, run: impl FnOnce(RunOptions) -> T) -> T {
        let bar = progress_bar(requests);
        let advance = |requests| bar.inc(requests);
        run(RunOptions {
            progress: Some(&advance),
            ..self.options()
        })
    }
}

/// The arguments that say where runs are executed, and where their results are saved.
#[derive(clap::Args)]
pub struct ExecutionArgs {
    #[command(flatten)]
    jobs: JobsArg,
    /// Run on a Dask cluster. Give its scheduler's address, as in tcp://HOST:PORT, or the path of
    /// its scheduler file. This needs the `hopcache` command that comes with the Python package.
    #[arg(long, value_name = "ADDRESS", conflicts_with = "jobs")]
    scheduler: Option<String>,
    /// Save the results, plots and an HTML report in this folder. If the command is interrupted,
    /// repeat it to resume from the runs that had finished.
    #[arg(long, value_name = "DIR", group = "folder")]
    pub out: Option<PathBuf>,
    /// Replace the results that are already in the folder.
    #[arg(long, requires = "folder")]
    pub force: bool,
}

impl ExecutionArgs {
    pub fn out_folder(&self) -> Option<OutFolder<'_>> {
        Some(out_folder(self.out.as_deref()?, self.force))
    }

    /// Does the same as [`JobsArg::with_progress`], and adds the folder and the cluster to the
    /// options.
    pub fn with_options<T>(
        &self,
        host: &dyn Host,
        requests: Option<u64>,
        run: impl FnOnce(RunOptions) -> Result<T>,
    ) -> Result<T> {
        let mut cluster = None;
        let mut stop = None;
        if let Some(address) = &self.scheduler {
            cluster = Some(host.cluster(address)?);
            // If Ctrl-C ended the process at once, the study's files would stay on the workers.
            stop = Some(stop_on_signals()?);
        }

        self.jobs.with_progress(requests, |options| {
            run(RunOptions {
                out: self.out_folder(),
                cluster: cluster.as_deref(),
                stop: stop.as_deref(),
                ..options
            })
        })
    }
}

/// Describes a folder that is to hold results and their HTML report.
pub fn out_folder(path: &Path, replace: bool) -> OutFolder<'_> {
    OutFolder {
        path,
        replace,
        write_report: hopcache_report::write_report,
    }
}

/// Tells the user where the report is, if the results were saved in a folder.
pub fn note_report_path(folder: Option<&Path>) {
    if let Some(folder) = folder {
        log::info!("the report is {}", folder.join("report.html").display());
    }
}

/// The arguments that choose what a printed row stands for.
#[derive(clap::Args)]
pub struct RowArgs {
    /// Print one row for each replication, instead of the mean over the replications.
    #[arg(long)]
    pub per_run: bool,
    /// Print one row for each node, with its requests, bytes and latency, instead of the network's totals.
    #[arg(long, conflicts_with = "per_run")]
    pub per_node: bool,
    /// Print one row for each item that a cache holds at the end of a run.
    #[arg(long, conflicts_with_all = ["per_run", "per_node"])]
    pub contents: bool,
}

impl RowArgs {
    /// Prints the results to standard output.
    pub fn print(&self, results: &Results, format: Format) -> Result<()> {
        if self.per_node {
            let nodes = results.per_node()?;
            if results.rows().iter().any(Row::is_sampled) {
                log::warn!(
                    "these figures are estimates from samples of the contents: --format json without --per-node gives their intervals"
                );
            }
            print(|out| layouts::NODES.write(&nodes, format, out))
        } else if self.contents {
            let contents = results.stored_contents()?;
            if contents.lines.is_empty() {
                log::warn!("every cache is empty");
            }
            print(|out| layouts::CONTENTS.write(&contents, format, out))
        } else if self.per_run {
            let runs = results.per_run()?;
            print(|out| write_results(&runs, format, out))
        } else {
            print(|out| write_results(results, format, out))
        }
    }
}

/// Fails if any run has failed. The last failure is returned for the caller to show, and the others
/// are shown here.
pub fn fail_if_any(failures: &[Error]) -> Result<()> {
    let Some((last, others)) = failures.split_last() else {
        return Ok(());
    };
    for failure in others {
        show_error(failure);
    }
    Err(last.clone())
}

/// Returns whether the path has this extension, in upper or lower case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// Loads the file as a study if its extension is `.toml`. For any other file, checks that it exists
/// and that there are no `--set` arguments, and returns `None`.
pub fn load_if_study(
    path: &Path,
    settings: &[String],
    registry: &Registry,
) -> Result<Option<Study>> {
    if has_extension(path, "toml") {
        return Study::load(path, settings, registry).map(Some);
    }
    if !settings.is_empty() {
        return Err(Error::new("--set changes a study, and this is not one")
            .help("name a .toml file, or leave --set out"));
    }
    Ok(None)
}
