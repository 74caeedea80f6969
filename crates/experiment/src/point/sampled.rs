//! A run that is estimated from samples of its contents.

use super::{Extent, PointRunner};
use hopcache_config::SchemeConfig;
use hopcache_core::param::{Param, Params, Value};
use hopcache_diagnostics::Result;
use hopcache_results::caveats::Caveat;
use hopcache_results::{RunFigures, measure_sampled};
use hopcache_sim::{Placement, Sampling, Scale, Scenario};

/// The default of `table_size`, which stands for no limit.
const UNLIMITED_TABLE: Value = Param::table_size("").default;

/// The parameters that a scheme of this name, or its caches' policy, has in a sample.
fn scale_params(scheme: &str, params: &Params, scale: Scale) -> Params {
    let mut scaled = params.clone();
    let share = 1.0 / scale.one_in as f64;
    for (name, value) in params.iter() {
        let (factor, least) = match (scheme, name) {
            (_, "table_size") if value != UNLIMITED_TABLE => (share, 1),
            ("cpul", "popular") => (share, 0),
            // The most requested item must reach this as often as in the whole run.
            ("lica", "count_limit") => (scale.top_rate, 2),
            _ => continue,
        };
        if let Value::Whole(whole) = value {
            let in_sample = (whole as f64 * factor).round() as u64;
            scaled.set(name, Value::Whole(in_sample.max(least).min(whole)));
        }
    }
    scaled
}

/// What one sampled run is made from.
pub(super) struct SampledCase<'a> {
    pub sampling: &'a Sampling,
    pub scheme: &'a SchemeConfig,
    /// The whole scenario, whose warm-up has a length.
    pub scenario: &'a Scenario,
    pub placement: Option<&'a Placement>,
    pub replication: u64,
    pub warmup_hit_limit: bool,
}

impl PointRunner<'_> {
    pub(super) fn run_sampled(&self, case: SampledCase, detail: bool) -> Result<RunFigures> {
        let SampledCase {
            scheme, scenario, ..
        } = case;
        let in_sample =
            |params: &Params, scale| scale_params(scheme.entry.info.name, params, scale);
        let mut run = self.with_job(
            scheme,
            scenario,
            case.placement,
            case.replication,
            Extent::WholeRun,
            |job| case.sampling.run(&scheme.entry, job, &in_sample),
        )?;
        run.pooled.limits.warmup_was_truncated = case.warmup_hit_limit;
        let mut figures = measure_sampled(scenario, &scheme.entry, &run, detail)?;
        if !run.pooled.handed_back.is_empty() {
            let text = "what the scheme hands back is left out, because it was learnt from samples";
            figures
                .caveats
                .push(Caveat::new("sampled-handed-back", text));
        }
        Ok(figures)
    }
}
