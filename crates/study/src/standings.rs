//! The order of the schemes at one point, and which of them tie.
//!
//! In each replication all schemes play the same requests, so two schemes are compared by the differences of their
//! figures in each replication. That is a paired t-test, which is far sharper than comparing two intervals.

use crate::metrics::{self, Metric};
use crate::output::tidy;
use crate::statistics::Quantiles;
use crate::{Estimate, Row};

/// What decides the order of rows that leave equally many requests unserved: first things first, each with 1 if less
/// is better and -1 if more is.
const CRITERIA: [(&Metric, f64); 3] = [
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
fn order(row: &Row) -> [f64; 3] {
    CRITERIA.map(|(metric, sign)| {
        row.mean(metric)
            .map_or(f64::INFINITY, |mean| sign * tidy(mean))
    })
}

/// The mean of `row`'s figure minus `other`'s, over the replications in which both have one.
fn difference(row: &Row, other: &Row, metric: &Metric, t: &mut Quantiles) -> Option<Estimate> {
    let (Some(ours), Some(theirs)) = (row.samples(metric.name), other.samples(metric.name)) else {
        // The first release stored only the means.
        return Some(Estimate {
            mean: tidy(row.mean(metric)?) - tidy(other.mean(metric)?),
            ci95: None,
        });
    };
    let differences: Vec<_> = ours
        .iter()
        .zip(&theirs)
        .filter_map(|(&a, &b)| Some(a? - b?))
        .collect();
    t.estimate(&differences)
}

/// Whether `row` leaves more requests unserved than `leader`, by more than chance. In a single run any excess counts.
fn serves_fewer(row: &Row, leader: &Row, t: &mut Quantiles) -> bool {
    difference(row, leader, metrics::UNSERVED, t)
        .is_some_and(|excess| excess.mean > excess.ci95.unwrap_or(0.0))
}

/// Whether `row`, which comes after `leader` in the order, is behind it by more than chance.
fn is_behind(row: &Row, leader: &Row, t: &mut Quantiles) -> bool {
    for (metric, sign) in CRITERIA {
        let Some(Estimate { mean, ci95 }) = difference(row, leader, metric, t) else {
            return order(row) != order(leader);
        };
        let half_width = ci95.unwrap_or(0.0);
        // A later criterion decides only between rows that are equal in this one in every replication.
        if mean != 0.0 || half_width > 0.0 {
            return sign * mean > half_width;
        }
    }
    false
}

/// The rows' positions, fewest unserved first, in groups that differ in that by no more than chance.
fn by_unserved(rows: &[Row], t: &mut Quantiles) -> Vec<Vec<usize>> {
    let mut sorted: Vec<_> = (0..rows.len()).collect();
    let unserved = |index: usize| {
        rows[index]
            .mean(metrics::UNSERVED)
            .map_or(f64::INFINITY, tidy)
    };
    sorted.sort_by(|&a, &b| unserved(a).total_cmp(&unserved(b)));
    let mut groups = Vec::<Vec<usize>>::new();
    for index in sorted {
        match groups.last_mut() {
            Some(group) if !serves_fewer(&rows[index], &rows[group[0]], t) => group.push(index),
            _ => groups.push(vec![index]),
        }
    }
    groups
}

/// The rows of one point, best first. A row shares the rank above it unless it is behind that rank's first row.
pub(crate) fn of(rows: &[Row]) -> Vec<Standing> {
    let (mut t, mut standings) = (Quantiles::default(), Vec::<Standing>::new());
    for mut group in by_unserved(rows, &mut t) {
        group.sort_by(|&a, &b| {
            order(&rows[a])
                .partial_cmp(&order(&rows[b]))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        let (mut leader, mut rank) = (&rows[group[0]], standings.len() + 1);
        for index in group {
            let (row, best) = (
                &rows[index],
                &rows[standings.first().map_or(index, |best| best.index)],
            );
            if is_behind(row, leader, &mut t) {
                leader = row;
                rank = standings.len() + 1;
            }
            let is_comparable = !row.has_unserved() && !best.has_unserved();
            let latency_vs_best =
                difference(row, best, metrics::LATENCY, &mut t).filter(|_| is_comparable);
            standings.push(Standing {
                index,
                rank,
                latency_vs_best,
            });
        }
    }
    standings
}
