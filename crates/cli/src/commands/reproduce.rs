//! `hopcache reproduce` repeats the evaluations of published papers.

use super::arguments::{ExecutionArgs, STYLES, fail_if_any, note_report_path};
use crate::embed::Host;
use crate::terminal::{one_of, print};
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_papers::{Reproduction, RunLength};
use hopcache_report::tables::Style;
use std::path::PathBuf;

/// The arguments of `hopcache reproduce`.
#[derive(clap::Args)]
pub struct Reproduce {
    /// The evaluations to repeat. Each of cache-filter, lica, pgbcs, pbco and cpul names a paper by
    /// its scheme. The name side-by-side compares those five schemes with each other, and the name
    /// all selects every evaluation.
    #[arg(required_unless_present = "full", value_name = "NAME")]
    names: Vec<String>,
    /// Run each study at the length that its paper used, with at least five seeds. Without this
    /// option the runs are shorter, and no verdict goes against a paper. With no NAME, this runs
    /// every evaluation.
    #[arg(long, conflicts_with = "read")]
    full: bool,
    /// The format in which the verdicts are printed.
    #[arg(long, default_value = "text", value_parser = one_of(STYLES))]
    format: Style,
    /// Write the studies to this folder as TOML files that you can edit, and run nothing.
    #[arg(long, value_name = "DIR", group = "folder")]
    #[arg(conflicts_with_all = ["read", "set", "jobs", "scheduler", "format"])]
    write: Option<PathBuf>,
    /// Run the studies in this folder, which --write created, instead of the built-in ones.
    #[arg(long, value_name = "DIR")]
    read: Option<PathBuf>,
    /// Override a key of every study, as in workload.requests=100000. Repeat the option for each
    /// key.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    execution: ExecutionArgs,
}

impl Reproduce {
    pub fn execute(self, registry: &Registry, host: &dyn Host) -> Result<()> {
        let names = if self.names.is_empty() {
            vec!["all".into()]
        } else {
            self.names
        };
        let length = if self.full {
            RunLength::Full
        } else {
            RunLength::Quick
        };
        let mut reproduction = Reproduction::of(&names, length)?;

        if let Some(folder) = &self.write {
            let files = reproduction.write(folder, self.execution.force)?;
            return print(|out| {
                for file in &files {
                    writeln!(out, "{}", file.display())?;
                }
                Ok(())
            });
        }
        if let Some(folder) = &self.read {
            reproduction.read(folder)?;
        }

        let plan = reproduction.prepare(&self.set, registry)?;
        let verdicts = self
            .execution
            .with_options(host, plan.requests(), |options| plan.run(&options))?;
        print(|out| verdicts.write(self.format, out))?;
        note_report_path(self.execution.out.as_deref());
        fail_if_any(&verdicts.failures())
    }
}
