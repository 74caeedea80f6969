//! `hopcache router` runs a live NDN router.

use crate::router_log::{self, LogFormat};
use crate::router_service::RouterService;
use crate::terminal::{one_of, stop_on_signals};
use hopcache_config::Registry;
use hopcache_diagnostics::{Error, Result};
use log::LevelFilter;
use std::io::{self, ErrorKind};
use std::path::PathBuf;

/// The values of `--log-level`.
const LEVELS: &[(&str, LevelFilter)] = &[
    ("error", LevelFilter::Error),
    ("warn", LevelFilter::Warn),
    ("info", LevelFilter::Info),
    ("debug", LevelFilter::Debug),
];

/// The arguments of `hopcache router`.
#[derive(clap::Args)]
pub struct Router {
    /// The TOML file that holds the router's configuration.
    config: PathBuf,
    /// The format of the log, which is written to standard error.
    #[arg(long, value_enum, default_value = "logfmt")]
    log_format: LogFormat,
    /// The least severe kind of message that is logged.
    #[arg(long, default_value = "info", value_parser = one_of(LEVELS))]
    log_level: LevelFilter,
    /// Only check the configuration, and do not start the router.
    #[arg(long)]
    check: bool,
    /// Read control commands from standard input. `hopcache emulate` starts its routers this way.
    #[arg(long, hide = true)]
    staged: bool,
}

impl Router {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let _log_guard = router_log::start(self.log_format, self.log_level);
        let stop = stop_on_signals()?;
        let mut service = RouterService::new(&self.config, registry, self.staged, stop)?;
        let settings = service.load()?;
        if self.check {
            return Ok(());
        }
        hopcache_ndn::run(settings, &mut service).map_err(with_advice)
    }
}

/// Converts the error that ended the router, and adds advice if it concerns a listening address.
fn with_advice(cause: io::Error) -> Error {
    let error = Error::failure(cause.to_string());
    match cause.kind() {
        ErrorKind::AddrInUse => {
            error.help("stop the program that is there, or name another address")
        }
        ErrorKind::PermissionDenied | ErrorKind::AlreadyExists | ErrorKind::AddrNotAvailable => {
            error.help("name another address, as in listen = [\"unix://router.sock\"]")
        }
        _ => error,
    }
}
