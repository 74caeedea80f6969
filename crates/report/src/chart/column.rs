//! Builds the chart of any column of results: against a swept key, against another column, or as a
//! dot plot of the schemes.

use super::MAX_PLOTTED_VALUE;
use super::axis::Axis;
use super::builder::{ChartBuilder, SchemeId, distinct_values, varying_keys};
use super::model::{Chart, ChartKind, DataPoint, Series};
use super::sweep::SweptAxis;
use crate::distinct::distinct;
use crate::drawing::Point;
use hopcache_results::text::{settings_text, value_text};
use hopcache_results::{Estimate, Estimator, Row, metrics};
use serde_json::Value as Json;
use std::cmp::Ordering;

/// What a column is plotted against.
#[derive(Clone, Copy)]
pub(crate) enum XVariable<'a> {
    /// The schemes. This makes a dot plot, which lists the schemes down the page.
    Schemes,
    /// The swept key with this index.
    SweptKey(usize),
    /// The column with this name.
    Column(&'a str),
}

/// The swept key whose value changes from one point of a curve to the next.
struct CurveKey<'a> {
    index: usize,
    /// Its values in the chart's rows.
    values: Vec<&'a Json>,
    swept_axis: SweptAxis,
}

impl CurveKey<'_> {
    /// Where a row's value lies on the key's axis.
    fn coordinate(&self, row: &Row) -> Option<f64> {
        let value = &row.heading.swept[self.index];
        let position = self.values.iter().position(|&known| known == value)?;
        Some(self.swept_axis.coordinates[position])
    }
}

/// What the rows of one series have in common.
#[derive(PartialEq)]
struct SeriesId<'a> {
    /// The scheme's index among all the study's schemes. It is `None` in a dot plot, where a series
    /// has a point for every scheme.
    scheme: Option<usize>,
    /// The values of the swept keys that tell series apart.
    values: Vec<&'a Json>,
}

impl<'a> ChartBuilder<'a> {
    /// A chart of one column of some rows. It has a series for each scheme, and for each
    /// combination of values of the swept keys that do not change along a curve.
    pub(crate) fn column_chart(&self, rows: &[&'a Row], x: XVariable, column: &str) -> Chart {
        let curve_key = self.curve_key(rows, x);
        let curve_key_index = curve_key.as_ref().map(|key| key.index);
        let coordinate = |row: &Row| curve_key.as_ref()?.coordinate(row);
        let mut series_keys = varying_keys(rows);
        series_keys.retain(|&key| Some(key) != curve_key_index);

        let is_dot_plot = matches!(x, XVariable::Schemes);
        let scheme_of = |row: &'a Row| self.scheme_along_curve(row, curve_key_index);
        let schemes = distinct(rows.iter().copied().map(scheme_of));
        let all_schemes = distinct(self.results.rows().iter().map(scheme_of));

        let series_id = |row: &'a Row| {
            let scheme = scheme_of(row);
            let index = all_schemes.iter().position(|&other| other == scheme);
            SeriesId {
                scheme: index.filter(|_| !is_dot_plot),
                values: series_keys
                    .iter()
                    .map(|&key| &row.heading.swept[key])
                    .collect(),
            }
        };
        let data_point = |row: &'a Row| {
            let Estimate { mean, ci95 } = plotted_estimate(row, column)?;
            let at = match x {
                XVariable::Schemes => {
                    // The first scheme is the highest category, at the top.
                    let scheme = scheme_of(row);
                    let index = schemes.iter().position(|&other| other == scheme)?;
                    Point::new(mean, (schemes.len() - index) as f64)
                }
                XVariable::SweptKey(_) => Point::new(coordinate(row)?, mean),
                XVariable::Column(other) => Point::new(plotted_estimate(row, other)?.mean, mean),
            };
            Some(DataPoint { at, ci95 })
        };

        let mut series = Vec::new();
        let series_ids = distinct(rows.iter().copied().map(series_id));
        for (index, id) in series_ids.iter().enumerate() {
            let mut members = rows.to_vec();
            members.retain(|row| series_id(row) == *id);
            let scheme_label = if is_dot_plot {
                ""
            } else {
                scheme_of(members[0]).label
            };
            let label = self.series_label(scheme_label, &series_keys, members[0]);
            // A scheme keeps its style across charts, unless it has several series in this one.
            let style = match id.scheme {
                Some(scheme) if series_keys.is_empty() => scheme,
                _ => index,
            };

            members.sort_by(|a, b| {
                let order = coordinate(a).partial_cmp(&coordinate(b));
                order.unwrap_or(Ordering::Equal)
            });
            let points: Vec<_> = members.into_iter().filter_map(data_point).collect();
            if !points.is_empty() {
                series.push(Series {
                    label,
                    style,
                    points,
                });
            }
        }

