//! `hopcache emulate`.

use super::arguments::Request;
use crate::embed::Host;
use crate::terminal::{print, progress_bar, stop_on_signals};
use hopcache_config::Registry;
use hopcache_diagnostics::{Error, Result};
use hopcache_emulation::Emulation;
use std::sync::atomic::Ordering;

/// Beyond this many requests, it says how to play fewer.
const LONG: u64 = 1_000_000;

#[derive(clap::Args)]
pub struct Emulate {
    #[command(flatten)]
    request: Request,
}

impl Emulate {
    pub fn execute(self, registry: &Registry, host: &dyn Host) -> Result<()> {
        let study = self.request.load(registry)?;
        let emulation = Emulation::of(&study, registry)?;
        let program = host.command()?;
        if let Some(requests) = emulation.requests().filter(|&requests| requests > LONG) {
            log::info!(
                "{requests} real requests take a while; --set workload.requests=N and workload.warmup=N shorten it"
            );
        }
        let (stop, bar) = (stop_on_signals()?, progress_bar(emulation.requests()));
        let comparison = emulation.run(&program, &|requests| bar.inc(requests), &stop)?;
        drop(bar);
        if !comparison.is_empty() {
            print(|out| comparison.write(self.request.format, out))?;
        }
        match stop.load(Ordering::Relaxed) {
            true => Err(Error::failure(
                "the emulation was stopped, and its routers have ended",
            )),
            false => Ok(()),
        }
    }
}
