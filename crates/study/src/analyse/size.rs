//! The least caches with which each scheme meets a study's target, found by simulation.

use super::{Cells, cell, mean_of, replicate};
use crate::caveats::{Caveat, rounded};
use crate::figures::{Measured, quotient};
use crate::metrics::{self as m, Metric, commands};
use crate::output::{Sheet, Shown};
use crate::plan::{Attained, Contender, Point, Target, apportion};
use crate::{RunOptions, Study};
use hopcache_core::Capacity;
use hopcache_core::scheme::Need;
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::Span;
use std::cell::Cell;

const SHOWN: &[Shown] = &[
    Shown::words("scheme", "scheme"),
    Shown::words("unit", "unit"),
    Shown::of("largest cache", commands::LARGEST_CACHE, 0),
    Shown::of("all caches", commands::ALL_CACHES, 0),
    Shown::of("hit %", m::HIT_RATIO, 2),
    Shown::of("origin load %", commands::ORIGIN_LOAD, 2),
    Shown::of("origin requests/s", commands::ORIGIN_RATE, 2),
    Shown::of("latency ms", m::LATENCY, 3),
    Shown::of("unserved", m::UNSERVED, 0),
    Shown::words("outcome", "outcome"),
];
/// The search ends when it knows the size to one part in this many, or exactly.
const PRECISION: u64 = 1000;
/// How much larger each size is than the last, until one is enough.
const GROWTH: u64 = 4;
/// The longest warm-up that is tried, to learn whether the study's was too short.
const LONGEST_WARMUP: f64 = 1e7;
/// Caches whose contents grow by more than this share in the measured part were not warm.
const STILL_FILLING: f64 = 0.05;

/// How a search ended.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Met,
    NoSizeIsEnough,
    /// With the warm-up that let the largest caches meet the target, if one was found.
    WarmupTooShort(Option<u64>),
}

impl Outcome {
    fn in_words(self) -> &'static str {
        match self {
            Self::Met => "met",
            Self::NoSizeIsEnough => "no size is enough",
            Self::WarmupTooShort(_) => "warm-up too short to tell",
        }
    }
}

/// A scheme's runs with caches of some sizes.
struct Trial {
    /// For equal caches, the size of each; otherwise their total.
    amount: u64,
    sizes: Vec<u64>,
    runs: Vec<Measured>,
}

impl Trial {
    fn mean(&self, metric: &Metric) -> Option<f64> {
        mean_of(&self.runs, |run| run.whole.get(metric))
    }

    fn mean_quotient(&self, above: &Metric, below: &Metric) -> Option<f64> {
        mean_of(&self.runs, |run| {
            quotient(run.whole.get(above)?, run.whole.get(below)?)
        })
    }

    fn attained(&self) -> Attained {
        // Only the packet engine has retransmissions.
        let own_data = self.mean(m::RETRANSMISSION_HIT_RATIO).unwrap_or(0.0);
        Attained {
            hit_ratio: self.mean(m::HIT_RATIO).map(|ratio| ratio - own_data),
            origin_load: self.mean_quotient(m::ORIGIN_REQUESTS, m::REQUESTS),
            origin_rate: self.mean_quotient(m::ORIGIN_REQUESTS, m::SECONDS),
            latency_ms: self.mean(m::LATENCY),
        }
    }

    fn requests_played(&self) -> f64 {
        [m::REQUESTS, m::WARMUP_REQUESTS]
            .into_iter()
            .filter_map(|metric| self.mean(metric))
            .sum()
    }

    /// By what share of their final contents the caches grew in the measured part.
    fn growth(&self) -> Option<f64> {
        mean_of(&self.runs, |run| {
            quotient(run.growth as f64, run.whole.get(m::STORED_ITEMS)?)
        })
    }
}

struct Search<'a> {
    point: &'a Point,
    scheme: &'a Contender,
    target: &'a Target,
    options: &'a RunOptions<'a>,
    /// The study's own, by node.
    sizes: Vec<u64>,
    unit: Capacity,
    are_equal: bool,
    /// Whether a size may be enough although it leaves requests unserved.
    allows_unserved: bool,
    /// Whether a size has failed for that reason alone.
    has_lost_requests: Cell<bool>,
}

