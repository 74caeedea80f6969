//! The least caches with which each scheme meets a study's target, found by simulation.

use super::{Cells, mean_of};
use crate::output::{Sheet, Shown, number};
use crate::plan::{Contender, Point, Target, apportion};
use crate::{RunOptions, Study};
use hopcache_core::Capacity;
use hopcache_core::scheme::Need;
use hopcache_input::{Error, Result};
use serde_json::Value as Json;

const SHOWN: &[Shown] = &[
    ("scheme", "scheme", 1.0, 0),
    ("unit", "unit", 1.0, 0),
    ("largest cache", "cache_size", 1.0, 0),
    ("all caches", "total_size", 1.0, 0),
    ("hit %", "hit_ratio", 100.0, 2),
    ("origin %", "origin_ratio", 100.0, 2),
    ("origin requests/s", "origin_rate", 1.0, 2),
    ("latency ms", "latency_ms", 1.0, 3),
];
/// The search ends when it knows the size to one part in this many, or exactly.
const PRECISION: u64 = 1000;
/// How much larger each size is than the last, until one is enough.
const GROWTH: u64 = 4;

/// The means of a scheme's runs with caches of some sizes.
struct Trial {
    /// For equal caches, the size of each; otherwise their total.
    amount: u64,
    sizes: Vec<u64>,
    /// As [`Target::is_met_by`] takes them.
    figures: [f64; 4],
    played: f64,
    is_settled: bool,
}

struct Search<'a> {
    point: &'a Point,
    scheme: &'a Contender,
    options: &'a RunOptions<'a>,
    /// The study's own, by node.
    sizes: Vec<u64>,
    unit: Capacity,
    are_equal: bool,
}

impl Search<'_> {
    fn attempt(&self, amount: u64) -> Result<Trial> {
        let sizes = match self.are_equal {
            true => self.sizes.iter().map(|&size| if size > 0 { amount } else { 0 }).collect(),
            false => apportion(amount, &Vec::from_iter(self.sizes.iter().map(|&size| size as f64))),
        };
        let mut point = self.point.alone(self.scheme);
        point
            .scenario
            .caches
            .iter_mut()
            .zip(&sizes)
            .for_each(|(cache, &size)| cache.capacity = self.unit.with_amount(size));
        let [figures @ .., played, settled] = mean_of(&point, |replication| {
            let run = point.run(self.scheme, replication, self.options)?;
            let get = |column| run.whole.get(column);
            let (origin_rate, played) =
                (get("origin_hits") / get("seconds"), get("requests") + get("warmup_requests"));
            Ok([
                get("hit_ratio"),
                get("origin_ratio"),
                origin_rate,
                get("latency_ms"),
                played,
                get("settled"),
            ])
        })?;
        Ok(Trial { amount, sizes, figures, played, is_settled: settled > 0.5 })
    }

    /// Whether every cache could hold all that is asked for.
    fn is_ample(&self, trial: &Trial) -> bool {
        let scenario = &self.point.scenario;
        let catalogue = scenario.workload.items().filter(|_| scenario.is_steady());
        let items = catalogue.unwrap_or(f64::INFINITY).min(trial.played);
        // Twice the mean size allows for unpopular items that are larger.
        let room = items * self.unit.cost(2 * scenario.mean_size) as f64;
        let sizes = trial.sizes.iter().zip(&self.sizes).filter(|sizes| *sizes.1 > 0);
        sizes.map(|sizes| *sizes.0).min().is_none_or(|least| least as f64 >= room)
            || trial.amount > u64::MAX / GROWTH
    }

    /// The least that meets the target, or else ample caches that do not.
    fn run(&self, target: &Target) -> Result<Trial> {
        let own = if self.are_equal {
            self.sizes.iter().copied().max()
        } else {
            self.sizes.iter().copied().reduce(u64::saturating_add)
        };
        let (mut too_little, mut enough) = (None, self.attempt(own.unwrap_or(0))?);
        while !target.is_met_by(enough.figures) {
            if self.is_ample(&enough) {
                return Ok(enough);
            }
            (too_little, enough) = (Some(enough.amount), self.attempt(GROWTH * enough.amount)?);
        }
        loop {
            let amount = match too_little {
                None if enough.amount > 0 => enough.amount / GROWTH,
                Some(low) if enough.amount - low > (low / PRECISION).max(1) => low.midpoint(enough.amount),
                _ => return Ok(enough),
            };
            match self.attempt(amount)? {
                trial if target.is_met_by(trial.figures) => enough = trial,
                _ => too_little = Some(amount),
            }
        }
    }
}

fn cases(point: &Point) -> Vec<&Contender> {
    let is_free = |scheme: &&Contender| {
        !scheme.entry.needs.contains(&Need::Placement) || scheme.entry.needs.contains(&Need::Demand)
    };
    let (free, fixed): (Vec<_>, Vec<_>) = point.contenders.iter().partition(is_free);
    fixed
        .iter()
        .for_each(|scheme| log::info!("{} is left out: its table decides what it holds", scheme.label));
    free
}

impl Study {
    /// For each scheme, the least caches that meet the study's `[target]`.
    pub fn sizes(&self, options: &RunOptions) -> Result<Sheet> {
        let lines =
            self.lines(options, cases, |index, point, scheme| self.size(index, point, scheme, options))?;
        if lines.is_empty() {
            return Err(Error::new("the study has no scheme whose caches can be sized")
                .help("try --set scheme=best-fixed"));
        }
        let footnote =
            "A size of - means that none is enough; its figures are those of caches that hold everything."
                .into();
        Ok(Sheet { swept: self.swept.clone(), lines, shown: SHOWN, footnote })
    }

    fn size(&self, index: usize, point: &Point, scheme: &Contender, options: &RunOptions) -> Result<Cells> {
        let target = point.target.as_ref().ok_or_else(|| {
            Error::new("the study has no target")
                .help("give --hit-ratio 0.5, --origin-load 20% or --latency 10ms, or add [target]")
        })?;
        let capacities = || point.scenario.caches.iter().map(|cache| cache.capacity);
        let unit = capacities().find(|size| size.amount() > 0).ok_or_else(|| {
            Error::new("no router has a cache, so there is none to size")
                .help("give any size above 0 under [cache]")
        })?;
        let are_equal = capacities().all(|size| size.amount() == 0 || size == unit);
        let search = Search {
            point,
            scheme,
            options,
            sizes: capacities().map(Capacity::amount).collect(),
            unit,
            are_equal,
        };
        let trial = search.run(target)?;
        let is_met = target.is_met_by(trial.figures);
        if !trial.is_settled {
            let name = self.name_of(&scheme.label, index);
            log::warn!(
                "the warm-up was too short for the caches found for {name}: lengthen it, and they may be smaller"
            );
        }
        let size = |size: f64| if is_met { number(size) } else { Json::Null };
        let sizes = || trial.sizes.iter().map(|&size| size as f64);
        let mut cells = vec![
            ("scheme", scheme.label.as_str().into()),
            ("unit", if let Capacity::Bytes(_) = unit { "bytes" } else { "items" }.into()),
            ("cache_size", size(sizes().fold(0.0, f64::max))),
            ("total_size", size(sizes().sum())),
        ];
        cells.extend(
            ["hit_ratio", "origin_ratio", "origin_rate", "latency_ms"]
                .into_iter()
                .zip(trial.figures.map(number)),
        );
        Ok(cells)
    }
}
