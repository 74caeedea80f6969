//! The requests of a study's first run.

use hopcache_config::Study;
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::workload::StreamStep;

/// Calls `each` with the requests and events of the study's first run, warm-up included. `progress` is told
/// how many more requests there have been.
pub(super) fn for_each_step(
    study: &Study,
    progress: &dyn Fn(u64),
    mut each: impl FnMut(StreamStep) -> Result<()>,
) -> Result<()> {
    if study.points.len() > 1 {
        log::info!("this is the workload at the first point of the sweep");
    }
    let point = &study.points[0];
    if point.sampling.is_some() {
        log::warn!("`sample` is not used here: this is the whole workload");
    }
    let scenario = &point.scenario;
    if scenario.warmup.is_none() {
        let error = Error::new("an automatic warm-up has no length until a scheme runs");
        return Err(error.help("give one, as in --set workload.warmup=100000"));
    }

    let mut stream = scenario.request_stream(point.seed_of(0))?;
    let report = |requests| {
        progress(requests);
        Ok(())
    };
    for span in [scenario.warmup, scenario.measured] {
        stream.consume_with_events(span, &report, &mut each)?;
    }
    Ok(())
}
