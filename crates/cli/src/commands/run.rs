//! `hopcache run` and `hopcache merge`.

use super::arguments::{FORMATS, Request, Rows, Running, end_with, out_folder};
use crate::embed::Host;
use crate::terminal::one_of;
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_report::tables::Format;
use hopcache_results::stored::Shard;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    rows: Rows,
    /// Make only the I-th of N parts of the runs, from 1, for `hopcache merge` to join
    #[arg(long, value_name = "I/N", requires = "out", conflicts_with_all = ["scheduler", "per_run"])]
    shard: Option<Shard>,
}

impl Run {
    pub fn execute(self, registry: &Registry, host: &dyn Host) -> Result<()> {
        let (study, format, out) = (
            self.request.load(registry)?,
            self.request.format,
            self.running.out.as_deref(),
        );
        if let Some((shard, out)) = self.shard.zip(self.running.out_folder()) {
            let requests = study.requests_in(shard);
            return end_with(&self.running.with_options(host, requests, |options| {
                study.run_shard(shard, out, &options)
            })?);
        }
        let results = self
            .running
            .with_options(host, study.requests(), |mut options| {
                options.detail = format == Format::Json;
                study.run(&options)
            })?;
        self.rows.show(&results, format, out)?;
        end_with(results.failures())
    }
}

#[derive(clap::Args)]
pub struct Merge {
    /// The folders that `run --shard` has written, in any order
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// The folder for the results, plots and report
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace the results that the folder holds
    #[arg(long)]
    force: bool,
    /// How to write the results to standard output
    #[arg(long, default_value = "table", value_parser = one_of(FORMATS))]
    format: Format,
    #[command(flatten)]
    rows: Rows,
}

impl Merge {
    pub fn execute(self) -> Result<()> {
        let results = hopcache_experiment::merge(&self.shards, out_folder(&self.out, self.force))?;
        self.rows.show(&results, self.format, Some(&self.out))?;
        end_with(results.failures())
    }
}
