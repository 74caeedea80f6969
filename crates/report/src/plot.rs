//! A chart of any column of results, against a swept key, another column or the schemes.

use super::axis::{Axis, Scale};
use super::chart::{Chart, Datum, Kind, Series};
use super::charts::{Charts, distinct, swept_axis};
use super::frame::COLUMN_MM;
use super::picture::{Ending, Picture};
use hopcache_diagnostics::{Error, Result, pick, quote, suggest};
use hopcache_formats::units;
use hopcache_formats::write::write_new_file;
use hopcache_results::text::{settings_text, value_text};
use hopcache_results::{Estimate, Estimator, Row, metrics};
use serde_json::Value as Json;
use std::io::Write;
use std::path::Path;

/// More series than this cannot be told apart.
pub(super) const MOST_SERIES: usize = 30;
const SIZES_MM: std::ops::RangeInclusive<f64> = 30.0..=1000.0;

/// What to plot. Each pair is for the x axis and the y axis.
#[derive(Clone, Default)]
pub struct PlotOptions {
    /// The column on the y axis.
    pub y: String,
    /// A swept key, a column or `scheme`; by default the swept key with the most values.
    pub x: Option<String>,
    /// Each is `KEY=VALUE`, for `scheme` or a swept key. A row is drawn if it has one of the values of each key.
    pub only: Vec<String>,
    /// `linear` or `log`; by default the values decide.
    pub scales: [Option<String>; 2],
    /// The axes' titles, in place of the columns' own.
    pub titles: [Option<String>; 2],
    /// The width and the height, such as `85mm` or `3.5in`.
    pub size: [Option<String>; 2],
}

/// A finished plot.
pub struct Plot(Picture);

impl Plot {
    /// The plot as SVG.
    pub fn svg(&self) -> String {
        self.0.svg()
    }

    /// Writes it as SVG, PNG or PDF, by the path's ending.
    pub fn save(&self, path: &Path, replace: bool) -> Result<()> {
        let ending = path.extension().unwrap_or_default().to_string_lossy();
        let ending = pick("ending", &ending, &Ending::ALL).map_err(|_| {
            Error::new(format!(
                "the name {} does not say what format to write",
                path.display()
            ))
            .help("end it in .svg, .png or .pdf")
        })?;
        let bytes = self.0.file(ending)?;
        write_new_file(path, replace, |file| file.write_all(&bytes))
    }
}

/// What lies along the x axis.
#[derive(Clone, Copy)]
pub(super) enum Across<'a> {
    Schemes,
    /// A swept key, by its position.
    Key(usize),
    Column(&'a str),
}

/// A column's title, with its unit.
pub(super) fn title_of(column: &str) -> String {
    match (metrics::of_column(column), column.rsplit_once('.')) {
        (Some(metric), Some((class, _))) => format!("{class}: {}", metric.axis_title()),
        (Some(metric), None) => metric.axis_title(),
        (None, _) => column.into(),
    }
}

/// A row's figure in the unit of [`title_of`]. A total gets its interval from the replications.
pub(super) fn figure_of(row: &Row, column: &str) -> Option<Estimate> {
    let Estimate { mean, ci95 } = row.get(column).filter(|figure| figure.mean.abs() < 1e100)?;
    let of_samples = || {
        Estimator::default().estimate(
            &row.samples(column)?
                .into_iter()
                .flatten()
                .collect::<Vec<_>>(),
        )
    };
    let scale = metrics::of_column(column).map_or(1.0, |metric| metric.unit.scale());
    Some(Estimate {
        mean: mean * scale,
        ci95: ci95.or_else(|| of_samples()?.ci95).map(|half| half * scale),
    })
}

