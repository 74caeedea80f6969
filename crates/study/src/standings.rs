//! The order of the schemes at one point, and which of them tie.
//!
//! In each replication all schemes play the same requests, so two schemes are compared by the differences of their
//! figures in each replication. That is a paired t-test, which is far sharper than comparing two intervals.

use crate::metrics::{self, Metric};
use crate::output::tidy;
use crate::statistics::Quantiles;
use crate::{Estimate, Row};

/// What decides the order, first things first, each with 1 if less is better and -1 if more is.
const CRITERIA: [(&Metric, f64); 4] = [
    (metrics::UNSERVED, 1.0),
    (metrics::LATENCY, 1.0),
    (metrics::MEAN_HOPS, 1.0),
    (metrics::HIT_RATIO, -1.0),
];

pub(crate) struct Standing {
    /// The row's position among those of its point.
    pub index: usize,
    /// From 1. Rows that tie have the same.
    pub rank: usize,
    /// Its latency minus the first row's. It is `None` if either left a request unserved, since their means are then
    /// over different requests.
    pub latency_vs_best: Option<Estimate>,
}

/// A figure with no value comes last.
fn order(row: &Row) -> [f64; 4] {
    CRITERIA.map(|(metric, sign)| row.mean(metric).map_or(f64::INFINITY, |mean| sign * tidy(mean)))
}

/// The mean of `row`'s figure minus `other`'s, over the replications in which both have one.
fn difference(row: &Row, other: &Row, metric: &Metric, t: &mut Quantiles) -> Option<Estimate> {
    let (Some(ours), Some(theirs)) = (row.samples(metric.name), other.samples(metric.name)) else {
        // The first release stored only the means.
        return Some(Estimate { mean: tidy(row.mean(metric)?) - tidy(other.mean(metric)?), ci95: None });
    };
    let differences: Vec<_> = ours.iter().zip(&theirs).filter_map(|(&a, &b)| Some(a? - b?)).collect();
    t.estimate(&differences)
}

/// Whether `row`, which comes after `leader` in the order, is behind it by more than chance.
fn is_behind(row: &Row, leader: &Row, t: &mut Quantiles) -> bool {
    for (metric, sign) in CRITERIA {
        let Some(Estimate { mean, ci95 }) = difference(row, leader, metric, t) else {
            return order(row) != order(leader);
        };
        let half_width = ci95.unwrap_or(0.0);
        if sign * mean > half_width {
            return true;
        }
        // A later criterion decides only between rows that are equal in this one, or in unserved requests are close.
        if metric != metrics::UNSERVED && (mean != 0.0 || half_width > 0.0) {
            return false;
        }
    }
    false
}

/// The rows of one point, best first. A row shares the rank above it unless it is behind that rank's first row.
pub(crate) fn of(rows: &[Row]) -> Vec<Standing> {
    let mut sorted: Vec<_> = rows.iter().map(order).enumerate().collect();
    sorted.sort_by(|a, b| a.1.partial_cmp(&b.1).unwrap_or(std::cmp::Ordering::Equal));
    let (mut t, mut standings, mut rank) = (Quantiles::default(), Vec::new(), 1);
    for (position, &(index, _)) in sorted.iter().enumerate() {
        let (row, best) = (&rows[index], &rows[sorted[0].0]);
        if is_behind(row, &rows[sorted[rank - 1].0], &mut t) {
            rank = position + 1;
        }
        let is_comparable = !row.has_unserved() && !best.has_unserved();
        let latency_vs_best = difference(row, best, metrics::LATENCY, &mut t).filter(|_| is_comparable);
        standings.push(Standing { index, rank, latency_vs_best });
    }
    standings
}
