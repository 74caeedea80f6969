//! Checks the options of `hopcache plot`, or of a plot from Python, and draws that plot.

use super::axis::Scale;
use super::builder::ChartBuilder;
use super::column::XVariable;
use super::filter::filter_rows;
use super::layout::{DEFAULT_WIDTH_MM, RequestedSize};
use super::model::Chart;
use crate::distinct::distinct;
use crate::drawing::{Dimension, ImageFormat, Picture};
use hopcache_diagnostics::{Error, Result, pick, quote};
use hopcache_formats::units;
use hopcache_formats::write::write_new_file;
use hopcache_results::{ResultLine, Results, Row, metrics};
use std::io::Write;
use std::ops::RangeInclusive;
use std::path::Path;

/// More series than this cannot be told apart.
const MAX_SERIES: usize = 30;
/// The widths and heights that a plot may have.
const LENGTH_RANGE_MM: RangeInclusive<f64> = 30.0..=1000.0;
/// The units of length, each with its size in millimetres.
const LENGTH_UNITS: [(&str, f64); 4] =
    [("mm", 1.0), ("cm", 10.0), ("in", 25.4), ("pt", 25.4 / 72.0)];
const SCALES: [(&str, Scale); 2] = [("linear", Scale::Linear), ("log", Scale::Logarithmic)];

/// What to plot, as the user wrote it.
#[derive(Clone, Default)]
pub struct PlotOptions {
    /// The column to plot.
    pub y: String,
    /// What to plot it against: a swept key, another column, or `scheme`. The default is the swept
    /// key with the most values.
    pub x: Option<String>,
    /// Which rows to plot. Each filter is `KEY=VALUE`, where the key is a swept key or `scheme`. A
    /// row must have, for each key, one of the values that are given for that key.
    pub filters: Vec<String>,
    /// The options of the axis that shows [`x`](Self::x).
    pub x_axis: AxisOptions,
    /// The options of the axis that shows [`y`](Self::y). In a dot plot, that axis is horizontal.
    pub y_axis: AxisOptions,
    /// The printed width, such as `85mm` or `3.5in`.
    pub width: Option<String>,
    /// The printed height, including the legend. The default suits the width.
    pub height: Option<String>,
}

/// The options of one axis of a plot.
#[derive(Clone, Default)]
pub struct AxisOptions {
    /// `linear` or `log`. By default the values decide.
    pub scale: Option<String>,
    /// A title in place of the default one.
    pub title: Option<String>,
}

/// A plot that has been drawn, and can be saved.
pub struct Plot(Picture);

impl Plot {
    /// Plots one column of the results. Warns of rows that have no value in that column, and of
    /// rows with unserved requests.
    pub fn new(results: &Results, options: &PlotOptions) -> Result<Self> {
        let columns: Vec<_> = column_names(results).map(|name| (name, name)).collect();
        let column = pick("column", &options.y, &columns)
            .map_err(|error| error.note("`hopcache list columns` defines the columns"))?;
        let rows = filter_rows(results, &options.filters)?;
        let builder = ChartBuilder { results };
        let x = match &options.x {
            Some(name) => parse_x_variable(results, name)?,
            None => match builder.default_x_key(&rows) {
                Some(key) => XVariable::SweptKey(key),
                None => XVariable::Schemes,
            },
        };

        let mut chart = builder.column_chart(&rows, x, column);
        check_series_count(&chart, column)?;
        let measured = chart.measured_dimension();
        options.x_axis.apply(&mut chart, measured.other(), "x")?;
        options.y_axis.apply(&mut chart, measured, "y")?;
        warn_of_omissions(&chart, &rows);

        let width_mm = options.width.as_deref().map(parse_length_mm).transpose()?;
        let height_mm = options.height.as_deref().map(parse_length_mm).transpose()?;
        let requested = RequestedSize {
            width_mm: width_mm.or(Some(DEFAULT_WIDTH_MM)),
            height_mm,
        };
        let picture = chart.draw_at_size(requested);
        warn_if_too_large(&picture, requested);
        Ok(Self(picture))
    }

    /// The miss-ratio curves in requests and in bytes, from one point of `hopcache curve`. Each has a
    /// name for its file. `swept` are the keys of the study's sweep.
    pub fn of_miss_ratios(swept: &[String], lines: &[ResultLine]) -> Vec<(&'static str, Self)> {
        let kinds = [
            ("miss_ratio", metrics::HIT_RATIO, "Miss ratio (%)"),
            (
                "byte_miss_ratio",
                metrics::BYTE_HIT_RATIO,
                "Byte miss ratio (%)",
            ),
        ];
        let plot = |(name, hit_ratio, title)| {
            let size = RequestedSize {
                width_mm: Some(DEFAULT_WIDTH_MM),
                height_mm: None,
            };
            let chart = super::miss_ratio::chart(swept, lines, hit_ratio, title)?;
            Some((name, Self(chart.draw_at_size(size))))
        };
        kinds.into_iter().filter_map(plot).collect()
    }

