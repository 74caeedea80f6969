//! `hopcache run` simulates a study, and `hopcache merge` combines the shards of one.

use super::arguments::{
    ExecutionArgs, FORMATS, RowArgs, StudyArgs, fail_if_any, note_report_path, out_folder,
};
use crate::embed::Host;
use crate::terminal::one_of;
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_experiment::RunOptions;
use hopcache_report::tables::Format;
use hopcache_results::stored::Shard;
use std::path::PathBuf;

/// The arguments of `hopcache run`.
#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten)]
    execution: ExecutionArgs,
    #[command(flatten)]
    rows: RowArgs,
    /// Divide the runs into N shards, and execute only shard I, counted from 1. This spreads a
    /// study over several machines. `hopcache merge` then combines their folders.
    #[arg(long, value_name = "I/N", requires = "out")]
    #[arg(conflicts_with_all = ["scheduler", "per_run", "per_node", "contents"])]
    shard: Option<Shard>,
}

impl Run {
    pub fn execute(mut self, registry: &Registry, host: &dyn Host) -> Result<()> {
        if self.rows.contents {
            self.study.set.push("list_contents=true".into());
        }
        let experiment = self.study.load(registry)?;
        let execution = &self.execution;
        if let (Some(shard), Some(folder)) = (self.shard, execution.out_folder()) {
            let requests = experiment.requests_in(shard);
            let failures = execution.with_options(host, requests, |options| {
                experiment.run_shard(shard, folder, &options)
            })?;
            return fail_if_any(&failures);
        }

        let format = self.study.format;
        let results = execution.with_options(host, experiment.requests(), |options| {
            experiment.run(&RunOptions {
                detail: format == Format::Json || self.rows.per_node,
                ..options
            })
        })?;
        self.rows.print(&results, format)?;
        note_report_path(execution.out.as_deref());
        fail_if_any(results.failures())
    }
}

/// The arguments of `hopcache merge`.
#[derive(clap::Args)]
pub struct Merge {
    /// The folders that `hopcache run --shard` wrote, in any order.
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// Save the combined results, plots and an HTML report in this folder.
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace the results that are already in the folder.
    #[arg(long)]
    force: bool,
    /// The format in which the results are printed.
    #[arg(long, default_value = "table", value_parser = one_of(FORMATS))]
    format: Format,
    #[command(flatten)]
    rows: RowArgs,
}

impl Merge {
    pub fn execute(self) -> Result<()> {
        let results = hopcache_experiment::merge(&self.shards, out_folder(&self.out, self.force))?;
        self.rows.print(&results, self.format)?;
        note_report_path(Some(&self.out));
        fail_if_any(results.failures())
    }
}