        let measured_axis = Axis::numeric(column_title(column));
        let x_axis = match (x, curve_key) {
            (XVariable::SweptKey(_), Some(key)) => key.swept_axis.axis,
            (XVariable::Column(other), _) => Axis::numeric(column_title(other)),
            _ => return dot_plot(&schemes, measured_axis, series),
        };
        Chart {
            kind: ChartKind::Curves,
            x_axis,
            y_axis: measured_axis,
            series,
        }
    }

    /// The key along which curves run. If the x axis shows a column, that is the key which would
    /// be on the x axis by default. A dot plot has no curves.
    fn curve_key(&self, rows: &[&'a Row], x: XVariable) -> Option<CurveKey<'a>> {
        let index = match x {
            XVariable::Schemes => return None,
            XVariable::SweptKey(index) => index,
            XVariable::Column(_) => self.default_x_key(rows)?,
        };
        let name = &self.results.swept()[index];
        let values = distinct_values(rows, index);
        let swept_axis = if self.is_numeric(index) {
            SweptAxis::new(name, &values)
        } else {
            SweptAxis::categorical(name, &values)
        };
        Some(CurveKey {
            index,
            values,
            swept_axis,
        })
    }

    /// Identifies a row's scheme. If the scheme's own policy changes along the curve, the policy is
    /// dropped from the label, so that `lce (lru)` and `lce (fifo)` lie on one curve, `lce`.
    fn scheme_along_curve(&self, row: &'a Row, curve_key: Option<usize>) -> SchemeId<'a> {
        let mut scheme = self.scheme_id(row);
        if let Some(key) = curve_key
            && self.results.swept()[key]
                .to_lowercase()
                .ends_with(".policy")
        {
            let suffix = format!(" ({})", value_text(&row.heading.swept[key]));
            scheme.label = scheme.label.strip_suffix(&suffix).unwrap_or(scheme.label);
        }
        scheme
    }

    /// A series' name in the legend: the scheme's label, which may be empty, and then the values
    /// that `row` has for the swept `keys`.
    fn series_label(&self, scheme_label: &str, keys: &[usize], row: &Row) -> String {
        let mut settings = Vec::new();
        for &key in keys {
            let name = &self.results.swept()[key];
            let value = &row.heading.swept[key];
            // The name of a policy is clear without its key.
            let setting = if name.to_lowercase().ends_with("policy") {
                value_text(value)
            } else {
                settings_text([(name, value)])
            };
            // A scheme's own policy is in its label already.
            if !scheme_label.ends_with(&format!("({setting})")) {
                settings.push(setting);
            }
        }

        let settings = settings.join(", ");
        if scheme_label.is_empty() {
            settings
        } else if settings.is_empty() {
            scheme_label.into()
        } else {
            format!("{scheme_label} ({settings})")
        }
    }
}

/// A dot plot that lists the schemes from top to bottom.
fn dot_plot(schemes: &[SchemeId], measured_axis: Axis, series: Vec<Series>) -> Chart {
    let bottom_up = schemes.iter().rev().map(|scheme| scheme.label.into());
    Chart {
        kind: ChartKind::Dots,
        x_axis: measured_axis,
        y_axis: Axis::categorical("", bottom_up.collect()),
        series,
    }
}

/// The title of a column's axis, with its unit. The column `CLASS.METRIC` is that of one traffic
/// class.
fn column_title(column: &str) -> String {
    let Some(metric) = metrics::of_column(column) else {
        return column.into();
    };
    match column.rsplit_once('.') {
        Some((class, _)) => format!("{class}: {}", metric.axis_title()),
        None => metric.axis_title(),
    }
}

/// A row's value in a column, in the unit that [`column_title`] names.
fn plotted_estimate(row: &Row, column: &str) -> Option<Estimate> {
    let Estimate { mean, ci95 } = row
        .get(column)
        .filter(|estimate| estimate.mean.abs() < MAX_PLOTTED_VALUE)?;
    // The results store no interval for a total, so it is computed from the replications.
    let ci95 = ci95.or_else(|| {
        let samples: Vec<_> = row.samples(column)?.into_iter().flatten().collect();
        Estimator::default().estimate(&samples)?.ci95
    });
    let scale = metrics::of_column(column).map_or(1.0, |metric| metric.unit.scale());
    Some(Estimate {
        mean: mean * scale,
        ci95: ci95.map(|half_width| half_width * scale),
    })
}
