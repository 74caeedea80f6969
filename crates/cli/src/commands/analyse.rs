//! `hopcache bound`, `hopcache estimate` and `hopcache size`.

use super::arguments::{Jobs, Request};
use crate::terminal::print;
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_experiment::BoundOptions;
use hopcache_report::tables::layouts;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Bound {
    #[command(flatten)]
    request: Request,
    /// Where requests may be served [default: both; with --export, on-path]
    #[arg(long, value_parser = ["on-path", "nearest"])]
    routing: Option<String>,
    /// What to make least [default: both; with --export, latency]
    #[arg(long, value_parser = ["latency", "hops"])]
    measure: Option<String>,
    /// Write the placement to this CSV file, which the scheme `fixed` reads
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "export")]
    force: bool,
    #[command(flatten)]
    jobs: Jobs,
}

impl Bound {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let (study, mut wanted) = (self.request.load(registry)?, BoundOptions::default());
        (wanted.routing, wanted.measure) = (self.routing.as_deref(), self.measure.as_deref());
        (wanted.export, wanted.replace) = (self.export.as_deref(), self.force);
        let sheet = study.bounds(&wanted, &self.jobs.options())?;
        print(|out| layouts::BOUNDS.write(&sheet, self.request.format, out))
    }
}

#[derive(clap::Args)]
pub struct Estimate {
    #[command(flatten)]
    request: Request,
    /// Simulate too, and show both
    #[arg(long)]
    simulate: bool,
    #[command(flatten)]
    jobs: Jobs,
}

impl Estimate {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let study = self.request.load(registry)?;
        let sheet = self
            .jobs
            .with_progress(None, |options| study.estimates(self.simulate, &options))?;
        print(|out| layouts::ESTIMATES.write(&sheet, self.request.format, out))
    }
}

#[derive(clap::Args)]
pub struct Size {
    #[command(flatten)]
    request: Request,
    /// The least share of requests that caches serve, as in 0.5 or 50%
    #[arg(long, value_name = "SHARE")]
    hit_ratio: Option<String>,
    /// The most requests that reach the origins, as in 20% or 100/s
    #[arg(long, value_name = "LOAD")]
    origin_load: Option<String>,
    /// The longest mean round trip, as in 10ms
    #[arg(long, value_name = "TIME")]
    latency: Option<String>,
    #[command(flatten)]
    jobs: Jobs,
}

impl Size {
    pub fn execute(mut self, registry: &Registry) -> Result<()> {
        let targets = [
            ("hit_ratio", self.hit_ratio),
            ("origin_load", self.origin_load),
            ("latency", self.latency),
        ];
        self.request.set.extend(
            targets
                .into_iter()
                .filter_map(|(key, value)| Some(format!("target.{key}={}", value?))),
        );
        let study = self.request.load(registry)?;
        let sheet = self
            .jobs
            .with_progress(None, |options| study.sizes(&options))?;
        print(|out| layouts::SIZES.write(&sheet, self.request.format, out))
    }
}
