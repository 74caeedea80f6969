//! Builds charts from results: here time series and latency distributions, and in `column` the
//! chart of any column.
//!
//! A swept key is identified by its index in [`Results::swept`].

use super::MAX_PLOTTED_VALUE;
use super::axis::Axis;
use super::model::{Chart, ChartKind, DataPoint, Series};
use super::sweep::Quantities;
use crate::distinct::distinct;
use hopcache_results::{Results, Row, TimeStep};
use serde_json::Value as Json;

/// Builds charts from some of a study's rows. It knows all the results, so that it can give a
/// scheme the same style in every chart.
#[derive(Clone, Copy)]
pub struct ChartBuilder<'a> {
    /// The results of the whole study.
    pub results: &'a Results,
}

/// Identifies a scheme across the points of a sweep, even if several schemes have the same label.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct SchemeId<'a> {
    pub label: &'a str,
    /// How many earlier schemes at the same point have that label.
    pub occurrence: usize,
}

/// The values that a swept key has in some rows, each once.
pub(crate) fn distinct_values<'a>(rows: &[&'a Row], key: usize) -> Vec<&'a Json> {
    distinct(rows.iter().map(|row| &row.heading.swept[key]))
}

/// The swept keys that have more than one value in some rows.
pub(crate) fn varying_keys(rows: &[&Row]) -> Vec<usize> {
    let Some(first) = rows.first() else {
        return Vec::new();
    };
    let values = &first.heading.swept;
    let varies = |&key: &usize| rows.iter().any(|row| row.heading.swept[key] != values[key]);
    (0..values.len()).filter(varies).collect()
}

impl ChartBuilder<'_> {
    /// A chart of one figure over time, with a curve for the first replication of each row.
    /// `figure` picks the value from a time step.
    pub fn time_series(
        &self,
        rows: &[&Row],
        y_title: &str,
        figure: fn(&TimeStep) -> Option<f64>,
    ) -> Chart {
        // The end of the warm-up is marked only if it is the same in all rows.
        let warmup_ends = distinct(rows.iter().map(|row| {
            let last_warmup_step = row.time_series.iter().rfind(|step| step.warmup)?;
            Some(last_warmup_step.time)
        }));
        let warmup_end = match warmup_ends[..] {
            [shared] => shared,
            _ => None,
        };

        let point = |step: &TimeStep| Some(DataPoint::exact(step.time, figure(step)?));
        let points = |row: &Row| row.time_series.iter().filter_map(point).collect();
        Chart {
            kind: ChartKind::TimeSeries { warmup_end },
            x_axis: Axis::numeric("Time (s)"),
            y_axis: Axis::numeric(y_title),
            series: self.series_by_scheme(rows, points),
        }
    }

    /// A chart of the cumulative distribution of round-trip times in each row.
    pub(crate) fn latency_distribution(&self, rows: &[&Row]) -> Chart {
        let point = |&(ms, fraction): &(f64, f64)| DataPoint::exact(ms, 100.0 * fraction);
        let points = |row: &Row| row.latency_distribution.iter().map(point).collect();
        Chart {
            kind: ChartKind::Steps,
            x_axis: Axis::numeric("Round trip (ms)"),
            y_axis: Axis::numeric("Requests served within it (%)"),
            series: self.series_by_scheme(rows, points),
        }
    }

    /// One series for each scheme for which `points_of` gives any points.
    fn series_by_scheme(
        &self,
        rows: &[&Row],
        points_of: impl Fn(&Row) -> Vec<DataPoint>,
    ) -> Vec<Series> {
        let all_schemes = distinct(self.results.rows().iter().map(|row| self.scheme_id(row)));
        let is_plottable = |value: f64| value.abs() < MAX_PLOTTED_VALUE;

        let mut series = Vec::new();
        for (style, scheme) in all_schemes.into_iter().enumerate() {
            let mut points: Vec<_> = rows
                .iter()
                .filter(|row| self.scheme_id(row) == scheme)
                .flat_map(|row| points_of(row))
                .filter(|point| is_plottable(point.at.x) && is_plottable(point.at.y))
                .collect();
            points.sort_by(|a, b| a.at.x.total_cmp(&b.at.x));
            if !points.is_empty() {
                series.push(Series {
                    label: scheme.label.into(),
                    style,
                    points,
                });
            }
        }
        series
    }

    /// Identifies the scheme of a row, which must be borrowed from these results.
    pub(super) fn scheme_id<'a>(&self, row: &'a Row) -> SchemeId<'a> {
        let rows = self.results.rows();
        let point = row.heading.point;
        let first_of_point = rows.partition_point(|other| other.heading.point < point);
        let occurrence = rows[first_of_point..]
            .iter()
            .take_while(|&other| other.heading.point == point && !std::ptr::eq(other, row))
            .filter(|other| other.heading.label == row.heading.label)
            .count();
        SchemeId {
            label: &row.heading.label,
            occurrence,
        }
    }

    /// Whether a swept key is the random seed, whose values are only labels.
    pub(crate) fn is_seed(&self, key: usize) -> bool {
        self.results.swept()[key].eq_ignore_ascii_case("seed")
    }

    /// Whether a swept key's values are quantities that can lie on a numeric axis.
    pub(crate) fn is_numeric(&self, key: usize) -> bool {
        let rows: Vec<_> = self.results.rows().iter().collect();
        !self.is_seed(key) && Quantities::parse(&distinct_values(&rows, key)).is_some()
    }

    /// The swept key that goes on the x axis by default: of those that vary among the rows, the one
    /// with the most values. Numeric keys come before all others.
    pub(crate) fn default_x_key(&self, rows: &[&Row]) -> Option<usize> {
        varying_keys(rows)
            .into_iter()
            .max_by_key(|&key| (self.is_numeric(key), distinct_values(rows, key).len()))
    }
}
