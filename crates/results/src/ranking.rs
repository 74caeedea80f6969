//! The order of the schemes at one point, and which of them tie.
//!
//! In each replication all schemes get the same requests (common random numbers). So two schemes are
//! compared by a paired t-test: with `d` the differences of their figures in the `n` replications,
//! one is behind the other if
//!
//! ```text
//! mean(d) > t(0.975, n − 1) × sd(d) / √n
//! ```
//!
//! That is far more sensitive than asking whether their two confidence intervals overlap.
//!
//! Sampled rows are not paired, since sampling may bias each scheme differently. If their intervals
//! have the half-widths `a` and `b`, their difference has `√(a² + b²)`.

use crate::metrics::{self, Kind, Metric};
use crate::row::Row;
use crate::statistics::{Estimate, Estimator};
use crate::text::round_for_output;
use std::cmp::Ordering;

/// A figure that rows are ordered by.
struct Criterion {
    metric: &'static Metric,
    /// What the figure is multiplied by so that lower is better: 1 or −1.
    sign: f64,
}

/// What orders the rows that leave equally many requests unserved. The first matters most.
const CRITERIA: [Criterion; 3] = [
    Criterion {
        metric: metrics::LATENCY,
        sign: 1.0,
    },
    Criterion {
        metric: metrics::MEAN_HOPS,
        sign: 1.0,
    },
    Criterion {
        metric: metrics::HIT_RATIO,
        sign: -1.0,
    },
];

/// The place of one row in a ranking.
pub struct Placing {
    /// The row's position among the rows of its point.
    pub index: usize,
    /// Its rank, from 1. Rows that tie have the same rank.
    pub rank: usize,
    /// Its latency minus that of the first row. It is `None` if either left a request unserved,
    /// because their means are then over different requests.
    pub latency_vs_best: Option<Estimate>,
}

/// Ranks the rows of one point, best first. A row shares the rank of the row above it, unless it is
/// significantly behind the first row of that rank.
pub fn rank(rows: &[Row]) -> Vec<Placing> {
    let estimator = &mut Estimator::default();
    let mut placings: Vec<Placing> = Vec::new();
    for mut group in group_by_unserved(rows, estimator) {
        group.sort_by(|&a, &b| {
            let order = sort_key(&rows[a]).partial_cmp(&sort_key(&rows[b]));
            order.unwrap_or(Ordering::Equal)
        });

        let mut first_of_rank = &rows[group[0]];
        let mut rank = placings.len() + 1;
        for index in group {
            let row = &rows[index];
            if is_behind(row, first_of_rank, estimator) {
                first_of_rank = row;
                rank = placings.len() + 1;
            }
            let best = placings.first().map_or(row, |best| &rows[best.index]);
            let latency_vs_best = if row.has_unserved() || best.has_unserved() {
                None
            } else {
                paired_difference(row, best, metrics::LATENCY, estimator)
            };
            placings.push(Placing {
                index,
                rank,
                latency_vs_best,
            });
        }
    }
    placings
}

/// The row's mean under each criterion, with lower better. A figure that has no value comes last.
fn sort_key(row: &Row) -> [f64; 3] {
    CRITERIA.map(|criterion| match row.mean(criterion.metric) {
        Some(mean) => criterion.sign * round_for_output(mean),
        None => f64::INFINITY,
    })
}

/// The mean of `row`'s figure minus `other`'s, over the replications in which both have one.
fn paired_difference(
    row: &Row,
    other: &Row,
    metric: &Metric,
    estimator: &mut Estimator,
) -> Option<Estimate> {
    if !std::ptr::eq(row, other)
        && let (Some(a), Some(b)) = (half_width(row, metric), half_width(other, metric))
    {
        let mean = |row: &Row| row.mean(metric).map(round_for_output);
        return Some(Estimate {
            mean: mean(row)? - mean(other)?,
            ci95: Some(a.hypot(b)),
        });
    }
    let (Some(ours), Some(theirs)) = (row.samples(metric.name), other.samples(metric.name)) else {
        // The first release stored only the means.
        let ours = round_for_output(row.mean(metric)?);
        let theirs = round_for_output(other.mean(metric)?);
        return Some(Estimate::exact(ours - theirs));
    };
    let pairs = ours.into_iter().zip(theirs);
    let differences: Vec<_> = pairs.filter_map(|(a, b)| Some(a? - b?)).collect();
    estimator.estimate(&differences)
}

/// The half-width of a figure, if its row is sampled. A count has no interval, so it is taken to be a
/// Poisson count in the samples, and gets two standard deviations.
fn half_width(row: &Row, metric: &Metric) -> Option<f64> {
    let weight = row.mean(metrics::REQUESTS)? / row.mean(metrics::SAMPLED_REQUESTS)?;
    let estimate = row.get(metric.name)?;
    match metric.kind {
        Kind::Mean => estimate.ci95.map(round_for_output),
        Kind::Total => Some(2.0 * (weight * estimate.mean).sqrt()),
    }
}

/// Whether `row`, which sorts after `leader`, is behind it by more than chance.
fn is_behind(row: &Row, leader: &Row, estimator: &mut Estimator) -> bool {
    for Criterion { metric, sign } in CRITERIA {
        let Some(difference) = paired_difference(row, leader, metric, estimator) else {
            return sort_key(row) != sort_key(leader);
        };
        // The next criterion decides only if this one is equal in every replication.
        let half_width = difference.ci95.unwrap_or(0.0);
        if difference.mean != 0.0 || half_width > 0.0 {
            return sign * difference.mean > half_width;
        }
    }
    false
}

/// The rows' positions, with the fewest unserved requests first, in groups that differ in that
/// number by no more than chance. With a single replication any difference counts.
fn group_by_unserved(rows: &[Row], estimator: &mut Estimator) -> Vec<Vec<usize>> {
    let unserved = |index: usize| {
        let mean = rows[index].mean(metrics::UNSERVED);
        mean.map_or(f64::INFINITY, round_for_output)
    };
    let mut sorted: Vec<_> = (0..rows.len()).collect();
    sorted.sort_by(|&a, &b| unserved(a).total_cmp(&unserved(b)));

    let mut serves_fewer = |index: usize, leader: usize| {
        paired_difference(&rows[index], &rows[leader], metrics::UNSERVED, estimator)
            .is_some_and(|excess| excess.mean > excess.ci95.unwrap_or(0.0))
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for index in sorted {
        match groups.last_mut() {
            Some(group) if !serves_fewer(index, group[0]) => group.push(index),
            _ => groups.push(vec![index]),
        }
    }
    groups
}