fn millimetres(text: &str) -> Result<f64> {
    let lengths = [("mm", 1.0), ("cm", 10.0), ("in", 25.4), ("pt", 25.4 / 72.0)];
    let read = |(unit, mm): (&str, f64)| {
        Some(units::number(text.trim().strip_suffix(unit)?.trim()).ok()? * mm)
    };
    lengths
        .into_iter()
        .find_map(read)
        .filter(|mm| SIZES_MM.contains(mm))
        .ok_or_else(|| {
            Error::new(format!("{} is not a length from 30 mm to 1 m", quote(text)))
                .help("write it like 85mm, 8.5cm, 3.5in or 240pt")
        })
}

/// The swept keys, by position, that have several values among some rows.
pub(super) fn varying_keys(rows: &[&Row]) -> Vec<usize> {
    let keys = 0..rows.first().map_or(0, |row| row.heading.swept.len());
    keys.filter(|&key| {
        rows.iter()
            .any(|row| row.heading.swept[key] != rows[0].heading.swept[key])
    })
    .collect()
}

impl Charts<'_> {
    /// Of the keys that vary, the one with the most values; a numeric one if there is one.
    pub(super) fn main_key(&self, rows: &[&Row]) -> Option<usize> {
        let count = |key: usize| distinct(rows.iter().map(|row| &row.heading.swept[key])).len();
        varying_keys(rows)
            .into_iter()
            .max_by_key(|&key| (self.is_numeric(key), count(key)))
    }

    /// What a legend calls the rows with these values of some swept keys, after the scheme's label if there is one.
    fn series_label(&self, scheme: &str, keys: &[usize], row: &Row) -> String {
        let setting =
            |&key: &usize| match self.results.swept()[key].to_lowercase().ends_with("policy") {
                true => value_text(&row.heading.swept[key]),
                false => settings_text([(&self.results.swept()[key], &row.heading.swept[key])]),
            };
        // A scheme's own policy is in its label already.
        let settings: Vec<_> = keys
            .iter()
            .map(setting)
            .filter(|text| !scheme.ends_with(&format!("({text})")))
            .collect();
        match (scheme, settings.join(", ")) {
            ("", settings) => settings,
            (scheme, settings) if settings.is_empty() => scheme.into(),
            (scheme, settings) => format!("{scheme} ({settings})"),
        }
    }

    /// A column of some rows. There is a series for each scheme and each combination of the keys that are not on an axis.
    pub(super) fn chart<'a>(&'a self, rows: &[&'a Row], across: Across, column: &str) -> Chart {
        let along = match across {
            Across::Schemes => None,
            Across::Key(key) => Some(key),
            Across::Column(_) => self.main_key(rows),
        };
        let keys: Vec<_> = varying_keys(rows)
            .into_iter()
            .filter(|&key| Some(key) != along)
            .collect();
        let values = distinct(
            rows.iter()
                .filter_map(|row| Some(&row.heading.swept[along?])),
        );
        let swept =
            along.map(|key| swept_axis(&self.results.swept()[key], &values, self.is_numeric(key)));
        let position = |row: &Row| {
            let index = values
                .iter()
                .position(|&value| Some(value) == along.map(|key| &row.heading.swept[key]))?;
            Some(swept.as_ref()?.1[index])
        };
        // Where a scheme's own policy is on the x axis, its default label without the policy names the curve.
        let scheme_of = |row: &'a Row| {
            let (label, twin) = self.scheme_of(row);
            let key = along.filter(|&key| {
                self.results.swept()[key]
                    .to_lowercase()
                    .ends_with(".policy")
            });
            let bare = key.and_then(|key| {
                label.strip_suffix(&format!(" ({})", value_text(&row.heading.swept[key])))
            });
            (bare.unwrap_or(label), twin)
        };
        let schemes = distinct(rows.iter().map(|&row| scheme_of(row)));
        let all_schemes = distinct(self.results.rows().iter().map(scheme_of));
        let is_dots = matches!(across, Across::Schemes);
        let datum = |row: &'a Row| {
            let figure = figure_of(row, column)?;
            let at = match across {
                Across::Schemes => {
                    let index = schemes
                        .iter()
                        .position(|&scheme| scheme == scheme_of(row))?;
                    [figure.mean, (schemes.len() - index) as f64]
                }
                Across::Key(_) => [position(row)?, figure.mean],
                Across::Column(other) => [figure_of(row, other)?.mean, figure.mean],
            };
            Some(Datum {
                at,
                interval: figure.ci95,
            })
        };
        let identity = |row: &'a Row| {
            let scheme = all_schemes
                .iter()
                .position(|&scheme| scheme == scheme_of(row))
                .filter(|_| !is_dots);
            (
                scheme,
                keys.iter()
                    .map(|&key| row.heading.swept[key].clone())
                    .collect::<Vec<Json>>(),
            )
        };
        let mut series = Vec::new();
        for (index, wanted) in distinct(rows.iter().map(|row| identity(row)))
            .into_iter()
            .enumerate()
        {
            let mut own: Vec<_> = rows
                .iter()
                .copied()
                .filter(|row| identity(row) == wanted)
                .collect();
            let label = self.series_label(
                if is_dots { "" } else { scheme_of(own[0]).0 },
                &keys,
                own[0],
            );
            own.sort_by(|a, b| {
                position(a)
                    .partial_cmp(&position(b))
                    .unwrap_or(std::cmp::Ordering::Equal)
            });
            let style = wanted.0.filter(|_| keys.is_empty()).unwrap_or(index);
            series.push(Series {
                label,
                style,
                data: own.into_iter().filter_map(datum).collect(),
            });
        }
        series.retain(|series| !series.data.is_empty());
        let measured = Axis::of(&title_of(column));
        let (kind, axes) = match (across, swept) {
            (Across::Key(_), Some((axis, _))) => (Kind::Curves, [axis, measured]),
            (Across::Column(other), _) => (Kind::Curves, [Axis::of(&title_of(other)), measured]),
            _ => {
                let names = schemes.iter().rev().map(|scheme| scheme.0.into()).collect();
                (
                    Kind::Dots,
                    [
                        measured,
                        Axis {
                            names,
                            ..Axis::default()
                        },
                    ],
                )
            }
        };
        Chart { kind, axes, series }
    }

    /// The rows that have one of the wanted values of each key.
    fn rows_with(&self, conditions: &[String]) -> Result<Vec<&Row>> {
        let keys: Vec<_> = self
            .results
            .swept()
            .iter()
            .map(String::as_str)
            .zip((0..).map(Some))
            .chain([("scheme", None)])
            .collect();
        let value_of = |row: &Row, key: Option<usize>| {
            key.map_or(row.heading.label.clone(), |key| {
                value_text(&row.heading.swept[key])
            })
        };
        let is_same =
            |a: &str, b: &str| a == b || a.parse::<f64>().is_ok_and(|a| b.parse() == Ok(a));
        let mut wanted = Vec::new();
        for condition in conditions {
            let (key, value) = condition.split_once('=').ok_or_else(|| {
                Error::new(format!("{} has no `=`", quote(condition)))
                    .help("write it like cache.size=100 or scheme=lce")
            })?;
            let (position, value) = (pick("key", key.trim(), &keys)?, value.trim());
            let known = distinct(
                self.results
                    .rows()
                    .iter()
                    .map(|row| value_of(row, position)),
            );
            if !known.iter().any(|known| is_same(known, value)) {
                let error = Error::new(format!("no row has {} = {}", key.trim(), quote(value)));
                return Err(error.help(suggest(value, known.iter().map(String::as_str))));
            }
            wanted.push((position, value));
        }
        let has = |row: &Row, key| {
            wanted
                .iter()
                .any(|&(other, value)| other == key && is_same(&value_of(row, key), value))
        };
        Ok(self
            .results
            .rows()
            .iter()
            .filter(|row| wanted.iter().all(|&(key, _)| has(row, key)))
            .collect())
    }

    /// Draws one column. Rows with no value in it, or with unserved requests, are warned of.
    pub fn plot(&self, options: &PlotOptions) -> Result<Plot> {
        let columns: Vec<_> = self
            .results
            .columns()
            .iter()
            .map(|column| (&*column.name, &*column.name))
            .collect();
        let column = pick("column", &options.y, &columns)
            .map_err(|error| error.note("`hopcache list columns` defines the columns"))?;
        let rows = self.rows_with(&options.only)?;
        let keys = self
            .results
            .swept()
            .iter()
            .enumerate()
            .map(|(key, name)| (name.as_str(), Across::Key(key)));
        let others = columns
            .iter()
            .map(|&(name, _)| (name, Across::Column(name)));
        let choices: Vec<_> = keys
            .chain([("scheme", Across::Schemes)])
            .chain(others)
            .collect();
        let across = match &options.x {
            Some(name) => pick("swept key or column", name, &choices)?,
            None => self.main_key(&rows).map_or(Across::Schemes, Across::Key),
        };
        let mut chart = self.chart(&rows, across, column);
        let drawn: usize = chart.series.iter().map(|series| series.data.len()).sum();
        if drawn == 0 {
            return Err(Error::new(format!(
                "no chosen row has a value to plot for {}",
                quote(column)
            ))
            .help("choose another column, or other rows"));
        }
        if chart.series.len() > MOST_SERIES {
            return Err(Error::new(format!(
                "the plot would have {} series, and the most is {MOST_SERIES}",
                chart.series.len()
            ))
            .help("keep fewer rows, as in --where KEY=VALUE"));
        }
        adjust_axes(&mut chart, options)?;
        if drawn < rows.len() {
            log::warn!(
                "{} of the {} rows have no value, and are not drawn",
                rows.len() - drawn,
                rows.len()
            );
        }
        if let labels @ [_, ..] = &distinct(
            rows.iter()
                .filter(|row| row.has_unserved())
                .map(|row| row.scheme()),
        )[..]
        {
            log::warn!(
                "requests were unserved under {}; latency and hops leave them out",
                labels.join(", ")
            );
        }
        let [width, height] = options
            .size
            .each_ref()
            .map(|text| text.as_deref().map(millimetres).transpose());
        let size_mm = [width?.or(Some(COLUMN_MM)), height?];
        let picture = chart.draw_sized(size_mm);
        let [width, height] = picture.size_mm();
        if size_mm
            .iter()
            .zip([width, height])
            .any(|(wanted, made)| wanted.is_some_and(|wanted| made > wanted + 1.0))
        {
            log::warn!("the labels need more room, so the plot is {width:.0} mm by {height:.0} mm");
        }
        Ok(Plot(picture))
    }
}

/// Applies the scales and the titles. In a dot plot the column lies across the page, and takes the options of y.
fn adjust_axes(chart: &mut Chart, options: &PlotOptions) -> Result<()> {
    let scales = [("linear", Scale::Linear), ("log", Scale::Logarithmic)];
    for (option, axis) in [1 - chart.measured(), chart.measured()]
        .into_iter()
        .enumerate()
    {
        if let Some(word) = &options.scales[option] {
            let (scale, name) = (pick("scale", word, &scales)?, ["x", "y"][option]);
            chart.restore_numbers(axis);
            if !chart.axes[axis].names.is_empty() {
                return Err(Error::new(format!("{name} has names, and so no scale"))
                    .help("leave the scale out"));
            }
            if scale == Scale::Logarithmic && chart.least(axis) <= 0.0 {
                let error = Error::new(format!(
                    "{name} has the value {}, which no logarithmic axis has",
                    chart.least(axis)
                ));
                return Err(error
                    .help("use a linear scale, or leave those rows out, as in --where KEY=VALUE"));
            }
            chart.axes[axis].scale = Some(scale);
        }
        if let Some(title) = &options.titles[option] {
            chart.axes[axis].title = title.clone();
        }
    }
    Ok(())
}
