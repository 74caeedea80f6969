//! `hopcache emulate` runs a study on live routers, and compares them with the simulator.

use super::arguments::StudyArgs;
use crate::embed::Host;
use crate::terminal::{print, progress_bar, stop_on_signals};
use hopcache_config::Registry;
use hopcache_diagnostics::{Error, Result};
use hopcache_emulation::Emulation;
use std::sync::atomic::Ordering;

/// With more requests than this, a note says how to shorten the emulation.
const MANY_REQUESTS: u64 = 1_000_000;

/// The arguments of `hopcache emulate`.
#[derive(clap::Args)]
pub struct Emulate {
    #[command(flatten)]
    study: StudyArgs,
}

impl Emulate {
    pub fn execute(self, registry: &Registry, host: &dyn Host) -> Result<()> {
        let experiment = self.study.load(registry)?;
        let emulation = Emulation::of(&experiment, registry)?;
        let program = host.command()?;
        if let Some(requests) = emulation
            .requests()
            .filter(|&requests| requests > MANY_REQUESTS)
        {
            log::info!(
                "{requests} real requests take a while; \
                 --set workload.requests=N and workload.warmup=N shorten it"
            );
        }

        let stop = stop_on_signals()?;
        let bar = progress_bar(emulation.requests());
        let comparison = emulation.run(&program, &|requests| bar.inc(requests), &stop)?;
        drop(bar);

        if !comparison.is_empty() {
            print(|out| comparison.write(self.study.format, out))?;
        }
        if stop.load(Ordering::Relaxed) {
            return Err(Error::failure(
                "the emulation was stopped, and its routers have ended",
            ));
        }
        Ok(())
    }
}
