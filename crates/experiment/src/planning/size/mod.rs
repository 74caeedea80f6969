//! `hopcache size`: the smallest caches with which each scheme meets a study's target.

mod search;
mod trial;

use super::lines::{NamedCell, cell};
use crate::experiment::Experiment;
use crate::options::RunOptions;
use crate::point::PointRunner;
use hopcache_config::{Point, SchemeConfig, Target};
use hopcache_core::Capacity;
use hopcache_diagnostics::{Error, Result};
use hopcache_results::ResultTable;
use hopcache_results::caveats::Caveat;
use hopcache_results::metrics::{self, commands};
use hopcache_results::text::approximate;
use hopcache_sim::Scenario;
use search::{Conclusion, Search, SearchResult, UnservedRule};
use trial::Sizer;

/// Caches whose contents grow by more than this share during the measurement were not warm.
const MAX_GROWTH_WHEN_WARM: f64 = 0.05;

fn sizable_schemes(point: &Point) -> Vec<&SchemeConfig> {
    let mut schemes = Vec::new();
    for scheme in &point.schemes {
        if scheme.needs_placement_table() {
            let label = &scheme.label;
            log::info!("{label} is left out: its table decides what it holds");
        } else {
            schemes.push(scheme);
        }
    }
    schemes
}

impl Experiment {
    /// For each scheme, the smallest caches that meet the study's `[target]`.
    pub fn sizes(&self, options: &RunOptions) -> Result<ResultTable> {
        self.study()
            .refuse_sample("the search tries caches that are too small to scale")?;
        let table = self.table(options, sizable_schemes, |runner, scheme| {
            self.size_cells(runner, scheme)
        })?;
        if table.lines.is_empty() {
            let error = Error::new("the study has no scheme whose caches can be sized");
            return Err(error.help("try --set scheme=best-fixed"));
        }
        Ok(table)
    }

    fn size_cells(&self, runner: PointRunner, scheme: &SchemeConfig) -> Result<Vec<NamedCell>> {
        let point = runner.point;
        let Some(target) = &point.target else {
            return Err(Error::new("the study has no target").help(
                "give --hit-ratio 0.5, --byte-hit-ratio 0.5, --origin-load 20%, --origin-bytes 50GB, \
                 --latency 10ms or --cost 100, or add [target]",
            ));
        };
        check_target(target, &point.scenario)?;
        let sizer = Sizer::new(runner, scheme)?;
        let found = Search::new(&sizer, target, UnservedRule::MissTarget).run()?;

        let mut caveats = caveats_of(&found, point.scenario.is_steady());
        if found.was_held_back_by_unserved {
            let lenient = Search::new(&sizer, target, UnservedRule::AreAllowed).run()?;
            caveats.extend(decided_by_unserved(&found, &lenient));
        }
        self.warn(&scheme.label, point, caveats);

        let trial = &found.trial;
        let sizes = || trial.sizes.iter().map(|&size| size as f64);
        let if_met = |size: f64| (found.conclusion == Conclusion::Met).then_some(size);
        let mean = |metric| cell(metric, trial.mean(metric));
        let attained = trial.attained();
        let unit = match sizer.unit {
            Capacity::Bytes(_) => "bytes",
            _ => "items",
        };
        let mut cells = vec![
            ("scheme", scheme.label.as_str().into()),
            ("unit", unit.into()),
            cell(commands::LARGEST_CACHE, if_met(sizes().fold(0.0, f64::max))),
            cell(commands::ALL_CACHES, if_met(sizes().sum())),
            mean(metrics::HIT_RATIO),
            mean(metrics::ORIGIN_RATIO),
            cell(commands::ORIGIN_RATE, attained.origin_rate),
            mean(metrics::LATENCY),
            mean(metrics::UNSERVED),
            cell(commands::ORIGIN_LOAD, attained.origin_load),
            mean(metrics::RETRANSMISSION_HIT_RATIO),
            ("outcome", found.conclusion.in_words().into()),
            mean(metrics::BYTE_HIT_RATIO),
            mean(metrics::ORIGIN_BYTES),
            mean(metrics::RETRANSMISSION_BYTE_HIT_RATIO),
        ];
        if point.scenario.model.prices.is_some() {
            cells.push(mean(metrics::COST));
        }
        Ok(cells)
    }
}

/// Refuses a target whose figures would have no meaning in this scenario.
fn check_target(target: &Target, scenario: &Scenario) -> Result<()> {
    if target.counts_bytes() {
        // This fails for a trace that has no sizes.
        scenario.workload.mean_size()?;
    }
    let measures_the_rest = scenario.warmup.is_none() && scenario.measured.is_none();
    if target.limits_total() && measures_the_rest {
        let error = Error::new(
            "the origins' bytes and the cost cannot be compared between sizes, because an automatic \
             warm-up leaves each size a different part of the trace to measure",
        );
        return Err(error.help("give `warmup` as a number, or use --byte-hit-ratio"));
    }
    Ok(())
}

/// What the reader of a search's line must be told.
fn caveats_of(found: &SearchResult, is_steady: bool) -> Vec<Caveat> {
    let trial = &found.trial;
    let was_cold = trial.mean(metrics::SETTLED) <= Some(0.5)
        || (is_steady && trial.growth() > Some(MAX_GROWTH_WHEN_WARM));
    let text: Option<String> = match found.conclusion {
        Conclusion::Met if was_cold => Some(
            "the warm-up was too short for the caches found: lengthen it, and they may be smaller"
                .into(),
        ),
        Conclusion::MetAfterLongerWarmup { requests } => Some(format!(
            "the warm-up is too short to tell what size is enough: large caches are still filling \
             when measuring starts; with --set workload.warmup={requests} they meet the target"
        )),
        Conclusion::WarmupTooShort => Some(
            "the warm-up is too short to tell whether any size is enough: large caches are still \
             filling when measuring starts; lengthen it"
                .into(),
        ),
        Conclusion::NoSizeIsEnough if trial.mean(metrics::UNSERVED) > Some(0.0) => Some(
            "even the largest caches leave requests unserved, and an unserved request misses every \
             target"
                .into(),
        ),
        Conclusion::NoSizeIsEnough if trial.attained().origin_rate.is_none() => {
            Some("the measured requests span no time, so there is no rate at the origins".into())
        }
        Conclusion::Met | Conclusion::NoSizeIsEnough => None,
    };

    let mut caveats = Vec::from_iter(text.map(|text| Caveat::new("size", text)));
    // If there is no cache, that is the search's own doing.
    let of_runs = trial.runs.iter().flat_map(|run| &run.caveats);
    caveats.extend(of_runs.filter(|caveat| caveat.kind != "no-cache").cloned());
    caveats
}

/// A caveat if a search that allows unserved requests finds smaller caches than those `found`.
fn decided_by_unserved(found: &SearchResult, lenient: &SearchResult) -> Option<Caveat> {
    let unserved = lenient.trial.mean(metrics::UNSERVED)?;
    let largest = lenient.trial.sizes.iter().max()?;
    let is_smaller =
        lenient.conclusion == Conclusion::Met && lenient.trial.amount < found.trial.amount;
    let text = format!(
        "unserved requests decide this answer: a size of {largest} reaches the target's figures, \
         but leaves {} unserved; if chance losses are the cause, raise `retries` under [packet]",
        approximate(unserved)
    );
    (is_smaller && unserved > 0.0).then(|| Caveat::new("decided-by-unserved", text))
}
