//! A study's figures by Che's approximation.

use super::{cell, mean_of, replicate};
use crate::caveats::Caveat;
use crate::metrics::{BYTE_HIT_RATIO, HIT_RATIO, LATENCY, MEAN_HOPS, Metric, SETTLED};
use crate::output::{Sheet, Shown, number};
use crate::plan::{Contender, Point};
use crate::{RunOptions, Study};
use hopcache_analysis::{Admission, Estimated, estimate};
use hopcache_diagnostics::{Error, Result, quote};

const SHOWN: &[Shown] = &[
    Shown::words("scheme", "scheme"),
    Shown::of("latency ms", LATENCY, 3),
    Shown::of("simulated", LATENCY, 3).in_column("simulated_latency_ms"),
    Shown::of("hops", MEAN_HOPS, 3),
    Shown::of("simulated", MEAN_HOPS, 3).in_column("simulated_mean_hops"),
    Shown::of("hit %", HIT_RATIO, 2),
    Shown::of("simulated", HIT_RATIO, 2).in_column("simulated_hit_ratio"),
];

/// A metric, its estimate, and the column of its simulated figure.
type Estimable = (&'static Metric, fn(&Estimated) -> f64, &'static str);

const COLUMNS: [Estimable; 4] = [
    (HIT_RATIO, |found| found.hit_ratio, "simulated_hit_ratio"),
    (
        BYTE_HIT_RATIO,
        |found| found.byte_hit_ratio,
        "simulated_byte_hit_ratio",
    ),
    (MEAN_HOPS, |found| found.mean_hops, "simulated_mean_hops"),
    (LATENCY, |found| found.latency_ms, "simulated_latency_ms"),
];
const KNOWN: &str = "none, lce, lcd, prob and 2-lru";

fn admission(Contender { entry, params, .. }: &Contender) -> Option<Admission> {
    Some(match entry.info.name {
        "none" => Admission::Chance(0.0),
        "lce" => Admission::Chance(1.0),
        "prob" => Admission::Chance(params.number("p")),
        "lcd" => Admission::CopyDown,
        "2-lru" => Admission::Listed(params.number("list_ratio")),
        _ => return None,
    })
}

/// Each scheme that has a model, by its position.
fn cases(point: &Point) -> Vec<(usize, Admission)> {
    point
        .contenders
        .iter()
        .enumerate()
        .filter_map(|(index, scheme)| Some((index, admission(scheme)?)))
        .collect()
}

impl Study {
    /// The figures of the schemes that have a model. With `simulate`, those of a run stand beside them.
    pub fn estimates(&self, simulate: bool, options: &RunOptions) -> Result<Sheet> {
        let lines = self.lines(options, cases, |index, point, (position, admission)| {
            let scheme = &point.contenders[position];
            let scenario = scheme.scenario(&point.scenario);
            let estimates = replicate(point, |replication| {
                estimate(&scenario, point.seed_of(replication), admission)
            });
            let estimates =
                estimates.map_err(|error| error.about(self.name_of(&scheme.label, index)))?;
            let mut cells = vec![("scheme", scheme.label.as_str().into())];
            cells.extend(
                COLUMNS.map(|(metric, of, _)| {
                    cell(metric, mean_of(&estimates, |found| Some(of(found))))
                }),
            );
            if simulate {
                let runs = replicate(point, |replication| {
                    point.run(position, replication, options)
                })?;
                let cold = Caveat::new(
                    "unsettled",
                    "the warm-up was too short for the simulated caches to settle",
                );
                let cold =
                    (mean_of(&runs, |run| run.whole.get(SETTLED)) <= Some(0.5)).then_some(cold);
                self.warn(
                    &scheme.label,
                    index,
                    runs.iter().flat_map(|run| run.caveats.clone()).chain(cold),
                );
                let simulated = |metric| mean_of(&runs, |run| run.whole.get(metric)).map(number);
                cells.extend(COLUMNS.map(|(metric, _, column)| (column, simulated(metric).into())));
            }
            Ok(cells)
        })?;
        if lines.is_empty() {
            let error = Error::new(format!(
                "{} has no scheme that can be estimated",
                quote(&self.resolved.name)
            ));
            return Err(error.help(format!("{KNOWN} can; try --set scheme=lce")));
        }
        for point in &self.points {
            let others = point
                .contenders
                .iter()
                .filter(|scheme| admission(scheme).is_none());
            if let labels @ [_, ..] =
                &Vec::from_iter(others.map(|scheme| scheme.label.as_str()))[..]
            {
                log::info!(
                    "there is no estimate for {}; there is for {KNOWN}",
                    labels.join(", ")
                );
            }
        }
        let footnote =
            "By Che's approximation, for caches that have settled. --simulate shows its error."
                .into();
        Ok(Sheet {
            swept: self.swept.clone(),
            lines,
            shown: SHOWN,
            footnote,
        })
    }
}
