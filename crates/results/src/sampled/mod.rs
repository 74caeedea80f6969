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

pub(crate) use cached::CachedContents;

use crate::caveats;
use crate::figures::{Figure, Figures, Margin, RunFigures};
use crate::measure::{add_scheme_counters, measure};
use crate::metrics::{self, Metric, Unit};
use crate::statistics::Estimator;
use hopcache_diagnostics::Result;
use hopcache_sim::workload::Workload;
use hopcache_sim::{RunCounts, SampledRun, Scenario, SchemeEntry};

const BIAS_SLOTS: f64 = 0.25;
const BIAS_FLOOR: f64 = 0.001;
/// What is added to the allowance for schemes that differ from their miniatures at any size. Gain
/// has constants that count requests, and CPUL singles out the most requested content.
const BIAS_OF_SCHEMES: [(&str, f64); 2] = [("gain", 0.01), ("cpul", 0.003)];
/// What caches hold at one moment is less alike than what they serve, so the allowance for
/// `diversity` and `utilisation` is this many times larger, and is not a share of the figure. It is
/// at most the figure itself.
const BIAS_OF_CONTENTS: f64 = 4.0;
const OF_CONTENTS: [&Metric; 2] = [metrics::DIVERSITY, metrics::UTILISATION];

/// The built-in schemes that send filters, digests or reports. These do not become fewer with the
/// contents, so a sample cannot tell how many there would be.
const SCHEMES_WITH_SUMMARIES: [&str; 3] = ["gain", "pbco", "cpul"];
const CONTROL_METRICS: [&Metric; 3] = [
    metrics::CONTROL_MESSAGES,
    metrics::CONTROL_BYTES,
    metrics::CONTROL_SHARE,
];
/// These include control traffic. They are kept if it is below [`NEGLIGIBLE_CONTROL`] of all bytes.
const LOAD_METRICS: [&Metric; 3] = [
    metrics::LINK_BYTES,
    metrics::LINK_LOAD,
    metrics::MAX_LINK_LOAD,
];
const NEGLIGIBLE_CONTROL: f64 = 0.001;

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
    let of_scheme = BIAS_OF_SCHEMES.iter().find(|&&(known, _)| known == name);
    let mut margins = Margins {
        samples: &samples,
        resized: &resized,
        widening: match scenario.workload {
            Workload::Trace(_) => 1.0,
            _ => (1.0 + samples.len() as f64 / one_in).sqrt(),
        },
        bias: (BIAS_SLOTS / cached.fewest()).min(1.0)
            + BIAS_FLOOR
            + of_scheme.map_or(0.0, |&(_, bias)| bias),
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
    let emptied = empty_unknown_control(&mut figures, scheme, is_outside);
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

/// Empties the figures that depend on messages that a sample cannot count, and returns their names.
fn empty_unknown_control(
    figures: &mut RunFigures,
    scheme: &SchemeEntry,
    is_outside: bool,
) -> Vec<&'static str> {
    let total = |metric| figures.whole.get(metric).unwrap_or(0.0);
    let may_summarise = is_outside || SCHEMES_WITH_SUMMARIES.contains(&scheme.info.name);
    if !may_summarise || total(metrics::CONTROL_MESSAGES) == 0.0 {
        return Vec::new();
    }
    let mut names = Vec::from(CONTROL_METRICS.map(|metric| metric.name));
    if total(metrics::CONTROL_BYTES) > NEGLIGIBLE_CONTROL * total(metrics::LINK_BYTES) {
        names.extend(LOAD_METRICS.map(|metric| metric.name));
    }

    let ratios = scheme.ratios.iter().map(|[name, ..]| name);
    let emptied: Vec<_> = names.iter().chain(scheme.counters).chain(ratios).collect();
    let is_emptied = |figure: &&mut Figure| emptied.iter().any(|&&name| name == figure.name);
    for of_part in figures.links.iter_mut().chain([&mut figures.whole]) {
        for figure in of_part.0.iter_mut().filter(is_emptied) {
            figure.value = None;
            figure.margin = None;
        }
    }
    names
}
