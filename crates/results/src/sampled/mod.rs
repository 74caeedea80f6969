//! The figures of a sampled run, and their margins of error.
//!
//! A figure is computed from the pooled counts of the `k` samples. With `s` the standard deviation of
//! the figures of the single samples, its 95% interval has the half-width
//!
//! ```text
//! t(0.975, k − 1) × s / √k  +  allowance for bias
//! ```
//!
//! A synthetic workload's whole run draws other requests than its samples, and so has noise of its
//! own. For samples of one content in `m`, that widens the first term by `√(1 + k / m)`. Under shot
//! noise, two standard deviations of the whole run's request rate are added to it in quadrature.
//!
//! Small caches are not quite like large ones, and no spread of samples shows that. The allowance is
//! [`BIAS_SLOTS`] divided by the contents that a scaled cache holds, plus [`BIAS_FLOOR`], as
//! a share of the figure. For a figure that is itself a share `p`, it is a share of `√(p (1 − p))`.
//! A trace's figure also gets the size of its second difference over three sizes of cache.
//! `docs/sampling.md` has the measurements behind it.

mod cached;
mod unknown;

pub(crate) use cached::CachedContents;

use crate::caveats;
use crate::figures::{Figures, Margin, RunFigures};
use crate::measure::{add_scheme_counters, measure};
use crate::metrics::{self, Metric, Unit};
use crate::statistics::Estimator;
use hopcache_diagnostics::Result;
use hopcache_sim::workload::Workload;
use hopcache_sim::{RunCounts, SampledRun, Scenario, SchemeEntry};

const BIAS_SLOTS: f64 = 0.25;
const BIAS_FLOOR: f64 = 0.001;
/// What is added to the allowance for the schemes and policies that have been found to differ more
/// from their miniatures. Gain has constants that count requests, CPUL singles out the most
/// requested content, and a small SIEVE recovers differently from a change of popularity.
const BIAS_BY_NAME: [(&str, f64); 3] = [("gain", 0.01), ("cpul", 0.003), ("sieve", 0.004)];
/// What caches hold at one moment is less alike than what they serve, so the allowance for
/// `diversity` and `utilisation` is this many times larger, and is not a share of the figure. It is
/// at most the figure itself.
const BIAS_OF_CONTENTS: f64 = 4.0;
const OF_CONTENTS: [&Metric; 2] = [metrics::DIVERSITY, metrics::UTILISATION];

/// The figures of a sampled run, with its scheme's own counters and with the caveats of sampling.
pub fn measure_sampled(
    scenario: &Scenario,
    scheme: &SchemeEntry,
    run: &SampledRun,
    detail: bool,
) -> Result<RunFigures> {
    let figures_of = |counts: &RunCounts| {
        let mut figures = measure(scenario, counts, detail);
        add_scheme_counters(&mut figures.whole, scheme, counts).map(|()| figures)
    };
    let mut figures = figures_of(&run.pooled)?;
    let samples = run.by_sample.iter().map(figures_of);
    let samples = samples.collect::<Result<Vec<_>>>()?;

    let resized = run.resized.iter().flatten().map(figures_of);
    let resized = resized.collect::<Result<Vec<_>>>()?;

    let one_in = run.one_in as f64;
    let cached = CachedContents::of(scenario, run);
    let name = scheme.info.name;
    let is_outside = SchemeEntry::all().iter().all(|own| own.info.name != name);
    let is_used = |known: &str| {
        let mut caches = scenario.caches.iter();
        known == name || caches.any(|cache| cache.policy.entry.info.name == known)
    };
    let used = BIAS_BY_NAME.iter().filter(|(known, _)| is_used(known));
    let bias_by_name: f64 = used.map(|(_, bias)| bias).sum();
    let mut margins = Margins {
        samples: &samples,
        resized: &resized,
        widening: match scenario.workload {
            Workload::Trace(_) => 1.0,
            _ => (1.0 + samples.len() as f64 / one_in).sqrt(),
        },
        bias: (BIAS_SLOTS / cached.fewest()).min(1.0) + BIAS_FLOOR + bias_by_name,
        birth_deviation: run.risks.birth_deviation,
        estimator: Estimator::default(),
    };
    margins.add_to(&mut figures.whole, &|run| &run.whole);
    for (index, node) in figures.nodes.iter_mut().enumerate() {
        margins.add_to(node, &|run| &run.nodes[index]);
    }
    for (index, link) in figures.links.iter_mut().enumerate() {
        margins.add_to(link, &|run| &run.links[index]);
    }

    figures.caveats = caveats::of_run(scenario, scheme, &run.pooled);
    let emptied = unknown::empty(&mut figures, scenario, scheme, is_outside);
    figures
        .caveats
        .extend(caveats::of_sampling(&caveats::Sampled {
            scenario,
            scheme,
            run,
            figures: &figures.whole,
            cached,
            is_outside,
            emptied,
        }));
    if figures.whole.find(metrics::SAMPLED_REQUESTS.name).is_none() {
        let simulated = run.simulated_requests as f64;
        figures.whole.set(metrics::SAMPLED_REQUESTS, simulated);
    }
    Ok(figures)
}

struct Margins<'a> {
    /// The figures of each sample alone.
    samples: &'a [RunFigures],
    /// Those of [`SampledRun::resized`], if there are any.
    resized: &'a [RunFigures],
    widening: f64,
    birth_deviation: f64,
    /// The allowance for bias, as a share.
    bias: f64,
    estimator: Estimator,
}

impl Margins<'_> {
    /// Gives a margin to each ratio among some figures. `same` finds those figures in a sample.
    fn add_to(&mut self, figures: &mut Figures, same: &dyn Fn(&RunFigures) -> &Figures) {
        for (index, figure) in figures.0.iter_mut().enumerate() {
            let (Some(value), true) = (figure.value, figure.is_ratio) else {
                continue;
            };
            let values = self.samples.iter().map(|run| same(run).0[index].value);
            let values: Vec<_> = values.flatten().collect();
            let noise = self.estimator.estimate(&values).and_then(|of| of.ci95);
            // What the allowance for bias is a share of, and what a change of the rate is a share of.
            let (scale, swing) = match metrics::of_column(&figure.name) {
                _ if OF_CONTENTS.iter().any(|metric| metric.name == figure.name) => {
                    (BIAS_OF_CONTENTS.min(value / self.bias), value)
                }
                Some(metric) if metric.unit == Unit::Share => {
                    // Its numerator and its denominator were estimated apart.
                    let share = value.min(1.0);
                    figure.value = Some(share);
                    ((share * (1.0 - share)).sqrt(), share.max(1.0 - share))
                }
                _ => (value.abs(), value),
            };
            let in_size = |size: usize| same(self.resized.get(size)?).0[index].value;
            let bend = || Some((in_size(0)? - 2.0 * in_size(1)? + in_size(2)?).abs());
            figure.margin = noise.map(|noise| Margin {
                noise: (self.widening * noise).hypot(2.0 * self.birth_deviation * swing),
                bias: self.bias * scale + bend().unwrap_or(0.0),
            });
        }
    }
}