impl Search<'_> {
    fn attempt(&self, amount: u64) -> Result<Trial> {
        self.attempt_after(self.point.scenario.warmup, amount)
    }

    fn attempt_after(&self, warmup: Option<Span>, amount: u64) -> Result<Trial> {
        let sizes = match self.are_equal {
            true => self
                .sizes
                .iter()
                .map(|&size| if size > 0 { amount } else { 0 })
                .collect(),
            false => apportion(
                amount,
                &Vec::from_iter(self.sizes.iter().map(|&size| size as f64)),
            ),
        };
        let mut point = self.point.alone(self.scheme);
        point.scenario.warmup = warmup;
        for (cache, &size) in point.scenario.caches.iter_mut().zip(&sizes) {
            cache.capacity = self.unit.with_amount(size);
        }
        let options = self.options;
        let runs = replicate(&point, |replication| point.run(0, replication, options))?;
        Ok(Trial {
            amount,
            sizes,
            runs,
        })
    }

    fn is_enough(&self, trial: &Trial) -> bool {
        let serves_all = trial.mean(m::UNSERVED) == Some(0.0);
        let is_reached = self.target.is_reached_by(&trial.attained());
        self.has_lost_requests
            .set(self.has_lost_requests.get() || (is_reached && !serves_all));
        is_reached && (serves_all || self.allows_unserved)
    }

    /// Whether every cache could hold all that is asked for.
    fn is_ample(&self, trial: &Trial) -> bool {
        let scenario = &self.point.scenario;
        let catalogue = scenario.workload.items().filter(|_| scenario.is_steady());
        let items = catalogue
            .unwrap_or(f64::INFINITY)
            .min(trial.requests_played());
        // Twice the mean size allows for unpopular items that are larger.
        let room = items * self.unit.cost(2 * scenario.mean_size) as f64;
        let sizes = trial
            .sizes
            .iter()
            .zip(&self.sizes)
            .filter(|sizes| *sizes.1 > 0);
        let is_large = sizes
            .map(|sizes| *sizes.0)
            .min()
            .is_none_or(|least| least as f64 >= room);
        // A trace's mean size comes from its first requests, so caches that still evict are not ample.
        let is_by_bytes = matches!(self.unit, Capacity::Bytes(_));
        let still_evicts = is_by_bytes
            && trial.mean(m::EVICTIONS) > Some(0.0)
            && (trial.amount as f64) < 1e6 * room;
        (is_large && !still_evicts) || trial.amount > u64::MAX / GROWTH
    }

    /// The least caches that meet the target, or else ample caches that do not.
    fn run(&self) -> Result<(Trial, Outcome)> {
        let own = if self.are_equal {
            self.sizes.iter().copied().max()
        } else {
            self.sizes.iter().copied().reduce(u64::saturating_add)
        };
        let (mut too_little, mut enough) = (None, self.attempt(own.unwrap_or(0))?);
        while !self.is_enough(&enough) {
            if self.is_ample(&enough) {
                let outcome = self.try_longer_warmups(&enough)?;
                return Ok((enough, outcome));
            }
            (too_little, enough) = (Some(enough.amount), self.attempt(GROWTH * enough.amount)?);
        }
        loop {
            let amount = match too_little {
                None if enough.amount > 0 => enough.amount / GROWTH,
                Some(low) if enough.amount - low > (low / PRECISION).max(1) => {
                    low.midpoint(enough.amount)
                }
                _ => return Ok((enough, Outcome::Met)),
            };
            match self.attempt(amount)? {
                trial if self.is_enough(&trial) => enough = trial,
                _ => too_little = Some(amount),
            }
        }
    }

    /// Says so if smaller caches than those found would do, but for their unserved requests.
    fn decided_by_unserved(mut self, found: &Trial) -> Result<Option<Caveat>> {
        if !self.has_lost_requests.get() {
            return Ok(None);
        }
        self.allows_unserved = true;
        let (smaller, outcome) = self.run()?;
        let (Some(unserved), Some(largest)) =
            (smaller.mean(m::UNSERVED), smaller.sizes.iter().max())
        else {
            return Ok(None);
        };
        let text = format!(
            "unserved requests decide this answer: a size of {largest} reaches the target's figures, but leaves {} \
             unserved; if chance losses are the cause, raise `retries` under [packet]",
            rounded(unserved)
        );
        let is_smaller = outcome == Outcome::Met && smaller.amount < found.amount && unserved > 0.0;
        Ok(is_smaller.then(|| Caveat::new("decided-by-unserved", text)))
    }

    /// Ample caches still miss each item once. Under steady demand a longer warm-up removes those misses.
    fn try_longer_warmups(&self, ample: &Trial) -> Result<Outcome> {
        if !self.point.scenario.is_steady() {
            return Ok(Outcome::NoSizeIsEnough);
        }
        let (mut played, mut growth) = (ample.requests_played(), ample.growth());
        while growth > Some(0.0) {
            let warmup = 10f64.powf((4.0 * played).log10().ceil());
            if warmup > LONGEST_WARMUP {
                let is_cold = growth > Some(STILL_FILLING / 100.0)
                    && self
                        .point
                        .scenario
                        .caches
                        .iter()
                        .all(|cache| cache.ttl.is_none());
                return Ok(if is_cold {
                    Outcome::WarmupTooShort(None)
                } else {
                    Outcome::NoSizeIsEnough
                });
            }
            // The caches grow with the run, so that they stay ample.
            let amount =
                (ample.amount as f64 * 2.0 * warmup / ample.requests_played()).min(1e18) as u64;
            let trial = self.attempt_after(Some(Span::Requests(warmup as u64)), amount)?;
            if self.is_enough(&trial) {
                return Ok(Outcome::WarmupTooShort(Some(warmup as u64)));
            }
            (played, growth) = (trial.requests_played(), trial.growth());
        }
        Ok(Outcome::NoSizeIsEnough)
    }
}

