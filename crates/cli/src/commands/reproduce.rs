//! `hopcache reproduce`.

use super::arguments::{Running, STYLES, end_with, point_to_report};
use crate::embed::Host;
use crate::terminal::{one_of, print};
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_papers::{Length, Reproduction};
use hopcache_report::tables::Style;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Reproduce {
    /// cache-filter, lica, pgbcs, pbco, cpul, side-by-side, or all
    #[arg(required_unless_present = "full", value_name = "NAME")]
    names: Vec<String>,
    /// Run every study at its paper's length, with five seeds or more; with no NAME, all of them.
    /// A shorter run gives no verdict against a paper
    #[arg(long, conflicts_with = "read")]
    full: bool,
    /// How to write the verdicts
    #[arg(long, default_value = "text", value_parser = one_of(STYLES))]
    format: Style,
    /// Write the studies to this folder as files to edit, and run nothing
    #[arg(long, value_name = "DIR", group = "folder", conflicts_with_all = ["read", "set", "jobs", "scheduler", "format"])]
    write: Option<PathBuf>,
    /// Run the studies that --write put in this folder, in place of the built-in ones
    #[arg(long, value_name = "DIR")]
    read: Option<PathBuf>,
    /// Change a key of every study, as in workload.requests=100000
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    running: Running,
}

impl Reproduce {
    pub fn execute(self, registry: &Registry, host: &dyn Host) -> Result<()> {
        let names = if self.names.is_empty() {
            vec!["all".into()]
        } else {
            self.names
        };
        let mut studies = Reproduction::of(
            &names,
            if self.full {
                Length::Full
            } else {
                Length::Quick
            },
        )?;
        if let Some(folder) = &self.write {
            let files = studies.write(folder, self.running.force)?;
            return print(|out| {
                files
                    .iter()
                    .try_for_each(|file| writeln!(out, "{}", file.display()))
            });
        }
        self.read
            .iter()
            .try_for_each(|folder| studies.read(folder))?;
        let plan = studies.plan(&self.set, registry)?;
        let verdicts = self
            .running
            .with_options(host, plan.requests(), |options| plan.run(&options))?;
        print(|out| verdicts.write(self.format, out))?;
        point_to_report(self.running.out.as_deref());
        end_with(&verdicts.failures())
    }
}
