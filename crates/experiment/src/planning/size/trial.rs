//! Runs a scheme with its caches scaled to some size.

use crate::planning::lines::{each_replication, mean_of};
use crate::point::{PointRunner, SharedWork};
use hopcache_config::{Attained, SchemeConfig, apportion};
use hopcache_core::Capacity;
use hopcache_diagnostics::{Error, Result};
use hopcache_results::caveats::REFUSED_ITEMS;
use hopcache_results::metrics::{self, Metric};
use hopcache_results::{RunFigures, quotient};
use hopcache_sim::{Scenario, Span};

/// Scales the study's caches, keeping their proportions.
///
/// One number, the *amount*, gives all sizes. If the study's caches are equal, it is the size of
/// each. Otherwise it is their total.
pub(super) struct Sizer<'a> {
    runner: PointRunner<'a>,
    scheme: &'a SchemeConfig,
    /// The study's own cache size at each node.
    study_sizes: Vec<u64>,
    /// One of the study's sizes, which says whether they are in items or in bytes.
    pub unit: Capacity,
    are_equal: bool,
}

/// The replications of a scheme at one amount.
pub(super) struct Trial {
    pub amount: u64,
    /// The cache size at each node.
    pub sizes: Vec<u64>,
    pub runs: Vec<RunFigures>,
}

impl<'a> Sizer<'a> {
    pub fn new(runner: PointRunner<'a>, scheme: &'a SchemeConfig) -> Result<Self> {
        let caches = &runner.point.scenario.caches;
        let capacities = || caches.iter().map(|cache| cache.capacity);
        let Some(unit) = capacities().find(|size| size.amount() > 0) else {
            let error = Error::new("no router has a cache, so there is none to size");
            return Err(error.help("give any size above 0 under [cache]"));
        };
        Ok(Self {
            runner,
            scheme,
            study_sizes: capacities().map(Capacity::amount).collect(),
            unit,
            are_equal: capacities().all(|size| size.amount() == 0 || size == unit),
        })
    }

    pub fn scenario(&self) -> &Scenario {
        &self.runner.point.scenario
    }

    /// The amount of the study's own caches.
    pub fn study_amount(&self) -> u64 {
        if self.are_equal {
            return self.unit.amount();
        }
        let sizes = self.study_sizes.iter().copied();
        sizes.fold(0, u64::saturating_add)
    }

    pub fn try_amount(&self, amount: u64) -> Result<Trial> {
        self.try_with_warmup(amount, self.scenario().warmup)
    }

    pub fn try_with_warmup(&self, amount: u64, warmup: Option<Span>) -> Result<Trial> {
        let study_sizes = self.study_sizes.iter();
        let sizes = if self.are_equal {
            let scaled = study_sizes.map(|&size| if size > 0 { amount } else { 0 });
            scaled.collect()
        } else {
            let weights: Vec<_> = study_sizes.map(|&size| size as f64).collect();
            apportion(amount, &weights)
        };

        let mut point = self.runner.point.with_only(self.scheme);
        point.scenario.warmup = warmup;
        for (cache, &size) in point.scenario.caches.iter_mut().zip(&sizes) {
            cache.capacity = self.unit.with_amount(size);
        }
        let runner = PointRunner {
            point: &point,
            shared: &SharedWork::default(),
            options: self.runner.options,
        };
        let runs = each_replication(&point, |replication| runner.run(0, replication))?;
        Ok(Trial {
            amount,
            sizes,
            runs,
        })
    }
}

impl Trial {
    pub fn mean(&self, metric: &Metric) -> Option<f64> {
        mean_of(&self.runs, |run| run.whole.get(metric))
    }

    fn mean_quotient(&self, numerator: &Metric, denominator: &Metric) -> Option<f64> {
        mean_of(&self.runs, |run| {
            quotient(run.whole.get(numerator)?, run.whole.get(denominator)?)
        })
    }

    /// The figures to compare with the target. A retransmission that finds its own lost Data does
    /// not count as a hit.
    pub fn attained(&self) -> Attained {
        let without = |ratio, part| Some(self.mean(ratio)? - self.mean(part).unwrap_or(0.0));
        Attained {
            hit_ratio: without(metrics::HIT_RATIO, metrics::RETRANSMISSION_HIT_RATIO),
            byte_hit_ratio: without(
                metrics::BYTE_HIT_RATIO,
                metrics::RETRANSMISSION_BYTE_HIT_RATIO,
            ),
            origin_load: self.mean_quotient(metrics::ORIGIN_REQUESTS, metrics::REQUESTS),
            origin_rate: self.mean_quotient(metrics::ORIGIN_REQUESTS, metrics::SECONDS),
            origin_bytes: self.mean(metrics::ORIGIN_BYTES),
            latency_ms: self.mean(metrics::LATENCY),
            cost: self.mean(metrics::COST),
        }
    }

    /// Whether a policy refused some item as too large.
    pub fn has_refusals(&self) -> bool {
        let mut caveats = self.runs.iter().flat_map(|run| &run.caveats);
        caveats.any(|caveat| caveat.kind == REFUSED_ITEMS)
    }

    /// The requests of one run, warm-up included.
    pub fn total_requests(&self) -> f64 {
        let parts = [metrics::REQUESTS, metrics::WARMUP_REQUESTS];
        parts.into_iter().filter_map(|part| self.mean(part)).sum()
    }

    /// The share of the caches' final contents by which they grew during the measurement.
    pub fn growth(&self) -> Option<f64> {
        mean_of(&self.runs, |run| {
            let stored = run.whole.get(metrics::STORED_ITEMS)?;
            quotient(run.stored_items_growth as f64, stored)
        })
    }
}