fn cases(point: &Point) -> Vec<&Contender> {
    let is_free = |scheme: &&Contender| {
        !scheme.entry.needs.contains(&Need::Placement) || scheme.entry.needs.contains(&Need::Demand)
    };
    let (free, fixed): (Vec<_>, Vec<_>) = point.contenders.iter().partition(is_free);
    fixed.iter().for_each(|scheme| {
        log::info!(
            "{} is left out: its table decides what it holds",
            scheme.label
        )
    });
    free
}

/// What the reader of a search's line must be told.
fn caveats(trial: &Trial, outcome: Outcome, is_steady: bool) -> Vec<Caveat> {
    let is_cold =
        trial.mean(m::SETTLED) <= Some(0.5) || (is_steady && trial.growth() > Some(STILL_FILLING));
    let text = match outcome {
        Outcome::Met if is_cold => {
            Some("the warm-up was too short for the caches found: lengthen it, and they may be smaller".into())
        }
        Outcome::WarmupTooShort(Some(warmup)) => Some(format!(
            "the warm-up is too short to tell what size is enough: large caches are still filling when measuring \
             starts; with --set workload.warmup={warmup} they meet the target"
        )),
        Outcome::WarmupTooShort(None) => Some(
            "the warm-up is too short to tell whether any size is enough: large caches are still filling when \
             measuring starts; lengthen it"
                .into(),
        ),
        Outcome::NoSizeIsEnough if trial.mean(m::UNSERVED) > Some(0.0) => {
            Some("even the largest caches leave requests unserved, and an unserved request misses every target".into())
        }
        Outcome::NoSizeIsEnough if trial.attained().origin_rate.is_none() => {
            Some("the measured requests span no time, so there is no rate at the origins".into())
        }
        _ => None,
    };
    // The search itself may have taken the caches away.
    let of_runs = trial
        .runs
        .iter()
        .flat_map(|run| &run.caveats)
        .filter(|caveat| caveat.kind != "no-cache");
    text.map(|text: String| Caveat::new("size", text))
        .into_iter()
        .chain(of_runs.cloned())
        .collect()
}

impl Study {
    /// For each scheme, the least caches that meet the study's `[target]`.
    pub fn sizes(&self, options: &RunOptions) -> Result<Sheet> {
        let lines = self.lines(options, cases, |index, point, scheme| {
            self.size(index, point, scheme, options)
        })?;
        if lines.is_empty() {
            return Err(
                Error::new("the study has no scheme whose caches can be sized")
                    .help("try --set scheme=best-fixed"),
            );
        }
        let footnote =
            "Where the size is -, the figures are those of caches that hold everything.".into();
        Ok(Sheet {
            swept: self.swept.clone(),
            lines,
            shown: SHOWN,
            footnote,
        })
    }

    fn size(
        &self,
        index: usize,
        point: &Point,
        scheme: &Contender,
        options: &RunOptions,
    ) -> Result<Cells> {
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
        let sizes = capacities().map(Capacity::amount).collect();
        let (allows_unserved, has_lost_requests) = (false, Cell::new(false));
        let search = Search {
            point,
            scheme,
            target,
            options,
            sizes,
            unit,
            are_equal,
            allows_unserved,
            has_lost_requests,
        };
        let (trial, outcome) = search.run()?;
        let caveats = caveats(&trial, outcome, point.scenario.is_steady());
        self.warn(
            &scheme.label,
            index,
            caveats
                .into_iter()
                .chain(search.decided_by_unserved(&trial)?),
        );

        let sizes = || trial.sizes.iter().map(|&size| size as f64);
        let found = |size: f64| (outcome == Outcome::Met).then_some(size);
        let mean = |metric| cell(metric, trial.mean(metric));
        let attained = trial.attained();
        Ok(vec![
            ("scheme", scheme.label.as_str().into()),
            (
                "unit",
                if let Capacity::Bytes(_) = unit {
                    "bytes"
                } else {
                    "items"
                }
                .into(),
            ),
            cell(commands::LARGEST_CACHE, found(sizes().fold(0.0, f64::max))),
            cell(commands::ALL_CACHES, found(sizes().sum())),
            mean(m::HIT_RATIO),
            mean(m::ORIGIN_RATIO),
            cell(commands::ORIGIN_RATE, attained.origin_rate),
            mean(m::LATENCY),
            mean(m::UNSERVED),
            cell(commands::ORIGIN_LOAD, attained.origin_load),
            mean(m::RETRANSMISSION_HIT_RATIO),
            ("outcome", outcome.in_words().into()),
        ])
    }
}
