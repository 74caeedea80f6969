//! The subcommands that analyse a study: `hopcache bound`, `hopcache estimate` and `hopcache size`.

use super::arguments::{JobsArg, StudyArgs};
use crate::terminal::print;
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_experiment::BoundOptions;
use hopcache_report::tables::layouts;
use std::path::PathBuf;

/// The arguments of `hopcache bound`.
#[derive(clap::Args)]
pub struct Bound {
    #[command(flatten)]
    study: StudyArgs,
    /// Which caches may serve a request: only those on its path to the origin, or the nearest one
    /// that holds the item. By default both cases are computed, or only on-path with --export.
    #[arg(long, value_parser = ["on-path", "nearest"])]
    routing: Option<String>,
    /// The mean to minimise. By default both are computed, or only latency with --export.
    #[arg(long, value_parser = ["latency", "hops"])]
    measure: Option<String>,
    /// Write the placement that was found to this CSV file, which the scheme `fixed` can simulate.
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    /// Replace the exported file if it exists.
    #[arg(long, requires = "export")]
    force: bool,
    #[command(flatten)]
    jobs: JobsArg,
}

impl Bound {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let experiment = self.study.load(registry)?;
        let options = BoundOptions {
            routing: self.routing.as_deref(),
            measure: self.measure.as_deref(),
            export: self.export.as_deref(),
            replace: self.force,
        };
        let table = experiment.bounds(&options, &self.jobs.options())?;
        print(|out| layouts::BOUNDS.write(&table, self.study.format, out))
    }
}

/// The arguments of `hopcache estimate`.
#[derive(clap::Args)]
pub struct Estimate {
    #[command(flatten)]
    study: StudyArgs,
    /// Also simulate the study, and print the simulated results beside the estimates.
    #[arg(long)]
    simulate: bool,
    #[command(flatten)]
    jobs: JobsArg,
}

impl Estimate {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let experiment = self.study.load(registry)?;
        let table = self.jobs.with_progress(None, |options| {
            experiment.estimates(self.simulate, &options)
        })?;
        print(|out| layouts::ESTIMATES.write(&table, self.study.format, out))
    }
}

/// The arguments of `hopcache size`.
#[derive(clap::Args)]
pub struct Size {
    #[command(flatten)]
    study: StudyArgs,
    /// The caches must serve at least this share of the requests, as in 0.5 or 50%.
    #[arg(long, value_name = "SHARE")]
    hit_ratio: Option<String>,
    /// The caches must serve at least this share of the requested bytes, as in 0.5 or 50%.
    #[arg(long, value_name = "SHARE")]
    byte_hit_ratio: Option<String>,
    /// At most this share or rate of requests may reach the origin servers, as in 20% or 100/s.
    #[arg(long, value_name = "LOAD")]
    origin_load: Option<String>,
    /// The origin servers may send at most this much for all the measured requests, as in 50GB.
    #[arg(long, value_name = "SIZE")]
    origin_bytes: Option<String>,
    /// The mean time from a request to its answer must be at most this, as in 10ms.
    #[arg(long, value_name = "TIME")]
    latency: Option<String>,
    /// The measured requests may cost at most this, at the prices of the study's table `cost`.
    #[arg(long, value_name = "AMOUNT")]
    cost: Option<String>,
    #[command(flatten)]
    jobs: JobsArg,
}

impl Size {
    pub fn execute(mut self, registry: &Registry) -> Result<()> {
        // Each of these options is short for `--set target.KEY=VALUE`.
        let targets = [
            ("hit_ratio", self.hit_ratio),
            ("byte_hit_ratio", self.byte_hit_ratio),
            ("origin_load", self.origin_load),
            ("origin_bytes", self.origin_bytes),
            ("latency", self.latency),
            ("cost", self.cost),
        ];
        for (key, value) in targets {
            if let Some(value) = value {
                self.study.set.push(format!("target.{key}={value}"));
            }
        }

        let experiment = self.study.load(registry)?;
        let table = self
            .jobs
            .with_progress(None, |options| experiment.sizes(&options))?;
        print(|out| layouts::SIZES.write(&table, self.study.format, out))
    }
}
