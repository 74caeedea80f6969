//! `hopcache router`.

use crate::journal::{self, Layout};
use crate::terminal::{one_of, stop_on_signals};
use hopcache_diagnostics::Result;
use hopcache_study::Registry;
use hopcache_study::live::RouterFile;
use log::LevelFilter;
use std::path::PathBuf;

const LEVELS: &[(&str, LevelFilter)] = &[
    ("error", LevelFilter::Error),
    ("warn", LevelFilter::Warn),
    ("info", LevelFilter::Info),
    ("debug", LevelFilter::Debug),
];

#[derive(clap::Args)]
pub struct Router {
    /// The router's settings, a TOML file
    config: PathBuf,
    /// How to write the log, to standard error
    #[arg(long, value_enum, default_value = "logfmt")]
    log_format: Layout,
    /// How much to log
    #[arg(long, default_value = "info", value_parser = one_of(LEVELS))]
    log_level: LevelFilter,
    /// Check the file, and start nothing
    #[arg(long)]
    check: bool,
    /// Take cues from `hopcache emulate`, on standard input
    #[arg(long, hide = true)]
    staged: bool,
}

impl Router {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let (_journal, stop) = (
            journal::start(self.log_format, self.log_level),
            stop_on_signals()?,
        );
        let file = RouterFile::load(&self.config, registry)?;
        if self.check {
            Ok(())
        } else {
            file.run(self.staged, &stop)
        }
    }
}
