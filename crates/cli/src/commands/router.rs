//! `hopcache router`.

use crate::router_log::{self, LogFormat};
use crate::terminal::{one_of, stop_on_signals};
use hopcache_config::Registry;
use hopcache_config::router::RouterFile;
use hopcache_diagnostics::{Error, Result};
use hopcache_ndn::NamedTopology;
use hopcache_sim::topology_view;
use log::LevelFilter;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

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
    log_format: LogFormat,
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
        let (_router_log, stop) = (
            router_log::start(self.log_format, self.log_level),
            stop_on_signals()?,
        );
        let file = RouterFile::load(&self.config, registry)?;
        if self.check {
            Ok(())
        } else {
            run(file, self.staged, &stop)
        }
    }
}

/// Runs the router until `stop` is set.
fn run(file: RouterFile, is_emulated: bool, stop: &AtomicBool) -> Result<()> {
    let RouterFile { mut config, map } = file;
    config.is_emulated = is_emulated;
    let view = map
        .as_ref()
        .map(|map| topology_view(&map.network, &map.caches, config.mean_size));
    let topology = map
        .as_ref()
        .zip(view.as_ref())
        .map(|(map, view)| NamedTopology {
            map: view,
            names: map.network.ids().map(|id| map.network.name(id)).collect(),
        });
    hopcache_ndn::run(&config, topology, stop).map_err(|cause| {
        let error = Error::failure(cause.to_string());
        match cause.kind() {
            ErrorKind::AddrInUse => {
                error.help("stop the program that is there, or name another address")
            }
            ErrorKind::PermissionDenied
            | ErrorKind::AlreadyExists
            | ErrorKind::AddrNotAvailable => {
                error.help("name another address, as in listen = [\"unix://router.sock\"]")
            }
            _ => error,
        }
    })
}