    /// The plot as SVG.
    pub fn svg(&self) -> String {
        self.0.svg()
    }

    /// Writes the plot as SVG, PNG or PDF, according to the path's extension. An existing file is
    /// an error unless `replace` is set.
    pub fn save(&self, path: &Path, replace: bool) -> Result<()> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        let format = pick("extension", &extension, &ImageFormat::BY_EXTENSION).map_err(|_| {
            let name = path.display();
            Error::new(format!("the name {name} does not say what format to write"))
                .help("end it in .svg, .png or .pdf")
        })?;
        let bytes = self.0.encode(format)?;
        write_new_file(path, replace, |file| file.write_all(&bytes))
    }
}

impl AxisOptions {
    /// Sets the scale and the title of a chart's axis. Errors call the axis `name`.
    fn apply(&self, chart: &mut Chart, dimension: Dimension, name: &str) -> Result<()> {
        if let Some(scale) = &self.scale {
            let scale = pick("scale", scale, &SCALES)?;
            chart.make_axis_numeric(dimension);
            if chart.axis(dimension).is_categorical() {
                let error = Error::new(format!("{name} has names, and so no scale"));
                return Err(error.help("leave the scale out"));
            }
            let min = chart.min_value(dimension);
            if scale == Scale::Logarithmic && min <= 0.0 {
                let message = format!("{name} has the value {min}, which no logarithmic axis has");
                let help = "use a linear scale, or leave those rows out, as in --where KEY=VALUE";
                return Err(Error::new(message).help(help));
            }
            chart.axis_mut(dimension).scale = Some(scale);
        }
        if let Some(title) = &self.title {
            chart.axis_mut(dimension).title = title.clone();
        }
        Ok(())
    }
}

fn column_names(results: &Results) -> impl Iterator<Item = &str> {
    results.columns().iter().map(|column| &*column.name)
}

fn parse_x_variable<'a>(results: &'a Results, name: &str) -> Result<XVariable<'a>> {
    let mut choices = Vec::new();
    for (index, key) in results.swept().iter().enumerate() {
        choices.push((key.as_str(), XVariable::SweptKey(index)));
    }
    choices.push(("scheme", XVariable::Schemes));
    choices.extend(column_names(results).map(|column| (column, XVariable::Column(column))));
    pick("swept key or column", name, &choices)
}

fn parse_length_mm(text: &str) -> Result<f64> {
    let parse_in = |(unit, unit_mm): (&str, f64)| {
        let number = text.trim().strip_suffix(unit)?.trim();
        Some(units::number(number).ok()? * unit_mm)
    };
    match LENGTH_UNITS.into_iter().find_map(parse_in) {
        Some(mm) if LENGTH_RANGE_MM.contains(&mm) => Ok(mm),
        _ => {
            let error = Error::new(format!("{} is not a length from 30 mm to 1 m", quote(text)));
            Err(error.help("write it like 85mm, 8.5cm, 3.5in or 240pt"))
        }
    }
}

/// Refuses a chart with no series, or with too many.
fn check_series_count(chart: &Chart, column: &str) -> Result<()> {
    let count = chart.series.len();
    if count == 0 {
        let message = format!("no chosen row has a value to plot for {}", quote(column));
        return Err(Error::new(message).help("choose another column, or other rows"));
    }
    if count > MAX_SERIES {
        let message = format!("the plot would have {count} series, and the most is {MAX_SERIES}");
        return Err(Error::new(message).help("keep fewer rows, as in --where KEY=VALUE"));
    }
    Ok(())
}

/// Warns of the rows that the chart leaves out, and of the requests that its figures leave out.
fn warn_of_omissions(chart: &Chart, rows: &[&Row]) {
    let (total, drawn) = (rows.len(), chart.points().count());
    if drawn < total {
        let omitted = total - drawn;
        log::warn!("{omitted} of the {total} rows have no value, and are not drawn");
    }

    let with_unserved = rows.iter().filter(|row| row.has_unserved());
    let schemes = distinct(with_unserved.map(|row| row.scheme()));
    if !schemes.is_empty() {
        let schemes = schemes.join(", ");
        log::warn!("requests were unserved under {schemes}; latency and hops leave them out");
    }
}

/// Warns if the picture is more than a millimetre wider or higher than requested.
fn warn_if_too_large(picture: &Picture, requested: RequestedSize) {
    let size = picture.size_mm();
    let exceeds = |actual: f64, wanted: Option<f64>| wanted.is_some_and(|mm| actual > mm + 1.0);
    if exceeds(size.width, requested.width_mm) || exceeds(size.height, requested.height_mm) {
        log::warn!(
            "the labels need more room, so the plot is {:.0} mm by {:.0} mm",
            size.width,
            size.height
        );
    }
}
